import { ANY_RECEIVE, ANY_SEND, NONE, type Run } from "./model.js";
import { accumulate } from "./sorted.js";

type Events = Pick<Run, "firstEvent" | "kind" | "peer" | "messageNames">;

/**
 * Pairs each receive with a send of the same sender, receiver and name; a repeated name matches in order.
 * With `again`, further receives get the last such send as their partner, while it keeps its first.
 */
export function matchMessages(events: Events, again = false): Pick<Run, "partner" | "repeats"> {
  const { firstEvent, kind } = events;
  const { first, receives, receivers } = receivesBySender(events);
  const sends = new SendTable(events);
  const partner = new Int32Array(kind.length).fill(NONE);
  // One sender at a time, so that its table and its sends stay in the processor's cache.
  for (let p = 0; p < firstEvent.length - 1; p++) {
    sends.fill(p);
    sends.match(receives.subarray(first[p], first[p + 1]), receivers.subarray(first[p], first[p + 1]), partner, again);
  }
  const { later } = sends;
  const repeats = new Int32Array(later.length);
  for (let e = 0; e < later.length; e++) if (later[e] !== NONE) repeats[later[e]] = repeats[e] + 1;
  return { partner, repeats };
}

/** The receives from process `p` stand at `first[p]..first[p + 1]`, in order, each with its own process. */
function receivesBySender(events: Events): Record<"first" | "receives" | "receivers", Int32Array> {
  const count = events.firstEvent.length - 1;
  const first = new Int32Array(count + 1);
  for (let p = 0; p < count; p++) tallyReceives(events, p, first);
  accumulate(first);
  const [receives, receivers] = [new Int32Array(first[count]), new Int32Array(first[count])];
  for (let p = count - 1; p >= 0; p--) placeReceives(events, p, first, receives, receivers);
  return { first, receives, receivers };
}

function tallyReceives({ firstEvent, kind, peer }: Events, p: number, counts: Int32Array): void {
  for (let e = firstEvent[p], end = firstEvent[p + 1]; e < end; e++)
    if (peer[e] !== NONE) counts[peer[e]] += Number((kind[e] & ANY_RECEIVE) !== 0);
}

function placeReceives(
  { firstEvent, kind, peer }: Events,
  p: number,
  ends: Int32Array,
  receives: Int32Array,
  receivers: Int32Array,
): void {
  for (let e = firstEvent[p + 1] - 1, start = firstEvent[p]; e >= start; e--) {
    if (!(kind[e] & ANY_RECEIVE) || peer[e] === NONE) continue;
    const k = --ends[peer[e]];
    receives[k] = e;
    receivers[k] = p;
  }
}

/** The sends of one process, by open addressing over the name pool: no string or object is made per message. */
class SendTable {
  /** Per send, the next one with its receiver and name. Empty if there is none at all. */
  later = new Int32Array(0);
  private slots = new Int32Array(0);
  private mask = 0;
  private readonly peer: Int32Array;
  private readonly bytes: Uint8Array;
  private readonly offset: Uint32Array;

  constructor(private readonly events: Events) {
    this.peer = events.peer;
    this.bytes = events.messageNames.bytes;
    this.offset = events.messageNames.offset;
  }

  fill(p: number): void {
    const { firstEvent, kind, peer } = this.events;
    const size = firstEvent[p + 1] - firstEvent[p];
    this.mask = 2 ** (32 - Math.clz32(size + (size >> 1))) - 1;
    if (this.slots.length <= this.mask) this.slots = new Int32Array(this.mask + 1);
    const slots = this.slots.fill(NONE, 0, this.mask + 1);
    // Backwards, so that the table ends up with the first of each name.
    for (let e = firstEvent[p + 1] - 1, start = firstEvent[p]; e >= start; e--) {
      if (!(kind[e] & ANY_SEND)) continue;
      const slot = this.slotOf(peer[e], e);
      if (slots[slot] !== NONE) {
        if (this.later.length === 0) this.later = new Int32Array(kind.length).fill(NONE);
        this.later[e] = slots[slot];
      }
      slots[slot] = e;
    }
  }

  match(receives: Int32Array, receivers: Int32Array, partner: Int32Array, again: boolean): void {
    const { slots, later } = this;
    for (let k = 0; k < receives.length; k++) {
      const e = receives[k];
      const slot = this.slotOf(receivers[k], e);
      const send = slots[slot];
      if (again && send !== NONE) partner[e] = send;
      if (send === NONE || partner[send] !== NONE) continue;
      partner[send] = e;
      partner[e] = send;
      if (later.length > 0 && later[send] !== NONE) slots[slot] = later[send];
    }
  }

  /** The slot of the message to `to` that has the name of `event`, or the empty slot for it. */
  private slotOf(to: number, event: number): number {
    const { bytes, offset, peer, slots, mask } = this;
    const start = offset[event];
    const length = offset[event + 1] - start;
    let hash = Math.imul(to + 1, 0x9e3779b1);
    for (let i = 0; i < length; i++) hash = Math.imul(hash ^ bytes[start + i], 0x01000193);
    hash = Math.imul(hash ^ (hash >>> 15), 0x85ebca6b);
    for (let slot = (hash ^ (hash >>> 13)) & mask; ; slot = (slot + 1) & mask) {
      const send = slots[slot];
      if (send === NONE) return slot;
      const other = offset[send];
      if (peer[send] !== to || offset[send + 1] - other !== length) continue;
      let i = 0;
      while (i < length && bytes[other + i] === bytes[start + i]) i++;
      if (i === length) return slot;
    }
  }
}
