import { APPLICATION, NONE, RECEIVE, type Run, SEND, type Trace } from "../../trace/model.js";
import { ownerOf } from "../../trace/sorted.js";

/** By process and then by peer. Nothing empty is kept. */
type ByChannel = Map<number, Set<number>>[];

/** The messages that cross a cut. Moving it costs only the events passed, so a run's claims cost about one pass in all. */
export class Crossings {
  private readonly cut: Int32Array;
  /** The sends and the receives that are before the cut while their partners are not. */
  private readonly open: Record<number, ByChannel> = { [SEND]: [], [RECEIVE]: [] };
  private readonly isOpen: Uint8Array;

  /** `base` has the kinds and peers of events that the trace may lose. */
  constructor(
    private readonly trace: Trace,
    private readonly base: Run,
  ) {
    this.cut = trace.run.firstEvent.slice(0, -1);
    this.isOpen = new Uint8Array(trace.run.kind.length);
  }

  /** The events of these kinds that one of the checkpoints records while another does not record their partner, in order. */
  at(chosen: readonly number[], kinds: number): number[] {
    const members = this.moveTo(chosen);
    const events: number[] = [];
    for (const kind of [SEND, RECEIVE]) {
      if (!(kind & kinds)) continue;
      for (const p of members)
        for (const [peer, open] of this.open[kind][p] ?? [])
          if (members.has(peer)) for (const e of open) events.push(e);
    }
    return events.sort((a, b) => a - b);
  }

  /** Must be called for each event of the trace that changes. */
  review(e: number, process: number): void {
    const { kind, peer, partner } = this.trace.run;
    const isOpen =
      (kind[e] & APPLICATION) !== 0 &&
      e < this.cut[process] &&
      (partner[e] === NONE || partner[e] >= this.cut[peer[e]]);
    if (isOpen === (this.isOpen[e] === 1)) return;
    this.isOpen[e] = Number(isOpen);
    const [byProcess, other] = [this.open[this.base.kind[e]], this.base.peer[e]];
    byProcess[process] ??= new Map();
    const open = byProcess[process].get(other) ?? new Set();
    open[isOpen ? "add" : "delete"](e);
    if (open.size > 0) byProcess[process].set(other, open);
    else byProcess[process].delete(other);
  }

  /** Gives the processes of the checkpoints. */
  private moveTo(chosen: readonly number[]): Set<number> {
    const { run, checkpoints } = this.trace;
    const members = chosen.map((c) => ownerOf(checkpoints.first, c));
    const former = members.map((p) => this.cut[p]);
    for (const [i, p] of members.entries()) this.cut[p] = checkpoints.position[chosen[i]];
    for (const [i, p] of members.entries()) {
      for (let e = Math.min(former[i], this.cut[p]), end = Math.max(former[i], this.cut[p]); e < end; e++) {
        if (!(run.kind[e] & APPLICATION)) continue;
        this.review(e, p);
        if (run.partner[e] !== NONE) this.review(run.partner[e], run.peer[e]);
      }
    }
    return new Set(members);
  }
}
