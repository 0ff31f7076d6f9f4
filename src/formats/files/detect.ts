import { isSkipped, trim } from "../fields.js";
import { unwrapped } from "../lines/clean.js";
import { headerOn } from "../log/csv.js";
import { groupsIn } from "../patterns/compile.js";
import type { Mapping } from "../patterns/mapping.js";
import { CLOCK, clockOn } from "../shiviz/clocks.js";
import { hasEntries } from "../text/entry.js";
import { announcementIn, vectorOn } from "../vectors/lines.js";

export const FORMATS = ["text", "jsonl", "csv", "shiviz", "vectors", "regex", "mpi", "otf2"] as const;
export type Format = (typeof FORMATS)[number];

/** How much of a file is looked at. */
export const HEAD_BYTES = 1 << 18;
const HEAD_LINES = 5000;

/** The format that the mapping can only be meant for. */
export function formatOfMapping({ patterns, keys }: Mapping): Format | undefined {
  if (keys) return "jsonl";
  const { pattern, send, receive, channel, snapshot, start, checkpoint } = patterns;
  const groups = groupsIn(pattern[0]);
  if ([send, receive, channel, snapshot, start].some(({ length }) => length > 0) || groups.includes("type"))
    return "regex";
  if (pattern.length === 0 && checkpoint.flatMap(groupsIn).some((group) => group === "process" || group === "sent"))
    return "regex";
  if (pattern.length === 0) return undefined;
  return groups.includes("host") ? "shiviz" : "vectors";
}

const startsRecord = (line: string): boolean => /^\[?\s*\{.*"\s*(type|process)\s*"\s*:/i.test(line);
const holdsRecord = (line: string): boolean => /"type\\?"\s*:\s*\\?"(send|rec(v|eive)|checkpoint|ckpt)/i.test(line);

/** The file is one rank's part of what `cutline record` writes. */
export const isRecorded = (head: string | Uint8Array): boolean =>
  /^\s*cutline-mpi \d/.test(typeof head === "string" ? head : Buffer.from(head.subarray(0, 64)).toString());

/** By content alone. Undefined if nothing in the start of the file looks like any format. */
export function detectFormat(head: string): Format | undefined {
  if (isRecorded(head)) return "mpi";
  const all = head.split(/\r\n?|\n/, HEAD_LINES).map((line) => unwrapped(line.slice(0, 4000)));
  const bodies = all.map(({ body }) => trim(body));
  const lines = bodies.filter((line) => !isSkipped(line));
  const top = lines.slice(0, 20);
  if (top.some((line) => line.includes("(?<clock>"))) return "shiviz";
  // Either may quote the other: an event's text may be JSON, and a program may print its clock.
  const [clocks, records] = [clockOn, holdsRecord].map((test) => lines.filter((line) => test(line)).length);
  if (clocks > 0 && clocks >= records && !lines.some((line) => /^\{.*"process"\s*:/.test(line) && holdsRecord(line)))
    return "shiviz";
  if (top.some(startsRecord) || (/^[[{]$/.test(top[0] ?? "") && /"type"\s*:/i.test(head))) return "jsonl";
  if (all.some((line) => /type/i.test(line.body) && headerOn(line))) return "csv";
  // `0:1,2,3` would also pass for a faulty line of trace text.
  if (records === 0 && top.some((line) => hasEntries(line) && vectorOn(line) === undefined)) return "text";
  if (records > 0) return "jsonl";
  if (lines.slice(0, 200).some((line) => /^\S+ \{/.test(line) && CLOCK.test(line)) && !lines.some(vectorOn))
    return "shiviz";
  const hasRows = lines.some(
    (line, i) => announcementIn(line) && /^[a-z]*[ _-]?\d+ ?[:=] ?\[?\d+([ ,]+\d+)+\]?$/i.test(lines[i + 1] ?? ""),
  );
  return hasRows || lines.some(vectorOn) ? "vectors" : undefined;
}

/** Records may still follow what was looked at. */
export function isLongerThanHead(head: Uint8Array): boolean {
  return head.length >= HEAD_BYTES || head.reduce((lines, byte) => lines + Number(byte === 10), 0) >= HEAD_LINES;
}
