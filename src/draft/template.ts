/** A line of the sample. */
export interface SampledLine {
  readonly text: string;
  /** The log that it is in, and its place there. */
  readonly log: string;
  readonly order: number;
  /** The process that its file or container is named after. */
  readonly owner: string | undefined;
  /** How many lines of the log it stands for. */
  weight: number;
  /** It is from beyond the start of its log, where only some lines of each kind are kept. */
  readonly late: boolean;
}

export interface Row extends SampledLine {
  /** One for each of its template's fields. */
  readonly values: readonly string[];
}

/** A part of a line that varies. */
export interface Field {
  /** The words before and after it in lower case or, in JSON, the words of its key. */
  readonly lead: string;
  readonly next: string;
  /** What the `logger` adds, such as INFO, has no meaning for the run. */
  readonly kind: "time" | "list" | "logger" | "word";
}

/** Lines that differ only in their fields. */
export interface Template {
  /** Its fixed words, in lower case. */
  readonly words: string;
  readonly fields: readonly Field[];
  readonly rows: readonly Row[];
  /** A pattern for its lines, with these groups around its fields. In JSON, a pattern for the type. */
  pattern(groups: Groups): string;
  /** Only in JSON and CSV: each field's key, and a pattern for a whole line of this kind. */
  readonly keyed?: { readonly type: string; readonly keys: readonly string[]; readonly line: string };
}

/** By the name of a group, the number of its field. */
export type Groups = Readonly<Record<string, number | undefined>>;

export type Role =
  "start" | "send" | "receive" | "snapshot" | "checkpoint" | "channel" | "crash" | "restore" | "control" | "ignore";

/** What a template is taken for. A `note` marks a guess that is weak. */
export interface Guess {
  readonly template: Template;
  readonly role: Role;
  readonly groups: Groups;
  readonly note?: string;
}

export const countOf = ({ rows }: Template): number => rows.reduce((sum, { weight }) => sum + weight, 0);

export const valuesOf = ({ rows }: Template, field: number): string[] => rows.map(({ values }) => values[field]);

export const isNumber = (text: string): boolean => /^-?\d+(\.\d+)?$/.test(text);

/** The fields that hold one word or number and are none of these. */
export function freeFields(template: Template, taken: Groups = {}): number[] {
  const used = Object.values(taken);
  return template.fields.flatMap(({ kind }, i) => (kind === "word" && !used.includes(i) ? i : []));
}

export function share<T>(items: readonly T[], test: (item: T) => unknown): number {
  return items.length === 0 ? 0 : items.filter(test).length / items.length;
}

/** The item with the highest score, or the first of those. */
export function best<T>(items: readonly T[], score: (item: T) => number): T | undefined {
  const scores = items.map(score);
  return items[scores.indexOf(Math.max(...scores))];
}

export const escaped = (text: string): string => text.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");

/** `snapshotId` and `snapshot_id` as `snapshot id`. */
export const spaced = (text: string): string => text.replace(/([a-z])(?=[A-Z])|[_.]+/g, "$1 ").toLowerCase();
