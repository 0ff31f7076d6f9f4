import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { analyze } from "../analysis/analyze.js";
import { zGraphOf } from "../analysis/graph/z-graph.js";
import { lineQuery, listLines } from "../analysis/lines/query.js";
import { traceText } from "../formats/text/write.js";
import { readWhole } from "../io/files.js";
import { builtInRules } from "../io/load-rules.js";
import { makeFolder, writeWhole } from "../io/output.js";
import { figure, recoveryFigure } from "../report/diagram/figure.js";
import { type Question, questionsOf } from "../rules/rubric.js";
import { generateTrace } from "../trace/generate.js";
import { RECEIVE, type Trace } from "../trace/model.js";
import { InputError, quote, suggest } from "../trace/problems.js";
import { requireSeed } from "../trace/random.js";
import { keyText } from "./answers/key.js";
import { CAPTION, TITLES } from "./answers/questions.js";
import { outlineOf } from "./answers/spelling.js";
import { loadRubric, questionsNamed } from "./assignment.js";
import { digest, fileNamesFor } from "./file-names.js";
import { handoutPage } from "./handout/page.js";

const TOPICS = ["z-cycle", "domino", "strong-line"] as const;
export type Topic = (typeof TOPICS)[number];

export interface ExerciseOptions {
  readonly students: readonly string[];
  /** What every trace must contain; a Z-cycle by default. */
  readonly teach?: Topic;
  /** By default those of the rubric `written`. */
  readonly questions?: readonly string[];
  /** 3 by default. */
  readonly processes?: number;
  /** Sent by each process; 2 by default. */
  readonly messages?: number;
  readonly seed?: number;
}

/** What `grade` needs to know of a set of exercises. */
export interface Exercises {
  readonly format: 1;
  readonly questions: readonly Question[];
  readonly students: readonly { readonly name: string; readonly file: string; readonly trace: string }[];
}

const MANIFEST = "exercises.json";
const MOST_TRIES = 100_000;

export async function readExercises(folder: string): Promise<Exercises> {
  const file = join(folder, MANIFEST);
  const text = (await readWhole(file, 100)).toString();
  try {
    const { format, questions, students } = JSON.parse(text) as Exercises;
    if (format === 1 && students.every(({ name, trace }) => name.length > 0 && trace.length > 0))
      return { format, questions: questionsNamed(questions), students };
  } catch {}
  throw new InputError([{ file, message: "this is not a list of exercises that this version can read" }]);
}

/** Writes a handout and a key per student. A student's trace depends only on the options and the name. */
export async function exercise(out: string, options: ExerciseOptions): Promise<Exercises> {
  const { students: names, teach = "z-cycle", processes = 3, messages = 2, seed = 1 } = options;
  requireSeed(seed);
  if (!TOPICS.includes(teach)) throw new InputError(`unknown topic ${quote(teach)}; ${suggest(teach, TOPICS)}`);
  if (names.length === 0 || names.length > 5000)
    throw new InputError(`an exercise is for 1 to 5000 students, not ${names.length}`);
  if (processes > 5 || messages < 1 || messages > 6)
    throw new InputError("an exercise has 2 to 5 processes, which send 1 to 6 messages each");
  const twice = names.find((name, i) => names.findIndex((other) => other.toLowerCase() === name.toLowerCase()) < i);
  if (twice !== undefined)
    throw new InputError(`${quote(twice)} is on the list twice; give each student a name of their own`);
  const questions = options.questions
    ? questionsNamed(options.questions)
    : questionsOf(await loadRubric("written", false));
  const files = fileNamesFor(names);
  const traces: Trace[] = [];
  for (const name of names) traces.push(await traceFor(name, teach, { processes, messages, seed }));
  const made: Exercises = {
    format: 1,
    questions,
    students: names.map((name, i) => ({ name, file: files[i], trace: [...traceText(traces[i], true)].join("") })),
  };
  await requireOwnFolder(out, made);

  makeFolder(join(out, "keys"));
  writeWhole(join(out, MANIFEST), `${JSON.stringify(made, null, 2)}\n`);
  for (const [i, { name, file, trace }] of made.students.entries()) {
    const folder = join(out, "handouts", file);
    const diagram = figure(traces[i], {}, CAPTION, { unmarked: true, detours: true });
    makeFolder(folder);
    writeWhole(join(folder, "exercise.trace"), trace);
    writeWhole(join(folder, "exercise.svg"), diagram);
    writeWhole(
      join(folder, "exercise.html"),
      handoutPage({ name, file, trace, diagram, outline: outlineOf(traces[i]), questions }),
    );
    writeWhole(join(folder, "answers.txt"), questions.map((question) => `${TITLES[question]}:\n\n`).join(""));
    writeWhole(join(out, "keys", `${file}.txt`), await keyText(questions, traces[i], builtInRules()));
    writeWhole(join(out, "keys", `${file}.svg`), recoveryFigure(traces[i], undefined, { points: true }));
  }
  return made;
}

