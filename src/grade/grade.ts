import { existsSync, readdirSync, realpathSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import { stemOf } from "../formats/fields.js";
import { parseTrace } from "../formats/read.js";
import { fileError, statOf } from "../io/files.js";
import { isHidden } from "../io/folders.js";
import { builtInRules } from "../io/load-rules.js";
import { loadMapping, type ReadOptions, readTrace, withMappingFile } from "../io/load-trace.js";
import { jobCount, onPool } from "../io/pool.js";
import { mostPoints, questionsOf, type Rubric } from "../rules/rubric.js";
import { requireMessages } from "../trace/evidence.js";
import { bare, type Trace } from "../trace/model.js";
import { naturalOrder } from "../trace/names.js";
import { InputError } from "../trace/problems.js";
import { keyText } from "./answers/key.js";
import { askingOnly, loadRubric, questionsNamed } from "./assignment.js";
import { type Exercises, readExercises } from "./exercise.js";
import type { Status } from "./marking.js";
import { type ClassResult, writeResults } from "./output/write.js";
import { type Graded, ungraded } from "./result.js";
import type { Task } from "./worker.js";

export interface GradeOptions extends Omit<ReadOptions, "claimsFile"> {
  /** A file, or the name of one that ships. By default `snapshot`, or `written` for answers. */
  readonly rubric?: string;
  /** The path of the run whose events every submission must have. */
  readonly workload?: string;
  /** The path of the trace that all answers are about. */
  readonly trace?: string;
  /** The folder made by `exercise`, with a trace per student. */
  readonly exercises?: string;
  /** As for an audit. */
  readonly conserve?: string;
  readonly total?: number | string;
  /** Only these of the rubric's questions. */
  readonly questions?: readonly string[];
  /** The folder is one submission, not a class. */
  readonly single?: boolean;
  /** Per submission: 20 seconds and 50 MB by default. */
  readonly timeLimit?: number;
  readonly sizeLimit?: number;
  readonly jobs?: number;
}

export type { ClassResult };

/** Grades each file or subfolder of `folder`, and writes the sheet, the feedback and the summary into `out`. */
export async function grade(folder: string, out: string, options: GradeOptions = {}): Promise<ClassResult> {
  const { timeLimit = 20, sizeLimit = 50, onProgress } = options;
  if (!(timeLimit > 0 && timeLimit <= 86_400 && sizeLimit > 0))
    throw new InputError("the limits on time and size must be above 0, and that on time at most a day");
  const jobs = jobCount(options.jobs);
  const { rubric, given, workload, exercises } = await assignmentOf(options);
  const own = [
    out,
    options.rubric,
    options.workload,
    options.trace,
    options.exercises,
    options.mappingFile,
    options.checkpointFile,
  ].filter((path) => path !== undefined);
  const excluded = own.filter((path) => existsSync(path)).map((path) => realpathSync(path));
  const entries = submissionsIn(folder, out, excluded, options.single);
  // A slip in the mapping is the instructor's, and must not be told as every student's.
  await loadMapping(options);
  const { format, pattern, sendPattern, receivePattern, checkpointPattern, ignorePattern, control, mapping, labelBy } =
    await withMappingFile(options);
  const reading = {
    format,
    pattern,
    sendPattern,
    receivePattern,
    checkpointPattern,
    ignorePattern,
    control,
    mapping,
    labelBy,
  };

  const results = new Map<string, Graded>();
  const refuse = (name: string, status: Status, reason: string): Graded => {
    const result = ungraded(name, "", mostPoints(rubric), status, reason);
    return { grade: result };
  };
  const done = (result: Graded): void => {
    results.set(result.grade.submission, result);
    onProgress?.(`${results.size} of ${entries.length} submissions`, results.size / entries.length);
  };
  const tasks: Task[] = [];
  const expected = new Set(exercises?.students);
  for (const { name, path } of entries) {
    const student = exercises && studentFor(name, exercises);
    if (student) expected.delete(student);
    if (exercises && !student)
      done(
        refuse(name, "unreadable", "no exercise was made for this name; name the submission as its handout is named"),
      );
    else
      tasks.push({
        name,
        student: student?.name ?? "",
        source: { path, megabytes: sizeLimit, excluded },
        rubric,
        rules: builtInRules(),
        reading,
        checks: { conserve: options.conserve, total: options.total },
        workload: workload && bare(workload),
        given: student ? bare(parseTrace(student.trace)) : given && bare(given),
      });
  }
  for (const { name } of options.single ? [] : expected)
    done(refuse(name, "missing", "there is no submission of this name"));
  const failed = ({ name }: Task, error: Error, timedOut: boolean): Graded => {
    if (timedOut) return refuse(name, "timeout", `checking it took more than the limit of ${timeLimit} s`);
    return /memory/i.test(error.message)
      ? refuse(name, "oversized", "checking it took too much memory")
      : refuse(name, "unreadable", `Cutline failed on it: ${error.message}`);
  };
  await onPool(tasks, { worker: "grader", jobs, seconds: timeLimit, megabytes: 2000, failed, done });
  return writeResults(
    out,
    [...results.values()].sort((a, b) => naturalOrder(a.grade.submission, b.grade.submission)),
    { rubric, exercises, inputs: own.slice(1), sheets: () => new Map() },
  );
}

async function assignmentOf(
  options: GradeOptions,
): Promise<{ rubric: Rubric; given?: Trace; workload?: Trace; exercises?: Exercises }> {
  if ([options.workload, options.trace, options.exercises].filter((path) => path !== undefined).length > 1)
    throw new InputError("give one of --workload, --trace and --exercises");
  if (options.trace === undefined && (options.scheme ?? options.checkpointFile) !== undefined) {
    throw new InputError(
      "--scheme and --checkpoints apply to the --trace of a written exercise; a protocol's checkpoints are the student's own",
    );
  }
  const exercises = options.exercises === undefined ? undefined : await readExercises(options.exercises);
  const given = options.trace === undefined ? undefined : await readTrace(options.trace, options);
  const workload =
    options.workload === undefined
      ? undefined
      : await readTrace(options.workload, { control: options.control, onWarning: options.onWarning });
  if (workload) requireMessages(workload.run, "whether a submission has the workload's events");
  const written = Boolean(given ?? exercises);
  const whole = await loadRubric(options.rubric ?? (written ? "written" : "snapshot"), workload !== undefined);
  if (written !== questionsOf(whole).length > 0) {
    throw new InputError(
      written
        ? "this rubric is for a protocol's output, not for answers about a trace"
        : "this rubric is for answers about a trace; give that with --trace or --exercises",
    );
  }
  const asked = options.questions ? questionsNamed(options.questions) : exercises?.questions;
  const rubric = asked ? askingOnly(whole, asked) : whole;
  // Better refused once, here, than on every submission.
  if (given) await keyText(questionsOf(rubric), given, builtInRules());
  return { rubric, given, workload, exercises };
}

function submissionsIn(
  folder: string,
  out: string,
  excluded: readonly string[],
  single = false,
): { name: string; path: string }[] {
  let names: string[];
  let real: string;
  try {
    real = realpathSync(folder);
    names = single || !statOf(real)?.isDirectory() ? [] : readdirSync(real);
  } catch (error) {
    throw fileError(folder, "read it", error);
  }
  if (real === (existsSync(out) ? realpathSync(out) : resolve(out)))
    throw new InputError("--out is the folder of the submissions; choose another");
  if (single || !statOf(real)?.isDirectory()) return [{ name: basename(resolve(folder)), path: real }];
  const entries = names
    .filter((name) => !isHidden(name) && !excluded.includes(join(real, name)))
    .map((name) => ({ name, path: join(real, name) }));
  if (entries.length === 0) throw new InputError([{ file: folder, message: "there is no submission in this folder" }]);
  return entries;
}

/** By the letters and digits of the name, or of its first words, as course sites append ids and the file's name. */
function studentFor(submission: string, { students }: Exercises): Exercises["students"][number] | undefined {
  const wordsOf = (name: string): string[] =>
    name
      .normalize()
      .toLowerCase()
      .match(/[\p{L}\p{N}]+/gu) ?? [];
  const words = wordsOf(submission);
  const exact = students.find(({ name, file }) =>
    [name, file].some((each) => each === submission || each === stemOf(submission)),
  );
  for (let count = words.length; count > 0 && !exact; count--) {
    const start = words.slice(0, count).join("");
    const matches = students.filter(({ name, file }) => [name, file].some((each) => wordsOf(each).join("") === start));
    if (matches.length > 0) return matches.length === 1 ? matches[0] : undefined;
  }
  return exact;
}
