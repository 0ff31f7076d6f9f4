import type { Budget } from "./budget.js";
import { type Cycle, CycleSearch } from "./cycles.js";
import type { Knot } from "./knots.js";

/** How far a place's share moves for each unit by which its load misses its cost. */
const STRIDE = 1;
const TOLL = 0.003;
const SWEEPS = 10;

interface Row {
  readonly cycle: Cycle;
  weight: number;
  /** Rounds since it last had a weight. */
  idle: number;
}

/**
 * The linear relaxation: places get shares of a checkpoint, and each cycle needs shares that add up to 1. Its dual
 * gives cycles weights that load no place by more than 1, and their sum is a lower bound. The method of multipliers
 * approaches both, one cycle at a time, at a cost that is linear in the cycles found so far.
 */
export class Relaxation {
  /** Per place. A value below 0 is a share of 0, and tells how far the place is from getting one. */
  readonly shares: Float64Array;
  private readonly costs: Float64Array;
  private readonly rows = new Map<string, Row>();
  private readonly search: CycleSearch;
  private reach: number;

  constructor(
    private readonly knot: Knot,
    private readonly budget: Budget,
  ) {
    this.shares = new Float64Array(knot.places.length).fill(-STRIDE);
    this.costs = new Float64Array(knot.places.length).fill(1);
    this.search = new CycleSearch(knot, budget);
    this.reach = 3 * knot.processes + 20;
  }

  get cycles(): Cycle[] {
    return Array.from(this.rows.values(), (row) => row.cycle);
  }

  /** Looks for cycles that lack shares, and moves the shares. */
  improve(): void {
    const { knot, budget, rows } = this;
    for (const checkpoint of knot.checkpoints) {
      for (let tries = 0; tries < 3 && budget.left > 0; tries++) {
        const cycle = this.search.lightest(checkpoint, this.shares, TOLL, 0.99, this.reach);
        if (cycle === undefined) break;
        const key = cycle.join();
        const known = rows.get(key);
        const row = known ?? { cycle, weight: 0, idle: 0 };
        this.settle(row);
        budget.spent += 100;
        if (known) break;
        rows.set(key, row);
      }
    }
    this.sweep();
    for (const [key, row] of rows) {
      row.idle = row.weight > 0 ? 0 : row.idle + 1;
      if (row.idle > 5) rows.delete(key);
    }
  }

  /** Lets the search for cycles see further into the future. Returns false if that is not worth its cost. */
  widen(): boolean {
    if (this.reach >= Math.min(this.knot.firstEdge.length, 16 * this.knot.processes + 80)) return false;
    this.reach *= 2;
    return true;
  }

  /** Makes places with large shares cheaper, which drives the shares towards whole checkpoints. */
  steer(): void {
    const { shares, costs } = this;
    for (let place = 0; place < shares.length; place++)
      if (shares[place] > 0) costs[place] = Math.max(0.1, Math.min(1, costs[place] + (0.4 - shares[place]) / 2));
  }

  /** Scales the weights down until no place is overloaded, and then fills what room is left. */
  bound(): number {
    const rows = [...this.rows.values()];
    const loads = this.loads(rows);
    const scaled = rows.map(({ cycle, weight }) => ({
      cycle,
      weight: weight / cycle.reduce((most, place) => Math.max(most, loads[place]), 1),
    }));
    const used = this.loads(scaled);
    let sum = 0;
    for (const { cycle, weight } of scaled) {
      const room = 1 - cycle.reduce((most, place) => Math.max(most, used[place]), 0);
      for (const place of cycle) used[place] += room;
      sum += weight + room;
    }
    return sum;
  }

  private sweep(): void {
    const { shares, costs, budget } = this;
    const rows = [...this.rows.values()];
    for (let sweep = 0; sweep < SWEEPS && budget.left > 0; sweep++) {
      const loads = this.loads(rows);
      for (let place = 0; place < shares.length; place++)
        shares[place] = Math.max(0, shares[place]) + STRIDE * (loads[place] - costs[place]);
      for (const row of rows) this.settle(row);
      for (let i = rows.length - 1; i >= 0; i--) this.settle(rows[i]);
    }
  }

  private loads(rows: readonly Omit<Row, "idle">[]): Float64Array {
    const loads = new Float64Array(this.shares.length);
    for (const { cycle, weight } of rows) if (weight > 0) for (const place of cycle) loads[place] += weight;
    this.budget.spent += loads.length + 2 * rows.length;
    return loads;
  }

  /** Gives one cycle the weight at which its shares add up to 1, or none if they exceed 1 anyway. Newton's method. */
  private settle(row: Row): void {
    const { shares } = this;
    const { cycle } = row;
    const floor = -STRIDE * row.weight;
    let shift = 0;
    for (let turn = 0; turn < 8; turn++) {
      let sum = 0;
      let active = 0;
      for (let i = 0; i < cycle.length; i++) {
        const share = shares[cycle[i]] + shift;
        if (share <= 0) continue;
        sum += share;
        active++;
      }
      this.budget.spent += cycle.length / 2 + 1;
      if (Math.abs(sum - 1) < 1e-9 || (sum > 1 && shift === floor)) break;
      shift = Math.max(floor, shift + (1 - sum) / Math.max(1, active));
    }
    if (shift === 0) return;
    row.weight = shift === floor ? 0 : row.weight + shift / STRIDE;
    for (let i = 0; i < cycle.length; i++) shares[cycle[i]] += shift;
  }
}
