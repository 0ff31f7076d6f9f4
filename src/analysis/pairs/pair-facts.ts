import type { FactValue, PAIR_FACTS } from "../../rules/facts.js";
import type { FactRef } from "../../rules/rule.js";
import { elapsed } from "../../trace/decimal.js";
import { NONE, RECEIVE, SEND, type Trace, timeOf } from "../../trace/model.js";
import { type Channels, channelsOf, groupOf } from "./channels.js";
import { WithImplied } from "./implied.js";
import { RISING_PATHS, type Series, type Side, seriesOf } from "./series.js";

/** The facts of one pair at a time: `a` is on the process that comes first in the trace. */
export class PairFacts {
  readonly a: Side;
  readonly b: Side;
  private readonly channels: Channels;

  constructor(private readonly trace: Trace) {
    const channels = channelsOf(trace);
    const { mpi } = trace.run;
    const side = (): Side => {
      const exchanges = mpi?.relays.call.length ? new WithImplied(trace, channels, mpi) : channels;
      return { exchanges, process: NONE, from: 0, to: 0, checkpoint: 0 };
    };
    [this.channels, this.a, this.b] = [channels, side(), side()];
  }

  selectProcesses(i: number, j: number): void {
    if (this.a.process === i && this.b.process === j) return;
    this.face(this.a, i, j);
    this.face(this.b, j, i);
  }

  select(i: number, a: number, j: number, b: number): void {
    this.selectProcesses(i, j);
    this.a.checkpoint = a;
    this.b.checkpoint = b;
  }

  messagesItself(p: number): boolean {
    return groupOf(this.channels, p, p) !== NONE;
  }

  series({ fact, path = "" }: FactRef): Series {
    return seriesOf(this.trace, this.channels, fact === "a" ? this.a : this.b, fact, path);
  }

  /** Reads the fact of whichever pair is selected at the time. */
  reader(ref: FactRef): () => FactValue {
    const { a, b, trace } = this;
    const { first, labels } = trace.checkpoints;
    if (ref.fact === "pair") {
      const both = (kind: number): number =>
        this.crossing(a, b, kind) + (a.process === b.process ? 0 : this.crossing(b, a, kind));
      const readers: Record<keyof typeof PAIR_FACTS.pair, () => number> = {
        timeGap: () => Math.abs(elapsed(timeOf(trace, a.checkpoint), timeOf(trace, b.checkpoint))),
        indexGap: () => Math.abs(a.checkpoint - first[a.process] - (b.checkpoint - first[b.process])),
        orphans: () => both(RECEIVE),
        inTransit: () => both(SEND),
      };
      return readers[ref.path as keyof typeof readers];
    }
    const side = ref.fact === "a" ? a : b;
    if (RISING_PATHS.includes(ref.path ?? "")) {
      const series = this.series(ref);
      const isPoint = ref.path?.startsWith("point.");
      // A checkpoint paired with itself has its own coordinate on both sides.
      return () =>
        isPoint && a.process === b.process ? this.channels.own[side.checkpoint] : series.at(side.checkpoint);
    }
    return ref.path === "label" ? () => labels.get(side.checkpoint) ?? "" : () => trace.run.processes[side.process];
  }

  private face(side: Side, process: number, peer: number): void {
    const group = groupOf(this.channels, process, peer);
    side.process = process;
    side.from = group === NONE ? 0 : this.channels.groupStart[group];
    side.to = group === NONE ? 0 : this.channels.groupStart[group + 1];
    if (!(side.exchanges instanceof WithImplied)) return;
    side.to = side.exchanges.fill(process, peer, side.from, side.to);
    side.from = 0;
  }

  /** Events of a kind that one side records while the other does not record their partner. */
  private crossing(side: Side, other: Side, kind: number): number {
    const { run, recordedBy } = this.trace;
    if (side.exchanges instanceof WithImplied && !side.exchanges.inFull) {
      side.exchanges.inFull = true;
      this.face(side, side.process, other.process);
    }
    const { event, since, other: ends } = side.exchanges;
    let count = 0;
    for (let k = side.from; k < side.to && since[k] <= side.checkpoint; k++) {
      const partner = ends ? ends[k] : run.partner[event[k]];
      if (run.kind[event[k]] === kind && (partner === NONE || recordedBy[partner] > other.checkpoint)) count++;
    }
    return count;
  }
}
