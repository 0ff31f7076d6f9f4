import { initialLine, liveLine, NONE, SEND, type Trace } from "../../trace/model.js";
import type { Bounds } from "../../trace/window.js";
import { EDGES, reversed, type StandardCriterion } from "./edges.js";

/** One move of one process. It was forced by the event `via`, which `cause` uncovered; a seed has neither. */
export interface Move {
  readonly process: number;
  readonly checkpoint: number;
  readonly position: number;
  readonly fromCheckpoint: number;
  readonly fromPosition: number;
  readonly via: number;
  readonly cause: Move | undefined;
}

/** A recorded event whose partner the line may not reach. */
export interface Conflict {
  readonly via: number;
  readonly cause: Move;
}

/**
 * Moves a line one way until it meets a criterion. Each event is looked at once, breadth first,
 * so the chain of causes behind any move has the fewest messages.
 */
abstract class Propagation {
  readonly moves: Move[] = [];
  /** Per process, the first event that the line does not record. */
  readonly positions: Int32Array;
  protected settled = 0;

  constructor(
    protected readonly trace: Trace,
    protected readonly kinds: number,
    readonly line: Int32Array,
  ) {
    this.positions = line.map((checkpoint) => trace.checkpoints.position[checkpoint]);
  }

  /** Moves a process by choice. A live state part way through the trace has a position of its own. */
  seed(process: number, checkpoint: number, position: number = this.trace.checkpoints.position[checkpoint]): void {
    this.move(process, checkpoint, position, NONE, undefined);
  }

  /** Takes back all but the first `count` moves. */
  undo(count: number): void {
    while (this.moves.length > count) {
      const { process, fromCheckpoint, fromPosition } = this.moves.pop() as Move;
      this.line[process] = fromCheckpoint;
      this.positions[process] = fromPosition;
    }
    this.settled = count;
  }

  protected move(process: number, checkpoint: number, position: number, via: number, cause: Move | undefined): void {
    const { line, positions } = this;
    this.moves.push({
      process,
      checkpoint,
      position,
      fromCheckpoint: line[process],
      fromPosition: positions[process],
      via,
      cause,
    });
    line[process] = checkpoint;
    positions[process] = position;
  }
}

/** Finds the earliest line at or after the seeds. */
export class Advance extends Propagation {
  constructor(trace: Trace, criterion: StandardCriterion, start: Int32Array = initialLine(trace)) {
    super(trace, EDGES[criterion], start.slice());
  }

  /** Stops at the first event that would push a process past `limit`. */
  settle(limit: Int32Array): Conflict | undefined {
    const { run, recordedBy, checkpoints } = this.trace;
    const { kind, peer, partner } = run;
    const { moves, positions, kinds } = this;
    for (; this.settled < moves.length; this.settled++) {
      const cause = moves[this.settled];
      // Latest first: it usually moves the peer furthest, and the rest then need no move.
      for (let e = cause.position - 1; e >= cause.fromPosition; e--) {
        if (!(kind[e] & kinds)) continue;
        if (partner[e] === NONE) return { via: e, cause };
        if (partner[e] < positions[peer[e]]) continue;
        const checkpoint = recordedBy[partner[e]];
        if (checkpoint > limit[peer[e]]) return { via: e, cause };
        this.move(peer[e], checkpoint, checkpoints.position[checkpoint], e, cause);
      }
    }
    return undefined;
  }
}

/** The latest state that a process can return to: a checkpoint up to `highest`, and how far up to `limit` it replays. */
export type Landing = (process: number, highest: number, limit: number) => [checkpoint: number, position: number];

/** Finds the latest line at or before the seeds. There always is one, as the initial line meets every criterion. */
export class Retreat extends Propagation {
  constructor(
    trace: Trace,
    criterion: StandardCriterion,
    private readonly landing?: Landing,
  ) {
    super(trace, reversed(EDGES[criterion]), liveLine(trace));
  }

  settle(): void {
    const { run, recordedBy, checkpoints } = this.trace;
    const { kind, peer, partner } = run;
    const { moves, positions, kinds } = this;
    for (; this.settled < moves.length; this.settled++) {
      const cause = moves[this.settled];
      for (let e = cause.position; e < cause.fromPosition; e++) {
        if (!(kind[e] & kinds) || partner[e] === NONE || partner[e] >= positions[peer[e]]) continue;
        const checkpoint = recordedBy[partner[e]] - 1;
        if (this.landing) this.move(peer[e], ...this.landing(peer[e], checkpoint, partner[e]), e, cause);
        else this.move(peer[e], checkpoint, checkpoints.position[checkpoint], e, cause);
      }
    }
  }
}

/** The earliest and latest lines within bounds that leave each process a checkpoint, or why there is no line. */
export function extremeLines(trace: Trace, criterion: StandardCriterion, { low, high }: Bounds): Bounds | Conflict {
  const advance = new Advance(trace, criterion);
  for (const [p, checkpoint] of low.entries()) advance.seed(p, checkpoint);
  const conflict = advance.settle(high);
  if (conflict) return conflict;
  return { low: advance.line, high: latestLine(trace, criterion, high) };
}

export function latestLine(trace: Trace, criterion: StandardCriterion, high: Int32Array): Int32Array {
  const retreat = new Retreat(trace, criterion);
  for (const [p, checkpoint] of high.entries()) {
    retreat.seed(p, EDGES[criterion] & SEND ? Math.min(checkpoint, lastBeforeLoss(trace, p)) : checkpoint);
  }
  retreat.settle();
  return retreat.line;
}

/** The last checkpoint before the process sends a message that is never received. */
function lastBeforeLoss({ run, recordedBy }: Trace, p: number): number {
  const [first, end] = run.firstEvent.subarray(p, p + 2);
  const partner = run.partner.subarray(0, end);
  for (let e = partner.indexOf(NONE, first); e >= 0; e = partner.indexOf(NONE, e + 1)) {
    if (run.kind[e] === SEND) return recordedBy[e] - 1;
  }
  return Number.POSITIVE_INFINITY;
}

/** The events that led to a move or conflict, starting from the seed's. */
export function chainOf(end: Move | Conflict): { seed: Move; events: number[] } {
  const events: number[] = [];
  let step = end;
  for (; step.cause !== undefined; step = step.cause) events.push(step.via);
  return { seed: step as Move, events: events.reverse() };
}
