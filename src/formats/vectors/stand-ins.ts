import { LIMITS } from "../../trace/limits.js";
import { type NamePool, RECEIVE, type Run, SEND } from "../../trace/model.js";
import { firstAtLeast, ownerOf } from "../../trace/sorted.js";
import { tooManyEvents } from "../event-table.js";

type Vector = readonly number[];

export interface StandIns {
  readonly run: Run;
  /** Per node, the first event of each of its intervals, and then the end of its events. */
  readonly starts: readonly Int32Array[];
}

/**
 * A run of stand-ins for messages: a node that has seen another's event has "received" it. They give the same
 * consistent lines as the vectors, if no clock goes back. An interval has its sends and then its receives, each by
 * rising count. There are up to two for each entry of each vector, so they go straight into columns.
 */
export function standInsFor(
  processes: readonly string[],
  vectors: readonly (readonly Vector[])[],
  refuse: (message: string) => never,
): StandIns {
  const perInterval = (): Int32Array[] => vectors.map(({ length }) => new Int32Array(length + 2));
  const [sends, starts] = [perInterval(), perInterval()];
  let size = 0;
  eachNews(vectors, (p, k, senders, intervals) => {
    for (const q of senders) sends[q][intervals[q]]++;
    starts[p][k] = senders.length;
    size += 2 * senders.length;
    if (size > LIMITS.events) refuse(tooManyEvents());
  });
  const firstEvent = new Int32Array(processes.length + 1);
  for (const [p, list] of starts.entries()) {
    let e = firstEvent[p];
    for (let k = 0; k < list.length; k++) {
      const receives = list[k];
      list[k] = e;
      e += sends[p][k] + receives;
    }
    firstEvent[p + 1] = e;
  }

  const [kind, peer, partner] = [new Uint8Array(size).fill(SEND), new Int32Array(size), new Int32Array(size)];
  const next = starts.map((list) => list.slice());
  const highest = vectors.map(({ length }) => new Float64Array(length + 1));
  eachNews(vectors, (p, k, senders, intervals) => {
    const vector = vectors[p][k];
    if (senders.some((q, i) => i > 0 && vector[q] < vector[senders[i - 1]]))
      senders.sort((a, b) => vector[a] - vector[b]);
    let receive = starts[p][k] + sends[p][k];
    for (const q of senders) {
      const interval = intervals[q];
      const send = next[q][interval]++;
      // Infinity marks an interval whose sends are out of order.
      highest[q][interval] = vector[q] < highest[q][interval] ? Number.POSITIVE_INFINITY : vector[q];
      kind[receive] = RECEIVE;
      peer[receive] = q;
      partner[receive] = send;
      peer[send] = p;
      partner[send] = receive++;
    }
  });
  const countOf = (send: number): number =>
    vectors[peer[send]][ownerOf(starts[peer[send]], partner[send])][peer[partner[send]]];
  for (const [q, list] of highest.entries())
    for (let k = 0; k < list.length; k++)
      if (list[k] === Number.POSITIVE_INFINITY) sortSends({ peer, partner }, starts[q][k], next[q][k], countOf);

  const nameOf = (e: number): string => {
    const send = kind[e] === SEND ? e : partner[e];
    return `${processes[peer[partner[send]]]}@${countOf(send)}`;
  };
  const run: Run = {
    processes,
    firstEvent,
    kind,
    peer,
    partner,
    time: new Float64Array(size),
    messageNames: namesOnDemand(size, nameOf),
    repeats: new Int32Array(0),
    sameEntry: new Uint8Array(0),
    start: 0,
    end: 0,
    timed: false,
    messages: "none",
  };
  return { run, starts };
}

/** Visits each vector with the nodes of which it is the first to show a later interval, and those intervals by node. */
function eachNews(
  vectors: readonly (readonly Vector[])[],
  visit: (node: number, snapshot: number, senders: number[], intervals: Int32Array) => void,
): void {
  const own = vectors.map((list, p) => {
    const most = new Float64Array(list.length + 1).fill(Number.POSITIVE_INFINITY);
    for (let k = 0; k < list.length; k++) most[k] = Math.max(list[k][p], k > 0 ? most[k - 1] : 0);
    return most;
  });
  const [intervals, covered] = [new Int32Array(vectors.length), new Float64Array(vectors.length)];
  for (const [p, list] of vectors.entries()) {
    if (list.length === 0) continue;
    intervals.fill(-1);
    covered.fill(0);
    for (let k = 0; k < list.length; k++) {
      const vector = list[k];
      const senders: number[] = [];
      for (let q = 0; q < vector.length; q++) {
        if (q === p || vector[q] <= covered[q]) continue;
        const following = intervals[q] + 1;
        intervals[q] = own[q][following] >= vector[q] ? following : firstAtLeast(own[q], vector[q], following);
        covered[q] = own[q][intervals[q]];
        senders.push(q);
      }
      visit(p, k, senders, intervals);
    }
  }
}

function sortSends(
  { peer, partner }: Pick<Run, "peer" | "partner">,
  from: number,
  to: number,
  countOf: (send: number) => number,
): void {
  const sends: { count: number; receiver: number; receive: number }[] = [];
  for (let e = from; e < to; e++) sends.push({ count: countOf(e), receiver: peer[e], receive: partner[e] });
  let send = from;
  for (const { receiver, receive } of sends.sort((a, b) => a.count - b.count)) {
    peer[send] = receiver;
    partner[send] = receive;
    partner[receive] = send++;
  }
}

/** The names would take more memory than all the other columns, and an audit shows only a few. */
function namesOnDemand(size: number, at: (event: number) => string): NamePool {
  let pool: NamePool | undefined;
  const written = (): NamePool => {
    const offset = new Uint32Array(size + 1);
    for (let e = 0; e < size; e++) offset[e + 1] = offset[e] + at(e).length;
    const bytes = Buffer.alloc(offset[size]);
    for (let e = 0; e < size; e++) bytes.write(at(e), offset[e], "ascii");
    return { bytes: new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.length), offset };
  };
  return {
    at,
    get bytes() {
      pool ??= written();
      return pool.bytes;
    },
    get offset() {
      pool ??= written();
      return pool.offset;
    },
  };
}
