import { quote } from "../../trace/problems.js";
import { placeAt } from "../../trace/provenance.js";
import { isSkipped, trim } from "../fields.js";
import type { InputSpot } from "../files/input-file.js";
import type { Intake } from "../intake.js";
import { lineCounter, type Passage } from "../lines/passages.js";
import { everywhere } from "../patterns/compile.js";
import { eachWithinTime } from "../patterns/guard.js";

export interface Written {
  readonly vector: readonly number[];
  /** The snapshot's own number, if the file gives one. */
  readonly number: string | undefined;
  readonly at: InputSpot;
  /** Its line or its heading calls it a count of messages. */
  readonly counts?: boolean;
  /** A line such as `Run 2` stands between it and the vector before. */
  readonly startsRun?: boolean;
}

/** A vector amid its file's lines. It is on line `index` of those that are not skipped. */
interface Candidate extends Written {
  number: string | undefined;
  readonly announced: boolean;
  readonly index: number;
  /** The line above it, if that announces a snapshot. */
  readonly heading: { readonly number: string | undefined; readonly text: string } | undefined;
}

/** What a file holds if it is a node's. Whether it is one is decided later, so nothing is reported yet. */
export interface NodeFile {
  readonly name: string;
  readonly snapshots: readonly Written[];
  readonly faults: readonly (readonly [at: InputSpot, message: string])[];
  readonly warnings: readonly (readonly [at: InputSpot, message: string])[];
}

const NUMBERS = /^\d{1,15}(?:(?:\s*[,;]\s*|\s+)\d{1,15})+\s*[,;]?$/;
const BRACKETED = /^(.*?)[[(<{]([^[\]()<>{}]*)[\])>}][\s,;.]*$/;
/** What may stand before a vector on its line: a number, with or without a word for a snapshot. */
const PREFIX =
  /^(?:(?:snap|snapshot|checkpoint|ckpt)[\s_]*(?:number|no\.?|id)?[\s#:=-]*)?(\d+)?\s*[:.)=-]?\s*(?:vector|vc|clock|vector clock)?\s*[:=]?$/i;
const ANNOUNCEMENT = /\b(?:snap|snapshot|checkpoint)\b(?:\D*(\d+))?/i;
/** Times, dates, sizes and nodes: numbers that are not the snapshot's. */
const OTHER_NUMBERS =
  /\d\d?:\d\d(:\d\d)?([.,]\d+)?(?!\d)|\d{1,4}[-/]\d\d?[-/]\d{1,4}|\b(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.? +\d+.*|\d+\.\d+|\d{9,}|\b(node|process|proc|host|rank|p|n|time|t|at|after)[\s_#:=-]*\d+(?![\d:])|\d+ ?(ms|s|nodes|processes)\b/gi;
const COUNTS = /sent|rec(ei)?v|count|messages|msgs/i;
/** A snapshot's line may also list the messages of a channel. */
const OTHER_LIST = /^(?!.*(clock|vector|\bvc\b)).*(channel|in.?(transit|flight))/i;
const RUN_HEADING = /^\W*(new\s+)?(run|execution|trial)\b/i;

export function numbersIn(text: string): number[] | undefined {
  if (!NUMBERS.test(trim(text))) return undefined;
  const numbers: number[] = [];
  let value = -1;
  for (let i = 0; i < text.length; i++) {
    const digit = text.charCodeAt(i) - 48;
    if (digit >= 0 && digit <= 9) value = value < 0 ? digit : 10 * value + digit;
    else if (value >= 0) {
      numbers.push(value);
      value = -1;
    }
  }
  if (value >= 0) numbers.push(value);
  // The copy has no room to grow.
  return numbers.slice();
}

/** Words that tell of a snapshot, with its number if they have one. */
export function announcementIn(text: string): { number: string | undefined } | undefined {
  return ANNOUNCEMENT.test(text) ? { number: ANNOUNCEMENT.exec(text.replace(OTHER_NUMBERS, " "))?.[1] } : undefined;
}

/** A line that ends in numbers, and what stands before them. */
export function numbersOn(line: string): { vector: number[]; before: string } | undefined {
  const text = trim(line);
  if (text.length > 200_000 || !/\d[\s\])>},;.]*$/.test(text.slice(-20))) return undefined;
  const bare = numbersIn(text);
  if (bare) return { vector: bare, before: "" };
  const [, before = "", inside = ""] = BRACKETED.exec(text) ?? /^(.*[:=)])(.*)$/.exec(text) ?? [];
  const vector = numbersIn(inside);
  return vector && { vector, before };
}

/** A line that is a vector: plain, in brackets, or after a snapshot's number. */
export function vectorOn(
  line: string,
): { vector: number[]; number?: string; announced: boolean; counts: boolean } | undefined {
  const { vector, before = "" } = numbersOn(line) ?? {};
  if (vector && before === "") return { vector, number: undefined, announced: false, counts: false };
  const prefix = vector && before.length < 80 ? PREFIX.exec(trim(before)) : null;
  const announcement = announcementIn(before);
  if (vector === undefined || !(prefix || announcement) || OTHER_LIST.test(before)) return undefined;
  const number = prefix ? prefix[1] : announcement?.number;
  return {
    vector,
    number,
    announced: announcement !== undefined,
    counts: COUNTS.test(before) && !/clock/i.test(before),
  };
}

