import { NONE } from "../../trace/model.js";
import type { Passage } from "./sections.js";
import type { Spellings } from "./spelling.js";

const ROW_NUMBERS = /^(#|no\.?|line|pair|event|)$/i;

function cellsOf(text: string): string[] {
  const cells = text.includes("|")
    ? text
        .trim()
        .replace(/^\||\|$/g, "")
        .split("|")
    : text.split("\t");
  return cells.map((cell) => cell.trim());
}

/** Under a row of process names, writes each cell after its column's name, so that rows read like any other line. */
export function withoutColumns(passages: readonly Passage[], spellings: Spellings): Passage[] {
  let columns: string[] = [];
  let numbered = false;
  return passages.flatMap((passage) => {
    const cells = cellsOf(passage.text);
    const hasNumbers = ROW_NUMBERS.test(cells[0]);
    const names = cells.slice(hasNumbers ? 1 : 0);
    if (names.length > 1 && names.every((name) => spellings.process(name) !== NONE)) {
      [columns, numbered] = [names, hasNumbers];
      return [];
    }
    if (columns.length === 0) return passage;
    const own = numbered && /^\d*\.?$/.test(cells[0]) ? cells.slice(1) : cells;
    // A row of another width may be shifted, so none of its cells is given to a column.
    if (own.length !== columns.length || (numbered && own === cells))
      return { ...passage, text: /\d/.test(passage.text) ? `… ${passage.text}` : passage.text };
    const labelled = own.flatMap((cell, i) => (/^[-–—]?$/.test(cell) ? [] : `${columns[i]}: ${cell}`));
    return { ...passage, text: labelled.join(" | ") };
  });
}

/** Under the headings "Checkpoint" and "Useless?", writes each row as a plain entry or as a useful checkpoint. */
export function withoutVerdicts(passages: readonly Passage[]): Passage[] {
  const top = passages.findIndex(({ text }) => /^checkpoints?\|useless\??$/i.test(cellsOf(text).join("|")));
  const rows = passages.slice(top + 1).map((passage) => ({ passage, cells: cellsOf(passage.text) }));
  if (top < 0 || rows.some(({ cells }) => cells.length !== 2 || !/^(yes|no)$/i.test(cells[1]))) return [...passages];
  const saying = (verdict: string, after: string): Passage[] =>
    rows.flatMap(({ passage, cells: [entry, said] }) =>
      said.toLowerCase() === verdict ? { ...passage, text: entry + after } : [],
    );
  return [...passages.slice(0, top), ...saying("yes", "."), ...saying("no", " is useful.")];
}
