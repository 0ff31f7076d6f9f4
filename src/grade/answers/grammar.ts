import type { Question } from "../../rules/rubric.js";
import { NONE } from "../../trace/model.js";
import { naturalOrder } from "../../trace/names.js";
import { type Item, itemName, itemsIn, sizeOf } from "./groups.js";
import { Phrases } from "./phrases.js";
import { excerpt, isBareHeading, type Passage } from "./sections.js";
import type { Spellings } from "./spelling.js";
import { withoutColumns, withoutVerdicts } from "./tables.js";
import { shapeOf, type Token, Tokenizer } from "./tokens.js";

/** What an answer says, before it is compared with any key. */
export interface Answer {
  /** It lists something, or says that there is nothing. */
  readonly answered: boolean;
  /** Without repeats. */
  readonly items: readonly Item[];
  /** Per process, its vector points, each as `1,0,0`. */
  readonly points: readonly (readonly string[])[];
  /** The same for any two answers that say the same. */
  readonly read: string;
  readonly unclear: readonly { readonly place: string; readonly why: string }[];
}

interface Row {
  readonly passage: Passage;
  readonly tokens: Token[];
}

/** What a sentence says about the entries: how many there are, or which checkpoints are not among them. */
interface Remark {
  readonly passage: Passage;
  readonly count?: number;
  readonly useful?: string;
}

