import type { Rules } from "../rules/rule.js";
import { caveatsOf } from "../trace/evidence.js";
import { countEvents, SEND, sourceName, type Trace, takenCount } from "../trace/model.js";
import { indexOf, lineIds } from "../trace/names.js";
import type { Problem } from "../trace/problems.js";
import { type Bounds, boundsOf, type Window, windowOf } from "../trace/window.js";
import { beginCounts, type CountOptions } from "./count/count.js";
import { alone, type Crew } from "./count/crew.js";
import type { Count } from "./count/result.js";
import { rollBack } from "./failure.js";
import { type Finding, type FindingTotal, findingLimit, runFindingRules } from "./findings/findings.js";
import { observe } from "./findings/subjects.js";
import { isStandard, STANDARD_CRITERIA } from "./graph/edges.js";
import type { ZGraph } from "./graph/z-graph.js";
import { lineRuleFor } from "./lines/line-rule.js";
import type { Metrics } from "./metrics.js";
import { whyUndecidable } from "./pairs/decidable.js";
import { PairVerdicts } from "./pairs/verdicts.js";

export interface AnalyzeOptions extends Omit<CountOptions, "criterion" | "containing"> {
  /** False leaves out `lines`, the costliest part. */
  readonly count?: boolean;
  /** How many findings each rule lists; 20 by default. */
  readonly maxFindings?: number;
  readonly onWarning?: (warning: Problem) => void;
}

export interface Analysis {
  readonly format: 1;
  readonly processes: readonly string[];
  /** Application messages, received or not. Null for vector snapshots, which hold none. */
  readonly messages: number | null;
  /** Only for an MPI job, where `messages` also counts those that stand for collectives. Calls are summed over ranks. */
  readonly mpi?: { readonly ranks: number; readonly pointToPoint: number; readonly collectiveCalls: number };
  readonly checkpoints: { readonly taken: number; readonly useless: number };
  /** `inline`, `file`, or the name of a scheme. */
  readonly checkpointSource: string;
  readonly window: Window;
  /** By criterion. */
  readonly pairs: Readonly<Record<string, number>>;
  /** By criterion; absent if counting was turned off. */
  readonly lines?: Readonly<Record<string, Count>>;
  /** In the whole trace, whatever the window. */
  readonly useless: readonly string[];
  /** Whether a causal path doubles every Z-path of the whole trace. Null past the budget, and for vector snapshots. */
  readonly rdt: boolean | null;
  /** At the window's end. */
  readonly recoveryLine: readonly string[];
  readonly metrics: Metrics;
  /** Worst first. `findingTotals` says whether a rule's list is cut off. */
  readonly findings: readonly Finding[];
  readonly findingTotals: readonly FindingTotal[];
  /** What this kind of input cannot decide. A criterion that it cannot decide is absent from `pairs` and `lines`. */
  readonly undecided: readonly string[];
}

export async function analyze(
  trace: Trace,
  rules: Rules,
  options: AnalyzeOptions = {},
  crew: Crew = alone,
): Promise<Analysis> {
  const maxFindings = findingLimit(options.maxFindings);
  const window = windowOf(trace, options);
  await warnOfEditedRules(rules, options.onWarning);
  const criteria = decidableCriteria(trace, rules).flat();
  const finishCounts =
    options.count === false
      ? undefined
      : await beginCounts(trace, rules, criteria, { ...options, containing: [] }, crew);
  options.onProgress?.("deciding pairs");
  const pairs = await countPairs(trace, rules, boundsOf(trace, window));
  options.onProgress?.("finding useless checkpoints");
  const seen = observe(trace, window);
  const { z, metrics } = seen;
  const { processes, mpi } = trace.run;
  let useless: string[] | undefined;
  const { findings, findingTotals } = await runFindingRules(seen, rules.findings, maxFindings);
  const counts = await finishCounts?.(
    (criterion) => (task, share) => options.onProgress?.(`${criterion} global checkpoints: ${task}`, share),
  );
  return {
    format: 1,
    processes,
    messages: trace.run.messages === "none" ? null : countEvents(trace.run, SEND),
    ...(mpi && {
      mpi: { ranks: processes.length, pointToPoint: mpi.pointToPoint, collectiveCalls: mpi.collectiveCalls },
    }),
    checkpoints: { taken: takenCount(trace), useless: z.uselessCount },
    checkpointSource: sourceName(trace),
    window,
    pairs,
    ...(counts && { lines: Object.fromEntries(criteria.map((criterion, i) => [criterion, counts[i]])) }),
    // A large domino has millions, which a reader of the summary never needs as strings.
    get useless(): string[] {
      useless ??= uselessIds(trace, z);
      return useless;
    },
    get rdt(): boolean | null {
      return seen.trackability().holds;
    },
    recoveryLine: lineIds(trace, rollBack(trace, window.to).line),
    metrics,
    findings,
    findingTotals,
    undecided: [
      ...caveatsOf(trace),
      ...rules.pairs.flatMap(({ criterion }) =>
        isStandard(criterion) || Object.hasOwn(pairs, criterion)
          ? []
          : `${criterion} cannot be decided: ${whyUndecidable(trace, rules, criterion)}`,
      ),
    ],
  };
}

/** In sets that share one pass over the pairs: the built-in criteria, and then each of a user's alone. */
function decidableCriteria(trace: Trace, rules: Rules): string[][] {
  const own = rules.pairs.map((rule) => rule.criterion).filter((criterion) => !isStandard(criterion));
  return [STANDARD_CRITERIA, ...[...new Set(own)].map((criterion) => [criterion])]
    .map((criteria) => criteria.filter((criterion) => whyUndecidable(trace, rules, criterion) === undefined))
    .filter((criteria) => criteria.length > 0);
}

export async function countPairs(trace: Trace, rules: Rules, bounds: Bounds): Promise<Record<string, number>> {
  const counts: Record<string, number> = {};
  for (const criteria of decidableCriteria(trace, rules)) {
    const verdicts = await PairVerdicts.decide(trace, bounds, rules, criteria);
    for (const criterion of criteria) counts[criterion] = verdicts.count(criterion);
  }
  return counts;
}

async function warnOfEditedRules(rules: Rules, warn: AnalyzeOptions["onWarning"]): Promise<void> {
  for (const criterion of STANDARD_CRITERIA) {
    if ((await lineRuleFor(rules, criterion)).sameAs === criterion) continue;
    warn?.({
      message: `the rules for ${criterion} have been changed: pairs and global checkpoints follow them, while useless checkpoints, recovery and metrics keep to the definitions`,
    });
  }
}

function uselessIds(trace: Trace, z: ZGraph): string[] {
  const {
    run,
    checkpoints: { first },
  } = trace;
  const ids: string[] = [];
  run.processes.forEach((name, p) => {
    for (let c = first[p]; c < first[p + 1]; c++) if (z.useless[c]) ids.push(`${name}:${indexOf(trace, c, p)}`);
  });
  return ids;
}

/** An analysis without its two lists, which can be as long as the trace, and without `rdt`, which costs a search. */
export type Summary = Omit<Analysis, "format" | "useless" | "rdt" | "findings">;

export function summaryOf(analysis: Analysis): Summary {
  // By key, since a spread would build the list of useless ids.
  const keys = (Object.keys(analysis) as (keyof Analysis)[]).filter(
    (key) => !["format", "useless", "rdt", "findings"].includes(key),
  );
  return Object.fromEntries(keys.map((key) => [key, analysis[key]])) as unknown as Summary;
}
