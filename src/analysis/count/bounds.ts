import type { Group } from "./groups.js";

export interface Range {
  readonly low: bigint;
  readonly high: bigint;
}

/**
 * Proven, in near-linear time. Components of equal depth imply none of each other, so any non-empty
 * choice among them tops a line of its own. And a line is a level per process, or a set of components.
 */
export function provenRange({ size, chains, firstEdge, targets }: Group): Range {
  const depth = new Int32Array(size);
  const widths = new Int32Array(size);
  for (let c = 0; c < size; c++) {
    for (let k = firstEdge[c]; k < firstEdge[c + 1]; k++) depth[c] = Math.max(depth[c], depth[targets[k]] + 1);
    widths[depth[c]]++;
  }
  const layers = new Int32Array(chains.length + 1);
  for (const width of widths) layers[width]++;
  const low = layers.reduce((sum, many, width) => sum + BigInt(many) * ((1n << BigInt(width)) - 1n), 1n);
  const levels = chains.reduce((product, chain) => product * BigInt(chain.length + 1), 1n);
  const subsets = 1n << BigInt(size);
  return { low, high: levels < subsets ? levels : subsets };
}
