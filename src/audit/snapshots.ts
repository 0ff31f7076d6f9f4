import { Retreat } from "../analysis/graph/propagation.js";
import { witnessMessage } from "../analysis/witness/build.js";
import type { Witness, WitnessMessage } from "../analysis/witness/types.js";
import { sentence } from "../analysis/witness/wording.js";
import type { Snapshots } from "../trace/claims.js";
import { NONE, RECEIVE, type Trace } from "../trace/model.js";
import { checkpointId, lineIds } from "../trace/names.js";
import type { ClaimResult } from "./result.js";

const MOST_MESSAGES = 100;

type Excess = Extract<Witness, { kind: "vectors" }>["seen"][number];

/** A verdict on each vector snapshot. It is consistent if no node has seen more of another's events than that node recorded. */
export function judgeSnapshots(trace: Trace): ClaimResult[] {
  if (trace.snapshots === undefined) return [];
  const judge = new SnapshotJudge(trace, trace.snapshots);
  const results = new Array<ClaimResult>(trace.snapshots.names.length);
  for (let i = results.length - 1; i >= 0; i--) results[i] = judge.claim(i);
  return results;
}

/** The checkpoints of a snapshot, in the order of their processes. */
export function membersOf(
  { checkpoints: { first } }: Trace,
  { members, vectors }: Snapshots,
  snapshot: number,
): number[] {
  const found: number[] = [];
  for (let p = 0, member = snapshot * vectors.length; p < vectors.length; p++, member++)
    if (members[member] !== NONE) found.push(first[p] + members[member] + 1);
  return found;
}

/** For each snapshot, the index of the first that has the same vectors. */
export function firstEquals(snapshots: Snapshots): number[] {
  const { names, vectors, members } = snapshots;
  const width = vectors.length;
  const byHash = new Map<number, number[]>();
  const areEqual = (a: number, b: number): boolean =>
    vectors.every((counts, p) => {
      const [k, l] = [members[a * width + p], members[b * width + p]];
      if (k === NONE || l === NONE) return k === l;
      for (let q = 0; q < width; q++) if (counts[k * width + q] !== counts[l * width + q]) return false;
      return true;
    });
  return names.map((_, i) => {
    let hash = 0;
    for (let p = 0; p < width; p++) {
      const [counts, k] = [vectors[p], members[i * width + p]];
      for (let q = 0; k !== NONE && q < width; q++)
        hash = (Math.imul(hash ^ (hash >>> 15) ^ counts[k * width + q], 0x2c1b3c6d) + 1) | 0;
    }
    const alike = byHash.get(hash) ?? [];
    const first = alike.find((other) => areEqual(other, i));
    if (first === undefined) byHash.set(hash, [...alike, i]);
    return first ?? i;
  });
}

/** Takes the snapshots from last to first, so that each search back through the run goes on where the last one stopped. */
class SnapshotJudge {
  private last: { readonly retreat: Retreat; readonly seeds: readonly number[] } | undefined;
  /** By receiver and sender: no receive lies after the event `found` and before `end`. */
  private readonly searched = new Map<number, { readonly found: number; readonly end: number }>();

  /** Per process, its own count in the snapshot in hand. */
  private readonly recorded: Float64Array;

  constructor(
    private readonly trace: Trace,
    private readonly snapshots: Snapshots,
  ) {
    this.recorded = new Float64Array(trace.run.processes.length);
  }

  claim(snapshot: number): ClaimResult {
    const { trace, snapshots } = this;
    const [name, gap] = [snapshots.names[snapshot], snapshots.gaps[snapshot]];
    const members = membersOf(trace, snapshots, snapshot);
    const checkpoints = members.map((c) => checkpointId(trace, c));
    const [source, criterion, partial] = ["snapshot", "consistent", members.length < snapshots.vectors.length] as const;
    const seen: Excess[] = [];
    const messages: WitnessMessage[] = [];
    if (snapshots.aligned) this.compare(snapshot, seen, messages);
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

  /** Adds each entry that is above what its process recorded, and for the first of them the stand-in that shows it. */
  private compare(snapshot: number, seen: Excess[], messages: WitnessMessage[]): void {
    const { trace, recorded } = this;
    const { vectors, members } = this.snapshots;
    const names = trace.run.processes;
    const width = names.length;
    for (let i = 0; i < width; i++) {
      const k = members[snapshot * width + i];
      recorded[i] = k === NONE ? Number.POSITIVE_INFINITY : vectors[i][k * width + i];
    }
    for (let j = 0; j < width; j++) {
      const [counts, k] = [vectors[j], members[snapshot * width + j]];
      for (let i = 0; k !== NONE && i < width; i++) {
        const count = counts[k * width + i];
        if (count <= recorded[i]) continue;
        seen.push({ process: names[j], of: names[i], seen: count, recorded: recorded[i] });
        const receive = seen.length > MOST_MESSAGES ? NONE : this.lastReceive(j, i, trace.checkpoints.first[j] + k + 1);
        if (receive !== NONE) messages.push({ ...witnessMessage(trace, trace.run.partner[receive]), role: "orphan" });
      }
    }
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
