import { placeAt } from "../../trace/provenance.js";
import { isSkipped, trim } from "../fields.js";
import type { Intake } from "../intake.js";
import type { Passage } from "../lines/passages.js";
import { type Clock, parseClock } from "./clock.js";
import { arrayClockOn, type ClockLine, clockOn } from "./clocks.js";

/** The lines `from..to` of a passage, which no delimiter of runs parts. */
export interface Stretch {
  readonly passage: Passage;
  readonly from: number;
  readonly to: number;
}

/** An event as it is written. `line` and `textLine` are places in its passage. */
export interface Written {
  readonly host: string;
  readonly clock: string;
  readonly text: string;
  readonly time: string | undefined;
  readonly line: number;
  readonly textLine: number | undefined;
}

type Found = ClockLine & { readonly line: number };

const TIME = /^\s*(\d{10,19})\s*$/;
const GLUED_TIME = /(1\d{18}) $/;
export const RECEIVE_WORDS = /rec(ei)?v|unpack|deliver|\bgot\b/i;

const startsLine = ({ before }: ClockLine): boolean => trim(before) === "" || TIME.test(before);

/** Lines of `host {clock}`, with each event's text on the same line, after it or before it. */
export function byLayout(stretches: readonly Stretch[], textMatters: boolean, intake: Intake): Iterable<Written>[] {
  const find = (clockIn: typeof clockOn): Found[][] =>
    stretches.map(({ passage, from, to }) => {
      const found: Found[] = [];
      for (let line = from; line < to; line++) {
        const text = passage.texts[line];
        let clock = clockIn(text);
        if (clock === undefined && /^\S+ \{"[^"]+":\s*\d[^}]*$/.test(text) && !passage.texts[line + 1])
          intake.problems.error(placeAt(passage.spot(line)), "this clock is not whole: is the file cut off?");
        for (; clock; clock = clockIn(clock.after))
          found.push({ host: clock.host, clock: clock.clock, before: clock.before, after: clock.after, line });
      }
      return found;
    });
  let all = find(clockOn);
  if (all.every(({ length }) => length === 0)) all = find(arrayClockOn);
  const clocks = withoutQuoted(all);
  const before = sidesOf(stretches, clocks, textMatters, intake);

  return stretches.map((stretch, s) => eventsIn(stretch, clocks[s], before[s]));
}

function* eventsIn({ passage, from, to }: Stretch, clocks: readonly Found[], before: boolean): Generator<Written> {
  const hasText = (text: string): boolean => trim(text) !== "";
  for (let k = 0; k < clocks.length; k++) {
    const found = clocks[k];
    const next = clocks.at(k + 1);
    const start = before ? (k > 0 ? clocks[k - 1].line + 1 : from) : found.line + 1;
    const lines = passage.texts.slice(start, before ? found.line : (next?.line ?? to));
    const first = lines.findIndex(hasText);
    // Text that a clock is stuck to belongs to the event before, unless text comes first.
    const stuck = before ? found : first < 0 && next?.line !== found.line ? next : undefined;
    const beside = stuck && !startsLine(stuck) ? stuck.before.replace(GLUED_TIME, "") : "";
    const after = next?.line === found.line ? next.before : found.after;
    const last = before ? lines.findLastIndex(hasText) : first;
    yield {
      host: found.host,
      clock: found.clock,
      text: (lines.length === 1 && after + beside === "" ? lines[0] : [after, ...lines, beside].join("\n")).trim(),
      time: found.before === "" ? undefined : (TIME.exec(found.before) ?? GLUED_TIME.exec(found.before))?.[1],
      line: found.line,
      textLine: after !== "" ? undefined : last >= 0 ? start + last : beside !== "" ? stuck?.line : undefined,
    };
  }
}

/** A clock in the middle of a line is an event only if no other line has that event, and its host has one at all. */
function withoutQuoted(all: readonly Found[][]): Found[][] {
  if (all.every((list) => list.every(startsLine))) return [...all];
  const counted = new Set<string>();
  for (const { clock } of all.flat())
    if (clock.split(":").length > 2) for (const name of parseClock(clock)?.names ?? []) counted.add(name);
  const eventOf = ({ host, clock }: Found): string => `${host} ${parseClock(clock)?.get(host)}`;
  const hosts = new Set(all.flat().flatMap((found) => (startsLine(found) ? found.host : [])));
  return all.map((list) => {
    const clean = list.filter(startsLine);
    const events = new Set(clean.map(eventOf));
    const isEvent = (found: Found): boolean =>
      clean.length === 0 || ((hosts.has(found.host) || counted.has(found.host)) && !events.has(eventOf(found)));
    return list.filter((found) => startsLine(found) || isEvent(found));
  });
}

/** Per stretch, whether an event's text stands before its clock. */
function sidesOf(
  stretches: readonly Stretch[],
  clocks: readonly (readonly Found[])[],
  textMatters: boolean,
  intake: Intake,
): boolean[] {
  const votes = { before: 0, after: 0, receives: 0 };
  const sides = stretches.map(({ passage: { texts }, from, to }, s): boolean | undefined => {
    const list = clocks[s];
    const hasText = (start: number, end: number): boolean =>
      texts.slice(start, end).some((text) => !isSkipped(trim(text)));
    if (list.length === 0 || !hasText(from, list[0].line) || list.every(({ after }) => after !== "")) return false;
    // GoVector's own first event.
    if (/Initialization Complete/.test(texts[list[0].line + 1] ?? "")) return false;
    if (!hasText(list[list.length - 1].line + 1, to)) return true;
    const [seen, latest] = [new Map<string, number>(), new Map<string, Clock | undefined>()];
    for (const { host, clock, line } of list) {
      const parsed = parseClock(clock, latest.get(host));
      latest.set(host, parsed);
      const others = (parsed?.entries() ?? []).reduce((sum, [name, count]) => (name === host ? sum : sum + count), 0);
      if (others > (seen.get(host) ?? 0)) {
        votes.receives++;
        votes.before += Number(RECEIVE_WORDS.test(texts[line - 1] ?? ""));
        votes.after += Number(RECEIVE_WORDS.test(texts[line + 1] ?? ""));
      }
      seen.set(host, others);
    }
    return undefined;
  });
  const open = sides.indexOf(undefined);
  if (open < 0 || !textMatters) return sides.map((side) => side !== false);

  // A title and text after each clock, or text before each and a last remark: only receives and other files can tell.
  const clear = new Set(sides.filter((side, s) => side !== undefined && clocks[s].length > 0));
  const before = clear.size === 1 ? clear.has(true) : votes.before > votes.after;
  const at = stretches[open].passage.spot(stretches[open].from);
  const fix = "remove the first or last line if it is no event, or give a --pattern";
  const message = "cannot tell whether an event's text stands before its clock or after it";
  const [won, lost] = before ? [votes.before, votes.after] : [votes.after, votes.before];
  if (clear.size === 1 ? lost > won : lost === won || (won < votes.receives && 2 * lost >= won))
    intake.doubt({ kind: "misread", at: [at], message, fix });
  else
    intake.problems.warn(
      placeAt(at),
      `took each event's text to stand ${before ? "before" : "after"} its clock; if not, ${fix}`,
    );
  return sides.map((side) => side ?? before);
}
