import type { Rules } from "../../rules/rule.js";
import type { Trace } from "../../trace/model.js";
import { InputError } from "../../trace/problems.js";
import type { Progress } from "../../trace/progress.js";
import { requireSeed } from "../../trace/random.js";
import { emptyProcess } from "../../trace/window.js";
import { skeletonOf } from "../graph/components.js";
import { extremeLines } from "../graph/propagation.js";
import { type LineOptions, type LineQuery, lineQuery, verdictsFor } from "../lines/query.js";
import { LineSearch } from "../lines/search.js";
import { provenRange } from "./bounds.js";
import { alone, type Crew, type Job, type ResultOf } from "./crew.js";
import { estimateFrom, sampleJobs, samplingOf } from "./estimate.js";
import { posetCost, posetOf } from "./poset.js";
import { boundedCount, type Count, exactCount } from "./result.js";
import { partJobs, totalOf } from "./shared-sweep.js";
import type { Tally, TallyJob } from "./tally.js";

export interface CountOptions extends LineOptions {
  /** Millions of steps that an exact count may spend. An estimate gets half as many again. */
  readonly budget?: number;
  /** Estimate even where an exact count is within the budget. */
  readonly estimate?: boolean;
  /** For the estimate; 1 by default. */
  readonly seed?: number;
  readonly onProgress?: Progress;
}

export const DEFAULT_BUDGET = 200;

const ESTIMATE_SHARE = 1.5;

/** A count gets these steps on one core first. A shorter one would gain little from helpers, which start cold. */
const SOLO_STEPS = 200e6;

/** What judging one pair costs a search, in steps. */
const PAIR_STEPS = 50;

/** With this many checkpoints, even an easy count takes a while. */
const MANY_CHECKPOINTS = 50_000;

export async function count(
  trace: Trace,
  rules: Rules,
  options: CountOptions = {},
  crew: Crew = alone,
): Promise<Count> {
  const finish = await beginCounts(trace, rules, [options.criterion ?? "consistent"], options, crew);
  const [result] = await finish(() => options.onProgress);
  return result;
}

/**
 * Offers the counts to the crew, so that the caller can do other work before it finishes them. Each is exact if the
 * budget allows; otherwise an estimate, if one can be trusted; otherwise proven bounds.
 */
export async function beginCounts(
  trace: Trace,
  rules: Rules,
  criteria: readonly string[],
  options: CountOptions,
  crew: Crew,
): Promise<(progressOf: (criterion: string) => Progress | undefined) => Promise<Count[]>> {
  const { budget = DEFAULT_BUDGET, seed = 1 } = options;
  if (!(budget > 0)) throw new InputError(`the budget must be above 0, not ${budget}`);
  requireSeed(seed);
  const steps = budget * 1e6;
  const sweeps = options.estimate ? 0 : Math.min(steps, SOLO_STEPS);
  const queries: LineQuery[] = [];
  const jobs: TallyJob[] = [];
  const owners: LineQuery[] = [];
  for (const criterion of criteria) {
    const query = await lineQuery(trace, rules, { ...options, criterion });
    const { sameAs } = query.rule;
    queries.push(query);
    if (sameAs === undefined || emptyProcess(query.bounds) !== undefined) continue;
    const extremes = extremeLines(trace, sameAs, query.bounds);
    if (!("low" in extremes)) continue;
    jobs.push({ kind: "tally", trace: skeletonOf(trace), criterion: sameAs, extremes, tables: steps, sweeps });
    owners.push(query);
  }
  const finish = crew(jobs, trace.checkpoints.position.length >= MANY_CHECKPOINTS);
  return async (progressOf) => {
    const tallies = await finish((job) => progressOf(owners[jobs.indexOf(job)].rule.criterion));
    const counts: Count[] = [];
    for (const query of queries) {
      const tally: Tally | undefined = tallies[owners.indexOf(query)];
      const progress = progressOf(query.rule.criterion);
      const work: Work = (jobs, long) => crew(jobs, long)(() => progress);
      const swept = tally && !options.estimate && steps > sweeps ? await sweepTogether(tally, steps, work) : tally;
      const result = swept ? await bestOf(swept, steps, seed, work) : await countWithoutGraph(query, steps);
      counts.push(allowingForHiddenMessages(query, result));
    }
    return counts;
  };
}

type Work = <J extends Job>(jobs: readonly J[], long: boolean) => Promise<ResultOf<J>[]>;

/** Counts the open groups exactly, each in parts, until the steps run out. */
async function sweepTogether(tally: Tally, steps: number, work: Work): Promise<Tally> {
  const [group, ...open] = tally.open;
  if (group === undefined || posetCost(group) > steps) return tally;
  const { lines, spent } = totalOf(await work(partJobs(group, steps), true), steps);
  return lines === undefined ? tally : sweepTogether({ factor: tally.factor * lines, open }, steps - spent, work);
}

async function bestOf({ factor, open }: Tally, steps: number, seed: number, work: Work): Promise<Count> {
  if (open.length === 0) return exactCount(factor);
  const affordable = open.reduce((sum, group) => sum + posetCost(group), 0) <= steps;
  const sampling = affordable ? samplingOf(open.map(posetOf), factor, ESTIMATE_SHARE * steps, seed) : undefined;
  const estimate = sampling && estimateFrom(sampling, await work(sampleJobs(sampling), false));
  if (estimate) return estimate;
  const ranges = open.map(provenRange);
  return boundedCount(
    ranges.reduce((all, { low }) => all * low, factor),
    ranges.reduce((all, { high }) => all * high, factor),
  );
}

/** A query with a graph has no job only if it has no line. */
async function countWithoutGraph(query: LineQuery, steps: number): Promise<Count> {
  const searchable = query.rule.sameAs === undefined && emptyProcess(query.bounds) === undefined;
  return searchable ? countBySearch(query, steps / PAIR_STEPS) : exactCount(0n);
}

/** A message that the clocks hide can only rule lines out. */
function allowingForHiddenMessages({ trace, rule }: LineQuery, result: Count): Count {
  if (trace.run.messages === "logged" || rule.sameAs === "consistent" || (result.exact && result.value === "0"))
    return result;
  return { exact: false, method: "bounds", value: "0", low: "0", high: result.exact ? result.value : result.high };
}

/** Rules with no graph have no sweep, so their lines can only be searched for. */
async function countBySearch(query: LineQuery, pairs: number): Promise<Count> {
  const search = new LineSearch(await verdictsFor(query), query.rule, query.bounds);
  let found = 0;
  for (const _ of search.lines(pairs)) {
    found++;
    if (search.steps > pairs) break;
  }
  if (search.finished) return exactCount(BigInt(found));
  const { low, high } = query.bounds;
  return boundedCount(
    BigInt(found),
    low.reduce((product, from, p) => product * BigInt(high[p] - from + 1), 1n),
  );
}
