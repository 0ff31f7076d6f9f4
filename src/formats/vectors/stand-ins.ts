import { LIMITS } from "../../trace/limits.js";
import { type NamePool, RECEIVE, type Run, SEND } from "../../trace/model.js";
import { firstAtLeast, ownerOf } from "../../trace/sorted.js";
import { tooManyEvents } from "../event-table.js";
import { Ranking } from "./ranking.js";

export interface StandIns {
  readonly run: Run;
  /** Per node, the first event of each of its intervals, and then the end of its events. */
  readonly starts: readonly Int32Array[];
}

type Links = Pick<Run, "kind" | "peer" | "partner">;

interface News {
  /** Per receive, in the order of the run, the interval of its send. */
  readonly sources: Int32Array;
  /** Per interval, how many it has. */
  readonly sends: Int32Array;
  readonly receives: Int32Array;
  /** 1 for an interval whose sends, taken by receiver, do not have rising counts. */
  readonly isUnsorted: Uint8Array;
}

/**
 * A run of stand-ins for messages: a node that has seen another's event has "received" it. They give the same
 * consistent lines as the vectors, if no clock goes back. An interval has its sends and then its receives, each by
 * rising count. There are up to two for each entry of each vector, so they go straight into columns.
 */
export function standInsFor(
  processes: readonly string[],
  vectors: readonly Float64Array[],
  refuse: (message: string) => never,
): StandIns {
  const width = processes.length;
  // Intervals are numbered through all nodes. Node `p` has one before each snapshot and one after, from `first[p]` on.
  const first = new Int32Array(width + 1);
  for (const [p, { length }] of vectors.entries()) first[p + 1] = first[p] + length / width + 1;
  const news = newsIn(vectors, first, refuse);
  const bounds = new Int32Array(first[width] + 1);
  for (let i = 0; i < first[width]; i++) bounds[i + 1] = bounds[i] + news.sends[i] + news.receives[i];
  const links = link(news, first, bounds);
  const starts = processes.map((_, p) => bounds.subarray(first[p], first[p + 1] + 1));
  for (let q = 0; q < width; q++)
    sortSends(q, vectors, starts, links, news.isUnsorted.subarray(first[q], first[q + 1]));

  const { kind, peer, partner } = links;
  const nameOf = (e: number): string => {
    const send = kind[e] === SEND ? e : partner[e];
    const [p, q] = [peer[send], peer[partner[send]]];
    return `${processes[q]}@${vectors[p][ownerOf(starts[p], partner[send]) * width + q]}`;
  };
  const run: Run = {
    processes,
    firstEvent: first.map((interval) => bounds[interval]),
    ...links,
    time: new Float64Array(kind.length),
    messageNames: namesOnDemand(kind.length, nameOf),
    repeats: new Int32Array(0),
    sameEntry: new Uint8Array(0),
    start: 0,
    end: 0,
    timed: false,
    messages: "none",
  };
  return { run, starts };
}

/** Per interval, its node's highest own count at its end. */
function ownCounts(vectors: readonly Float64Array[], first: Int32Array): Float64Array {
  const width = vectors.length;
  const own = new Float64Array(first[width]).fill(Number.POSITIVE_INFINITY);
  for (const [p, counts] of vectors.entries())
    for (let i = p, interval = first[p], most = 0; i < counts.length; i += width)
      own[interval++] = most = Math.max(most, counts[i]);
  return own;
}

/** Goes through each node's vectors in order, and finds the intervals of others that each is the first to show. */
function newsIn(vectors: readonly Float64Array[], first: Int32Array, refuse: (message: string) => never): News {
  const width = vectors.length;
  const own = ownCounts(vectors, first);
  const [sends, receives] = [new Int32Array(own.length), new Int32Array(own.length)];
  const [lastSent, isUnsorted] = [new Float64Array(own.length), new Uint8Array(own.length)];
  const sources = new Int32Array(vectors.reduce((sum, { length }) => sum + length, 0));
  // Per sender, its first interval that has not been seen, and the count at which that starts.
  const [unseen, covered] = [new Int32Array(width), new Float64Array(width)];
  const ranking = new Ranking(width);
  const { items, keys } = ranking;
  let total = 0;
  for (const [p, counts] of vectors.entries()) {
    if (counts.length === 0) continue;
    unseen.set(first.subarray(0, width));
    covered.fill(0);
    for (let start = 0, interval = first[p]; start < counts.length; start += width) {
      let size = 0;
      for (let q = 0; q < width; q++) {
        const count = counts[start + q];
        if (q === p || count <= covered[q]) continue;
        const source = own[unseen[q]] >= count ? unseen[q] : firstAtLeast(own, count, unseen[q], first[q + 1]);
        if (count < lastSent[source]) isUnsorted[source] = 1;
        lastSent[source] = count;
        sends[source]++;
        unseen[q] = source + 1;
        covered[q] = own[source];
        items[size] = source;
        keys[size++] = count;
      }
      ranking.sort(0, size);
      for (let i = 0; i < size; i++) sources[total++] = items[i];
      receives[interval++] = size;
      if (2 * total > LIMITS.events) refuse(tooManyEvents());
    }
  }
  return { sources, sends, receives, isUnsorted };
}

/** Writes each receive in its place, and its send as the next of its interval. */
function link({ sources, sends }: News, first: Int32Array, bounds: Int32Array): Links {
  const size = bounds[sends.length];
  const [kind, peer, partner] = [new Uint8Array(size).fill(SEND), new Int32Array(size), new Int32Array(size)];
  const [next, owners] = [bounds.slice(), new Int32Array(sends.length)];
  for (let p = 0; p < first.length - 1; p++) owners.fill(p, first[p], first[p + 1]);
  for (let interval = 0, i = 0; interval < sends.length; interval++) {
    const p = owners[interval];
    for (let receive = bounds[interval] + sends[interval], end = bounds[interval + 1]; receive < end; receive++) {
      const source = sources[i++];
      const send = next[source]++;
      kind[receive] = RECEIVE;
      peer[receive] = owners[source];
      partner[receive] = send;
      peer[send] = p;
      partner[send] = receive;
    }
  }
  return { kind, peer, partner };
}

/** Puts the sends of node `q` in order, in the intervals that are marked. */
function sortSends(
  q: number,
  vectors: readonly Float64Array[],
  starts: readonly Int32Array[],
  { kind, peer, partner }: Links,
  isUnsorted: Uint8Array,
): void {
  if (!isUnsorted.includes(1)) return;
  const width = vectors.length;
  const ranking = new Ranking(width);
  const { items, keys } = ranking;
  // Per receiver. It hears of each interval at most once, and of later ones later.
  const [receives, snapshots] = [new Int32Array(width), new Int32Array(width)];
  for (let k = 0; k < isUnsorted.length; k++) {
    if (!isUnsorted[k]) continue;
    const from = starts[q][k];
    let size = 0;
    for (let send = from; send < starts[q][k + 1] && kind[send] === SEND; send++) {
      const p = peer[send];
      receives[p] = partner[send];
      while (starts[p][snapshots[p] + 1] <= receives[p]) snapshots[p]++;
      items[size] = p;
      keys[size++] = vectors[p][snapshots[p] * width + q];
    }
    ranking.sort(0, size);
    for (let i = 0; i < size; i++) {
      peer[from + i] = items[i];
      partner[from + i] = receives[items[i]];
      partner[receives[items[i]]] = from + i;
    }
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
