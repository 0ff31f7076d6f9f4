import type { Finding, FindingTotal } from "../analysis/findings/findings.js";
import type { Witness, WitnessMessage } from "../analysis/witness/types.js";
import type { Check } from "../trace/claims.js";
import type { Source } from "../trace/provenance.js";

/** What a snapshot holds. Numbers are text, so that decimals stay exact. Null is what the log does not show. */
export interface SnapshotContents {
  readonly states: readonly { readonly checkpoint: string; readonly values: Readonly<Record<string, string>> }[];
  /** As they were recorded or, in a log that records none, as they really are. Empty ones are left out. */
  readonly channels: readonly {
    readonly from: string | null;
    readonly to: string;
    readonly count: number | null;
    readonly messages: readonly string[] | null;
    readonly amount: string | null;
    /** What the log's events show to be in it. */
    readonly inTransit: readonly WitnessMessage[] | null;
  }[];
  readonly sum: string | null;
  readonly expected: string | null;
}

export interface ClaimResult {
  readonly name: string;
  /** A claim record or a line of a claims file; checkpoints that share a label; or vector snapshots. */
  readonly source: "record" | "label" | "snapshot";
  readonly criterion: string;
  readonly checkpoints: readonly string[];
  /** Whether some process has no checkpoint in it. */
  readonly partial: boolean;
  /** Null if the input cannot decide it. */
  readonly holds: boolean | null;
  /** Present if it fails. */
  readonly witness: Witness | null;
  /** If the line itself is wrong: the latest line at or before it that holds or, for a recovery claim, the right one. */
  readonly nearest: readonly string[] | null;
  /** Why it cannot be decided. */
  readonly undecided?: string;
  /** Present if it lists a channel state: whether that is right, or null if that was not reached or cannot be decided. */
  readonly channelState?: boolean | null;
  /** Present if the log has saved values, counters or channel records. */
  readonly contents?: SnapshotContents;
}

export interface RestoredProcess {
  readonly process: string;
  readonly crashed: boolean;
  /** Its last restore in this recovery, and the receives that it replays from there. */
  readonly checkpoint: string;
  readonly replayed: number;
  /** Sends and receives undone, and the time that they took. Times are null if the log has none. */
  readonly lostEvents: number;
  readonly lostTime: number | null;
  /** Where the least rollback would take it; null if that leaves it alone. */
  readonly least: { readonly checkpoint: string; readonly replayed: number } | null;
  /** The part of the loss that the least rollback would have spared. */
  readonly excessEvents: number;
  readonly excessTime: number | null;
}

/** The crashes and restores of one name. Losses are summed over `restored`. */
export interface RecoveryResult
  extends Pick<RestoredProcess, "lostEvents" | "lostTime" | "excessEvents" | "excessTime"> {
  readonly name: string;
  readonly crashed: readonly string[];
  /** Null if the input cannot decide it. Rolling back too far is no fault. */
  readonly holds: boolean | null;
  /** One of its `faults`. */
  readonly witness: Witness | null;
  readonly faults: number;
  readonly undecided?: string;
  readonly restored: readonly RestoredProcess[];
  /** Messages whose receive it undid, and that were received again. */
  readonly redelivered: number;
}

/** Something that was skipped or guessed in reading, and that could change the outcome. */
export interface OpenDoubt {
  readonly kind: string;
  readonly message: string;
  /** What to add or change to settle it. */
  readonly fix: string;
  readonly sources: readonly Source[];
}

export interface Audit {
  readonly format: 1;
  readonly verdict: "pass" | "fail";
  /** `fail` only if a witness shows a fault. `undecided` has the verdict `fail` too. */
  readonly outcome: "pass" | "fail" | "undecided";
  readonly checked: Readonly<Record<Check, boolean>>;
  /** For each check that was not made, the one thing that would add it. */
  readonly unchecked: readonly { readonly check: Check; readonly add: string }[];
  /** The first 20; `reasons` has their number. */
  readonly doubts: readonly OpenDoubt[];
  /** What is taken to be true because the log cannot show it. */
  readonly assumptions: readonly string[];
  /** Why it does not pass; empty if it does. */
  readonly reasons: readonly string[];
  readonly processes: readonly string[];
  readonly checkpointSource: string;
  readonly claims: readonly ClaimResult[];
  readonly recoveries: readonly RecoveryResult[];
  readonly findings: readonly Finding[];
  readonly findingTotals: readonly FindingTotal[];
  /** What this kind of input cannot decide. */
  readonly undecided: readonly string[];
}
