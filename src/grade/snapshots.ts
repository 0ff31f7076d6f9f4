import { statesOf } from "../audit/audit.js";
import { labelled, loneLabels, wholeOf } from "../audit/labels.js";
import type { ClaimResult } from "../audit/result.js";
import type { Claim } from "../trace/claims.js";
import { APPLICATION, type Trace } from "../trace/model.js";
import { checkpointId, findCheckpoint, findCheckpoints, ProcessNames } from "../trace/names.js";
import { ownerOf } from "../trace/sorted.js";

/** The line is whole and right, and so is any channel state that it lists. */
export const isConsistent = ({ holds, partial }: ClaimResult): boolean => holds === true && !partial;

/**
 * An audit checks what is claimed, but a student does not choose what is graded. Every claim must at least be
 * consistent, a stated claim hides no label, and beside real snapshots a lone label is one that the others never joined.
 */
export function withEverySnapshot(trace: Trace): Trace {
  if (trace.snapshots) return trace;
  const whole = wholeOf(trace);
  const labels = labelled(trace);
  const lone = new Set(loneLabels(trace));
  const names = new ProcessNames(trace.run.processes);
  const stated = new Map(trace.claims.map(({ name, line }) => [name, line]));
  const added = labels.flatMap(({ name, members }): Claim | [] => {
    const line = stated.get(name)?.map((id) => findCheckpoint(whole, names, id));
    const distinct = new Set(members.map((c) => ownerOf(whole.checkpoints.first, c))).size === members.length;
    const counts = line
      ? distinct && members.some((c) => !line.includes(c))
      : lone.has(name) && lone.size < labels.length;
    return counts
      ? {
          name: line ? `labelled ${name}` : name,
          line: members.map((c) => checkpointId(whole, c)),
          criterion: "consistent",
          place: {},
        }
      : [];
  });
  const claims = trace.claims.map((claim) =>
    claim.criterion.toLowerCase() === "transitless" ? { ...claim, criterion: "strong" } : claim,
  );
  return { ...trace, claims: [...claims, ...added] };
}

export interface Snapshots {
  /** One per state, so that repeating an easy one earns nothing: a wrong one, if there is any. */
  readonly distinct: readonly ClaimResult[];
  /** Why the consistent ones show no progress, if they do not. */
  readonly stalled: string | undefined;
  /** Consistent ones with a receive before them and an event after. Undefined where events are not logged. */
  readonly midRun: number | undefined;
}

export function snapshotsOf(trace: Trace, claims: readonly ClaimResult[]): Snapshots {
  const states = statesOf(trace, claims);
  const byState = new Map<string, ClaimResult>();
  claims.forEach((claim, i) => {
    const kept = byState.get(states[i].key);
    if (kept === undefined || (isConsistent(kept) && (!isConsistent(claim) || claim.channelState)))
      byState.set(states[i].key, claim);
  });
  const distinct = [...byState.values()];
  const moving = claims.filter(
    (claim, i) => byState.get(states[i].key) === claim && isConsistent(claim) && states[i].receives,
  );
  const { run, checkpoints } = wholeOf(trace);
  const isMidRun = (claim: ClaimResult): boolean =>
    findCheckpoints(wholeOf(trace), claim.checkpoints).some((c, p) =>
      run.kind.subarray(checkpoints.position[c], run.firstEvent[p + 1]).some((kind) => kind & APPLICATION),
    );
  const stalled =
    claims.length > 1 && distinct.length === 1
      ? `all ${claims.length} record the same state`
      : moving.length === 0
        ? "no consistent one records a received message"
        : undefined;
  return {
    distinct,
    stalled: distinct.some(isConsistent) ? stalled : undefined,
    midRun: run.messages === "none" ? undefined : moving.filter(isMidRun).length,
  };
}

/** No run of a correct vector clock has an entry that falls. */
export function clockThatGoesBack({ snapshots = [], run }: Trace): string | undefined {
  for (const [k, { name, clocks }] of snapshots.entries()) {
    const p = clocks.findIndex((clock, q) =>
      clock?.vector.some((count, i) => count < (snapshots[k - 1]?.clocks[q]?.vector[i] ?? 0)),
    );
    if (p >= 0) return `the clock of ${run.processes[p]} goes back at snapshot ${name}, which no real run can do`;
  }
  return undefined;
}
