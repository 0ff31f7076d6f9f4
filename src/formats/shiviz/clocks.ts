import { type Clock, parseClock } from "./clock.js";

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

/**
 * The host of each place in an array: by the numbers in the hosts' names, or else as the place that counts a host's
 * events and in which no other host is ever ahead of it. Undefined if that does not single one out.
 */
export function hostsByPlace(
  entries: readonly { readonly host: string; readonly clock: Clock }[],
): Map<string, string> | undefined {
  const clocks = new Map<string, Clock[]>();
  const most = new Map<string, number>();
  /** Per host and place, the lowest and the highest count. */
  const ranges = new Map<string, Map<string, { low: number; high: number }>>();
  for (const { host, clock } of entries) {
    if (!clocks.get(host)?.push(clock)) clocks.set(host, [clock]);
    const own = ranges.get(host) ?? new Map<string, { low: number; high: number }>();
    ranges.set(host, own);
    for (const [i, place] of clock.names.entries()) {
      const [count, range] = [clock.countAt(i), own.get(place)];
      if (range === undefined) own.set(place, { low: count, high: count });
      else if (count > range.high) range.high = count;
      else if (count < range.low) range.low = count;
      if (count > (most.get(place) ?? -1)) most.set(place, count);
    }
  }
  const hosts = [...clocks.keys()];
  const ticks = (host: string, place: string): boolean => (ranges.get(host)?.get(place)?.low ?? 0) > 0;
  const isOwn = (host: string, place: string): boolean => {
    if (!ticks(host, place) || ranges.get(host)?.get(place)?.high !== most.get(place)) return false;
    const counts = (clocks.get(host) ?? []).map((clock) => clock.get(place)).filter((count) => count !== undefined);
    return new Set(counts).size === counts.length;
  };
  const byNumber = (base: number): string[] => hosts.map((host) => `#${Number(/(\d+)\D*$/.exec(host)?.[1]) - base}`);
  const possible = hosts.map((host) => [...most.keys()].filter((place) => isOwn(host, place)));
  // A host with one possible place takes it from all the others.
  for (let round = 0; round < hosts.length && possible.some(({ length }) => length > 1); round++) {
    const taken = new Set(possible.flatMap((places) => (places.length === 1 ? places : [])));
    for (const [i, places] of possible.entries())
      if (places.length > 1) possible[i] = places.filter((place) => !taken.has(place));
  }
  const byCounts = possible.map((places) => (places.length === 1 ? places[0] : ""));
  const fits = (places: readonly string[], test: typeof ticks): boolean =>
    new Set(places).size === hosts.length && places.every((place, i) => test(hosts[i], place));
  const places =
    [byNumber(0), byNumber(1), byCounts].find((each) => fits(each, isOwn)) ??
    [byNumber(0), byNumber(1)].find((each) => fits(each, ticks));
  return places && new Map(places.map((place, i) => [place, hosts[i]]));
}
