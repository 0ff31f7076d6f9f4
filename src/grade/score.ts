import { judgeWith } from "../rules/engine.js";
import type { FactValue } from "../rules/facts.js";
import { factsOfRule, mostPoints, type Rubric, type RubricRule } from "../rules/rubric.js";
import { type FactRef, factKey } from "../rules/rule.js";
import type { Marking, Mistake } from "./marking.js";

/** One rule's part in a score. A cap that bites has negative points. */
export interface Item<Evidence = Mistake> {
  readonly name: string;
  readonly title: string;
  readonly score: number;
  readonly maxScore: number;
  /** The facts that the rule read, in words. */
  readonly facts: string;
  readonly mistakes: readonly Evidence[];
}

export interface Scored {
  readonly score: number;
  readonly items: readonly Item[];
  readonly doubts: readonly string[];
}

/** Down, so that a flaw never rounds up to full marks. */
const hundredths = (points: number): number => Math.floor(points * 100 + 1e-6) / 100;

/** For a student, who has not seen the rubric's names. */
function inWords({ path = "" }: FactRef, value: FactValue): string {
  const name = path.replace(/[A-Z]/g, (capital) => ` ${capital.toLowerCase()}`);
  if (typeof value !== "number") return `${name}: ${value === undefined ? "cannot be decided" : value ? "yes" : "no"}`;
  return path.endsWith("Share")
    ? `${name}: ${Math.floor(value * 1000 + 1e-6) / 10}%`
    : `${name}: ${Number(value.toFixed(2))}`;
}

export async function scoreBy(rubric: Rubric, marking: Marking): Promise<Scored> {
  const read = (ref: FactRef): FactValue => marking.facts[factKey(ref)];
  const held = await judgeWith(rubric)(read);
  const unknown = (rule: RubricRule): FactRef[] => factsOfRule(rule).filter((ref) => read(ref) === undefined);
  const itemOf = (rule: RubricRule, score: number, maxScore: number): Item => {
    const refs = factsOfRule(rule);
    const shown = refs.flatMap((ref) =>
      ref.path === "credit"
        ? ["right", "missing", "wrong"].map((path) => ({ ...ref, path }))
        : ref.path === "answered"
          ? []
          : ref,
    );
    const bears = ({ facts }: Mistake): boolean =>
      refs.some((ref) => facts.includes(ref.fact) || facts.includes(factKey(ref)));
    const facts = shown.map((ref) => inWords(ref, read(ref))).join(", ");
    return {
      name: rule.name,
      title: rule.title,
      score,
      maxScore,
      facts,
      mistakes: score < maxScore || rule.type === "cap" ? marking.mistakes.filter(bears) : [],
    };
  };

  const items = rubric.flatMap((rule) => {
    if (rule.type !== "score") return [];
    const share = held.has(rule) && unknown(rule).length === 0 ? Number(rule.share ? read(rule.share) : 1) : 0;
    return itemOf(rule, hundredths(rule.points * share), hundredths(rule.points));
  });
  let score = hundredths(items.reduce((sum, item) => sum + item.score, 0));
  for (const rule of rubric) {
    if (rule.type !== "cap" || !held.has(rule)) continue;
    const capped = Math.min(score, hundredths(rule.fraction * mostPoints(rubric)));
    items.push(itemOf(rule, Number((capped - score).toFixed(2)), 0));
    score = capped;
  }
  const undecided = rubric.flatMap((rule) =>
    unknown(rule)
      .slice(0, 1)
      .map((ref) => `"${rule.title}" reads ${ref.path}, which this kind of submission cannot decide`),
  );
  const scored = new Set(rubric.flatMap(factsOfRule).map(factKey));
  const unseen = marking.mistakes.flatMap(({ review, facts, text }) => {
    const isScored = facts.some((fact) => scored.has(fact));
    if (review === "unless scored" && !isScored) return `this fault costs no points: ${text}`;
    return review === "if scored" && isScored ? text : [];
  });
  return { score, items, doubts: [...marking.doubts, ...undecided, ...unseen] };
}

/** The first thing that cost points, or nothing. The lowest cap outweighs whatever else went wrong. */
export function firstLoss(items: readonly Item[]): string {
  const costly = items.findLast((item) => item.score < 0) ?? items.find((item) => item.score < item.maxScore);
  return costly ? (costly.mistakes[0]?.text ?? `${costly.title}: ${costly.facts}`) : "";
}
