import type { Origin } from "../../trace/provenance.js";
import { firstAbove } from "../../trace/sorted.js";
import { EventTable, resized } from "../event-table.js";
import type { InputFile } from "../files/input-file.js";
import { TextList } from "../lines/shelf.js";
import { ValueTable } from "./value-table.js";

/** Kinds of row, beside the kinds of event. A note is no event, but has a place among them. */
export const CHECKPOINT = 0;
export const NOTE = 32;
/** Added to a kind: the event continues the entry before it. */
export const SAME_ENTRY = 128;

/** The records of all processes as they were read. In `table`, a row's `column` is its line. */
export class Rows {
  readonly table: EventTable;
  readonly values = new ValueTable();
  owner = new Uint16Array(256);
  /** Processes whose rows come from several files, or not in the order of their lines. */
  readonly scattered = new Set<number>();
  readonly writers = new Map<string, Set<number>>();
  /** In stretches: the rows from `firstRows[i]` on are from `files[i]`. */
  readonly files: InputFile[] = [];
  readonly firstRows: number[] = [];
  private readonly lastFile: InputFile[] = [];
  private readonly lastLine: number[] = [];
  private readonly stamps = new TextList();
  /** 0 for a record on one line. */
  private secondLines = new Uint32Array(0);

  constructor(refuse: (message: string) => never) {
    this.table = new EventTable(refuse);
  }

  /** The message's name, or the checkpoint's label, is `source[from..to]`. */
  add(
    kind: number,
    owner: number,
    peer: number,
    time: number,
    file: InputFile,
    line: number,
    source: Uint8Array,
    from: number,
    to: number,
  ): void {
    const row = this.table.size;
    if (file !== this.files[this.files.length - 1]) {
      this.files.push(file);
      this.firstRows.push(row);
    }
    if (file !== this.lastFile[owner] || line < this.lastLine[owner]) {
      if (this.lastFile[owner] !== undefined) this.scattered.add(owner);
      this.lastFile[owner] = file;
      if (!this.writers.get(file.log)?.add(owner)) this.writers.set(file.log, new Set([owner]));
    }
    this.lastLine[owner] = line;
    this.table.add(kind, peer, time, line, source, from, to);
    if (row === this.owner.length) this.owner = resized(this.owner, this.table.kind.length);
    this.owner[row] = owner;
  }

  /** What the last row's time or its one line do not tell of where it came from. */
  describeLast(stamp: string | undefined, secondLine?: number): void {
    const row = this.table.size - 1;
    if (stamp !== undefined) this.stamps.set(row, stamp);
    if (secondLine === undefined) return;
    if (row >= this.secondLines.length) this.secondLines = resized(this.secondLines, this.table.kind.length);
    this.secondLines[row] = secondLine;
  }

  /** A further row for the same record, with another peer. */
  copy(row: number, peer: number): number {
    const { kind, time, column, nameBytes, nameOffset } = this.table;
    const [from, to] = [nameOffset[row], nameOffset[row + 1]];
    const stamp = this.stamps.at(row);
    this.add(
      kind[row] | SAME_ENTRY,
      this.owner[row],
      peer,
      time[row],
      this.fileOf(row),
      column[row],
      nameBytes,
      from,
      to,
    );
    this.describeLast(stamp || undefined);
    this.values.copy(row, this.table.size - 1);
    return this.table.size - 1;
  }

  fileOf(row: number): InputFile {
    return this.files[firstAbove(this.firstRows, row) - 1];
  }

  originOf(row: number): Origin {
    const [file, time, second] = [this.fileOf(row), this.table.time[row], this.secondLines[row]];
    return {
      file,
      line: this.table.column[row],
      time: this.stamps.at(row) || (Number.isNaN(time) ? undefined : `${time}`),
      also: second ? { file, line: second } : undefined,
    };
  }
}
