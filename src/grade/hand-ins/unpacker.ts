import { lstatSync, readdirSync, readFileSync, realpathSync } from "node:fs";
import { join } from "node:path";
import { isGzip } from "../../formats/files/gzip.js";
import { naturalOrder } from "../../trace/names.js";
import { docxText } from "./docx.js";
import type { Part } from "./hand-in.js";
import { isOfTools, isSetAside } from "./ignored.js";
import { typedText } from "./typed-text.js";
import { gunzip, isZip, PastLimit, Unopened, unpack, type ZipEntry, zipEntries } from "./zip.js";

export const MOST_ENTRIES = 5000;
// An archive may list more, as what tools write does not count.
const MOST_LISTED = 20 * MOST_ENTRIES;
const MOST_NESTED = 3;
const ZIP_INSIDE = /\.(jar|war|whl|apk|xlsx|pptx|od[tspg]|pages|numbers|key|epub|npz)$/i;
const OTHER_ARCHIVE = /\.(rar|7z|tar|tgz|tbz2?|txz|bz2|xz|zst|zipx|z\d\d|tar\.gz)$/i;
const OTHER_STARTS = ["Rar!\x1a", "7z\xbc\xaf", "\xfd7zXZ", "\x28\xb5\x2f\xfd"];

type Take = (name: string, content: Buffer) => void;

export interface Listener {
  /** Hears of each file, and also of each archive and document before it is opened. False leaves it out. */
  wants(name: string, content: Buffer): boolean;
  file(name: string, content: Buffer): void;
  /** Of a file that is hidden or a backup. */
  setAside(name: string): void;
  /** Of a file that could not be read. */
  dropped(text: string): void;
  /** Of something in a document that its text lacks. */
  unread(text: string): void;
}

/** Walks folders and archives in memory, within one allowance of bytes and files. It follows no link. */
export class Unpacker {
  private entries = 0;

  constructor(
    private bytesLeft: number,
    private readonly excluded: readonly string[],
    private readonly listener: Listener,
  ) {}

  /** A part that is `alone` in its submission is read whatever its name, which an archive does not pass to its files. */
  add(part: Part, alone: boolean): void {
    const take = (name: string, content: Buffer): void =>
      part.typed && /\.html$/.test(name)
        ? this.typed(name, content)
        : this.open(name, content, 0, alone && name === part.name);
    if ("path" in part) this.walk(part.name, part.path, take, alone);
    else if ("entry" in part) this.member(part.name, part.entry, take, alone ? "" : part.name);
    else take(part.name, Buffer.from(part.text));
  }

  private walk(name: string, path: string, take: Take, alone = false): void {
    const stats = lstatSync(path);
    const aside = !alone && isSetAside(name);
    if (!aside && name !== "") this.count();
    if (stats.isSymbolicLink()) {
      if (aside) this.listener.setAside(name);
      else this.listener.dropped(`${name || "it"} is a link, and links are not followed`);
    } else if (this.excluded.includes(realpathSync(path))) return;
    else if (stats.isDirectory()) {
      for (const child of readdirSync(path).sort(naturalOrder))
        if (!isOfTools(child)) this.walk(name === "" ? child : `${name}/${child}`, join(path, child), take);
    } else if (stats.isFile() && stats.size > 0) {
      if (aside) this.listener.setAside(name);
      else {
        this.spend(stats.size);
        take(name, readFileSync(path));
      }
    }
  }

  private member(name: string, entry: ZipEntry, take: Take, within: string): void {
    if (isOfTools(within)) return;
    if (isSetAside(within)) this.listener.setAside(name);
    else {
      this.count();
      if (entry.link) this.listener.dropped(`${name} is a link, and links are not followed`);
      else this.trying(name, () => take(name, this.inflate(entry)));
    }
  }

  private open(name: string, content: Buffer, depth: number, alone: boolean): void {
    if (content.length === 0 || !this.listener.wants(name, content)) return;
    this.trying(name, () => {
      const zipped = isZip(content) && !ZIP_INSIDE.test(name);
      if (zipped || /\.zip$/i.test(name)) this.archive(name, zipEntries(content, MOST_LISTED), depth, alone);
      else if (/\.docx$/i.test(name) && content.includes(0)) throw new Unopened("it is encrypted or damaged");
      else if (isOtherArchive(name, content)) throw new Unopened("only zip archives are read");
      else if (isGzip(content)) this.gzipped(name, content);
      else this.listener.file(name, content);
    });
  }

  /** The readers of logs unpack it themselves, but under a limit far above a submission's. */
  private gzipped(name: string, content: Buffer): void {
    const inner = gunzip(content, this.bytesLeft);
    this.spend(inner.length);
    if (isZip(inner) || isGzip(inner) || isOtherArchive("", inner)) throw new Unopened("only zip archives are read");
    this.listener.file(name, content);
  }

  private archive(name: string, entries: readonly ZipEntry[], depth: number, alone: boolean): void {
    if (/\.docx$/i.test(name) || entries.some((entry) => entry.name === "word/document.xml")) {
      const text = docxText(entries, (entry) => this.inflate(entry), this.unreadIn(name));
      this.text(name, text);
      return;
    }
    if (depth >= MOST_NESTED) throw new Unopened(`archives are opened only ${MOST_NESTED} deep`);
    const take = (inner: string, content: Buffer): void => this.open(inner, content, depth + 1, false);
    for (const entry of entries.toSorted((a, b) => naturalOrder(a.name, b.name)))
      this.member(alone ? entry.name : `${name}/${entry.name}`, entry, take, entry.name);
  }

  private typed(name: string, html: Buffer): void {
    // Canvas heads the page with the assignment's title and the student's name.
    const body = html.toString().replace(/(<body\b[^<>]*>\s*)<h1\b[^<>]*>[^<>]*<\/h1>/i, "$1");
    this.text(name.replace(/\.html$/, ".txt"), typedText(body, this.unreadIn(name)));
  }

  private text(name: string, text: string): void {
    const content = Buffer.from(text);
    if (/\S/.test(text) && this.listener.wants(name, content)) this.listener.file(name, content);
  }

  private unreadIn(name: string): (what: string) => void {
    return (what) => this.listener.unread(`${name} has ${what}, which was not read`);
  }

  private trying(name: string, read: () => void): void {
    try {
      read();
    } catch (error) {
      if (!(error instanceof Unopened)) throw error;
      this.listener.dropped(`${name} could not be opened: ${error.message}`);
    }
  }

  private inflate(entry: ZipEntry): Buffer {
    const content = unpack(entry, this.bytesLeft);
    this.spend(content.length);
    return content;
  }

  private spend(bytes: number): void {
    this.bytesLeft -= bytes;
    if (this.bytesLeft < 0) throw new PastLimit("bytes");
  }

  private count(): void {
    if (++this.entries > MOST_ENTRIES) throw new PastLimit("entries");
  }
}

function isOtherArchive(name: string, content: Buffer): boolean {
  const head = content.toString("latin1", 0, 263);
  return OTHER_ARCHIVE.test(name) || OTHER_STARTS.some((start) => head.startsWith(start)) || head.endsWith("ustar\0");
}
