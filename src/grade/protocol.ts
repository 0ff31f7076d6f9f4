import { zGraphOf } from "../analysis/graph/z-graph.js";
import { type AuditOptions, audit } from "../audit/audit.js";
import type { Audit, ClaimResult } from "../audit/result.js";
import { doubtSentence } from "../report/phrases.js";
import type { FactValue } from "../rules/facts.js";
import type { SubmissionFact } from "../rules/rubric.js";
import type { Rules } from "../rules/rule.js";
import { MESSAGE_GAPS } from "../trace/evidence.js";
import { CONTROL_SEND, countEvents, RECEIVE, SEND, type Trace, takenCount } from "../trace/model.js";
import type { Marking } from "./marking.js";
import type { AuditedRun } from "./mistakes.js";
import { mistakesIn } from "./mistakes.js";
import { lostRounds } from "./rounds.js";
import { ownCheckpoints, type SubmittedRun } from "./runs.js";
import {
  clockThatGoesBack,
  hasRightChannels,
  hasRightValues,
  isConsistent,
  snapshotsOf,
  withEverySnapshot,
} from "./snapshots.js";
import { compareWithWorkload } from "./workload.js";

export async function auditRun(
  { name, trace: written }: SubmittedRun,
  rules: Rules,
  checks: AuditOptions,
  workload: Trace | undefined,
): Promise<AuditedRun> {
  const { trace, ofLabels } = withEverySnapshot(written);
  const result = await audit(trace, rules, checks);
  const claims = ownCheckpoints(trace) ? result.claims : [];
  return {
    name,
    trace,
    result: { ...result, claims },
    snapshots: snapshotsOf(trace, claims, ofLabels),
    lost: ownCheckpoints(trace) ? lostRounds(written, workload) : undefined,
    failedLabels: claims.filter((claim) => ofLabels.has(claim.name) && hasOrphan(claim)).length,
    comparison: workload && !MESSAGE_GAPS[trace.run.messages] ? compareWithWorkload(trace, workload) : undefined,
  };
}

const hasOrphan = (claim: ClaimResult): boolean => claim.holds === false && !isConsistent({ ...claim, partial: false });

