import type { LogFile, Spot } from "../../trace/provenance.js";

/** One object per communicator, shared by all its ranks. Every rank number in this file is a rank of the whole job. */
export interface Communicator {
  /** As messages show it, and different for each: `MPI_COMM_WORLD`, `communicator 2`. */
  readonly name: string;
  /** In the communicator's own order. An intercommunicator lists both its groups, and has no collectives here. */
  readonly ranks: readonly number[];
}

/** Who must have entered a collective before another can leave it. With `prefix`, those of a lower rank. */
export type Flow = "one-to-all" | "all-to-one" | "all-to-all" | "prefix" | "none";

/** One rank's part in a collective call. */
export interface CollectivePart {
  /** `MPI_Allreduce`. The ranks of one call must agree on it. */
  readonly operation: string;
  readonly flow: Flow;
  readonly communicator: Communicator;
  readonly root?: number;
  /** Whether others need something from this rank, and it from them. No data means no, except in a barrier. */
  readonly gives: boolean;
  readonly takes: boolean;
  /** If it takes from only some of those that give, as in `MPI_Alltoallv` or a neighbourhood collective: which. */
  readonly from?: readonly number[];
}

/** What is known of how a file was written. */
export interface Writing {
  /** The rank's lines between which its data went into the file. */
  readonly from: number;
  readonly to: number;
  readonly isEmpty: boolean;
  readonly deleted?: Spot;
}

/**
 * What one rank does, told in its own order. A request is any number that no other open request of the rank has.
 * Calls with `MPI_PROC_NULL` are not told.
 */
export interface RankCalls {
  /** Where and when the next deeds happen. Time is in seconds from near the run's start. */
  at(line: number, time: number): void;
  /** A new MPI call begins. No checkpoint can stand between two deeds of one call. */
  call(): void;
  /** A send starts, blocking or not. Each start of a persistent request is one. */
  send(communicator: Communicator, to: number, tag: number, request?: number): void;
  /** A receive is posted. The order of posting decides which message it gets. */
  post(request: number): void;
  /** A receive completes, with its true source and tag. With no request, it was posted just now. */
  receive(communicator: Communicator, from: number, tag: number, request?: number): void;
  /** The send or the posted receive was cancelled with success. */
  cancel(request: number): void;
  /** A collective starts. A blocking one has no request. */
  enter(request?: number): void;
  /** It completes. */
  leave(part: CollectivePart, request?: number): void;
  /** A file or a region whose name matches the checkpoint pattern is finished. */
  saved(name: string, label: string | undefined, writing?: Writing): void;
  /** Calls that may pass data between ranks in a way that is not followed, such as `MPI_Put`. */
  unmodelled(operation: string, times?: number): void;
}

/** Takes the ranks of one job, each once and in any order. */
export interface JobCalls {
  /** `ended` is set once the rank's record is seen to be whole. Without that, the job counts as cut off. */
  rank(rank: number, file: LogFile): RankCalls & { ended: boolean };
}
