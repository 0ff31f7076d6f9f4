import { parse } from "csv-parse/sync";
import { QUOTE, SPACE } from "../bytes.js";

/** The cells of a table's row. Undefined if a quote is still open. */
export function cellsOf(row: string, delimiter: string): string[] | undefined {
  if (!row.includes('"')) return splitAt(row, delimiter);
  return tidyCells(row, delimiter) ?? parsedCells(row, delimiter);
}

/** On short rows this takes half the time of `split`. */
function splitAt(row: string, delimiter: string): string[] {
  const cells: string[] = [];
  let from = 0;
  for (let to = row.indexOf(delimiter); to >= 0; to = row.indexOf(delimiter, from)) {
    cells.push(row.slice(from, to));
    from = to + 1;
  }
  cells.push(row.slice(from));
  return cells;
}

/** Takes any row, but sets up a parser for each. */
export function parsedCells(row: string, delimiter: string): string[] | undefined {
  try {
    return parse(row, {
      delimiter,
      relax_quotes: true,
      ltrim: delimiter !== "\t",
      rtrim: delimiter !== "\t",
      record_delimiter: "\r",
    })[0];
  } catch (error) {
    return (error as { code?: string }).code === "CSV_QUOTE_NOT_CLOSED" ? undefined : row.split(delimiter);
  }
}

/** The hot path: each cell is in quotes or has none, with at most spaces before it. Undefined for any other row. */
export function tidyCells(row: string, delimiter: string): string[] | undefined {
  if (row.includes("\r") || row.includes("\0")) return undefined;
  const cells: string[] = [];
  for (let from = 0, to = 0; to < row.length; from = to + 1) {
    while (delimiter !== "\t" && row.charCodeAt(from) === SPACE) from++;
    if (row.charCodeAt(from) === QUOTE) {
      const first = row.indexOf('"', from + 1);
      let closing = first;
      while (closing >= 0 && row.charCodeAt(closing + 1) === QUOTE) closing = row.indexOf('"', closing + 2);
      to = closing + 1;
      if (closing < 0 || (to < row.length && row[to] !== delimiter)) return undefined;
      const cell = row.slice(from + 1, closing);
      cells.push(closing === first ? cell : cell.replaceAll('""', '"'));
    } else {
      to = row.indexOf(delimiter, from);
      if (to < 0) to = row.length;
      const cell = row.slice(from, to);
      if (cell.includes('"') || cell.trim() !== cell) return undefined;
      cells.push(cell);
    }
  }
  return cells;
}
