import { stringify } from "csv-stringify/sync";
import { stripPlot } from "../../io/plots.js";
import { staticPage, wordsCell } from "../../report/html/static-page.js";
import { escaped } from "../../report/markup.js";
import { brief, plural } from "../../report/phrases.js";
import type { Rubric } from "../../rules/rubric.js";
import type { Likeness } from "../likeness.js";
import type { AsRead, Grade } from "../result.js";
import { asReadMarkup, listMarkup, STATUS_WORDS } from "./feedback.js";

/** A grade, and the path of its feedback page within the output folder. */
export type Row = Grade & { readonly feedback: string };

const wasScored = ({ status }: Grade): boolean => status === "graded" || status === "review" || status === "reviewed";

/** Text that a spreadsheet would run as a formula gets an apostrophe before it. */
export const asText = (value: string): string =>
  value
    .replaceAll("\n", " | ")
    .replace(/\p{Cc}+/gu, " ")
    .replace(/^(?=\s*[-=+@＝＋－＠])/, "'");

export const sheetOf = (rows: (string | number | undefined)[][]): string => stringify(rows, { quoted_match: /[;\t]/ });

/** One line per submission. */
export function gradeSheet(rows: readonly Row[], rubric: Rubric): string {
  const header = [
    "submission",
    "score",
    "max_score",
    "status",
    "reason",
    "feedback",
    ...rubric.map(({ name }) => asText(name)),
    "student",
  ];
  const lines = rows.map((row) => [
    asText(row.submission),
    row.score,
    row.maxScore,
    row.status,
    asText(row.reason),
    row.feedback,
    ...rubric.map(({ name }) => row.items.find((item) => item.name === name)?.score),
    asText(row.student),
  ]);
  return sheetOf([header, ...lines]);
}

/** Each kind of mistake that cost points, with how many submissions made it; commonest first. */
export function commonMistakes(rows: readonly Grade[]): { kind: string; submissions: number }[] {
  const counts = new Map<string, number>();
  for (const { items } of rows) {
    const kinds = items.flatMap(({ title, score, maxScore, mistakes }) =>
      mistakes.length === 0 && score < maxScore ? `not met: ${title}` : mistakes.map(({ kind }) => kind),
    );
    for (const kind of new Set(kinds)) counts.set(kind, (counts.get(kind) ?? 0) + 1);
  }
  return Array.from(counts, ([kind, submissions]) => ({ kind, submissions })).sort(
    (a, b) => b.submissions - a.submissions || (a.kind < b.kind ? -1 : 1),
  );
}

export function classPage(rows: readonly Row[], read: readonly AsRead[], likenesses: readonly Likeness[]): string {
  const link = ({ submission, student, feedback }: Row): string =>
    `<a href="${escaped(feedback.split("/").map(encodeURIComponent).join("/"))}">${escaped(submission)}</a>${student && student !== submission ? `<br><small>${escaped(student)}</small>` : ""}`;
  const cases = rows.flatMap((row, i) =>
    /^(graded|reviewed|missing)$/.test(row.status)
      ? []
      : `<tr><th>${link(row)}<br>${row.score} of ${row.maxScore}, ${row.status}</th><td class="beside">${listMarkup(row.reason.split("\n"))}</td><td class="beside">${asReadMarkup(read[i])}</td></tr>`,
  );
  const alike = likenesses.map(
    ({ submissions, text }) => `<tr>${wordsCell(submissions.join("\n"))}${wordsCell(text)}</tr>`,
  );
  const scores = rows.filter(wasScored).map(({ score }) => score);
  const mean = scores.reduce((sum, score) => sum + score, 0) / scores.length;
  const statuses = [...new Set(rows.map(({ status }) => status))].map(
    (status) => `${rows.filter((row) => row.status === status).length} ${status}`,
  );
  const mistakes = commonMistakes(rows).map(
    ({ kind, submissions }) => `<tr>${wordsCell(kind)}<td>${submissions}</td></tr>`,
  );
  const lines = rows.map((row) => {
    const { score, status, reason } = row;
    return `<tr><th>${link(row)}</th><td>${score}</td><td>${status}</td>${wordsCell(reason.length > 300 ? `${reason.slice(0, 300)}…` : reason)}</tr>`;
  });
  return staticPage(
    "Class summary",
    `<p>${plural(rows.length, "submission")}: ${statuses.join(", ")}. This page is for the teacher: it has every student's result.</p>
${scores.length > 0 ? `<p>Of those with a score, the mean is ${brief(mean)} of ${rows[0].maxScore}.</p><div style="max-width:600px">${stripPlot("scores", [{ label: "scores", values: scores, mean: { mean } }])}</div>` : ""}
${cases.length > 0 ? `<h2>To review</h2><p>Write a score for each in decisions.csv, and grade again.</p><table id="review"><thead><tr><th>submission</th><th class="words">why</th><th class="words">how it was read</th></tr></thead>${cases.join("\n")}</table>` : ""}
${alike.length > 0 ? `<h2>Alike</h2><p>These facts change no score. Right answers to one task may well be the same.</p><table id="alike">${alike.join("\n")}</table>` : ""}
<h2>Commonest mistakes</h2>
${mistakes.length > 0 ? `<table id="mistakes"><thead><tr><th>mistake</th><th>submissions</th></tr></thead>${mistakes.join("\n")}</table>` : "<p>None.</p>"}
<h2>Submissions</h2>
<table><thead><tr><th>submission</th><th>score</th><th>status</th><th class="words">reason</th></tr></thead>${lines.join("\n")}</table>`,
    "body { --width: 1200px } .beside { text-align: left; width: 42% } .beside ul { margin: 0; padding-left: 16px }",
  );
}

/** The `results.json` of a Gradescope autograder. The tests' scores add up to the score. */
export function gradescopeResults({ score, maxScore, status, reason, items }: Grade): string {
  const tests = items.map((item) => ({
    name: item.title,
    score: item.score,
    max_score: item.maxScore,
    status: item.score === item.maxScore && item.mistakes.length === 0 ? "passed" : "failed",
    output: [
      item.facts,
      ...item.mistakes.flatMap(({ text, listings = [] }) => [
        text,
        ...listings.map((each) => `\n${each.title}:\n${each.text}`),
      ]),
    ].join("\n"),
    output_format: "text",
  }));
  const added = Number((score - items.reduce((sum, item) => sum + item.score, 0)).toFixed(2));
  if (status === "reviewed" && tests.length > 0)
    tests.push({
      name: "The teacher's decision",
      score: added,
      max_score: 0,
      status: "passed",
      output: reason,
      output_format: "text",
    });
  const output = status === "graded" ? STATUS_WORDS.graded : `${STATUS_WORDS[status]}\n${reason}`;
  const whole = {
    name: "The submission can be graded",
    score,
    max_score: maxScore,
    status: "failed",
    output,
    output_format: "text",
  };
  return `${JSON.stringify({ score, output, output_format: "text", tests: tests.length > 0 ? tests : [whole] }, null, 2)}\n`;
}
