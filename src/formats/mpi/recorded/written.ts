import { type Problems, quote } from "../../../trace/problems.js";
import { type LogFile, placeAt, type Spot } from "../../../trace/provenance.js";
import { eachWithinTime } from "../../patterns/guard.js";
import type { Writing } from "../calls.js";
import type { FileDeed } from "./syntax.js";

/** What happens to a file, or to a folder that is renamed `to` another path. Times are on the hosts' clocks. */
export interface FileEvent extends Spot {
  readonly kind: FileDeed;
  readonly time: number;
  readonly path: string;
  readonly to?: string;
}

/** The closing of a file, with every path that the file has from then on. */
export interface Written {
  readonly at: Spot;
  readonly paths: string[];
  writing: Writing;
}

export interface Checkpoint {
  readonly name: string;
  readonly label: string | undefined;
  readonly writing: Writing;
}

/** Follows files through the renames of all ranks, since one rank may rename what the others wrote. */
export function writtenFiles(events: readonly FileEvent[]): Written[] {
  const all: Written[] = [];
  const present = new Map<string, Map<LogFile, Written>>();
  const folders = new Set<string>();
  const put = (path: string, files: Map<LogFile, Written>): void => {
    present.set(path, files);
    for (let end = path.lastIndexOf("/"); end > 0; end = path.lastIndexOf("/", end - 1))
      folders.add(path.slice(0, end));
  };
  /** By path and rank, the first and the last line of a writing that goes on. Only MPI-IO tells the last. */
  const open = new Map<string, Map<LogFile, { from: number; to?: number }>>();
  for (const event of events.toSorted((a, b) => a.time - b.time)) {
    const { kind, file, line, path, to } = event;
    const begun = open.get(path)?.get(file);
    if (kind === "opened" || kind === "writing") {
      const span = kind === "opened" ? { from: line } : { from: begun?.to ? begun.from : line, to: line };
      open.set(path, (open.get(path) ?? new Map()).set(file, span));
    } else if (kind === "deleted") {
      for (const each of present.get(path)?.values() ?? []) each.writing = { ...each.writing, deleted: event };
      present.delete(path);
    } else if (kind !== "renamed") {
      const writing = { from: line, to: line, ...begun, isEmpty: kind === "empty" };
      const closed = { at: event, paths: [path], writing };
      all.push(closed);
      open.get(path)?.delete(file);
      // What a rank wrote under this path before is replaced or deleted, so no later name is its.
      put(path, (present.get(path) ?? new Map<LogFile, Written>()).set(file, closed));
    }
    if (to === undefined) continue;
    const unfinished = open.get(path);
    if (unfinished?.size && open.delete(path)) open.set(to, unfinished);
    const inside = folders.delete(path) ? [...present.keys()].filter((each) => each.startsWith(`${path}/`)) : [];
    if (to !== path) present.delete(to);
    for (const old of [path, ...inside]) {
      const files = present.get(old);
      if (files === undefined) continue;
      const moved = to + old.slice(path.length);
      for (const { paths } of files.values()) paths.push(moved);
      present.delete(old);
      put(moved, files);
    }
  }
  return all;
}

/** A draft is known by the name that it is given when it is done, so its first name is tried last. */
function checkpointOf(
  { paths: [first, ...later], writing }: Written,
  patterns: readonly RegExp[],
): Checkpoint | undefined {
  for (const name of [...later, first])
    for (const text of [name.slice(name.lastIndexOf("/") + 1), name])
      for (const pattern of patterns) {
        const match = pattern.exec(text);
        if (match) return { name, label: match.groups?.label || undefined, writing };
      }
  return undefined;
}

const MOST_SHOWN = 6;

/** The checkpoints, by where each is closed. If there is none, the user is told which files there are. */
export function checkpointsAmong(
  files: readonly Written[],
  patterns: readonly RegExp[],
  problems: Problems,
): Map<Spot, Checkpoint> {
  const found = new Map<Spot, Checkpoint>();
  const visit = (file: Written): void => {
    const checkpoint = checkpointOf(file, patterns);
    if (checkpoint) found.set(file.at, checkpoint);
  };
  eachWithinTime(files, visit, problems, (file) => (file ? placeAt(file.at) : {}));
  if (found.size > 0) return found;
  const names = [...new Set(files.map(({ paths }) => paths[paths.length - 1]))];
  const shown = names.slice(0, MOST_SHOWN).map((name) => JSON.stringify(name));
  const more = names.length > MOST_SHOWN ? ` and ${names.length - MOST_SHOWN} more` : "";
  const written = `the ranks wrote ${shown.join(", ")}${more}; --checkpoint-pattern says which are checkpoints`;
  if (patterns.length > 0)
    problems.warn(
      {},
      `no file matches ${quote(patterns[0].source)}: ${names.length > 0 ? written : "no rank closed a file that it had written"}`,
    );
  else if (names.length > 0) problems.note({}, written);
  return found;
}
