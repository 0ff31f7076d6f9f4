import { signer } from "../../rules/engine.js";
import type { Comparison, Operand } from "../../rules/rule.js";
import type { Bounds } from "../../trace/window.js";
import type { PairFacts } from "./pair-facts.js";
import { ConstantSeries, type Series } from "./series.js";

/**
 * Walks the pairs of two processes as a grid, with `a` down and `b` across. A band is the rows
 * `top..bottom`, cut into `size` blocks; block `k` has the columns `cuts[k]..cuts[k + 1]` and one signature.
 */
export abstract class Bands {
  top = 0;
  bottom = 0;
  size = 0;
  readonly cuts: Int32Array;
  readonly signatures: Int32Array;
  protected endRow = 0;
  protected firstColumn = 0;
  protected endColumn = 0;

  constructor(
    protected readonly facts: PairFacts,
    private readonly bounds: Bounds,
    mostBlocks: number,
  ) {
    this.cuts = new Int32Array(mostBlocks + 1);
    this.signatures = new Int32Array(mostBlocks);
  }

  start(i: number, j: number): void {
    const { low, high } = this.bounds;
    this.facts.selectProcesses(i, j);
    this.firstColumn = low[j];
    this.endColumn = high[j] + 1;
    this.bottom = low[i];
    this.endRow = low[j] <= high[j] ? high[i] + 1 : low[i];
    this.top = -1;
  }

  next(): boolean {
    if (this.bottom >= this.endRow) return false;
    const fresh = this.top < 0;
    this.top = this.bottom;
    this.size = 0;
    this.cut(fresh);
    this.cuts[this.size] = this.endColumn;
    return true;
  }

  protected abstract cut(fresh: boolean): void;

  protected addBlock(column: number, signature: number): void {
    this.cuts[this.size] = column;
    this.signatures[this.size++] = signature;
  }
}

interface Staircase {
  readonly bit: number;
  readonly x: Series;
  readonly y: Series;
  readonly strict: boolean;
  /** The first column where the test is true, for the rows before `until`. */
  edge: number;
  until: number;
}

/** Costs one step per corner of a staircase: for the built-in rules, at most the messages between the two. */
export class StaircaseBands extends Bands {
  private readonly stairs: Staircase[];

  constructor(facts: PairFacts, bounds: Bounds, tests: readonly Comparison[]) {
    super(facts, bounds, tests.length + 1);
    const series = (operand: Operand): Series =>
      "fact" in operand ? facts.series(operand) : new ConstantSeries(operand.constant as number);
    this.stairs = tests.map(({ left, operator, right }, i) => ({
      bit: 1 << i,
      x: series(right),
      y: series(left),
      strict: operator === "greaterThan",
      edge: 0,
      until: 0,
    }));
  }

  protected cut(fresh: boolean): void {
    const { stairs, top, firstColumn, endColumn, endRow } = this;
    let bottom = endRow;
    for (let s = 0; s < stairs.length; s++) {
      const stair = stairs[s];
      if (fresh || stair.until <= top) {
        const { x, y, strict } = stair;
        stair.edge = Math.min(endColumn, Math.max(firstColumn, y.first(x.at(top), strict)));
        stair.until = stair.edge === endColumn ? endRow : Math.min(endRow, x.first(y.at(stair.edge), !strict));
      }
      if (stair.until < bottom) bottom = stair.until;
      // Insertion sort by edge: the order hardly changes from band to band.
      let k = s;
      for (; k > 0 && stairs[k - 1].edge > stair.edge; k--) stairs[k] = stairs[k - 1];
      stairs[k] = stair;
    }
    this.bottom = bottom;
    let column = firstColumn;
    let signature = 0;
    for (let s = 0; s < stairs.length; s++) {
      const { edge, bit } = stairs[s];
      if (edge > column) this.addBlock(column, signature);
      column = edge;
      signature |= bit;
    }
    if (column < endColumn) this.addBlock(column, signature);
  }
}

/** For tests with no such shape: one step per pair. */
export class RowBands extends Bands {
  private readonly sign: (subject: number) => number;

  constructor(facts: PairFacts, bounds: Bounds, tests: readonly Comparison[]) {
    super(facts, bounds, Math.max(1, ...bounds.high.map((high, p) => high - bounds.low[p] + 1)));
    this.sign = signer(tests, (ref) => facts.reader(ref));
  }

  protected cut(): void {
    this.bottom = this.top + 1;
    this.facts.a.checkpoint = this.top;
    for (let column = this.firstColumn; column < this.endColumn; column++) {
      this.facts.b.checkpoint = column;
      const signature = this.sign(0);
      if (this.size === 0 || signature !== this.signatures[this.size - 1]) this.addBlock(column, signature);
    }
  }
}
