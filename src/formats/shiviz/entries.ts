import { InputError, type Place, quote } from "../../trace/problems.js";
import { placeAt } from "../../trace/provenance.js";
import { nameProblem, trim } from "../fields.js";
import type { InputSpot } from "../files/input-file.js";
import type { Intake } from "../intake.js";
import { lineCounter, type Passage } from "../lines/passages.js";
import { everywhere, groupsIn, patternAt } from "../patterns/compile.js";
import { eachWithinTime } from "../patterns/guard.js";
import { Clock, parseClock } from "./clock.js";
import { clockOn, hostsByPlace } from "./clocks.js";
import { byLayout, type Stretch, type Written } from "./layout.js";

export interface Entry {
  readonly host: string;
  clock: Clock;
  /** Its clock's count for its own host. */
  own: number;
  readonly text: string;
  readonly time: string | undefined;
  readonly at: InputSpot;
  /** The line of its text in the same file, if that is not the clock's. */
  readonly textLine: number | undefined;
  /** The messages that the clocks show, once they are inferred. Undefined if there is none. */
  sends: Sent[] | undefined;
  receives: Sent[] | undefined;
}

/** The sender's event `count`. */
export interface Sent {
  readonly source: Entry;
  readonly to: string;
  readonly count: number;
}

/** The entries between two delimiters. With no delimiter before them, the `name` is empty. */
export interface Section {
  readonly name: string;
  readonly passage: Passage;
  readonly entries: readonly Entry[];
}

interface Fault {
  readonly at: InputSpot;
  readonly problem: string;
}

/** More than are ever shown. */
const MOST_FAULTS = 100;
const USUAL_DELIMITER = /^\s*=== (?<trace>.*) ===\s*$/;

export function sectionsOf(
  passages: readonly Passage[],
  given: RegExp | undefined,
  textMatters: boolean,
  intake: Intake,
): Section[] {
  const stretches = passages.flatMap((passage) => stretchesOf(passage, given, intake));
  const plain = stretches.filter(({ pattern }) => pattern === undefined);
  const laidOut = new Map(byLayout(plain, textMatters, intake).map((list, i) => [plain[i], list]));
  const latest = new Map<string, Entry>();
  const sections = stretches.map((stretch) => {
    const entries: Entry[] = [];
    // What a pattern misses is told first, as that may be the cause of these.
    const faults: Fault[] = [];
    const take = (written: Written): void => {
      if (faults.length === MOST_FAULTS) return;
      const entry = entryOf(written, latest.get(written.host), stretch.passage);
      if ("problem" in entry) faults.push(entry);
      else {
        entries.push(entry);
        latest.set(written.host, entry);
      }
    };
    if (stretch.pattern) byPattern(stretch, stretch.pattern, intake, take);
    else for (const written of laidOut.get(stretch) ?? []) take(written);
    for (const { at, problem } of faults) intake.problems.error(placeAt(at), problem);
    return { name: stretch.name, passage: stretch.passage, entries };
  });
  namePlaces(sections, intake);
  return sections.filter(({ entries }) => entries.length > 0);
}

function stretchesOf(
  passage: Passage,
  given: RegExp | undefined,
  { problems }: Intake,
): (Stretch & { name: string; pattern: RegExp | undefined })[] {
  const { texts } = passage;
  // ShiViz's own files start with the pattern of an event, and then that of the delimiter between runs.
  const own = (group: string): RegExp | undefined => {
    const line = texts.slice(0, 6).findIndex((each) => each.includes(`(?<${group}>`));
    const [source] = line < 0 ? [] : texts.splice(line, 1, "");
    return source === undefined ? undefined : patternAt(trim(source), placeAt(passage.spot(line)), problems);
  };
  const [stated, delimiter = USUAL_DELIMITER] = [own("clock"), own("trace")];
  const pattern = given ?? stated;
  if (pattern && !["host", "clock"].every((group) => groupsIn(pattern).includes(group))) {
    throw new InputError("a ShiViz pattern needs the groups (?<host>...) and (?<clock>...), and usually (?<event>...)");
  }
  const cuts = [{ line: -1, name: "" }];
  const look = (line: number): void => {
    const found = delimiter.exec(texts[line]);
    if (found === null) return;
    cuts.push({ line, name: trim(found.groups?.trace ?? `${cuts.length}`) });
    // GoVector writes a delimiter as an event with no host and no clock, but with a timestamp.
    if (/^\d{10,19}$/.test(texts[line - 1] ?? "")) texts[line - 1] = "";
  };
  eachWithinTime(texts.keys(), look, problems, (line) => placeAt(passage.spot(line ?? 0)));
  return cuts.map(({ line, name }, i) => ({
    passage,
    from: line + 1,
    to: cuts[i + 1]?.line ?? texts.length,
    name,
    pattern,
  }));
}

