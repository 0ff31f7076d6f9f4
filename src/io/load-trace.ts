import { basename, dirname, join, resolve } from "node:path";
import { pipeline, Readable } from "node:stream";
import { createGunzip } from "node:zlib";
import type { NamedContent } from "../formats/assemble.js";
import { HEAD_BYTES } from "../formats/files/detect.js";
import { gzipError, isGzip } from "../formats/files/gzip.js";
import type { Candidate } from "../formats/files/input-file.js";
import { partsOf, unzippedName } from "../formats/files/rotation.js";
import type { Mapping } from "../formats/patterns/mapping.js";
import { mappingOf, type TraceOptions, TraceReader } from "../formats/read.js";
import type { Sink } from "../formats/reader.js";
import type { Trace } from "../trace/model.js";
import { InputError } from "../trace/problems.js";
import type { Progress } from "../trace/progress.js";
import type { Doubt } from "../trace/provenance.js";
import { chunksOf, displayName, readWhole, STANDARD_INPUT, statOf } from "./files.js";
import { archiveParts, filesUnder, namesIn } from "./folders.js";

export interface ReadOptions extends TraceOptions {
  /** The path of a checkpoint file. Replaces the input's own checkpoints. */
  readonly checkpointFile?: string;
  readonly claimsFile?: string;
  /** The path of a mapping file. Patterns that are given as options win. */
  readonly mappingFile?: string;
  readonly onProgress?: Progress;
}

/** A file to read, and the name that messages give it. */
export interface Source {
  readonly path: string;
  readonly name: string;
  /** It was not named, but lies in a folder that was. */
  readonly found?: boolean;
}

const MOST_COMPANION_MEGABYTES = 100;

export function sourcesOf(paths: readonly string[]): Source[] {
  return paths.flatMap((path): Source[] =>
    path !== STANDARD_INPUT && statOf(path)?.isDirectory()
      ? filesUnder(path).map((file) => ({ path: file, name: file, found: true }))
      : [
          { path, name: displayName(path) },
          ...archiveParts(path).map((part) => ({ path: part, name: part, found: true })),
        ],
  );
}

export const isClaimsFile = ({ path }: Source): boolean => /\.claims$/i.test(path);

/** Without the files that the options name, or that output is sent to, should they lie in the run's folder. */
export function withoutCompanions(
  all: readonly Source[],
  { checkpointFile, claimsFile, mappingFile }: ReadOptions,
): Source[] {
  const companions = [checkpointFile, claimsFile, mappingFile, "/dev/stdout", "/dev/stderr"].map((path) =>
    path === undefined || path === STANDARD_INPUT ? undefined : statOf(path)?.ino,
  );
  return all.filter(({ path, found }) => !found || !companions.includes(statOf(path)?.ino ?? -1));
}

async function contentOf(path: string): Promise<NamedContent> {
  return { name: displayName(path), content: await readWhole(path, MOST_COMPANION_MEGABYTES) };
}

export function readClaimsFiles(inputs: readonly Source[], { claimsFile }: ReadOptions): Promise<NamedContent[]> {
  return Promise.all([claimsFile ?? [], inputs.filter(isClaimsFile).map(({ path }) => path)].flat().map(contentOf));
}

/** Streams one run from files and folders, or from standard input for `-`. Rejects with an `InputError` on bad input. */
export function readTrace(input: string | readonly string[], options: ReadOptions = {}): Promise<Trace> {
  const paths = [input].flat();
  if (paths.length === 0) throw new InputError("name a file to read");
  const sources = sourcesOf(paths);
  return readSources(displayName(paths[0]), sources, options, unnamedParts(sources));
}

/** One file that is known to be a whole run, whatever lies beside it. */
export function readAlone(path: string, options: ReadOptions): Promise<Trace> {
  return readSources(path, sourcesOf([path]), options, []);
}

async function readSources(
  name: string,
  all: readonly Source[],
  options: ReadOptions,
  doubts: readonly Doubt[],
): Promise<Trace> {
  const { checkpointFile, onProgress } = options;
  const inputs = withoutCompanions(all, options);
  const checkpoints = checkpointFile === undefined ? undefined : await contentOf(checkpointFile);
  const claims = await readClaimsFiles(inputs, options);

  const { candidates, pour } = await opened(
    inputs.filter((each) => !isClaimsFile(each)),
    onProgress,
  );
  const reader = new TraceReader(name, candidates, await loadMapping(options), options, { checkpoints, claims });
  for (const doubt of doubts) reader.intake.doubt(doubt, {});
  for (const [candidate, file] of reader.files) await pour(candidate, reader.open(file));
  onProgress?.("matching messages");
  return reader.finish();
}

