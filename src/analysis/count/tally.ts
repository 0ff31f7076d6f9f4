import type { Progress } from "../../trace/progress.js";
import type { Bounds } from "../../trace/window.js";
import type { Skeleton } from "../graph/components.js";
import type { StandardCriterion } from "../graph/edges.js";
import { provenRange } from "./bounds.js";
import { type Sampling, samplingOf } from "./estimate.js";
import { type Group, groupsBetween } from "./groups.js";
import { type Poset, posetCost, posetOf } from "./poset.js";
import { boundedCount, type Count, exactCount } from "./result.js";
import { sweep } from "./sweep.js";

const ESTIMATE_SHARE = 1.5;

export interface TallyJob {
  readonly kind: "tally";
  readonly trace: Skeleton;
  readonly criterion: StandardCriterion;
  readonly extremes: Bounds;
  readonly steps: number;
  readonly seed: number;
  /** Whether to try an exact count. */
  readonly exactly: boolean;
}

export interface Tally {
  /** Exact if the budget allows, and otherwise bounds. */
  readonly proven: Count;
  /** If some groups were not counted exactly, and the budget is enough to sample them. */
  readonly sampling?: Sampling;
}

/** All of a count that comes before its samples. */
export function tally({ trace, criterion, extremes, steps, seed, exactly }: TallyJob, progress?: Progress): Tally {
  progress?.("preparing");
  const [tables, sweeps] = [{ steps }, { steps }];
  const open: { group: Group; poset: Poset | undefined }[] = [];
  let exact = 1n;
  for (const group of groupsBetween(trace, criterion, extremes).sort((a, b) => posetCost(a) - posetCost(b))) {
    tables.steps -= posetCost(group);
    const poset = tables.steps >= 0 ? posetOf(group) : undefined;
    const lines = poset && exactly ? sweep(poset, sweeps, progress) : undefined;
    if (lines === undefined) open.push({ group, poset });
    else exact *= lines;
  }
  if (open.length === 0) return { proven: exactCount(exact) };
  const posets = open.flatMap(({ poset }) => poset ?? []);
  const ranges = open.map(({ group }) => provenRange(group));
  return {
    proven: boundedCount(
      ranges.reduce((all, { low }) => all * low, exact),
      ranges.reduce((all, { high }) => all * high, exact),
    ),
    sampling: posets.length === open.length ? samplingOf(posets, exact, ESTIMATE_SHARE * steps, seed) : undefined,
  };
}
