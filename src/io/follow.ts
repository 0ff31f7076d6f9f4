import { basename, dirname, join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { piecesOf } from "../audit/live/stream.js";
import { type Piece, requireLineByLine, type Watcher } from "../audit/live/watcher.js";
import { chooseFiles, formatOfFile } from "../formats/files/choose.js";
import type { Format } from "../formats/files/detect.js";
import { isGzip } from "../formats/files/gzip.js";
import { type Candidate, InputFile } from "../formats/files/input-file.js";
import { partsOf, processesOf } from "../formats/files/rotation.js";
import type { Mapping } from "../formats/patterns/mapping.js";
import { InputError } from "../trace/problems.js";
import { chunksOf, displayName, STANDARD_INPUT, statOf } from "./files.js";
import { namesIn } from "./folders.js";
import {
  gunzipped,
  isClaimsFile,
  peek,
  type ReadOptions,
  type Source,
  sourcesOf,
  unnamedParts,
  withoutCompanions,
} from "./load-trace.js";
import { Tail } from "./tail.js";

const POLL_MS = 40;
/** A logger closes a rotated file a moment after it is renamed, and a new one may take a moment to appear. */
const MOST_POLLS_MISSING = 5;
const NOTHING = new Uint8Array(0);

interface Followed {
  readonly tail: Tail;
  readonly file: InputFile;
  /** It has been renamed to an older part, which its logger may pack or delete. */
  rotated: boolean;
  missing: number;
}

/** The logs of one run as they grow, with the files that appear in its folders. It polls, as network file systems need. */
export class Follower {
  /** Whether to wait for more at the end of the files. */
  waits: boolean;
  private readonly followed: Followed[] = [];
  /** By inode and birth, which a rename keeps and a new file with that inode does not. */
  private readonly passedOver = new Set<string>();
  private parts = 0;
  private isStreamFull = false;

  constructor(
    private readonly paths: readonly string[],
    private readonly watcher: Watcher,
    private readonly mapping: Mapping,
    private readonly options: ReadOptions & { readonly follow: boolean },
  ) {
    this.waits = options.follow && !this.isStream;
  }

  get isStream(): boolean {
    const stats = statOf(this.paths[0]);
    return (
      this.paths.length === 1 &&
      (this.paths[0] === STANDARD_INPUT || (stats !== undefined && !stats.isFile() && !stats.isDirectory()))
    );
  }

  /** Some of what has been written has not been read. */
  get isBehind(): boolean {
    return this.isStream
      ? this.isStreamFull
      : this.followed.length === 0 || this.followed.some(({ tail }) => tail.isBehind);
  }

  async *pieces(): AsyncGenerator<Piece> {
    if (this.isStream) return yield* piecesOf(displayName(this.paths[0]), this.stream(), () => false);
    try {
      yield* this.start();
      for (let closing = false; ; ) {
        for (const { tail, file } of this.followed) for (const chunk of tail.added()) yield { file, chunk };
        if (closing || !this.options.follow) break;
        // One more round takes what the other processes wrote before the end.
        closing = this.watcher.ended || !this.waits;
        if (!closing) await setTimeout(POLL_MS);
        yield* this.newcomers();
      }
      for (const { tail, file } of this.followed) {
        tail.requireUnchanged();
        yield { file, chunk: NOTHING, last: true };
      }
    } finally {
      for (const { tail } of this.followed.splice(0)) tail.close();
    }
  }

  sources(): Source[] {
    return withoutCompanions(sourcesOf(this.paths), this.options);
  }

  private async *stream(): AsyncGenerator<Uint8Array> {
    const chunks = chunksOf(this.paths[0]);
    const first = await chunks.next();
    if (first.done) return;
    const all = async function* (): AsyncGenerator<Uint8Array> {
      yield first.value;
      yield* chunks;
    };
    for await (const chunk of isGzip(first.value) ? gunzipped(displayName(this.paths[0]), all()) : all()) {
      this.isStreamFull = chunk.length >= 1 << 15;
      yield chunk;
    }
  }

  private async *start(): AsyncGenerator<Piece> {
    const { intake } = this.watcher;
    const all = this.sources().filter((source) => !isClaimsFile(source));
    const pipe = all.find(({ path }) => path === STANDARD_INPUT || statOf(path)?.isFile() === false);
    if (pipe) throw new InputError(`${pipe.name} is a stream, and watch reads one only on its own`);
    const candidates: Candidate[] = [];
    for (const { path, found } of all) {
      const [head] = await peek(path);
      if (head.length > 0 || !found) candidates.push({ name: path, found, head });
    }
    const fallback: Format = this.options.format ?? (this.mapping.patterns.checkpoint.length > 0 ? "regex" : "jsonl");
    const { format, files } = chooseFiles(candidates, this.options.format, this.mapping, intake, fallback);
    requireLineByLine(format, intake.problems);
    // Parts beside a named file that were there at the start are left to this doubt.
    for (const path of this.beside()) this.passedOver.add(keyOf(path));
    for (const doubt of unnamedParts(all)) intake.doubt(doubt, {});
    this.parts = files.size;
    for (const each of candidates) if (!files.has(each) || isGzip(each.head)) this.passedOver.add(keyOf(each.name));
    const tails = new Map([...files].flatMap(([{ head }, file]) => (isGzip(head) ? [] : [[file, this.open(file)]])));
    for (const file of files.values()) yield { file, chunk: NOTHING };
    for (const file of files.values()) {
      const tail = tails.get(file);
      for await (const chunk of tail?.added() ?? gunzipped(file.name, chunksOf(file.name))) yield { file, chunk };
      if (tail === undefined) yield { file, chunk: NOTHING, last: true };
    }
  }

  private get named(): string[] {
    return this.paths.filter((path) => !statOf(path)?.isDirectory());
  }

  /** The named files, and those that they may have been rotated to. */
  private beside(): string[] {
    return this.named.flatMap((path) => {
      const stem = basename(path).replace(/\.\w+$/, "");
      return namesIn(dirname(path)).flatMap((name) => (name.startsWith(stem) ? join(dirname(path), name) : []));
    });
  }

  private open(file: InputFile): Tail {
    const tail = new Tail(file.name);
    this.followed.push({ tail, file, rotated: file.name !== file.log, missing: 0 });
    return tail;
  }

  /** Follows renames, and takes on the files that are new. */
  private async *newcomers(): AsyncGenerator<Piece> {
    const { named } = this;
    const found = withoutCompanions(sourcesOf(this.paths.filter((path) => !named.includes(path))), this.options);
    const listed = [...new Set([...found.map(({ path }) => path), ...this.beside()])];
    const parts = partsOf([...new Set([...listed, ...this.followed.map(({ file }) => join(file.log))])]);
    const inodes = new Map(listed.map((path) => [statOf(path)?.ino, path]));
    for (const each of this.followed) {
      const { tail, file } = each;
      const path = inodes.get(tail.inode);
      inodes.delete(tail.inode);
      const isThere = path !== undefined && (path === join(tail.path) || parts.get(path)?.log === join(file.log));
      if (isThere && path !== join(tail.path)) [tail.path, file.name, each.rotated] = [path, path, true];
      if (isThere || each.rotated) continue;
      const isPacked = listed.some(
        (other) =>
          /\.gz$/i.test(other) && parts.get(other)?.log === join(file.log) && !this.passedOver.has(keyOf(other)),
      );
      if (isPacked) each.rotated = true;
      else if (++each.missing > MOST_POLLS_MISSING) tail.refuse();
      // Until it is known what became of it, a file of its name may be another run's.
      else return;
    }

    const logs = new Map(this.followed.map(({ file }) => [join(file.log), file]));
    const processes = processesOf([...new Set([...parts.values()].map(({ log }) => log))]);
    const fresh = new Set(
      [...inodes].flatMap(([inode, path]) => (inode === undefined || this.passedOver.has(keyOf(path)) ? [] : path)),
    );
    for (const [path, part] of parts) {
      const earlier = logs.get(part.log);
      const isFound = found.some((source) => source.path === path);
      if (!fresh.has(path) || !statOf(path)?.size || !(isFound || earlier)) continue;
      const [head] = await peek(path);
      const isCopy =
        path !== part.log &&
        this.followed.some(({ tail }) => tail.head.length > 0 && head.subarray(0, tail.head.length).equals(tail.head));
      const isText =
        formatOfFile({ name: path, head: isGzip(head) ? Buffer.of(0) : head, found: true }, "regex", this.mapping) !==
        undefined;
      if (isCopy || !isText) {
        this.passedOver.add(keyOf(path));
        if (earlier === undefined && !isCopy)
          chooseFiles([{ name: path, head, found: true }], undefined, this.mapping, this.watcher.intake, "text");
        continue;
      }
      // What is left of the older part comes first.
      for (const { tail, file } of this.followed)
        if (file.log === earlier?.log) for (const chunk of tail.added()) yield { file, chunk };
      const process = earlier ? earlier.processFor() : processes.get(part.log);
      const namesake = process === undefined ? undefined : { process, only: processes.size < 2 };
      const file = new InputFile(path, { log: earlier?.log ?? part.log, part: this.parts++ }, namesake);
      this.open(file);
      yield { file, chunk: NOTHING };
    }
  }
}

function keyOf(path: string): string {
  const stats = statOf(path);
  return `${stats?.ino} ${stats?.birthtimeMs}`;
}
