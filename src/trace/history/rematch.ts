import { NONE, RECEIVE, type Restore, type Run, SEND } from "../model.js";
import { nameAt } from "../names.js";

/** The ends of the messages of one name on one channel. */
interface Namesakes {
  readonly sends: number[];
  readonly receives: number[];
}

export interface Rematch {
  /** Undone sends that a receive is paired with, although it may be that of the send made again. */
  readonly unsure: number[];
  /** A receive after a restore was taken for that of the new send, although the old one never arrived. */
  presumed: boolean;
}

/** The sends that stood in one place of a channel's order, one after the other. */
class Rivals {
  private current = 0;
  private unpaired = 0;
  private readonly areUndoneInOrder: boolean;

  constructor(
    private readonly sends: readonly number[],
    private readonly undoneIn: (send: number) => number,
    private readonly partner: Int32Array,
  ) {
    this.areUndoneInOrder = sends.every((send, i) => i === 0 || undoneIn(sends[i - 1]) <= undoneIn(send));
  }

  /** The first that outlives a recovery, and the first that does not and has no receive. Recoveries must not go back. */
  after(recovery: number): { current?: number; stale?: number } {
    const { sends, undoneIn, partner } = this;
    while (this.current < sends.length && undoneIn(sends[this.current]) <= recovery) this.current++;
    while (this.unpaired < sends.length && partner[sends[this.unpaired]] !== NONE) this.unpaired++;
    const current = sends[this.current];
    for (let i = this.unpaired; i < (this.areUndoneInOrder ? this.current : sends.length); i++)
      if (undoneIn(sends[i]) <= recovery && partner[sends[i]] === NONE) return { current, stale: sends[i] };
    return { current };
  }
}

/**
 * Pairs messages anew where one name is sent on both sides of a rollback, as when a restored counter counts again.
 * The k-th receive that stands is that of the k-th send that stands. Changes `run.partner`.
 */
export function rematch(run: Run, restores: readonly Restore[], undoneBy: Int32Array): Rematch {
  const result: Rematch = { unsure: [], presumed: false };
  if (run.repeats.length === 0) return result;
  const { firstEvent, kind, peer, partner, time, timed } = run;
  const groups = new Map<string, Namesakes>();
  // Per event, the last recovery in which its process restored before it.
  const after = new Int32Array(kind.length).fill(NONE);
  const restoreAt = new Map(restores.map(({ event, recovery }) => [event, recovery]));
  for (let p = 0; p < firstEvent.length - 1; p++) {
    for (let e = firstEvent[p], recovery = NONE; e < firstEvent[p + 1]; e++) {
      recovery = Math.max(recovery, restoreAt.get(e) ?? NONE);
      after[e] = recovery;
      if (kind[e] !== SEND && kind[e] !== RECEIVE) continue;
      const key = `${kind[e] === SEND ? [p, peer[e]] : [peer[e], p]} ${nameAt(run.messageNames, e)}`;
      const group = groups.get(key) ?? { sends: [], receives: [] };
      groups.set(key, group);
      group[kind[e] === SEND ? "sends" : "receives"].push(e);
    }
  }
  const undoneIn = (e: number): number => restores[undoneBy[e]]?.recovery ?? Number.POSITIVE_INFINITY;
  const ranksOf = (events: readonly number[]): number[] => {
    const standing: number[] = [];
    return events.map((e) => {
      while (restores[undoneBy[standing[standing.length - 1]]]?.event < e) standing.pop();
      return standing.push(e) - 1;
    });
  };

  for (const { sends, receives } of groups.values()) {
    if (sends.length < 2 || [...sends, ...receives].every((e) => undoneBy[e] === NONE)) continue;
    const byRank: number[][] = [];
    for (const [i, rank] of ranksOf(sends).entries()) {
      if (!byRank[rank]?.push(sends[i])) byRank[rank] = [sends[i]];
      partner[sends[i]] = NONE;
    }
    const rivalries = byRank.map((rivals) => new Rivals(rivals, undoneIn, partner));
    const suspects: number[] = [];
    let fresh = 0;
    for (const [i, rank] of ranksOf(receives).entries()) {
      const receive = receives[i];
      const { current, stale } = rivalries[rank]?.after(after[receive]) ?? {};
      const isTooEarly = current !== undefined && timed && time[receive] < time[current];
      while (fresh < sends.length - 1 && partner[sends[fresh]] !== NONE) fresh++;
      const send = (isTooEarly ? stale : undefined) ?? current ?? stale ?? sends[fresh];
      result.presumed ||= stale !== undefined && send === current;
      if (undoneIn(send) < undoneIn(receive)) suspects.push(send);
      partner[receive] = send;
      if (partner[send] === NONE) partner[send] = receive;
    }
    // An orphan is certain if every later send of its name is received too.
    const unreceived = sends.findLast((send) => partner[send] === NONE) ?? NONE;
    for (const send of suspects) if (send < unreceived) result.unsure.push(send);
  }
  return result;
}
