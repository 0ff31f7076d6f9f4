import { factsOfRule, mostPoints, type Rubric, type RubricRule } from "../../rules/rubric.js";
import type { Duty } from "../../testbed/interface/protocol.js";
import { InputError } from "../../trace/problems.js";
import { dutiesOf, type Exam } from "./exam.js";
import { FACT_OF, factOf } from "./mark.js";

/** The built-in rubric has a weight for every promise. Those of the exam share 100 whole points by their weights. */
export function forPromises(rubric: Rubric, exam: Exam): Rubric {
  const others = (Object.keys(FACT_OF) as Duty[]).filter((duty) => !dutiesOf(exam).includes(duty));
  const strayIn = (rule: RubricRule): Duty | undefined =>
    others.find((duty) => factsOfRule(rule).some(({ path }) => path === factOf(duty)));
  if (!rubric.some(({ shipped }) => shipped)) {
    const stray = rubric.find(strayIn);
    if (!stray) return rubric;
    throw new InputError(
      `the rule "${stray.name}" reads ${strayIn(stray)}, which ${exam.like} does not promise; leave it out`,
    );
  }
  const kept = rubric.filter((rule) => !strayIn(rule));
  let [weight, given] = [0, 0];
  return kept.map((rule) => {
    if (rule.type !== "score") return rule;
    weight += rule.points;
    const points = Math.round((100 * weight) / mostPoints(kept)) - given;
    given += points;
    return { ...rule, points };
  });
}
