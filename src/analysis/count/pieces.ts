import type { Group } from "./groups.js";
import { between } from "./parts.js";

/** A part of a group, and how often the group contains a part of that shape. */
export interface Piece {
  readonly group: Group;
  times: number;
}

/** A shorter piece would cost more to set up than to sweep. */
const SHORTEST = 128;

/**
 * Cuts a group at its barriers: components that imply all earlier ones, and that all later ones imply. A line takes
 * the barriers up to some point, and is free only between that one and the next. So the counts of the pieces add up.
 * A job that repeats its steps has few different pieces.
 */
export function piecesOf(group: Group, shortest: number = SHORTEST): Piece[] {
  const barriers = barriersOf(group, shortest);
  if (barriers.length === 0) return [{ group, times: 1 }];
  const cutter = new Cutter(group);
  const pieces: Piece[] = [];
  const known = new Map<number, { shape: Int32Array; piece: Piece }>();
  for (const end of [...barriers, group.size]) {
    const shape = cutter.advance(end);
    const hash = hashOf(shape);
    const twin = known.get(hash);
    if (twin && same(twin.shape, shape)) twin.piece.times++;
    else {
      const piece = { group: cutter.piece(), times: 1 };
      known.set(hash, { shape: shape.slice(), piece });
      pieces.push(piece);
    }
  }
  return pieces;
}

/** Leaves out a barrier that has fewer than `shortest` components between it and the one before. */
function barriersOf({ size, firstEdge, targets }: Group, shortest: number): number[] {
  // Per component, the first that implies it; and the candidates that all later components imply, last first.
  const implier = new Int32Array(size).fill(size);
  const implied: number[] = [];
  for (let c = size - 1, reached = size; c >= 0; c--) {
    if (reached >= c) implied.push(c);
    let nearest = -1;
    for (let k = firstEdge[c]; k < firstEdge[c + 1]; k++) {
      implier[targets[k]] = c;
      nearest = Math.max(nearest, targets[k]);
    }
    reached = Math.min(reached, nearest);
  }
  const barriers: number[] = [];
  for (let i = implied.length - 1, c = 0, awaited = 0, start = 0; i >= 0; i--) {
    for (; c < implied[i]; c++) awaited = Math.max(awaited, implier[c]);
    if (awaited > c || c - start < shortest) continue;
    barriers.push(c);
    start = c + 1;
  }
  return barriers;
}

/** Moves through a group, one piece at a time. */
class Cutter {
  /** The barrier after the piece. */
  private end = -1;
  /** Per process, where the piece begins and ends in its chain. */
  private readonly from: Int32Array;
  private readonly to: Int32Array;
  /** Per component, its number from 1 within its piece, in the order of the chains. Unlike the order in time, this repeats. */
  private readonly name: Int32Array;
  private readonly shape: Int32Array;

  constructor(private readonly group: Group) {
    const { size, chains, targets } = group;
    this.from = new Int32Array(chains.length);
    this.to = new Int32Array(chains.length);
    this.name = new Int32Array(size);
    this.shape = new Int32Array(chains.reduce((sum, chain) => sum + chain.length + 1, 2 * targets.length));
  }

  /** Moves to the next piece, and spells out its chains and edges. The next call overwrites them. */
  advance(end: number): Int32Array {
    const { name, shape, from, to } = this;
    const { chains, firstEdge, targets } = this.group;
    const start = this.end + 1;
    this.end = end;
    let length = 0;
    for (let p = 0, names = 0; p < chains.length; p++) {
      const chain = chains[p];
      let level = to[p];
      while (level < chain.length && chain[level] < start) level++;
      from[p] = level;
      for (; level < chain.length && chain[level] < end; level++) {
        if (name[chain[level]] === 0) name[chain[level]] = ++names;
        shape[length++] = name[chain[level]];
      }
      to[p] = level;
      shape[length++] = 0;
    }
    for (let p = 0, names = 0; p < chains.length; p++) {
      for (let level = from[p]; level < to[p]; level++) {
        const c = chains[p][level];
        if (name[c] <= names) continue;
        names++;
        for (let k = firstEdge[c]; k < firstEdge[c + 1]; k++) {
          if (targets[k] < start) continue;
          shape[length++] = names;
          shape[length++] = name[targets[k]];
        }
      }
    }
    return shape.subarray(0, length);
  }

  piece(): Group {
    return between(this.group, this.from, this.to);
  }
}

function hashOf(shape: Int32Array): number {
  let hash = 0;
  for (let i = 0; i < shape.length; i++) hash = Math.imul(hash ^ shape[i], 0x9e3779b1) ^ (hash >>> 15);
  return hash;
}

function same(left: Int32Array, right: Int32Array): boolean {
  let i = 0;
  while (i < left.length && left[i] === right[i]) i++;
  return i === left.length && i === right.length;
}
