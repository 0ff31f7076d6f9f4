import { findingLimit, NO_VALUE, runFindingRules } from "../analysis/findings/findings.js";
import { type ClaimFacts, observe } from "../analysis/findings/subjects.js";
import { valueIn } from "../rules/facts.js";
import {
  type FactRef,
  type FindingRule,
  factsRead,
  type Rules,
  SEVERITIES,
  type Severity,
  withoutAnalyzeOnly,
} from "../rules/rule.js";
import { amountOf } from "../trace/amount.js";
import { CHECKS, type Check } from "../trace/claims.js";
import { type Conserved, conservedNames, keyOf } from "../trace/contents.js";
import { caveatsOf } from "../trace/evidence.js";
import { RECEIVE, sourceName, type Trace } from "../trace/model.js";
import { findCheckpoint, ProcessNames } from "../trace/names.js";
import { InputError, quote, suggest } from "../trace/problems.js";
import { ownerOf } from "../trace/sorted.js";
import { windowOf } from "../trace/window.js";
import { judgeClaims } from "./claims.js";
import { coverageOf } from "./coverage.js";
import { weighDoubts } from "./doubts/weigh.js";
import { loneLabels, wholeOf } from "./labels.js";
import { judgeRecoveries } from "./recoveries/judge.js";
import type { Audit, ClaimResult } from "./result.js";
import { firstEquals, membersOf } from "./snapshots.js";
import { located } from "./sources.js";
import { StateJudge } from "./state/judge.js";

export const THRESHOLDS = [...SEVERITIES, "never"] as const;

export interface AuditOptions {
  /** A finding of this severity or worse fails the audit; `error` by default. */
  readonly failOn?: Severity | "never";
  /** How many findings each rule lists; 20 by default. */
  readonly maxFindings?: number;
  /** Checks that must be made. One that the log cannot support leaves the audit undecided. */
  readonly require?: readonly Check[];
  /** A saved value and the one that messages carry it as, such as `balance,amount`. Every snapshot must add up. */
  readonly conserve?: string;
  /** Their sum. By default it is what the processes start with, or else all snapshots must agree. */
  readonly total?: number | string;
}

export function failsAudit(severity: Severity, failOn: AuditOptions["failOn"] = "error"): boolean {
  return failOn !== "never" && SEVERITIES.indexOf(severity) <= SEVERITIES.indexOf(failOn);
}

/** Checks every claim and every recovery, weighs the doubts of reading against them, and runs the finding rules. */
export async function audit(trace: Trace, rules: Rules, options: AuditOptions = {}): Promise<Audit> {
  const { failOn = "error", maxFindings } = options;
  const required = new Set([...(trace.required ?? []), ...(options.require ?? [])]);
  // An MPI job cannot restart without every rank.
  if (trace.run.mpi && trace.checkpoints.labels.size > 0) required.add("complete");
  checkOptions(options);
  if (trace.otherRuns?.length)
    throw new InputError(
      "the input contains several runs, and an audit of one must not pass for all; choose with --run",
    );
  const conserved = conservedIn(trace, options);
  const reads = (rule: FindingRule, test: (ref: FactRef) => unknown): boolean => factsRead(rule.comparisons).some(test);
  const isOfSums = (rule: FindingRule): boolean =>
    reads(rule, ({ fact, path }) => fact === "snapshot" && /^(total|expected|imbalance)$/.test(path ?? ""));
  const active = withoutAnalyzeOnly(rules).findings.filter((rule) => conserved || !isOfSums(rule));
  const ofValues = active.filter((rule) => reads(rule, ({ fact, path }) => valueIn(fact, path)));
  const isAsked = active.some((rule) =>
    reads(rule, ({ fact, path }) => fact === "snapshot" && (path === "messages" || valueIn(fact, path))),
  );
  const state = new StateJudge(trace, conserved, isAsked);
  const { claims: judged, subjects: snapshots } = await state.settle(
    await judgeClaims(trace, rules, required.has("complete"), state),
    active.find((rule) => rule.name === "conservation" && isOfSums(rule)),
  );
  const seen = { ...observe(trace, windowOf(trace)), claims: claimFacts(trace, judged), snapshots };
  const found = await runFindingRules(seen, active, findingLimit(maxFindings));
  const unrun = found.findingTotals.filter(({ undecided }) => undecided?.startsWith(NO_VALUE));
  const byRule = ofValues.some(
    ({ name, subject }) => subject !== "message" && !unrun.some(({ rule }) => rule === name),
  );
  const { findings, ...verdicts } = located(trace, {
    claims: judged,
    recoveries: trace.history ? judgeRecoveries(trace.history) : [],
    findings: found.findings,
  });
  const { claims, recoveries, doubts, doubtCount } = weighDoubts(trace, verdicts);
  const { checked, unchecked, unmet } = coverageOf(trace, verdicts, state, { required, conserved, byRule });
  const severe = found.findingTotals.filter(({ severity, count }) => count > 0 && failsAudit(severity, failOn));
  const isShown =
    [...claims, ...recoveries].some(({ holds }) => holds === false) || (severe.length > 0 && doubtCount === 0);
  const reasons = [
    claims.length + recoveries.length === 0 && `there is nothing to check: ${howToClaim(trace)}, or give --claims`,
    ...shortfalls(claims, "claim", "claims"),
    ...shortfalls(recoveries, "recovery", "recoveries"),
    ...severe.map(
      ({ rule, severity, count }) => `the rule ${rule} (${severity}) has ${count} finding${count === 1 ? "" : "s"}`,
    ),
    ...unrun.flatMap(({ rule, severity, undecided }) =>
      failsAudit(severity, failOn) ? `the rule ${rule} cannot be decided: ${undecided}` : [],
    ),
    ...unmet,
    doubtCount > 0 &&
      `${doubtCount === 1 ? "a doubt" : `${doubtCount} doubts`} from reading the log ${doubtCount === 1 ? "is" : "are"} open`,
  ].filter((reason) => reason !== false);
  const lone = required.has("complete") ? [] : loneLabels(trace);
  return {
    format: 1,
    verdict: reasons.length === 0 ? "pass" : "fail",
    outcome: reasons.length === 0 ? "pass" : isShown ? "fail" : "undecided",
    reasons,
    checked,
    unchecked,
    processes: trace.run.processes,
    checkpointSource: sourceName(trace),
    claims,
    recoveries,
    findings,
    findingTotals: found.findingTotals,
    doubts,
    assumptions: [...(trace.provenance?.assumptions ?? []), ...state.assumptions],
    undecided: [
      ...caveatsOf(trace),
      ...(lone.length > 0
        ? [`a label that no other checkpoint shares is no claim: there are ${lone.length}, such as ${lone[0]}`]
        : []),
    ],
  };
}

