import { resized } from "../event-table.js";
import type { InputSpot } from "../files/input-file.js";
import type { Passage } from "../lines/passages.js";

/** The vectors on a passage's lines, as rows of counts laid end to end. In the passage, a plain line is its row. */
export class VectorTable {
  counts = new Float64Array(16);
  /** Row `r` is `counts[starts[r]..starts[r + 1]]`. */
  readonly starts: number[] = [0];
  /** Per row, the number before it on its line, and whether a word there announces a snapshot. Both may have holes. */
  readonly numbers: (string | undefined)[] = [];
  readonly announced: (true | undefined)[] = [];
  /** Per row, its line's index in the passage. */
  private readonly places: number[] = [];

  constructor(readonly passage: Passage<number>) {}

  /** Makes room for a row of up to `most` counts, and gives where to write them. */
  reserve(most: number): number {
    const start = this.starts[this.places.length];
    if (start + most > this.counts.length) this.counts = resized(this.counts, 2 * (start + most));
    return start;
  }

  /** What was written up to `end` becomes a row. */
  keep(end: number, place: number, number: string | undefined, announced: boolean): number {
    this.starts.push(end);
    const row = this.places.push(place) - 1;
    if (number !== undefined) this.numbers[row] = number;
    if (announced) this.announced[row] = true;
    return row;
  }

  add(vector: readonly number[], place: number, number?: string, announced = false): number {
    const start = this.reserve(vector.length);
    for (let q = 0; q < vector.length; q++) this.counts[start + q] = vector[q];
    return this.keep(start + vector.length, place, number, announced);
  }

  width(row: number): number {
    return this.starts[row + 1] - this.starts[row];
  }

  vector(row: number): Float64Array {
    return this.counts.subarray(this.starts[row], this.starts[row + 1]);
  }

  spot(row: number): InputSpot {
    return this.passage.spot(this.places[row]);
  }

  /** Some entry is lower than in the row `before`. */
  goesBack(row: number, before: number): boolean {
    const { counts, starts } = this;
    const width = Math.min(this.width(row), this.width(before));
    for (let q = 0, a = starts[row], b = starts[before]; q < width; q++) if (counts[a + q] < counts[b + q]) return true;
    return false;
  }

  /** The counts of these rows, which all have one width, end to end. */
  packed(rows: readonly number[]): Float64Array {
    const { counts, starts } = this;
    const [start, width] = [starts[rows[0]], this.width(rows[0])];
    if (rows.every((row, k) => row === rows[0] + k)) return counts.subarray(start, start + rows.length * width);
    const packed = new Float64Array(rows.length * width);
    for (let k = 0; k < rows.length; k++)
      for (let q = 0, from = starts[rows[k]]; q < width; q++) packed[k * width + q] = counts[from + q];
    return packed;
  }
}

/** One node's snapshots. Snapshot `k` is the table's row `rows[k]`. */
export interface Series {
  readonly name: string;
  readonly table: VectorTable;
  readonly rows: readonly number[];
  /** Per snapshot, its own number, if the file gives one. */
  readonly numbers: readonly (string | undefined)[];
  /** The rows whose line or heading calls them a count of messages. */
  readonly counting?: ReadonlySet<number>;
  /** The rows that have a line such as `Run 2` between them and the vector before. */
  readonly startingRun?: ReadonlySet<number>;
}

/** What a file holds if it is a node's. Whether it is one is decided later, so nothing is reported yet. */
export interface NodeFile extends Series {
  readonly faults: readonly (readonly [at: InputSpot, message: string])[];
  readonly warnings: readonly (readonly [at: InputSpot, message: string])[];
}
