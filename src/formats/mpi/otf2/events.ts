import { Clock } from "./clock.js";
import type { LocalDefinitions } from "./local.js";
import { type Binary, Records, type Table, UNDEFINED, WORD } from "./records.js";

const TIMESTAMP = 5;
const ATTRIBUTE_LIST = 6;
const FIRST_EVENT = 10;
export const MEASUREMENT = 11;
export const ENTER = 12;
export const LEAVE = 13;
export const SEND = 14;
export const ISEND = 15;
const ISEND_COMPLETE = 16;
export const IRECV_REQUEST = 17;
export const RECV = 18;
export const IRECV = 19;
const REQUEST_TEST = 20;
export const CANCELLED = 21;
export const COLLECTIVE_BEGIN = 22;
export const COLLECTIVE_END = 23;
const CONTEXT_ENTER = 66;
const CONTEXT_LEAVE = 67;
export const COLLECTIVE_REQUEST = 85;
export const COLLECTIVE_COMPLETE = 86;
/** The last type of OTF2 3.0. */
export const LAST_KNOWN = 88;

export const isOneSided = (type: number): boolean => type >= 35 && type <= 52;
/** The end of a send and a test that fails change nothing for any other rank. */
export const isMpi = (type: number): boolean =>
  (type >= SEND && type <= COLLECTIVE_END && type !== ISEND_COMPLETE && type !== REQUEST_TEST) ||
  type === COLLECTIVE_REQUEST ||
  type === COLLECTIVE_COMPLETE;

/** The oldest records with a single number have no length. The last four are OpenMP's. */
const BARE = new Uint8Array(256);
for (const type of [ENTER, LEAVE, ISEND_COMPLETE, IRECV_REQUEST, REQUEST_TEST, CANCELLED, 24, 28, 29, 30])
  BARE[type] = 1;

const MEASUREMENT_OFF = 2;

/** One location's files. */
export interface Thread {
  readonly file: Binary;
  readonly chunkBytes: number;
  readonly local: LocalDefinitions;
  /** The region of each calling context. */
  readonly contexts: ReadonlyMap<number, number>;
}

/** Steps through a location's event records. The fields hold the current one, so that no record makes an object. */
export class Events extends Records {
  /** The record's number in its file, from 1. */
  number = 0;
  /** Where it starts. */
  place = 0;
  kind = 0;
  region = 0;
  communicator = 0;
  /** The other end or the root, as a rank of the communicator. */
  peer = 0;
  tag = 0;
  request = 0;
  operation = 0;
  sent = 0;
  received = 0;
  off = false;
  private readonly clock: Clock;
  /** Where the last timestamp stands. Most records need no time, so it is read only when it is asked for. */
  private stamp = -1;
  private lastTicks = -Infinity;

  constructor(
    readonly thread: Thread,
    origin: bigint,
    /** Stand-ins for requests that a double cannot hold. The threads of a rank share them. */
    private readonly wideRequests = new Map<string, number>(),
  ) {
    super(thread.file, thread.chunkBytes);
    this.clock = new Clock(thread.local.offsets, origin);
  }

  /** The record's time. */
  get ticks(): number {
    if (this.stamp < 0) return this.lastTicks;
    const low = this.fullLowAt(this.stamp);
    const ticks = this.clock.ticks(this.high, low);
    if (ticks < this.lastTicks) this.damaged("its time runs backwards");
    this.lastTicks = ticks;
    return ticks;
  }

  /** False at the end of the file. */
  next(): boolean {
    // The usual case, a timestamp and then an event in the same chunk, takes no turn of the loop.
    const { bytes, at } = this;
    if (at + 9 < this.chunkEnd && bytes[at] === TIMESTAMP && bytes[at + 9] >= FIRST_EVENT) {
      this.stamp = at + 1;
      this.at = at + 10;
      this.end = this.chunkEnd;
      return this.accept(bytes[at + 9]);
    }
    for (let type = this.type(); type >= 0; type = this.type()) {
      if (type === TIMESTAMP) this.stamp = this.take(8);
      else if (type === ATTRIBUTE_LIST) {
        this.enter();
        this.at = this.end;
      } else {
        if (type < FIRST_EVENT || this.stamp < 0) this.damaged("no record of this type can stand here");
        return this.accept(type);
      }
    }
    return false;
  }

  /** Decodes a record that was passed before. After that, `next` is of no use. */
  revisit(place: number): void {
    this.at = place;
    this.end = this.bytes.length;
    this.decode(this.byte());
  }

  protected override endChunk(): void {
    if (this.number !== this.last)
      this.damaged(`a chunk should end with record ${this.last}, but ends with record ${this.number}`);
  }

  private accept(type: number): true {
    this.number++;
    this.place = this.at - 1;
    this.decode(type);
    return true;
  }

  private decode(type: number): void {
    const { regions, contexts } = this.thread.local;
    this.kind = type;
    if (BARE[type]) {
      if (type === ENTER || type === LEAVE) this.region = this.mapped(regions);
      else this.readRequest();
      return;
    }
    this.enter();
    switch (type) {
      case SEND:
      case RECV:
      case ISEND:
      case IRECV:
        this.peer = this.low();
        this.communicator = this.mapped(this.thread.local.communicators);
        this.tag = this.low();
        this.sent = this.size();
        if (type === ISEND || type === IRECV) this.readRequest();
        break;
      case COLLECTIVE_END:
      case COLLECTIVE_COMPLETE:
        this.operation = this.byte();
        this.communicator = this.mapped(this.thread.local.communicators);
        this.peer = this.low();
        this.sent = this.size();
        this.received = this.size();
        if (type === COLLECTIVE_COMPLETE) this.readRequest();
        break;
      case COLLECTIVE_REQUEST:
        this.readRequest();
        break;
      case MEASUREMENT:
        this.off = this.byte() === MEASUREMENT_OFF;
        break;
      // With stack unwinding switched on, Score-P writes these for entering and leaving a region.
      case CONTEXT_ENTER:
      case CONTEXT_LEAVE:
        this.kind = type === CONTEXT_ENTER ? ENTER : LEAVE;
        this.region = this.thread.contexts.get(this.mapped(contexts)) ?? UNDEFINED;
    }
    this.at = this.end;
  }

  private mapped(table: Table<number>): number {
    const id = this.low();
    return table[id] ?? id;
  }

  private readRequest(): void {
    const low = this.low();
    this.request = this.high * WORD + low;
    if (this.request <= Number.MAX_SAFE_INTEGER) return;
    const key = `${this.high} ${low}`;
    // Doubles from 2^53 on are 2 apart, and no request that fits is among them.
    this.request = this.wideRequests.get(key) ?? 2 ** 53 + 2 * this.wideRequests.size;
    this.wideRequests.set(key, this.request);
  }
}

/** The records of a rank's threads in order of time. They share a clock. */
export class MergedEvents {
  readonly all: readonly Events[];
  private readonly live: Events[];
  private current: Events | undefined;

  constructor(threads: readonly Thread[], origin: bigint) {
    const wideRequests = new Map<string, number>();
    this.all = threads.map((thread) => new Events(thread, origin, wideRequests));
    this.live = this.all.filter((events) => events.next());
  }

  /** The thread that stands at the next record. */
  next(): Events | undefined {
    const { live, current } = this;
    let earliest = current;
    if (current && !current.next()) {
      live.splice(live.indexOf(current), 1);
      earliest = undefined;
    }
    for (let i = 0; i < live.length; i++)
      if (earliest === undefined || (live[i] !== earliest && live[i].ticks < earliest.ticks)) earliest = live[i];
    this.current = earliest;
    return earliest;
  }
}
