import { Retreat } from "../analysis/graph/propagation.js";
import { witnessMessage } from "../analysis/witness/build.js";
import type { WitnessMessage } from "../analysis/witness/types.js";
import { sentence } from "../analysis/witness/wording.js";
import type { Snapshot } from "../trace/claims.js";
import { NONE, RECEIVE, type Trace } from "../trace/model.js";
import { checkpointId, lineIds } from "../trace/names.js";
import type { ClaimResult } from "./result.js";

const MOST_MESSAGES = 100;

/** A verdict on each vector snapshot. It is consistent if no node has seen more of another's events than that node recorded. */
export function judgeSnapshots(trace: Trace): ClaimResult[] {
  const judge = new SnapshotJudge(trace);
  return (trace.snapshots ?? [])
    .toReversed()
    .map((snapshot) => judge.claim(snapshot))
    .reverse();
}

/** For each snapshot, the index of the first that has the same vectors. */
export function firstEquals(snapshots: readonly Snapshot[]): number[] {
  const byHash = new Map<number, number[]>();
  return snapshots.map(({ clocks }, i) => {
    let hash = 0;
    for (const clock of clocks)
      for (const count of clock?.vector ?? []) hash = Math.imul(hash ^ (hash >>> 15) ^ count, 0x2c1b3c6d) + 1;
    const alike = byHash.get(hash) ?? [];
    const first = alike.find((k) =>
      snapshots[k].clocks.every((clock, p) => `${clock?.vector}` === `${clocks[p]?.vector}`),
    );
    if (first === undefined) byHash.set(hash, alike.concat(i));
    return first ?? i;
  });
}

/** Takes the snapshots from last to first, so that each search back through the run goes on where the last one stopped. */
class SnapshotJudge {
  private last: { readonly retreat: Retreat; readonly seeds: readonly number[] } | undefined;
  /** By receiver and sender: no receive lies after the event `found` and before `end`. */
  private readonly searched = new Map<number, { readonly found: number; readonly end: number }>();

  constructor(private readonly trace: Trace) {}

  claim({ name, clocks, gap, aligned }: Snapshot): ClaimResult {
    const { trace } = this;
    const names = trace.run.processes;
    const members = clocks.filter((clock) => clock !== null).map(({ checkpoint }) => checkpoint);
    const checkpoints = members.map((c) => checkpointId(trace, c));
    const [source, criterion, partial] = ["snapshot", "consistent", members.length < names.length] as const;
    const recorded = clocks.map((clock, i) => clock?.vector[i] ?? Number.POSITIVE_INFINITY);
    const seen: { process: string; of: string; seen: number; recorded: number }[] = [];
    const messages: WitnessMessage[] = [];
    for (const [j, clock] of aligned ? clocks.entries() : []) {
      for (let i = 0; clock && i < recorded.length; i++) {
        if (clock.vector[i] <= recorded[i]) continue;
        seen.push({ process: names[j], of: names[i], seen: clock.vector[i], recorded: recorded[i] });
        const receive = seen.length > MOST_MESSAGES ? NONE : this.lastReceive(j, i, clock.checkpoint);
        if (receive !== NONE) messages.push({ ...witnessMessage(trace, trace.run.partner[receive]), role: "orphan" });
      }
    }
    if (seen.length === 0) {
      const holds = gap ? null : true;
      return { name, source, criterion, checkpoints, partial, holds, witness: null, nearest: null, undecided: gap };
    }
    const text = sentence(
      seen.map((each) => `${each.process} has seen event ${each.seen} of ${each.of}, which recorded ${each.recorded}`),
      "pairs",
    );
    const witness = { kind: "vectors", checkpoints, messages, seen, text } as const;
    const nearest = gap ? null : this.nearestTo(members);
    return { name, source, criterion, checkpoints, partial, holds: false, witness, nearest };
  }

  private lastReceive(receiver: number, sender: number, checkpoint: number): number {
    const { firstEvent, kind, peer, processes } = this.trace.run;
    const [key, end] = [receiver * processes.length + sender, this.trace.checkpoints.position[checkpoint]];
    const known = this.searched.get(key);
    let found = known && known.found < end && end <= known.end ? known.found : end - 1;
    while (found >= firstEvent[receiver] && !(kind[found] === RECEIVE && peer[found] === sender)) found--;
    this.searched.set(key, { found, end });
    return found < firstEvent[receiver] ? NONE : found;
  }

  private nearestTo(seeds: readonly number[]): string[] | null {
    const { trace, last } = this;
    const retreat = last?.seeds.every((c, p) => seeds[p] <= c) ? last.retreat : new Retreat(trace, "consistent");
    for (const [p, c] of seeds.entries()) if (c < retreat.line[p]) retreat.seed(p, c);
    retreat.settle();
    this.last = { retreat, seeds };
    // Where a node's own count goes back, the stand-in messages do not show the fault, and give no line to trust.
    return seeds.some((c, p) => retreat.line[p] !== c) ? lineIds(trace, retreat.line) : null;
  }
}
