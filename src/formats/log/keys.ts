import { closestTo, quote } from "../../trace/problems.js";
import type { Intake } from "../intake.js";
import type { LineKind, Mapping } from "../patterns/mapping.js";
import { COLUMNS, type Fields, keyOf } from "./values.js";

/** What people call a field in their own logs. Such a name where the field itself is missing is likely a slip. */
const OTHER_NAMES: Readonly<Record<string, RegExp>> = {
  message: /^(m|msg|(m|msg|message|tx|txn)?id|tx|txn|seq|name)$/,
  label: /^((snap|snapshot|ckpt|checkpoint|s)?id|snap|snapshot|round|epoch|name)$/,
  control: /^(ctrl|ctl)$/,
};

/** One of `names` that seems to be meant for the field. */
export function slipFor(field: string, names: readonly string[]): string | undefined {
  return names.find(
    (name) => OTHER_NAMES[field].test(keyOf(name)) || (!COLUMNS.includes(name) && closestTo(name, [field])),
  );
}

/** By lower-case key. Of two keys that differ only in spelling, the first wins. */
export function fieldsOf(record: object): Fields {
  for (const key in record) {
    if (!/^[a-z]+$/.test(key))
      return Object.fromEntries(
        Object.entries(record)
          .map(([name, value]) => [keyOf(name), value])
          .reverse(),
      );
  }
  return record as Fields;
}

/** A key may hold dots itself, as in `log.level`. */
export function valueAt(fields: Fields, path: readonly string[]): unknown {
  for (let taken = path.length; taken > 0; taken--) {
    const key = path.slice(0, taken).join(".");
    const value = Object.hasOwn(fields, key) ? fields[key] : undefined;
    if (taken === path.length && value !== undefined) return value;
    const inner = typeof value === "object" && value !== null ? valueAt(fieldsOf(value), path.slice(taken)) : undefined;
    if (inner !== undefined) return inner;
  }
  return undefined;
}

/** The type of record that each kind of pattern gives. */
export const RECORD_TYPES = {
  send: "send",
  receive: "recv",
  checkpoint: "checkpoint",
  channel: "channel",
  start: "join",
  crash: "crash",
  restore: "restore",
} as const satisfies Partial<Record<LineKind, string>>;

/** Gives a record with the user's own keys the fields of an event log. A mapping's patterns are tried on its type. */
export class KeyMap {
  private readonly paths: (readonly [field: string, paths: string[][]])[];
  private readonly unused: Set<string>;
  private readonly rules: (readonly [type: string, pattern: RegExp])[];
  private slip: string | undefined;
  private hasMessages = false;

  constructor(private readonly mapping: Mapping) {
    this.paths = [...(mapping.keys ?? [])].map(([field, paths]) => [
      field,
      paths.map((path) => keyOf(path).split(".")),
    ]);
    this.unused = new Set(mapping.keys?.keys());
    this.rules = Object.entries(RECORD_TYPES).flatMap(([kind, type]) =>
      mapping.patterns[kind as LineKind].map((pattern) => [type, pattern] as const),
    );
  }

  /** The keys that hold a record's type. */
  get typeKeys(): string[] {
    return this.paths.find(([field]) => field === "type")?.[1].map((path) => path[path.length - 1]) ?? ["type"];
  }

  /** Undefined for a record that the mapping leaves out. `text` is its line. */
  apply(own: Fields, text: string): Fields | undefined {
    const { control, ignore } = this.mapping.patterns;
    if (this.paths.length + control.length + ignore.length === 0) return own;
    const fields: Record<string, unknown> = { ...own };
    for (const [field, paths] of this.paths) {
      delete fields[field];
      for (const [first, ...rest] of paths) if (rest.length === 0) delete fields[first];
    }
    for (const [field, paths] of this.paths) {
      fields[field] = paths.map((path) => valueAt(own, path)).find((value) => value !== undefined && value !== null);
      if (fields[field] !== undefined) this.unused.delete(field);
    }
    const written = `${fields.type ?? ""}`;
    for (const [type, pattern] of this.paths.length > 0 && written !== "" ? this.rules : []) {
      const match = pattern.exec(written);
      if (match === null) continue;
      for (const [group, value] of Object.entries(match.groups ?? {}))
        if (value !== undefined) fields[keyOf(group)] = value;
      fields.type = type;
      break;
    }
    const isMessage =
      /sen[dt]|rec(v|eiv)/i.test(`${fields.type}`) && (fields.peer ?? fields.to ?? fields.from) !== undefined;
    const isEvent = isMessage || /^(checkpoint|channel|restore|crash)$/i.test(`${fields.type}`);
    if (control.some((pattern) => pattern.test(text))) {
      if (isMessage) fields.control = true;
      else if (!isEvent) return undefined;
    }
    // A protocol's lines are often ignored by a word that a checkpoint's record has too.
    if (!(isEvent && !isMessage) && ignore.some((pattern) => pattern.test(text))) return undefined;
    if (isMessage && !fields.control) {
      this.hasMessages = true;
      if (fields.message === undefined)
        this.slip ??= slipFor(
          "message",
          Object.keys(fields).filter((key) => !/^(msg|name)$/.test(key)),
        );
    }
    return fields;
  }

  finish(intake: Intake): void {
    for (const field of this.unused) {
      const message = `no record has the key ${quote(this.mapping.keys?.get(field)?.[0] ?? "")}, which the mapping gives for ${field}`;
      const matters = field === "message" ? this.hasMessages : ["label", "type"].includes(field);
      if (matters) intake.doubt({ kind: "unread", message, fix: "correct the mapping's keys" }, {});
      else intake.problems.warn({}, message);
    }
    if (this.slip && this.mapping.keys)
      intake.doubt(
        {
          kind: "unread",
          message: `messages are paired in order, but their key ${quote(this.slip)} may be their name`,
          fix: `add message=${this.slip} to the mapping's keys`,
        },
        {},
      );
  }
}
