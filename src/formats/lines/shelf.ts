import { brotliCompressSync, brotliDecompressSync, constants } from "node:zlib";
import { firstAbove } from "../../trace/sorted.js";

const SMALLEST_PACKED = 1 << 15;
const fastest = (): object => ({ params: { [constants.BROTLI_PARAM_QUALITY]: 1, [constants.BROTLI_PARAM_LGWIN]: 18 } });
const LARGEST_SLAB = 1 << 24;
const BATCH = 4096;
/** Enough for a witness that goes back and forth in a log. */
const MOST_UNPACKED = 4;

interface Block {
  readonly bytes: Buffer;
  readonly packed: boolean;
  readonly separator: string;
}

/**
 * Numbered lines in compressed blocks, at about a tenth of their size. Keeping them, and not reading the file again,
 * also serves a pipe, or a file that has changed since.
 */
export class Shelf {
  private readonly firsts: number[] = [];
  private readonly blocks: Block[] = [];
  private readonly unpacked = new Map<number, string[]>();
  private free = Buffer.alloc(0);
  private stored = 0;

  /** @internal */
  put(bytes: Buffer, first: number, separator: string): void {
    const packed = bytes.length >= SMALLEST_PACKED;
    this.blocks.push({ bytes: this.store(packed ? brotliCompressSync(bytes, fastest()) : bytes), packed, separator });
    this.firsts.push(first);
  }

  at(line: number): string {
    // A line whose carriage return ended one block has its line feed at the start of the next.
    const last = firstAbove(this.firsts, line) - 1;
    return this.lineIn(last, line) || this.lineIn(last - 1, line);
  }

  /** Copies into a few large slabs. A small buffer for each block would keep the freed memory around it from being reused. */
  private store(bytes: Buffer): Buffer {
    if (bytes.length > this.free.length)
      this.free = Buffer.allocUnsafe(Math.max(bytes.length, Math.min(4 * this.stored, LARGEST_SLAB)));
    const copy = this.free.subarray(0, bytes.copy(this.free));
    this.free = this.free.subarray(bytes.length);
    this.stored += bytes.length;
    return copy;
  }

  private lineIn(index: number, line: number): string {
    if (index < 0) return "";
    let lines = this.unpacked.get(index);
    if (lines === undefined) {
      const { bytes, packed, separator } = this.blocks[index];
      lines = (packed ? brotliDecompressSync(bytes) : bytes).toString().split(separator);
      if (this.unpacked.size === MOST_UNPACKED) this.unpacked.delete(this.unpacked.keys().next().value as number);
      this.unpacked.set(index, lines);
    }
    return lines[line - this.firsts[index]] ?? "";
  }
}

/** Short texts under rising numbers, kept on a shelf. A number that was passed over has the empty text. */
export class TextList {
  private readonly shelf = new Shelf();
  private first = 0;
  private batch: string[] = [];

  get size(): number {
    return this.first + this.batch.length;
  }

  set(index: number, text: string): void {
    if (index - this.first >= BATCH) {
      if (this.batch.length > 0) this.shelf.put(Buffer.from(this.batch.join("\n")), this.first, "\n");
      [this.first, this.batch] = [index, []];
    }
    this.batch[index - this.first] = text.includes("\n") ? text.replaceAll("\n", " ") : text;
  }

  at(index: number): string {
    return index >= this.first ? (this.batch[index - this.first] ?? "") : this.shelf.at(index);
  }
}