/** As in "p1: 0", since no initial state is useless, or "p2: 1 (C21)". */
const COUNTS = /[:=|\t] +0(?![\d,.:])|\t0(?![\d,.:])|: +\d+ *[([]/;

/** A process and a number that stand apart, as in "p2: 2" or a table's row. */
const APART = /([:>] +|[=|\t] *)\d/;

type Complain = (passage: Passage, why: string) => void;

/** A row for each passage, but one for all the passages of a group whose bracket is still open. */
function rowsOf(
  passages: readonly Passage[],
  question: Question,
  spellings: Spellings,
  complain: Complain,
): { rows: Row[]; remarks: Remark[] } {
  const tokenizer = new Tokenizer(question, spellings);
  const rows: Row[] = [];
  const remarks: Remark[] = [];
  const phrases = new Phrases(question, spellings);
  const lines = withoutColumns(question === "useless" ? withoutVerdicts(passages) : passages, spellings);
  let belowUseful = false;
  for (const [i, passage] of lines.entries()) {
    const { text, count, useful } = phrases.read(passage.text, !tokenizer.hasItems);
    if (count !== undefined || useful !== undefined) remarks.push({ passage, count, useful });
    if (useful && !/^\s*useful/i.test(passage.text) && !isClosed(lines[i - 1]))
      complain(passage, "this may also be about the entries above it");
    if (belowUseful && text !== "") complain(passage, "this may be more of the useful checkpoints above it");
    belowUseful ||= useful !== undefined;
    if (text === "") continue;
    const { tokens, problem } = tokenizer.read({ ...passage, text });
    if (problem) complain(passage, problem);
    const columns = /\d/.test(passage.text)
      ? []
      : passage.text.split(/[|\t]/).filter((cell) => /checkpoint|useless|recovery/i.test(cell));
    if (columns.length > 1 && sizeOf(question, 2) === 1)
      complain(passage, "it is not clear which column has the answer");
    const last = rows.at(-1)?.tokens ?? [];
    if (/\([^()]*[cn][^()]*$/.test(shapeOf(last.slice(-100)))) for (const token of tokens) last.push(token);
    else rows.push({ passage, tokens });
  }
  return { rows, remarks };
}

const isClosed = (above?: Passage): boolean =>
  above !== undefined && (/\.\s*$/.test(above.text) || (above.heads && /(\d|useless)\s*$/i.test(above.text)));

/** A remark earns nothing, but it must agree with the entries. */
function checkRemarks(remarks: readonly Remark[], items: readonly Item[], spellings: Spellings, complain: Complain) {
  const listed = new Set(items.map(itemName));
  for (const { passage, count, useful } of remarks) {
    if (count !== undefined && count !== items.length)
      complain(passage, `it says ${count}, but ${items.length} were read`);
    if (!useful) continue;
    const { tokens, problem } = new Tokenizer("useless", spellings).read({ ...passage, text: useful, heads: false });
    const both = tokens.find((token) => token.kind === "c" && listed.has(token.mention.id));
    if (problem || /useless|cycle/i.test(useful) || !/^c(,*c)*;?$/.test(shapeOf(tokens)))
      complain(passage, "it is not clear which checkpoints are called useful");
    else if (both) complain(passage, "a checkpoint is called both useless and useful");
  }
}

function itemsOf(rows: readonly Row[], question: Question, spellings: Spellings, complain: Complain): Item[] {
  const items = new Map<string, Item>();
  let inGroup = false;
  for (const { passage, tokens } of rows) {
    const shape = shapeOf(tokens);
    const found = itemsIn(tokens, question, spellings);
    if (typeof found === "string") complain(passage, found);
    else if (items.size > 0 && shape === ":") complain(passage, "this heading names no question");
    else if (inGroup && /^[c,]+;?$/.test(shape)) complain(passage, "this may be a pair, or more of the list above");
    else for (const item of found) items.set(itemName(item), item);
    inGroup = question.endsWith("Pairs") && /c[w:]c,/.test(shape);
    if (question === "useless" && COUNTS.test(passage.text))
      complain(passage, "a number may be a count, and not a checkpoint");
    // A wrong entry costs nothing there unless it displaces a right one.
    const absent = typeof found === "string" ? undefined : found.flat().find(({ checkpoint }) => checkpoint === NONE);
    if (absent && question === "recoveryLine") complain(passage, `the trace has no checkpoint ${absent.id}`);
  }
  // With one number for each process, and none written as a checkpoint's name, all of them may be counts.
  const filled = rows.filter(({ tokens }) => /[cn]/.test(shapeOf(tokens)));
  const owners = new Set([...items.values()].map(([{ process }]) => process));
  const isApart = ({ passage, tokens }: Row): boolean => APART.test(passage.text) || /pn/.test(shapeOf(tokens));
  if (question === "useless" && items.size > 0 && owners.size === items.size && filled.every(isApart))
    complain(filled[0].passage, `a number may be a count; write a checkpoint as ${[...items.keys()][0]}`);
  return [...items].sort(([a], [b]) => naturalOrder(a, b)).map(([, item]) => item);
}

/** After a process's name, its points. */
function pointsOf(rows: readonly Row[], { processes }: Spellings, complain: Complain): string[][] {
  const points = processes.map((): string[] => []);
  let p = NONE;
  for (const { passage, tokens } of rows) {
    for (const { 0: shape, index } of shapeOf(tokens).matchAll(/\(n([,;]?n)*\)|p[:|]*0|p[,:|]*p|[pnc0]/g)) {
      const [first, ...rest] = tokens.slice(index, index + shape.length);
      const numbers = rest.flatMap((token) => (token.kind === "n" ? token.digits : []));
      // The paper also writes <100> for [1,0,0].
      const point = (numbers.length === 1 && processes.length > 1 ? [...numbers[0]] : numbers).map(Number);
      if (first.kind === "p" && !/.p/.test(shape)) p = first.process;
      else if (p !== NONE && point.length === processes.length) {
        if (point[p] < Number(points[p].at(-1)?.split(",")[p])) complain(passage, "the points are out of order");
        points[p].push(`${point}`);
      } else {
        complain(passage, `this is not like ${processes[0]}: [${processes.map((_, q) => (q === 0 ? 1 : 0))}]`);
        break;
      }
    }
  }
  // The initial clock is no event's point, but it is not wrong to start with it.
  return points.map((list) => (/^[0,]+$/.test(list[0] ?? "") ? list.slice(1) : list));
}

/** Reads one answer by the grammar of docs/reference/answers.md. The handout's form runs this too. */
export function readAnswer(question: Question, passages: readonly Passage[], spellings: Spellings): Answer {
  const unclear: { place: string; why: string }[] = [];
  const complain: Complain = ({ place, text }, why) =>
    void unclear.push({ place, why: `in "${excerpt(text.trim())}", ${why}` });
  const { rows, remarks } = rowsOf(passages, question, spellings, complain);
  const saysNone = ({ tokens }: Row): boolean => /^[^cnp0]*0[^cnp]*$/.test(shapeOf(tokens));
  const [none, others] = [rows.find(saysNone), rows.filter((row) => !saysNone(row))];
  const items = question === "points" ? [] : itemsOf(others, question, spellings, complain);
  const points = question === "points" ? pointsOf(others, spellings, complain) : [];
  checkRemarks(remarks, items, spellings, complain);
  const entries = [
    ...items.map(itemName),
    ...points.flatMap((list, p) => (list.length > 0 ? `${spellings.processes[p]}: [${list.join("] [")}]` : [])),
  ];
  const answered = entries.length > 0 || rows.some(({ tokens }) => shapeOf(tokens).includes("0"));
  if (none && entries.length > 0) complain(none.passage, '"none" stands beside other entries');
  const said = passages.find((passage) => !isBareHeading(passage, question));
  if (said && !answered && unclear.length === 0) complain(said, "nothing could be read as an answer");
  return { answered, items, points, unclear, read: entries.join(" ") || (answered ? "none" : "no answer") };
}
