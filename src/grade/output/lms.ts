import type { Person } from "../hand-ins/hand-in.js";
import type { Grade } from "../result.js";
import { asText, sheetOf } from "./class.js";

const ASSIGNMENT = "Cutline";

/**
 * Sheets for Canvas and Moodle, each with the students whom it can tell apart. `students` are by submission.
 * Only a row that is `graded` or `reviewed` has a score, so that nothing unreviewed is imported.
 */
export function importSheets(
  rows: readonly Grade[],
  students: ReadonlyMap<string, Person | undefined>,
): Map<string, string> {
  const known = rows.flatMap(({ submission, status, score }) => {
    const student = students.get(submission);
    return student ? { ...student, score: status === "graded" || status === "reviewed" ? score : "" } : [];
  });
  const sheets = new Map<string, string>();
  // Canvas falls back on the name where it has no id.
  const inCanvas = known.filter(({ moodleId }) => !moodleId);
  if (inCanvas.length > 0) {
    const lines = inCanvas.map(({ name, canvasId, number, login, section, score }) => [
      ...[name, canvasId, number, login, section].map((cell) => asText(cell ?? "")),
      score,
    ]);
    const header = ["Student", "ID", "SIS User ID", "SIS Login ID", "Section", ASSIGNMENT];
    sheets.set("canvas.csv", sheetOf([header, ["Points Possible", "", "", "", "", rows[0].maxScore], ...lines]));
  }
  const inMoodle = known.filter(({ moodleId, email, canvasId }) => !canvasId && (moodleId ?? email));
  if (inMoodle.length > 0) {
    const lines = inMoodle.map(({ name, moodleId, email, score }) => [
      ...[moodleId && `Participant ${moodleId}`, name, email].map((cell) => asText(cell ?? "")),
      score,
      "",
    ]);
    // The worksheet's importer insists on the last column, though it may be empty.
    const header = ["Identifier", "Full name", "Email address", "Grade", "Last modified (grade)"];
    sheets.set("moodle.csv", sheetOf([header, ...lines]));
  }
  return sheets;
}
