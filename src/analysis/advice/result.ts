import type { MessageRef } from "../../trace/names.js";
import type { Source } from "../../trace/provenance.js";
import type { PathWitness } from "../witness/types.js";

/** An event next to a new checkpoint. */
export interface Neighbour {
  /** Its place among its process's events, from 1. */
  readonly event: number;
  readonly type: "send" | "receive" | "internal";
  readonly message: MessageRef | null;
  /** Its lines in the log. */
  readonly sources: readonly Source[];
}

/** A checkpoint to add, between two events that follow each other. */
export interface Addition {
  readonly process: string;
  /** Its id once all are added. */
  readonly checkpoint: string;
  /** How many of the process's events it records. */
  readonly position: number;
  /** That of the event after it. Null if the log has no times. */
  readonly time: number | null;
  readonly after: Neighbour;
  readonly before: Neighbour;
}

/** The times are those of `Metrics`, over the whole trace, and null if the log has none. */
export interface Cost {
  readonly checkpoints: number;
  readonly useless: number;
  readonly meanLostTime: number | null;
  readonly worstLostTime: number | null;
}

export interface Advice {
  readonly format: 1;
  /** By process, and in its order. */
  readonly add: readonly Addition[];
  /** No fewer checkpoints would do. */
  readonly lowerBound: number;
  /** Whether `add` is as short as `lowerBound`. */
  readonly optimal: boolean;
  /** Why it is not: the search did its work, or the clock ended it. Only `time` can differ from run to run. */
  readonly stoppedBy: "work" | "time" | null;
  readonly before: Cost;
  readonly after: Cost;
  /** Checkpoints that stay useless whatever is added, by their ids in the input. */
  readonly incurable: readonly string[];
  /** For the first 20 of those, a Z-cycle that no checkpoint can break. */
  readonly witnesses: readonly PathWitness[];
  /** `inline`, `file`, or the name of a scheme. */
  readonly checkpointSource: string;
  /** What the input leaves open. */
  readonly undecided: readonly string[];
}
