import type { Check, Claim, Snapshots } from "./claims.js";
import type { Conserved, Contents } from "./contents.js";
import type { Mpi } from "./mpi.js";
import type { Provenance } from "./provenance.js";

// Event kinds are bits, so that a search picks the edges it follows with one mask.
export const SEND = 1;
export const RECEIVE = 2;
export const CONTROL_SEND = 4;
export const CONTROL_RECEIVE = 8;
/** Neither a send nor a receive. Its peer is its own process. */
export const INTERNAL = 16;
export const APPLICATION = SEND | RECEIVE;
export const ANY_SEND = SEND | CONTROL_SEND;
export const ANY_RECEIVE = RECEIVE | CONTROL_RECEIVE;

/** In `Run.partner`: the message is never received. */
export const NONE = -1;

/** UTF-8 names laid end to end: name `i` is `bytes[offset[i]..offset[i + 1]]`. */
export interface NamePool {
  readonly bytes: Uint8Array;
  readonly offset: Uint32Array;
  /** In a pool that is written out only when its bytes are asked for: one name. @internal */
  at?(index: number): string;
}

/**
 * What the processes did, as one column per field. Process `p` owns the events
 * `firstEvent[p]..firstEvent[p + 1]`, in its own order. A message is known by its send event.
 */
export interface Run {
  readonly processes: readonly string[];
  readonly firstEvent: Int32Array;
  readonly kind: Uint8Array;
  /** The process at the message's other end. */
  readonly peer: Int32Array;
  /** The event at the message's other end, or `NONE`. */
  readonly partner: Int32Array;
  /** Never decreases along a process. */
  readonly time: Float64Array;
  readonly messageNames: NamePool;
  /** Per send, how many earlier sends on its channel have its name. Empty if no name repeats. */
  readonly repeats: Int32Array;
  /** 1 for an event that was logged in one entry with the event before, so that no checkpoint parts them. Empty if none was. */
  readonly sameEntry: Uint8Array;
  readonly start: number;
  readonly end: number;
  /** If not, every time is 0. */
  readonly timed: boolean;
  /** `inferred` from vector clocks, some may be missing. With `none`, they only stand for what each process has seen. */
  readonly messages: "logged" | "inferred" | "none";
  /** @internal */
  readonly mpi?: Mpi;
}

export interface CheckpointSource {
  readonly kind: "inline" | "file" | "scheme";
  /** The file's or the scheme's name. */
  readonly name: string;
}

/**
 * Process `p` owns the checkpoints `first[p]..first[p + 1]`: its initial state, those it took,
 * and last its live state `p:end`, whose time is infinite.
 */
export interface Checkpoints {
  readonly first: Int32Array;
  /** The first event that the checkpoint does not record. */
  readonly position: Int32Array;
  readonly time: Float64Array;
  readonly labels: ReadonlyMap<number, string>;
  /** Only where some are left out, in an excerpt or by a restore: each checkpoint's index in the whole trace. */
  readonly index?: Int32Array;
  readonly source: CheckpointSource;
}

/** A run with its checkpoints in place. */
export interface Trace {
  readonly run: Run;
  readonly checkpoints: Checkpoints;
  /** Per event, the first checkpoint of its process that records it. */
  readonly recordedBy: Int32Array;
  /** The last time of any event or checkpoint. */
  readonly end: number;
  /** From claim records and claims files. Labels are claims too. */
  readonly claims: readonly Claim[];
  readonly snapshots?: Snapshots;
  /** Processes that are sent messages but have no record, so that their logs may be missing. */
  readonly unheard?: readonly string[];
  /** The runs of the input that were passed over, as none was chosen. */
  readonly otherRuns?: readonly string[];
  /** The checks that the log's mapping makes binding. */
  readonly required?: readonly Check[];
  readonly conserved?: Partial<Conserved>;
  readonly provenance?: Provenance;
  readonly contents?: Contents;
  /** If the log tells of crashes or storage. The trace itself is then what its restores leave. */
  readonly history?: History;
  /** Receives that are left although their send is undone. They stand in the run as internal events. */
  readonly orphans?: readonly number[];
}

