import { quote } from "../../../trace/problems.js";

/** Throws a problem that stands at the line in hand. */
export type Refuse = (message: string) => never;

/** The first line of a rank's log. */
export interface Header {
  readonly rank: number;
  readonly size: number;
  /** In seconds since 1970, by the clock of the rank's host. */
  readonly start: number;
  readonly checkpointFiles: string | undefined;
}

const STRING = String.raw`("(?:[^"\\]|\\.)*")`;
const RANKS = String.raw`([\d,-]+)`;
const REQUEST = String.raw`(?: request=(\d+))?`;
const HEADER = new RegExp(
  String.raw`^cutline-mpi 1 rank=(\d+) size=([1-9]\d*) host=.*? start=(\d+(?:\.\d+)?)(?: checkpoint-files=${STRING})?$`,
);
const LINE = /^(\d+(?:\.\d+)?) (\+ )?(\w+) ([a-z]+) ?(.*)$/s;

const FILE_DETAILS = {
  opened: STRING,
  writing: STRING,
  wrote: STRING,
  empty: STRING,
  renamed: `${STRING} to ${STRING}`,
  deleted: STRING,
};
export type FileDeed = keyof typeof FILE_DETAILS;
export const isFileDeed = (kind: string): kind is FileDeed => Object.hasOwn(FILE_DETAILS, kind);

/** What follows the name of each deed. */
const DETAILS = {
  send: String.raw`to=(-?\d+) tag=(-?\d+) comm=(\w+)${REQUEST}`,
  receive: String.raw`from=(-?\d+) tag=(-?\d+) comm=(\w+)${REQUEST}`,
  post: String.raw`comm=\w+ request=(\d+)`,
  cancel: String.raw`request=(\d+)`,
  enter: String.raw`comm=(\w+)(?: root=(-?\d+))?(?: from=${RANKS})?(?: gives=(yes|no) takes=(yes|no))?${REQUEST}`,
  leave: String.raw`comm=\w+${REQUEST}`,
  create: String.raw`comm=(\d+) parent=(\w+) ranks=${RANKS}(?: remote=${RANKS})?`,
  ...FILE_DETAILS,
  unmodelled: "(.*)",
  end: "",
};
export type DeedKind = keyof typeof DETAILS;
const PATTERNS = new Map(Object.entries(DETAILS).map(([kind, source]) => [kind, new RegExp(`^${source}$`, "s")]));

/** Any later line: one thing that a call does. */
export interface Deed {
  /** In seconds since the rank's start. */
  readonly time: number;
  /** An earlier line has told of the same call. */
  readonly continues: boolean;
  readonly operation: string;
  readonly kind: DeedKind;
  /** The groups of its pattern, from index 1. One that is optional may be undefined. */
  readonly details: readonly string[];
}

export function headerOf(text: string, refuse: Refuse): Header {
  const version = /^cutline-mpi (\d+)/.exec(text)?.[1];
  if (version !== undefined && version !== "1")
    refuse(`this recording has format ${version}, and needs a later Cutline`);
  const [, rank, size, start, pattern] =
    HEADER.exec(text) ?? refuse(`${quote(text)} is not the first line of a log that cutline record wrote`);
  return { rank: +rank, size: +size, start: +start, checkpointFiles: pattern && stringOf(pattern, refuse) };
}

export function deedOf(text: string, refuse: Refuse): Deed {
  const line = LINE.exec(text);
  const details = line && PATTERNS.get(line[4])?.exec(line[5]);
  if (!line || !details) return refuse(`${quote(text)} is not a line that cutline record writes`);
  return { time: +line[1], continues: line[2] !== undefined, operation: line[3], kind: line[4] as DeedKind, details };
}

export function stringOf(quoted: string, refuse: Refuse): string {
  try {
    return JSON.parse(quoted);
  } catch {
    return refuse(`${quote(quoted)} is not a JSON string`);
  }
}

/** Expands a list such as `0-3,8`, whose ranks lie below `size`. */
export function ranksOf(list: string, size: number, refuse: Refuse): number[] {
  const ranks: number[] = [];
  for (const range of list.split(",")) {
    const [, first, last = first] = /^(\d+)(?:-(\d+))?$/.exec(range) ?? [];
    if (!(+first <= +last && +last < size && ranks.length + +last - +first < size))
      refuse(`${quote(list)} is not a list of ranks below ${size}`);
    for (let rank = +first; rank <= +last; rank++) ranks.push(rank);
  }
  return ranks;
}
