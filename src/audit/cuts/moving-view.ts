import { perRestore } from "../../trace/history/view.js";
import { type History, INTERNAL, NONE, type Restore, SEND, type Trace } from "../../trace/model.js";
import { firstAbove, ownerOf } from "../../trace/sorted.js";
import { Orphans } from "./orphans.js";

/**
 * What `viewOf` gives, but changed in place, at the cost of what the restores between two views undo. So that no number
 * changes, a checkpoint that is undone becomes a copy of the one before it. Rules that count checkpoints must not see it.
 */
export class MovingView {
  readonly trace: Trace;
  readonly orphans = new Orphans();
  private readonly index: Int32Array;
  private readonly applied: Uint8Array;
  /** Per process that restores, the number of its first restore that is not applied. */
  private readonly next = new Map<number, number>();
  private readonly undone: (restore: number) => Int32Array;
  private readonly dropped: (restore: number) => Int32Array;
  private changed: number[] = [];

  constructor(private readonly history: History) {
    const { whole, restores } = history;
    const { run, checkpoints } = whole;
    const { first, position, time } = checkpoints;
    this.index = position.map((_, c) => c - first[ownerOf(first, c)]);
    this.trace = {
      ...whole,
      run: { ...run, kind: run.kind.slice(), peer: run.peer.slice(), partner: run.partner.slice() },
      checkpoints: { ...checkpoints, position: position.slice(), time: time.slice(), index: this.index },
      recordedBy: whole.recordedBy.slice(),
      history,
    };
    this.applied = new Uint8Array(restores.length);
    for (const [number, { process }] of restores.entries()) if (!this.next.has(process)) this.next.set(process, number);
    this.undone = perRestore(history, history.undoneBy);
    this.dropped = perRestore(history, history.droppedBy);
    for (const send of history.receives.keys()) this.pair(send);
  }

  /** On each process, the restores that apply must come first. Gives the events that change, unless all stays as it is. */
  show(applies: (restore: Restore) => boolean): number[] | undefined {
    const { restores } = this.history;
    let hasMoved = false;
    this.changed = [];
    for (const [process, former] of this.next) {
      let next = former;
      while (restores[next]?.process === process && applies(restores[next])) this.turn(next++, 1);
      while (restores[next - 1]?.process === process && !applies(restores[next - 1])) this.turn(--next, 0);
      this.next.set(process, next);
      hasMoved ||= next !== former;
    }
    return hasMoved ? this.changed : undefined;
  }

  private turn(number: number, applied: 0 | 1): void {
    const { whole, restores, droppedBy } = this.history;
    this.applied[number] = applied;
    for (const e of this.undone(number)) this.pair(whole.run.kind[e] === SEND ? e : whole.run.partner[e]);
    const [lowest] = this.dropped(number);
    if (lowest === undefined) return;
    const { process, event } = restores[number];
    const { first, position, time } = this.trace.checkpoints;
    // The first checkpoint after the restore stands, as no later restore is applied.
    const highest = firstAbove(whole.checkpoints.position, event, lowest, first[process + 1] - 1);
    for (let c = lowest; c <= highest; c++) {
      const isGone = this.applied[droppedBy[c]] === 1;
      position[c] = isGone ? position[c - 1] : whole.checkpoints.position[c];
      time[c] = isGone ? time[c - 1] : whole.checkpoints.time[c];
      this.index[c] = isGone ? this.index[c - 1] : c - first[process];
      this.trace.recordedBy.fill(c, position[c - 1], position[c]);
    }
  }

  /** A send that stands is paired with its first receive that does. */
  private pair(send: number): void {
    const { whole, undoneBy, receives } = this.history;
    const stands = (e: number): boolean => this.applied[undoneBy[e]] !== 1;
    const all = receives.get(send) ?? (whole.run.partner[send] === NONE ? [] : [whole.run.partner[send]]);
    const [isSent, first] = [stands(send), all.find(stands)];
    this.put(send, isSent, first ?? NONE);
    for (const receive of all) {
      this.put(receive, isSent && receive === first, send);
      this.orphans.set(whole.run.peer[send], receive, !isSent && stands(receive));
    }
  }

  private put(e: number, stands: boolean, other: number): void {
    const { kind, peer, partner, firstEvent } = this.trace.run;
    if (stands ? kind[e] !== INTERNAL && partner[e] === other : kind[e] === INTERNAL) return;
    kind[e] = stands ? this.history.whole.run.kind[e] : INTERNAL;
    peer[e] = stands ? this.history.whole.run.peer[e] : ownerOf(firstEvent, e);
    partner[e] = stands ? other : NONE;
    this.changed.push(e);
  }
}
