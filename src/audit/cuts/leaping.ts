import type { StandardCriterion } from "../../analysis/graph/edges.js";
import { Advance, type Conflict, type Landing, type Move, Retreat } from "../../analysis/graph/propagation.js";
import { NONE, type Run, type Trace } from "../../trace/model.js";
import { firstAtLeast } from "../../trace/sorted.js";

/** Of a process's events in `from..to`, at least those that can move a peer, in the order in which they would. */
export type Scan = (process: number, from: number, to: number) => readonly number[];

/** A process's events with one peer. `leap` leads from each to the next that could move the peer further. */
interface Channel {
  readonly events: readonly number[];
  readonly leap: Int32Array;
}

/** Up to this many events a channel, looking at each is as fast as a search. */
const FEW = 8;

/**
 * A scan that costs a search per channel, however many events it spans: forwards (1) for a retreat, and backwards for
 * an advance. `run` is `base`, or else changes so that no event moves its peer further than it does in `base`.
 */
export function leapingScan(run: Run, base: Run, kinds: number, way: 1 | -1): Scan {
  const known: Channel[][] = [];
  return (process, from, to) => {
    const found: number[] = [];
    if (to - from > FEW) known[process] ??= channelsOf(base, process, kinds, way);
    if (to - from <= FEW * Math.max(1, known[process]?.length ?? 0)) {
      for (let e = from; e < to; e++) if (run.kind[e] & kinds) found.push(e);
      return way > 0 ? found : found.reverse();
    }
    for (const { events, leap } of known[process]) {
      let i = way > 0 ? firstAtLeast(events, from) : firstAtLeast(events, to) - 1;
      while (i >= 0 && i < events.length && events[i] >= from && events[i] < to) {
        const e = events[i];
        const stands = (run.kind[e] & kinds) !== 0;
        if (stands) found.push(e);
        i = stands && run.partner[e] === base.partner[e] ? leap[i] : i + way;
      }
    }
    return found.sort((a, b) => way * (a - b));
  };
}

function channelsOf({ firstEvent, kind, peer, partner }: Run, process: number, kinds: number, way: number): Channel[] {
  const byPeer = new Map<number, number[]>();
  for (let e = firstEvent[process]; e < firstEvent[process + 1]; e++)
    if (kind[e] & kinds && !byPeer.get(peer[e])?.push(e)) byPeer.set(peer[e], [e]);
  const force = (e: number): number => -way * (partner[e] === NONE ? kind.length : partner[e]);
  return Array.from(byPeer.values(), (events) => {
    const leap = new Int32Array(events.length);
    const has = (i: number): boolean => i >= 0 && i < events.length;
    for (let i = way > 0 ? events.length - 1 : 0; has(i); i -= way) {
      let next = i + way;
      while (has(next) && force(events[next]) <= force(events[i])) next = leap[next];
      leap[i] = next;
    }
    return { events, leap };
  });
}

/** Makes the moves that `Retreat` makes, but looks only at what a scan gives it. */
export class LeapingRetreat extends Retreat {
  constructor(
    trace: Trace,
    criterion: StandardCriterion,
    private readonly land: Landing,
    private readonly scan: Scan,
  ) {
    super(trace, criterion);
  }

  /** Takes the line back before this event. */
  exclude(process: number, event: number, via = NONE, cause?: Move): void {
    if (event < this.positions[process])
      this.move(process, ...this.land(process, this.trace.recordedBy[event] - 1, event), via, cause);
  }

  override settle(): void {
    const { kind, peer, partner } = this.trace.run;
    for (; this.settled < this.moves.length; this.settled++) {
      const cause = this.moves[this.settled];
      for (const e of this.scan(cause.process, cause.position, cause.fromPosition))
        if (kind[e] & this.kinds && partner[e] !== NONE) this.exclude(peer[e], partner[e], e, cause);
    }
  }
}

/** Makes the moves that `Advance` makes, but looks only at what a scan gives it. */
export class LeapingAdvance extends Advance {
  constructor(
    trace: Trace,
    criterion: StandardCriterion,
    start: Int32Array,
    private readonly scan: Scan,
  ) {
    super(trace, criterion, start);
  }

  override settle(limit: Int32Array): Conflict | undefined {
    const { run, recordedBy, checkpoints } = this.trace;
    for (; this.settled < this.moves.length; this.settled++) {
      const cause = this.moves[this.settled];
      for (const via of this.scan(cause.process, cause.fromPosition, cause.position)) {
        const [peer, partner] = [run.peer[via], run.partner[via]];
        if (partner === NONE || recordedBy[partner] > limit[peer]) return { via, cause };
        if (partner >= this.positions[peer])
          this.move(peer, recordedBy[partner], checkpoints.position[recordedBy[partner]], via, cause);
      }
    }
    return undefined;
  }
}
