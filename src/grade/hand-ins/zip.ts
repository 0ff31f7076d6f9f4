import { isUtf8 } from "node:buffer";
import { gunzipSync, inflateRawSync } from "node:zlib";
import { library } from "./libraries.js";

/** A file of an archive, still packed. It is plain data, so that a thread can unpack it under its own limits. */
export interface ZipEntry {
  readonly name: string;
  readonly packed: Uint8Array;
  readonly method: number;
  readonly crc: number;
  readonly encrypted: boolean;
  readonly link: boolean;
  readonly modified: number;
}

/** Says why an archive, a document or a file in one cannot be opened. */
export class Unopened extends Error {}

export class PastLimit extends Error {
  constructor(readonly limit: "bytes" | "entries") {
    super(`too many ${limit}`);
  }
}

const [STORED, DEFLATED] = [0, 8];
// The letters of code page 437 from 0x80, in which Windows writes names.
const OLD_LETTERS = "ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜ¢£¥₧ƒáíóúñÑ";

export function isZip(content: Buffer): boolean {
  return ["PK\x03\x04", "PK\x05\x06"].includes(content.toString("latin1", 0, 4));
}

/** Names are only labels: none is ever used as a path on disk. */
export function zipEntries(content: Buffer, mostEntries: number): ZipEntry[] {
  try {
    const zip = new (library("adm-zip"))(content, { noSort: true });
    if (zip.getEntryCount() > mostEntries) throw new PastLimit("entries");
    return zip
      .getEntries()
      .filter(({ isDirectory, header }) => !isDirectory || header.size > 0)
      .map((entry) => ({
        name: nameOf(entry.rawEntryName),
        packed: entry.getCompressedData(),
        method: entry.header.method,
        crc: entry.header.crc,
        encrypted: (entry.header.flags & 1) === 1,
        link: entry.header.attr >>> 28 === 0xa,
        modified: entry.header.time.getTime(),
      }));
  } catch (error) {
    if (error instanceof PastLimit || (error as NodeJS.ErrnoException).code === "MODULE_NOT_FOUND") throw error;
    throw new Unopened("it is damaged, or no zip file");
  }
}

function nameOf(raw: Buffer): string {
  const text = isUtf8(raw)
    ? raw.toString()
    : Array.from(raw, (byte) => OLD_LETTERS[byte - 0x80] ?? String.fromCharCode(byte)).join("");
  const steps = text.split(/[\\/]/).filter((step) => !/^\.{0,2}$/.test(step));
  return steps.join("/") || "unnamed";
}

/** Stops at `mostBytes` of real output, whatever size the archive declares. */
export function unpack({ packed, method, crc, encrypted }: ZipEntry, mostBytes: number): Buffer {
  if (encrypted) throw new Unopened("it is encrypted");
  if (method !== STORED && method !== DEFLATED) throw new Unopened("it is packed by a method other than deflate");
  const bytes = Buffer.from(packed.buffer, packed.byteOffset, packed.length);
  const content = method === DEFLATED && bytes.length > 0 ? bounded(inflateRawSync, bytes, mostBytes) : bytes;
  if (content.length > mostBytes) throw new PastLimit("bytes");
  if (library("crc-32").buf(content) >>> 0 !== crc >>> 0) throw new Unopened("it is damaged");
  // A stored file is copied, as the archive's memory may be shared between threads.
  return method === STORED ? Buffer.from(content) : content;
}

export function gunzip(content: Buffer, mostBytes: number): Buffer {
  return bounded(gunzipSync, content, mostBytes);
}

function bounded(inflate: typeof inflateRawSync, packed: Buffer, mostBytes: number): Buffer {
  try {
    return inflate(packed, { maxOutputLength: Math.min(Math.floor(mostBytes) + 1, 2 ** 31 - 1) });
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "ERR_BUFFER_TOO_LARGE") throw new PastLimit("bytes");
    throw new Unopened("it is damaged");
  }
}
