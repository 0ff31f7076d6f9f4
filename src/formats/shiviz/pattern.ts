import type { Place } from "../../trace/problems.js";
import { placeAt } from "../../trace/provenance.js";
import { trim } from "../fields.js";
import type { Intake } from "../intake.js";
import { lineCounter } from "../lines/passages.js";
import { everywhere } from "../patterns/compile.js";
import { eachWithinTime } from "../patterns/guard.js";
import { parseClock } from "./clock.js";
import type { ClockReader } from "./clock-reader.js";
import { clockOn } from "./clocks.js";
import type { Written } from "./entries.js";
import type { Stretch } from "./found.js";

function countIn(written: string, host: string): number | undefined {
  const clock = parseClock(written);
  return clock?.counts[clock.names.indexOf(host)];
}

/** The events that a pattern finds. All the lines of its log were kept as text. */
export function byPattern(
  { log, from, to }: Stretch,
  pattern: RegExp,
  reader: ClockReader,
  intake: Intake,
  visit: (written: Written) => void,
): void {
  const text = `${log.texts.slice(from, to).join("\n")}\n`;
  const lineAt = lineCounter(text, from);
  let [covered, matches] = [0, 0];
  // A clock that the pattern misses is an event that would silently be gone.
  const checkGap = (end: number): void => {
    const first = lineAt(covered);
    const missed = end - covered < 8 ? -1 : text.slice(covered, end).split("\n").findIndex(clockOn);
    if (missed < 0) return;
    intake.doubt({
      kind: "unread",
      at: [log.spot(first + missed)],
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
    const number = reader.table.hostNamed(trim(host));
    matches++;
    visit({
      host: number,
      clock: reader.read(clock, number),
      clockText: clock,
      text: event,
      time: stamp,
      line,
      textLine: textLine === line || event === "" ? undefined : textLine,
    });
    const quoted = clockOn(event);
    if (quoted && countIn(quoted.clock, quoted.host) !== countIn(clock, quoted.host) && !/\s$/.test(quoted.before))
      intake.doubt({
        kind: "unread",
        at: [log.spot(textLine)],
        message: "a clock is stuck to this event's text",
        fix: "put it on a line of its own, or read the log without a pattern",
      });
  };
  const placeOf = (): Place => placeAt(log.spot(lineAt(covered + 1)));
  eachWithinTime(text.matchAll(everywhere(pattern)), take, intake.problems, placeOf);
  if (matches > 0) checkGap(text.length);
}
