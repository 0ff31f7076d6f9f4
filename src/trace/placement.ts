import { LIMITS } from "./limits.js";
import { type CheckpointSource, type Checkpoints, type Run, SEND } from "./model.js";
import { InputError } from "./problems.js";

/** The checkpoints that one process takes, in order, each as the first event after it and a time. */
export type Placement = (process: number, take: (position: number, time: number, label?: string) => void) => void;

/** Calls `placement` twice per process, to size the columns and then to fill them. */
export function placeCheckpoints(run: Run, source: CheckpointSource, placement: Placement): Checkpoints {
  const count = run.processes.length;
  let size = 0;
  const tally = (): void => {
    size++;
  };
  for (let p = 0; p < count; p++) {
    placement(p, tally);
    requireRoomFor(size, source.name);
  }
  const first = new Int32Array(count + 1);
  const position = new Int32Array(size + 2 * count);
  const time = new Float64Array(position.length);
  const labels = new Map<number, string>();
  let next = 0;
  const take = (at: number, when: number, label?: string): void => {
    if (label !== undefined) labels.set(next, label);
    position[next] = at;
    time[next++] = when;
  };
  for (let p = 0; p < count; p++) {
    take(run.firstEvent[p], run.start);
    placement(p, take);
    take(run.firstEvent[p + 1], Number.POSITIVE_INFINITY);
    first[p + 1] = next;
  }
  return { first, position, time, labels, source };
}

export function requireRoomFor(checkpoints: number, source: string): void {
  if (checkpoints > LIMITS.checkpoints) {
    throw new InputError(
      `${source} gives more checkpoints than the limit of ${LIMITS.checkpoints.toLocaleString("en")}`,
    );
  }
}

/**
 * Places rising times. One that ties with events stands before the first send of that instant, or else after them.
 * One that falls within an entry, such as an MPI call, is put off until that is over.
 */
export function atTimes(run: Run, timesOf: (process: number) => Iterable<number>): Placement {
  const entered = run.mpi?.entered;
  const precedes = (e: number, time: number): boolean => {
    const entry = entered?.get(e);
    if (entry !== undefined) return entry < time;
    return run.time[e] < time || (run.time[e] === time && run.kind[e] !== SEND);
  };
  return (p, take) => {
    const end = run.firstEvent[p + 1];
    let e = run.firstEvent[p];
    for (const time of timesOf(p)) {
      while (e < end && precedes(e, time)) e++;
      while (e < end && e < run.sameEntry.length && run.sameEntry[e] === 1) e++;
      take(e, e > run.firstEvent[p] ? Math.max(time, run.time[e - 1]) : time);
    }
  };
}