/** Exercises that are handed out must stay as they are, though more students may be added. */
async function requireOwnFolder(out: string, made: Exercises): Promise<void> {
  if (!existsSync(out) || readdirSync(out).length === 0) return;
  const earlier = existsSync(join(out, MANIFEST)) ? await readExercises(out) : undefined;
  const kept = earlier?.students.every((old) =>
    made.students.some(({ name, trace }) => name === old.name && trace === old.trace),
  );
  if (!kept || `${earlier?.questions}` !== `${made.questions}`)
    throw new InputError([
      {
        file: out,
        message:
          "this folder contains other exercises or other files; to add students give the whole list with the same options, or else choose another --out",
      },
    ]);
}

async function traceFor(
  name: string,
  topic: Topic,
  shape: { processes: number; messages: number; seed: number },
): Promise<Trace> {
  const first = Number.parseInt(digest(`${shape.seed} ${name}`).slice(0, 12), 16);
  for (let i = 0; i < MOST_TRIES; i++) {
    const trace = generateTrace({
      ...shape,
      topology: "complete",
      delay: 30,
      scheme: `random:${30 * shape.messages}`,
      seed: first + i,
    });
    if (isLegible(trace, shape.messages) && zGraphOf(trace).uselessCount > 0 && (await teaches(trace, topic)))
      return trace;
  }
  throw new InputError(`none of ${MOST_TRIES} random runs of this size suits the topic ${topic}; try more --messages`);
}

/** Every process takes a few checkpoints, and no two marks of a process tie, so the picture leaves no doubt of their order. */
function isLegible({ run, checkpoints, end }: Trace, messages: number): boolean {
  return run.processes.every((_, p) => {
    const taken = checkpoints.time.subarray(checkpoints.first[p] + 1, checkpoints.first[p + 1] - 1);
    const times = [0, ...taken, ...run.time.subarray(run.firstEvent[p], run.firstEvent[p + 1])].sort((a, b) => a - b);
    return (
      taken.length >= 1 &&
      taken.length <= messages + 1 &&
      times.every((time, i) => i === 0 || time - times[i - 1] >= end / (40 * messages))
    );
  });
}

async function teaches(trace: Trace, topic: Topic): Promise<boolean> {
  const rules = builtInRules();
  const { findings, recoveryLine, lines, processes } = await analyze(trace, rules, { maxFindings: 1 });
  // About the same work for everyone, and nothing to gain by guessing "none" or the initial line.
  const consistent = Number(lines?.consistent.value);
  const even = consistent >= 2 ** (processes.length - 1) + 1 && consistent <= 2 + 3 ** processes.length / 2;
  const advanced = recoveryLine.filter((id) => !id.endsWith(":0")).length;
  if (!even || advanced < processes.length / 2) return false;
  if (topic !== "strong-line") return findings.some(({ rule }) => rule === "domino-effect") === (topic === "domino");
  // One in the midst of the traffic: a line before or after all of it teaches nothing.
  const { kind, firstEvent } = trace.run;
  const { position } = trace.checkpoints;
  for (const line of await listLines(await lineQuery(trace, rules, { criterion: "strong" }))) {
    const before = line.some((c, p) => kind.subarray(firstEvent[p], position[c]).includes(RECEIVE));
    if (before && line.some((c, p) => kind.subarray(position[c], firstEvent[p + 1]).includes(RECEIVE))) return true;
  }
  return false;
}
