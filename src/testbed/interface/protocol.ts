import type { Hazard } from "./conditions.js";
import type { Assumption, Control, OptionValue, PromiseName } from "./parts.js";
import type { Handlers, Self } from "./process.js";
import type { RecoveryAlgorithm } from "./recovery.js";
import type { Station, StationHandlers } from "./station.js";

export * from "./parts.js";
export type * from "./process.js";
export type * from "./recovery.js";
export type * from "./station.js";

export interface ProtocolOption {
  readonly help: string;
  readonly default: OptionValue;
  readonly choices?: readonly string[];
}

export interface Protocol<Piggyback = unknown, Body extends Control = Control, Visitor = unknown> {
  readonly name: string;
  /** The authors and title of the text that it follows. */
  readonly source?: string;
  readonly summary?: string;
  readonly assumes?: readonly Assumption[];
  readonly promises: readonly PromiseName[];
  /** What a hunt tries besides the usual. */
  readonly withstands?: readonly Hazard[];
  /**
   * How its lines are known. `rounds`, the default if it starts rounds: every process's latest permanent checkpoint
   * when a round ends. `indexed`, the default otherwise: by `index`, `reach` and `claim`.
   */
  readonly lines?: "rounds" | "indexed";
  /** Its claims list the messages in transit, from `recordInTransit`. */
  readonly channelStates?: boolean;
  /** A process that is asked to start a round during another joins that one, instead of waiting for its end. */
  readonly concurrentInitiators?: boolean;
  /** A host leaves its state with its station when it disconnects, so that the station can run its handlers for it. */
  readonly proxy?: boolean;
  /** The recoveries that it works with, the default first: built-in ones by name, or its own. */
  readonly recoveries?: readonly (string | RecoveryAlgorithm)[];
  /** Set as in `--protocol name:option=value`. */
  readonly options?: Readonly<Record<string, ProtocolOption>>;
  /** Called for each process at the start, and again when it resumes after a recovery. Keep its state in the closure. */
  process(self: Self<Piggyback, Body>): Handlers<Piggyback, Body>;
  /** Its stations go on through a crash, with their records, timers and messages. */
  readonly lastingStations?: boolean;
  /** Called for each station at the start and, unless they are lasting, at each crash, as is `visitor` for each host. */
  station?(self: Station<Piggyback, Body, Visitor>): StationHandlers<Piggyback, Body, Visitor>;
  visitor?(): Visitor;
}

/** A protocol with its recovery and options, as `label` names it. */
export interface Variant {
  readonly label: string;
  /** Its name in the log, if that is another. */
  readonly loggedAs?: string;
  readonly protocol: Protocol;
  readonly recovery: RecoveryAlgorithm;
  readonly options: Readonly<Record<string, OptionValue>>;
  /** Of both the protocol and the recovery. */
  readonly assumes: readonly Assumption[];
  readonly promises: readonly PromiseName[];
  readonly withstands: readonly Hazard[];
  /** The recovery was declared or asked for, and is no mere fallback. */
  readonly expectsCrashes: boolean;
}
