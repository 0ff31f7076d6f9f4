import type { Audit, ClaimResult } from "../audit/result.js";
import { claimOverlay, witnessOverlay } from "../report/diagram/overlay.js";
import { claimSentence, faultSentence, some } from "../report/phrases.js";
import type { SubmissionFact } from "../rules/rubric.js";
import { takenCount } from "../trace/model.js";
import type { Mistake } from "./marking.js";
import type { LostRounds } from "./rounds.js";
import { ownCheckpoints, type SubmittedRun } from "./runs.js";
import { hasRightChannels, hasRightValues, isConsistent, type Snapshots } from "./snapshots.js";
import type { WorkloadCheck } from "./workload.js";

export interface AuditedRun extends SubmittedRun {
  readonly result: Audit;
  readonly snapshots: Snapshots;
  readonly lost: LostRounds | undefined;
  readonly failedLabels: number;
  readonly comparison: WorkloadCheck | undefined;
}

const about = (...paths: SubmissionFact[]): string[] => paths.map((path) => `submission.${path}`);
const SHARES = about("consistent", "consistentShare", "channelShare", "valueShare");

/** What is wrong with a student's run, each with the facts that it lowers. */
export function mistakesIn(run: AuditedRun): Mistake[] {
  const { trace, result, snapshots, lost, comparison = {} } = run;
  const { otherMessages, otherSends, otherEvents, otherCheckpoints } = comparison;
  const said = (facts: string[], kind: string, text: string | false | undefined): Mistake[] =>
    text ? [{ facts, kind, text }] : [];
  const hasCheckpoints = ownCheckpoints(trace) && takenCount(trace) > 0;
  const ofFindings = result.findings.flatMap(({ rule, message, witness }): Mistake | [] =>
    rule === "useless-checkpoint" && hasCheckpoints
      ? {
          facts: about("useless", "usefulShare"),
          kind: "a useless checkpoint",
          text: `${message}: ${witness.text}`,
          picture: { trace, overlay: witnessOverlay(trace, witness) },
        }
      : [],
  );
  const ofRecoveries = result.recoveries.flatMap((recovery): Mistake | [] =>
    recovery.holds
      ? []
      : {
          facts: about("recoveryShare"),
          kind: "a recovery is wrong",
          text: `recovery ${recovery.name}: ${faultSentence(recovery)}`,
          review: "unless scored",
        },
  );
  const ofClaims = result.claims
    .toSorted((a, b) => Number(b.holds === false) - Number(a.holds === false))
    .flatMap((claim) => ofClaim(run, claim));
  const idle = "the snapshots show no progress";
  const late = "no consistent snapshot is taken while the computation runs";
  const other = "the events are not the workload's";
  return [
    ...ofClaims,
    ...ofFindings,
    ...ofRecoveries,
    ...said(
      SHARES,
      "a checkpoint is in no snapshot",
      snapshots.unclaimed && `${snapshots.unclaimed} is in no snapshot`,
    ).map((mistake): Mistake => ({ ...mistake, review: "if scored" })),
    ...said(
      about("consistentShare", "channelShare", "valueShare"),
      "a snapshot is missing",
      lost && `a snapshot seems to be missing: ${lost.why}`,
    ).map((mistake): Mistake => ({ ...mistake, review: "if scored" })),
    ...said(about("progress"), idle, snapshots.stalled && `${idle}: ${snapshots.stalled}`),
    ...said(about("midRun"), late, snapshots.midRun === 0 && late),
    ...said(about("basicCheckpoints"), "a checkpoint of the workload is missing", otherCheckpoints),
    ...said(about("sameMessages"), other, otherMessages),
    ...said(about("sameSends"), other, otherSends),
    ...said(about("sameEvents"), other, otherEvents),
    ...said(about("checkpoints", "snapshots"), "no checkpoint", !hasCheckpoints && "the run has no checkpoint"),
    ...said(
      about("snapshots"),
      "no snapshot",
      hasCheckpoints &&
        snapshots.size === 0 &&
        "nothing says which checkpoints form a snapshot: give them one label, or add a claim",
    ).map((mistake): Mistake => ({ ...mistake, review: "if scored" })),
  ];
}

function ofClaim({ trace, snapshots, failedLabels }: AuditedRun, claim: ClaimResult): Mistake[] {
  const { name, holds, partial, witness, channelState, checkpoints } = claim;
  const say = (text: string): string => `snapshot ${name}: ${text}`;
  const lowers = snapshots.costs(claim, isConsistent)
    ? [...SHARES, ...(failedLabels > 0 ? about("failedLabels") : [])]
    : !isConsistent(claim)
      ? []
      : [
          ...(channelState === false && snapshots.costs(claim, hasRightChannels) ? about("channelShare") : []),
          ...(snapshots.costs(claim, hasRightValues) ? about("valueShare") : []),
        ];
  if (witness)
    return [
      {
        facts: [...lowers, ...about("failed")],
        kind: kindOf(claim),
        text: say(claimSentence(claim)),
        picture: { trace, overlay: claimOverlay(trace, claim) },
        review: "unless scored",
      },
    ];
  if (holds === null) return [{ facts: lowers, kind: "a snapshot cannot be decided", text: say(claimSentence(claim)) }];
  if (partial) {
    const absent = trace.run.processes.filter(
      (process) => !checkpoints.some((id) => id.slice(0, id.lastIndexOf(":")) === process),
    );
    const text = say(`${some(absent, 8, ", ")} took no checkpoint for it`);
    return [{ facts: lowers, kind: "a process has no checkpoint in a snapshot", text }];
  }
  return channelState === undefined && snapshots.costs(claim, hasRightChannels)
    ? [
        {
          facts: about("channelShare", "channelStates"),
          kind: "no channel state",
          text: say("it lists no channel state"),
        },
      ]
    : [];
}

function kindOf({ witness }: ClaimResult): string {
  if (witness?.kind === "channel-state")
    return witness.missing.length > 0
      ? "a message in transit is missing from the channel state"
      : "the channel state has a message that is not in transit";
  if (witness?.kind === "channel-size") return "the channel state has the wrong count or amount";
  if (witness?.kind === "value" || witness?.kind === "sum") return "the saved values do not add up";
  if (witness?.kind === "label") return "a process checkpoints twice for one snapshot";
  if (witness?.kind === "incomplete") return "a process has no checkpoint in a snapshot";
  if (witness?.kind === "recovery") return "the recovery line is not the latest";
  return witness?.messages[0]?.role === "in-transit"
    ? "a message is in transit"
    : "an orphan: a snapshot has a receive without its send";
}
