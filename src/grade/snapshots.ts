import { statesOf } from "../audit/audit.js";
import { labelled, loneLabels, wholeOf } from "../audit/labels.js";
import type { ClaimResult } from "../audit/result.js";
import { type Claim, clockOf } from "../trace/claims.js";
import { APPLICATION, type Trace } from "../trace/model.js";
import { checkpointId, findCheckpoint, findCheckpoints, ProcessNames } from "../trace/names.js";
import { ownerOf } from "../trace/sorted.js";

// What is scored is fixed by the checkpoints that a run takes, and never by what it claims of them. So a claim or a
// channel state can only earn points, and one that is left out earns none.

const OF_CONTENTS = new Set(["channel-state", "channel-size", "value", "sum"]);

/** The line is whole and has no orphan. An audit looks at channels and values only after that. */
export const isConsistent = ({ criterion, holds, partial, witness }: ClaimResult): boolean =>
  criterion === "consistent" && !partial && (holds === true || OF_CONTENTS.has(witness?.kind ?? ""));

export const hasRightChannels = (claim: ClaimResult): boolean => isConsistent(claim) && claim.channelState === true;

export function hasRightValues(claim: ClaimResult): boolean {
  const { sum, expected } = claim.contents ?? {};
  return isConsistent(claim) && claim.witness?.kind !== "value" && typeof sum === "string" && sum === expected;
}

/**
 * An audit checks what is claimed, but a student does not choose what is graded. Every claim is also one of plain
 * consistency, a stated claim hides no label, and beside real snapshots a lone label is one that the others never joined.
 * `ofLabels` has the names of the claims that stand for labels.
 */
export function withEverySnapshot(trace: Trace): { trace: Trace; ofLabels: Set<string> } {
  if (trace.snapshots) return { trace, ofLabels: new Set(trace.snapshots.names) };
  const whole = wholeOf(trace);
  const labels = labelled(trace);
  const lone = new Set(loneLabels(trace));
  const names = new ProcessNames(trace.run.processes);
  const stated = new Map(trace.claims.map(({ name, line }) => [name, line]));
  const hasSnapshots = labels.some(({ members }) => members.length > 1);
  const ofLabels = new Set<string>();
  const added = labels.flatMap(({ name, members }): Claim | [] => {
    const line = stated.get(name)?.map((id) => findCheckpoint(whole, names, id));
    const distinct = new Set(members.map((c) => ownerOf(whole.checkpoints.first, c))).size === members.length;
    const isHidden = line !== undefined && distinct && members.some((c) => !line.includes(c));
    const own = isHidden ? `labelled ${name}` : name;
    if (hasSnapshots) ofLabels.add(own);
    return hasSnapshots && (isHidden || lone.has(name))
      ? { name: own, line: members.map((c) => checkpointId(whole, c)), criterion: "consistent", place: {} }
      : [];
  });
  const claims = trace.claims.flatMap(({ recovery, ...claim }): Claim[] => {
    const plain = { ...claim, criterion: "consistent" };
    return claim.criterion.toLowerCase() === "consistent" && recovery === undefined
      ? [plain]
      : [plain, { ...claim, recovery, name: `${claim.name}, as ${recovery ? "the recovery line" : claim.criterion}` }];
  });
  return { trace: { ...trace, claims: [...claims, ...added] }, ofLabels };
}

type Test = (claim: ClaimResult) => boolean;

export interface Snapshots {
  /** One for each state with a label or, if there are no labels, as many as the busiest process has checkpoints. */
  readonly size: number;
  /** How many of them a claim that passes the test stands for. */
  count(test: Test): number;
  /** Whether the claim's failing the test leaves one of them without such a claim. */
  costs(claim: ClaimResult, test: Test): boolean;
  /** A checkpoint that is in no snapshot. Beside labels, one process alone may have such checkpoints for its own ends. */
  readonly unclaimed: string | undefined;
  /** Why the consistent ones show no progress, if they do not. */
  readonly stalled: string | undefined;
  /** Consistent ones with a receive before them and an event after. Undefined where events are not logged. */
  readonly midRun: number | undefined;
}

