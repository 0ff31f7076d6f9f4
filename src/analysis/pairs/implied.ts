import { SEND, type Trace } from "../../trace/model.js";
import { impliedEnd, type Relays } from "../../trace/mpi.js";
import { firstAtLeast } from "../../trace/sorted.js";
import type { Channels, Exchanges } from "./channels.js";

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
  private size = 0;

  constructor(
    private readonly trace: Trace,
    private readonly channels: Channels,
    private readonly relays: Relays,
  ) {
    const { firstEvent } = trace.run;
    const most = 2 * firstEvent.reduce((longest, end, p) => Math.max(longest, end - (firstEvent[p - 1] ?? 0)), 0);
    [this.event, this.other, this.since, this.seen, this.delivery] = Array.from(
      { length: 5 },
      () => new Int32Array(most),
    );
  }

  /** Merges them with the messages `from..to` of the channels, and gives how many there are. */
  fill(process: number, peer: number, from: number, to: number): number {
    const { relays, channels } = this;
    const { partner, kind } = this.trace.run;
    this.size = 0;
    let k = from;
    const addDirect = (before: number): void => {
      for (; k < to && channels.event[k] < before; k++)
        this.add(channels.event[k], partner[channels.event[k]], channels.seen[k], channels.delivery[k]);
    };
    for (const e of channels.relayed[process]) {
      const call = relays.call[relays.seatOf[e]];
      const [low, high] = [relays.first[call], relays.first[call + 1]];
      // A call on the whole job has the peer's seat at one of two places.
      const near = Math.min(low + peer, high - 1);
      const seat =
        relays.process[near] === peer
          ? near
          : near > low && relays.process[near - 1] === peer
            ? near - 1
            : firstAtLeast(relays.process, peer, low, high);
      const end = seat < high && relays.process[seat] === peer ? impliedEnd(relays, e, seat) : -1;
      if (end < 0) continue;
      addDirect(e);
      const stamp = channels.stamps[end];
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