/** Marks what a student's protocol produced. Counts are over all these runs. */
export function markProtocol(runs: readonly AuditedRun[]): Marking {
  const total = (of: (run: AuditedRun) => number): number => runs.reduce((sum, run) => sum + of(run), 0);
  const gap = runs.map(({ trace }) => MESSAGE_GAPS[trace.run.messages]).find(Boolean);
  const ifLogged = <T>(value: T): T | undefined => (gap ? undefined : value);
  const ratio = (part: number, whole: number): number => (whole === 0 ? 0 : part / whole);
  const size = total(({ snapshots }) => snapshots.size);
  const due = size + total(({ lost }) => lost?.count ?? 0);
  const having = (test: (claim: ClaimResult) => boolean): number => total(({ snapshots }) => snapshots.count(test));
  const claims = runs.flatMap(({ result }) => result.claims);
  const recoveries = runs.flatMap(({ result }) => result.recoveries);
  const checkpoints = total(({ trace }) => (ownCheckpoints(trace) ? takenCount(trace) : 0));
  const useless = total(({ trace }) => (ownCheckpoints(trace) ? zGraphOf(trace).uselessCount : 0));
  const [messages, controlMessages] = [SEND, CONTROL_SEND].map((kind) =>
    total(({ trace }) => countEvents(trace.run, kind)),
  );
  const processes = Math.max(...runs.map(({ trace }) => trace.run.processes.length));
  const comparisons = runs.every(({ comparison }) => comparison)
    ? runs.map(({ comparison }) => comparison ?? {})
    : undefined;

  const facts: Record<SubmissionFact, FactValue> = {
    runs: runs.length,
    processes,
    channels: processes * (processes - 1),
    messages: ifLogged(messages),
    snapshots: size,
    consistent: having(isConsistent),
    consistentShare: ratio(having(isConsistent), due),
    failed: new Set(
      runs.flatMap(({ name, result }) =>
        result.claims.flatMap(({ holds, checkpoints: ids }) => (holds === false ? `${name} ${ids}` : [])),
      ),
    ).size,
    failedLabels: total((run) => run.failedLabels),
    progress: size > 0 && runs.every(({ snapshots }) => !snapshots.stalled),
    midRun: runs.some(({ snapshots }) => snapshots.midRun === undefined)
      ? undefined
      : total(({ snapshots }) => snapshots.midRun ?? 0),
    channelStates: having(({ channelState }) => channelState !== undefined),
    channelShare: ifLogged(ratio(having(hasRightChannels), due)),
    valueShare:
      !claims.some(isConsistent) || runs.some(({ result }) => result.checked.values)
        ? ratio(having(hasRightValues), due)
        : undefined,
    recoveries: recoveries.length,
    recoveryShare: ratio(recoveries.filter(({ holds }) => holds).length, recoveries.length),
    checkpoints,
    useless,
    usefulShare: ratio(checkpoints - useless, checkpoints),
    controlMessages: ifLogged(controlMessages),
    controlPerSnapshot: ifLogged(
      ratio(
        controlMessages,
        Math.max(
          size,
          total(({ result }) => new Set(result.claims.map(({ checkpoints: ids }) => `${ids}`)).size),
        ),
      ),
    ),
    checkpointsPerMessage: ifLogged(ratio(checkpoints, messages)),
    basicCheckpoints: comparisons?.every(({ otherCheckpoints }) => otherCheckpoints === undefined) ?? true,
    sameMessages: comparisons?.every(({ otherMessages }) => otherMessages === undefined),
    sameSends: comparisons?.every(({ otherSends }) => otherSends === undefined),
    sameEvents: comparisons?.every(({ otherEvents }) => otherEvents === undefined),
  };
  return {
    facts: Object.fromEntries(Object.entries(facts).map(([path, value]) => [`submission.${path}`, value])),
    mistakes: runs.flatMap((run) =>
      mistakesIn(run).map((mistake) =>
        runs.length > 1 ? { ...mistake, text: `${run.name}: ${mistake.text}` } : mistake,
      ),
    ),
    doubts: [
      ...new Set(
        runs.flatMap(({ trace, result }) => [
          ...undecidedIn(result),
          ...unreadChannelsIn(trace, result),
          ...deafIn(trace),
          ...[clockThatGoesBack(trace) ?? []].flat(),
        ]),
      ),
    ],
  };
}

/** A run with nothing to check is understood: it has no snapshot. Any other audit that is undecided is not. */
function undecidedIn({ claims, recoveries, doubts, outcome, reasons }: Audit): string[] {
  const own = [
    ...claims.flatMap(({ undecided }) => (undecided ? `a snapshot cannot be decided: ${undecided}` : [])),
    ...recoveries.flatMap(({ undecided }) => (undecided ? `a recovery cannot be decided: ${undecided}` : [])),
    ...doubts.slice(0, 3).map(doubtSentence),
  ];
  const isOpen = own.length === 0 && outcome === "undecided" && claims.length + recoveries.length > 0;
  return isOpen ? [`the audit is undecided: ${reasons.join("; ")}`] : own;
}

/** Channel states that were logged in a form that nothing could be compared with. */
function unreadChannelsIn({ contents }: Trace, { claims }: Audit): string[] {
  const key = [...(contents?.names.checkpoint ?? [])].find((name) => /chan|transit|flight/i.test(name));
  const open = claims.find(({ holds, partial, channelState }) => holds && !partial && channelState === null);
  return [
    ...(key === undefined
      ? []
      : [`the "${key}" of a checkpoint is not read; a channel state needs channel records or a claim`]),
    ...(open
      ? [`the channel state of snapshot ${open.name} has no messages, count or amount that can be checked`]
      : []),
  ];
}

/** A process that logs no receive can hold no orphan, so its checkpoints pass unchecked. */
function deafIn({ run }: Trace): string[] {
  const sentTo = run.processes.map(() => 0);
  for (const [e, kind] of run.kind.entries()) if (kind === SEND) sentTo[run.peer[e]]++;
  const deaf = sentTo.findIndex(
    (count, p) => count > 1 && !run.kind.subarray(run.firstEvent[p], run.firstEvent[p + 1]).includes(RECEIVE),
  );
  return deaf < 0 ? [] : [`${run.processes[deaf]} logs no receive, though ${sentTo[deaf]} messages are sent to it`];
}
