import type { Poset } from "./poset.js";

/** Steps that may still be spent. Counting steps, not time, gives the same answer on every machine. */
export interface Budget {
  steps: number;
  /** How many components the steps must still pay for. */
  ahead: number;
}

/** What handling one state costs beyond its row, in steps. */
const STATE_OVERHEAD = 12;
/** The rows of one generation stay under a gigabyte. */
const MOST_CELLS = 2 ** 27;
/** A sweep asks whether it is still wanted about once a millisecond. */
const STEPS_UNASKED = 200_000;

/**
 * Counts a poset's lines exactly, or returns undefined once the budget cannot suffice. Each component in
 * turn is taken or left. A state is the highest level still allowed per process, raised to the level
 * already visited so that equal futures merge.
 */
export function sweep(poset: Poset, budget: Budget, isWanted: () => boolean): bigint | undefined {
  const { width, size } = poset;
  const front = new Front(poset);
  for (let c = 0, asked = Number.POSITIVE_INFINITY; c < size; c++) {
    const cost = front.states.size * (width + STATE_OVERHEAD);
    budget.steps -= cost;
    // States die out only near the end, so a large generation with much left to visit will overrun too.
    if (budget.steps < (cost * --budget.ahead) / 4 || front.states.size * width > MOST_CELLS) return undefined;
    if (budget.steps < asked - STEPS_UNASKED) {
      asked = budget.steps;
      if (!isWanted()) return undefined;
    }
    budget.steps -= 4 * width * front.visit(c);
  }
  return front.states.counts[0];
}

/** The states after the components that have been visited. */
class Front {
  states: States;
  private next: States;
  private readonly width: number;
  private readonly floor: Int32Array;
  private readonly cap: Int32Array;
  private readonly needs: Int32Array;
  /** Per process, the level that has been visited. */
  private readonly visited: Int32Array;
  /** The state being built. */
  private readonly state: Int32Array;
  /** Scratch lists: the processes whose allowed levels need a component of another that is still to come, and the rest. */
  private readonly needy: Int32Array;
  private readonly content: Int32Array;
  /** The chains end to end. That of process `p` starts at `start[p]`. */
  private readonly chained: Int32Array;
  private readonly start: Int32Array;

  constructor({ width, chains, floor, cap, needs }: Poset) {
    this.width = width;
    this.floor = floor;
    this.cap = cap;
    this.needs = needs;
    this.visited = new Int32Array(width);
    this.needy = new Int32Array(width);
    this.content = new Int32Array(width);
    this.start = new Int32Array(width + 1);
    for (let p = 0; p < width; p++) this.start[p + 1] = this.start[p] + chains[p].length;
    this.chained = new Int32Array(this.start[width]);
    for (let p = 0; p < width; p++) this.chained.set(chains[p], this.start[p]);
    this.state = Int32Array.from(chains, (chain) => chain.length);
    this.states = new States(width);
    this.next = new States(width);
    this.states.reset(1);
    this.states.add(this.state, 1n);
  }

  /** Returns how many states could both take the component and leave it. */
  visit(c: number): number {
    const { width, floor, visited, states, next } = this;
    let member = 0;
    for (let q = 0; q < width; q++) {
      if (floor[c * width + q] <= visited[q]) continue;
      visited[q]++;
      member = q;
    }
    next.reset(2 * states.size);
    const { rows, counts } = states;
    let forks = 0;
    for (let s = 0; s < states.size; s++) {
      this.load(rows, s * width);
      if (rows[s * width + member] < visited[member]) {
        next.add(this.state, counts[s]);
        continue;
      }
      next.add(this.state, times(counts[s], this.settleFree(c)));
      this.loadCapped(rows, s * width, c * width);
      next.add(this.state, times(counts[s], this.settleFree(c)));
      forks++;
    }
    this.states = next;
    this.next = states;
    return forks;
  }

  private load(rows: Int32Array, at: number): void {
    const { width, state, visited } = this;
    for (let q = 0; q < width; q++) state[q] = Math.max(rows[at + q], visited[q]);
  }

  private loadCapped(rows: Int32Array, at: number, row: number): void {
    const { width, state, visited, cap } = this;
    for (let q = 0; q < width; q++) state[q] = Math.max(Math.min(rows[at + q], cap[row + q]), visited[q]);
  }

  /**
   * A process whose remaining levels neither need nor limit those of any other is chosen freely.
   * Closes such processes in the state, and returns the number of ways to choose them.
   */
  private settleFree(c: number): number {
    const { width, cap, needs, state, visited, chained, start, needy, content } = this;
    let needyCount = 0;
    let contentCount = 0;
    for (let p = 0; p < width; p++) {
      if (state[p] === visited[p]) continue;
      if (needs[chained[start[p] + state[p] - 1]] > c) needy[needyCount++] = p;
      else content[contentCount++] = p;
    }
    let ways = 1;
    for (let i = 0; i < contentCount && ways < 2 ** 24; i++) {
      const p = content[i];
      const bottom = chained[start[p] + visited[p]] * width;
      let k = 0;
      while (k < needyCount && cap[bottom + needy[k]] >= state[needy[k]]) k++;
      if (k < needyCount) continue;
      ways *= state[p] - visited[p] + 1;
      state[p] = visited[p];
    }
    return ways;
  }
}

function times(count: bigint, factor: number): bigint {
  return factor === 1 ? count : count * BigInt(factor);
}

/** One generation of states, each with the number of ways to reach it. */
class States {
  size = 0;
  rows = new Int32Array(0);
  readonly counts: bigint[] = [];
  private slots = new Int32Array(0);
  private mask = 0;

  constructor(private readonly width: number) {}

  reset(most: number): void {
    this.size = 0;
    if (this.rows.length < most * this.width) this.rows = new Int32Array(Math.ceil(most * 1.5) * this.width);
    this.mask = (1 << (32 - Math.clz32(most))) - 1;
    if (this.slots.length <= this.mask) this.slots = new Int32Array(this.mask + 1);
    // Most generations are tiny, and for those a call of `fill` costs more than the loop.
    for (let slot = 0; slot <= this.mask; slot++) this.slots[slot] = -1;
  }

  add(state: Int32Array, count: bigint): void {
    const { rows, slots, width, mask } = this;
    const at = this.size * width;
    let hash = 0;
    for (let q = 0; q < width; q++) {
      rows[at + q] = state[q];
      hash = Math.imul(hash ^ state[q], 0x9e3779b1) ^ (hash >>> 15);
    }
    let slot = (hash ^ (hash >>> 16)) & mask;
    for (; slots[slot] >= 0; slot = (slot + 1) & mask) {
      const other = slots[slot] * width;
      let q = 0;
      while (q < width && rows[other + q] === state[q]) q++;
      if (q < width) continue;
      this.counts[slots[slot]] += count;
      return;
    }
    slots[slot] = this.size;
    this.counts[this.size++] = count;
  }
}
