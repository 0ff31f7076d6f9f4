import type { Budget } from "./budget.js";
import { type Knot, OVER_CHECKPOINT } from "./knots.js";

// A knot has no Z-cycle exactly if its nodes can be given levels that never fall along an edge, and that rise over
// every checkpoint. Both functions here build such levels.

/** Places whose checkpoints leave no Z-cycle through the knot's own checkpoints. */
export type Cure = readonly number[];

/** What an index-based protocol would force. It takes linear time, so there is an answer on any budget. */
export function indexCure({ firstEdge, target, label, places }: Knot): Cure {
  const level = new Int32Array(firstEdge.length);
  for (let node = 0; node + 1 < firstEdge.length; node++)
    for (let edge = firstEdge[node]; edge < firstEdge[node + 1]; edge++)
      if (label[edge] < 0)
        level[target[edge]] = Math.max(level[target[edge]], level[node] + Number(label[edge] === OVER_CHECKPOINT));
  return places.flatMap(({ before, after }, place) => (level[before] < level[after] ? place : []));
}

/**
 * Starts with a checkpoint at every place, and takes away each that is not needed, the least `worth` first.
 * If the budget lasts, none of the rest can be spared.
 */
export function prunedCure(knot: Knot, worth: Float64Array, budget: Budget): Cure {
  const { firstEdge, target, label, places } = knot;
  const nodes = firstEdge.length - 1;
  // The room between levels keeps a rise from spreading into the future.
  const level = Float64Array.from({ length: nodes }, (_, node) => node * nodes);
  const kept = new Uint8Array(places.length).fill(1);
  const raised: number[] = [];
  const former: number[] = [];

  const spare = (place: number): boolean => {
    const { before, after } = places[place];
    if (level[before] === level[after]) return true;
    let size = 1;
    raised[0] = before;
    former[0] = level[before];
    level[before] = level[after];
    for (let i = 0; i < size; i++) {
      const node = raised[i];
      budget.spent += firstEdge[node + 1] - firstEdge[node];
      for (let edge = firstEdge[node]; edge < firstEdge[node + 1]; edge++) {
        const next = target[edge];
        const least = label[edge] === OVER_CHECKPOINT ? level[node] + 1 : level[node];
        if (level[next] >= least || (label[edge] >= 0 && kept[label[edge]])) continue;
        if (next === after) {
          while (size-- > 0) level[raised[size]] = former[size];
          return false;
        }
        raised[size] = next;
        former[size++] = level[next];
        level[next] = least;
      }
    }
    return true;
  };

  // Among equals the latest goes first, as then little before it has to rise with it.
  const order = Array.from(places.keys()).sort((a, b) => worth[a] - worth[b] || places[b].after - places[a].after);
  budget.spent += 30 * places.length;
  for (const place of order) if (budget.left > 0 && spare(place)) kept[place] = 0;
  return order.filter((place) => kept[place]);
}
