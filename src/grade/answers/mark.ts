import type { FactValue } from "../../rules/facts.js";
import type { ANSWER, Question } from "../../rules/rubric.js";
import type { Rules } from "../../rules/rule.js";
import { NONE, type Trace } from "../../trace/model.js";
import { ownerOf } from "../../trace/sorted.js";
import type { Marking, Mistake, Reading, Tally } from "../marking.js";
import { explain } from "./explain.js";
import { readAnswer } from "./grammar.js";
import { type Item, itemName } from "./groups.js";
import { itemText, keyTo, type SetQuestion } from "./key.js";
import { markPoints } from "./mark-points.js";
import { TITLES } from "./questions.js";
import { excerpt, isBareHeading, type Passage, type Sheet } from "./sections.js";
import { outlineOf, Spellings } from "./spelling.js";

const MOST_EXPLAINED = 12;

const quoted = (passages: readonly Passage[]): string =>
  excerpt(passages.map(({ text }) => text.trim()).join("\n"), 2000);

/** Marks a student's answers about a given trace. */
export async function markAnswers(
  sheet: Sheet,
  questions: readonly Question[],
  trace: Trace,
  rules: Rules,
): Promise<Marking> {
  const spellings = new Spellings(outlineOf(trace));
  const facts: Record<string, FactValue> = {};
  const [mistakes, doubts, readings]: [Mistake[], string[], Reading[]] = [[], [], []];
  for (const question of questions) {
    const passages = sheet.answers.get(question) ?? [];
    const answer = readAnswer(question, passages, spellings);
    const { answered, read } = answer;
    const tally =
      question === "points" ? markPoints(answer.points, trace) : await markSet(question, answer.items, trace, rules);
    const { expected, right, wrong } = tally;
    const unclear = answer.unclear.map(({ place, why }) => `${place}: ${why}`);
    const written = passages.filter((passage) => !isBareHeading(passage, question));
    readings.push({ title: TITLES[question], written: quoted(written), read });
    const own: Record<keyof typeof ANSWER, FactValue> = {
      answered,
      expected,
      right,
      missing: expected - right,
      wrong,
      unclear: unclear.length,
      credit: answered ? tally.credit : 0,
    };
    for (const [path, value] of Object.entries(own)) facts[`${question}.${path}`] = value;
    const found = [
      ...unclear.slice(0, MOST_EXPLAINED).map((text) => ({ kind: "an unclear entry", text })),
      ...(written.length === 0
        ? [{ kind: "not answered", text: `there is no answer under "${TITLES[question]}:"` }]
        : tally.mistakes),
    ];
    mistakes.push(
      ...found
        .slice(0, 3 * MOST_EXPLAINED)
        .map((mistake) => ({ ...mistake, facts: [question], kind: `${TITLES[question]}: ${mistake.kind}` })),
    );
    doubts.push(...unclear.slice(0, 3).map((text) => `${TITLES[question]}: ${text}`));
  }
  // What stands under a question that was not asked earns nothing, but may be about one that was.
  for (const [question, passages] of sheet.answers) {
    if (questions.includes(question)) continue;
    const [unclear] = readAnswer(question, passages, spellings).unclear;
    if (unclear) doubts.push(`${TITLES[question]}, which was not asked: ${unclear.place}: ${unclear.why}`);
    if (passages.some((passage) => !isBareHeading(passage, question)))
      readings.push({ title: passages[0].place, written: quoted(passages), read: "not asked" });
  }
  return { facts, mistakes, doubts, readings: [...readings, ...sheet.stray] };
}

/**
 * A wrong item costs what a right one earns, or more where few wrong ones exist,
 * so that listing everything earns nothing however much of it is right.
 */
function creditFor(right: number, wrong: number, expected: number, possible: number): number {
  if (expected === 0) return wrong === 0 ? 1 : 0;
  return Math.max(0, right / expected - wrong / Math.max(1, Math.min(expected, possible - expected)));
}

function kindOf(question: SetQuestion, missing: boolean): string {
  if (question === "useless") return missing ? "a Z-cycle is overlooked" : "a checkpoint on no Z-cycle is listed";
  if (question === "recoveryLine")
    return missing ? "a process is left out" : "a process is rolled back too far, or not far enough";
  return missing ? "a right one is left out" : "a message that crosses one is overlooked";
}

async function markSet(
  question: SetQuestion,
  listed: readonly Item[],
  trace: Trace,
  rules: Rules,
): Promise<Omit<Tally, "unclear">> {
  const { items, possible } = await keyTo(question, trace, rules);
  const expected = new Set(items.map(String));
  const ownerOfEach = (item: readonly number[]): number[] => item.map((c) => ownerOf(trace.checkpoints.first, c));
  const given = new Map<string, readonly number[]>();
  const malformed: string[] = [];
  for (const mentions of listed) {
    const item = mentions.map(({ checkpoint }) => checkpoint);
    if (item.includes(NONE))
      malformed.push(`the trace has no ${item.length > 1 ? "" : "checkpoint "}${itemName(mentions)}`);
    else given.set(`${item}`, item);
  }
  const wrong = [...given.values()].filter((item) => !expected.has(`${item}`));
  const missing = items.filter((item) => !given.has(`${item}`));
  const mistakes: Omit<Mistake, "facts">[] = [];
  // A recovery line's wrong entry already tells of the one that it displaces.
  const untold =
    question === "recoveryLine"
      ? missing.filter((item) => !wrong.some((other) => `${ownerOfEach(other)}` === `${ownerOfEach(item)}`))
      : missing;
  for (const [list, belongs] of [
    [wrong, false],
    [untold, true],
  ] as const) {
    const kind = kindOf(question, belongs);
    for (const item of list.slice(0, MOST_EXPLAINED)) {
      const { why, overlay } = await explain(question, item, belongs, trace, rules);
      mistakes.push({
        kind,
        text: `${itemText(trace, item)} is ${belongs ? "missing" : "wrong"}: ${why}`,
        picture: overlay && { trace, overlay },
      });
    }
    if (list.length > MOST_EXPLAINED)
      mistakes.push({ kind, text: `${list.length - MOST_EXPLAINED} more are ${belongs ? "missing" : "wrong"}` });
  }
  mistakes.push(
    ...malformed
      .slice(0, MOST_EXPLAINED)
      .map((text) => ({ kind: "an entry that is no checkpoint, pair or global checkpoint of the trace", text })),
  );
  const [right, errors] = [items.length - missing.length, wrong.length + malformed.length];
  // Each process has one checkpoint on the recovery line, and earns its share only if that alone is given.
  const alone = items.filter(
    (item) => given.has(`${item}`) && !wrong.some((other) => `${ownerOfEach(other)}` === `${ownerOfEach(item)}`),
  );
  const credit =
    question === "recoveryLine" ? alone.length / items.length : creditFor(right, errors, items.length, possible);
  return { expected: items.length, right, wrong: errors, credit, mistakes };
}
