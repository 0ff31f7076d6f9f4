import { NONE, type Trace } from "../../trace/model.js";
import { indexOf, ProcessNames } from "../../trace/names.js";

/** All that reading an answer needs to know of a trace. It gives no answer away, so a handout may hold it. */
export interface Outline {
  readonly processes: readonly string[];
  /** Per process, the numbers of its checkpoints. */
  readonly indexes: readonly (readonly number[])[];
}

export function outlineOf(trace: Trace): Outline {
  const { processes } = trace.run;
  const { first } = trace.checkpoints;
  const indexes = processes.map((_, p) =>
    Array.from({ length: first[p + 1] - first[p] - 1 }, (_, k) => indexOf(trace, first[p] + k, p)),
  );
  return { processes, indexes };
}

/** A checkpoint as a student named it. */
export interface Mention {
  readonly process: number;
  readonly id: string;
  /** Its place in the trace's arrays, or `NONE` if the trace has no such checkpoint. */
  readonly checkpoint: number;
}

const escapedForPattern = (text: string): string =>
  text.replace(/[^\p{L}\d]/gu, (c) => `\\u{${c.codePointAt(0)?.toString(16)}}`);

/** Reads `p1:2`, `P1.2`, `C1,2`, `C(1,2)`, `C_{1,2}` and, where only one reading exists, `C12`. */
export class Spellings {
  readonly processes: readonly string[];
  /** Patterns, to be used without regard to letter case. */
  readonly checkpointForms: string;
  readonly processForms: string;
  private readonly names: ProcessNames;
  /** In `C12`, the 1 is the number in the process's name if all have one, or else its place from 1. */
  private readonly numbers: readonly number[];
  private readonly checkpoints = new Map<string, number>();

  constructor({ processes, indexes }: Outline) {
    this.processes = processes;
    const own = processes.map((name) => Number(/\d+$/.exec(name)?.[0]));
    this.numbers = own.some(Number.isNaN) || new Set(own).size < own.length ? processes.map((_, p) => p + 1) : own;
    this.names = new ProcessNames(processes);
    // Each process before this one also has a live state.
    for (const [p, list] of indexes.entries())
      for (const k of list) this.checkpoints.set(`${processes[p]}:${k}`, this.checkpoints.size + p);
    const known = processes
      .toSorted((a, b) => b.length - a.length)
      .map(escapedForPattern)
      .join("|");
    this.processForms = String.raw`${known}|p\d+`;
    this.checkpointForms = [
      String.raw`(?<name>${known}) *[:.#_=] *(?<index>\d+)`,
      String.raw`[cp]_?[({\[] *(?<a>\d+) *[,.;:] *(?<b>\d+) *[)}\]]`,
      String.raw`[cp]_?(?<c>\d+)(?:[.:_^-]|, ?)(?<d>\d+)`,
      String.raw`c_?\{(?<braced>\d+)\}`,
      String.raw`c_?(?<digits>\d+)`,
    ].join("|");
  }

  /** The process that a word such as `p1` or `P1` names. */
  process(word: string): number {
    const byName = this.names.find(word);
    return byName !== NONE || !/^p\d+$/i.test(word) ? byName : this.numbers.indexOf(Number(word.slice(1)));
  }

  mention(process: number, index: number): Mention {
    const id = `${this.processes[process]}:${index}`;
    return { process, id, checkpoint: this.checkpoints.get(id) ?? NONE };
  }

  /** What a match of `checkpointForms` names, or why that is not known. */
  read(match: RegExpMatchArray): Mention | string {
    const [written] = match;
    const { name, index, a, b, c, d, braced, digits = braced ?? "" } = match.groups ?? {};
    if (name !== undefined) {
      const p = this.names.find(name);
      return p === NONE ? this.names.whyUnknown(name) : this.mention(p, Number(index));
    }
    const splits = [...digits.slice(1, 12)]
      .map((_, i) => [digits.slice(0, i + 1), digits.slice(i + 1)])
      .filter(([, k]) => !/^0\d/.test(k));
    const readings = ((a ?? c) ? [[a ?? c, b ?? d]] : splits)
      .map(([p, k]) => [this.numbers.indexOf(Number(p)), Number(k)])
      .flatMap(([p, k]) => (p === NONE ? [] : this.mention(p, k)));
    const existing = readings.filter(({ checkpoint }) => checkpoint !== NONE);
    if (existing.length > 1) return `${written} is ambiguous: it could be ${existing.map(({ id }) => id).join(" or ")}`;
    return existing[0] ?? readings[0] ?? `"${written}" is not a checkpoint's name; write one as ${this.processes[0]}:0`;
  }
}
