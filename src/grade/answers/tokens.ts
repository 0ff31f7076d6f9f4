import type { Question } from "../../rules/rubric.js";
import { NONE } from "../../trace/model.js";
import { HARMLESS, plainWord, wordsOf } from "./questions.js";
import { excerpt, type Passage } from "./sections.js";
import type { Mention, Spellings } from "./spelling.js";

/** Kinds are single characters, so that a line's shape is a string that a pattern can match. */
export type Token =
  | { readonly kind: "c"; readonly mention: Mention }
  | { readonly kind: "p"; readonly process: number }
  | { readonly kind: "n"; readonly digits: string }
  /** "none", "with", brackets, and what parts items, groups and cells. */
  | { readonly kind: "0" | "w" | "(" | ")" | "," | ";" | "|" | ":" };

export const shapeOf = (tokens: readonly Token[]): string => tokens.map(({ kind }) => kind).join("");

const SIGNS = [
  ["0", /^(none|no|nothing|empty|∅|\[ *\]|\{ *\}|\( *\))$/i],
  ["w", /^(with|[-–—→↔×]|<?->)$/i],
  ["(", /^[([{<⟨]$/],
  [")", /^[)\]}>⟩]$/],
  [",", /^(,|&|and)$/i],
  [";", /^[;.]$/],
  ["|", /^[|\t]$/],
  [":", /^[:=]$/],
] as const;
const WITHIN_LISTS = /^(is|are|process|checkpoint|ckpt)$/i;

/** Harmless words that can still relate one thing to another: `O`f, `F`ollowing, `I`s, `A`nd, and the `L`abels of a list. */
const ROLES = [
  ["O", /^<(of|in|on|for)>$/],
  ["F", /^<following>$/],
  ["I", /^<(is|are)>$/],
  ["A", /^<and>$/],
  ["L", /^<(process|checkpoint)>$/],
] as const;

/** An answer is words, then entries, then words. In any other order, an entry may be there to describe another. */
const RELATIONS = [
  [/^[^c]*O[^:Ipc|]*c/, "this checkpoint may only be mentioned, and not be an entry"],
  [/^[^c]*c[^_IOF]*([_OF]|(?<=[c)])I).*c/, "words stand between the entries"],
  [/^[^cn]*[cn].*F|F[^:IO]*[cn]/, '"following" is understood only before a colon'],
  [/A[_LOI]+[;,]?$/, 'what comes after "and" is no entry'],
] as const;

/** Cuts the passages of one answer into tokens. This is the closed vocabulary: all else is unclear. */
export class Tokenizer {
  private readonly pattern: RegExp;
  private readonly own: readonly string[];
  hasItems = false;

  constructor(
    question: Question,
    private readonly spellings: Spellings,
  ) {
    const whole = (forms: string): string => String.raw`(?:${forms})(?![\p{L}\d])`;
    const forms = [
      `(?<checkpoint>${whole(spellings.checkpointForms)})`,
      `(?<process>${whole(spellings.processForms)})`,
      String.raw`[\p{L}\d]+(?:['’]\p{L}+)?|\[ *\]|\{ *\}|\( *\)|<?->|\.{2,}|\.(?=\d)\d+|\t|\S`,
    ];
    this.pattern = new RegExp(forms.join("|"), "giu");
    this.own = wordsOf(question);
  }

  /** The tokens up to the first thing that is not understood. */
  read({ text, heads }: Passage): { tokens: Token[]; problem?: string } {
    const tokens: Token[] = [];
    let previous = "";
    /** The passage as the kinds of its tokens, with its harmless words between them in angle brackets. */
    let outline = "";
    const isAfterthought = this.hasItems && !heads;
    for (const match of text.matchAll(this.pattern)) {
      const [written] = match;
      const rest = text.slice(match.index + written.length, match.index + written.length + 40);
      const token = this.tokenOf(match, rest, heads && !this.hasItems, isAfterthought);
      // In "p1:1 and p1:2 are fine", the unknown word is about what stands before it.
      if (typeof token === "string") return { tokens: /^(is|are)$/i.test(previous) ? [] : tokens, problem: token };
      if (token) tokens.push(token);
      this.hasItems ||= token?.kind === "c" || token?.kind === "n" || token?.kind === "0";
      previous = written;
      outline += token && written.toLowerCase() !== "and" ? token.kind : `<${written.toLowerCase()}>`;
    }
    const [opens, closes] = [/<(?!-)/g, /(?<!-)>/g].map((sign) => text.match(sign)?.length ?? 0);
    if (opens !== closes) return { tokens, problem: `"${opens > closes ? "<" : ">"}" is not understood` };
    const shapes = outline.replace(/<[^>]*>/g, (word) => ROLES.find(([, words]) => words.test(word))?.[0] ?? "_");
    return { tokens, problem: RELATIONS.find(([pattern]) => pattern.test(shapes))?.[1] };
  }

  /** Nothing for a harmless word, and the reason for one that is not understood. */
  private tokenOf(
    match: RegExpMatchArray,
    rest: string,
    inHeading: boolean,
    isAfterthought: boolean,
  ): Token | string | undefined {
    const [written] = match;
    if (match.groups?.checkpoint) {
      const mention = this.spellings.read(match);
      return typeof mention === "string" ? mention : { kind: "c", mention };
    }
    if (/^\d+$/.test(written) && !(match.groups?.process && /^ *:/.test(rest))) {
      // As in "2 useless checkpoints".
      const isCount = /^ +(?!and\b)\p{L}+(?![\p{L}\d:])/u.test(rest);
      return isCount ? `the number ${written} is not understood` : { kind: "n", digits: written };
    }
    const process = match.groups?.process ? this.spellings.process(written) : NONE;
    if (process !== NONE) return { kind: "p", process };
    const kind = SIGNS.find(([, pattern]) => pattern.test(written))?.[0];
    if (kind === "w" && inHeading && written.toLowerCase() !== "with" && /^\s/.test(rest)) return { kind: ":" };
    if (kind) return { kind };
    const word = plainWord(written);
    const startsTitle = this.own.includes(plainWord(/\p{L}+/u.exec(rest)?.[0] ?? ""));
    if (this.own.includes(word)) return undefined;
    // Below an answer, even plain words such as "The checkpoints are" may start something else.
    if (HARMLESS.has(word))
      return isAfterthought && !WITHIN_LISTS.test(written) ? "this may not belong to the answer above it" : undefined;
    if (word === "only" && (!this.hasItems || startsTitle)) return undefined;
    if (inHeading && (word === "?" || (word === "all" && startsTitle))) return undefined;
    return word === "…" ? "the row does not fit the table" : `"${excerpt(written, 30)}" is not understood`;
  }
}
