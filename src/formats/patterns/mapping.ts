import { amountOf } from "../../trace/amount.js";
import { CHECKS, type Check } from "../../trace/claims.js";
import { type Conserved, conservedNames } from "../../trace/contents.js";
import { closestTo, type Place, type Problems, quote, suggest } from "../../trace/problems.js";
import { trim } from "../fields.js";
import { FIELD_NAMES, keyOf } from "../log/values.js";
import { patternAt, stateless } from "./compile.js";

/** Regular expressions with named groups, for the formats that need them. */
export interface Patterns {
  /** A ShiViz event, a vector snapshot, or any event of a free-form log. */
  readonly pattern?: RegExp;
  readonly sendPattern?: RegExp;
  readonly receivePattern?: RegExp;
  readonly checkpointPattern?: RegExp;
  /** Lines of a free-form log that are known to be of no interest. */
  readonly ignorePattern?: RegExp;
}

export const LABELLINGS = ["label", "order"] as const;

/** How to read a log. What is given here wins over the mapping. */
export interface MappingOptions extends Patterns {
  /** The content of a mapping file. */
  readonly mapping?: string | Uint8Array;
  /** With `order`, each process's k-th checkpoint is part of snapshot k. */
  readonly labelBy?: (typeof LABELLINGS)[number];
}

export const LINE_KINDS = [
  "pattern",
  "send",
  "receive",
  "checkpoint",
  "channel",
  "snapshot",
  "start",
  "crash",
  "restore",
  "control",
  "ignore",
] as const;
export type LineKind = (typeof LINE_KINDS)[number];

/** All that says what a log's lines mean. */
export interface Mapping {
  readonly patterns: Readonly<Record<LineKind, readonly RegExp[]>>;
  /** For JSON and CSV: per field, the keys or dotted paths that may hold it. */
  readonly keys?: ReadonlyMap<string, readonly string[]>;
  readonly labelBy?: MappingOptions["labelBy"];
  readonly require?: readonly Check[];
  readonly conserved?: Partial<Conserved>;
  /** Guesses in a draft that nobody has confirmed. */
  readonly unsure?: readonly string[];
}

type Draft = { -readonly [Key in keyof Mapping]: Mapping[Key] } & { patterns: Record<LineKind, RegExp[]> };
type Setting = (value: string, draft: Draft, refuse: (message: string) => void) => void;

const SETTINGS: Readonly<Record<string, Setting>> = {
  keys(value, draft, refuse) {
    const keys = new Map(draft.keys);
    for (const item of value.replace(/\s*=\s*/g, "=").split(/,?\s+|,(?=\w+=)/)) {
      const [, field, paths] = /^(\w+)=(.+)$/.exec(item) ?? [];
      if (field === undefined) refuse(`${quote(item)} is not a field and its key; write such as process=node`);
      // Any other field is a value.
      else if (!FIELD_NAMES.map(keyOf).includes(keyOf(field)) && closestTo(field, ["process", "message", "checkpoint"]))
        refuse(`unknown field ${quote(field)}; ${suggest(field, FIELD_NAMES)}`);
      else keys.set(keyOf(field), [...(keys.get(keyOf(field)) ?? []), ...paths.split(/[|,]/)]);
    }
    draft.keys = keys;
  },
  conserve(value, draft, refuse) {
    const names = conservedNames(value);
    if (typeof names === "string") refuse(names);
    else draft.conserved = { ...draft.conserved, ...names };
  },
  total(value, draft, refuse) {
    if (amountOf(value) === undefined) refuse(`the total ${quote(value)} is not a number`);
    draft.conserved = { ...draft.conserved, total: value };
  },
  unsure(value, draft) {
    draft.unsure = [...(draft.unsure ?? []), value];
  },
  "label-by"(value, draft, refuse) {
    draft.labelBy = LABELLINGS.find((each) => each === value.toLowerCase());
    if (draft.labelBy === undefined) refuse(`cannot label by ${quote(value)}; ${suggest(value, LABELLINGS)}`);
  },
  require(value, draft, refuse) {
    for (const word of value.toLowerCase().split(/[\s,]+/)) {
      const check = CHECKS.find((each) => each === word);
      if (check) draft.require = [...(draft.require ?? []), check];
      else refuse(`unknown check ${quote(word)}; ${suggest(word, CHECKS)}`);
    }
  },
};

function emptyDraft(): Draft {
  return { patterns: Object.fromEntries(LINE_KINDS.map((kind) => [kind, []])) as unknown as Draft["patterns"] };
}

/** A mapping file has lines such as `send: PATTERN`, so that a pattern needs no second layer of escapes. */
export function readMapping(text: string, problems: Problems): Mapping {
  const draft = emptyDraft();
  let empty = true;
  text.split(/\r\n?|\n/).forEach((content, index) => {
    const place: Place = { line: index + 1, column: 1 };
    const refuse = (message: string): void => problems.error(place, message);
    if (/^(#|$)/.test(trim(content))) return;
    empty = false;
    const [, word, value] = /^([\w-]+)\s*[:=]\s*(.+)$/.exec(trim(content).normalize()) ?? [];
    const key = word
      ?.toLowerCase()
      .replace("recv", "receive")
      .replace(/^label_?by$/, "label-by");
    const kind = LINE_KINDS.find((each) => each === key);
    if (key === undefined) refuse(`${quote(content)} is not a mapping; write a line such as send: PATTERN`);
    else if (kind) draft.patterns[kind].push(...[patternAt(value, place, problems) ?? []].flat());
    else if (Object.hasOwn(SETTINGS, key)) SETTINGS[key](value, draft, refuse);
    else refuse(`unknown key ${quote(word)}; ${suggest(word, [...LINE_KINDS, ...Object.keys(SETTINGS)])}`);
  });
  problems.throwIfAny();
  if (empty) problems.fatal({ line: 1, column: 1 }, "the file is empty: it has no pattern");
  return draft;
}

export function withOptions(options: MappingOptions, mapping: Mapping = emptyDraft()): Mapping {
  const given = {
    pattern: options.pattern,
    send: options.sendPattern,
    receive: options.receivePattern,
    checkpoint: options.checkpointPattern,
    ignore: options.ignorePattern,
  };
  const own = Object.entries(given).flatMap(([kind, pattern]) => (pattern ? [[kind, [stateless(pattern)]]] : []));
  return {
    ...mapping,
    patterns: { ...mapping.patterns, ...Object.fromEntries(own) },
    labelBy: options.labelBy ?? mapping.labelBy,
  };
}
