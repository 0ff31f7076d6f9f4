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
  const news = new News(vectors);
  const { first } = news;
  const [sends, bounds] = sizeIntervals(news, refuse);
  const size = bounds[first[width]];
  const links = { kind: new Uint8Array(size).fill(SEND), peer: new Int32Array(size), partner: new Int32Array(size) };
  const starts = processes.map((_, p) => bounds.subarray(first[p], first[p + 1] + 1));
  const isUnsorted = link(news, sends, bounds, links);
  for (let q = 0; q < width; q++)
    sortSends(q, vectors, starts, links, isUnsorted.subarray(first[q], first[q + 1]), news.ranking);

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

/** Goes through a node's vectors in order, and finds the nodes of which each is the first to show a later interval. */
class News {
  /** Intervals are numbered through all nodes. Node `p` has one before each snapshot and one after, from `first[p]` on. */
  readonly first: Int32Array;
  /** The nodes that the vector in hand has news of, with its counts for them. */
  readonly ranking: Ranking;
  /** Per node, its latest interval that has been seen. */
  readonly seen: Int32Array;
  /** Per interval, its node's highest own count at its end. */
  private readonly own: Float64Array;
  /** Per node, the count at the end of the interval that has been seen. */
  private readonly covered: Float64Array;

  constructor(readonly vectors: readonly Float64Array[]) {
    const width = vectors.length;
    const first = new Int32Array(width + 1);
    for (const [p, { length }] of vectors.entries()) first[p + 1] = first[p] + length / width + 1;
    const own = new Float64Array(first[width]).fill(Number.POSITIVE_INFINITY);
    for (const [p, counts] of vectors.entries())
      for (let i = p, interval = first[p], most = 0; i < counts.length; i += width)
        own[interval++] = most = Math.max(most, counts[i]);
    [this.first, this.own, this.ranking] = [first, own, new Ranking(width)];
    [this.seen, this.covered] = [new Int32Array(width), new Float64Array(width)];
  }

  /** Takes the vector that ends an interval of `p`, and gives how many nodes it has news of. */
  take(p: number, interval: number): number {
    const { first, seen, own, covered } = this;
    const { items, keys } = this.ranking;
    const width = seen.length;
    if (interval === first[p]) {
      for (let q = 0; q < width; q++) seen[q] = first[q] - 1;
      covered.fill(0);
      covered[p] = Number.POSITIVE_INFINITY;
    }
    const counts = this.vectors[p];
    let size = 0;
    for (let q = 0, start = (interval - first[p]) * width; q < width; q++) {
      const count = counts[start + q];
      if (count <= covered[q]) continue;
      const next = seen[q] + 1;
      const latest = own[next] >= count ? next : firstAtLeast(own, count, next, first[q + 1]);
      seen[q] = latest;
      covered[q] = own[latest];
      items[size] = q;
      keys[size++] = count;
    }
    return size;
  }
}

/** Per interval, how many sends it has, and its first event. */
function sizeIntervals(news: News, refuse: (message: string) => never): [sends: Int32Array, bounds: Int32Array] {
  const { first, seen } = news;
  const { items } = news.ranking;
  const intervals = first[seen.length];
  const [sends, bounds] = [new Int32Array(intervals), new Int32Array(intervals + 1)];
  for (let p = 0, events = 0; p < seen.length; p++) {
    for (let interval = first[p]; interval < first[p + 1] - 1; interval++) {
      const size = news.take(p, interval);
      for (let i = 0; i < size; i++) sends[seen[items[i]]]++;
      bounds[interval + 1] = size;
      events += 2 * size;
      if (events > LIMITS.events) refuse(tooManyEvents());
    }
  }
  for (let interval = 0; interval < intervals; interval++) bounds[interval + 1] += bounds[interval] + sends[interval];
  return [sends, bounds];
}

/** Writes each receive in its place, and its send as the next of its interval. Marks the intervals where that is out of order. */
function link(news: News, sends: Int32Array, bounds: Int32Array, { kind, peer, partner }: Links): Uint8Array {
  const { first, seen, ranking } = news;
  const { items, keys } = ranking;
  const [next, last, isUnsorted] = [bounds.slice(), new Float64Array(sends.length), new Uint8Array(sends.length)];
  for (let p = 0; p < seen.length; p++) {
    for (let interval = first[p]; interval < first[p + 1] - 1; interval++) {
      const size = news.take(p, interval);
      ranking.sort(0, size);
      for (let i = 0, receive = bounds[interval] + sends[interval]; i < size; i++, receive++) {
        const source = seen[items[i]];
        const send = next[source]++;
        if (keys[i] < last[source]) isUnsorted[source] = 1;
        last[source] = keys[i];
        kind[receive] = RECEIVE;
        peer[receive] = items[i];
        partner[receive] = send;
        peer[send] = p;
        partner[send] = receive;
      }
    }
  }
  return isUnsorted;
}

/** Puts the sends of node `q` in order, in the intervals that are marked. */
function sortSends(
  q: number,
  vectors: readonly Float64Array[],
  starts: readonly Int32Array[],
  { kind, peer, partner }: Links,
  isUnsorted: Uint8Array,
  ranking: Ranking,
): void {
  const { items, keys } = ranking;
  const width = vectors.length;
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
