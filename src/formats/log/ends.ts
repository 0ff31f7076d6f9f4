import { ANY_RECEIVE, ANY_SEND, NONE } from "../../trace/model.js";
import type { Rows } from "./rows.js";

/** The records with one message's name, of one process and one peer. */
interface End {
  readonly sends: boolean;
  readonly own: number;
  readonly peer: number;
  count: number;
}

/** The processes at the other end or, if that is in doubt, those `among` which it is. */
type Others = { readonly peers: readonly number[] } | { readonly among: readonly number[] };

/** A name with more rows than this keeps what is found for it. */
const FEW = 8;

/** Finds the other end of a record that names no peer, among the rows with the same message's name. */
export class MessageEnds {
  /** Per row, the first with its name, the next with its name, and the process that it names as its peer. */
  private readonly first: Int32Array;
  private readonly next: Int32Array;
  private readonly peer: Int32Array;
  private readonly known = new Map<number, { readonly ends: EndIndex; readonly others: Map<number, Others> }>();

  /** `processOf` has `NONE` for a symbol that names no process. */
  constructor(
    private readonly rows: Rows,
    processOf: readonly number[],
    private readonly processes: number,
  ) {
    const { size, kind, peer, nameBytes, nameOffset } = rows.table;
    [this.first, this.next, this.peer] = [0, 1, 2].map(() => new Int32Array(size).fill(NONE));
    const bytes = Buffer.from(nameBytes.buffer, nameBytes.byteOffset, nameBytes.length);
    const last = new Map<string, number>();
    for (let row = 0; row < size; row++) {
      if (!(kind[row] & (ANY_SEND | ANY_RECEIVE))) continue;
      const name = bytes.toString("latin1", nameOffset[row], nameOffset[row + 1]);
      const before = last.get(name);
      last.set(name, row);
      if (before !== undefined) this.next[before] = row;
      this.first[row] = before === undefined ? row : this.first[before];
      this.peer[row] = processOf[peer[row]];
    }
  }

  haveOneName(a: number, b: number): boolean {
    return this.first[a] === this.first[b];
  }

  othersOf(row: number, toAll: boolean): Others {
    const { processes } = this;
    const [own, sends, first] = [this.rows.owner[row], this.sends(row), this.first[row]];
    let known = this.known.get(first);
    if (known === undefined) {
      const ends = this.endsFrom(first);
      if (ends.reduce((sum, { count }) => sum + count, 0) <= FEW)
        return othersAmong(ends, own, sends, toAll, processes);
      known = { ends: indexed(ends), others: new Map() };
      this.known.set(first, known);
    }
    const key = 4 * own + 2 * Number(sends) + Number(toAll);
    const others = known.others.get(key) ?? othersAmong(known.ends(own, sends), own, sends, toAll, processes);
    known.others.set(key, others);
    return others;
  }

  private sends(row: number): boolean {
    return (this.rows.table.kind[row] & ANY_SEND) !== 0;
  }

  private endsFrom(first: number): End[] {
    const ends = new Map<number, End>();
    for (let row = first; row !== NONE; row = this.next[row]) {
      const [sends, own, peer] = [this.sends(row), this.rows.owner[row], this.peer[row]];
      const key = 2 * (own * (this.processes + 1) + peer + 1) + Number(sends);
      const end = ends.get(key);
      if (end) end.count++;
      else ends.set(key, { sends, own, peer, count: 1 });
    }
    return [...ends.values()];
  }
}

/** The ends that may bear on a send or a receive of one process, in their order. */
type EndIndex = (own: number, sends: boolean) => End[];

function indexed(ends: readonly End[]): EndIndex {
  const keyOf = (process: number, sends: boolean): number => 2 * process + Number(sends);
  const places = new Map<number, number[]>();
  for (const [i, { own, peer, sends }] of ends.entries())
    for (const key of [keyOf(own, sends), keyOf(peer, !sends)]) if (!places.get(key)?.push(i)) places.set(key, [i]);
  return (own, sends) =>
    [own, NONE]
      .flatMap((process) => places.get(keyOf(process, sends)) ?? [])
      .sort((a, b) => a - b)
      .map((i) => ends[i]);
}

function othersAmong(ends: readonly End[], own: number, sends: boolean, toAll: boolean, processes: number): Others {
  const fitting = ends.filter((end) => end.sends !== sends && (end.peer === own || end.peer === NONE));
  const named = fitting.filter((end) => end.own !== own || end.peer === own);
  const others = [...new Set((named.length > 0 || toAll ? named : fitting).map((end) => end.own))];
  const mine = ends.filter((end) => end.sends === sends && end.own === own);
  if (toAll) return { peers: [...Array(processes).keys()].filter((p) => p !== own || others.includes(own)) };
  if (others.length === 0 && processes === 2) return { peers: [1 - own] };
  const isOnlySend = sends && mine.length === 1 && mine[0].count === 1;
  return others.length === 1 || (others.length > 1 && isOnlySend) ? { peers: others } : { among: others };
}
