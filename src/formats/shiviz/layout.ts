import { NONE } from "../../trace/model.js";
import { placeAt } from "../../trace/provenance.js";
import { isSkipped, trim } from "../fields.js";
import type { Intake } from "../intake.js";
import type { ClockReader } from "./clock-reader.js";
import type { ClockTable } from "./clock-table.js";
import { arrayClockOn, clockOn } from "./clocks.js";
import { textOf, type Written } from "./entries.js";
import { type Found, FoundClocks, type Stretch } from "./found.js";

type Visit = (written: Written) => void;

const TIME = /^\s*(\d{10,19})\s*$/;
const GLUED_TIME = /(1\d{18}) $/;
export const RECEIVE_WORDS = /rec(ei)?v|unpack|deliver|\bgot\b/i;

const startsLine = ({ before }: Found): boolean => before === "" || trim(before) === "" || TIME.test(before);

/** Lines of `host {clock}`, with each event's text on the same line, after it or before it. Per stretch, its events. */
export function byLayout(
  stretches: readonly Stretch[],
  reader: ClockReader,
  textMatters: boolean,
  intake: Intake,
): ((visit: Visit) => void)[] {
  const find = (clockIn: typeof clockOn): FoundClocks[] =>
    stretches.map((stretch) => new FoundClocks(stretch, clockIn, reader, intake));
  let clocks = find(clockOn);
  if (clocks.every(({ size }) => size === 0)) clocks = find(arrayClockOn);
  dropQuoted(clocks, reader.table);
  const before = sidesOf(clocks, reader, textMatters, intake);
  return clocks.map((list, s) => (visit) => eachEvent(list, before[s], visit));
}

function eachEvent(clocks: FoundClocks, before: boolean, visit: Visit): void {
  const { log, from, to } = clocks.stretch;
  const { texts } = log;
  let previous = from - 1;
  let next = clocks.size > 0 ? clocks.at(0) : undefined;
  for (let k = 1; next !== undefined; k++) {
    const found: Found = next;
    next = k < clocks.size ? clocks.at(k) : undefined;
    const start = (before ? previous : found.line) + 1;
    const end = before ? found.line : (next?.line ?? to);
    // Of its lines with text, the one that is nearest to the clock.
    let nearest: number | undefined;
    for (let line = start; line < end; line++)
      if ((before || nearest === undefined) && trim(textOf(texts[line])) !== "") nearest = line;
    // Text that a clock is stuck to belongs to the event before, unless text comes first.
    const stuck = before ? found : nearest === undefined && next?.line !== found.line ? next : undefined;
    const beside = stuck && !startsLine(stuck) ? stuck.before.replace(GLUED_TIME, "") : "";
    const after = next?.line === found.line ? next.before : found.after;
    const isOneLine = end === start + 1 && after === "" && beside === "";
    visit({
      host: found.host,
      clock: found.clock,
      clockText: found.clockText,
      text: (isOneLine ? textOf(texts[start]) : [after, ...texts.slice(start, end), beside].join("\n")).trim(),
      time: found.before === "" ? undefined : (TIME.exec(found.before) ?? GLUED_TIME.exec(found.before))?.[1],
      line: found.line,
      textLine: after !== "" ? undefined : (nearest ?? (beside !== "" ? stuck?.line : undefined)),
    });
    previous = found.line;
  }
}

/** A clock in the middle of a line is an event only if no other line has that event, and its host has one at all. */
function dropQuoted(all: readonly FoundClocks[], table: ClockTable): void {
  if (all.every(({ searched }) => searched.every(startsLine))) return;
  const eventOf = ({ hostText, clock }: Found): string =>
    `${hostText} ${clock === NONE ? NONE : table.countOf(clock, table.hostNamed(hostText))}`;
  const hosts = new Set<string>();
  for (const list of all)
    for (const found of list) {
      if (startsLine(found)) hosts.add(found.hostText);
      const mayCountOthers = found.clockText === "" || found.clockText.split(":").length > 2;
      if (found.clock !== NONE && mayCountOthers) for (const name of table.namesOf(found.clock)) hosts.add(name);
    }
  for (const list of all) {
    const quoted = list.searched.filter((found) => !startsLine(found));
    if (quoted.length === 0 || quoted.length === list.size) continue;
    const unlogged = new Set(quoted.map(eventOf));
    for (const found of list) if (startsLine(found)) unlogged.delete(eventOf(found));
    list.keep((found) => startsLine(found) || (hosts.has(found.hostText) && unlogged.has(eventOf(found))));
  }
}

/** The sum of a clock's counts for other hosts. */
function othersIn({ hostText, clock }: Found, table: ClockTable): number {
  if (clock === NONE) return 0;
  const { hosts } = table.keysOf(clock);
  return hosts.reduce((sum, host, i) => (table.names[host] === hostText ? sum : sum + table.countAt(clock, i)), 0);
}

/** Per stretch, whether an event's text stands before its clock. */
function sidesOf(clocks: readonly FoundClocks[], reader: ClockReader, textMatters: boolean, intake: Intake): boolean[] {
  const { table } = reader;
  const votes = { before: 0, after: 0, receives: 0 };
  const sides = clocks.map((list): boolean | undefined => {
    const { log, from, to } = list.stretch;
    const { texts } = log;
    const hasText = (start: number, end: number): boolean =>
      texts.slice(start, end).some((text) => !isSkipped(trim(textOf(text))));
    if (list.size === 0 || !hasText(from, list.at(0).line) || hasTextAfterEach(list)) return false;
    // GoVector's own first event.
    if (/Initialization Complete/.test(textOf(texts[list.at(0).line + 1]))) return false;
    if (!hasText(list.at(list.size - 1).line + 1, to)) return true;
    // A bare line's only words are its hosts.
    const tellsOfReceive = (text: string | number = ""): boolean =>
      RECEIVE_WORDS.test(typeof text === "string" ? text : table.namesOf(reader.bareClock[text]).join(" "));
    const seen = new Map<string, number>();
    for (const found of list) {
      const others = othersIn(found, table);
      if (others > (seen.get(found.hostText) ?? 0)) {
        votes.receives++;
        votes.before += Number(tellsOfReceive(texts[found.line - 1]));
        votes.after += Number(tellsOfReceive(texts[found.line + 1]));
      }
      seen.set(found.hostText, others);
    }
    return undefined;
  });
  const open = sides.indexOf(undefined);
  if (open < 0 || !textMatters) return sides.map((side) => side !== false);

  // A title and text after each clock, or text before each and a last remark: only receives and other files can tell.
  const clear = new Set(sides.filter((side, s) => side !== undefined && clocks[s].size > 0));
  const before = clear.size === 1 ? clear.has(true) : votes.before > votes.after;
  const { log, from } = clocks[open].stretch;
  const at = log.spot(from);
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

function hasTextAfterEach(clocks: FoundClocks): boolean {
  for (const { after } of clocks) if (after === "") return false;
  return true;
}
