import type { Budget } from "./budget.js";
import { prunedCure } from "./cures.js";
import type { Cycle } from "./cycles.js";
import { solveExactly } from "./exact.js";
import type { Knot } from "./knots.js";
import { Relaxation } from "./relaxation.js";
import { Standing } from "./standing.js";

/** The integer program is not tried on a knot with more places. */
const MOST_PLACES = 5000;
const BOUNDING_TURNS = 40;
const STEERING_TURNS = 15;

/** First bounds every knot from both sides, each on its share of the budget. The rest goes to closing the gaps. */
export async function solve(knots: readonly Knot[], budget: Budget): Promise<Standing[]> {
  const standings = knots.map((knot) => new Standing(knot));
  const open = new Map<Standing, Cycle[]>();
  let places = knots.reduce((sum, knot) => sum + knot.places.length, 0);
  for (const standing of standings) {
    const size = standing.knot.places.length;
    const cycles = standing.closed ? [] : budget.within(size / places, () => approximate(standing, budget));
    if (!standing.closed && size <= MOST_PLACES) open.set(standing, cycles);
    places -= size;
  }
  for (const [standing, cycles] of open) if (budget.left > 0) await solveExactly(standing, cycles, budget);
  return standings;
}

/** Returns the cycles that hold up the bound. */
function approximate(standing: Standing, budget: Budget): Cycle[] {
  const relaxation = new Relaxation(standing.knot, budget);
  const going = (): boolean => !standing.closed && budget.left > 0;
  const round = (): void => standing.offer(prunedCure(standing.knot, relaxation.shares, budget));
  budget.within(0.5, () => {
    for (let turn = 0, last = 0; turn < BOUNDING_TURNS && going(); turn++) {
      relaxation.improve();
      const bound = relaxation.bound();
      standing.prove(bound);
      if (turn % 4 === 0) round();
      if (bound < last * 1.0005 && !relaxation.widen()) break;
      last = bound;
    }
  });
  const { cycles } = relaxation;
  for (let turn = 0; turn < STEERING_TURNS && going(); turn++) {
    round();
    relaxation.steer();
    relaxation.improve();
  }
  return cycles;
}
