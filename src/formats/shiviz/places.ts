import { NONE } from "../../trace/model.js";
import type { Problems } from "../../trace/problems.js";
import { placeAt } from "../../trace/provenance.js";
import type { Entries } from "./entries.js";

/** Gives clocks that are arrays the hosts' names. */
export function namePlaces(entries: Entries, problems: Problems): void {
  const { clocks, clock, host, own } = entries;
  const arrays: number[] = [];
  for (let entry = 0; entry < entries.size; entry++)
    if (own[entry] === 0 && clocks.countOf(clock[entry], host[entry]) === NONE) arrays.push(entry);
  if (arrays.length === 0) return;
  const hosts =
    hostsByPlace(arrays, entries) ??
    problems.fatal(
      placeAt(entries.at(arrays[0])),
      'cannot tell which entry of the clocks is whose; number the hosts as the entries are, or write clocks like {"a":1, "b":2}',
    );
  for (const entry of arrays) {
    const counts = new Map<string, number>();
    for (const [i, place] of clocks.keysOf(clock[entry]).hosts.entries())
      counts.set(clocks.names[hosts.get(place) ?? place], clocks.countAt(clock[entry], i));
    clock[entry] = clocks.add(host[entry], { names: [...counts.keys()], counts: [...counts.values()] });
    own[entry] = entries.seenOf(entry, host[entry]);
  }
}

/**
 * The host of each place in an array: by the numbers in the hosts' names, or else as the place that counts a host's
 * events and in which no other host is ever ahead of it. Undefined if that does not single one out.
 */
function hostsByPlace(arrays: readonly number[], entries: Entries): Map<number, number> | undefined {
  const table = entries.clocks;
  const clocks = new Map<number, number[]>();
  const most = new Map<number, number>();
  /** Per host and place, the lowest and the highest count. */
  const ranges = new Map<number, Map<number, { low: number; high: number }>>();
  for (const entry of arrays) {
    const [host, clock] = [entries.host[entry], entries.clock[entry]];
    if (!clocks.get(host)?.push(clock)) clocks.set(host, [clock]);
    const own = ranges.get(host) ?? new Map<number, { low: number; high: number }>();
    ranges.set(host, own);
    for (const [i, place] of table.keysOf(clock).hosts.entries()) {
      const [count, range] = [table.countAt(clock, i), own.get(place)];
      if (range === undefined) own.set(place, { low: count, high: count });
      else if (count > range.high) range.high = count;
      else if (count < range.low) range.low = count;
      if (count > (most.get(place) ?? -1)) most.set(place, count);
    }
  }
  const hosts = [...clocks.keys()];
  const ticks = (host: number, place: number): boolean => (ranges.get(host)?.get(place)?.low ?? 0) > 0;
  const isOwn = (host: number, place: number): boolean => {
    if (!ticks(host, place) || ranges.get(host)?.get(place)?.high !== most.get(place)) return false;
    const counts = (clocks.get(host) ?? []).map((clock) => table.countOf(clock, place)).filter((n) => n !== NONE);
    return new Set(counts).size === counts.length;
  };
  const byNumber = (base: number): number[] =>
    hosts.map((host) => table.hostNamed(`#${Number(/(\d+)\D*$/.exec(table.names[host])?.[1]) - base}`));
  const possible = hosts.map((host) => [...most.keys()].filter((place) => isOwn(host, place)));
  // A host with one possible place takes it from all the others.
  for (let round = 0; round < hosts.length && possible.some(({ length }) => length > 1); round++) {
    const taken = new Set(possible.flatMap((places) => (places.length === 1 ? places : [])));
    for (const [i, places] of possible.entries())
      if (places.length > 1) possible[i] = places.filter((place) => !taken.has(place));
  }
  const byCounts = possible.map((places) => (places.length === 1 ? places[0] : NONE));
  const fits = (places: readonly number[], test: typeof ticks): boolean =>
    new Set(places).size === hosts.length && places.every((place, i) => test(hosts[i], place));
  const places =
    [byNumber(0), byNumber(1), byCounts].find((each) => fits(each, isOwn)) ??
    [byNumber(0), byNumber(1)].find((each) => fits(each, ticks));
  return places && new Map(places.map((place, i) => [place, hosts[i]]));
}
