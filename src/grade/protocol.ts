import { zGraphOf } from "../analysis/graph/z-graph.js";
import { audit } from "../audit/audit.js";
import type { Audit, ClaimResult } from "../audit/result.js";
import { claimOverlay, witnessOverlay } from "../report/diagram/overlay.js";
import { claimSentence, some } from "../report/phrases.js";
import type { FactValue } from "../rules/facts.js";
import type { SubmissionFact } from "../rules/rubric.js";
import type { Rules } from "../rules/rule.js";
import { MESSAGE_GAPS } from "../trace/evidence.js";
import { CONTROL_SEND, countEvents, SEND, type Trace, takenCount } from "../trace/model.js";
import type { Marking, Mistake } from "./marking.js";
import type { SubmittedRun } from "./runs.js";
import { clockThatGoesBack, isConsistent, type Snapshots, snapshotsOf, withEverySnapshot } from "./snapshots.js";
import { compareWithWorkload } from "./workload.js";

interface Audited extends SubmittedRun {
  readonly result: Audit;
  readonly snapshots: Snapshots;
}

const about = (...paths: SubmissionFact[]): string[] => paths.map((path) => `submission.${path}`);

/** A scheme's checkpoints are Cutline's, not the student's. */
const ownCheckpoints = (trace: Trace): boolean => trace.checkpoints.source.kind === "inline";

/** Marks what a student's protocol produced. Counts are over all its runs. */
export async function markProtocol(
  submitted: readonly SubmittedRun[],
  rules: Rules,
  workload: Trace | undefined,
): Promise<Marking> {
  const runs: Audited[] = [];
  for (const { name, trace: written } of submitted) {
    const trace = withEverySnapshot(written);
    const result = await audit(trace, rules);
    runs.push({ name, trace, result, snapshots: snapshotsOf(trace, ownCheckpoints(trace) ? result.claims : []) });
  }
  const claims = runs.flatMap(({ snapshots }) => snapshots.distinct);
  const total = (of: (trace: Trace) => number): number => runs.reduce((sum, { trace }) => sum + of(trace), 0);
  const gap = runs.map(({ trace }) => MESSAGE_GAPS[trace.run.messages]).find(Boolean);
  const ifLogged = <T>(value: T): T | undefined => (gap ? undefined : value);
  const ratio = (part: number, whole: number): number => (whole === 0 ? 0 : part / whole);
  const having = (test: (claim: ClaimResult) => unknown): number => claims.filter(test).length;
  const checkpoints = total((trace) => (ownCheckpoints(trace) ? takenCount(trace) : 0));
  const useless = total((trace) => (ownCheckpoints(trace) ? zGraphOf(trace).uselessCount : 0));
  const [messages, controlMessages] = [SEND, CONTROL_SEND].map((kind) => total(({ run }) => countEvents(run, kind)));
  const processes = Math.max(...runs.map(({ trace }) => trace.run.processes.length));
  const comparisons = workload && !gap ? runs.map(({ trace }) => compareWithWorkload(trace, workload)) : undefined;
  const stalled = runs.filter(({ snapshots }) => snapshots.stalled);

  const facts: Record<SubmissionFact, FactValue> = {
    runs: runs.length,
    processes,
    channels: processes * (processes - 1),
    messages: ifLogged(messages),
    snapshots: claims.length,
    consistent: having(isConsistent),
    consistentShare: ratio(having(isConsistent), claims.length),
    failed: having(({ holds }) => holds === false),
    progress: claims.length > 0 && stalled.length === 0,
    midRun: runs.some(({ snapshots }) => snapshots.midRun === undefined)
      ? undefined
      : runs.reduce((sum, { snapshots }) => sum + (snapshots.midRun ?? 0), 0),
    channelStates: having(({ channelState }) => channelState !== undefined),
    channelShare: ifLogged(
      ratio(
        having((claim) => isConsistent(claim) && claim.channelState),
        claims.length,
      ),
    ),
    checkpoints,
    useless,
    usefulShare: ratio(checkpoints - useless, checkpoints),
    controlMessages: ifLogged(controlMessages),
    controlPerSnapshot: ifLogged(ratio(controlMessages, claims.length)),
    checkpointsPerMessage: ifLogged(ratio(checkpoints, messages)),
    basicCheckpoints: comparisons?.every(({ otherCheckpoints }) => otherCheckpoints === undefined) ?? true,
    sameMessages: comparisons?.every(({ otherMessages }) => otherMessages === undefined),
    sameEvents: comparisons?.every(({ otherEvents }) => otherEvents === undefined),
  };
  const mistakes = runs.flatMap((run, i): Mistake[] => {
    const { otherMessages, otherEvents, otherCheckpoints } = comparisons?.[i] ?? {};
    const own = [
      ...(ownCheckpoints(run.trace) ? mistakesIn(run) : []),
      ...(otherCheckpoints
        ? [
            {
              facts: about("basicCheckpoints"),
              kind: "a checkpoint of the workload is missing",
              text: otherCheckpoints,
            },
          ]
        : []),
      ...(otherEvents
        ? [
            {
              facts: otherMessages ? about("sameEvents", "sameMessages") : about("sameEvents"),
              kind: "the events are not the workload's",
              text: otherEvents,
            },
          ]
        : []),
    ];
    return own.map((mistake) => (runs.length > 1 ? { ...mistake, text: `${run.name}: ${mistake.text}` } : mistake));
  });
  if (checkpoints === 0)
    mistakes.push({
      facts: about("checkpoints", "snapshots"),
      kind: "no checkpoint",
      text: "the run has no checkpoint",
    });
  else if (claims.length === 0) {
    mistakes.push({
      facts: about("snapshots"),
      kind: "no snapshot",
      text: "nothing says which checkpoints form a snapshot: give them one label, or add a claim",
    });
  }
  const doubts = [
    ...new Set(claims.flatMap(({ undecided }) => (undecided ? `a snapshot cannot be decided: ${undecided}` : []))),
  ];
  doubts.push(
    ...runs.flatMap(({ result }) => result.doubts.slice(0, 3).map(({ message, fix }) => `${message}; ${fix}`)),
  );
  doubts.push(...runs.flatMap(({ trace }) => clockThatGoesBack(trace) ?? []));
  const unsound = runs.flatMap(({ result }) => result.recoveries).find(({ holds }) => !holds);
  if (unsound)
    doubts.push(
      `no rubric scores recoveries, but ${unsound.name} does not pass: ${unsound.witness?.text ?? unsound.undecided}`,
    );
  return {
    facts: Object.fromEntries(Object.entries(facts).map(([path, value]) => [`submission.${path}`, value])),
    mistakes,
    doubts,
  };
}

