import { placeAt } from "../../trace/provenance.js";
import { resized } from "../event-table.js";
import { trim } from "../fields.js";
import type { Intake } from "../intake.js";
import type { ClockReader } from "./clock-reader.js";
import type { clockOn } from "./clocks.js";
import type { Log } from "./entries.js";

/** The lines `from..to` of a log, which no delimiter of runs parts. */
export interface Stretch {
  readonly log: Log;
  readonly from: number;
  readonly to: number;
}

/** A host and its clock on a line, with the text on either side. */
export interface Found {
  readonly line: number;
  readonly host: number;
  readonly clock: number;
  /** The host's name and the clock as they are written. A bare line's clock is not kept, and is empty here. */
  readonly hostText: string;
  readonly clockText: string;
  readonly before: string;
  readonly after: string;
}

/** The clocks in a stretch, in order. Those of bare lines take no object until they are asked for. */
export class FoundClocks {
  /** Those that were searched for in a line's text. */
  readonly searched: Found[] = [];
  /** Per clock, its bare line, or the complement of its index in `searched`. */
  private items: Int32Array;

  constructor(
    readonly stretch: Stretch,
    clockIn: typeof clockOn,
    private readonly reader: ClockReader,
    { problems }: Intake,
  ) {
    const { log, from, to } = stretch;
    let [items, size] = [new Int32Array(to - from), 0];
    const add = (item: number): void => {
      if (size === items.length) items = resized(items, 2 * size);
      items[size++] = item;
    };
    for (let line = from; line < to; line++) {
      const text = log.texts[line];
      if (typeof text === "number") {
        add(line);
        continue;
      }
      let found = clockIn(text);
      if (found === undefined && (log.texts[line + 1] ?? "") === "" && /^\S+ \{"[^"]+":\s*\d[^}]*$/.test(text))
        problems.error(placeAt(log.spot(line)), "this clock is not whole: is the file cut off?");
      for (; found; found = clockIn(found.after)) {
        const { host: hostText, clock: clockText, before, after } = found;
        const host = reader.table.hostNamed(trim(hostText));
        add(~this.searched.length);
        this.searched.push({ line, host, clock: reader.read(clockText, host), hostText, clockText, before, after });
      }
    }
    this.items = items.subarray(0, size);
  }

  get size(): number {
    return this.items.length;
  }

  at(index: number): Found {
    const line = this.items[index];
    if (line < 0) return this.searched[~line];
    const { bareHost, bareClock, bareTime, table } = this.reader;
    const bare = this.stretch.log.texts[line] as number;
    const host = bareHost[bare];
    const before = bareTime[bare] ?? "";
    return { line, host, clock: bareClock[bare], hostText: table.names[host], clockText: "", before, after: "" };
  }

  *[Symbol.iterator](): Generator<Found> {
    for (let index = 0; index < this.size; index++) yield this.at(index);
  }

  /** Bare lines always stay. */
  keep(test: (found: Found) => boolean): void {
    this.items = this.items.filter((item) => item >= 0 || test(this.searched[~item]));
  }
}
