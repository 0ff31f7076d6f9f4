import { Problems, printable } from "../trace/problems.js";
import type { JsonField } from "./json-field.js";
import { readRuleBase, ruleFields } from "./parse.js";
import { type FactRef, factKey, factsRead, type RuleBase } from "./rule.js";

const SUBMISSION = {
  runs: "number",
  processes: "number",
  channels: "number",
  messages: "number",
  snapshots: "number",
  consistent: "number",
  consistentShare: "number",
  failed: "number",
  failedLabels: "number",
  progress: "boolean",
  midRun: "number",
  channelStates: "number",
  channelShare: "number",
  valueShare: "number",
  recoveries: "number",
  recoveryShare: "number",
  checkpoints: "number",
  useless: "number",
  usefulShare: "number",
  controlMessages: "number",
  controlPerSnapshot: "number",
  checkpointsPerMessage: "number",
  basicCheckpoints: "boolean",
  sameMessages: "boolean",
  sameSends: "boolean",
  sameEvents: "boolean",
} as const;

export type SubmissionFact = keyof typeof SUBMISSION;

const PROGRAM = {
  consistentLines: "boolean",
  noUseless: "boolean",
  rdt: "boolean",
  minimumProcess: "boolean",
  nonBlocking: "boolean",
  terminates: "boolean",
  recovers: "boolean",
  survivorsStay: "boolean",
  leastRollback: "boolean",
  keptShare: "number",
  broken: "number",
  untested: "number",
  actsOnRequests: "boolean",
  proven: "boolean",
  messages: "number",
  checkpoints: "number",
  lines: "number",
  controlMessages: "number",
} as const;

export type ProgramFact = keyof typeof PROGRAM;

export const ANSWER = {
  answered: "boolean",
  expected: "number",
  right: "number",
  missing: "number",
  wrong: "number",
  unclear: "number",
  credit: "number",
} as const;

export const QUESTIONS = [
  "points",
  "consistentPairs",
  "transitlessPairs",
  "strongPairs",
  "consistentLines",
  "transitlessLines",
  "strongLines",
  "recoveryLine",
  "useless",
] as const;
export type Question = (typeof QUESTIONS)[number];

/** What a rubric can read. docs/reference/grading.md gives the meanings. */
export const RUBRIC_FACTS = {
  submission: SUBMISSION,
  program: PROGRAM,
  ...Object.fromEntries(QUESTIONS.map((question) => [question, ANSWER])),
};

const SHARES = [
  ...["consistentShare", "channelShare", "valueShare", "recoveryShare", "usefulShare"].map(
    (path) => `submission.${path}`,
  ),
  "program.keptShare",
  ...QUESTIONS.map((question) => `${question}.credit`),
];

/** A `score` that holds gives its points, times its share. A `cap` that holds limits the total to a fraction of the most. */
export type RubricRule = RuleBase & { readonly title: string; readonly shipped?: true } & (
    | { readonly type: "score"; readonly points: number; readonly share?: FactRef }
    | { readonly type: "cap"; readonly fraction: number }
  );

export type Rubric = readonly RubricRule[];

export function factsOfRule(rule: RubricRule): FactRef[] {
  const refs = [...factsRead(rule.comparisons), ...(rule.type === "score" && rule.share ? [rule.share] : [])];
  return [...new Map(refs.map((ref) => [factKey(ref), ref])).values()];
}

export function questionsOf(rubric: Rubric): Question[] {
  return QUESTIONS.filter((question) => rubric.some((rule) => factsOfRule(rule).some(({ fact }) => fact === question)));
}

export function readsPrograms(rubric: Rubric): boolean {
  return rubric.flatMap(factsOfRule).some(({ fact }) => fact === "program");
}

export function mostPoints(rubric: Rubric): number {
  return Number(rubric.reduce((sum, rule) => sum + (rule.type === "score" ? rule.points : 0), 0).toFixed(2));
}

export function rubricRules(text: string, problems: Problems): Rubric {
  const rubric: RubricRule[] = [];
  for (const field of ruleFields(text, problems)) {
    const rule = readRubricRule(field);
    if (rubric.some(({ name }) => name === rule?.name))
      field.get("name").fail("another rule has this name; choose a new one");
    if (rule) rubric.push(rule);
  }
  problems.throwIfAny();
  return rubric;
}

export function parseRubric(text: string, file: string): Rubric {
  const problems = new Problems(file);
  const rubric = rubricRules(text, problems);
  if (mostPoints(rubric) === 0)
    problems.fatal({}, "the rubric gives no points; add a rule whose event has the type score");
  if (questionsOf(rubric).length > 0 && rubric.flatMap(factsOfRule).some(({ fact }) => fact === "submission")) {
    problems.fatal(
      {},
      "the rubric reads both a submission's runs and its answers; an assignment is of one kind, so grade twice",
    );
  }
  if (readsPrograms(rubric) && rubric.flatMap(factsOfRule).some(({ fact }) => fact !== "program"))
    problems.fatal({}, "the rubric reads both a program and other work; an assignment is of one kind, so grade twice");
  return rubric;
}

function readRubricRule(field: JsonField): RubricRule | undefined {
  const read = readRuleBase(field, ["score", "cap"] as const, () => ({ facts: RUBRIC_FACTS, outcomes: [] }));
  const params = field.get("event").get("params");
  if (
    read === undefined ||
    !params.expectObject(read.type === "score" ? ["title", "points", "share"] : ["title", "fraction"])
  )
    return undefined;
  const number = (key: string, most: number): number | undefined => {
    const { value } = params.get(key);
    return typeof value === "number" && value >= 0 && value <= most
      ? value
      : params.get(key).fail(`must be a number from 0 to ${most}`);
  };
  const title = params.get("title").type === undefined ? read.base?.name : params.get("title").text("a title");
  const amount = read.type === "cap" ? number("fraction", 1) : number("points", 1e6);
  const [fact, path] = (params.get("share").type && params.get("share").oneOf("share", SHARES))?.split(".") ?? [];
  if (read.base === undefined || title === undefined || amount === undefined) return undefined;
  const common = { ...read.base, title: printable(title) };
  return read.type === "cap"
    ? { ...common, type: "cap", fraction: amount }
    : { ...common, type: "score", points: amount, share: fact ? { fact, path } : undefined };
}
