import { CLOSE_BRACKET, COLON, COMMA, OPEN_BRACKET, SPACE, TAB, ZERO } from "../bytes.js";
import { MOST_CHARACTERS, MOST_DIGITS } from "./lines.js";
import type { VectorTable } from "./table.js";

const WORD = Buffer.from("snapshot ");
const LOWER_CASE = 0x20;
/** A longer number may be taken for a time. */
const MOST_NUMBER_DIGITS = 8;

const isDigit = (byte: number): boolean => byte >= ZERO && byte <= ZERO + 9;

function pastBlanks(bytes: Buffer, from: number, to: number): number {
  let i = from;
  while (i < to && (bytes[i] === SPACE || bytes[i] === TAB)) i++;
  return i;
}

function startsWithWord(bytes: Buffer, from: number, to: number): boolean {
  if (to - from < WORD.length || (bytes[from] | LOWER_CASE) !== WORD[0]) return false;
  for (let i = 1; i < WORD.length; i++) if (bytes[from + i] !== WORD[i]) return false;
  return true;
}

/**
 * The hot path: adds a line such as `3 1 4`, `[3, 1, 4]`, `2:[3, 1, 4]` or `Snapshot 2: 3 1 4` to the table, as
 * `vectorOn` would read it, and gives its row. Any other line is left to `vectorOn`.
 */
export function plainRow(bytes: Buffer, from: number, to: number, table: VectorTable): number | undefined {
  if (to - from > MOST_CHARACTERS) return undefined;
  const start = pastBlanks(bytes, from, to);
  const announced = startsWithWord(bytes, start, to);
  const digits = announced ? start + WORD.length : start;
  let colon = digits;
  while (colon < to && isDigit(bytes[colon])) colon++;
  const isNumbered = colon > digits && colon - digits <= MOST_NUMBER_DIGITS && colon + 1 < to && bytes[colon] === COLON;
  // In `2:30`, the colon may be that of a time.
  if (isNumbered ? isDigit(bytes[colon + 1]) : announced) return undefined;
  const opening = isNumbered ? pastBlanks(bytes, colon + 1, to) : start;
  let end = to;
  while (end > opening && bytes[end - 1] === SPACE) end--;
  const brackets = end - opening > 2 && bytes[opening] === OPEN_BRACKET && bytes[end - 1] === CLOSE_BRACKET ? 1 : 0;
  const written = writeCounts(bytes, opening + brackets, end - brackets, table);
  if (written === undefined) return undefined;
  const number = isNumbered ? bytes.toString("latin1", digits, colon) : undefined;
  return table.keep(written, table.passage.texts.length, number, announced);
}

/** Two or more counts, with blanks or a comma between them and nothing around them. Gives their end in the table. */
function writeCounts(bytes: Buffer, from: number, to: number, table: VectorTable): number | undefined {
  const start = table.reserve((to - from + 1) >> 1);
  const { counts } = table;
  for (let i = from, end = start; ; ) {
    const first = i;
    let count = 0;
    for (; i < to && isDigit(bytes[i]); i++) count = 10 * count + (bytes[i] - ZERO);
    if (i === first || i - first > MOST_DIGITS) return undefined;
    counts[end++] = count;
    if (i === to) return end - start > 1 ? end : undefined;
    i = pastBlanks(bytes, bytes[i] === COMMA ? i + 1 : i, to);
  }
}
