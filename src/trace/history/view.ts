import type { History, Restore } from "../model.js";
import { INTERNAL, NONE, RECEIVE, type Run, type Trace, traceOf } from "../model.js";
import { firstAbove, firstAtLeast, ownerOf } from "../sorted.js";

/** Per restore, in order, the events or checkpoints that `undoneBy` or `droppedBy` gives to it. */
export function perRestore({ restores }: History, by: Int32Array): (restore: number) => Int32Array {
  const starts = new Int32Array(restores.length + 2);
  for (let i = 0; i < by.length; i++) if (by[i] !== NONE) starts[by[i] + 2]++;
  for (let r = 2; r < starts.length; r++) starts[r] += starts[r - 1];
  const items = new Int32Array(starts[restores.length + 1]);
  for (let i = 0; i < by.length; i++) if (by[i] !== NONE) items[starts[by[i] + 1]++] = i;
  return (restore) => items.subarray(starts[restore], starts[restore + 1]);
}

/** A copy of the whole run, from which restores are taken out one by one. What is undone becomes internal. */
export class Timeline {
  readonly run: Run;
  readonly undone: (restore: number) => Int32Array;
  private readonly applied: Uint8Array;

  constructor(private readonly history: History) {
    const { run } = history.whole;
    this.run = { ...run, kind: run.kind.slice(), peer: run.peer.slice(), partner: run.partner.slice() };
    this.applied = new Uint8Array(history.restores.length);
    this.undone = perRestore(history, history.undoneBy);
  }

  apply(number: number): void {
    const { restores, receives } = this.history;
    const { kind, partner } = this.run;
    this.applied[number] = 1;
    for (const e of this.undone(number)) {
      const send = kind[e] === RECEIVE ? partner[e] : NONE;
      this.erase(e, restores[number].process);
      if (send === NONE || partner[send] !== e) continue;
      // It was the first receive that stood, so the next is after it.
      const all = receives.get(send) ?? [];
      let next = firstAbove(all, e);
      while (next < all.length && kind[all[next]] !== RECEIVE) next++;
      partner[send] = all[next] ?? NONE;
    }
  }

  keeps(checkpoint: number): boolean {
    return !this.applied[this.history.droppedBy[checkpoint]];
  }

  erase(event: number, process: number): void {
    this.run.kind[event] = INTERNAL;
    this.run.peer[event] = process;
    this.run.partner[event] = NONE;
  }
}

/**
 * The run that is left after some restores, by default all. Checkpoints keep their numbers. A receive whose send is
 * undone, or that repeats one, has no place in a run: it becomes internal, and the first kind is listed in `orphans`.
 */
export function viewOf(history: History, applies: (restore: Restore) => boolean = () => true): Trace {
  const { whole, restores } = history;
  if (restores.length === 0) return { ...whole, history };
  const timeline = new Timeline(history);
  for (const [number, restore] of restores.entries()) if (applies(restore)) timeline.apply(number);
  const { run } = timeline;
  const orphans: number[] = [];
  for (let e = 0; e < run.kind.length; e++) {
    if (run.kind[e] !== RECEIVE || run.partner[run.partner[e]] === e) continue;
    if (run.kind[run.partner[e]] === INTERNAL) orphans.push(e);
    timeline.erase(e, ownerOf(run.firstEvent, e));
  }
  const { first, position, time, labels, source } = whole.checkpoints;
  const kept = position.map((_, c) => c).filter((c) => timeline.keeps(c));
  const checkpoints = {
    first: first.map((c) => firstAtLeast(kept, c)),
    index: kept.map((c) => c - first[ownerOf(first, c)]),
    position: kept.map((c) => position[c]),
    time: Float64Array.from(kept, (c) => time[c]),
    labels: new Map([...labels].flatMap(([c, label]) => (timeline.keeps(c) ? [[firstAtLeast(kept, c), label]] : []))),
    source,
  };
  return { ...whole, ...traceOf(run, checkpoints), claims: whole.claims, end: whole.end, history, orphans };
}

/** The run as it stood at a time, before later restores undid any of it. */
export function viewAt(trace: Trace, time: number): Trace {
  const isPast = ({ event }: Restore): boolean => trace.run.time[event] <= time;
  return trace.history && !trace.history.restores.every(isPast) ? viewOf(trace.history, isPast) : trace;
}

/** The number in `history.whole` of a checkpoint of a view. */
export function inWhole({ checkpoints: { first, index }, history }: Trace, checkpoint: number): number {
  return index && history
    ? history.whole.checkpoints.first[ownerOf(first, checkpoint)] + index[checkpoint]
    : checkpoint;
}
