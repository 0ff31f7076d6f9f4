import TinyQueue from "tinyqueue";
import type { Budget } from "./budget.js";
import type { Gap, Knot } from "./knots.js";

/** The places that a Z-cycle goes back over, in rising order. One of them must get a checkpoint. */
export type Cycle = readonly number[];

interface Step {
  readonly node: number;
  readonly weight: number;
  readonly place: number;
  readonly previous?: Step;
}

/** Finds light Z-cycles by Dijkstra's method. Only the edges that go back have a weight. */
export class CycleSearch {
  private readonly seen: Int32Array;
  private readonly stack: Int32Array;
  private searches = 0;

  constructor(
    private readonly knot: Knot,
    private readonly budget: Budget,
  ) {
    this.seen = new Int32Array(knot.firstEdge.length);
    this.stack = new Int32Array(knot.firstEdge.length);
  }

  /**
   * The lightest cycle through a checkpoint, if it weighs less than `limit`. A place weighs at least `toll`, which
   * favours cycles with few places. The search goes at most `reach` nodes into the future.
   */
  lightest(
    { before, after }: Gap,
    weights: Float64Array,
    toll: number,
    limit: number,
    reach: number,
  ): Cycle | undefined {
    const { firstEdge, target, label } = this.knot;
    const { seen, stack } = this;
    const mark = ++this.searches;
    const horizon = after + reach;
    const queue = new TinyQueue<Step>([{ node: after, weight: 0, place: -1 }], lighter);
    let steps = 0;
    for (let step = queue.pop(); step !== undefined; step = queue.pop()) {
      if (seen[step.node] === mark) continue;
      seen[step.node] = mark;
      stack[0] = step.node;
      for (let size = 1; size > 0 && seen[before] !== mark; ) {
        const node = stack[--size];
        steps += firstEdge[node + 1] - firstEdge[node];
        for (let edge = firstEdge[node]; edge < firstEdge[node + 1]; edge++) {
          const next = target[edge];
          if (next > horizon || seen[next] === mark) continue;
          const place = label[edge];
          if (place < 0) {
            seen[next] = mark;
            stack[size++] = next;
            continue;
          }
          const weight = step.weight + Math.max(0, weights[place]) + toll;
          if (weight >= limit) continue;
          queue.push({ node: next, weight, place, previous: step });
          steps += 6;
        }
      }
      if (seen[before] !== mark) continue;
      this.budget.spent += steps;
      const cycle: number[] = [];
      for (let at = step; at.previous; at = at.previous) cycle.push(at.place);
      return cycle.sort((a, b) => a - b);
    }
    this.budget.spent += steps;
    return undefined;
  }
}

function lighter(a: Step, b: Step): number {
  return a.weight - b.weight;
}
