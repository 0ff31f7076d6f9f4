import type { Place } from "./problems.js";

/** A file that was read. The parts of a rotated log share a `log`, and `part` rises with time. */
export interface LogFile {
  readonly name: string;
  readonly log: string;
  readonly part: number;
  /** Without colour codes. Empty if the text was not kept. */
  textAt(line: number): string;
}

export interface Spot {
  readonly file: LogFile;
  readonly line: number;
}

export interface Origin extends Spot {
  /** The record's timestamp, as it is written. */
  readonly time?: string;
  /** For a record on two lines, the other one. */
  readonly also?: Spot;
}

/** Where each record stands in the input. Checkpoints go by their number on their process. */
export interface Origins {
  event(event: number): Origin | undefined;
  checkpoint(process: number, index: number): Origin | undefined;
  /** Per log, the processes with records in it. Trace text has none, as a line there is a whole process. */
  readonly writers?: ReadonlyMap<string, ReadonlySet<number>>;
}

/** A line of the input, with its own text and, if it has one, its own timestamp. */
export interface Source {
  readonly file: string;
  readonly line: number;
  readonly text: string;
  readonly time?: string;
}

/** Text that no record came from. */
export interface Skipped extends Spot {
  readonly text: string;
}

/** What a reader skipped, guessed or could not order. The reader does not decide whether it matters: the audit does. */
export type Doubt = { readonly message: string; readonly fix: string; readonly at?: readonly Spot[] } & (
  | {
      /** With `unread`, records may be missing. With `misread`, those that were read may mean something else. */
      readonly kind: "unread" | "misread";
    }
  | {
      /** The process's records may have another order: around these checkpoints, or by default anywhere. */
      readonly kind: "order";
      readonly process: string;
      readonly checkpoints?: readonly number[];
      readonly recoveries: boolean;
    }
  | {
      /** These checkpoints may save nothing or, with `isMoved`, an earlier state. By process and number, the lines that show it. */
      readonly kind: "checkpoint";
      readonly checkpoints: ReadonlyMap<number, ReadonlyMap<number, readonly Spot[]>>;
      readonly isMoved: boolean;
    }
  /** Records of the process are missing, but its clocks still show what it had seen. */
  | { readonly kind: "gap"; readonly process: string }
  /** Whether these sends happened, or who received them, is a guess. Any other reading has fewer faults. */
  | { readonly kind: "pairing"; readonly sends: readonly number[] }
  | {
      /** Clocks hide a message that a marker overtook. `between` gives its possible ends, for two checkpoints. */
      readonly kind: "overtaken";
      between(sender: readonly [process: number, index?: number], receiver: readonly [number, number?]): Spot[];
    }
);

/** How a trace was read. It holds functions, so it stays in the thread that read it. */
export interface Provenance {
  readonly origins: Origins;
  readonly doubts: readonly Doubt[];
  skipped(): Iterable<Skipped>;
  /** What is taken to be true because the log cannot show it. */
  readonly assumptions: readonly string[];
  /** Checkpoints were put into snapshots by their numbers, so one that is missing moves all after it. */
  readonly labelledByOrder: boolean;
}

/** The name of a message that the log gives none. Such messages pair up in order. */
export const NAMELESS = "message";

const MOST_QUOTED = 1000;

export function placeAt({ file, line }: Spot): Place {
  return { file: file.name, line, column: 1 };
}

export function spotName({ file, line }: Spot): string {
  return `${file.name}:${line}`;
}

/** Negative if `a` stands before `b`, and undefined if they are in different logs. */
export function compareSpots(a: Spot, b: Spot): number | undefined {
  return a.file.log === b.file.log ? a.file.part - b.file.part || a.line - b.line : undefined;
}

/** Each line once, in the order of its log. That is also the order in which text is cheapest to fetch. */
export function sourcesAt(origins: readonly (Origin | undefined)[]): Source[] {
  const logs = new Map<string, Map<string, Origin>>();
  for (const origin of origins) {
    if (origin === undefined) continue;
    const lines = logs.get(origin.file.log) ?? new Map<string, Origin>();
    logs.set(origin.file.log, lines);
    for (const spot of origin.also ? [origin, { ...origin, ...origin.also }] : [origin])
      if (!lines.has(spotName(spot))) lines.set(spotName(spot), spot);
  }
  return [...logs.values()]
    .flatMap((lines) => [...lines.values()].sort((a, b) => compareSpots(a, b) ?? 0))
    .map(({ file, line, time }) => {
      const text = file.textAt(line);
      const shown = text.length > MOST_QUOTED ? `${text.slice(0, MOST_QUOTED)} [cut off]` : text;
      return { file: file.name, line, text: shown, ...(time !== undefined && { time }) };
    });
}
