import { closestTo, quote } from "../../trace/problems.js";
import type { LogRecord } from "./records.js";
import { type Fields, keyOf, Refusal } from "./values.js";

type Type = LogRecord["type"];

const OWN = [
  "send",
  "recv",
  "checkpoint",
  "claim",
  "internal",
  "join",
  "leave",
  "start",
  "end",
  "crash",
  "restore",
] as const;

const TYPES = new Map<string, Type>([
  ...OWN.map((type) => [type, type] as const),
  ["receive", "recv"],
  ["ckpt", "checkpoint"],
  ["note", "other"],
  ["discarded", "other"],
]);

/** Words that can only mean a send or a receive, in a record that has a message's keys. */
const MESSAGE_WORDS: readonly (readonly [RegExp, Type])[] = [
  [/^(msg|message)?(sen(d|ds|t|ding)|snd|broadcasts?|bcast)(msg|message)?$/, "send"],
  [/^(msg|message)?(receive[ds]?|recv|recvd|rcvd?|got)(msg|message)?$/, "recv"],
];

/** Words that a log may also use for something else, so that only a mapping makes them events. */
const LOOSE_WORDS: readonly (readonly [RegExp, Type])[] = [
  [/^deliver(s|ed)?$/, "recv"],
  [/^(snapshot|checkpoint(ed|s)|(state|snapshot|checkpoint)(saved|taken)|save[ds]?(state)?)$/, "checkpoint"],
  [/^crash(es|ed)$/, "crash"],
  [/^(rollback|rolledback|restore[ds])$/, "restore"],
];

/** A pattern's `type` group holds a word of the log's prose. */
const PROSE_WORDS: readonly (readonly [RegExp, Type])[] = [
  [/^(sen[dt]|snd|broadcast)/i, "send"],
  [/^(rec(ei|ie|v|d?$)|rcv|deliver|got)/i, "recv"],
  [/^(check(?!s$|ed$|ing$|sum)|ckpt|snap|sav|record)/i, "checkpoint"],
  [/^chann/i, "channel"],
  [/^crash/i, "crash"],
  [/^(restor|roll)/i, "restore"],
];

const typeAmong = (words: typeof PROSE_WORDS, word: string): Type | undefined =>
  words.find(([shape]) => shape.test(word))?.[1];

export const typeInProse = (word: string): Type | undefined => typeAmong(PROSE_WORDS, word);

export const isBroadcastWord = (word: string): boolean => /b(road)?cast/i.test(word);

/** Whether a record of this type is meant for Cutline, even if it cannot be read. */
export function isKnownType(written: string): boolean {
  if (TYPES.has(written)) return true;
  const word = keyOf(written);
  return TYPES.has(word) || word === "channel" || typeAmong(MESSAGE_WORDS, word) !== undefined;
}

/** Undefined for a type that takes no part. A slip, in a record with the keys of what was meant, is refused. */
export function typeOf(written: string, fields: Fields, mapped: boolean): Type | undefined {
  const own = TYPES.get(written) ?? TYPES.get(keyOf(written));
  if (own) return own;
  const word = keyOf(written).replace(/\W+$/, "");
  const has = (...keys: string[]): boolean => keys.some((key) => fields[key] !== undefined);
  // Many programs have a type `log` of their own, so it is a logged message only if it names a peer.
  if (/^log(ged)?$/.test(word) && has("peer")) return "log";
  const hasEnd = has("peer", "to", "from");
  // A program may have a type `channel` of its own too.
  if (
    /^channel(state)?$/.test(word) &&
    (hasEnd || has("messages", "count")) &&
    (has("label", "messages", "count") || mapped || word === "channel")
  )
    return "channel";
  const plain = typeAmong(MESSAGE_WORDS, word);
  if (plain && (hasEnd || (has("message") && (mapped || isBroadcastWord(word))))) return plain;
  const loose = typeAmong(LOOSE_WORDS, word);
  if (loose && mapped) return loose;
  const near = closestTo(word, ["send", "recv", "receive", "checkpoint", "claim", "crash", "restore"]);
  const meant = (/^(deliver|snapshot|rollback)$/.test(word) && loose) || (near?.[0] === word[0] ? near : undefined);
  const fits: Readonly<Record<string, boolean>> = {
    checkpoint: true,
    claim: has("line"),
    crash: word.startsWith("cra"),
    restore: has("checkpoint", "label") || word === "rollback",
  };
  if (meant && !mapped && (fits[meant] ?? hasEnd))
    throw new Refusal(`unknown type ${quote(written)}; did you mean ${meant}?`);
  return undefined;
}