/** Storage that a crash can wipe: `volatile` in any crash, `host` in a hard one. */
export type Fragile = "volatile" | "host";

/** Crashes and restores are internal events of the run. */
export interface Crash {
  readonly process: number;
  readonly event: number;
  readonly hard: boolean;
  readonly recovery: number;
}

export interface Restore {
  readonly process: number;
  readonly event: number;
  readonly checkpoint: number;
  /** Receives that it replays after the checkpoint. If any number is given, it also redoes all up to the next. */
  readonly replayed: number | undefined;
  /** The first event that the restored state does not record. */
  readonly position: number;
  readonly recovery: number;
}

/** When a receive reached stable storage, and the first event of its process after that. */
export interface Logged {
  readonly time: number;
  readonly position: number;
}

/** What a log says of crashes and storage. Events have the same numbers here as in the trace that survives. */
export interface History {
  /** All that happened, undone or not. A send's partner is its first receive. */
  readonly whole: Trace;
  /** Names, in the order of the recoveries. */
  readonly recoveries: readonly string[];
  /** Both by process, and in its order. */
  readonly crashes: readonly Crash[];
  readonly restores: readonly Restore[];
  /** Per application event and per checkpoint of `whole`: the restore that undoes it, or `NONE`. */
  readonly undoneBy: Int32Array;
  readonly droppedBy: Int32Array;
  /** By send, for messages that are received more than once: all the receives. */
  readonly receives: ReadonlyMap<number, readonly number[]>;
  readonly logged: ReadonlyMap<number, Logged>;
  readonly storage: ReadonlyMap<number, Fragile>;
}

export function traceOf(run: Run, checkpoints: Checkpoints): Trace {
  const { first, position, time } = checkpoints;
  const recordedBy = new Int32Array(run.kind.length);
  let end = run.end;
  for (let p = 0; p < run.processes.length; p++) {
    markRecorded(recordedBy, position, first[p], first[p + 1] - 1);
    end = Math.max(end, time[first[p + 1] - 2]);
  }
  return { run, checkpoints, recordedBy, end, claims: [] };
}

function markRecorded(recordedBy: Int32Array, position: Int32Array, initial: number, live: number): void {
  for (let c = initial + 1, e = position[initial]; c <= live; c++) for (; e < position[c]; e++) recordedBy[e] = c;
}

/** The run and its checkpoints alone, as plain data that can go to another thread or into a page. */
export function bare(trace: Trace): Trace {
  const { checkpoints, history } = trace;
  return {
    ...trace,
    checkpoints:
      checkpoints.labels instanceof Map ? checkpoints : { ...checkpoints, labels: new Map(checkpoints.labels) },
    claims: [],
    provenance: undefined,
    contents: undefined,
    history: history && { ...history, whole: bare(history.whole) },
  };
}

/** A live state counts as at the trace's last time. */
export function timeOf(trace: Trace, checkpoint: number): number {
  return Math.min(trace.checkpoints.time[checkpoint], trace.end);
}

/** For JSON: `inline`, `file`, or the scheme's name. */
export function sourceName({ checkpoints: { source } }: Trace): string {
  return source.kind === "scheme" ? source.name : source.kind;
}

/** The checkpoint `p:end` of every process. */
export function liveLine(trace: Trace): Int32Array {
  return trace.checkpoints.first.subarray(1).map((next) => next - 1);
}

export function initialLine(trace: Trace): Int32Array {
  return trace.checkpoints.first.slice(0, -1);
}

/** Checkpoints taken, which leaves out initial and live states. */
export function takenCount(trace: Trace): number {
  return trace.checkpoints.position.length - 2 * trace.run.processes.length;
}

export function countEvents(run: Pick<Run, "kind">, kinds: number, from = 0, to: number = run.kind.length): number {
  let count = 0;
  for (let e = from; e < to; e++) if (run.kind[e] & kinds) count++;
  return count;
}
