import { APPLICATION, NONE, RECEIVE, type Restore, type Trace } from "../model.js";
import { type Problems, quote } from "../problems.js";
import { placeAt, type Spot } from "../provenance.js";
import { firstAbove, ownerOf } from "../sorted.js";
import { Skips } from "./skips.js";

/** A restore as the log has it. The checkpoint goes by its number on its process, or by its label. */
interface RestoreRecord extends Omit<Restore, "checkpoint" | "position"> {
  readonly checkpoint: number | string;
  readonly at: Spot;
}

/** Takes a log's restores, by process and in its order, and marks what each takes back. */
export class Undoing {
  readonly restores: Restore[] = [];
  readonly undoneBy: Int32Array;
  readonly droppedBy: Int32Array;
  /** The events and checkpoints that no restore has passed over yet. */
  private readonly events: Skips;
  private readonly checkpoints: Skips;
  /** Per process and label: its checkpoints, how many were taken at the last look, and those that may still stand. */
  private readonly byLabel = new Map<string, { all: number[]; taken: number; standing: number[] }>();

  constructor(
    private readonly whole: Trace,
    private readonly problems: Problems,
  ) {
    const { run, checkpoints } = whole;
    this.undoneBy = new Int32Array(run.kind.length).fill(NONE);
    this.droppedBy = new Int32Array(checkpoints.position.length).fill(NONE);
    this.events = new Skips(run.kind.length, 1);
    this.checkpoints = new Skips(checkpoints.position.length, 1);
    for (const [c, label] of checkpoints.labels) {
      const key = `${ownerOf(checkpoints.first, c)} ${label}`;
      if (!this.byLabel.get(key)?.all.push(c)) this.byLabel.set(key, { all: [c], taken: 0, standing: [] });
    }
  }

  /** Says why, if it cannot be. */
  restore(record: RestoreRecord): string | undefined {
    const index = this.indexOf(record);
    if (typeof index === "string") return index;
    const { undoneBy, droppedBy, events } = this;
    const { run, checkpoints } = this.whole;
    const { process, event, replayed, recovery } = record;
    const checkpoint = checkpoints.first[process] + index;
    const live = checkpoints.first[process + 1] - 1;
    const opening = `${run.processes[process]} restores ${run.processes[process]}:${index}`;
    if (checkpoint >= live || checkpoints.position[checkpoint] > event)
      return `${opening}, which it has not taken by then; checkpoints count from 1 in the order of their records`;
    if (droppedBy[checkpoint] !== NONE)
      return `${opening}, which an earlier restore undid; checkpoints keep counting after a rollback`;
    let position = checkpoints.position[checkpoint];
    if (replayed !== undefined) {
      let left = replayed;
      for (position = events.from(position); position < event; position = events.from(position + 1))
        if (run.kind[position] === RECEIVE && left-- === 0) break;
      if (left > 0) return `${opening} and replays ${replayed}, but has received only ${replayed - left} since`;
    }
    const number = this.restores.push({ process, event, checkpoint, replayed, position, recovery }) - 1;
    for (let e = events.from(position); e < event; e = events.from(e + 1)) {
      if (run.kind[e] & APPLICATION) undoneBy[e] = number;
      events.strike(e);
    }
    const lowest =
      replayed === undefined ? checkpoint + 1 : firstAbove(checkpoints.position, position, checkpoint, live);
    for (
      let c = this.checkpoints.from(lowest);
      c < live && checkpoints.position[c] <= event;
      c = this.checkpoints.from(c + 1)
    ) {
      droppedBy[c] = number;
      this.checkpoints.strike(c);
    }
    return undefined;
  }

  /** The number of the checkpoint that is restored, or why there is none. */
  private indexOf({ process, event, checkpoint: named, at }: RestoreRecord): number | string {
    if (this.byLabel.size === 0 && /^\d{1,9}$/.test(`${named}`)) return Number(named);
    const { first, position } = this.whole.checkpoints;
    const last = firstAbove(position, event, first[process], first[process + 1] - 1) - 1;
    const name = this.whole.run.processes[process];
    const index = (this.lastLabelled(`${process} ${named}`, last) ?? first[process]) - first[process];
    if (typeof named === "string")
      return index > 0 ? index : `${name} restores ${quote(named)}, but by then it has no checkpoint with that label`;
    const stands = first[process] + named <= last && this.droppedBy[first[process] + named] === NONE;
    if (stands && index > 0 && index !== named)
      this.problems.warn(
        placeAt(at),
        `took this for ${name}:${named}; for ${name}:${index}, which is labelled ${named}, write "label"`,
      );
    return stands || index === 0 ? named : index;
  }

  /** A label means the last checkpoint up to `last` that stands with it. */
  private lastLabelled(key: string, last: number): number | undefined {
    const uses = this.byLabel.get(key);
    if (uses === undefined) return undefined;
    const { all, standing } = uses;
    while (all[uses.taken] <= last) standing.push(all[uses.taken++]);
    while (standing.length > 0 && this.droppedBy[standing[standing.length - 1]] !== NONE) standing.pop();
    return standing.at(-1);
  }
}
