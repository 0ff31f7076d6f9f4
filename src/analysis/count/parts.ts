import type { Group } from "./groups.js";
import { posetOf } from "./poset.js";

/**
 * At most `most` groups whose counts add up to that of the whole. A line either takes a component with all that it implies, or
 * leaves it with all that implies it. Sweeping the two sides takes about as many steps as sweeping the whole.
 */
export function partsOf(whole: Group, most: number): Group[] {
  const parts = [whole];
  while (parts.length + 1 <= most && parts[0].size > 1) {
    parts.push(...halvesOf(parts.shift() as Group));
    parts.sort((a, b) => b.size - a.size);
  }
  return parts;
}

/** Splits at the component that leaves the larger side smallest. */
function halvesOf(group: Group): Group[] {
  const { width, size, chains, floor, cap } = posetOf(group);
  const top = Int32Array.from(chains, (chain) => chain.length);
  let [pivot, least] = [0, Number.POSITIVE_INFINITY];
  for (let c = 0; c < size; c++) {
    let [above, below] = [0, 0];
    for (let q = 0; q < width; q++) {
      above += top[q] - floor[c * width + q];
      below += cap[c * width + q];
    }
    if (Math.max(above, below) < least) [pivot, least] = [c, Math.max(above, below)];
  }
  const row = (table: Int32Array): Int32Array => table.subarray(pivot * width, (pivot + 1) * width);
  return [between(group, row(floor), top), between(group, new Int32Array(width), row(cap))];
}

/** What is left to choose between two lines, each given as a level per process. Costs the span of what is left. */
export function between({ size, chains, firstEdge, targets }: Group, low: Int32Array, high: Int32Array): Group {
  const left = chains.map((chain, p) => chain.subarray(low[p], high[p])).filter((chain) => chain.length > 0);
  const start = left.reduce((first, chain) => Math.min(first, chain[0]), size);
  const end = left.reduce((last, chain) => Math.max(last, chain[chain.length - 1] + 1), start);
  // At `c - start`: the new number of component `c` plus 1, or 0 if it is not left.
  const rank = new Int32Array(end - start);
  for (const chain of left) for (const c of chain) rank[c - start] = 1;
  const edges = [0];
  const kept = new Int32Array(firstEdge[end] - firstEdge[start]);
  let count = 0;
  for (let c = start; c < end; c++) {
    if (rank[c - start] === 0) continue;
    for (let k = firstEdge[c]; k < firstEdge[c + 1]; k++)
      if (targets[k] >= start && rank[targets[k] - start] > 0) kept[count++] = rank[targets[k] - start] - 1;
    rank[c - start] = edges.push(count) - 1;
  }
  return {
    size: edges.length - 1,
    chains: left.map((chain) => chain.map((c) => rank[c - start] - 1)),
    firstEdge: Int32Array.from(edges),
    targets: kept.slice(0, count),
  };
}
