import { parseClock } from "./clock.js";

/** Finds what may be a vector clock, anywhere in a line. */
export const CLOCK = /\{\s*\\?"[^"\n]{1,1000}"\s*:\s*\d+\s*[,}]/;
const OBJECT = /\{\s*\\?"[^{}\n]*\d\s*\}/g;
const ARRAY_LINE = /^\s*(?:(\d{10,19}) )?(\S+)[ \t]+(\[\s*\d+(?:[\s,]+\d+)+\s*\])[ \t]*(.*)$/;
/** As GoVector writes it, with nothing else on the line. */
const BARE_LINE = /^(\d{10,19} |)([\w.-]{1,1000}) (\{"[^{}\n]*\d\})$/;
const MOST_TRIES = 20;

/** A line with a host's name and then its clock. */
export interface ClockLine {
  readonly host: string;
  readonly clock: string;
  readonly before: string;
  readonly after: string;
}

/** A clock always counts its own host, which tells it from other JSON and finds the host amid other text. */
export function clockOn(line: string): ClockLine | undefined {
  if (!line.includes("{")) return undefined;
  const bare = BARE_LINE.exec(line);
  if (bare?.[3].includes(`"${bare[2]}"`)) return { host: bare[2], clock: bare[3], before: bare[1], after: "" };
  let tries = 0;
  for (const { 0: clock, index } of line.matchAll(OBJECT)) {
    const opening = line.slice(0, index).replace(/[\]):]?[ \t]{0,40}$/, "");
    const word = /\S{0,1000}$/.exec(opening.slice(-1000))?.[0] ?? "";
    let host = word !== "" && (clock.includes(`"${word}"`) || clock.includes(`"${word}\\"`)) ? word : "";
    for (const name of host === "" && !word.endsWith('"') ? (parseClock(clock)?.names ?? []) : [])
      if (name.length > host.length && opening.endsWith(name)) host = name;
    if (host !== "")
      return { host, clock, before: opening.slice(0, -host.length), after: line.slice(index + clock.length).trim() };
    if (++tries === MOST_TRIES) break;
  }
  return undefined;
}

export function arrayClockOn(line: string): ClockLine | undefined {
  const [, time, host, clock, after] = ARRAY_LINE.exec(line) ?? [];
  return host === undefined ? undefined : { host, clock, before: time ?? "", after };
}
