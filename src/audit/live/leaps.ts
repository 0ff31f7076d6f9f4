import { RECEIVE, SEND } from "../../trace/model.js";
import { firstAtLeast } from "../../trace/sorted.js";
import { isSend, type LiveMessage, type LiveProcess } from "./history.js";

/** Up to this many events a channel, looking at each is as fast as a search. */
const FEW = 16;

/** A process's sends to one peer, or its receives from one. */
class Channel {
  readonly positions: number[] = [];
  /** Per event, an earlier one. None between them reaches further on the peer than it does. */
  private readonly leaps: number[] = [];

  constructor(
    private readonly process: LiveProcess,
    readonly kind: number,
  ) {}

  add(position: number): void {
    this.leaps.push(this.positions.push(position) - 2);
    this.before(this.leaps.length - 1);
  }

  /** The nearest earlier event that may reach further. */
  before(i: number): number {
    const reach = this.reachOf(i);
    if (Number.isFinite(reach))
      while (this.leaps[i] >= 0 && this.reachOf(this.leaps[i]) <= reach) this.leaps[i] = this.leaps[this.leaps[i]];
    return this.leaps[i];
  }

  /** The node of its other end, which is infinite until that is seen. */
  private reachOf(i: number): number {
    const { send, receive, control } = this.process.events[this.positions[i]] as LiveMessage;
    return send && control ? 0 : ((this.kind === SEND ? receive : send)?.node ?? Number.POSITIVE_INFINITY);
  }
}

/** Spares a probe a long stretch of a process, as when a domino keeps the recovery line far behind. */
export class Leaps {
  private readonly channels = new Map<number, Channel>();
  private indexed = 0;

  constructor(private readonly process: LiveProcess) {}

  /** Latest first, the positions in `from..to` that may push a peer further. Undefined if looking at all is as fast. */
  among(from: number, to: number, kinds: number): number[] | undefined {
    const isShort = (): boolean => to - from <= FEW * Math.max(1, this.channels.size);
    if (!isShort()) this.indexUpTo(to);
    if (isShort()) return undefined;
    const found: number[] = [];
    for (const channel of this.channels.values()) {
      const { positions, kind } = channel;
      if (!(kind & kinds)) continue;
      for (let i = firstAtLeast(positions, to) - 1; i >= 0 && positions[i] >= from; i = channel.before(i))
        found.push(positions[i]);
    }
    return found.sort((a, b) => b - a);
  }

  private indexUpTo(end: number): void {
    const { process, channels } = this;
    for (; this.indexed < end; this.indexed++) {
      const message = process.events[this.indexed];
      if (message === undefined) continue;
      const sends = isSend(message, process, this.indexed);
      const key = sends ? message.to.number : -1 - message.from.number;
      const channel = channels.get(key) ?? new Channel(process, sends ? SEND : RECEIVE);
      channels.set(key, channel);
      channel.add(this.indexed);
    }
  }
}
