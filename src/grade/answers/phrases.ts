import type { Question } from "../../rules/rubric.js";
import { NONE } from "../../trace/model.js";
import { wordsOf } from "./questions.js";
import type { Spellings } from "./spelling.js";

/** A sentence without its set phrases. What they state is kept apart, to be checked against the entries. */
export interface Plain {
  readonly text: string;
  /** How many entries it says that the answer has. */
  readonly count?: number;
  /** The checkpoints that it calls useful, as written. Empty for "the others". */
  readonly useful?: string;
}

const pattern = (source: string, flags = ""): RegExp => new RegExp(source, `iu${flags}`);

const NUMBERS = "one two three four five six seven eight nine ten".split(" ");
const NUMBER = String.raw`\d{1,4}|${NUMBERS.join("|")}`;
const OPENER =
  /^\s*((so|thus|hence|therefore),? )?((I|we) (think|believe|find|found)( that)? )?(both |the set of |(my )?final answer\b)?/i;
const ON_A_CYCLE = "((they|it|both|each) )?((is|are|lies?) )?((on|in|part of) )?(an? |the )?z cycles?";
const REASON = pattern(
  String.raw`(,? (because|since|as) ${ON_A_CYCLE}| \(${ON_A_CYCLE}(:? m\d+((,| and| ?->| ?→)? m\d+)*)?\))(?=\.?$)`,
);
const USEFUL = "(?:fine|ok|useful|not useless)";
const OTHERS = pattern(
  `(^|(?<=useless)[,;] (and )?)((all|the|all the) (others|rest|(other|remaining) checkpoints) (is|are) ${USEFUL}|no others)\\.?$`,
);
const CALLED_USEFUL = pattern(`^(?:useful(?: checkpoints?)?: (.+)|(.+) (?:is|are) ${USEFUL}\\.?)$`);

/** The fixed phrases of one question. Each is matched whole, so that any variation is left for the tokenizer to refuse. */
export class Phrases {
  private readonly counts: readonly RegExp[];
  private readonly rewrites: readonly (readonly [RegExp, (...groups: string[]) => string])[];

  constructor(
    private readonly question: Question,
    spellings: Spellings,
  ) {
    const own = `(?:${wordsOf(question).join("|")})`;
    const isSet = question !== "points" && question !== "recoveryLine";
    this.counts = [
      `(?<=^(?:there (?:is|are) |the )?)(?:only |exactly )?(${NUMBER}) (?=${own})`,
      String.raw`(?<=^[\p{L} ]{4,60})\((${NUMBER})(?: in total| total)?\)(?=:)`,
      String.raw`^(${NUMBER}) in total\.?$`,
      String.raw`^(?:total|count): (${NUMBER})\.?$`,
    ].flatMap((source) => (isSet ? pattern(source) : []));

    const process = String.raw`(?<![\p{L}\d])(${spellings.processForms})`;
    const indexes = String.raw`checkpoints? (\d+(?:(?:, |,? and )\d+){0,50})`;
    const spelled = (name: string, list: string): string => list.replace(/\d+/g, (k) => `${name}:${k}`);
    const isInOrder = (list: string): boolean =>
      `${list.split(",").map((name) => spellings.process(name.trim()))}` === `${[...spellings.processes.keys()]}`;
    const only = (holds: boolean, source: RegExp, by: (...groups: string[]) => string = () => "") =>
      holds ? [[source, by] as const] : [];
    const hasTuples = question === "recoveryLine" || question.endsWith("Lines");
    this.rewrites = [
      [/^(thanks|thank you)[.!]?$/i, () => ""],
      [/ (consists of|would be|is formed by) /i, () => " is "],
      [/(?<= (is|are)) (as follows|listed below)[:.]?$/i, () => ":"],
      [/ (=>|⇒) /, () => " -> "],
      [pattern(`(?<= (is|are)) also(?= ${own})`), () => ""],
      [pattern(String.raw`${process}['’]s ${indexes}(?=\.?$| is | are )`), (_, name, list) => spelled(name, list)],
      [pattern(String.raw`${indexes} of ${process}(?=\.?$| is | are )`), (_, list, name) => spelled(name, list)],
      ...only(question === "useless", REASON),
      ...only(
        question === "useless",
        pattern(String.raw`^\|? *${process} *[:|\t] *[-–—] *\|?$`),
        (_, p) => `${p}: none`,
      ),
      ...only(question === "recoveryLine", /,? (due to|because of) the domino effect(?=\.?$)/i),
      ...only(
        question === "recoveryLine",
        pattern(`${process} (?:(?:rolls|goes) back to|restarts from|at) `, "g"),
        (_, name) => `${name} | `,
      ),
      ...only(hasTuples, /\(([^()]{1,200})\)( ?=|(?=:))/, (all, list) => (isInOrder(list) ? "" : all)),
      ...only(hasTuples, /(?<=\(0(, ?0){1,50}\)) \(initial( state)?\)/i),
      ...only(hasTuples, /^(L\d+) ?[=:] ?(?=[({[])/, (all, name) => (spellings.process(name) === NONE ? "" : all)),
    ];
  }

  /** Below an entry, "so" or "final answer" may take that entry back, so only an answer's start may have them. */
  read(written: string, isStart: boolean): Plain {
    let text = written.trim();
    if (this.question === "useless") {
      const called = CALLED_USEFUL.exec(text);
      const others = OTHERS.exec(text);
      if (others) return { ...this.read(text.slice(0, others.index), isStart), useful: "" };
      if (called) return { text: "", useful: called[1] ?? called[2] };
    }
    if (isStart) text = text.replace(OPENER, "").replace(/(?<=\d) only(?=\.?$)/i, "");
    for (const [phrase, by] of this.rewrites) text = text.replace(phrase, by);
    const counted = this.counts.find((phrase) => phrase.test(text));
    const number = counted?.exec(text)?.[1].toLowerCase();
    if (!counted || number === undefined) return { text: text === written.trim() ? written : text };
    return { text: text.replace(counted, ""), count: NUMBERS.indexOf(number) + 1 || Number(number) };
  }
}
