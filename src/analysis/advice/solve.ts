import type { Budget } from "./budget.js";
import { prunedCure } from "./cures.js";
import type { Cycle } from "./cycles.js";
import { solveExactly } from "./exact.js";
import type { Knot } from "./knots.js";
import { Relaxation } from "./relaxation.js";
import { Standing } from "./standing.js";

/** The integer program is not tried on a knot with more places. */
const MOST_PLACES = 2000;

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

function approximate(standing: Standing, budget: Budget): Cycle[] {
  const { knot } = standing;
  const relaxation = new Relaxation(knot, budget);
  for (let round = 0, more = true; more && round < 40 && !standing.closed && budget.left > 0; round++) {
    more = relaxation.improve();
    standing.prove(relaxation.bound());
    standing.offer(prunedCure(knot, relaxation.shares, budget));
  }
  return relaxation.cycles;
}
