import { APPLICATION, NONE, RECEIVE, type Run, type Trace } from "./model.js";
import { eachImplied } from "./mpi.js";
import { ownerOf } from "./sorted.js";

/** Per event, its own coordinate: how many application events its process has done, this one included. */
export function stampsOf({ firstEvent, kind }: Run): Int32Array {
  const stamps = new Int32Array(kind.length);
  for (let p = 0; p < firstEvent.length - 1; p++) stampRange(kind, firstEvent[p], firstEvent[p + 1], stamps);
  return stamps;
}

function stampRange(kind: Uint8Array, from: number, to: number, stamps: Int32Array): void {
  for (let e = from, stamp = 0; e < to; e++) {
    if (kind[e] & APPLICATION) stamp++;
    stamps[e] = stamp;
  }
}

/**
 * The modified vector clock of Rahimi et al.: a receive updates the sender's coordinate only.
 * Yields each send and receive of a process with its point, which the next step overwrites.
 */
export function* pointsOf(
  run: Run,
  stamps: Int32Array,
  process: number,
  end: number = run.firstEvent[process + 1],
): Generator<[number, Int32Array]> {
  const { firstEvent, kind, peer, partner } = run;
  const point = new Int32Array(run.processes.length);
  const see = (sender: number, send: number): void => {
    point[sender] = Math.max(point[sender], stamps[send]);
  };
  for (let e = firstEvent[process]; e < end; e++) {
    if (!(kind[e] & APPLICATION)) continue;
    point[process] = stamps[e];
    if (kind[e] === RECEIVE && partner[e] !== NONE) {
      see(peer[e], partner[e]);
      eachImplied(run.mpi, e, see);
    }
    yield [e, point];
  }
}

/** A checkpoint's vector point: the clock after its last event. */
export function pointAt({ run, checkpoints }: Trace, stamps: Int32Array, checkpoint: number): number[] {
  let last: ArrayLike<number> = run.processes.map(() => 0);
  const position = checkpoints.position[checkpoint];
  for (const [, point] of pointsOf(run, stamps, ownerOf(checkpoints.first, checkpoint), position)) last = point;
  return Array.from(last);
}
