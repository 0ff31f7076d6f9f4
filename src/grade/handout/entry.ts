import type { Question } from "../../rules/rubric.js";
import { readAnswer } from "../answers/grammar.js";
import { sizeOf } from "../answers/groups.js";
import { TITLES } from "../answers/questions.js";
import { sectionsOf } from "../answers/sections.js";
import type { Spellings } from "../answers/spelling.js";

/** A box's text as it stands in the saved file. */
export const sectionText = (question: Question, text: string): string => `${TITLES[question]}:\n${text.trimEnd()}\n`;

/** How `grade` will read a box, and what in it would go to review. */
export function checkEntry(
  question: Question,
  text: string,
  spellings: Spellings,
): { read: string; problems: string[] } {
  const doubts: string[] = [];
  const { answers } = sectionsOf([{ name: "", text: sectionText(question, text) }], [question], (doubt) => {
    // The title takes the file's first line.
    doubts.push(doubt.replace(/(?<=^| ):(\d+)/g, (_, line) => `line ${line - 1}`));
  });
  const { read, unclear } = readAnswer(question, answers.get(question) ?? [], spellings);
  const others = [...answers.keys()].filter((other) => other !== question);
  const misplaced = others.map((other) => `this box also speaks of "${TITLES[other]}"`);
  return { read, problems: [...unclear.map(({ why }) => why), ...(others.length > 0 ? misplaced : doubts)] };
}

/** The box's text after a click on a checkpoint. It fills the open pair or line, or goes in or out of a list. */
export function withClick(question: Question, text: string, id: string, processes: number): string {
  const before = text.trim() === "none" ? "" : text.trimEnd();
  if (id === "none") return before === "" ? id : `${before}\n${id}`;
  const size = sizeOf(question, processes);
  if (size === 1) {
    const listed = before.split(/,? +/).filter((entry) => entry !== "");
    if (listed.includes(id)) return listed.filter((entry) => entry !== id).join(" ");
    return `${before} ${id}`.trimStart();
  }
  const open = /\(([^()\n]*)$/.exec(before)?.[1];
  if (open === undefined) return `${before}\n(${id}`.trimStart();
  const count = open.split(",").filter((entry) => entry.trim() !== "").length;
  return `${before.replace(/,$/, "")}${count > 0 ? ", " : ""}${id}${count + 1 >= size ? ")" : ""}`;
}
