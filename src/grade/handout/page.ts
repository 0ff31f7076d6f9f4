import { readFileSync } from "node:fs";
import { packagePath } from "../../io/package-files.js";
import { staticPage } from "../../report/html/static-page.js";
import { element, escaped } from "../../report/markup.js";
import type { Question } from "../../rules/rubric.js";
import { NOTATION, TITLES, taskOf } from "../answers/questions.js";
import type { Outline } from "../answers/spelling.js";

/** All that a handout's page holds. None of it is worked out from the trace, so it holds no key. */
export interface Handout {
  readonly name: string;
  /** The saved file's name without its ending, by which `grade` finds the student. */
  readonly file: string;
  readonly trace: string;
  readonly diagram: string;
  readonly outline: Outline;
  readonly questions: readonly Question[];
}

const STYLE = `
pre { overflow-x: auto } textarea { display: block; box-sizing: border-box; width: 100%; font: 14px/1.4 monospace }
@media screen and (min-height: 700px) { figure { position: sticky; top: 0; background: Canvas } figure svg { max-height: 45vh } li, li * { scroll-margin-top: 50vh } }
li { padding: 4px 8px; border-left: 3px solid transparent } li.active { border-color: var(--mark) }
button { font: inherit; margin: 3px 3px 0 0 } [data-checkpoint] { cursor: pointer }
[data-checkpoint]:hover path { stroke: #1d5fd1; stroke-width: 4 }
output { display: block; white-space: pre-wrap; color: var(--faint) } output.unclear { color: light-dark(#b3261e, #ff9a90) }
@media print { button, output { display: none } }`;

function field(question: Question, { processes, indexes }: Outline): string {
  const ids = processes.flatMap((name, p) => indexes[p].map((k) => `${name}:${k}`));
  const buttons = question === "points" ? [] : [...ids, "none"].map((id) => element("button", {}, escaped(id)));
  return `<li><label for="${question}"><b>${TITLES[question]}:</b> ${escaped(taskOf(question))}</label>
<textarea id="${question}" rows="${question === "useless" || question === "recoveryLine" ? 1 : 5}" spellcheck="false" autocapitalize="off"></textarea>
${buttons.join("")}<output for="${question}"></output></li>`;
}

export function handoutPage({ name, file, trace, diagram, outline, questions }: Handout): string {
  const fields = questions.map((question) => field(question, outline)).join("\n");
  return staticPage(
    `Exercise for ${name}`,
    `<figure>${diagram}</figure><pre>${trace.split("\n").map(escaped).join("\n")}</pre>
<p>Type each answer, or choose its box and click checkpoints. The page checks how an answer is written, not whether it is right. Save your answers before you close it, and hand in the saved file. You may also fill in <code>answers.txt</code>.</p>
<p>${escaped(NOTATION)}</p>
<noscript>The form needs JavaScript. Fill in answers.txt instead.</noscript>
${element("ol", { "data-outline": JSON.stringify(outline), "data-file": `${file}.txt` }, fields)}
<button id="save">Save my answers</button><output id="saved"></output>`,
    STYLE,
    readFileSync(packagePath("dist/assets/form.js"), "utf8"),
  );
}
