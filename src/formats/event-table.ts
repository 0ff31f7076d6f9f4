import { LIMITS } from "../trace/limits.js";

type Column = Uint8Array | Uint16Array | Int32Array | Uint32Array | Float64Array;

export function resized<T extends Column>(column: T, length: number): T {
  const larger = new (column.constructor as new (length: number) => T)(length);
  larger.set(column);
  return larger;
}

/** Growing columns for the events that a reader finds. */
export class EventTable {
  size = 0;
  kind = new Uint8Array(256);
  peer = new Int32Array(256);
  time = new Float64Array(256);
  column = new Uint32Array(256);
  nameOffset = new Uint32Array(257);
  nameBytes = new Uint8Array(1024);

  constructor(private readonly refuse: (message: string) => never) {}

  /** The message's name is `source[from..to]`. */
  add(kind: number, peer: number, time: number, column: number, source: Uint8Array, from: number, to: number): void {
    const e = this.size;
    if (e === this.kind.length) this.grow();
    let end = this.nameOffset[e];
    if (end + to - from > this.nameBytes.length) this.growNames(end + to - from);
    const bytes = this.nameBytes;
    for (let i = from; i < to; i++) bytes[end++] = source[i];
    this.nameOffset[e + 1] = end;
    this.kind[e] = kind;
    this.peer[e] = peer;
    this.time[e] = time;
    this.column[e] = column;
    this.size = e + 1;
  }

  private grow(): void {
    if (this.size >= LIMITS.events) this.refuse(tooManyEvents());
    // Pages that are never written cost nothing, so growing fast saves copies without using memory.
    const length = Math.min(LIMITS.events, this.size * 4);
    this.kind = resized(this.kind, length);
    this.peer = resized(this.peer, length);
    this.time = resized(this.time, length);
    this.column = resized(this.column, length);
    this.nameOffset = resized(this.nameOffset, length + 1);
  }

  private growNames(needed: number): void {
    if (needed > LIMITS.allNameBytes)
      this.refuse("the message names together are past the limit of 2 GB; shorten them");
    this.nameBytes = resized(this.nameBytes, Math.min(LIMITS.allNameBytes, needed * 4));
  }
}

/** Numbers the distinct spellings of peers, by their bytes. */
export class PeerNames {
  readonly names: string[] = [];
  /** End to end: spelling `i` is `bytes[offset[i]..offset[i + 1]]`. */
  private bytes = new Uint8Array(256);
  private readonly offset = new Int32Array(3 * LIMITS.processes + 1);
  /** One more than the number of a spelling, or 0. */
  private readonly slots = new Uint16Array(1 << 16);

  constructor(private readonly refuse: (message: string) => never) {}

  numberOf(source: Buffer, from: number, to: number): number {
    const { bytes, offset, slots } = this;
    let hash = 0x811c9dc5 | 0;
    for (let i = from; i < to; i++) hash = Math.imul(hash ^ source[i], 0x01000193);
    for (let slot = (hash ^ (hash >>> 16)) & 0xffff; ; slot = (slot + 1) & 0xffff) {
      const known = slots[slot] - 1;
      if (known < 0) return this.add(slot, source.subarray(from, to));
      const shift = offset[known] - from;
      if (offset[known + 1] !== to + shift) continue;
      let i = from;
      while (i < to && bytes[i + shift] === source[i]) i++;
      if (i === to) return known;
    }
  }

  private add(slot: number, spelling: Buffer): number {
    // Leaves room for other letter cases, and keeps the table under half full.
    if (this.names.length >= 3 * LIMITS.processes) this.refuse(TOO_MANY_PROCESSES);
    const start = this.offset[this.names.length];
    const end = start + spelling.length;
    if (end > this.bytes.length) this.bytes = resized(this.bytes, 2 * end);
    this.bytes.set(spelling, start);
    this.offset[this.names.length + 1] = end;
    this.slots[slot] = this.names.length + 1;
    return this.names.push(spelling.toString()) - 1;
  }
}

/** A function, since the first use of a locale slows the start. */
export const tooManyEvents = (): string =>
  `there are more events than the limit of ${LIMITS.events.toLocaleString("en")}; split the run`;
export const TOO_MANY_PROCESSES = `there are more processes than the limit of ${LIMITS.processes}`;
