import { APPLICATION, countEvents, NONE, RECEIVE, type Trace } from "../../trace/model.js";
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
  const builder = new ChannelBuilder(trace);
  for (const p of trace.run.processes.keys()) builder.add(p);
  return builder.channels;
}

class ChannelBuilder {
  readonly channels: Channels & Record<"groupPeer" | "groupStart", number[]>;
  /** Not needed if every event is an application event, since its stamp is then its place in its process. */
  private readonly stamps: Int32Array | undefined;
  /** Per peer of the process in hand: first how many events it has, and then where the next one goes. */
  private readonly slot: Int32Array;
  /** Per peer, at `2 * peer` its delivery coordinate so far, and after that its coordinate of the vector point. */
  private readonly highest: Int32Array;

  constructor(private readonly trace: Trace) {
    const { run, checkpoints } = trace;
    const count = run.processes.length;
    const [event, since, seen, delivery] = Array.from({ length: 4 }, () => new Int32Array(run.kind.length));
    const mixed = countEvents(run, APPLICATION) < run.kind.length;
    const reaching = mixed ? reachingOf(trace) : trace.recordedBy;
    const own = new Int32Array(checkpoints.position.length);
    const firstGroup = new Int32Array(count + 1);
    this.channels = { event, since, seen, delivery, own, reaching, firstGroup, groupPeer: [], groupStart: [0] };
    this.stamps = mixed ? stampsOf(run) : undefined;
    this.slot = new Int32Array(count);
    this.highest = new Int32Array(2 * count);
  }

  add(p: number): void {
    const { slot, highest } = this;
    const { firstGroup, groupPeer, groupStart } = this.channels;
    const peers = Int32Array.from(this.tally(p)).sort();
    for (const q of peers) {
      const start = groupStart[groupPeer.push(q) - 1];
      groupStart.push(start + slot[q]);
      slot[q] = start;
    }
    firstGroup[p + 1] = groupPeer.length;
    this.place(this.trace.run.firstEvent[p], this.trace.run.firstEvent[p + 1]);
    this.stampCheckpoints(p);
    for (const q of peers) slot[q] = highest[2 * q] = highest[2 * q + 1] = 0;
  }

  /** Returns the peers. */
  private tally(p: number): number[] {
    const { firstEvent, kind, peer } = this.trace.run;
    const { slot } = this;
    const peers: number[] = [];
    for (let e = firstEvent[p], end = firstEvent[p + 1]; e < end; e++)
      if (kind[e] & APPLICATION && slot[peer[e]]++ === 0) peers.push(peer[e]);
    return peers;
  }

  private place(from: number, to: number): void {
    const { run, recordedBy } = this.trace;
    const { firstEvent, kind, peer, partner } = run;
    const { event, since, seen, delivery } = this.channels;
    const { slot, highest } = this;
    for (let e = from; e < to; e++) {
      if (!(kind[e] & APPLICATION)) continue;
      const q = peer[e];
      const other = this.stampAt(q, partner[e] === NONE ? firstEvent[q + 1] : partner[e]) + 1;
      // Sends and receives come in no order that a branch could guess.
      const which = 2 * q + +(kind[e] === RECEIVE);
      highest[which] = Math.max(highest[which], other);
      const k = slot[q]++;
      event[k] = e;
      since[k] = recordedBy[e];
      delivery[k] = highest[2 * q];
      seen[k] = highest[2 * q + 1];
    }
  }

  private stampCheckpoints(p: number): void {
    const { first, position } = this.trace.checkpoints;
    const { own } = this.channels;
    for (let c = first[p], end = first[p + 1]; c < end; c++) own[c] = this.stampAt(p, position[c]);
  }

  /** How many application events of `p` stand before the position. */
  private stampAt(p: number, position: number): number {
    const before = position - this.trace.run.firstEvent[p];
    return this.stamps === undefined || before === 0 ? before : this.stamps[position - 1];
  }
}

function reachingOf({ run: { firstEvent, kind }, recordedBy }: Trace): Int32Array {
  const reaching = new Int32Array(kind.length);
  for (let p = 0; p < firstEvent.length - 1; p++)
    for (let e = firstEvent[p], next = e; e < firstEvent[p + 1]; e++)
      if (kind[e] & APPLICATION) reaching[next++] = recordedBy[e];
  return reaching;
}
