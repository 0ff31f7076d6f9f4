import { rollBack } from "../../analysis/failure.js";
import { zGraphOf } from "../../analysis/graph/z-graph.js";
import { lineQuery, listLines } from "../../analysis/lines/query.js";
import { listPairs } from "../../analysis/pairs/list.js";
import type { Question } from "../../rules/rubric.js";
import type { Rules } from "../../rules/rule.js";
import { requireMessages } from "../../trace/evidence.js";
import { type Trace, takenCount } from "../../trace/model.js";
import { checkpointId } from "../../trace/names.js";
import { pointsOf, stampsOf } from "../../trace/points.js";
import { InputError } from "../../trace/problems.js";
import { criterionOf, TITLES } from "./questions.js";

export type SetQuestion = Exclude<Question, "points">;

/** The right answer to a question that asks for a set. */
export interface Key {
  /** Each item is some checkpoints, in order. */
  readonly items: readonly (readonly number[])[];
  /** Checkpoints per item. */
  readonly size: number;
  /** How many items could be written at all. */
  readonly possible: number;
}

const MOST_ITEMS = 2000;

export async function keyTo(question: SetQuestion, trace: Trace, rules: Rules): Promise<Key> {
  const sizes = trace.run.processes.map((_, p) => trace.checkpoints.first[p + 1] - trace.checkpoints.first[p] - 1);
  const all = sizes.reduce((sum, size) => sum + size);
  if (question === "recoveryLine")
    return { items: Array.from(rollBack(trace, trace.end).line, (c) => [c]), size: 1, possible: all };
  if (question === "useless") {
    const { useless } = zGraphOf(trace);
    return {
      items: [...useless.keys()].filter((c) => useless[c]).map((c) => [c]),
      size: 1,
      possible: takenCount(trace),
    };
  }
  const isPairs = question.endsWith("Pairs");
  const criterion = criterionOf(question);
  const items: number[][] = [];
  for (const item of await (isPairs
    ? listPairs(trace, rules, { criterion })
    : listLines(await lineQuery(trace, rules, { criterion })))) {
    if (items.push([...item]) > MOST_ITEMS)
      throw new InputError(
        `the trace has more than ${MOST_ITEMS} ${TITLES[question]}, too many to ask for; choose a smaller one, or other --questions`,
      );
  }
  const pairs = sizes.reduce((sum, size) => sum + size * (all - size), 0) / 2;
  return isPairs
    ? { items, size: 2, possible: pairs }
    : { items, size: sizes.length, possible: sizes.reduce((product, size) => product * size) };
}

export function pointsKey({ run }: Trace): number[][][] {
  requireMessages(run, "the points of events");
  const stamps = stampsOf(run);
  return run.processes.map((_, p) => Array.from(pointsOf(run, stamps, p), ([, point]) => [...point]));
}

export function itemText(trace: Trace, item: readonly number[]): string {
  const ids = item.map((c) => checkpointId(trace, c));
  return ids.length === 1 ? ids[0] : `(${ids.join(", ")})`;
}

/** The right answers, as a sheet that earns full marks. */
export async function keyText(questions: readonly Question[], trace: Trace, rules: Rules): Promise<string> {
  const sections: string[] = [];
  for (const question of questions) {
    const key = question === "points" ? undefined : await keyTo(question, trace, rules);
    const points = (): string[] =>
      pointsKey(trace).map((list, p) => `${trace.run.processes[p]}: ${list.map((point) => `[${point}]`).join(" ")}`);
    const body = key
      ? key.items.map((item) => itemText(trace, item)).join(key.size === 1 ? " " : "\n")
      : points().join("\n");
    sections.push(`${TITLES[question]}:\n${body || "none"}\n`);
  }
  return sections.join("\n");
}
