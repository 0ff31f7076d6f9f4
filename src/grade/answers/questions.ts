import { distance } from "fastest-levenshtein";
import type { Question } from "../../rules/rubric.js";

export const TITLES: Record<Question, string> = {
  points: "vector points",
  consistentPairs: "consistent pairs",
  transitlessPairs: "transitless pairs",
  strongPairs: "strong pairs",
  consistentLines: "consistent global checkpoints",
  transitlessLines: "transitless global checkpoints",
  strongLines: "strong global checkpoints",
  recoveryLine: "recovery line",
  useless: "useless checkpoints",
};

export const criterionOf = (question: Question): string => question.replace(/(Pairs|Lines)$/, "");

/** What the handout asks for. Students copy it to their sheets, so handouts already given out rely on these words. */
export function taskOf(question: Question): string {
  if (question === "points")
    return "for each process, the modified vector point of each send and receive in order, as p1: [1,0,0] [2,2,0]. A receive takes only the sender's coordinate from the message.";
  if (question === "recoveryLine") return "for a failure of all processes at the end.";
  if (question === "useless") return "those on a Z-cycle, or none.";
  return `all of them, one to a line, as (p1:0, p2:1${question.endsWith("Lines") ? ", ..." : ""}). Initial states count.`;
}

/** Under the diagram. A page or picture that holds it is known for the handout. */
export const CAPTION = "Squares are checkpoints.";

export const NOTATION =
  "p1:2, also written C1,2, is the second checkpoint of p1, and p1:0 its initial state. A wrong entry costs at least what a right one earns.";

const KEYWORDS = ["useless", "recovery", "strong", "transitless", "consistent", "vector", "checkpoint"];

/** In lower case and the singular, with one slip of the pen mended. Two would make "unless" into "useless". */
export function plainWord(written: string): string {
  const word = written.toLowerCase().replace(/^ckpts?$/, "checkpoint");
  const keyword = word.length > 5 && KEYWORDS.find((each) => each[0] === word[0] && distance(word, each) <= 1);
  return keyword || word.replace(/^(pair|line|cut|point|clock|cycle|state|answer|timestamp)s$/, "$1");
}

/** Parts the words of `recoveryLine` and `z-cycle`, and shortens "strongly consistent". */
export function plainTitles(text: string): string {
  return text
    .replace(/(consistent|strong|transitless|recovery|useless|vector)[_-]?(?=pair|line|checkpoint|point)/gi, "$1 ")
    .replace(/\bstrong(ly)?([ -]consistent)?/gi, "strong")
    .replace(/\btransit[ -]less/gi, "transitless")
    .replace(/\bz(ig-?zag)?[ -]?cycle/gi, "z cycle");
}

export function wordsIn(text: string): string[] {
  return (text.match(/\p{L}+/gu) ?? []).map(plainWord);
}

/** The question that a heading, a sentence or a file's name is about. */
export function questionNamed(heading: string): Question | undefined {
  const words = wordsIn(plainTitles(heading).replace(/([a-z])([A-Z])/g, "$1 $2"));
  const has = (...some: string[]): boolean => some.some((word) => words.includes(word));
  const criterion = has("strong") ? "strong" : has("transitless") ? "transitless" : "consistent";
  if (has("useless") || (has("z") && has("cycle"))) return "useless";
  if (has("recovery")) return "recoveryLine";
  if (has("pair")) return `${criterion}Pairs`;
  if (has("line", "cut", "global", "globally")) return `${criterion}Lines`;
  return has("point", "vector", "clock") ? "points" : undefined;
}

/** Words that change the meaning of no answer. */
export const HARMLESS: ReadonlySet<string> = new Set(
  `a an the and is are of for on in my our it they these there here what which list following
   ans answer question checkpoint process processes`.split(/\s+/),
);

/** The words that name a question, which are harmless in its answer alone. */
export function wordsOf(question: Question): readonly string[] {
  if (question === "points") return ["modified", "vector", "point", "clock", "timestamp", "event"];
  if (question === "recoveryLine") return ["recovery", "line"];
  if (question === "useless") return ["useless", "z", "cycle"];
  const nouns = question.endsWith("Pairs") ? ["pair"] : ["line", "cut", "global", "globally", "state"];
  return [criterionOf(question), ...nouns];
}
