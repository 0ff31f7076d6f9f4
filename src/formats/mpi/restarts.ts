import type { Run } from "../../trace/model.js";
import type { Spot } from "../../trace/provenance.js";
import type { Writing } from "./calls.js";
import type { JobEvents } from "./events.js";
import type { Rank, Saved } from "./rank.js";

/** One rank's checkpoint. `at` is where its file is finished, which may be on another rank. */
export interface Restart extends Writing {
  readonly name: string;
  readonly label: string;
  readonly position: number;
  readonly time: number;
  readonly writer: number;
  readonly at: Spot;
}

/** The checkpoints that each rank writes itself, in order. */
export function restartsOf(ranks: readonly Rank[], events: JobEvents): Restart[][] {
  const read = ranks.map(({ saves, length }) => saves.filter(({ position }) => position <= length));
  return lastParts(withoutSideFiles(read)).map((saves, r) => labelled(ranks[r], saves, events));
}

/** For each key, how many of each rank's files have it. */
function tally(
  saves: readonly (readonly Saved[])[],
  keyOf: (name: string) => string,
): Map<string, Map<number, number>> {
  const counts = new Map<string, Map<number, number>>();
  for (const [r, own] of saves.entries())
    for (const { name } of own) {
      const byRank = counts.get(keyOf(name)) ?? new Map<number, number>();
      counts.set(keyOf(name), byRank.set(r, (byRank.get(r) ?? 0) + 1));
    }
  return counts;
}

/** Beside a file of its own, one rank may write an index or a mark of completion, which is not its state. */
function withoutSideFiles(saves: readonly (readonly Saved[])[]): Saved[][] {
  const shapeOf = (name: string): string => name.replace(/\d+/g, "0");
  const shapes = tally(saves, shapeOf);
  const isCommon = ({ name }: Saved): boolean => (shapes.get(shapeOf(name))?.size ?? 0) > 1;
  return saves.map((own) => {
    const covered = new Set(own.filter(isCommon).map(({ label }) => label));
    return own.filter((each) => isCommon(each) || !covered.has(each.label));
  });
}

/** A rank that closes a shared file k times as often as the others writes it in k parts, such as a header and its data. */
function lastParts(saves: readonly (readonly Saved[])[]): Saved[][] {
  const counts = tally(saves, (name) => name);
  const fewest = new Map([...counts].map(([name, byRank]) => [name, Math.min(...byRank.values())]));
  return saves.map((own, r) => {
    const seen = new Map<string, number>();
    return own.filter(({ name }) => {
      const parts = (counts.get(name)?.get(r) ?? 1) / (fewest.get(name) ?? 1);
      const nth = (seen.get(name) ?? 0) + 1;
      seen.set(name, nth);
      return !Number.isInteger(parts) || nth % parts === 0;
    });
  });
}

/**
 * The files of one label are one checkpoint, which stands where the last is finished. A file that is written again
 * after any communication starts a new one, whose label gains a number. With no label, checkpoints go by their order.
 */
function labelled(rank: Rank, saves: readonly Saved[], { run, eventAt, timeOf }: JobEvents): Restart[] {
  const restarts: Restart[] = [];
  const open = new Map<string | undefined, { index: number; names: Set<string>; uses: number }>();
  for (const { name, label, position: deed, line, time: at, from, to, isEmpty, deleted } of saves) {
    const position = afterCall(run, eventAt[rank.number][deed]);
    const last = open.get(label);
    const joins =
      last && (restarts[last.index].position === position || (label !== undefined && !last.names.has(name)));
    const its = joins ? last : { index: restarts.length, names: new Set<string>(), uses: (last?.uses ?? 0) + 1 };
    open.set(label, its);
    its.names.add(name);
    const before = restarts.at(its.index);
    restarts[its.index] = {
      from: Math.min(from, before?.from ?? from),
      to: Math.max(to, before?.to ?? to),
      isEmpty: isEmpty && (before?.isEmpty ?? true),
      deleted: deleted ?? before?.deleted,
      name,
      label: label === undefined ? `${its.uses}` : its.uses === 1 ? label : `${label}.${its.uses}`,
      position,
      time: Math.max(timeOf(at), timeBefore(run, rank.number, position)),
      writer: rank.number,
      at: { file: rank.file, line },
    };
  }
  return restarts.sort(inOrder);
}

export const inOrder = (a: Restart, b: Restart): number => a.position - b.position || a.time - b.time;

export const timeBefore = (run: Run, rank: number, position: number): number =>
  position > run.firstEvent[rank] ? run.time[position - 1] : 0;

export function afterCall({ sameEntry }: Run, position: number): number {
  let after = position;
  while (sameEntry[after] === 1) after++;
  return after;
}
