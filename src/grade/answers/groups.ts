import type { Question } from "../../rules/rubric.js";
import type { Mention, Spellings } from "./spelling.js";
import { shapeOf, type Token } from "./tokens.js";

export type Item = readonly Mention[];

/** The items of one line, or what is wrong with its form. */
type Parsed = Item[] | string;

const mentionsIn = (tokens: readonly Token[]): Mention[] =>
  tokens.flatMap((token) => (token.kind === "c" ? token.mention : []));

const partsOf = (tokens: readonly Token[], pattern: RegExp): Token[][] =>
  Array.from(shapeOf(tokens).matchAll(pattern), (match) => tokens.slice(match.index, match.index + match[0].length));

export function sizeOf(question: Question, processes: number): number {
  return question.endsWith("Pairs") ? 2 : question.endsWith("Lines") ? processes : 1;
}

/** Turns `(2,0,1)`, `p1 | 2` and `p1: 1, 2` into checkpoints, and drops the label from `P1: C12`. */
function spelledOut(tokens: readonly Token[], question: Question, spellings: Spellings): Token[] | string {
  const { length } = spellings.processes;
  const shape = shapeOf(tokens);
  const isTuple = new RegExp(`(?<=\\(|^[|:]*|;)n([,|]?n){${length - 1}}(?=\\)|\\|?$|;)`, "y");
  const takesTuples = question === "recoveryLine" || (question !== "useless" && sizeOf(question, length) === length);
  const spelled: Token[] = [];
  let [label, tuple]: (number | undefined)[] = [];
  let owner: number | undefined;
  for (const [i, token] of tokens.entries()) {
    if (token.kind === "p") {
      if (label !== undefined) break;
      label = token.process;
    } else if (token.kind === "n") {
      isTuple.lastIndex = i;
      if (takesTuples && tuple === undefined && label === undefined && isTuple.test(shape)) tuple = 0;
      const process: number | undefined =
        tuple ?? label ?? (question === "useless" && shape[i - 1] === "," ? owner : undefined);
      // "p1: (2,1)" may be one checkpoint or two.
      if (process === undefined || (label !== undefined && shape[i - 1] === "("))
        return `the number ${token.digits} names no checkpoint`;
      spelled.push({ kind: "c", mention: spellings.mention(process, Number(token.digits)) });
      [owner, label, tuple] = [process, undefined, tuple === undefined || tuple + 1 === length ? undefined : tuple + 1];
    } else if (token.kind === "c") {
      if (label !== undefined && label !== token.mention.process) break;
      spelled.push(token);
      [owner, label] = [token.mention.process, undefined];
    } else if (token.kind === "0") {
      if (label === undefined || question !== "useless") return '"none" stands beside other entries';
      [owner, label] = [undefined, undefined];
    } else if (label === undefined || token.kind === "(") spelled.push(token);
  }
  return label === undefined ? spelled : `${spellings.processes[label]} is not followed by a checkpoint of its own`;
}

/** `p1:0 with p2:0, p2:1`, or `p1:0 - p2:0, p1:0 - p2:1`. */
function linked(tokens: readonly Token[]): Parsed {
  const shape = shapeOf(tokens).replace(/[:|]/g, "w");
  const plain = shape.replaceAll(",", "");
  if (/^(\(?cwc\)?)+$/.test(plain)) return partsOf(tokens, /c[^c]+c/g).map(mentionsIn);
  const [left, right] = [tokens.slice(0, shape.indexOf("w")), tokens.slice(shape.indexOf("w"))].map(mentionsIn);
  if (!/^(c+|\(c+\))w+(c+|\(c+\))$/.test(plain) || left.some(({ process }) => process !== left[0].process))
    return "it is not clear which checkpoints are paired";
  return left.flatMap((one) => right.map((other) => [one, other]));
}

/** Brackets part groups. A longer run is cut evenly, but into pairs only where commas say so. */
function listed(tokens: readonly Token[], size: number): Item[] {
  return partsOf(tokens, /c([,|]*c)*/g).flatMap((run) => {
    const all = mentionsIn(run);
    const isEven = all.length % size === 0 && (size !== 2 || /^(cc[,|]+)*cc$|^(c,c\|)*c,c$/.test(shapeOf(run)));
    return isEven ? Array.from({ length: all.length / size }, (_, i) => all.slice(i * size, (i + 1) * size)) : [all];
  });
}

/** The checkpoints, pairs or lines that a line of tokens lists. */
export function itemsIn(written: readonly Token[], question: Question, spellings: Spellings): Parsed {
  const tokens = spelledOut(written, question, spellings);
  if (typeof tokens === "string") return tokens;
  const size = sizeOf(question, spellings.processes.length);
  const items: Item[] = [];
  // Dashes that join one checkpoint of each process draw a line, and cannot be a range.
  const isChain = (part: readonly Token[]): boolean =>
    (question === "recoveryLine" || question.endsWith("Lines")) &&
    /^\(?c(wc)+\)?$/.test(shapeOf(part)) &&
    `${mentionsIn(part).map(({ process }) => process)}` === `${[...spellings.processes.keys()]}`;
  for (const part of partsOf(tokens, /[(c]([^;]*[c)w])?/g)) {
    const shape = shapeOf(part);
    const isLinked = !isChain(part) && (/w|c\)?:/.test(shape) || (size === 2 && /^c\|c(,?c)+$/.test(shape)));
    if (isLinked && !question.endsWith("Pairs"))
      return 'a dash, a colon or "with" between checkpoints is not understood';
    const found = isLinked
      ? linked(part)
      : listed(isChain(part) ? part.filter(({ kind }) => kind !== "w") : part, size);
    if (typeof found === "string") return found;
    for (const item of found) items.push(item);
  }
  const odd = items.find((item) => item.length !== size || new Set(item.map(({ process }) => process)).size !== size);
  if (odd) return `${itemName(odd.slice(0, 8))} is not ${size} checkpoints of different processes`;
  return items.map((item) => item.toSorted((a, b) => a.process - b.process));
}

export function itemName(item: Item): string {
  return item.length === 1 ? item[0].id : `(${item.map(({ id }) => id).join(", ")})`;
}
