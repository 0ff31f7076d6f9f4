import type { Checkpoints, Run, Trace } from "../../trace/model.js";
import type { Bounds } from "../../trace/window.js";
import { EDGES, type StandardCriterion } from "./edges.js";

/** All of a trace that its implication graphs depend on. */
export interface Skeleton {
  readonly run: Pick<Run, "firstEvent" | "kind" | "peer" | "partner">;
  readonly checkpoints: Pick<Checkpoints, "position" | "time">;
  readonly recordedBy: Int32Array;
}

export function skeletonOf({ run, checkpoints, recordedBy }: Trace): Skeleton {
  const { firstEvent, kind, peer, partner } = run;
  const { position, time } = checkpoints;
  return { run: { firstEvent, kind, peer, partner }, checkpoints: { position, time }, recordedBy };
}

/** The strongly connected components of an implication graph. Each implies only those with lower numbers. */
export interface Components {
  readonly count: number;
  /** Per checkpoint, from 1 to `count`; 0 if it was left out. */
  readonly of: Int32Array;
  /** Per component, the latest time among the checkpoints that it implies: when a line can first hold it. */
  readonly ready: Float64Array;
}

/**
 * Covers the checkpoints after the line `low` up to the line `high`, both of which must meet the criterion.
 * Gabow's path-based search, in linear time and without recursion.
 */
export function componentsOf(trace: Skeleton, criterion: StandardCriterion, { low, high }: Bounds): Components {
  const { kind, partner } = trace.run;
  const { position, time } = trace.checkpoints;
  const { recordedBy } = trace;
  const kinds = EDGES[criterion];
  const size = position.length;
  // While a node is open this holds its place on the stack, as -2 - place.
  const of = new Int32Array(size);
  const UNSEEN = -1;
  for (let p = 0; p < low.length; p++) of.fill(UNSEEN, low[p] + 1, high[p] + 1);
  const ready = new Float64Array(size + 1);
  ready[0] = Number.NEGATIVE_INFINITY;
  const [stack, roots, path, cursors] = Array.from({ length: 4 }, () => new Int32Array(size));
  const latest = new Float64Array(size);
  let [count, open, rootCount, depth] = [0, 0, 0, 0];

  for (let start = 0; start < size; start++) {
    if (of[start] !== UNSEEN) continue;
    let target = start;
    do {
      if (of[target] === UNSEEN) {
        of[target] = -2 - open;
        latest[rootCount] = time[target];
        roots[rootCount++] = open;
        stack[open++] = target;
        path[depth] = target;
        cursors[depth++] = position[target - 1];
        target--;
        continue;
      }
      if (of[target] >= 0) latest[rootCount - 1] = Math.max(latest[rootCount - 1], ready[of[target]]);
      else {
        for (; roots[rootCount - 1] > -2 - of[target]; rootCount--) {
          latest[rootCount - 2] = Math.max(latest[rootCount - 2], latest[rootCount - 1]);
        }
      }
      const node = path[depth - 1];
      let e = cursors[depth - 1];
      while (e < position[node] && !(kind[e] & kinds)) e++;
      if (e < position[node]) {
        cursors[depth - 1] = e + 1;
        target = recordedBy[partner[e]];
        continue;
      }
      if (roots[rootCount - 1] === -2 - of[node]) {
        ready[++count] = latest[--rootCount];
        while (open > roots[rootCount]) of[stack[--open]] = count;
      }
      depth--;
      target = node;
    } while (depth > 0);
  }
  return { count, of, ready: ready.subarray(0, count + 1) };
}
