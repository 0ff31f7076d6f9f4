import { type Command, Option } from "commander";
import { isSkipped, trim } from "../../formats/fields.js";
import { decodeText } from "../../formats/files/decode.js";
import type { ExerciseOptions } from "../../grade/exercise.js";
import type { GradeOptions } from "../../grade/grade.js";
import { displayName, readWhole } from "../../io/files.js";
import { plural } from "../../report/phrases.js";
import { screen, table } from "../../report/text/layout.js";
import { InputError, Problems, printable } from "../../trace/problems.js";
import { decimal, defineCommand, type InputFlags, listed, option, whole } from "../options.js";
import { programOptions, scopeOptions } from "../subject.js";
import { printResult, progress, warn } from "../terminal.js";

const questionsOption = (): Option =>
  new Option("--questions <list>", "such as useless,recovery-line,strong-pairs (default: the rubric's)").argParser(
    listed,
  );

export function gradeCommand(program: Command): void {
  defineCommand(program, {
    name: "grade",
    summary: "grade a folder of submissions: a sheet, feedback for each student, and a class summary",
    options: [
      new Option("--out <folder>", "where grades.csv, summary.html and feedback/ go").makeOptionMandatory(),
      new Option(
        "--rubric <file>",
        "a file, or snapshot (the default), snapshot-with-channels, snapshot-with-values, recovery, communication-induced, written or program",
      ),
      new Option("--workload <trace>", "every submission must have this run's sends and receives"),
      new Option("--trace <trace>", "the submissions are answers about this trace"),
      new Option("--exercises <folder>", "the submissions are answers to the exercises in this folder"),
      new Option("--roster <file>", "the class: a name on each line, or the CSV of a learning platform"),
      new Option("--starter <folder>", "the files that everyone was given: left out, or put beside a program"),
      questionsOption(),
      new Option("--conserve <state,message>", "a saved value and the one that messages carry, such as balance,amount"),
      new Option("--total <n>", "what each snapshot must add up to"),
      new Option("--single", "the folder is one submission; also writes Gradescope's results.json"),
      new Option("--time-limit <seconds>", "per submission (default: 20, or 120 for a program)").argParser(decimal),
      new Option("--size-limit <mb>", "per submission (default: 50)").argParser(decimal),
      new Option("--jobs <n>", "threads (default: one per core)").argParser(whole),
      option.json(),
      [
        ...programOptions("the submissions are programs, which this command starts in a sandbox"),
        new Option("--build <command>", "run this once in each submission's folder first"),
        new Option("--no-sandbox", "this machine is a sandbox already, as on Gradescope"),
        new Option("--memory-limit <mb>", "for each process (default: 1000)").argParser(decimal),
        new Option("--seed <n>", "the seed of the hidden runs (default: drawn once, and kept in --out)").argParser(
          whole,
        ),
        new Option("--runs <n>", "how many hidden runs (default: 200)").argParser(whole),
        new Option("--processes <n>", "how many processes the exhaustive search has (default: 2)").argParser(whole),
        ...scopeOptions(200_000),
      ].map((each) => each.helpGroup("Programs:")),
      option.reading().filter(({ long }) => long !== "--run"),
    ],
    examples: [
      "samples/class/snapshots --workload samples/class/workload.trace --out grades",
      "samples/class/answers --trace samples/class/question.trace --out marks",
    ],
  })
    .argument("<folder>", "a folder or zip file: a platform's download, or a file or subfolder for each submission")
    .action(async (folder: string, flags: GradeOptions & InputFlags & { out: string }) => {
      const { grade } = await import("../../grade/grade.js");
      const result = await grade(folder, flags.out, {
        ...flags,
        checkpointFile: flags.checkpoints,
        mappingFile: flags.mapping,
        onWarning: warn,
        onProgress: progress,
      });
      const rows = result.grades.map(({ submission, student, score, maxScore, status }) => [
        printable(submission.includes(student) ? submission : `${submission} (${student})`),
        `${score} of ${maxScore}`,
        status,
      ]);
      const more = [...result.sheets, ...(rows.length === 1 ? ["results.json"] : [])];
      const files = `${["grades.csv", "decisions.csv", "summary.html", ...more].join(", ")} and feedback/`;
      await printResult(flags.json, result, () =>
        screen(table(rows, "lrl"), [`${plural(rows.length, "submission")}; wrote ${files} in ${flags.out}`]),
      );
    });
}

/** A number of students, or a file with a name on each line. */
async function studentsOf(choice: string): Promise<string[]> {
  if (/^\d{1,4}$/.test(choice))
    return Array.from({ length: Number(choice) }, (_, i) => `student-${`${i + 1}`.padStart(choice.length, "0")}`);
  const text = decodeText(await readWhole(choice, 1), new Problems(displayName(choice), warn));
  const names = text
    .split(/\r\n?|\n/)
    .map((line) => trim(line).normalize())
    .filter((line) => !isSkipped(line));
  if (names.length === 0)
    throw new InputError([
      { file: displayName(choice), message: "the file is empty; write one student's name on each line" },
    ]);
  return names;
}

export function exerciseCommand(program: Command): void {
  defineCommand(program, {
    name: "exercise",
    summary: "a seeded trace for each student, with its diagram and answer key",
    options: [
      new Option("--students <n|file>", "how many, or a file with a name on each line").makeOptionMandatory(),
      new Option("--out <folder>", "where handouts/ and keys/ go").makeOptionMandatory(),
      new Option("--teach <topic>", "what every trace contains: z-cycle (the default), domino or strong-line"),
      questionsOption(),
      new Option("--processes <n>", "2 to 5 (default: 3)").argParser(whole),
      new Option("--messages <n>", "sent by each process, 1 to 6 (default: 2)").argParser(whole),
      new Option("--seed <n>", "change it for each new class (default: 1)").argParser(whole),
      option.json(),
    ],
    examples: ["--students 3 --teach domino --seed 2027 --out week5"],
  }).action(async (flags: Omit<ExerciseOptions, "students"> & { students: string; out: string; json?: boolean }) => {
    const { exercise } = await import("../../grade/exercise.js");
    const made = await exercise(flags.out, { ...flags, students: await studentsOf(flags.students) });
    await printResult(
      flags.json,
      made,
      () =>
        `wrote ${plural(made.students.length, "exercise")} in ${flags.out}: hand out the folders in handouts/, and keep the rest\n`,
    );
  });
}
