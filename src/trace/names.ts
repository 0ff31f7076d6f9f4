import { type NamePool, NONE, type Run, type Trace } from "./model.js";
import { type MpiRef, mpiRef } from "./mpi.js";
import { InputError, quote, suggest } from "./problems.js";
import { firstAtLeast, ownerOf } from "./sorted.js";

const utf8 = new TextDecoder();

export function nameAt(pool: NamePool, index: number): string {
  return pool.at?.(index) ?? utf8.decode(pool.bytes.subarray(pool.offset[index], pool.offset[index + 1]));
}

/** Finds a process by its exact name, or else in another letter case if that is unambiguous. */
export class ProcessNames {
  private readonly exact = new Map<string, number>();
  private readonly folded = new Map<string, number[]>();

  constructor(private readonly names: readonly string[]) {
    names.forEach((name, p) => {
      this.exact.set(name, p);
      this.folded.set(name.toLowerCase(), [...(this.folded.get(name.toLowerCase()) ?? []), p]);
    });
  }

  /** The process, or `NONE`. */
  find(written: string): number {
    const name = written.normalize();
    const alike = this.folded.get(name.toLowerCase());
    return this.exact.get(name) ?? (alike?.length === 1 ? alike[0] : NONE);
  }

  require(name: string): number {
    const p = this.find(name);
    if (p === NONE) throw new InputError(this.whyUnknown(name));
    return p;
  }

  /** `not` is a process that is unlikely to be meant. */
  whyUnknown(name: string, not?: string): string {
    const alike = this.folded.get(name.toLowerCase())?.map((p) => this.names[p]);
    if (alike) return `${quote(name)} could be ${alike.join(" or ")}; write it in the same letter case`;
    return `unknown process ${quote(name)}; ${suggest(
      name,
      this.names.filter((other) => other !== not || this.names.length === 1),
    )}`;
  }
}

/** The number in a checkpoint's id. */
export function indexOf({ checkpoints: { first, index } }: Trace, checkpoint: number, process: number): number {
  return index?.[checkpoint] ?? checkpoint - first[process];
}

/** `p1:2` or `p1:end`. */
export function checkpointId(
  trace: Trace,
  checkpoint: number,
  process: number = ownerOf(trace.checkpoints.first, checkpoint),
): string {
  const number = checkpoint === trace.checkpoints.first[process + 1] - 1 ? "end" : indexOf(trace, checkpoint, process);
  return `${trace.run.processes[process]}:${number}`;
}

export function lineIds(trace: Trace, line: Int32Array): string[] {
  return Array.from(line, (checkpoint, p) => checkpointId(trace, checkpoint, p));
}

export function findCheckpoint(trace: Trace, names: ProcessNames, id: string): number {
  const { first, index } = trace.checkpoints;
  const match = /^\s*(.+?)\s*:\s*(\d+|end)\s*$/i.exec(id);
  // A log may have hosts such as 10.0.0.1:80, so only an unknown name with a colon is taken for two ids.
  if (match === null || (match[1].includes(":") && names.find(match[1]) === NONE)) {
    throw new InputError(`${quote(id)} is not one checkpoint; write PROCESS:INDEX, such as ${checkpointId(trace, 0)}`);
  }
  const p = names.require(match[1]);
  const live = first[p + 1] - 1;
  if (match[2].toLowerCase() === "end") return live;
  const checkpoint = index ? firstAtLeast(index, Number(match[2]), first[p], live) : first[p] + Number(match[2]);
  const taken = trace.history?.whole.checkpoints.first;
  if (taken && index && Number(match[2]) < taken[p + 1] - taken[p] - 1 && index[checkpoint] !== Number(match[2]))
    throw new InputError(`${quote(id)} is undone by a restore, so it is no state of the run`);
  if (checkpoint < live) return checkpoint;
  throw new InputError(`there is no checkpoint ${quote(id)}; the last one is ${checkpointId(trace, live - 1)}`);
}

/** So that a claim costs nothing for the processes that it does not name. */
const namesKept = new WeakMap<readonly string[], ProcessNames>();

/** The checkpoints with these ids, in process order: at most one per process. */
export function findCheckpoints(trace: Trace, ids: readonly string[]): number[] {
  const { processes } = trace.run;
  const names = namesKept.get(processes) ?? new ProcessNames(processes);
  namesKept.set(processes, names);
  const chosen = new Map<number, number>();
  for (const id of ids) {
    const checkpoint = findCheckpoint(trace, names, id);
    const p = ownerOf(trace.checkpoints.first, checkpoint);
    const other = chosen.get(p) ?? checkpoint;
    if (other !== checkpoint) {
      const both = `${checkpointId(trace, other)} and ${checkpointId(trace, checkpoint)}`;
      throw new InputError(`${both} are on one process; a global checkpoint contains one checkpoint of each`);
    }
    chosen.set(p, checkpoint);
  }
  return [...chosen.values()].sort((a, b) => a - b);
}

/** A message, as users know it. */
export interface MessageRef {
  readonly message: string;
  readonly from: string;
  readonly to: string;
  /** Present from the second message of this name on this channel: 2, 3, ... */
  readonly occurrence?: number;
  /** In an MPI job: the tag, or the collective that the message stands for. */
  readonly mpi?: MpiRef;
}

export function messageRef(run: Run, send: number): MessageRef {
  const ref = {
    message: nameAt(run.messageNames, send),
    from: run.processes[ownerOf(run.firstEvent, send)],
    to: run.processes[run.peer[send]],
    ...(run.mpi && { mpi: mpiRef(run.mpi, send) }),
  };
  return run.repeats[send] > 0 ? { ...ref, occurrence: run.repeats[send] + 1 } : ref;
}

/** `m1`, or `m1#2` for the second of that name on its channel. */
export function messageLabel({ message, occurrence }: MessageRef): string {
  return occurrence === undefined ? message : `${message}#${occurrence}`;
}

/** `p2` comes before `p10`, and no locale changes the order. */
export function naturalOrder(a: string, b: string): number {
  const [x, y] = [a, b].map((name) => name.replace(/\d+/g, (digits) => digits.padStart(16, "0")));
  return x < y ? -1 : x > y ? 1 : a < b ? -1 : Number(a > b);
}

export function namesAmong({ bytes, offset }: NamePool, events: Int32Array): NamePool {
  const offsets = new Uint32Array(events.length + 1);
  for (const [i, e] of events.entries()) offsets[i + 1] = offsets[i] + offset[e + 1] - offset[e];
  const pool = new Uint8Array(offsets[events.length]);
  for (const [i, e] of events.entries()) pool.set(bytes.subarray(offset[e], offset[e + 1]), offsets[i]);
  return { bytes: pool, offset: offsets };
}
