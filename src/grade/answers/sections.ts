import type { Question } from "../../rules/rubric.js";
import type { Reading } from "../marking.js";
import { HARMLESS, NOTATION, plainTitles, questionNamed, TITLES, taskOf, wordsIn, wordsOf } from "./questions.js";

/** A line of an answer, or one sentence of that line. */
export interface Passage {
  /** The file and line. */
  readonly place: string;
  readonly text: string;
  /** It names its question. */
  readonly heads: boolean;
}

export interface Sheet {
  readonly answers: ReadonlyMap<Question, readonly Passage[]>;
  /** Text that belongs to no question. */
  readonly stray: readonly Reading[];
}

export interface Text {
  readonly name: string;
  readonly text: string;
}

const HANDOUT = [...(Object.keys(TITLES) as Question[]).map(taskOf), NOTATION, "Fill in answers.txt."];
/** Of Markdown and LaTeX, and the plural in "checkpoint(s)". */
const MARKUP = /^\s*```\w+\s*$|\*\*|__|[`"“”$]|\\(?=[{}])|<\/?sub>|(?<=\p{L})\(s\)/gu;
const FAILURE = /\b(if|when) all processes fail( at the end)?/gi;
/** A bullet or a heading's mark. Before an entry, `#` may be a comment that takes it back. */
const MARKER = /^\s*(#+ +(?![ ([{]|\p{L}+\d*[:.,]\d|c\d\d)|[-*•◦>]\s+)/iu;
const NUMBERING = /^(?:(?:q|question|problem|part) ?(\d{1,2})\b[.):]?|\(?(\d{1,4}|[a-z])[.)](?=\s|$))\s*/i;
const HEADER = /^(name|student|student (id|name|number)|id|date|course|class|section|e-?mail)\s*[:=\t]|^exercise for /i;
const TITLE = /^((\p{Lu}[\p{L}'’.-]*\d*|\d+|for|de|van|von|answers|homework|exercise)([\s,:/–-]+|$)){1,6}$/u;
const ADDRESS = / \(?[\w.+-]{1,64}@[\w.-]+\)?$/;
/** What a name or a title must not hold, as it could be an answer or turn one round. */
const TELLING =
  /[[{<]|\([\d\s,]+\)|\b[cp]_?\d{1,3}\b|\p{L}\d*[:.]\d|n['’]t\b|\b(no|not|non|none|all|except|but|wrong|ignore|opposite|useful|old|draft)\b/iu;
const MOST_STRAY = 10;
const LONGEST_LINE = 100_000;

export const excerpt = (text: string, most = 60): string => (text.length > most ? `${text.slice(0, most)}…` : text);

interface Line {
  readonly place: string;
  readonly text: string;
  readonly number?: string;
  /** Numbered as "Question 2", which no list is. */
  readonly isQuestion: boolean;
  /** Set off as a heading would be. */
  readonly setOff: boolean;
  /** It stands under a horizontal rule, as a final answer may under a draft. */
  readonly ruledOff?: boolean;
}

/** The sentences of a file, without Markdown, numbering or the handout's own words. */
function linesOf({ name, text: written }: Text): Line[] {
  // NFKC turns subscript digits into plain ones. In JSON, each key starts a line.
  const text = written.normalize("NFKC").replace(/\p{Cf}/gu, "");
  const isJson = /^\s*\{\s*"/.test(text);
  const rows = (isJson ? text.replace(/\s+/g, " ").replace(/"([^"]+)" ?:/g, "\n$1:") : text).split(/\r\n?|\n/);
  let underRule = false;
  return rows.flatMap((row, i): Line | Line[] => {
    underRule ||= /^\s*([-=_*~] ?){3,}\s*$/.test(row);
    const place = isJson ? name : `${name}:${i + 1}`;
    if (row.length > LONGEST_LINE)
      return { place, text: "(a line too long to read)", isQuestion: false, setOff: false };
    const bare = HANDOUT.reduce((rest, phrase) => rest.replace(phrase, ""), row.replace(MARKUP, ""))
      .replace(FAILURE, "")
      .replace(MARKER, "")
      .replace(/^\s*[*_]([^*_]+)[*_](?=:?\s*$)/, "$1")
      .replace(/^\|? *(\d)\.? *[|\t](?= *\p{L}{4})/u, "$1. ");
    if (/^[\s|:=_*+-]*$/.test(bare) && bare.trim() !== "-") return [];
    const numbering = NUMBERING.exec(bare.trimStart());
    const rest = plainTitles(numbering ? bare.trimStart().slice(numbering[0].length) : bare);
    const setOff = numbering !== null || /^\s*(#|\*\*)/.test(row) || (rows[i - 1] ?? "").trim() === "";
    const ruledOff = underRule;
    underRule = false;
    return rest
      .replace(/^\s*(line|pair|cut) ?\d+\s*[:.)]\s/i, "")
      .split(/(?<=\S\.) +(?=\S)/)
      .map((sentence, k) => ({
        place,
        text: sentence,
        number: k === 0 ? (numbering?.[1] ?? numbering?.[2]) : undefined,
        isQuestion: k === 0 && numbering?.[1] !== undefined,
        setOff: k === 0 && setOff,
        ruledOff,
      }));
  });
}

/** In `clock:2`, the word is a process's name. A Z-cycle in brackets after an entry is that entry's reason. */
function namedBy({ text }: Line): Question | undefined {
  const prose = text
    .replace(/(?<=\d) \([^()]{0,40}z cycle[^()]{0,100}\)/gi, "")
    .replace(/(?<!\p{L})\p{L}[\p{L}\d]{0,64}:\d/gu, "");
  return questionNamed(prose.split(":")[0]) ?? questionNamed(prose);
}

const saysSomething = (text: string): boolean => /\d|∅|\[ ?\]|\{ ?\}|\b(no|none|nothing|empty)\b/i.test(text);
const isLabel = (text: string): boolean => /^[^\d]*[:=?]/.test(text);
const follows = (a?: string, b?: string): boolean =>
  a !== undefined && b !== undefined && Number.parseInt(b, 36) === Number.parseInt(a, 36) + 1;

/** Gives each line to the question that was last named. `doubt` hears wherever that may not be what was meant. */
export function sectionsOf(texts: readonly Text[], asked: readonly Question[], doubt: (text: string) => void): Sheet {
  const answers = new Map<Question, Passage[]>();
  const stray: Reading[] = [];
  /** Where each question last got something, and whether a sentence that names it may add to that. */
  const filled = new Map<Question, { name: string; place: string; sentences: boolean }>();
  for (const file of texts) {
    const lines = linesOf(file);
    const stem = file.name.replace(/^.*\/|\.[^.]*$/g, "").replaceAll("_", " ");
    let question = TELLING.test(stem) ? undefined : questionNamed(stem);
    const numbers = lines.flatMap(({ number }) => number ?? []);
    const byNumber = !question && !lines.some(namedBy) && `${numbers}` === `${asked.map((_, i) => i + 1)}`;
    let [started, headingNumber, itemNumber]: [boolean, string?, string?] = [false];
    for (const line of lines) {
      const { place, number } = line;
      const text = line.text.trim();
      const words = wordsIn(text);
      let named = byNumber && number ? asked[Number(number) - 1] : namedBy(line);
      const quoted = `${place}: "${excerpt(text)}"`;
      const isHeader = HEADER.test(text)
        ? text.length < 100
        : !named && !question && TITLE.test(text.replace(ADDRESS, ""));
      if (!started && isHeader && !TELLING.test(text)) continue;

      const above = question && answers.get(question)?.at(-1);
      if (number && text === "" && !line.isQuestion && above?.text.trimEnd().endsWith(","))
        doubt(`${place}: "${number}." may be a question's number, or the end of the list above`);

      // "The line is ..." under "recovery line" starts no other question, but "Lines:" may.
      const isVague = !byNumber && named?.startsWith("consistent") && !words.includes("consistent");
      if (isVague && question && question !== named && wordsOf(question).some((word) => words.includes(word))) {
        if (/\b(lines|pairs|cuts)\b/i.test(text)) doubt(`${quoted} does not say which question it means`);
        else named = undefined;
      }
      if (named) {
        if (!asked.includes(named) && question && !isLabel(text) && (!line.setOff || saysSomething(text)))
          doubt(`${quoted} names "${TITLES[named]}", which was not asked`);
        [question, headingNumber, itemNumber] = [named, number ?? (started ? undefined : headingNumber), undefined];
      } else if (line.isQuestion || (follows(headingNumber, number) && !follows(itemNumber, number))) {
        // The numbering of the questions goes on, so this is not the last one's.
        question = undefined;
      } else itemNumber = number ?? itemNumber;

      if (question === undefined) {
        if (!/[^\p{L}\s|:.,{}]/u.test(text) && words.every((word) => HARMLESS.has(word))) continue;
        if (stray.length === MOST_STRAY) continue;
        stray.push({ title: place, written: excerpt(text, 300), read: "not counted" });
        doubt(`${quoted} was not counted, as it is not clear what it answers`);
        continue;
      }
      started = true;
      const earlier = filled.get(question);
      const isSentence = named !== undefined && !isLabel(text) && saysSomething(text);
      if (earlier && (earlier.name === file.name ? named && !(isSentence && earlier.sentences) : saysSomething(text)))
        doubt(`both ${earlier.place} and ${place} are about "${TITLES[question]}", and were counted together`);
      else if (earlier && line.ruledOff && saysSomething(text))
        doubt(`a rule parts ${earlier.place} from ${place}, which were counted together`);
      if (saysSomething(text)) filled.set(question, { name: file.name, place, sentences: isSentence });
      if (!answers.has(question)) answers.set(question, []);
      answers.get(question)?.push({ place, text: line.text, heads: named !== undefined });
    }
  }
  const unanswered = asked.find((question) => !filled.has(question));
  for (const [question, { place }] of filled)
    if (unanswered && !asked.includes(question))
      doubt(`${place}: "${TITLES[question]}" was not asked, and "${TITLES[unanswered]}" has no answer`);
  return { answers, stray };
}

/** A heading with nothing in it but the question's name. */
export function isBareHeading({ text, heads }: Passage, question: Question): boolean {
  const own = [...wordsOf(question), "checkpoint"];
  return heads && !/[^\p{L}\s:.|]/u.test(text) && wordsIn(text).every((word) => own.includes(word));
}
