import type { Rules } from "../../rules/rule.js";
import type { Claim } from "../../trace/claims.js";
import { viewOf } from "../../trace/history/view.js";
import { type History, NONE, type Restore, type Trace } from "../../trace/model.js";
import { ownerOf } from "../../trace/sorted.js";
import { ClaimJudge } from "./claim-judge.js";
import { MovingView } from "./moving-view.js";

type Applies = (restore: Restore) => boolean;

/** A claim is judged on the run as it stood, even if a later restore undid some of its checkpoints. */
export class Views {
  private readonly surviving: ClaimJudge;
  private moving: { view: MovingView; judge: ClaimJudge } | undefined;
  private last: { key: string; judge: ClaimJudge } | undefined;
  private readonly lastRestoreTime: number;
  /** Each process takes part in the recoveries in their order. */
  private readonly isInOrder: boolean;

  constructor(
    private readonly trace: Trace,
    private readonly rules: Rules,
  ) {
    const restores = trace.history?.restores ?? [];
    this.surviving = new ClaimJudge(trace, rules);
    this.lastRestoreTime = restores.reduce(
      (last, { event }) => Math.max(last, trace.run.time[event]),
      Number.NEGATIVE_INFINITY,
    );
    this.isInOrder = restores.every(
      ({ process, recovery }, i) => restores[i - 1]?.process !== process || restores[i - 1].recovery <= recovery,
    );
  }

  /** `members` gives its checkpoints in the whole log. It `isPlain` if its criterion comes to `consistent`. */
  judgeFor(claim: Claim, members: () => readonly number[], isPlain: boolean): ClaimJudge {
    const { history } = this.trace;
    const applies = history && this.restoresBefore(history, claim, members);
    if (history === undefined || applies === undefined) return this.surviving;
    if (isPlain && this.isInOrder) return this.moved(history, applies);
    const key = history.restores.map((restore) => Number(applies(restore))).join("");
    if (this.last?.key !== key) this.last = { key, judge: new ClaimJudge(viewOf(history, applies), this.rules) };
    return this.last.judge;
  }

  private moved(history: History, applies: Applies): ClaimJudge {
    if (this.moving === undefined) {
      const view = new MovingView(history);
      this.moving = { view, judge: new ClaimJudge(view.trace, this.rules, history.whole.run, view.orphans) };
    }
    const changed = this.moving.view.show(applies);
    if (changed) this.moving.judge.review(changed);
    return this.moving.judge;
  }

  /** Undefined where the run that survives will do. */
  private restoresBefore(history: History, { recovery }: Claim, members: () => readonly number[]): Applies | undefined {
    const { whole, restores, droppedBy } = history;
    const at = recovery?.at;
    if (at !== undefined && whole.run.timed)
      return at >= this.lastRestoreTime ? undefined : ({ event }) => whole.run.time[event] <= at;
    const chosen = members();
    const undone = chosen.filter((c) => droppedBy[c] !== NONE);
    if (undone.length === 0) return undefined;
    const { first, position } = whole.checkpoints;
    const ends = new Map(chosen.map((c) => [ownerOf(first, c), position[c]]));
    const earliest = Math.min(...undone.map((c) => restores[droppedBy[c]].recovery));
    return ({ process, event, recovery: number }) =>
      event < (ends.get(process) ?? 0) || (number < earliest && !ends.has(process));
  }
}
