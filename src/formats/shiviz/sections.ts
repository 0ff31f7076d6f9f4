import { NONE } from "../../trace/model.js";
import { InputError, quote } from "../../trace/problems.js";
import { placeAt } from "../../trace/provenance.js";
import { nameProblem, trim } from "../fields.js";
import type { Intake } from "../intake.js";
import { groupsIn, patternAt } from "../patterns/compile.js";
import { eachWithinTime } from "../patterns/guard.js";
import type { ClockReader } from "./clock-reader.js";
import { Entries, type Log, textOf, type Written } from "./entries.js";
import type { Stretch } from "./found.js";
import { byLayout } from "./layout.js";
import { byPattern } from "./pattern.js";
import { namePlaces } from "./places.js";

/** The entries `from..to`, which stand between two delimiters. With no delimiter before them, the `name` is empty. */
export interface Section {
  readonly name: string;
  readonly log: Log;
  readonly from: number;
  readonly to: number;
}

/** More than are ever shown. */
const MOST_FAULTS = 100;
const USUAL_DELIMITER = /^\s*=== (?<trace>.*) ===\s*$/;
/** ShiViz's own files start with the pattern of an event, and then that of the delimiter between runs. */
const HEAD_LINES = 6;

/** The index of the line that states a pattern with this group, or -1. */
const lineStating = (group: string, { texts }: Log): number =>
  texts.slice(0, HEAD_LINES).findIndex((text) => textOf(text).includes(`(?<${group}>`));

/** A pattern would need the text of every clock. Undefined while the log may still state one. */
export const statesNoPattern = (log: Log): boolean | undefined =>
  log.texts.length < HEAD_LINES ? undefined : lineStating("clock", log) < 0 && lineStating("trace", log) < 0;

export function sectionsOf(
  logs: readonly Log[],
  reader: ClockReader,
  given: RegExp | undefined,
  textMatters: boolean,
  intake: Intake,
): { entries: Entries; sections: Section[] } {
  const { table } = reader;
  const stretches = logs.flatMap((log) => stretchesOf(log, given, intake));
  const plain = stretches.filter(({ pattern }) => pattern === undefined);
  const laidOut = new Map(byLayout(plain, reader, textMatters, intake).map((each, i) => [plain[i], each]));
  const entries = new Entries(table);
  /** The hosts whose names have been checked. */
  const named = new Set<number>();
  const problemOf = ({ host, clock, clockText }: Written, own: number): string | undefined =>
    (named.has(host) ? undefined : nameProblem("host", table.names[host])) ??
    (clock === NONE
      ? `${quote(clockText)} is not a vector clock; one reads like {"a":1, "b":2} or [1, 2]`
      : own > 0 || table.countOf(clock, table.hostNamed("#0")) !== NONE
        ? undefined
        : `the clock has no count for its own host ${quote(table.names[host])}; check the pattern's host group`);
  const sections = stretches.map((stretch) => {
    const { name, log, pattern } = stretch;
    const from = entries.size;
    // What a pattern misses is told first, as that may be the cause of these.
    const faults: { line: number; problem: string }[] = [];
    const take = (written: Written): void => {
      if (faults.length === MOST_FAULTS) return;
      const { host, clock, line } = written;
      const own = clock === NONE ? 0 : Math.max(0, table.countOf(clock, host));
      const problem = problemOf(written, own);
      if (problem) return void faults.push({ line, problem });
      entries.add(written, own, log);
      named.add(host);
    };
    if (pattern) byPattern(stretch, pattern, reader, intake, take);
    else laidOut.get(stretch)?.(take);
    for (const { line, problem } of faults) intake.problems.error(placeAt(log.spot(line)), problem);
    return { name, log, from, to: entries.size };
  });
  namePlaces(entries, intake.problems);
  return { entries, sections: sections.filter(({ from, to }) => from < to) };
}

function stretchesOf(
  log: Log,
  given: RegExp | undefined,
  { problems }: Intake,
): (Stretch & { name: string; pattern: RegExp | undefined })[] {
  const { texts } = log;
  const own = (group: string): RegExp | undefined => {
    const line = lineStating(group, log);
    if (line < 0) return undefined;
    const source = trim(textOf(texts[line]));
    texts[line] = "";
    return patternAt(source, placeAt(log.spot(line)), problems);
  };
  const [stated, delimiter] = [own("clock"), own("trace")];
  const pattern = given ?? stated;
  if (pattern && !["host", "clock"].every((group) => groupsIn(pattern).includes(group))) {
    throw new InputError("a ShiViz pattern needs the groups (?<host>...) and (?<clock>...), and usually (?<event>...)");
  }
  const cuts = [{ line: -1, name: "" }];
  const look = (line: number): void => {
    const found = (delimiter ?? USUAL_DELIMITER).exec(textOf(texts[line]));
    if (found === null) return;
    cuts.push({ line, name: trim(found.groups?.trace ?? `${cuts.length}`) });
    // GoVector writes a delimiter as an event with no host and no clock, but with a timestamp.
    if (/^\d{10,19}$/.test(textOf(texts[line - 1]))) texts[line - 1] = "";
  };
  const lines = delimiter ? texts.keys() : linesWith("=== ", log);
  eachWithinTime(lines, look, problems, (line) => placeAt(log.spot(line ?? 0)));
  return cuts.map(({ line, name }, i) => ({
    log,
    from: line + 1,
    to: cuts[i + 1]?.line ?? texts.length,
    name,
    pattern,
  }));
}

function linesWith(part: string, { texts }: Log): number[] {
  const lines: number[] = [];
  for (let line = 0; line < texts.length; line++) if (textOf(texts[line]).includes(part)) lines.push(line);
  return lines;
}
