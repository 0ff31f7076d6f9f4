import { componentsOf } from "../../analysis/graph/components.js";
import { EDGES, reversed, type StandardCriterion } from "../../analysis/graph/edges.js";
import { type Conflict, type Landing, latestLine } from "../../analysis/graph/propagation.js";
import { initialLine, liveLine, type Run, SEND, type Trace } from "../../trace/model.js";
import { ownerOf } from "../../trace/sorted.js";
import { boundsOf, positionsAfter } from "../../trace/window.js";
import { LeapingAdvance, LeapingRetreat, leapingScan, type Scan } from "./leaping.js";

/** A retreat that moves each process more often than this is taken for a domino. */
const USUAL_MOVES = 4;

/** Finds global checkpoints that meet a criterion, for claim after claim, without a pass over the run for each. */
export class LineFinder {
  private readonly forwards: Scan;
  private readonly backwards: Scan;
  /** The latest that meets the criterion. */
  private readonly top: Int32Array;
  /** One that meets it, near the last claim. */
  private floor: Int32Array;
  /** Per checkpoint, the latest up to it that is part of any. With these, a domino falls in one step. */
  private usable: Int32Array | undefined;

  /** If the trace can change, `base` is the run that it takes events from, and the criterion is `consistent`. */
  constructor(
    private readonly trace: Trace,
    private readonly criterion: StandardCriterion,
    private readonly base: Run,
  ) {
    this.forwards = leapingScan(trace.run, base, reversed(EDGES[criterion]), 1);
    this.backwards = leapingScan(trace.run, base, EDGES[criterion], -1);
    this.top = EDGES[criterion] & SEND ? latestLine(trace, criterion, liveLine(trace)) : liveLine(trace);
    this.floor = initialLine(trace);
  }

  /** The trace has changed. */
  forget(): void {
    this.floor = initialLine(this.trace);
  }

  /** Why none up to `high` contains the checkpoints. No path from below the floor leads above it, so this is the shortest. */
  conflict(chosen: readonly number[], high: Int32Array): Conflict | undefined {
    const { trace, criterion } = this;
    if (this.floor.some((c, p) => c > high[p])) this.floor = this.latest(high, this.floor);
    const advance = new LeapingAdvance(trace, criterion, this.floor, this.backwards);
    for (const c of chosen) advance.seed(ownerOf(trace.checkpoints.first, c), c);
    const conflict = advance.settle(high);
    if (conflict === undefined) this.floor = advance.line;
    return conflict;
  }

  /** The latest up to `high`, and up to `start`, which meets the criterion. */
  latest(high: Int32Array, start = this.top): Int32Array {
    return this.retreatFrom(start, (retreat) => {
      for (const [p, c] of high.entries()) if (c < start[p]) retreat.seed(p, c);
    });
  }

  /** The same, given all the events that cross `high` against the criterion. */
  latestWithout(high: Int32Array, crossing: readonly number[]): Int32Array {
    return this.retreatFrom(high, (retreat) => {
      for (const e of crossing) retreat.exclude(ownerOf(this.trace.run.firstEvent, e), e);
    });
  }

  /** What `rollBack` gives. By default all processes fail. */
  recoveryLine(at: number, failing?: ReadonlySet<number>): Int32Array {
    const { trace, top } = this;
    const { high } = boundsOf(trace, { from: at, to: at });
    if (failing === undefined || failing.size === top.length) return this.latest(high);
    // A live state part way through an interval can break a Z-cycle, so no checkpoint is passed over.
    const landing: Landing = (_, c) => [c, trace.checkpoints.position[c]];
    const retreat = new LeapingRetreat(trace, this.criterion, landing, this.forwards);
    for (const [p, position] of positionsAfter(trace, at).entries()) {
      if (failing.has(p)) retreat.seed(p, high[p]);
      else retreat.seed(p, top[p], position);
    }
    retreat.settle();
    return retreat.line;
  }

  private retreatFrom(start: Int32Array, seed: (retreat: LeapingRetreat) => void): Int32Array {
    const { trace } = this;
    const { position } = trace.checkpoints;
    let moves = 0;
    const landing: Landing = (_, highest) => {
      if (++moves > USUAL_MOVES * start.length && this.base === trace.run) this.usable ??= this.findUsable();
      const c = this.usable?.[highest] ?? highest;
      return [c, position[c]];
    };
    const retreat = new LeapingRetreat(trace, this.criterion, landing, this.forwards);
    retreat.line.set(start);
    retreat.positions.set(start.map((c) => position[c]));
    seed(retreat);
    retreat.settle();
    return retreat.line;
  }

  private findUsable(): Int32Array {
    const { trace, top } = this;
    const low = initialLine(trace);
    const { of } = componentsOf(trace, this.criterion, { low, high: top });
    const usable = new Int32Array(of.length);
    for (const [p, initial] of low.entries()) {
      for (let c = initial; c < trace.checkpoints.first[p + 1]; c++)
        usable[c] = c === initial || (c <= top[p] && of[c] !== of[c + 1]) ? c : usable[c - 1];
    }
    return usable;
  }
}
