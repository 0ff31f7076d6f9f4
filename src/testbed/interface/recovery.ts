import type { Hazard } from "./conditions.js";
import type { Assumption, Checkpoint, Control, Limits, Message, PromiseName } from "./parts.js";

/** A message as a recovery sees it. */
export interface Ridden<Rider> extends Message {
  readonly rider: Rider;
}

/** Which message a receive was. */
export type Determinant = Pick<Message, "from" | "serial">;

/**
 * All that one process can see and do in a recovery. A crashed process has no `sent` or `received` until it restores.
 * Its state k is all that it does before its receive number k + 1.
 */
export interface Recoverer<Signal extends Control = Control, Rider = unknown> {
  readonly id: number;
  readonly n: number;
  readonly peers: readonly number[];
  readonly limits: Limits;
  /** The protocol's stations take part in a recovery, so `tell` is heard. */
  readonly stationListens: boolean;
  /** In the recovery that is under way. */
  readonly phase: "unaware" | "suspended" | "resumed";
  readonly sent: readonly Ridden<Rider>[];
  readonly received: readonly Ridden<Rider>[];
  /** Its permanent and tentative checkpoints that are neither wiped nor undone, oldest first. */
  readonly checkpoints: readonly Checkpoint[];
  readonly latest: Checkpoint;
  /** The latest state that its checkpoints and its log lead to. */
  readonly stable: number;
  /** What it gave to `store` and to `keep`. These outlive crashes and restores. */
  readonly stored: unknown;
  readonly kept: readonly Ridden<Rider>[];
  /** The messages whose receive a crash or a restore undid. The simulator lends these to one that keeps no log. */
  readonly undone: readonly Ridden<Rider>[];

  /** How many of `sent` belong to a state. */
  sentBy(state: number): number;
  send(to: number, signal: Signal): void;
  /** To all others. Through stations, that takes one uplink and one wired message for each station. */
  broadcast(signal: Signal): void;
  /** A signal to its station. */
  tell(signal: Signal): void;
  after(wait: number, action: () => void): void;
  /** Logs its receives that are not yet logged, up to that many in all. A crashed process needs `recall` instead. */
  log(upTo?: number): void;
  /**
   * After a crash: logs the receives that followed `state`, as others have told them. A wrong one is a fault.
   * They are `paid` for if they come from a station's stable storage.
   */
  recall(state: number, order: readonly Determinant[], paid?: boolean): void;
  /** Puts plain data, or a copy of a message, on stable storage. */
  store(value: unknown): void;
  keep(message: Message): void;
  /** Hands a message to the protocol once more, as soon as the process runs. */
  replay(message: Message): void;
  /** Takes a permanent checkpoint of its present state. */
  checkpoint(index: number): void;
  /** Stops the application and the protocol until `resume`. */
  suspend(): void;
  /**
   * Goes back to a checkpoint, which is committed if it is tentative, and stays on the indexed lines up to `line`.
   * Having none to give breaks `recovers`.
   */
  restore(checkpoint: Checkpoint | undefined, line?: number): void;
  /** Goes back to a state, by a checkpoint and a replay. */
  rewind(state: number): void;
  /** Goes on in the new incarnation. Messages of the old one are dropped, and those still wanted are sent again. */
  resume(): void;
}

export interface RecoveryHandlers<Signal extends Control = Control, Rider = unknown> {
  /** The crashed process is up again, and suspended. */
  onRestart(): void;
  onSignal?(from: number, signal: Signal): void;
  onStation?(signal: Signal): void;
  /** With `ownTransport`: an application message arrives, and is dropped unless this returns true. */
  onArrival?(message: Ridden<Rider>): boolean;
  /** What an application message carries for the recovery. */
  rider?(to: number): Rider;
  onDelivered?(message: Ridden<Rider>): void;
  onCheckpoint?(): void;
}

export interface RecoveryAlgorithm<Signal extends Control = Control, Rider = unknown> {
  readonly name: string;
  readonly source?: string;
  readonly summary?: string;
  readonly assumes?: readonly Assumption[];
  readonly promises: readonly PromiseName[];
  readonly withstands?: readonly Hazard[];
  /** The transport drops no message and sends none again. That is left to `onArrival` and `replay`. */
  readonly ownTransport?: boolean;
  /** Called for each process at the start and at its crash. Without `ownTransport`, also when a recovery has ended. */
  process(self: Recoverer<Signal, Rider>): RecoveryHandlers<Signal, Rider>;
}
