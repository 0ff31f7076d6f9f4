// Runs in the student's browser, on the markup of page.ts.
import type { Question } from "../../rules/rubric.js";
import { TITLES } from "../answers/questions.js";
import { type Outline, Spellings } from "../answers/spelling.js";
import { checkEntry, sectionText, withClick } from "./entry.js";

const list = document.querySelector("ol") as HTMLOListElement;
const { outline: outlineText = "", file = "" } = list.dataset;
const outline = JSON.parse(outlineText) as Outline;
const spellings = new Spellings(outline);
const boxes = [...list.querySelectorAll("textarea")];
const saved = document.querySelector("#saved") as HTMLOutputElement;
const questionOf = (box: HTMLTextAreaElement): Question => box.id as Question;
let active: HTMLTextAreaElement | undefined;

/** Shows how the box is read, and says whether it is ready to hand in. */
function check(box: HTMLTextAreaElement): boolean {
  const { read, problems } = checkEntry(questionOf(box), box.value, spellings);
  const output = box.parentElement?.querySelector("output") as HTMLOutputElement;
  output.textContent = problems.length > 0 ? `Not clear: ${problems.slice(0, 3).join("\n")}` : `Read as: ${read}`;
  output.classList.toggle("unclear", problems.length > 0);
  return problems.length === 0 && read !== "no answer";
}

function choose(chosen: HTMLTextAreaElement): void {
  active = chosen;
  for (const box of boxes) box.parentElement?.classList.toggle("active", box === chosen);
}

function changed(box: HTMLTextAreaElement): void {
  saved.textContent = "";
  check(box);
}

function enter(box: HTMLTextAreaElement | undefined, id: string): void {
  if (box === undefined || questionOf(box) === "points") return;
  choose(box);
  box.value = withClick(questionOf(box), box.value, id, outline.processes.length);
  box.scrollTop = box.scrollHeight;
  changed(box);
}

function save(): void {
  const text = boxes.map((box) => sectionText(questionOf(box), box.value)).join("\n");
  const link = document.createElement("a");
  link.href = `data:text/plain;charset=utf-8,${encodeURIComponent(text)}`;
  link.download = file;
  link.click();
  const open = boxes.filter((box) => !check(box)).map((box) => TITLES[questionOf(box)]);
  saved.textContent = `Saved as ${file}.${open.length > 0 ? ` Empty or not clear: ${open.join(", ")}.` : ""}`;
  saved.classList.toggle("unclear", open.length > 0);
}

for (const box of boxes) {
  box.addEventListener("focus", () => choose(box));
  box.addEventListener("input", () => changed(box));
  for (const button of box.parentElement?.querySelectorAll("button") ?? [])
    button.addEventListener("click", () => enter(box, button.textContent ?? ""));
}
for (const mark of document.querySelectorAll<SVGElement>("[data-checkpoint]"))
  mark.addEventListener("click", () => enter(active, mark.dataset.checkpoint ?? ""));
document.querySelector("#save")?.addEventListener("click", save);
// By then a browser has put back what was typed before a reload.
addEventListener("pageshow", () => boxes.forEach(check));
choose(boxes[0]);
