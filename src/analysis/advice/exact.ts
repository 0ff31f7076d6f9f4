import type { Highs, Model } from "highs";
import type { Budget } from "./budget.js";
import { prunedCure } from "./cures.js";
import { type Cycle, CycleSearch } from "./cycles.js";
import type { Standing } from "./standing.js";

/** What the solver's work counts as, in steps: starting on a program, and an iteration, for each of its terms. */
const START = 4000;
const ITERATION = 1.5;

let solver: Promise<Highs> | undefined;

/**
 * Solves the integer program over the cycles known so far, which gives a lower bound. Then adds cycles that its
 * answer leaves, and repeats until the bound meets the best cure or the budget ends.
 */
export async function solveExactly(standing: Standing, known: readonly Cycle[], budget: Budget): Promise<void> {
  // Its types describe the CommonJS build, whose default export is one level down.
  solver ??= import("highs").then((module) => (module.default as unknown as typeof module.default.default)());
  const highs = await solver;
  const { knot } = standing;
  const size = knot.places.length;
  const search = new CycleSearch(knot, budget);
  const cycles = new Map(known.map((cycle) => [cycle.join(), cycle]));
  const { callbackType, modelStatus } = highs.constants;

  const learnFrom = (values: Float64Array): void => {
    const chosen = values.map(Math.round);
    standing.offer(prunedCure(knot, chosen, budget));
    for (const checkpoint of knot.checkpoints) {
      const weights = chosen.slice();
      for (let tries = 0; tries < 4 && budget.left > 0; tries++) {
        const cycle = search.lightest(checkpoint, weights, 0.1 / size, 1, Number.POSITIVE_INFINITY);
        if (cycle === undefined) break;
        cycles.set(cycle.join(), cycle);
        for (const place of cycle) weights[place] += 0.5 / size;
      }
    }
  };

  // With no cycle known, an empty answer finds the first.
  if (cycles.size === 0) learnFrom(new Float64Array(size));
  while (!standing.closed && budget.left > 0) {
    const rows = [...cycles.values()];
    const terms = rows.reduce((sum, cycle) => sum + cycle.length, 0);
    budget.spent += START * terms;
    if (budget.left === 0) return;
    const model = programOf(highs, rows, size);
    try {
      // Only a cure that beats the best is of interest.
      const cutoff = standing.cure.length - 0.5;
      model.options.set({ mip_rel_gap: 0, objective_bound: cutoff, time_limit: Math.max(0.01, budget.secondsLeft) });
      const allowed = budget.left / (ITERATION * terms);
      const status = model.run({
        [callbackType.mipInterrupt]: (event) => {
          if (Number(event.data.mip_total_lp_iterations) > allowed) event.interrupt();
        },
      }).modelStatus;
      budget.spent += ITERATION * terms * Number(model.info.get("simplex_iteration_count"));
      if (status === modelStatus.infeasible) standing.prove(cutoff);
      else if (status === modelStatus.optimal) {
        standing.prove(Math.min(cutoff, model.getObjectiveValue()));
        if (!standing.closed) learnFrom(model.getSolution().colValue);
      } else {
        if (status === modelStatus.interrupted)
          standing.prove(Math.min(cutoff, Number(model.info.get("mip_dual_bound"))));
        budget.timedOut ||= status === modelStatus.timeLimit;
        return;
      }
    } finally {
      model.dispose();
    }
  }
}

function programOf(highs: Highs, cycles: readonly Cycle[], places: number): Model {
  const filled = (length: number, value: number): Float64Array => new Float64Array(length).fill(value);
  const starts = [0];
  for (const cycle of cycles) starts.push(starts[starts.length - 1] + cycle.length);
  const indices = cycles.flat();
  const size = { numCols: places, numRows: cycles.length };
  const model = highs.createModel();
  model.options.set({ output_flag: false });
  model.passModel({
    ...size,
    colCost: filled(places, 1),
    colLower: filled(places, 0),
    colUpper: filled(places, 1),
    rowLower: filled(cycles.length, 1),
    rowUpper: filled(cycles.length, highs.infinity),
    matrix: { ...size, format: "csr", starts, indices, values: filled(indices.length, 1) },
    integrality: new Int32Array(places).fill(highs.constants.variableType.integer),
  });
  return model;
}
