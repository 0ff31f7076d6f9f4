import { type Trace, timeOf } from "../../trace/model.js";
import { firstAbove, firstAtLeast } from "../../trace/sorted.js";
import type { Channels, Exchanges } from "./channels.js";

/** One of a pair's two processes, with its group of events for the other. Reused from pair to pair. */
export interface Side {
  readonly exchanges: Exchanges;
  process: number;
  from: number;
  to: number;
  checkpoint: number;
}

const ALWAYS = -1;
const NEVER = 2 ** 30 - 1;

/** A number that never decreases along one side's checkpoints. */
export interface Series {
  at(checkpoint: number): number;
  /** The first checkpoint whose number reaches `value` (`strict`: passes it). May lie outside the process. */
  first(value: number, strict: boolean): number;
}

export class ConstantSeries implements Series {
  constructor(private readonly value: number) {}

  at(): number {
    return this.value;
  }

  first(value: number, strict: boolean): number {
    return (strict ? this.value > value : this.value >= value) ? ALWAYS : NEVER;
  }
}

function wholeTarget(value: number, strict: boolean): number {
  return strict ? Math.floor(value) + 1 : Math.ceil(value);
}

/** A coordinate that changes only at events with the peer. The cursor makes rising queries cost O(1) each. */
class PeerSeries implements Series {
  private cursor = 0;

  constructor(
    private readonly side: Side,
    private readonly since: Int32Array,
    private readonly values: Int32Array,
  ) {}

  at(checkpoint: number): number {
    const next = this.seek(this.since, checkpoint + 1);
    return next === this.side.from ? 0 : this.values[next - 1];
  }

  first(value: number, strict: boolean): number {
    const target = wholeTarget(value, strict);
    if (target <= 0) return ALWAYS;
    const k = this.seek(this.values, target);
    return k === this.side.to ? NEVER : this.since[k];
  }

  private seek(sorted: Int32Array, target: number): number {
    const { from, to } = this.side;
    let k = this.cursor < from || this.cursor > to ? from : this.cursor;
    while (k < to && sorted[k] < target) k++;
    while (k > from && sorted[k - 1] >= target) k--;
    this.cursor = k;
    return k;
  }
}

class OwnSeries implements Series {
  constructor(
    private readonly side: Side,
    private readonly trace: Trace,
    private readonly channels: Channels,
  ) {}

  at(checkpoint: number): number {
    return this.channels.own[checkpoint];
  }

  first(value: number, strict: boolean): number {
    const target = wholeTarget(value, strict);
    const p = this.side.process;
    if (target <= 0) return ALWAYS;
    if (target > this.channels.own[this.trace.checkpoints.first[p + 1] - 1]) return NEVER;
    return this.channels.reaching[this.trace.run.firstEvent[p] + target - 1];
  }
}

/** The paths of `a` and `b` that are series. */
export const RISING_PATHS: readonly string[] = ["point.a", "point.b", "delivery", "index", "time"];

export function seriesOf(trace: Trace, channels: Channels, side: Side, role: string, path: string): Series {
  const { first, time } = trace.checkpoints;
  if (path === `point.${role}`) return new OwnSeries(side, trace, channels);
  if (path === "index") {
    return {
      at: (checkpoint) => checkpoint - first[side.process],
      first: (value, strict) => first[side.process] + wholeTarget(value, strict),
    };
  }
  if (path === "time") {
    return {
      at: (checkpoint) => timeOf(trace, checkpoint),
      first: (value, strict) =>
        (strict ? trace.end <= value : trace.end < value)
          ? NEVER
          : (strict ? firstAbove : firstAtLeast)(time, value, first[side.process], first[side.process + 1]),
    };
  }
  const { since, delivery, seen } = side.exchanges;
  return new PeerSeries(side, since, path === "delivery" ? delivery : seen);
}
