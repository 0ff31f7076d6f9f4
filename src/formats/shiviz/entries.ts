import { NONE } from "../../trace/model.js";
import { resized } from "../event-table.js";
import type { InputSpot } from "../files/input-file.js";
import type { Passage } from "../lines/passages.js";
import type { ClockTable } from "./clock-table.js";

/** A log's lines. A bare line with a clock is there as its number with the `ClockReader`. */
export type Log = Passage<number>;

/** Empty for a bare line, and past either end of the log. */
export const textOf = (line: string | number | undefined): string => (typeof line === "string" ? line : "");

/** An event as it is written. `line` and `textLine` are places in its log. */
export interface Written {
  readonly host: number;
  /** NONE if `clockText` is no clock. */
  readonly clock: number;
  readonly clockText: string;
  readonly text: string;
  readonly time: string | undefined;
  readonly line: number;
  readonly textLine: number | undefined;
}

/** The events of all runs in columns, in the order of their logs. An entry is a number. */
export class Entries {
  size = 0;
  host = new Int32Array(0);
  clock = new Int32Array(0);
  /** Its clock's count for its own host. */
  own = new Float64Array(0);
  readonly text: string[] = [];
  readonly time: (string | undefined)[] = [];
  private readonly logs: Log[] = [];
  private log = new Int32Array(0);
  private line = new Int32Array(0);
  private textLine = new Int32Array(0);

  constructor(readonly clocks: ClockTable) {}

  add({ host, clock, text, time, line, textLine }: Written, own: number, log: Log): void {
    const entry = this.size++;
    if (entry === this.host.length) this.grow(4 * this.size);
    if (log !== this.logs[this.logs.length - 1]) this.logs.push(log);
    this.host[entry] = host;
    this.clock[entry] = clock;
    this.own[entry] = own;
    this.text.push(text);
    if (time !== undefined) this.time[entry] = time;
    this.log[entry] = this.logs.length - 1;
    this.line[entry] = line;
    this.textLine[entry] = textLine ?? NONE;
  }

  hostName(entry: number): string {
    return this.clocks.names[this.host[entry]];
  }

  /** How many of the host's events the entry has seen. */
  seenOf(entry: number, host: number): number {
    return Math.max(0, this.clocks.countOf(this.clock[entry], host));
  }

  /** Where its clock stands. */
  at(entry: number): InputSpot {
    return this.logs[this.log[entry]].spot(this.line[entry]);
  }

  /** The line of its text in the same file, if that is not the clock's. */
  textLineOf(entry: number): number | undefined {
    if (this.textLine[entry] === NONE) return undefined;
    const { file, line } = this.logs[this.log[entry]].spot(this.textLine[entry]);
    return file === this.at(entry).file ? line : undefined;
  }

  textAt(entry: number): InputSpot {
    const { file, line } = this.at(entry);
    return { file, line: this.textLineOf(entry) ?? line };
  }

  private grow(room: number): void {
    this.own = resized(this.own, room);
    for (const column of ["host", "clock", "log", "line", "textLine"] as const)
      this[column] = resized(this[column], room);
  }
}