function byPattern(
  { passage, from, to }: Stretch,
  pattern: RegExp,
  intake: Intake,
  visit: (written: Written) => void,
): void {
  const text = `${passage.texts.slice(from, to).join("\n")}\n`;
  const lineAt = lineCounter(text, from);
  let [covered, matches] = [0, 0];
  // A clock that the pattern misses is an event that would silently be gone.
  const checkGap = (end: number): void => {
    const first = lineAt(covered);
    const missed = end - covered < 8 ? -1 : text.slice(covered, end).split("\n").findIndex(clockOn);
    if (missed < 0) return;
    intake.doubt({
      kind: "unread",
      at: [passage.spot(first + missed)],
      message: "this line has a clock, but does not match the pattern",
      fix: "widen the pattern",
    });
  };
  const take = (match: RegExpExecArray): void => {
    checkGap(match.index);
    covered = match.index + match[0].length;
    const { host = "", clock = "", event = "", time, timestamp, date } = match.groups ?? {};
    const start = lineAt(match.index);
    const lineOf = (part: string): number => lineCounter(match[0], start)(match[0].indexOf(part));
    const [line, textLine] = [lineOf(clock), lineOf(event)];
    const stamp = date !== undefined && time !== undefined ? `${date} ${time}` : (time ?? timestamp ?? date);
    matches++;
    visit({
      host,
      clock,
      text: event,
      time: stamp,
      line,
      textLine: textLine === line || event === "" ? undefined : textLine,
    });
    const quoted = clockOn(event);
    if (
      quoted &&
      parseClock(quoted.clock)?.get(quoted.host) !== parseClock(clock)?.get(quoted.host) &&
      !/\s$/.test(quoted.before)
    )
      intake.doubt({
        kind: "unread",
        at: [passage.spot(textLine)],
        message: "a clock is stuck to this event's text",
        fix: "put it on a line of its own, or read the log without a pattern",
      });
  };
  const placeOf = (): Place => placeAt(passage.spot(lineAt(covered + 1)));
  eachWithinTime(text.matchAll(everywhere(pattern)), take, intake.problems, placeOf);
  if (matches > 0) checkGap(text.length);
}

/** `last` is the entry before with the same host, whose name has been checked. */
function entryOf(written: Written, last: Entry | undefined, passage: Passage): Entry | Fault {
  const { text, time } = written;
  const host = last?.host ?? trim(written.host);
  const at = passage.spot(written.line);
  const clock = parseClock(written.clock, last?.clock);
  const own = clock?.get(host) ?? 0;
  const problem =
    (last ? undefined : nameProblem("host", host)) ??
    (clock === undefined
      ? `${quote(written.clock)} is not a vector clock; one reads like {"a":1, "b":2} or [1, 2]`
      : own > 0 || clock.get("#0") !== undefined
        ? undefined
        : `the clock has no count for its own host ${quote(host)}; check the pattern's host group`);
  if (problem || clock === undefined) return { at, problem: problem ?? "" };
  const other = written.textLine === undefined ? undefined : passage.spot(written.textLine);
  const textLine = other?.file === at.file ? other.line : undefined;
  return { host, clock, own, text, time, at, textLine, sends: undefined, receives: undefined };
}

/** Gives clocks that are arrays the hosts' names. */
function namePlaces(sections: readonly Section[], { problems }: Intake): void {
  const isArray = (entry: Entry): boolean => entry.own === 0 && entry.clock.get(entry.host) === undefined;
  const arrays = sections.flatMap(({ entries }) => entries.filter(isArray));
  if (arrays.length === 0) return;
  const hosts =
    hostsByPlace(arrays) ??
    problems.fatal(
      placeAt(arrays[0].at),
      'cannot tell which entry of the clocks is whose; number the hosts as the entries are, or write clocks like {"a":1, "b":2}',
    );
  let last: Clock | undefined;
  for (const entry of arrays) {
    const counts = new Map(entry.clock.entries().map(([place, count]) => [hosts.get(place) ?? place, count]));
    last = Clock.of([...counts.keys()], [...counts.values()], last);
    entry.clock = last;
    entry.own = last.get(entry.host) ?? 0;
  }
}
