import { CHECKPOINT_KINDS, type CheckpointKind } from "../interface/protocol.js";

/** What a run cost. The simulator counts; the protocol adds only its `tallies`. */
export interface Costs {
  /** Application messages. */
  messages: number;
  /** Taken, by the kind that each had then. */
  checkpoints: Record<CheckpointKind, number>;
  /** Mutable checkpoints that went to stable storage. */
  promoted: number;
  discarded: number;
  controlMessages: number;
  controlByType: Record<string, number>;
  /** Summed over application messages. */
  piggybackBits: number;
  /** Summed over processes: the time in which sends were blocked or an arrived message was held back. */
  blockingTime: number;
  /** Control and recovery messages, once for each link and wire that they cross. */
  wirelessMessages: number;
  wiredMessages: number;
  /** Times that such a message woke a dozing host. */
  woken: number;
  /** Checkpoints written to a station or home, and to a host's own memory or disk. */
  stableWrites: number;
  localWrites: number;
  /** Those of a mobile host that went home. */
  homeWrites: number;
  /** Permanent checkpoints whose storage was freed. */
  erased: number;
  /** Times that a process was found unwilling to checkpoint. */
  refusals: number;
  loggedMessages: number;
  handoffs: number;
  disconnections: number;
  dozes: number;
  crashes: number;
  /** Times that p1's state became erroneous, and that a message contaminated a state. */
  softwareFaults: number;
  contaminations: number;
  acceptanceTests: number;
  softwareRecoveries: number;
  recoveryMessages: number;
  /** Summed over processes: the time from a crash, or from a survivor's restore or suspension, until it resumes. */
  downtime: number;
  rounds: { initiator: string; start: number; duration: number; controlMessages: number; committed: boolean }[];
  tallies: Record<string, number>;
}

export function noCosts(): Costs {
  return {
    messages: 0,
    checkpoints: Object.fromEntries(CHECKPOINT_KINDS.map((kind) => [kind, 0])) as Costs["checkpoints"],
    promoted: 0,
    discarded: 0,
    controlMessages: 0,
    controlByType: Object.create(null),
    piggybackBits: 0,
    blockingTime: 0,
    wirelessMessages: 0,
    wiredMessages: 0,
    woken: 0,
    stableWrites: 0,
    localWrites: 0,
    homeWrites: 0,
    erased: 0,
    refusals: 0,
    loggedMessages: 0,
    handoffs: 0,
    disconnections: 0,
    dozes: 0,
    crashes: 0,
    softwareFaults: 0,
    contaminations: 0,
    acceptanceTests: 0,
    softwareRecoveries: 0,
    recoveryMessages: 0,
    downtime: 0,
    rounds: [],
    tallies: Object.create(null),
  };
}

export function total(counts: Readonly<Record<string, number>>): number {
  return Object.values(counts).reduce((sum, count) => sum + count, 0);
}
