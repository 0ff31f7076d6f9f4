import { isUtf8 } from "node:buffer";
import { type Problems, quote } from "../../trace/problems.js";

// Bytes 0x80 to 0x9f. Some Node releases decode Windows-1252 as Latin-1, which lacks these.
const WINDOWS_1252 = "€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ";

const NOT_TEXT: readonly (readonly [start: string, what: string])[] = [
  ["\x1f\x8b", "a gzip file; unpack it"],
  ["PK\x03\x04", "a zip archive or an office document; save the text on its own"],
  ["%PDF-", "a PDF; save the text on its own"],
  ["{\\rtf", "rich text; save it as plain text"],
  ["\xff\xfe\0\0", "UTF-32; save it as UTF-8"],
  ["\0\0\xfe\xff", "UTF-32; save it as UTF-8"],
];

const SNIFF_BYTES = 256;
const EMPTY = Buffer.alloc(0);

/** Turns UTF-8, UTF-16 or Windows-1252, in chunks cut anywhere, into UTF-8 without a byte-order mark. */
export class Decoder {
  private held: Buffer = EMPTY;
  private started = false;
  private warned = false;
  private utf16: TextDecoder | undefined;

  constructor(private readonly problems: Problems) {}

  /** The result may share memory with `chunk`. */
  decode(chunk: Uint8Array, last: boolean): Buffer {
    let bytes =
      this.held.length > 0
        ? Buffer.concat([this.held, chunk])
        : Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length);
    this.held = EMPTY;
    if (!this.started) {
      // A whole line is enough, so that a log being written is not held back.
      if (bytes.length < SNIFF_BYTES && !last && !bytes.includes(10, 8)) return this.hold(bytes, 0);
      this.started = true;
      bytes = this.start(bytes);
    }
    if (this.utf16) return Buffer.from(this.utf16.decode(bytes, { stream: !last }));
    if (!last) bytes = this.hold(bytes, wholeCharacters(bytes));
    if (isUtf8(bytes)) return bytes;
    const mended = mendWindows1252(bytes);
    // Western text has an accent here and there. A run of them is more likely another code page.
    const garbled = this.warned ? undefined : /[^\0-\x7f]{3,}/.exec(mended.toString())?.[0];
    if (garbled)
      this.problems.warn(
        {},
        `the file is not UTF-8, so it is read as Windows-1252, which gives ${quote(garbled)}; if that is wrong, save it as UTF-8`,
      );
    this.warned ||= garbled !== undefined;
    return mended;
  }

  private hold(bytes: Buffer, from: number): Buffer {
    this.held = Buffer.from(bytes.subarray(from));
    return bytes.subarray(0, from);
  }

  private start(bytes: Buffer): Buffer {
    const head = bytes.subarray(0, SNIFF_BYTES);
    const raw = head.toString("latin1");
    const known = NOT_TEXT.find(([start]) => raw.startsWith(start));
    if (known) this.problems.fatal({ line: 1, column: 1 }, `this is not plain text, but ${known[1]}`);
    const utf16 = utf16Order(head);
    if (utf16) this.utf16 = new TextDecoder(utf16);
    const text = utf16 ? new TextDecoder(utf16).decode(head) : raw;
    const odd = [...text].filter((c) => c < " " && !"\t\n\r\f\x1a\x1b\x07\b".includes(c));
    if (odd.includes("\0") || odd.length > 4 + text.length / 16) {
      this.problems.fatal({ line: 1, column: 1 }, "this is a binary file; give a text file");
    }
    return raw.startsWith("\xef\xbb\xbf") ? bytes.subarray(3) : bytes;
  }
}

export function decodeText(input: string | Uint8Array, problems: Problems): string {
  return new Decoder(problems).decode(typeof input === "string" ? Buffer.from(input) : input, true).toString();
}

/** By the byte-order mark or, as separators and digits are ASCII, by which half of their units is zero. */
function utf16Order(head: Buffer): "utf-16le" | "utf-16be" | undefined {
  if (head[0] === 0xff && head[1] === 0xfe) return "utf-16le";
  if (head[0] === 0xfe && head[1] === 0xff) return "utf-16be";
  const zeros = [0, 0];
  for (let i = 0; i < head.length; i++) if (head[i] === 0) zeros[i % 2]++;
  if (Math.max(...zeros) <= 8 * Math.min(...zeros) + head.length / 32) return undefined;
  return zeros[1] > zeros[0] ? "utf-16le" : "utf-16be";
}

function sequenceLength(lead: number): number {
  return lead < 0xc2 ? 1 : lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
}

/** The length without a last UTF-8 sequence that the next chunk may complete. */
function wholeCharacters(bytes: Buffer): number {
  for (let i = Math.max(0, bytes.length - 3); i < bytes.length; i++) {
    if (i + sequenceLength(bytes[i]) > bytes.length && bytes.subarray(i + 1).every((b) => b >> 6 === 2)) return i;
  }
  return bytes.length;
}

/** Keeps valid UTF-8 and reads every other byte as Windows-1252, so the result does not depend on chunking. */
function mendWindows1252(bytes: Buffer): Buffer {
  const out = Buffer.allocUnsafe(bytes.length * 3);
  let size = 0;
  for (let i = 0; i < bytes.length; ) {
    const byte = bytes[i];
    const length = sequenceLength(byte);
    if (byte < 0x80) out[size++] = bytes[i++];
    else if (isUtf8(bytes.subarray(i, i + length))) {
      size += bytes.copy(out, size, i, i + length);
      i += length;
    } else {
      size += out.write(WINDOWS_1252[byte - 0x80] ?? String.fromCharCode(byte), size);
      i++;
    }
  }
  return out.subarray(0, size);
}
