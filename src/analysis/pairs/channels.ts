import { APPLICATION, NONE, RECEIVE, type Trace } from "../../trace/model.js";
import { stampsOf } from "../../trace/points.js";
import { firstAtLeast } from "../../trace/sorted.js";

/** Sends and receives, with the coordinates that they change. */
export interface Exchanges {
  readonly event: Int32Array;
  /** The message's other end, where that is not the event's partner. */
  readonly other?: Int32Array;
  /** The first checkpoint that records the event. */
  readonly since: Int32Array;
  /** From then on, the peer's coordinate of the vector point. */
  readonly seen: Int32Array;
  /** From then on, the peer's coordinate of the delivery point. */
  readonly delivery: Int32Array;
}

/**
 * Every checkpoint's vector point and delivery point, in space linear in the events: a coordinate is
 * stored only where it changes. Each process's events are grouped by peer, in order within a group.
 */
export interface Channels extends Exchanges {
  /** Per checkpoint, its own coordinate. */
  readonly own: Int32Array;
  /** At `firstEvent[p] + n - 1`, the first checkpoint of `p` whose own coordinate reaches `n`. */
  readonly reaching: Int32Array;
  /** Process `p` has the groups `firstGroup[p]..firstGroup[p + 1]`, by rising peer. */
  readonly firstGroup: Int32Array;
  readonly groupPeer: readonly number[];
  readonly groupStart: readonly number[];
}

const indexed = new WeakMap<Trace, Channels>();

export function channelsOf(trace: Trace): Channels {
  const channels = indexed.get(trace) ?? buildChannels(trace);
  indexed.set(trace, channels);
  return channels;
}

/** The group of `process` for `peer`, or `NONE` if they exchange nothing. */
export function groupOf({ firstGroup, groupPeer }: Channels, process: number, peer: number): number {
  const end = firstGroup[process + 1];
  const group = firstAtLeast(groupPeer, peer, firstGroup[process], end);
  return group < end && groupPeer[group] === peer ? group : NONE;
}

function buildChannels(trace: Trace): Channels {
  const { run, checkpoints, recordedBy } = trace;
  const { firstEvent, kind, peer, partner } = run;
  const count = run.processes.length;
  const stamps = stampsOf(run);
  const stampAt = (p: number, position: number): number => (position > firstEvent[p] ? stamps[position - 1] : 0);
  const [event, since, seen, delivery, reaching] = Array.from({ length: 5 }, () => new Int32Array(kind.length));
  const own = new Int32Array(checkpoints.position.length);
  const firstGroup = new Int32Array(count + 1);
  const groupPeer: number[] = [];
  const groupStart = [0];
  const [slot, seenSoFar, deliverySoFar] = Array.from({ length: 3 }, () => new Int32Array(count));

  for (let p = 0; p < count; p++) {
    const peers: number[] = [];
    for (let e = firstEvent[p]; e < firstEvent[p + 1]; e++) {
      if (kind[e] & APPLICATION && slot[peer[e]]++ === 0) peers.push(peer[e]);
    }
    for (const q of Int32Array.from(peers).sort()) {
      const start = groupStart[groupPeer.push(q) - 1];
      groupStart.push(start + slot[q]);
      slot[q] = start;
    }
    firstGroup[p + 1] = groupPeer.length;
    for (let e = firstEvent[p]; e < firstEvent[p + 1]; e++) {
      if (!(kind[e] & APPLICATION)) continue;
      const q = peer[e];
      const other = partner[e] === NONE ? stampAt(q, firstEvent[q + 1]) + 1 : stamps[partner[e]];
      const highest = kind[e] === RECEIVE ? seenSoFar : deliverySoFar;
      if (other > highest[q]) highest[q] = other;
      const k = slot[q]++;
      event[k] = e;
      since[k] = recordedBy[e];
      seen[k] = seenSoFar[q];
      delivery[k] = deliverySoFar[q];
      reaching[firstEvent[p] + stamps[e] - 1] = recordedBy[e];
    }
    for (const q of peers) slot[q] = seenSoFar[q] = deliverySoFar[q] = 0;
    for (let c = checkpoints.first[p]; c < checkpoints.first[p + 1]; c++) own[c] = stampAt(p, checkpoints.position[c]);
  }
  return { event, since, seen, delivery, own, reaching, firstGroup, groupPeer, groupStart };
}
