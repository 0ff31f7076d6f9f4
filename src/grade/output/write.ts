import { join } from "node:path";
import { makeFolder, requireWritable, writeWhole } from "../../io/output.js";
import type { Rubric } from "../../rules/rubric.js";
import type { Exercises } from "../exercise.js";
import { fileNamesFor } from "../file-names.js";
import type { Graded } from "../result.js";
import { classPage, commonMistakes, gradeSheet, gradescopeResults, type Row } from "./class.js";

export interface ClassResult {
  readonly format: 1;
  readonly grades: readonly Row[];
  readonly mistakes: readonly { readonly kind: string; readonly submissions: number }[];
}

export interface Course {
  readonly rubric: Rubric;
  readonly exercises: Exercises | undefined;
  /** The paths of the teacher's own files, which are never overwritten. */
  readonly inputs: readonly string[];
  /** More files to write, by name, from the final grades. */
  readonly sheets: (rows: readonly Row[]) => ReadonlyMap<string, string>;
}

export async function writeResults(
  out: string,
  results: readonly Graded[],
  { rubric, inputs, sheets }: Course,
): Promise<ClassResult> {
  const files = fileNamesFor(results.map((result) => result.grade.submission));
  const grades = results.map((result, i): Row => ({ ...result.grade, feedback: `feedback/${files[i]}.html` }));
  const outputs = new Map([
    ...grades.map(({ feedback }, i) => [feedback, results[i].page] as const),
    ["summary.html", classPage(grades)],
    ["grades.csv", gradeSheet(grades, rubric)],
    ...sheets(grades),
  ]);
  if (grades.length === 1) outputs.set("results.json", gradescopeResults(grades[0]));
  makeFolder(join(out, "feedback"));
  for (const name of outputs.keys()) requireWritable(join(out, name), inputs);
  for (const [name, content] of outputs) writeWhole(join(out, name), content);
  return { format: 1, grades, mistakes: commonMistakes(grades) };
}
