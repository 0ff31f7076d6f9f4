import { NONE, type Trace } from "../trace/model.js";
import { firstAbove, firstAtLeast, ownerOf } from "../trace/sorted.js";

/** Checkpoints that had one label at one time. They are numbered as in the whole log, before any restore. */
export interface Labelled {
  readonly name: string;
  readonly members: readonly number[];
}

export const wholeOf = (trace: Trace): Trace => trace.history?.whole ?? trace;

/** By the time of each label's first use, and then by its index, so that the order does not depend on the processes'. */
export function labelled(trace: Trace): Labelled[] {
  const { labels, time, first } = wholeOf(trace).checkpoints;
  const groups = new Map<string, number[]>();
  for (const [c, label] of labels) if (!groups.get(label)?.push(c)) groups.set(label, [c]);
  const least = (members: readonly number[], of: (c: number) => number): number =>
    members.reduce((low, c) => Math.min(low, of(c)), Number.POSITIVE_INFINITY);
  const generations = generationsIn(trace);
  return [...groups]
    .flatMap(([name, all]) =>
      generations(all).map((members) => ({
        name,
        members,
        at: least(members, (c) => time[c]),
        index: least(members, (c) => c - first[ownerOf(first, c)]),
      })),
    )
    .sort((a, b) => a.at - b.at || a.index - b.index)
    .map(({ name, members }) => ({ name, members }));
}

/** A label may be used again once a restore has undone it. Each set that stood at once is then a snapshot. */
function generationsIn({ history }: Trace): (members: number[]) => number[][] {
  if (history === undefined || history.restores.length === 0) return (members) => [members];
  const { whole, restores, droppedBy } = history;
  const { first, position } = whole.checkpoints;
  const events = restores.map(({ event }) => event);
  const born = (c: number): number => {
    const last = restores[firstAtLeast(events, position[c]) - 1];
    return last?.process === ownerOf(first, c) ? last.recovery : NONE;
  };
  const died = (c: number): number => restores[droppedBy[c]]?.recovery ?? Number.POSITIVE_INFINITY;
  return (members) => {
    const met = new Set<number>();
    const ends = [...new Set(members.map(died))].sort((a, b) => a - b);
    const groups = ends.map((): number[] => []);
    for (const c of members) {
      const last = firstAtLeast(ends, died(c));
      for (let i = Math.min(last, firstAbove(ends, born(c))); i <= last; i++) groups[i].push(c);
    }
    return groups.filter((standing) => {
      const before = met.size;
      for (const c of standing) met.add(c);
      return met.size > before;
    });
  };
}

const unstatedIn = new WeakMap<Trace, readonly Labelled[]>();

/** The labels that no stated claim stands in for. */
export function unstated(trace: Trace): readonly Labelled[] {
  let found = unstatedIn.get(trace);
  if (found === undefined) {
    const stated = new Set(trace.claims.map(({ name }) => name));
    found = trace.snapshots ? [] : labelled(trace).filter(({ name }) => !stated.has(name));
    unstatedIn.set(trace, found);
  }
  return found;
}

export function loneLabels(trace: Trace): string[] {
  return unstated(trace).flatMap(({ name, members }) => (members.length === 1 ? name : []));
}

/** Whether every process has a checkpoint among these. */
export function isComplete(trace: Trace, members: readonly number[]): boolean {
  return members.length >= trace.run.processes.length && absentFrom(trace, members).length === 0;
}

/** The processes with no checkpoint among these. */
export function absentFrom(trace: Trace, members: readonly number[]): number[] {
  const { run, checkpoints } = wholeOf(trace);
  const present = new Set(members.map((c) => ownerOf(checkpoints.first, c)));
  return present.size === run.processes.length ? [] : [...run.processes.keys()].filter((p) => !present.has(p));
}
