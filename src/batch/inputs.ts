import { createHash } from "node:crypto";
import { closeSync, existsSync, openSync, readSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { archiveStem, isAnchorName } from "../formats/files/archive.js";
import { isRecorded } from "../formats/files/detect.js";
import { chunksOf, STANDARD_INPUT, statOf } from "../io/files.js";
import { archiveParts, filesUnder } from "../io/folders.js";
import type { Workload } from "../testbed/workload/real.js";
import { InputError } from "../trace/problems.js";

/** A folder with this file holds a batch's results, and is never input. */
export const MANIFEST = "batch.json";

/** What Score-P writes beside an archive. */
const SCORE_P_FILES = /^(scorep\.\w+|MANIFEST\.md|.*\.cubex)$/;

/** The named files, and those in the named folders. What cannot be read gets an error record later. */
export function filesIn(paths: readonly string[]): string[] {
  if (paths.includes(STANDARD_INPUT))
    throw new InputError("a batch cannot read standard input, as it must be able to resume; give files");
  const isInput = (folder: string): boolean => !existsSync(join(folder, MANIFEST));
  const files = paths.flatMap((path) =>
    !statOf(path)?.isDirectory() ? join(path) : isInput(path) ? runsAmong(filesUnder(path, isInput)) : [],
  );
  if (paths.length > 0 && files.length === 0)
    throw new InputError([{ file: paths[0], message: "there is no trace file here" }]);
  return [...new Set(files)];
}

/** An OTF2 archive is one run, named by its anchor file. So is what `record` wrote, named by its folder. */
function runsAmong(files: readonly string[]): string[] {
  const anchors = files.filter(isAnchorName);
  const archives = new Set(anchors.map((anchor) => join(archiveStem(anchor))));
  const experiments = new Set(anchors.map((anchor) => dirname(anchor)));
  const recordings = new Set(files.filter(isFirstRank).map((file) => dirname(file)));
  const isPart = (file: string): boolean =>
    archives.has(dirname(file)) ||
    archives.has(file.replace(/\.(def|marker|\d+\.thumb)$/, "")) ||
    (experiments.has(dirname(file)) && SCORE_P_FILES.test(basename(file)));
  return files.flatMap((file) => (recordings.has(dirname(file)) ? dirname(file) : isPart(file) ? [] : file));
}

function isFirstRank(file: string): boolean {
  if (!/rank-0\.log$/.test(file)) return false;
  let descriptor: number | undefined;
  try {
    descriptor = openSync(file, "r");
    const head = Buffer.alloc(64);
    return isRecorded(head.subarray(0, readSync(descriptor, head)));
  } catch {
    return false;
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

/** Of all the files of the run that `path` names. Undefined if one cannot be read. */
export async function digestOfFile(path: string): Promise<string | undefined> {
  const hash = createHash("sha256");
  try {
    for (const file of statOf(path)?.isDirectory() ? filesUnder(path) : [path, ...archiveParts(path)])
      for await (const chunk of chunksOf(file)) hash.update(chunk);
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
  return hash.digest("hex");
}

export function digestOf(value: unknown): string {
  return createHash("sha256").update(JSON.stringify(value)).digest("hex");
}

/** Of what was read and not of the files, so that it also covers the options of the reading. */
export function digestOfWorkload({ run, checkpoints }: Workload): string {
  const { processes, start, end, timed, messageNames } = run;
  const { source, first, position, time } = checkpoints;
  const hash = createHash("sha256");
  hash.update(JSON.stringify([processes, start, end, timed, source.kind === "scheme" && source.name]));
  for (const column of [
    run.firstEvent,
    run.kind,
    run.peer,
    run.partner,
    run.time,
    run.sameEntry,
    first,
    position,
    time,
  ])
    hash.update(`${column.length}:`).update(column);
  return hash.update(messageNames.offset).update(messageNames.bytes).digest("hex");
}
