import type { AuditOptions } from "../audit/audit.js";
import type { ParseOptions } from "../formats/read.js";
import { mostPoints, questionsOf, type Rubric } from "../rules/rubric.js";
import type { Rules } from "../rules/rule.js";
import type { Trace } from "../trace/model.js";
import { InputError } from "../trace/problems.js";
import { markAnswers } from "./answers/mark.js";
import { readSheet } from "./answers/sheet.js";
import { type Marking, Ungradable } from "./marking.js";
import { feedbackPage } from "./output/feedback.js";
import { markProtocol } from "./protocol.js";
import { type Grade, type Graded, ungraded } from "./result.js";
import { runsIn } from "./runs.js";
import { scoreBy } from "./score.js";
import { readSubmission, type Source } from "./submission.js";

/** All but `source` comes from the teacher. */
export interface Task {
  readonly name: string;
  readonly student: string;
  readonly source: Source;
  readonly rubric: Rubric;
  readonly rules: Rules;
  readonly reading: ParseOptions;
  readonly checks: Pick<AuditOptions, "conserve" | "total">;
  /** The trace that the answers are about. */
  readonly given?: Trace;
  readonly workload?: Trace;
}

const MOST_MISTAKES = 40;

/** Runs in a pool's thread, which sees one submission and so cannot put another in its page. */
export async function runTask(task: Task): Promise<Graded> {
  const { name, student, rubric } = task;
  const notes: string[] = [];
  try {
    const { score, items, doubts } = await scoreBy(rubric, await mark(task, (text) => void notes.push(text)));
    // A cap outweighs whatever else went wrong.
    const costly = items.find((item) => item.score < 0) ?? items.find((item) => item.score < item.maxScore);
    const first = costly && (costly.mistakes[0]?.text ?? `${costly.title}: ${costly.facts}`);
    const grade: Grade = {
      submission: name,
      student,
      score,
      maxScore: mostPoints(rubric),
      status: doubts.length > 0 ? "review" : "graded",
      reason: doubts.slice(0, 3).join("\n") || (first ?? ""),
      items: items.map((item) => ({
        ...item,
        mistakes: item.mistakes.slice(0, MOST_MISTAKES).map(({ kind, text }) => ({ kind, text })),
      })),
    };
    return { grade, page: feedbackPage(grade, items, notes) };
  } catch (error) {
    if (!(error instanceof Ungradable || error instanceof InputError)) throw error;
    const grade = ungraded(
      name,
      student,
      mostPoints(rubric),
      error instanceof Ungradable ? error.status : "unreadable",
      error.message,
    );
    return { grade, page: feedbackPage(grade, [], notes) };
  }
}

async function mark(
  { source, rubric, rules, reading, given, workload }: Task,
  note: (text: string) => void,
): Promise<Marking> {
  const doubts = new Set<string>();
  const doubt = (text: string): void => void doubts.add(text);
  const files = readSubmission(source, note, doubt);
  const questions = questionsOf(rubric);
  const marking = await (given
    ? markAnswers(readSheet(files, questions, doubt), questions, given, rules)
    : markProtocol(runsIn(files, reading, note, doubt), rules, workload));
  return { ...marking, doubts: [...doubts, ...marking.doubts] };
}
