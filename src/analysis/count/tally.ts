import type { Progress } from "../../trace/progress.js";
import type { Bounds } from "../../trace/window.js";
import type { Skeleton } from "../graph/components.js";
import type { StandardCriterion } from "../graph/edges.js";
import { type Group, groupsBetween } from "./groups.js";
import { type Piece, piecesOf } from "./pieces.js";
import { posetCost, posetOf } from "./poset.js";
import { type Budget, sweep } from "./sweep.js";

export interface TallyJob {
  readonly kind: "tally";
  readonly trace: Skeleton;
  readonly criterion: StandardCriterion;
  readonly extremes: Bounds;
  /** The steps that building posets may take, and those that sweeping them may take. */
  readonly tables: number;
  readonly sweeps: number;
}

/** The count is `factor` times those of the groups that are still open, cheapest first. */
export interface Tally {
  readonly factor: bigint;
  readonly open: readonly Group[];
}

/** Counts as many groups exactly as the steps allow. */
export function tally({ trace, criterion, extremes, tables, sweeps }: TallyJob, progress?: Progress): Tally {
  progress?.("preparing");
  const budget = { steps: sweeps, ahead: 0 };
  const open: Group[] = [];
  let factor = 1n;
  for (const group of groupsBetween(trace, criterion, extremes).sort((a, b) => posetCost(a) - posetCost(b))) {
    const pieces = budget.steps > 0 ? piecesOf(group) : [];
    for (const piece of pieces) tables -= posetCost(piece.group);
    const lines = pieces.length > 0 && tables >= 0 ? sweepAll(pieces, budget, progress) : undefined;
    if (lines === undefined) open.push(group);
    else factor *= lines;
  }
  return { factor, open };
}

function sweepAll(pieces: readonly Piece[], budget: Budget, progress?: Progress): bigint | undefined {
  const size = pieces.reduce((sum, { group }) => sum + group.size, 0);
  budget.ahead = size;
  const tell = (): boolean => {
    progress?.("counting exactly", 1 - budget.ahead / size);
    return true;
  };
  let total = 0n;
  for (const { group, times } of pieces) {
    const lines = sweep(posetOf(group), budget, tell);
    if (lines === undefined) return undefined;
    total += lines * BigInt(times);
  }
  return total;
}
