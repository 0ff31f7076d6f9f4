import type { Landing, Move } from "../../analysis/graph/propagation.js";
import { landingBy } from "../../analysis/landing.js";
import { isReplayable, isWiped } from "../../trace/history/means.js";
import { Skips } from "../../trace/history/skips.js";
import { perRestore, Timeline } from "../../trace/history/view.js";
import type { Crash, History, Restore } from "../../trace/model.js";
import { APPLICATION, RECEIVE, SEND } from "../../trace/model.js";
import { checkpointId } from "../../trace/names.js";
import { firstAbove } from "../../trace/sorted.js";
import { LeapingRetreat, leapingScan, type Scan } from "../cuts/leaping.js";
import type { RestoredProcess } from "../result.js";

/** The crashes of one recovery, and the numbers of its restores. */
export interface Records {
  readonly crashes: Crash[];
  readonly restores: number[];
}

/** One process's records in one recovery. */
interface Part {
  /** Its first crash or restore, which is where its work stops. */
  readonly stop: number;
  crash?: Crash;
  last?: Restore;
}

/** Measures the recoveries, which must come in order, against the least rollback that was possible at each. */
export class Distances {
  private readonly timeline: Timeline;
  /** Per process, in order and apart: the spans of time that earlier recoveries took back. */
  private readonly gone: [from: number, to: number][][];
  /** The sends and receives, and the checkpoints, that earlier recoveries have left. */
  private readonly events: Skips;
  private readonly checkpoints: Skips;
  private readonly dropped: (restore: number) => Int32Array;
  private readonly retreat: LeapingRetreat;
  private readonly landing: Landing;
  private parts: ReadonlyMap<number, Part> = new Map();

  constructor(private readonly history: History) {
    const { whole, logged } = history;
    this.timeline = new Timeline(history);
    this.gone = whole.run.processes.map(() => []);
    this.events = new Skips(whole.run.kind.length, 1);
    for (let e = 0; e < whole.run.kind.length; e++) if (!(whole.run.kind[e] & APPLICATION)) this.events.strike(e);
    this.checkpoints = new Skips(whole.checkpoints.position.length, -1);
    this.dropped = perRestore(history, history.droppedBy);

    const stopOf = (p: number): number => this.parts.get(p)?.stop ?? whole.run.firstEvent[p + 1];
    const isLogged = (p: number, receive: number): boolean =>
      (logged.get(receive)?.position ?? Number.NaN) <= (this.parts.get(p)?.last?.event ?? stopOf(p));
    const trace = { ...whole, run: this.timeline.run };
    const landing = landingBy(trace, {
      hasCheckpoint: (process, c) =>
        this.timeline.keeps(c) && !isWiped(history, c, { process, event: stopOf(process) }),
      hasReceive: isReplayable(history) ? (p, receive) => !this.parts.get(p)?.crash || isLogged(p, receive) : undefined,
    });
    this.landing = (p, highest, limit) => landing(p, this.checkpoints.from(highest), limit);
    // A process that takes no part starts from the end of the log.
    const leaping = leapingScan(trace.run, whole.run, SEND, 1);
    const scan: Scan = (p, from, to) => (this.parts.has(p) ? this.standing(from, to) : leaping(p, from, to));
    this.retreat = new LeapingRetreat(trace, "consistent", this.landing, scan);
  }

  measure(records: Records): RestoredProcess[] {
    this.parts = partsOf(this.history, records);
    const least = this.least();
    const rows = [...this.parts]
      .sort(([a], [b]) => a - b)
      .flatMap(([p, part]) => (part.last ? this.rowOf(part, part.last, least.get(p)) : []));
    for (const number of records.restores) {
      this.timeline.apply(number);
      for (const e of this.timeline.undone(number)) this.events.strike(e);
      for (const c of this.dropped(number)) this.checkpoints.strike(c);
    }
    return rows;
  }

  /** Per process, the last move of the latest consistent state that its checkpoints and logs allow; none if it may stay. */
  private least(): Map<number, Move> {
    const { retreat, parts } = this;
    const { run, checkpoints } = this.history.whole;
    const { first, position } = checkpoints;
    for (const [p, { stop }] of parts) retreat.positions[p] = stop;
    for (const [p, { stop, crash }] of parts)
      if (crash) retreat.seed(p, ...this.landing(p, firstAbove(position, stop, first[p], first[p + 1] - 1) - 1, stop));
    retreat.settle();
    const last = new Map(retreat.moves.map((move) => [move.process, move]));
    retreat.undo(0);
    for (const p of parts.keys()) retreat.positions[p] = run.firstEvent[p + 1];
    return last;
  }

  private standing(from: number, to: number): number[] {
    const found: number[] = [];
    for (let e = this.events.from(from); e < to; e = this.events.from(e + 1)) found.push(e);
    return found;
  }

  private rowOf({ stop, crash }: Part, restore: Restore, least: Move | undefined): RestoredProcess {
    const { whole } = this.history;
    const { run } = this.timeline;
    const { process, checkpoint, replayed } = restore;
    const stopTime = run.time[stop];
    // A replay ends at the receive that it cannot make, so the work up to that instant is kept.
    const timeAt = (c: number, position: number, replays: boolean): number =>
      replays ? run.time[Math.min(position, stop)] : Math.min(stopTime, whole.checkpoints.time[c]);
    const from = timeAt(checkpoint, restore.position, replayed !== undefined);
    const needed = least ? timeAt(least.checkpoint, least.position, isReplayable(this.history)) : stopTime;
    const excessEvents = this.standing(restore.position, least?.position ?? stop).length;
    const row = {
      process: run.processes[process],
      crashed: crash !== undefined,
      checkpoint: checkpointId(whole, checkpoint),
      replayed: replayed ?? 0,
      lostEvents: this.standing(restore.position, restore.event).length,
      lostTime: run.timed ? this.worked(process, from, stopTime) : null,
      least: least
        ? {
            checkpoint: checkpointId(whole, least.checkpoint),
            replayed: this.standing(whole.checkpoints.position[least.checkpoint], least.position).filter(
              (e) => run.kind[e] === RECEIVE,
            ).length,
          }
        : null,
      excessEvents,
      excessTime: run.timed ? this.worked(process, from, needed) : null,
    };
    const spans = this.gone[process];
    let start = from;
    while (spans.length > 0 && spans[spans.length - 1][1] >= start)
      start = Math.min(start, (spans.pop() as number[])[0]);
    spans.push([start, run.time[restore.event]]);
    return row;
  }

  private worked(process: number, from: number, to: number): number {
    const spans = this.gone[process];
    const gone = spans
      .slice(spans.findLastIndex(([, end]) => end <= from) + 1)
      .reduce((sum, [a, b]) => sum + Math.max(0, Math.min(b, to) - Math.max(a, from)), 0);
    return tidy(Math.max(0, to - from - gone));
  }
}

/** Without the noise of binary fractions. */
export function tidy(time: number): number {
  return Number(time.toFixed(9));
}

function partsOf(history: History, { crashes, restores }: Records): Map<number, Part> {
  const parts = new Map<number, Part>();
  const records = [...crashes, ...restores.map((number) => history.restores[number])];
  for (const record of records.sort((a, b) => a.event - b.event)) {
    const part = parts.get(record.process) ?? { stop: record.event };
    parts.set(record.process, Object.assign(part, "hard" in record ? { crash: record } : { last: record }));
  }
  return parts;
}
