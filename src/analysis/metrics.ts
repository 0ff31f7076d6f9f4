import { elapsed } from "../trace/decimal.js";
import { type Checkpoints, CONTROL_SEND, type Trace } from "../trace/model.js";
import { checkpointId } from "../trace/names.js";
import type { Window } from "../trace/window.js";
import type { ZGraph } from "./graph/z-graph.js";

/** Over the window, for a failure of all processes at a time that is uniform in it. */
export interface Metrics {
  readonly checkpointsPerProcess: number;
  /** These four are null if the input has no times. */
  readonly meanSkipped: number | null;
  readonly meanLostTime: number | null;
  /** The most checkpoints that one process skips in one failure. */
  readonly worstSkipped: number | null;
  /** The most time that one process loses, in a failure at `at` or, if `justBefore`, a moment earlier. */
  readonly worstRollback: {
    readonly process: string;
    readonly checkpoint: string;
    readonly lostTime: number;
    readonly at: number;
    readonly justBefore: boolean;
  } | null;
  /** Sent in the window. */
  readonly controlMessages: number;
}

/** The failure that sends one process back past the most useless states. */
export interface Domino {
  /** Checkpoints with no event between them count as one state. */
  readonly depth: number;
  readonly process: number;
  readonly at: number;
}

/** A stretch of the window during which the recovery line holds one checkpoint of a process. */
interface Tenure {
  readonly process: number;
  readonly checkpoint: number;
  readonly stop: number;
  /** When the next one takes over, which may be after the window. */
  readonly until: number;
}

/** Sums and worst cases, over the processes that have been added. Linear in their checkpoints. */
class Totals {
  taken = 0;
  skipped = 0;
  lost = 0;
  worstSkipped = 0;
  worst: Tenure;
  domino: Domino;
  private worstLost = -1;
  /** `z.readyAt` for the process in hand. Its reads are scattered, and far faster in a loop of their own. */
  private ready = new Float64Array(0);

  constructor(
    private readonly checkpoints: Checkpoints,
    private readonly z: ZGraph,
    private readonly window: Window,
  ) {
    this.worst = { process: 0, checkpoint: 0, stop: window.to, until: window.to };
    this.domino = { depth: 0, process: 0, at: window.from };
  }

  add(process: number): void {
    const [start, end] = this.checkpoints.first.subarray(process, process + 2);
    if (this.ready.length < end - start) this.ready = new Float64Array(end - start);
    gather(this.z, start, end, this.ready);
    this.addTenures(process);
    this.addCheckpoints(process);
  }

  private addTenures(process: number): void {
    const { ready } = this;
    const { first, time } = this.checkpoints;
    const { from, to } = this.window;
    // `states` counts the useless states after `counted` up to `latest`; both only move forward.
    let counted = first[process];
    let latest = counted;
    let states = 0;
    for (let checkpoint = counted, start = from; start <= to; checkpoint++) {
      const until = ready[checkpoint + 1 - first[process]];
      if (until <= start) continue;
      const stop = Math.min(until, to);
      this.lost += this.share(start, stop) * ((start - time[checkpoint] + (stop - time[checkpoint])) / 2);
      if (stop - time[checkpoint] > this.worstLost) {
        this.worstLost = stop - time[checkpoint];
        this.worst = { process, checkpoint, stop, until };
      }
      while (latest < checkpoint || (time[latest + 1] < until && time[latest + 1] <= to))
        states += this.isNewState(++latest);
      while (counted < checkpoint) states -= this.isNewState(++counted);
      this.worstSkipped = Math.max(this.worstSkipped, latest - checkpoint);
      if (states > this.domino.depth) this.domino = { depth: states, process, at: Math.max(start, time[latest]) };
      start = until;
    }
  }

  private addCheckpoints(process: number): void {
    const { first, time } = this.checkpoints;
    const { from, to } = this.window;
    for (let c = first[process] + 1; time[c] <= to; c++) {
      if (time[c] >= from) this.taken++;
      const start = Math.max(time[c], from);
      const ready = this.ready[c - first[process]];
      if (ready > start) this.skipped += this.share(start, Math.min(ready, to));
    }
  }

  private share(start: number, stop: number): number {
    const { from, to } = this.window;
    return from === to ? 1 : (stop - start) / (to - from);
  }

  private isNewState(c: number): number {
    const { position } = this.checkpoints;
    return this.z.useless[c] && position[c] > position[c - 1] ? 1 : 0;
  }
}

function gather(z: ZGraph, start: number, end: number, ready: Float64Array): void {
  for (let c = start; c < end; c++) ready[c - start] = z.readyAt(c);
}

/** Exact integrals. In a window of no length, the values at that instant. */
export function measure(trace: Trace, z: ZGraph, window: Window): { metrics: Metrics; domino: Domino } {
  const { first, time } = trace.checkpoints;
  const { to } = window;
  const count = first.length - 1;
  const totals = new Totals(trace.checkpoints, z, window);
  for (let p = 0; p < count; p++) totals.add(p);
  const { taken, skipped, lost, worstSkipped, worst, domino } = totals;
  const metrics: Metrics = {
    checkpointsPerProcess: taken / count,
    meanSkipped: skipped / count,
    meanLostTime: lost / count,
    worstSkipped,
    worstRollback: {
      process: trace.run.processes[worst.process],
      checkpoint: checkpointId(trace, worst.checkpoint),
      lostTime: elapsed(time[worst.checkpoint], worst.stop),
      at: worst.stop,
      justBefore: worst.until <= to,
    },
    controlMessages: controlMessagesIn(trace, window),
  };
  const undecided = { meanSkipped: null, meanLostTime: null, worstSkipped: null, worstRollback: null };
  return { metrics: trace.run.timed ? metrics : { ...metrics, ...undecided }, domino };
}

function controlMessagesIn({ run: { kind, time } }: Trace, { from, to }: Window): number {
  let count = 0;
  for (let e = 0; e < kind.length; e++) if (kind[e] === CONTROL_SEND && time[e] >= from && time[e] <= to) count++;
  return count;
}
