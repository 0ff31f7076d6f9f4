import { InputError } from "../../../trace/problems.js";

export interface Binary {
  readonly name: string;
  readonly bytes: Uint8Array;
}

/** By a definition's number. It may have holes, and is quicker than a map where it has none. */
export type Table<T> = (T | undefined)[];

export const WORD = 2 ** 32;
/** OTF2's "undefined" has all bits set. */
export const UNDEFINED = WORD - 1;

const END_OF_CHUNK = 0;
const END_OF_FILE = 2;
const CHUNK_HEADER = 3;
const LITTLE_ENDIAN = 0x42;
const BIG_ENDIAN = 0x23;
const ESCAPE = 0xff;

/** Reads OTF2's numbers and strings, and never past `end`. */
export class Fields {
  at = 0;
  end: number;
  /** The upper half of the last 64-bit number. */
  high = 0;
  protected little = true;
  protected readonly bytes: Uint8Array;
  private readonly view: DataView;

  constructor(readonly file: Binary) {
    this.bytes = file.bytes;
    this.end = file.bytes.length;
    this.view = new DataView(file.bytes.buffer, file.bytes.byteOffset, file.bytes.length);
  }

  refuse(message: string): never {
    throw new InputError([{ file: this.file.name, message }]);
  }

  damaged(cause: string): never {
    return this.refuse(`the file is damaged near byte ${this.at}: ${cause}`);
  }

  protected cutOff(): never {
    return this.refuse(`the file is cut off after ${this.bytes.length} bytes; copy it again, or trace the run again`);
  }

  /** Passes over some bytes, and gives the place of the first. */
  take(count: number): number {
    const { at } = this;
    if (at + count > this.end) {
      if (this.end === this.bytes.length) this.cutOff();
      this.damaged("a record is longer than the room that it has");
    }
    this.at += count;
    return at;
  }

  /** Each file, and each chunk of one, starts by saying in which byte order it was written. */
  header(): void {
    const [mark, order] = [this.byte(), this.byte()];
    if (mark !== CHUNK_HEADER || (order !== LITTLE_ENDIAN && order !== BIG_ENDIAN)) {
      if (this.at === 2) this.refuse("the file does not start as an OTF2 file does; it is damaged, or something else");
      this.damaged("a chunk has no header");
    }
    this.little = order === LITTLE_ENDIAN;
  }

  byte(): number {
    return this.bytes[this.take(1)];
  }

  /** A 64-bit number written in full. Gives the lower half. */
  fullLow(): number {
    return this.fullLowAt(this.take(8));
  }

  protected fullLowAt(at: number): number {
    const { view, little } = this;
    this.high = view.getUint32(little ? at + 4 : at, little);
    return view.getUint32(little ? at : at + 4, little);
  }

  /** A number written as a count of bytes, and then those bytes. Gives the lower half. */
  low(): number {
    const size = this.byte();
    if (size === ESCAPE) {
      this.high = UNDEFINED;
      return UNDEFINED;
    }
    if (size > 8) this.damaged("a number has more than 8 bytes");
    const at = this.take(size);
    this.high = 0;
    if (size < 2) return size === 0 ? 0 : this.bytes[at];
    let low = 0;
    let high = 0;
    for (let i = 0; i < size; i++) {
      const byte = this.bytes[this.little ? at + i : at + size - 1 - i];
      if (i < 4) low |= byte << (8 * i);
      else high |= byte << (8 * (i - 4));
    }
    this.high = high >>> 0;
    return low >>> 0;
  }

  /** For sizes, where rounding past 2^53 does no harm. */
  size(): number {
    return this.low() + this.high * WORD;
  }

  fullSize(): number {
    return this.fullLow() + this.high * WORD;
  }

  exact(low: number = this.low()): bigint {
    return (BigInt(this.high) << 32n) | BigInt(low);
  }

  /** A count, and then that many items of at least a byte each. */
  count(): number {
    const count = this.size();
    return count <= this.end - this.at ? count : this.damaged("a list is longer than its record");
  }

  text(): string {
    const length = this.bytes.subarray(this.at, this.end).indexOf(0);
    const at = this.take(length < 0 ? Infinity : length + 1);
    return Buffer.from(this.bytes.buffer, this.bytes.byteOffset + at, length).toString();
  }
}

/** A file is a row of chunks of one size, each with whole records. A record is a type, mostly a length, and fields. */
export class Records extends Fields {
  /** The number of the chunk's last event, by its header. */
  protected last = 0;
  protected chunkEnd = 0;

  constructor(
    file: Binary,
    private readonly chunkBytes: number,
  ) {
    super(file);
    this.startChunk();
  }

  /** The type of the record at `at`, or -1 at the end of the file. */
  type(): number {
    for (;;) {
      this.end = this.chunkEnd;
      const type = this.byte();
      if (type !== END_OF_CHUNK && type !== END_OF_FILE) return type;
      const rest = this.bytes.subarray(this.at, type === END_OF_FILE ? undefined : this.end);
      if (rest.some((byte) => byte > 1)) this.damaged("records follow the mark of their end");
      this.endChunk();
      if (type === END_OF_FILE) return -1;
      this.at = this.chunkEnd;
      this.startChunk();
    }
  }

  /** Reads the record's length, and sets `end` by it. Later versions add fields, so the next record starts there. */
  enter(): void {
    const short = this.byte();
    const start = this.take(short === ESCAPE ? this.fullSize() : short);
    this.end = this.at;
    this.at = start;
  }

  protected endChunk(): void {}

  private startChunk(): void {
    this.chunkEnd = Math.min(this.at + this.chunkBytes, this.bytes.length) | 0;
    this.end = this.chunkEnd;
    this.header();
    this.take(8); // The number of its first event.
    this.last = this.fullSize();
  }
}

/** Calls `visit` with the fields of each record of a definitions file. */
export function eachDefinition(file: Binary, chunkBytes: number, visit: (type: number, fields: Fields) => void): void {
  const records = new Records(file, chunkBytes);
  for (let type = records.type(); type >= 0; type = records.type()) {
    records.enter();
    visit(type, records);
    records.at = records.end;
  }
}
