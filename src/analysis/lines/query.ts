import type { Rules } from "../../rules/rule.js";
import { type Trace, timeOf } from "../../trace/model.js";
import { checkpointId, findCheckpoints } from "../../trace/names.js";
import { InputError } from "../../trace/problems.js";
import { ownerOf } from "../../trace/sorted.js";
import { type Bounds, boundsOf, emptyProcess, type Window, windowOf } from "../../trace/window.js";
import { extremeLines } from "../graph/propagation.js";
import { requireDecidable } from "../pairs/decidable.js";
import { PairVerdicts } from "../pairs/verdicts.js";
import { enumerateLines } from "./enumerate.js";
import { type LineRule, lineRuleFor } from "./line-rule.js";
import { LineSearch } from "./search.js";

export interface LineOptions extends Partial<Window> {
  /** `consistent` by default. */
  readonly criterion?: string;
  /** Only lines that hold all these checkpoints. */
  readonly containing?: readonly string[];
}

/** The lines that a caller asks about. */
export interface LineQuery {
  readonly trace: Trace;
  readonly rules: Rules;
  readonly rule: LineRule;
  readonly chosen: readonly number[];
  readonly bounds: Bounds;
}

/** How many pairs a search may look at without finding a line. */
const PATIENCE = 50_000_000;

export async function lineQuery(trace: Trace, rules: Rules, options: LineOptions): Promise<LineQuery> {
  const rule = await lineRuleFor(rules, options.criterion ?? "consistent");
  for (const criterion of rule.reads) requireDecidable(trace, rules, criterion);
  const window = windowOf(trace, options);
  const bounds = boundsOf(trace, window);
  const chosen = findCheckpoints(trace, options.containing ?? []);
  for (const checkpoint of chosen) {
    const time = timeOf(trace, checkpoint);
    if (time < window.from || time > window.to) {
      throw new InputError(
        `${checkpointId(trace, checkpoint)} is at time ${time}, outside the window ${window.from} to ${window.to}`,
      );
    }
    const p = ownerOf(trace.checkpoints.first, checkpoint);
    bounds.low[p] = bounds.high[p] = checkpoint;
  }
  return { trace, rules, rule, chosen, bounds };
}

export function verdictsFor({ trace, bounds, rules, rule }: LineQuery): Promise<PairVerdicts> {
  return PairVerdicts.decide(trace, bounds, rules, rule.reads);
}

/** In dictionary order, with bounded memory. The array is reused. */
export async function listLines(query: LineQuery): Promise<Iterable<Int32Array>> {
  const { trace, rule, bounds } = query;
  if (emptyProcess(bounds) !== undefined) return [];
  if (rule.sameAs === undefined) return searchLines(query, await verdictsFor(query));
  const extremes = extremeLines(trace, rule.sameAs, bounds);
  return "low" in extremes ? enumerateLines(trace, rule.sameAs, extremes) : [];
}

export function* searchLines(
  { rule, bounds }: LineQuery,
  verdicts: PairVerdicts,
  backwards = false,
): Generator<Int32Array> {
  const search = new LineSearch(verdicts, rule, bounds);
  yield* search.lines(PATIENCE, backwards);
  if (!search.finished) {
    throw new InputError(
      `whether a further global checkpoint is ${rule.criterion} cannot be decided: the search gave up after ${PATIENCE.toLocaleString("en")} steps; narrow the window with --from and --to`,
    );
  }
}