/** The snapshots in one node's file. Amid other output, only vectors that are announced as snapshots count. */
export function snapshotsIn(passage: Passage): NodeFile {
  const [faults, warnings]: [InputSpot, string][][] = [[], []];
  // Most lines are vectors, so only the others have an entry.
  const lines: ({ content: string; at: InputSpot } | undefined)[] = [];
  const all: Candidate[] = [];
  let startsRun = false;
  for (let i = 0; i < passage.texts.length; i++) {
    const content = passage.texts[i];
    if (isSkipped(trim(content)) && !/^#+ *(snap|checkpoint|run)/i.test(content)) continue;
    const [at, found, above] = [passage.spot(i), vectorOn(content), lines.at(-1)?.content ?? ""];
    const index = lines.push(found ? undefined : { content, at }) - 1;
    if (found === undefined) {
      startsRun ||= RUN_HEADING.test(content);
      continue;
    }
    const announcement = above === "" ? undefined : announcementIn(above);
    const heading = announcement && { number: announcement.number, text: above };
    const counts = found.counts || (heading !== undefined && COUNTS.test(above) && !/clock/i.test(above));
    const { vector, number, announced } = found;
    all.push({ vector, number, at, counts, startsRun, announced, index, heading });
    startsRun = false;
  }
  // A node may write its counts of messages beside its clock.
  const vectors = all.some(({ counts }) => !counts)
    ? all.filter(({ counts, announced }) => !(counts && announced))
    : all;
  const done = (snapshots: readonly Candidate[], isHeaded = true): NodeFile => {
    for (const each of isHeaded ? snapshots : []) each.number ??= each.heading?.number;
    return { name: passage.name, snapshots, faults, warnings };
  };
  const isStray = (line: (typeof lines)[number]): boolean =>
    line !== undefined && !/^#/.test(line.content) && !RUN_HEADING.test(line.content);
  const stray = lines.find((line, i) => i > all[0]?.index && isStray(line));
  if (stray === undefined) {
    const [title] = lines;
    if (vectors.length > 0 && title && isStray(title) && !announcementIn(title.content))
      warnings.push([title.at, `skipped the title line ${quote(title.content)}`]);
    return done(
      vectors,
      vectors.every(({ heading }) => heading?.number !== undefined),
    );
  }
  const headed = vectors.filter(({ heading }) => heading).length;
  const announced = vectors.filter(
    ({ announced: own, heading }) =>
      own || heading?.number !== undefined || (heading && (headed > 1 || vectors.length === 1)),
  );
  if (announced.length === 0 || (/^[\s\d,[\]-]+$/.test(stray.content) && vectors.length > announced.length + 1)) {
    faults.push([
      stray.at,
      `${quote(stray.content)} is not a vector; if the file has other output too, pick its snapshots with a --pattern that has a group (?<vector>...)`,
    ]);
    return done([]);
  }
  const shapeOf = (text: string): string => trim(text).replace(/\d+/g, "#");
  const headings = new Set(announced.flatMap(({ heading }) => (heading ? shapeOf(heading.text) : [])));
  const bare = lines.find(
    (line, i) => line && headings.has(shapeOf(line.content)) && (i + 1 === lines.length || lines[i + 1]),
  );
  if (bare)
    faults.push([
      bare.at,
      `${quote(bare.content)} has no vector on the next line; pick the snapshots with a --pattern that has a group (?<vector>...)`,
    ]);
  const taken = new Set(announced);
  const left = vectors.find((vector) => !taken.has(vector));
  const other = lines.find((line) => line && numbersOn(line.content)?.vector.length === announced[0].vector.length);
  if (other && !left)
    warnings.push([other.at, "left out this vector, and any more that are not announced as snapshots"]);
  if (left)
    warnings.push([
      left.at,
      `took the ${announced.length} vectors that are announced as snapshots, and left out ${vectors.length - announced.length} more, the first here`,
    ]);
  return done(announced);
}

/** The vector is the group `vector`, or else the last group, or else the line after the match. */
export function snapshotsByPattern(passage: Passage, pattern: RegExp, { problems }: Intake): NodeFile {
  const text = passage.texts.join("\n");
  const lineAt = lineCounter(text);
  const [snapshots, faults]: [Written[], [InputSpot, string][]] = [[], []];
  const take = (match: RegExpExecArray): void => {
    const end = match.index + match[0].length;
    const named = match.groups?.vector ?? match.groups?.clock;
    const candidates =
      named === undefined
        ? [match[match.length - 1] ?? "", /^.*\n\s*(.*)/.exec(text.slice(end - 1, end + 200_000))?.[1] ?? ""]
        : [named];
    const written = candidates.find(vectorOn);
    const at = passage.spot(lineAt(Math.max(match.index, written ? text.indexOf(written, match.index) : 0)));
    const vector = written === undefined ? undefined : vectorOn(written)?.vector;
    if (vector) snapshots.push({ vector, number: match.groups?.snapshot, at });
    else
      faults.push([
        at,
        `the pattern matches ${quote(candidates[0])}, which is not a vector; put (?<vector>...) around the numbers`,
      ]);
  };
  eachWithinTime(text.matchAll(everywhere(pattern)), take, problems, (last) =>
    placeAt(passage.spot(lineAt(last?.index ?? 0))),
  );
  return { name: passage.name, snapshots, faults, warnings: [] };
}
