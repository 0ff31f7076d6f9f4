import { type Decimal, parseDecimal } from "../trace/decimal.js";
import { LIMITS } from "../trace/limits.js";
import { quote } from "../trace/problems.js";

/** A trimmed piece of a line, and the column at which it starts. */
export interface Field {
  readonly text: string;
  readonly column: number;
}

const STRAY = new RegExp(`[${String.fromCharCode(0x1a, 0x200b)}]`);

/** Spaces of any kind, stray byte-order marks and the DOS end-of-file character. */
export function trim(text: string): string {
  if (!STRAY.test(text)) return text.trim();
  return text.replaceAll("\x1a", " ").replaceAll("\u200b", " ").trim();
}

/** In Unicode's composed form. ASCII is so already, and is told much faster. */
export function composed(text: string): string {
  return /[\u0080-\uffff]/.test(text) ? text.normalize() : text;
}

export function splitFields(text: string, separator: string | RegExp, column: number): Field[] {
  let at = column;
  return text.split(separator).map((piece) => {
    const trimmed = trim(piece);
    const field = { text: trimmed.normalize(), column: at + Math.max(0, piece.indexOf(trimmed)) };
    at += [...piece].length + 1;
    return field;
  });
}

/** The time, or what is wrong with it. */
export function readTime(text: string): Decimal | string {
  const time = parseDecimal(text);
  if (time !== undefined) {
    return Number(text) <= LIMITS.time
      ? time
      : `the time ${text} is past the limit of ${LIMITS.time.toExponential()}; use a larger unit`;
  }
  if (text === "") return "the time is missing; write a number such as 5 or 0.25";
  if (/^[-\u2212]/.test(text) && parseDecimal(text.slice(1))) {
    return `the time ${text} is negative; time only moves forward, so write 0 or more`;
  }
  if (text.endsWith('"')) return `bad time ${quote(text)}; remove the quotes around the line`;
  if (text.includes("#")) return `bad time ${quote(text)}; a comment needs a line of its own`;
  if (/;\s*(send|recv|ckpt)/i.test(text)) return `bad time ${quote(text)}; separate entries with ":"`;
  return `bad time ${quote(text)}; write a plain number such as 5 or 0.25`;
}

export function nameProblem(what: string, name: string): string | undefined {
  if (name === "") return `the ${what} is empty; give it a name`;
  if (/\p{Cc}/u.test(name)) return `the ${what} ${quote(name)} contains a control character; remove it`;
  if (Buffer.byteLength(name) > LIMITS.nameBytes) {
    return `the ${what} ${quote(name)} is longer than the limit of ${LIMITS.nameBytes} bytes; shorten it`;
  }
  return undefined;
}

/** A comment, a code fence, or a line with nothing to read in it, such as a rule of dashes. */
export function isSkipped(trimmedLine: string): boolean {
  return /^(#|```|[\s,;=*_~.-]*$)/.test(trimmedLine);
}

/** A file's name without its folders and its last extension. */
export function stemOf(path: string): string {
  return path.replace(/^.*[\\/]/, "").replace(/(?<=.)\.[^.]*$/, "");
}

export function twinsWarning(name: string, twin: string): string {
  return `${name} and ${twin} differ only by letter case, and are read as two processes`;
}