/** The files by their first bytes, and a way to stream each one from its start, unzipped. */
export async function opened(
  sources: readonly Source[],
  onProgress: Progress | undefined,
): Promise<{ candidates: Candidate[]; pour(candidate: Candidate, write: Sink): Promise<void> }> {
  const streams = new Map<Candidate, () => AsyncIterable<Uint8Array>>();
  let [size, done] = [0, 0];
  for (const { path, name, found } of sources) {
    const [head, chunks] = await peek(path);
    const own = statOf(path)?.size;
    streams.set({ name, found, head, size: own }, chunks);
    size += own ?? 0;
  }
  const counted = async function* (candidate: Candidate): AsyncGenerator<Uint8Array> {
    for await (const chunk of streams.get(candidate)?.() ?? []) {
      yield chunk;
      done += chunk.length;
      onProgress?.("reading", size ? done / size : undefined);
    }
  };
  return {
    candidates: [...streams.keys()],
    async pour(candidate, write) {
      const chunks = counted(candidate);
      for await (const chunk of isGzip(candidate.head) ? gunzipped(candidate.name, chunks) : chunks)
        write(chunk, false);
      write(new Uint8Array(0), true);
    },
  };
}

/** The options, with the content of their mapping file. */
export async function withMappingFile(options: ReadOptions): Promise<ReadOptions> {
  const { mappingFile } = options;
  return mappingFile === undefined ? options : { ...options, mapping: await readWhole(mappingFile, 1) };
}

export async function loadMapping(options: ReadOptions): Promise<Mapping> {
  return mappingOf(await withMappingFile(options), options.mappingFile && displayName(options.mappingFile));
}

export async function* gunzipped(name: string, chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  const copies = async function* (): AsyncGenerator<Buffer> {
    for await (const chunk of chunks) yield Buffer.from(chunk);
  };
  try {
    // An error in any stream also ends the last one, which is read here.
    yield* pipeline(Readable.from(copies()), createGunzip({ chunkSize: HEAD_BYTES }), () => {});
  } catch (error) {
    throw gzipError(name, error);
  }
}

/** Rotated parts that lie beside a named log and were not named themselves, as happens with `logs/*.log`. */
export function unnamedParts(sources: readonly Source[]): Doubt[] {
  const given = new Set(sources.map(({ path }) => unzippedName(resolve(path))));
  const named = sources.filter(({ path, found }) => !found && path !== STANDARD_INPUT && statOf(path)?.isFile());
  return [...new Set(named.map(({ path }) => dirname(path)))].flatMap((folder) => {
    const own = new Set(named.flatMap(({ path }) => (dirname(path) === folder ? basename(path) : [])));
    const left = [...partsOf(namesIn(folder))].find(
      ([name, { log }]) =>
        own.has(log) && log.includes(".") && name.startsWith(log) && !given.has(unzippedName(resolve(folder, name))),
    );
    if (left === undefined) return [];
    const message = `${join(folder, left[0])} seems to be an older part of ${left[1].log}, but was not named`;
    return {
      kind: "unread",
      message,
      fix: "name the folder or all the parts, or move it away if it is another run's",
    } as const;
  });
}

/** A file's first bytes, and a way to read it from its start. Only a pipe is kept open meanwhile. @internal */
export async function peek(path: string): Promise<[Buffer, () => AsyncIterable<Uint8Array>]> {
  const chunks = chunksOf(path);
  const start: Buffer[] = [];
  for (let size = 0; size < HEAD_BYTES; ) {
    const next = await chunks.next();
    if (next.done) break;
    size += start[start.push(Buffer.from(next.value)) - 1].length;
  }
  const head = Buffer.concat(start);
  if (path !== STANDARD_INPUT && statOf(path)?.isFile()) {
    await chunks.return(undefined);
    return [head, () => chunksOf(path)];
  }
  return [
    head,
    async function* () {
      yield head;
      yield* chunks;
    },
  ];
}
