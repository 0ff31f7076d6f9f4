import { shapeOf } from "../../trace/aliases.js";
import { quote } from "../../trace/problems.js";
import { placeAt } from "../../trace/provenance.js";
import { isSkipped, trim } from "../fields.js";
import type { Line } from "../lines/clean.js";
import { cellsOf } from "./cells.js";
import type { Glue } from "./glue.js";
import { dropHalfWritten, type EventLog, skipOutput } from "./jsonl.js";
import { isKnownType } from "./types.js";
import { COLUMNS, FIELD_NAMES, type Fields, keyOf } from "./values.js";

const DELIMITERS = [",", ";", "\t", "|"];
const MOST_LINES_IN_A_ROW = 1000;
const TIME_KEYS = ["time", "ts", "timestamp", "@timestamp", "asctime"];

export interface Header {
  readonly delimiter: string;
  readonly keys: readonly string[];
  /** The column of the type. */
  readonly type: number;
  /** What looks like a container's prefix is the first cell. */
  readonly unprefixed: boolean;
}

/** A header has the type and another of the log's columns. A unit, as in `time (s)`, is no part of a name. */
export function headerOn(
  { prefixes, body }: Pick<Line, "prefixes" | "body">,
  typeKeys: readonly string[] = ["type"],
): Header | undefined {
  for (const delimiter of body.includes("{") ? [] : DELIMITERS) {
    const unprefixed = delimiter === "|" && prefixes[0].includes("|");
    const text = (unprefixed ? prefixes[0] + body : body).replace(/^\s*#/, "");
    const keys = (cellsOf(text, delimiter) ?? []).map((cell) => keyOf(cell.replace(/[([].*[)\]]\s*$/, "")));
    const type = keys.findIndex((key) => typeKeys.includes(key));
    const isTable = typeKeys.includes("type")
      ? keys.filter((key) => COLUMNS.includes(key)).length >= 2
      : keys.length > 2;
    if (type >= 0 && isTable) return { delimiter, keys, type, unprefixed };
  }
  return undefined;
}

export function checkHeader({ keys }: Header, at: Line, { intake }: EventLog): void {
  const twice = keys.find((key, i) => COLUMNS.includes(key) && keys.indexOf(key) < i);
  if (twice) intake.problems.fatal(placeAt(at), `the column ${twice} is there twice; keep one`);
  const likelyTime = keys.find((key) => /^(time|date|t$)/.test(key));
  if (likelyTime && !keys.some((key) => TIME_KEYS.includes(key)))
    intake.problems.warn(placeAt(at), `the column ${quote(likelyTime)} is not read; if it has the times, name it time`);
}

/** The rows of a table with the event log's columns, as a spreadsheet in any locale saves it or a program prints it. */
export class CsvRows {
  private open: { text: string; at: Line } | undefined;
  /** The shapes of the first and the last cell in the first rows. */
  private readonly edges = [new Set<string>(), new Set<string>()];
  private rows = 0;
  /** Per column, whether a comma between digits is a decimal point. */
  private readonly mayBeDecimal: readonly boolean[];

  constructor(
    readonly header: Header,
    private readonly log: EventLog,
    private readonly glue: Glue,
  ) {
    this.mayBeDecimal = header.keys.map(
      (key) =>
        key === "at" ||
        TIME_KEYS.includes(key) ||
        (header.delimiter === ";" && !FIELD_NAMES.includes(key) && !/^(sent|received)$/.test(key)),
    );
  }

  line(line: Line): void {
    const { header, open } = this;
    const own = header.unprefixed || (line.time && !line.container) ? line.prefixes[0] + line.body : line.body;
    const text = open ? `${open.text}\n${own}` : own;
    const at = open?.at ?? line;
    const cells = /^\s*\{"/.test(text) ? [text] : cellsOf(text, header.delimiter);
    if (!open && isSkipped(trim(text)) && !this.isRow(cells)) {
      // It may as well be a row of a type that is not known.
      if (cells?.length === header.keys.length && !isKnownType(trim(cells[header.type])))
        this.log.intake.skip(at, text);
      return;
    }
    this.open = cells ? undefined : { text, at };
    if (cells) this.take(cells, text, at, line.whole);
    else if (line.line - at.line > MOST_LINES_IN_A_ROW)
      this.log.intake.problems.fatal(placeAt(at), "a quote in this row is never closed");
  }

  end(): void {
    if (this.open) this.log.records.refuse(this.open.at, "a quote in this row is never closed: is the file cut off?");
    this.open = undefined;
  }

  /** A line that starts with `#` is a comment, unless it has the header's shape and its first cell can be a name. */
  private isRow(cells: readonly string[] | undefined): boolean {
    const { keys, type } = this.header;
    if (cells === undefined || cells.length < keys.length || !isKnownType(trim(cells[type] ?? ""))) return false;
    return ![...TIME_KEYS, "type"].includes(keys[0]) && !(keys[0] === "process" && /^\s*#+\s/.test(cells[0]));
  }

  private take(cells: readonly string[], text: string, at: Line, whole: boolean): void {
    const { keys, delimiter, type } = this.header;
    const { records, live, intake } = this.log;
    if (keyOf(cells[type] ?? "") === keys[type] || cells.every((cell) => trim(cell) === "")) return;
    const fields = this.fieldsOf(cells, text);
    if (fields === undefined) return void intake.ignore(at, text);
    const isKnown = isKnownType(`${fields.type ?? ""}`);
    const isLong = cells.length > keys.length && cells.slice(keys.length).some((cell) => trim(cell) !== "");
    if (!whole && cells.length < keys.length && (isKnown || cells.length > 1 || live)) {
      if (live) dropHalfWritten(this.log, at, text);
      else records.refuse(at, "the file ends inside a row: is it cut off?");
    } else if (fields.type === undefined || (!isKnown && (isLong || cells.length < keys.length)))
      skipOutput(this.log, at, text);
    else if (!isLong) {
      if (this.rows++ < 1000)
        for (const [i, cell] of [cells[0], cells[keys.length - 1]].entries()) this.edges[i].add(shapeOf(cell ?? ""));
      records.read(fields, at);
    } else if (
      cells.length === 2 * keys.length - 1 &&
      isKnownType(trim(cells[keys.length - 1 + type]).replace(/^[^a-z]*/i, ""))
    )
      this.glue.add(at, text, () => this.partings(cells));
    else
      records.refuse(
        at,
        `the row has ${cells.length} cells and the header ${keys.length}; put quotes around a cell that contains ${quote(delimiter)}`,
      );
  }

  /** Two rows on one line share a cell, which may be cut anywhere. */
  private partings(cells: readonly string[]): { records: Fields[]; covered: number; firm: boolean }[] {
    const shared = this.header.keys.length - 1;
    const cell = cells[shared];
    return Array.from({ length: cell.length + 1 }, (_, cut) => ({
      records: [
        [...cells.slice(0, shared), cell.slice(0, cut)],
        [cell.slice(cut), ...cells.slice(shared + 1)],
      ].map((row) => this.fieldsOf(row, row.join(this.header.delimiter)) ?? {}),
      covered:
        Number(this.edges[0].has(shapeOf(cell.slice(cut)))) + Number(this.edges[1].has(shapeOf(cell.slice(0, cut)))),
      firm: false,
    })).filter(({ records }) => records.every(({ type }) => isKnownType(`${type ?? ""}`)));
  }

  private fieldsOf(cells: readonly string[], text: string): Fields | undefined {
    const { keys, delimiter } = this.header;
    const fields: Record<string, string | null> = {};
    for (let i = 0; i < keys.length && i < cells.length; i++) {
      const cell = cells[i] && trim(cells[i]);
      if (keys[i] === "" || cell === "") continue;
      // With commas between cells, 2,500 may also have a thousands separator. It is left as a time that cannot be read.
      const hasDecimalComma =
        this.mayBeDecimal[i] &&
        /^[-+]?\d+,\d+(e[-+]?\d+)?$/i.test(cell) &&
        !(delimiter === "," && /^\d{1,3},\d{3}$/.test(cell));
      if (hasDecimalComma) fields[keys[i]] = cell.replace(",", ".");
      else fields[keys[i]] = cell[0] === "'" ? cell.replace(/^'(?='*[-=+@])/, "") : cell;
    }
    if (keys.includes("intransit") && keyOf(fields.type ?? "") === "claim") fields.intransit ??= null;
    return this.log.keys.apply(fields, text);
  }
}
