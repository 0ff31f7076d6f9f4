import { APPLICATION, NONE, RECEIVE, type Run, SEND, type Trace } from "../../trace/model.js";
import { impliedEnd, type Mpi, type Relays } from "../../trace/mpi.js";
import { stampsOf } from "../../trace/points.js";
import { firstAtLeast } from "../../trace/sorted.js";
import type { Channels, Exchanges } from "./channels.js";

/** Per process, its events in relayed collectives: all of them, and those that can set a coordinate of a checkpoint. */
interface Relayed {
  readonly all: readonly Int32Array[];
  readonly deciding: readonly Int32Array[];
  readonly stamps: Int32Array;
}

const indexed = new WeakMap<Trace, Relayed>();

/** 1 for a call that some rank ends after a later call on its communicator. */
function overtakenIn({ firstEvent, kind, partner }: Run, { relays, topics, topic }: Mpi): Uint8Array {
  const isOvertaken = new Uint8Array(relays.first.length);
  for (let p = 0; relays.nonBlocking.length > 0 && p < firstEvent.length - 1; p++) {
    const latest = new Map<string, number>();
    for (let e = firstEvent[p]; e < firstEvent[p + 1]; e++) {
      const seat = kind[e] === RECEIVE ? Math.max(relays.seatOf[e], relays.seatOf[partner[e]]) : NONE;
      if (seat === NONE) continue;
      const [call, { communicator }] = [relays.call[seat], topics[topic[e]]];
      if (call < (latest.get(communicator) ?? 0)) isOvertaken[call] = 1;
      else latest.set(communicator, call);
    }
  }
  return isOvertaken;
}

/**
 * Between two checkpoints, a call in which every rank gives and takes outdates the like calls before it.
 * An overtaken call has no place in that order.
 */
function relayedIn({ run, recordedBy }: Trace, mpi: Mpi): Relayed {
  const { relays, topics, topic } = mpi;
  const isOvertaken = overtakenIn(run, mpi);
  const isUneven = new Uint8Array(relays.first.length);
  for (const [seat, call] of relays.call.entries())
    if (relays.place[seat] === NONE && (relays.send[seat] === NONE || relays.receive[seat] === NONE))
      isUneven[call] = 1;
  const [all, deciding]: Int32Array[][] = [[], []];
  for (let p = 0; p < run.processes.length; p++) {
    const [events, kept]: number[][] = [[], []];
    const latest = Array.from({ length: 4 }, () => new Map<string, number>());
    for (let e = run.firstEvent[p + 1] - 1; e >= run.firstEvent[p]; e--) {
      const seat = relays.seatOf[e];
      if (seat === NONE || !(run.kind[e] & APPLICATION)) continue;
      events.push(e);
      const alike = latest[Number(run.kind[e] === SEND) + 2 * Number(relays.place[seat] === NONE)];
      const { communicator } = topics[topic[e]];
      const call = relays.call[seat];
      if (!isOvertaken[call] && alike.get(communicator) === recordedBy[e]) continue;
      if (!isOvertaken[call] && !isUneven[call]) alike.set(communicator, recordedBy[e]);
      kept.push(e);
    }
    all.push(Int32Array.from(events).reverse());
    deciding.push(Int32Array.from(kept).reverse());
  }
  return { all, deciding, stamps: stampsOf(run) };
}

/**
 * One process's exchanges with one peer, with the messages that relayed collectives imply. They are worked out for
 * each pair of processes in turn, so memory stays linear in the events.
 */
export class WithImplied implements Exchanges {
  readonly event: Int32Array;
  readonly other: Int32Array;
  readonly since: Int32Array;
  readonly seen: Int32Array;
  readonly delivery: Int32Array;
  /** Whether every message is wanted, to be counted, and not only the coordinates. */
  inFull = false;
  private size = 0;
  private readonly relays: Relays;
  private readonly relayed: Relayed;

  constructor(
    private readonly trace: Trace,
    private readonly channels: Channels,
    mpi: Mpi,
  ) {
    this.relays = mpi.relays;
    this.relayed = indexed.get(trace) ?? relayedIn(trace, mpi);
    indexed.set(trace, this.relayed);
    const { firstEvent } = trace.run;
    const most = 2 * firstEvent.reduce((longest, end, p) => Math.max(longest, end - (firstEvent[p - 1] ?? 0)), 0);
    [this.event, this.other, this.since, this.seen, this.delivery] = Array.from(
      { length: 5 },
      () => new Int32Array(most),
    );
  }

  /** Merges them with the messages `from..to` of the channels, and gives how many there are. */
  fill(process: number, peer: number, from: number, to: number): number {
    const { relays, relayed, channels } = this;
    const { partner, kind } = this.trace.run;
    this.size = 0;
    let k = from;
    const addDirect = (before: number): void => {
      for (; k < to && channels.event[k] < before; k++)
        this.add(channels.event[k], partner[channels.event[k]], channels.seen[k], channels.delivery[k]);
    };
    for (const e of (this.inFull ? relayed.all : relayed.deciding)[process]) {
      const call = relays.call[relays.seatOf[e]];
      const [low, high] = [relays.first[call], relays.first[call + 1]];
      const seat = firstAtLeast(relays.process, peer, low, high);
      const end = seat < high && relays.process[seat] === peer ? impliedEnd(relays, e, seat) : -1;
      if (end < 0) continue;
      addDirect(e);
      const stamp = relayed.stamps[end];
      this.add(e, end, kind[e] === SEND ? 0 : stamp, kind[e] === SEND ? stamp : 0);
    }
    addDirect(partner.length);
    return this.size;
  }

  private add(event: number, other: number, seen: number, delivery: number): void {
    const k = this.size++;
    this.event[k] = event;
    this.other[k] = other;
    this.since[k] = this.trace.recordedBy[event];
    this.seen[k] = k > 0 && this.seen[k - 1] > seen ? this.seen[k - 1] : seen;
    this.delivery[k] = k > 0 && this.delivery[k - 1] > delivery ? this.delivery[k - 1] : delivery;
  }
}