function howToClaim({ run }: Trace): string {
  if (run.mpi) return "name the restart files or regions with --checkpoint-pattern";
  return run.messages === "inferred"
    ? "give a --checkpoint-pattern with a group (?<label>...) or with --label-by order"
    : "label the checkpoints of each snapshot, add claim records";
}

/** What the options and the mapping together say is conserved. The options win. */
function conservedIn(
  { conserved: mapped, contents }: Trace,
  { conserve, total = mapped?.total }: AuditOptions,
): Conserved | undefined {
  const names = conserve === undefined ? mapped : conservedNames(conserve);
  if (typeof names === "string") throw new InputError(`--conserve: ${names}`);
  if (total !== undefined && amountOf(total) === undefined)
    throw new InputError(`the total ${quote(`${total}`)} is not a number`);
  if (names?.state === undefined) {
    if (total !== undefined) throw new InputError("--total is the sum of a conserved value; name that with --conserve");
    return undefined;
  }
  // One name stands for both, if messages have a value of that name.
  const isCarried = (["message", "channel"] as const).some((carrier) =>
    contents?.names[carrier].has(keyOf(names.state ?? "")),
  );
  return {
    state: names.state,
    message: names.message ?? (isCarried ? names.state : undefined),
    total: total?.toString(),
  };
}

export function checkOptions({ failOn = "error", require = [] }: AuditOptions): void {
  if (!THRESHOLDS.includes(failOn))
    throw new InputError(`unknown severity ${quote(failOn)}; ${suggest(failOn, THRESHOLDS)}`);
  const unknown = require.find((check) => !CHECKS.includes(check));
  if (unknown !== undefined) throw new InputError(`cannot require ${quote(unknown)}; ${suggest(unknown, CHECKS)}`);
}

function shortfalls(results: readonly { holds: boolean | null }[], one: string, many: string): (string | false)[] {
  const [failing, open] = [false, null].map((holds) => results.filter((each) => each.holds === holds).length);
  const share = (count: number): string =>
    results.length === 1 ? `the ${one}` : `${count} of ${results.length} ${many}`;
  return [
    failing > 0 && `${share(failing)} ${failing === 1 ? "fails" : "fail"}`,
    open > 0 && `${share(open)} cannot be decided`,
  ];
}

/** Per claim, a key that is equal for claims that record the same state, and whether that state has a receive in it. */
export function statesOf(surviving: Trace, claims: readonly ClaimResult[]): { key: string; receives: boolean }[] {
  const trace = wholeOf(surviving);
  const { run, checkpoints } = trace;
  const names = new ProcessNames(run.processes);
  const firstReceive = run.processes.map((_, p) => {
    const offset = run.kind.subarray(run.firstEvent[p], run.firstEvent[p + 1]).indexOf(RECEIVE);
    return offset < 0 ? Number.POSITIVE_INFINITY : run.firstEvent[p] + offset;
  });
  const { snapshots } = trace;
  const equals = snapshots ? firstEquals(snapshots) : [];
  return claims.map((claim, i) => {
    const isOfVectors = snapshots !== undefined && claim.source === "snapshot";
    const members = isOfVectors
      ? membersOf(trace, snapshots, i)
      : claim.checkpoints.map((id) => findCheckpoint(trace, names, id));
    if (claim.contents && run.kind.length === 0) {
      // With no events, only the values can show progress.
      const counted = members.map((c) =>
        trace.contents?.checkpoint(
          ownerOf(checkpoints.first, c),
          c - checkpoints.first[ownerOf(checkpoints.first, c)],
        )("received"),
      );
      const key = JSON.stringify([claim.contents.states.map(({ values }) => values), counted]);
      return { key, receives: counted.some((count) => count === undefined || /[:[,=] ?[1-9]/.test(`${count}`)) };
    }
    return {
      key: isOfVectors ? `${equals[i]}` : JSON.stringify(members.map((c) => checkpoints.position[c])),
      receives: members.some((c) => checkpoints.position[c] > firstReceive[ownerOf(checkpoints.first, c)]),
    };
  });
}

function claimFacts(trace: Trace, claims: readonly ClaimResult[]): ClaimFacts {
  const states = statesOf(trace, claims);
  return {
    claims: claims.length,
    distinctClaims: new Set(states.map(({ key }) => key)).size,
    claimsWithReceives: states.filter(({ receives }) => receives).length,
  };
}
