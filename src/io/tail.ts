import { createHash, type Hash } from "node:crypto";
import { closeSync, fstatSync, openSync, readSync } from "node:fs";
import { InputError } from "../trace/problems.js";
import { fileError } from "./files.js";

const CHUNK_BYTES = 1 << 16;
const EDGE_BYTES = 1 << 12;

/** Reads a file as it grows, by its descriptor, and notices if what it has read is no longer there. */
export class Tail {
  readonly inode: number;
  /** The first bytes that were read, and the last. */
  head: Buffer = Buffer.alloc(0);
  private edge: Buffer = Buffer.alloc(0);
  private readonly descriptor: number;
  private readonly hash: Hash = createHash("sha1");
  private done = 0;
  private changed = 0;

  constructor(public path: string) {
    this.descriptor = this.attempt(() => openSync(path, "r"));
    this.inode = fstatSync(this.descriptor).ino;
  }

  get isBehind(): boolean {
    return fstatSync(this.descriptor).size > this.done;
  }

  /** What has been added, up to the size that the file has now. */
  *added(): Generator<Buffer> {
    const { size, mtimeMs } = fstatSync(this.descriptor);
    if (size === this.done && mtimeMs === this.changed) return;
    // A write that adds nothing has changed something, or only touched the file.
    if (size <= this.done) this.requireUnchanged();
    this.changed = mtimeMs;
    while (this.done < size) {
      const chunk = this.bytes(this.done, Math.min(CHUNK_BYTES, size - this.done));
      const edge = this.bytes(this.done - this.edge.length, this.edge.length);
      if (chunk.length === 0 || !edge.equals(this.edge) || !this.bytes(0, this.head.length).equals(this.head))
        this.refuse();
      if (this.head.length < EDGE_BYTES) this.head = Buffer.concat([this.head, chunk]).subarray(0, EDGE_BYTES);
      this.edge = Buffer.concat([this.edge, chunk]).subarray(-EDGE_BYTES);
      this.hash.update(chunk);
      this.done += chunk.length;
      yield chunk;
    }
  }

  /** Costs a read of the whole file. */
  requireUnchanged(): void {
    const hash = createHash("sha1");
    for (let at = 0; at < this.done; at += CHUNK_BYTES)
      hash.update(this.bytes(at, Math.min(CHUNK_BYTES, this.done - at)));
    if (!hash.digest().equals(this.hash.copy().digest())) this.refuse();
  }

  refuse(): never {
    const message = "the file was cut short, overwritten, replaced or removed; start watch again on the new log";
    throw new InputError([{ file: this.path, message }]);
  }

  close(): void {
    closeSync(this.descriptor);
  }

  private bytes(at: number, length: number): Buffer {
    const buffer = Buffer.allocUnsafe(length);
    return buffer.subarray(
      0,
      this.attempt(() => readSync(this.descriptor, buffer, 0, length, at)),
    );
  }

  private attempt<T>(work: () => T): T {
    try {
      return work();
    } catch (error) {
      throw fileError(this.path, "read it", error);
    }
  }
}