export function snapshotsOf(trace: Trace, claims: readonly ClaimResult[], ofLabels: ReadonlySet<string>): Snapshots {
  const whole = wholeOf(trace);
  const { run, checkpoints } = whole;
  const states = new Map(statesOf(trace, claims).map((state, i) => [claims[i], state]));
  const keyOf = (claim: ClaimResult): string => states.get(claim)?.key ?? "";
  const membersOf = (claim: ClaimResult): number[] => [...findCheckpoints(whole, claim.checkpoints)];
  const placeOf = (c: number): string => `${ownerOf(checkpoints.first, c)} ${checkpoints.position[c]}`;

  // Each row is a list of slots that claims fill. Snapshots of one state are one slot, so repeating an easy one earns nothing.
  const taken = run.processes.map((_, p) =>
    Array.from(
      { length: checkpoints.first[p + 1] - checkpoints.first[p] - 2 },
      (_, k) => checkpoints.first[p] + k + 1,
    ).filter((c) => checkpoints.position[c] > run.firstEvent[p]),
  );
  const byPlace = ofLabels.size === 0 && claims.length > 0 && taken.some(({ length }) => length > 0);
  const rows = byPlace
    ? taken.map((own) => new Set(own.map(placeOf)))
    : [new Set(claims.filter(({ name }) => ofLabels.size === 0 || ofLabels.has(name)).map(keyOf))];
  const slotsOf = (claim: ClaimResult): string[] =>
    byPlace
      ? membersOf(claim)
          .filter((c) => c >= 0)
          .map(placeOf)
      : [keyOf(claim)];
  const filled = new Map<Test, Set<string>>();
  const filledBy = (test: Test): Set<string> => {
    const slots = filled.get(test) ?? new Set(claims.filter(test).flatMap(slotsOf));
    filled.set(test, slots);
    return slots;
  };
  const size = Math.max(...rows.map((row) => row.size));
  const isScored = (slot: string): boolean => rows.some((row) => row.has(slot));

  const good = claims.filter((claim) => isConsistent(claim) && slotsOf(claim).some(isScored));
  const moving = [
    ...new Map(good.flatMap((claim) => (states.get(claim)?.receives ? [[keyOf(claim), claim]] : []))).values(),
  ];
  const isMidRun = (claim: ClaimResult): boolean =>
    membersOf(claim).some((c, p) =>
      run.kind.subarray(checkpoints.position[c], run.firstEvent[p + 1]).some((kind) => kind & APPLICATION),
    );
  const midRun = run.messages === "none" || run.kind.length === 0 ? undefined : moving.filter(isMidRun).length;
  const stalled =
    moving.length === 0
      ? "no consistent one records a received message"
      : midRun === 0
        ? "none that is consistent is taken between the first receive and the end of the messages"
        : midRun === undefined && size === 1 && claims.filter(({ name }) => ofLabels.has(name)).length > 1
          ? `all ${claims.length} record the same state`
          : undefined;
  const claimed = new Set(
    claims.flatMap((claim) =>
      membersOf(claim)
        .filter((c) => c >= 0)
        .map(placeOf),
    ),
  );
  const strays = taken.flatMap((own) => own.find((c) => !claimed.has(placeOf(c))) ?? []);
  const unclaimed = byPlace || (strays.length > 1 && claims.length > 0 && !trace.snapshots) ? strays[0] : undefined;
  return {
    size,
    count: (test) => size - Math.max(...rows.map((row) => [...row].filter((slot) => !filledBy(test).has(slot)).length)),
    costs: (claim, test) => !test(claim) && slotsOf(claim).some((slot) => isScored(slot) && !filledBy(test).has(slot)),
    unclaimed: unclaimed === undefined ? undefined : checkpointId(whole, unclaimed),
    stalled: good.length > 0 ? stalled : undefined,
    midRun,
  };
}

/** No run of a correct vector clock has an entry that falls. */
export function clockThatGoesBack({ snapshots, run }: Trace): string | undefined {
  if (snapshots === undefined) return undefined;
  for (const [k, name] of snapshots.names.entries()) {
    const p = run.processes.findIndex((_, q) => {
      const before = clockOf(snapshots, k - 1, q);
      return clockOf(snapshots, k, q).some((count, i) => count < (before[i] ?? 0));
    });
    if (p >= 0) return `the clock of ${run.processes[p]} goes back at snapshot ${name}, which no real run can do`;
  }
  return undefined;
}
