import { spaced } from "./template.js";
import { CHANNEL, hasRoleWord, isVocabulary } from "./words.js";

export interface Token {
  /** A `name` is a word with no digit, which is fixed unless it turns out to vary. */
  readonly kind: "time" | "list" | "value" | "name" | "mark";
  readonly text: string;
  /** The white space before it. */
  readonly gap: string;
  /** The brackets around a list or a value. */
  readonly open?: string;
}

const CLOCK = String.raw`\d\d?:\d\d:\d\d(?:[.,]\d+)?`;
const TIME = [
  String.raw`\d{4}[-/]\d\d[-/]\d\d[ T]${CLOCK}(?:Z| ?[-+]\d\d:?\d\d(?: [A-Z]{3,4}\b)?)?`,
  String.raw`(?:[A-Z][a-z]{2},? )?(?:[A-Z][a-z]{2} +\d\d?,?|\d\d?[ /-][A-Z][a-z]{2})[ /-](?:\d{4}[ :])?${CLOCK}(?: [AP]M)?(?: [A-Z]{3,4} \d{4})?`,
  String.raw`[IWEF]\d{4} ${CLOCK}`,
  CLOCK,
].join("|");
const PIECE = String.raw`[\p{L}\d_]+(?:(?:[-@]|\.(?!(?:DEBUG|INFO|NOTICE|WARNING|ERROR)\b)|(?<=\d|localhost):(?=\d))[\p{L}\d_]+)*`;
const SOURCE_LINE = String.raw`[\w/.-]+\.(?:go|py|rs|java|[jt]s|c|cc|cpp|exs?|erl|cs|kt):\d+`;
const TOKEN = new RegExp(
  String.raw`(\s*)(?:(${TIME})|((?<![\p{L}\d])-\d+(?:\.\d+)?(?![\p{L}\d])|${SOURCE_LINE}|${PIECE})|(->|<-|\S))`,
  "uy",
);
const ONE_PIECE = new RegExp(`^${PIECE}$`, "u");
/** What a logger adds of itself: the level, and the place in the program. */
export const LOGGERS_OWN = new RegExp(`^(trace|debug|info|notice|warn|warning|error|fatal|${SOURCE_LINE})$`, "i");
export const CLOSERS: Readonly<Record<string, string>> = { "[": "]", "{": "}", "(": ")", "<": ">" };
/** Round and angle brackets hold a list only where it is plainly one: `= <1, 2>` or `List(1, 2)`. */
const LIST_LEAD = /(= *|\b(List|Vector|Seq|Set|Queue))[(<]$/;

/** The offset of the bracket that closes the one before `from`, or -1. */
function closerOf(text: string, from: number): number {
  const [open, close] = [text[from - 1], CLOSERS[text[from - 1]]];
  for (let [i, depth] = [from, 1]; i < text.length; i++) {
    depth += Number(text[i] === open) - Number(text[i] === close);
    if (depth === 0) return i;
  }
  return -1;
}

/** Brackets hold one field if they hold a list or a single word, unless that word says what the line is. */
function kindInside(inner: string, open: string, atStart: boolean): Token["kind"] | undefined {
  // `{id: 3, amount: 5}` and `{transfer, 3, 5}` have fields of their own, while `{a: 3, b: 5}` is a table by process.
  if (open === "{")
    return atStart ||
      /^:?\p{L}{2,}, ?\d/u.test(inner) ||
      spaced(inner)
        .match(/\b\p{L}{2,}\b(?![-\d])/gu)
        ?.some(isVocabulary)
      ? undefined
      : "list";
  if (open !== "[") return /^[\d\s,.-]*$/.test(inner) ? "list" : undefined;
  if (/^[\w.:-]*\/[\w/.:@-]+$/.test(inner)) return "value";
  if (new RegExp(`^(?:${TIME})$`).test(inner)) return undefined;
  if (ONE_PIECE.test(inner.trim())) return /\d/.test(inner) || !hasRoleWord(spaced(inner)) ? "value" : undefined;
  const words = inner.split(/[\s,;'"]+/).filter((word) => word !== "");
  return words.every((word) => /\d/.test(word) && !word.includes("=")) || /[({]/.test(inner) || /^['"]/.test(inner)
    ? "list"
    : undefined;
}

export function tokensOf(text: string): Token[] {
  const tokens: Token[] = [];
  const isOfChannel = CHANNEL.test(text.toLowerCase());
  TOKEN.lastIndex = 0;
  for (let found = TOKEN.exec(text); found; found = TOKEN.exec(text)) {
    const [, gap, time, piece, mark] = found;
    const from = TOKEN.lastIndex;
    const opens = mark === "[" || mark === "{" || (Object.hasOwn(CLOSERS, mark) && LIST_LEAD.test(text.slice(0, from)));
    const end = opens ? closerOf(text, from) : -1;
    const inside =
      end < 0
        ? undefined
        : kindInside(
            text.slice(from, end),
            mark,
            /^\{\s*"/.test(text) && tokens.every(({ text: before }) => before !== "sent" && before !== "received"),
          );
    // What a channel holds may end its line with no brackets around it.
    const isTail =
      isOfChannel && mark === ":" && /^ *[\w-]*\d[\w-]*(,? +[\w-]*\d[\w-]*|,[\w-]*\d[\w-]*)*$/.test(text.slice(from));
    if (inside) {
      tokens.push({ kind: inside, text: text.slice(from, end), gap, open: mark });
      TOKEN.lastIndex = end + 1;
    } else if (isTail)
      return [
        ...tokens,
        { kind: "mark", text: mark, gap },
        { kind: "list", text: text.slice(from).trim(), gap: text[from] === " " ? " " : "" },
      ];
    else if (time) tokens.push({ kind: "time", text: time, gap });
    else if (piece)
      tokens.push({ kind: /\d/.test(piece) || LOGGERS_OWN.test(piece) ? "value" : "name", text: piece, gap });
    else tokens.push({ kind: "mark", text: mark, gap });
  }
  return tokens;
}
