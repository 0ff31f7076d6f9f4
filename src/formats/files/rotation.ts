import { stemOf } from "../fields.js";

/** A file's place in its log. */
export interface Part {
  /** The name that the log has while it is written. */
  readonly log: string;
  /** Rises with time, as far as the names tell. */
  readonly part: number;
  /** Loggers count such parts in either direction, so only times can order them. */
  readonly guessed?: boolean;
  /** It is told from its neighbours by a number, and not by a date. */
  readonly number?: number;
}

const DATE = String.raw`(?:19|20)\d\d[-_]?(?:0[1-9]|1[0-2])[-_]?(?:0[1-9]|[12]\d|3[01])(?:[-_T.:]?\d+){0,5}Z?`;
const EXTENSION = String.raw`\.(?:log|jsonl?|ndjson|txt|out|err|csv|tsv)`;
const DATED = new RegExp(String.raw`^(.*[^-_.\\/])[-_.](${DATE})(${EXTENSION})?$`, "i");
const NUMBER_LAST = /^(.+)\.(\d{1,6})$/;
const NUMBER_INSIDE = new RegExp(String.raw`^(.+)\.(\d{1,6})(${EXTENSION})$`, "i");
const LOG_NAME = new RegExp(`${EXTENSION}$`, "i");

export const unzippedName = (name: string): string => name.replace(/\.gz$/i, "");

/**
 * Sorts files into logs, each with its oldest part first. As logrotate and Python write them, `a.log.2` is older than
 * `a.log.1`. A number may also be a node's, so with `numbersAreNodes` it marks a part only beside the file without it.
 */
export function partsOf(names: readonly string[], numbersAreNodes = false): Map<string, Part> {
  const plain = new Set(names.map(unzippedName));
  // `run.log.0` may be the log of rank 0, but not if `other.log.0` lies beside it.
  const fromZero = [...plain].filter((name) => name.endsWith(".0")).length;
  const logs = new Map<string, { name: string; rank: number[]; guessed?: boolean; number?: number }[]>();
  const add = (log: string, part: NonNullable<ReturnType<typeof logs.get>>[number]): unknown =>
    logs.get(log)?.push(part) ?? logs.set(log, [part]);
  for (const name of names) {
    const own = unzippedName(name);
    const [, datedLog, date, ending = ""] = DATED.exec(own) ?? [];
    const [, base, last] = NUMBER_LAST.exec(own) ?? [];
    const [, stem, inside, extension] = NUMBER_INSIDE.exec(own) ?? [];
    const isRotated = (log: string): boolean =>
      plain.has(log) ||
      (!numbersAreNodes && LOG_NAME.test(log) && (!plain.has(`${log}.0`) || own !== name || fromZero > 1));
    if (date) add(datedLog + ending, { name, rank: [0, ...dateRank(date)] });
    else if (last && isRotated(base)) add(base, { name, rank: [1, -Number(last)], number: Number(last) });
    else if (inside && plain.has(stem + extension))
      add(stem + extension, { name, rank: [1, -Number(inside)], number: Number(inside), guessed: true });
    else add(own, { name, rank: [2] });
  }
  const byRank = (a: readonly number[], b: readonly number[]): number =>
    a.map((value, i) => value - (b[i] ?? -1)).find((difference) => difference !== 0) ?? a.length - b.length;
  return new Map(
    [...logs].flatMap(([log, parts]) =>
      parts
        .sort((a, b) => byRank(a.rank, b.rank))
        .map(({ name, guessed, number }, part): [string, Part] => [name, { log, part, guessed, number }]),
    ),
  );
}

function dateRank(date: string): number[] {
  const [, year, month, day, rest] = /^(\d{4})\D?(\d\d)\D?(\d\d)(.*)$/.exec(date) ?? [];
  return [year, month, day, ...(rest.match(/\d+/g) ?? [])].map(Number);
}

/** The process that each log is named after: by its own name or, where those are all alike, by its folder's. */
export function processesOf(logs: readonly string[]): Map<string, string> {
  const stems = logs.map(stemOf);
  const folders = logs.map((log) => log.split(/[\\/]/).at(-2) ?? "");
  const inFolders =
    new Set(folders).size > 1 && (new Set(stems).size === 1 || stems.every((stem) => /^std(out|err)$/.test(stem)));
  return new Map(logs.map((log, i) => [log, (inFolders ? folders : stems)[i]]));
}
