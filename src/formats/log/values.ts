import { NOTHING } from "../../trace/amount.js";
import type { ListedMessage } from "../../trace/claims.js";
import { keyOf } from "../../trace/contents.js";
import type { Fragile } from "../../trace/model.js";
import { quote, suggest } from "../../trace/problems.js";
import { nameProblem, trim } from "../fields.js";

/** By lower-case key. */
export type Fields = Readonly<Record<string, unknown>>;

export const COLUMN_NAMES = [
  "process",
  "type",
  "peer",
  "message",
  "label",
  "time",
  "control",
  "processes",
  "name",
  "line",
  "criterion",
  "inTransit",
  "recovery",
  "at",
  "fail",
];
export const HISTORY_COLUMNS = ["storage", "hard", "checkpoint", "replayed"];
export const COLUMNS = [...COLUMN_NAMES, ...HISTORY_COLUMNS].map(keyOf);
/** What a mapping may give a key for. */
export const FIELD_NAMES = [...COLUMN_NAMES, "to", "from", "messages", "count", ...HISTORY_COLUMNS];

export { keyOf };

/** What is wrong with one record. */
export class Refusal extends Error {}

/** Short, and all of ASCII's visible characters. */
function isPlain(text: string): boolean {
  for (let i = 0; i < text.length; i++) if (text.charCodeAt(i) <= 32 || text.charCodeAt(i) >= 127) return false;
  return text.length > 0 && text.length <= 200;
}

export function optional(value: unknown, key: string): string | undefined {
  if (value === undefined || value === null) return undefined;
  if (typeof value === "string" && isPlain(value)) return value;
  if (typeof value !== "string" && typeof value !== "number")
    throw new Refusal(`"${key}" must be text or a number, not ${quote(JSON.stringify(value))}`);
  if (typeof value === "number" && Math.abs(value) > Number.MAX_SAFE_INTEGER)
    throw new Refusal(`"${key}" is a number too large to keep every digit; write it in quotes`);
  if (typeof value === "number") return `${value}`;
  const text = trim(value).normalize();
  const problem = text === "" ? undefined : nameProblem(key, text);
  if (problem) throw new Refusal(problem);
  return text || undefined;
}

function missing(key: string, fields: Fields): Refusal {
  const unknown = Object.keys(fields).filter((other) => !COLUMNS.includes(other));
  return new Refusal(
    `the record has no "${key}"${unknown.length > 0 ? `; if that is ${unknown.slice(0, 4).map(quote).join(" or ")}, rename it or name it under keys: in a --mapping file` : ""}`,
  );
}

export function required(fields: Fields, key: string): string {
  const value = optional(fields[key], key);
  if (value === undefined) throw missing(key, fields);
  return value;
}

export function processName(value: unknown, key: string, fields: Fields = {}): string {
  const name = optional(value, key);
  if (name === undefined) throw missing(key, fields);
  return name;
}

export function flagOf(value: unknown, key: string): boolean {
  if (value === undefined || value === null || typeof value === "boolean") return value === true;
  const word = keyOf(`${value}`);
  if (/^(true|yes|y|1|wahr|vrai|verdadero)$/.test(word)) return true;
  if (/^(false|no|n|0|falsch|faux|falso|)$/.test(word)) return false;
  throw new Refusal(`"${key}" must be true or false, not ${quote(`${value}`)}`);
}

/** A JSON array, or in a cell either that or items apart by `separator`. */
export function listOf(value: unknown, separator: RegExp): unknown[] {
  if (Array.isArray(value)) return value;
  const text = trim(typeof value === "object" && value !== null ? JSON.stringify([value]) : `${value ?? ""}`);
  if (!text.startsWith("[")) return text.split(separator).filter((item) => item !== "");
  try {
    return JSON.parse(text);
  } catch {
    throw new Refusal(`${quote(text)} is not a list; write its items with spaces between them`);
  }
}

/** `m1`, `p1>p2:m1`, or an object. */
export function listedMessage(item: unknown): ListedMessage {
  if (typeof item === "object" && item !== null) {
    const fields = item as Fields;
    return { message: required(fields, "message"), from: optional(fields.from, "from"), to: optional(fields.to, "to") };
  }
  const text = required({ inTransit: item }, "inTransit");
  const [, from, to, message = text] = /^(.+?)-?>(.+):(.+)$/.exec(text) ?? [];
  return { message, from, to };
}

/** The names in a recorded channel state: a list, or its text as any language prints it. */
export function messageNames(value: unknown): string[] {
  const items = typeof value === "string" ? value.split(/[\s,;[\]{}()'"]+/) : [value].flat();
  const names = items.flatMap((item) =>
    typeof item === "object" && item !== null
      ? required(item as Fields, "message")
      : (optional(item, "messages") ?? []),
  );
  return names.length === 1 && NOTHING.test(names[0]) ? [] : names;
}

export function countOf(value: unknown, key: string): number | undefined {
  const text = optional(value, key);
  if (text === undefined) return undefined;
  if (!/^\d{1,9}([.,]0+)?$/.test(text))
    throw new Refusal(`"${key}" must be a whole number of 0 or more, not ${quote(text)}`);
  return Number.parseInt(text, 10);
}

/** A checkpoint's number, from `2` or `p1:2` for the process `p1`, or else its label. */
export function restoredBy(fields: Fields, process: string): number | string {
  const label = optional(fields.label, "label");
  if ((fields.checkpoint ?? "") === "" && label !== undefined) return label;
  const text = required(fields, "checkpoint");
  const [, owner = process, number = text] = /^(.+?)\s*:\s*(\d+)$/.exec(text) ?? [];
  if (owner.toLowerCase() !== process.toLowerCase())
    throw new Refusal(`${process} can restore only a checkpoint of its own, not ${quote(text)}`);
  return /^[-+]?[\d.,]{1,9}$/.test(number) ? (countOf(number, "checkpoint") as number) : text;
}

const STORAGE = ["volatile", "host", "station", "home", "stable"];

/** Undefined for storage that no crash wipes. */
export function fragileStorage(value: unknown): Fragile | undefined {
  const level = optional(value, "storage")?.toLowerCase();
  if (level !== undefined && !STORAGE.includes(level))
    throw new Refusal(`unknown storage ${quote(level)}; ${suggest(level, STORAGE)}`);
  return level === "volatile" || level === "host" ? level : undefined;
}
