import type { Parting } from "../log/glue.js";
import type { Fields } from "../log/values.js";
import { endOf, isCrowded, type Match, matchesIn, type Rule } from "./rules.js";

const LONGEST_LINE = 2000;
const MOST_PARTINGS = 500;

const STAMPS = [String.raw`\d{4}[-/]\d\d[-/]\d\d[ T]\d\d:\d\d:\d\d`, String.raw`\d\d:\d\d:\d\d`]
  .flatMap((stamp) => [stamp, `\\[${stamp}`])
  .map((stamp) => ({ first: new RegExp(`^${stamp}`), again: new RegExp(`(?<![\\s=:"'(\\[T_@/-])(?=${stamp})`, "g") }));

/** Where lines start with a timestamp, another that is stuck to the text before it starts a line too. */
export function splitAtStamps(text: string, afterJunk = false): string[] {
  if (!text.includes(":")) return [text];
  const again = STAMPS.find(({ first, again }) => (afterJunk ? text.search(again) > 0 : first.test(text)))?.again;
  if (again === undefined) return [text];
  again.lastIndex = 1;
  return again.test(text) ? text.split(again) : [text];
}

/** Every way to cut the text into two or more pieces that are one record each. */
export function partingsOf(rules: readonly Rule[], text: string, read: (match: Match) => Fields): Parting[] {
  if (text.length > LONGEST_LINE) return [];
  const alone = (piece: string): Parting | undefined => {
    const matches = matchesIn(rules, piece);
    if (matches.length !== 1 || isCrowded(rules, piece, matches[0])) return undefined;
    return { records: [read(matches[0])], covered: endOf(matches[0]) - matches[0].found.index, firm: true };
  };
  const known = new Map<number, Parting[]>();
  const from = (start: number): Parting[] => {
    const whole = start === 0 ? undefined : alone(text.slice(start).trim());
    if (whole) return [whole];
    const found = new Map<string, Parting>();
    for (let cut = start + 1; cut < text.length && found.size < MOST_PARTINGS; cut++) {
      const first = alone(text.slice(start, cut).trim());
      if (first === undefined) continue;
      if (!known.has(cut)) known.set(cut, from(cut));
      for (const rest of known.get(cut) ?? []) {
        const records = [...first.records, ...rest.records];
        const firm = rest.firm && !/^\d\d/.test(text.slice(cut - 1));
        const [key, covered] = [JSON.stringify(records), first.covered + rest.covered];
        if (covered > (found.get(key)?.covered ?? -1)) found.set(key, { records, covered, firm });
      }
    }
    return [...found.values()];
  };
  const partings = from(0);
  // A search that was cut short may lack the right one.
  return [partings, ...known.values()].some(({ length }) => length >= MOST_PARTINGS) ? [] : partings;
}
