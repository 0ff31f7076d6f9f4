import type { Progress } from "../../trace/progress.js";
import type { Group } from "./groups.js";
import { partsOf } from "./parts.js";
import { posetCost, posetOf } from "./poset.js";
import { sweep } from "./sweep.js";

/** Enough that a few cores finish at about the same time. */
const PARTS = 32;
/** The meter counts in these many steps, so that any budget fits its integers. */
const UNIT = 1e6;

/** One part of an exact count that is long enough for several cores. */
export interface PartJob {
  readonly kind: "part";
  readonly group: Group;
  /** For all the parts together. */
  readonly steps: number;
  readonly number: number;
  /**
   * Per part, what it has spent so far, or -1 if it gave up. Threads share this. It stops a part only when the count
   * as a whole is already lost, so their timing changes no answer.
   */
  readonly meter: Int32Array;
}

/** Without `lines`, the part was not finished. */
export interface Swept {
  readonly lines?: bigint;
  readonly spent: number;
}

export function partJobs(whole: Group, steps: number): PartJob[] {
  // Each split builds a poset, so a group that is large for the budget gets fewer.
  const parts = partsOf(whole, Math.min(PARTS, steps / posetCost(whole)));
  // A page has no shared memory, and no helpers either.
  const meter = new Int32Array(new (globalThis.SharedArrayBuffer ?? ArrayBuffer)(4 * parts.length));
  return parts.map((group, number) => ({ kind: "part", group, steps, number, meter }));
}

export function sweepPart({ group, steps, number, meter }: PartJob, progress?: Progress): Swept {
  const budget = { steps, ahead: group.size };
  const isWanted = (): boolean => {
    progress?.("counting exactly", number / meter.length);
    meter[number] = (steps - budget.steps) / UNIT;
    return !meter.includes(-1) && UNIT * meter.reduce((sum, spent) => sum + spent) <= steps;
  };
  const lines = isWanted() ? sweep(posetOf(group), budget, isWanted) : undefined;
  if (lines === undefined) meter[number] = -1;
  return { lines, spent: steps - budget.steps };
}

export function totalOf(parts: readonly Swept[], steps: number): Swept {
  const spent = parts.reduce((sum, part) => sum + part.spent, 0);
  if (spent > steps || parts.some(({ lines }) => lines === undefined)) return { spent };
  return { lines: parts.reduce((sum, { lines = 0n }) => sum + lines, 0n), spent };
}
