import { accumulate } from "../../trace/sorted.js";
import type { Bounds } from "../../trace/window.js";
import { componentsOf, type Skeleton } from "../graph/components.js";
import { EDGES, type StandardCriterion } from "../graph/edges.js";

/**
 * Processes whose choices constrain each other. The counts of different groups multiply. Their `size` components of
 * the implication graph are numbered from 0, in a topological order that follows time.
 */
export interface Group {
  readonly size: number;
  /** Per process, the components that it passes through, in order. */
  readonly chains: readonly Int32Array[];
  /** Component `c` implies `targets[firstEdge[c]..firstEdge[c + 1]]`, which have lower numbers. */
  readonly firstEdge: Int32Array;
  readonly targets: Int32Array;
}

export function groupsBetween(trace: Skeleton, criterion: StandardCriterion, extremes: Bounds): Group[] {
  const { low, high } = extremes;
  const { count, of, ready } = componentsOf(trace, criterion, extremes);
  const edges = new Edges(trace, EDGES[criterion], of);
  for (let p = 0; p < low.length; p++) edges.addProcess(p, low[p], high[p]);

  const members = new Map<number, number[]>();
  for (let p = 0; p < low.length; p++) {
    if (low[p] < high[p] && !members.get(edges.leaderOf(p))?.push(p)) members.set(edges.leaderOf(p), [p]);
  }
  const rank = new Int32Array(count + 1);
  return [...members.values()].map((processes) => {
    const chains = processes.map((p) => {
      const chain = of.slice(low[p] + 1, high[p] + 1);
      return chain.subarray(0, dropRepeats(chain));
    });
    const order = inTimeOrder(chains, ready);
    for (let c = 0; c < order.length; c++) rank[order[c]] = c;
    for (const chain of chains) renumber(chain, rank);
    return { size: order.length, chains, ...edges.among(processes, rank, order.length) };
  });
}

/** The edges between components, listed by process, and the processes that they join. */
class Edges {
  private size = 0;
  private readonly first: Int32Array;
  private readonly sources: Int32Array;
  private readonly targets: Int32Array;
  private readonly leader: Int32Array;

  constructor(
    private readonly trace: Skeleton,
    private readonly kinds: number,
    private readonly componentOf: Int32Array,
  ) {
    const { kind, firstEvent } = trace.run;
    // Pages that are never written cost nothing.
    this.sources = new Int32Array(componentOf.length + kind.length);
    this.targets = new Int32Array(this.sources.length);
    this.first = new Int32Array(firstEvent.length);
    this.leader = Int32Array.from(firstEvent.keys());
  }

  /** Processes are added in order. */
  addProcess(p: number, low: number, high: number): void {
    const { componentOf, kinds, leader } = this;
    const { run, checkpoints, recordedBy } = this.trace;
    const { kind, peer, partner } = run;
    const { position } = checkpoints;
    for (let c = low + 1; c <= high; c++) {
      if (componentOf[c - 1] !== 0) this.add(componentOf[c], componentOf[c - 1]);
      for (let e = position[c - 1]; e < position[c]; e++) {
        const target = kind[e] & kinds ? componentOf[recordedBy[partner[e]]] : 0;
        if (target === 0) continue;
        if (leader[p] !== leader[peer[e]]) leader[this.leaderOf(p)] = this.leaderOf(peer[e]);
        this.add(componentOf[c], target);
      }
    }
    this.first[p + 1] = this.size;
  }

  leaderOf(process: number): number {
    const { leader } = this;
    let p = process;
    for (; leader[p] !== p; p = leader[p]) leader[p] = leader[leader[p]];
    return p;
  }

  /** The edges of one group, sorted by source, with each component known by its rank. */
  among(processes: readonly number[], rank: Int32Array, size: number): Pick<Group, "firstEdge" | "targets"> {
    const firstEdge = new Int32Array(size + 1);
    for (const p of processes) this.tally(p, rank, firstEdge);
    accumulate(firstEdge);
    const targets = new Int32Array(firstEdge[size]);
    for (const p of processes) this.place(p, rank, firstEdge, targets);
    return { firstEdge, targets };
  }

  private add(source: number, target: number): void {
    if (source === target) return;
    this.sources[this.size] = source;
    this.targets[this.size++] = target;
  }

  private tally(p: number, rank: Int32Array, counts: Int32Array): void {
    const { first, sources } = this;
    for (let k = first[p]; k < first[p + 1]; k++) counts[rank[sources[k]]]++;
  }

  private place(p: number, rank: Int32Array, ends: Int32Array, sorted: Int32Array): void {
    const { first, sources, targets } = this;
    for (let k = first[p]; k < first[p + 1]; k++) sorted[--ends[rank[sources[k]]]] = rank[targets[k]];
  }
}

/** The components of the chains, by the time that each is ready and then by number. Every chain is in that order. */
function inTimeOrder(chains: readonly Int32Array[], ready: Float64Array): Int32Array {
  if (chains.length === 1) return chains[0];
  const half = chains.length >> 1;
  return merged(inTimeOrder(chains.slice(0, half), ready), inTimeOrder(chains.slice(half), ready), ready);
}

function merged(left: Int32Array, right: Int32Array, ready: Float64Array): Int32Array {
  const both = new Int32Array(left.length + right.length);
  let size = 0;
  for (let i = 0, j = 0; i < left.length || j < right.length; size++) {
    const a = i < left.length ? left[i] : right[j];
    const b = j < right.length ? right[j] : a;
    const next = ready[a] < ready[b] || (ready[a] === ready[b] && a < b) ? a : b;
    both[size] = next;
    if (next === a && i < left.length) i++;
    if (next === b && j < right.length) j++;
  }
  return both.subarray(0, size);
}

function renumber(chain: Int32Array, rank: Int32Array): void {
  for (let i = 0; i < chain.length; i++) chain[i] = rank[chain[i]];
}

/** In place. Returns how many are left. */
function dropRepeats(sorted: Int32Array): number {
  let size = 0;
  for (let i = 0; i < sorted.length; i++) if (size === 0 || sorted[i] !== sorted[size - 1]) sorted[size++] = sorted[i];
  return size;
}
