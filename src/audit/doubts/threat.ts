import type { Witness, WitnessMessage } from "../../analysis/witness/types.js";
import { NONE, SEND, type Trace } from "../../trace/model.js";
import { nameAt, ProcessNames } from "../../trace/names.js";
import { compareSpots, NAMELESS, type Provenance, type Spot } from "../../trace/provenance.js";
import { ownerOf } from "../../trace/sorted.js";
import { isComplete, type Labelled, unstated, wholeOf } from "../labels.js";
import type { ClaimResult, RecoveryResult } from "../result.js";

/** A decided claim. `members` has, by process, the number of its checkpoint, which is infinite for a live state. */
export interface Judged extends ClaimResult {
  readonly members: ReadonlyMap<number, number>;
}

/** A doubt, with the test of whether it could change a verdict. A test may give the lines that show how. */
export interface Threat {
  readonly kind: string;
  readonly message: string;
  readonly fix: string;
  readonly at?: readonly Spot[];
  /** There may be a snapshot or a recovery that the audit has not seen at all. */
  readonly hides?: boolean;
  /** It can change only a verdict that has one of these names, or a message of such a name in its witness. */
  readonly about?: readonly string[];
  /** Or else one for which this gives it or an earlier threat that does. For a recovery, it is given no claim. */
  readonly among?: (claim: Judged | undefined) => readonly Threat[];
  claim?(claim: Judged): boolean | readonly Spot[];
  recovery?(recovery: RecoveryResult): boolean;
}

/** One more checkpoint could change it. */
export const isOpenToCheckpoints = ({ holds, witness }: ClaimResult): boolean =>
  holds === true || witness === null || "from" in witness || witness.kind === "incomplete" || witness.kind === "sum";

/** Whether the witness falls if these of its messages do. Orphans stand each on its own, while a path needs them all. */
export function restsOn(witness: Witness | null, test: (message: WitnessMessage) => boolean): boolean {
  if (witness === null || witness.messages.length === 0) return false;
  if (witness.kind === "channel-state") return witness.extra.length === 0 && witness.missing.every(test);
  return witness.kind === "messages" ? witness.messages.every(test) : witness.messages.some(test);
}

/** What the tests need to know of a log. */
export class Case {
  readonly whole: Trace;
  readonly names: ProcessNames;
  /** Snapshots by label that lack some process. */
  readonly incomplete: readonly (Labelled & { lacks(process: number): boolean })[];
  /** The names that are sent more than once on a channel. */
  private repeated: Set<string> | undefined;

  constructor(
    readonly trace: Trace,
    readonly provenance: Provenance,
  ) {
    this.whole = wholeOf(trace);
    this.names = new ProcessNames(trace.run.processes);
    const { first } = this.whole.checkpoints;
    this.incomplete = unstated(trace).flatMap((snapshot) => {
      if (isComplete(trace, snapshot.members)) return [];
      const present = new Set(snapshot.members.map((c) => ownerOf(first, c)));
      return { ...snapshot, lacks: (process: number) => !present.has(process) };
    });
  }

  sendOf({ from, sendEvent }: WitnessMessage): number {
    return this.whole.run.firstEvent[this.names.find(from)] + sendEvent - 1;
  }

  /** It fails by an orphan that no further send or receive could explain away. */
  hasFirmOrphan({ witness }: ClaimResult): boolean {
    if (witness?.kind === "vectors" || witness?.kind === "counters") return true;
    return (
      witness?.kind === "messages" && witness.messages.some((each) => each.role === "orphan" && this.isUnique(each))
    );
  }

  /** It names its checkpoints by number, which one that was missed would change. */
  isNumbered({ source }: ClaimResult): boolean {
    return source === "record" || this.provenance.labelledByOrder;
  }

  /** False if the line is in a log with records of other processes only. */
  mayBeOf({ file }: Spot, process: number): boolean {
    return this.provenance.origins.writers?.get(file.log)?.has(process) ?? true;
  }

  /** Whether the line may stand on that side of the claim's checkpoint of the process. */
  mayStand(line: Spot, side: "before" | "after", { members }: Pick<Judged, "members">, process: number): boolean {
    const index = members.get(process);
    if (index === 0 || index === Number.POSITIVE_INFINITY) return (index === 0) === (side === "after");
    const checkpoint = index === undefined ? undefined : this.provenance.origins.checkpoint(process, index);
    const order = checkpoint && compareSpots(line, checkpoint);
    return order === undefined || (side === "before" ? order <= 0 : order >= 0);
  }

  private isUnique(message: WitnessMessage): boolean {
    const { run } = this.whole;
    if (message.message === NAMELESS || message.occurrence !== undefined) return false;
    const keyOf = (send: number): string =>
      `${ownerOf(run.firstEvent, send)} ${run.peer[send]} ${nameAt(run.messageNames, send)}`;
    if (this.repeated === undefined) {
      this.repeated = new Set();
      for (let e = 0; e < run.repeats.length; e++) if (run.repeats[e] === 1) this.repeated.add(keyOf(e));
    }
    return this.repeated.size === 0 || !this.repeated.has(keyOf(this.sendOf(message)));
  }

  /** The application's sends with no receive that stands. */
  unreceived(): number[] {
    const { kind, partner } = this.whole.run;
    const { history } = this.trace;
    const sends: number[] = [];
    for (let e = 0; e < kind.length; e++) {
      if (kind[e] !== SEND) continue;
      if (partner[e] === NONE || (history && this.trace.run.kind[e] === SEND && this.trace.run.partner[e] === NONE))
        sends.push(e);
    }
    return sends;
  }
}