function mistakesIn({ trace, result, snapshots }: Audited): Mistake[] {
  const lost = about("consistent", "consistentShare", "channelShare");
  const ofClaims = snapshots.distinct.flatMap((claim): Mistake | [] => {
    const { name, holds, partial, witness, channelState, checkpoints } = claim;
    const say = (text: string): string => `snapshot ${name}: ${text}`;
    if (witness)
      return {
        facts: [...lost, ...about("failed")],
        kind: kindOf(claim),
        text: say(claimSentence(claim)),
        picture: { trace, overlay: claimOverlay(trace, claim) },
      };
    if (holds === null) return { facts: lost, kind: "a snapshot cannot be decided", text: say(claimSentence(claim)) };
    const absent = trace.run.processes.filter(
      (process) => !checkpoints.some((id) => id.slice(0, id.lastIndexOf(":")) === process),
    );
    if (partial)
      return {
        facts: lost,
        kind: "a process has no checkpoint in a snapshot",
        text: say(`${some(absent, 8, ", ")} took no checkpoint for it`),
      };
    return channelState === undefined
      ? {
          facts: about("channelShare", "channelStates"),
          kind: "no channel state",
          text: say("it lists no channel state"),
        }
      : [];
  });
  const ofFindings = result.findings.flatMap(({ rule, message, witness }): Mistake | [] => {
    if (rule !== "useless-checkpoint") return [];
    return {
      facts: about("useless", "usefulShare"),
      kind: "a useless checkpoint",
      text: `${message}: ${witness.text}`,
      picture: { trace, overlay: witnessOverlay(trace, witness) },
    };
  });
  const idle = "the snapshots show no progress";
  const late = "no consistent snapshot is taken while the computation runs";
  return [
    ...ofClaims,
    ...ofFindings,
    ...(snapshots.stalled ? [{ facts: about("progress"), kind: idle, text: `${idle}: ${snapshots.stalled}` }] : []),
    ...(snapshots.midRun === 0 ? [{ facts: about("midRun"), kind: late, text: late }] : []),
  ];
}

function kindOf({ witness }: ClaimResult): string {
  if (witness?.kind === "channel-state")
    return witness.missing.length > 0
      ? "a message in transit is missing from the channel state"
      : "the channel state has a message that is not in transit";
  if (witness?.kind === "label") return "a process checkpoints twice for one snapshot";
  if (witness?.kind === "recovery") return "the recovery line is not the latest";
  return witness?.messages[0]?.role === "in-transit"
    ? "a message is in transit"
    : "an orphan: a snapshot has a receive without its send";
}
