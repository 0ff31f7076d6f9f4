import type { Group } from "./groups.js";

/**
 * A group with every consequence worked out. A line picks a level for each of `width` processes: how many
 * components of its chain it takes. Components are numbered in a topological order that follows time.
 */
export interface Poset {
  readonly width: number;
  readonly size: number;
  readonly chains: readonly Int32Array[];
  /** At `c * width + q`: the least level of `q` in a line that takes component `c`. */
  readonly floor: Int32Array;
  /** At `c * width + q`: the greatest level of `q` in a line that leaves component `c`. */
  readonly cap: Int32Array;
  /** Per component, the last that it implies, itself included, through which another process passes; or -1. */
  readonly needs: Int32Array;
}

const SHARED = -1;

/** Steps to build the poset. Its tables are charged extra, so that the budget bounds memory too. */
export function posetCost({ chains, size, targets }: Group): number {
  return (chains.length + 4) * (16 * size + 2 * targets.length);
}

export function posetOf(group: Group): Poset {
  const { size, chains, firstEdge, targets } = group;
  const width = chains.length;
  const floor = new Int32Array(size * width);
  const cap = new Int32Array(size * width);
  cap.set(chains.map((chain) => chain.length));
  for (let filled = width; filled < cap.length; filled *= 2) cap.copyWithin(filled, 0, filled);
  for (const [q, chain] of chains.entries()) enter(chain, q, width, floor, cap);
  for (let c = 0; c < size; c++) raise(floor, width, c, firstEdge, targets);
  for (let c = size - 1; c >= 0; c--) lower(cap, width, c, firstEdge, targets);
  return { width, size, chains, floor, cap, needs: needsOf(group) };
}

function needsOf({ size, chains, firstEdge, targets }: Group): Int32Array {
  const owner = new Int32Array(size);
  for (const [p, chain] of chains.entries()) claim(chain, p + 1, owner);
  const needs = new Int32Array(size);
  for (let c = 0; c < size; c++) {
    needs[c] = owner[c] === SHARED ? c : -1;
    for (let k = firstEdge[c]; k < firstEdge[c + 1]; k++)
      needs[c] = Math.max(needs[c], owner[targets[k]] === owner[c] ? needs[targets[k]] : targets[k]);
  }
  return needs;
}

function claim(chain: Int32Array, mark: number, owner: Int32Array): void {
  for (let i = 0; i < chain.length; i++) owner[chain[i]] = owner[chain[i]] === 0 ? mark : SHARED;
}

function enter(chain: Int32Array, q: number, width: number, floor: Int32Array, cap: Int32Array): void {
  for (let below = 0; below < chain.length; below++) {
    floor[chain[below] * width + q] = below + 1;
    cap[chain[below] * width + q] = below;
  }
}

/** Taking a component takes all that it implies. */
function raise(floor: Int32Array, width: number, c: number, firstEdge: Int32Array, targets: Int32Array): void {
  for (let k = firstEdge[c]; k < firstEdge[c + 1]; k++) {
    for (let to = c * width, from = targets[k] * width, end = to + width; to < end; to++, from++)
      floor[to] = Math.max(floor[to], floor[from]);
  }
}

/** Leaving a component leaves all that implies it. */
function lower(cap: Int32Array, width: number, c: number, firstEdge: Int32Array, targets: Int32Array): void {
  for (let k = firstEdge[c]; k < firstEdge[c + 1]; k++) {
    for (let from = c * width, to = targets[k] * width, end = to + width; to < end; to++, from++)
      cap[to] = Math.min(cap[to], cap[from]);
  }
}
