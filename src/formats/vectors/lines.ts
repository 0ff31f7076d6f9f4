import { trim } from "../fields.js";

export const MOST_CHARACTERS = 200_000;
export const MOST_DIGITS = 15;

const COUNT = String.raw`\d{1,${MOST_DIGITS}}`;
const NUMBERS = new RegExp(String.raw`^${COUNT}(?:(?:\s*[,;]\s*|\s+)${COUNT})+\s*[,;]?$`);
const BRACKETED = /^(.*?)[[(<{]([^[\]()<>{}]*)[\])>}][\s,;.]*$/;
/** What may stand before a vector on its line: a number, with or without a word for a snapshot. */
const PREFIX =
  /^(?:(?:snap|snapshot|checkpoint|ckpt)[\s_]*(?:number|no\.?|id)?[\s#:=-]*)?(\d+)?\s*[:.)=-]?\s*(?:vector|vc|clock|vector clock)?\s*[:=]?$/i;
const ANNOUNCEMENT = /\b(?:snap|snapshot|checkpoint)\b(?:\D*(\d+))?/i;
/** Times, dates, sizes and nodes: numbers that are not the snapshot's. */
const OTHER_NUMBERS =
  /\d\d?:\d\d(:\d\d)?([.,]\d+)?(?!\d)|\d{1,4}[-/]\d\d?[-/]\d{1,4}|\b(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.? +\d+.*|\d+\.\d+|\d{9,}|\b(node|process|proc|host|rank|p|n|time|t|at|after)[\s_#:=-]*\d+(?![\d:])|\d+ ?(ms|s|nodes|processes)\b/gi;
const COUNTS = /sent|rec(ei)?v|count|messages|msgs/i;
/** A snapshot's line may also list the messages of a channel. */
const OTHER_LIST = /^(?!.*(clock|vector|\bvc\b)).*(channel|in.?(transit|flight))/i;

export function numbersIn(text: string): number[] | undefined {
  if (!NUMBERS.test(trim(text))) return undefined;
  const numbers: number[] = [];
  let value = -1;
  for (let i = 0; i < text.length; i++) {
    const digit = text.charCodeAt(i) - 48;
    if (digit >= 0 && digit <= 9) value = value < 0 ? digit : 10 * value + digit;
    else if (value >= 0) {
      numbers.push(value);
      value = -1;
    }
  }
  if (value >= 0) numbers.push(value);
  return numbers;
}

/** Words that tell of a snapshot, with its number if they have one. */
export function announcementIn(text: string): { number: string | undefined } | undefined {
  return ANNOUNCEMENT.test(text) ? { number: ANNOUNCEMENT.exec(text.replace(OTHER_NUMBERS, " "))?.[1] } : undefined;
}

/** Words that call a vector a count of messages. */
export function tellsOfCounts(text: string): boolean {
  return COUNTS.test(text) && !/clock/i.test(text);
}

/** A line that ends in numbers, and what stands before them. */
export function numbersOn(line: string): { vector: number[]; before: string } | undefined {
  const text = trim(line);
  if (text.length > MOST_CHARACTERS || !/\d[\s\])>},;.]*$/.test(text.slice(-20))) return undefined;
  const bare = numbersIn(text);
  if (bare) return { vector: bare, before: "" };
  const [, before = "", inside = ""] = BRACKETED.exec(text) ?? /^(.*[:=)])(.*)$/.exec(text) ?? [];
  const vector = numbersIn(inside);
  return vector && { vector, before };
}

/** A line that is a vector: plain, in brackets, or after a snapshot's number. */
export function vectorOn(
  line: string,
): { vector: number[]; number?: string; announced: boolean; counts: boolean } | undefined {
  const { vector, before = "" } = numbersOn(line) ?? {};
  if (vector && before === "") return { vector, number: undefined, announced: false, counts: false };
  const prefix = vector && before.length < 80 ? PREFIX.exec(trim(before)) : null;
  const announcement = announcementIn(before);
  if (vector === undefined || !(prefix || announcement) || OTHER_LIST.test(before)) return undefined;
  const number = prefix ? prefix[1] : announcement?.number;
  return {
    vector,
    number,
    announced: announcement !== undefined,
    counts: tellsOfCounts(before),
  };
}
