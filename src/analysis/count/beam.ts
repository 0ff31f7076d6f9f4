import type { Random } from "../../trace/random.js";
import type { Poset } from "./poset.js";
import { addReserve, normalize, STRATA, sumOf, thresholdFor } from "./weights.js";

/** `mantissa * 2 ** exponent`, as counts outgrow a double. */
export interface Scaled {
  readonly mantissa: number;
  readonly exponent: number;
}

/** A poset as the beam reads it, with one stage for each process. */
export interface Stages {
  /** Per stage, its highest level. */
  readonly tops: Int32Array;
  /** Per stage and level: the floor and the cap that the level sets on each later stage. */
  readonly effects: readonly Int32Array[];
  /** By the slack of a range, the logarithm of what it is worth. */
  readonly worth: Int32Array;
}

/** Logarithms are whole multiples of 1/UNIT, so that no last digit of a library function can change a sample. */
const UNIT = 256;
const FRACTIONAL_POWERS = Float32Array.from({ length: UNIT }, (_, i) => 2 ** (-i / UNIT));
const HALVINGS = new Float64Array(200).fill(1);
for (let i = 1; i < HALVINGS.length; i++) HALVINGS[i] = HALVINGS[i - 1] / 2;

/**
 * A partial line's worth is guessed from the product of its ranges, which is too much while they limit each other.
 * So no range counts for more than `WIDEST` levels, and the product's power is a half while `CROWD` processes are left.
 */
const WIDEST = 6;
const CROWD = 50;

/** The longest chains go first, as they narrow the others most and make the finest strata. */
export function stagesOf(poset: Poset): Stages {
  const { chains } = poset;
  const order = [...chains.keys()].sort((p, q) => chains[q].length - chains[p].length);
  const tops = Int32Array.from(order, (p) => chains[p].length);
  return {
    tops,
    effects: order.map((p, stage) => effectsOf(poset, p, order.slice(stage + 1))),
    worth: Int32Array.from({ length: tops[0] + 1 }, (_, slack) =>
      Math.round(UNIT * Math.log2((slack + 1) / (1 + slack / WIDEST))),
    ),
  };
}

/**
 * One unbiased sample of a poset's count. It fixes one process at a time, and keeps up to `size` weighted partial
 * lines, each with the range of levels left to every other process. Any level in a range extends to a line.
 */
export class Beam {
  steps = 0;
  /** Per partial line, the lowest and the highest level of each stage that is left. */
  private ranges: Int32Array;
  private spare: Int32Array;
  private weights = Float64Array.of(1);
  private readonly stratumOf: Uint8Array;
  /** Scratch: where the ranges stand that some level of the next process narrows. */
  private readonly narrowed: Int32Array;

  constructor(
    private readonly stages: Stages,
    private readonly size: number,
  ) {
    const { tops } = stages;
    this.ranges = new Int32Array(2 * tops.length * size);
    this.spare = new Int32Array(this.ranges.length);
    this.stratumOf = new Uint8Array(size);
    this.narrowed = new Int32Array(tops.length);
    for (const [stage, top] of tops.entries()) this.ranges[2 * stage + 1] = top;
  }

  sample(random: Random, onStage?: () => void): Scaled {
    const width = this.stages.tops.length;
    let exponent = 0;
    for (const [stage, effects] of this.stages.effects.entries()) {
      onStage?.();
      const rest = width - stage - 1;
      const logs = new Int32Array(this.candidates(rest));
      this.guess(effects, rest, logs);
      const strata = new Uint8Array(logs.length);
      const scores = this.score(rest, logs, strata);
      if (stage === 0) for (const level of strata.keys()) strata[level] = (level * STRATA) / strata.length;
      addReserve(scores, strata);
      const threshold = thresholdFor(scores, this.size);
      const kept = new Float64Array(Math.min(this.size, logs.length));
      this.weights = kept.subarray(0, this.keep(effects, rest, scores, strata, threshold, random() * threshold, kept));
      this.steps += logs.length * (rest + 12) + this.weights.length * rest;
      exponent += normalize(this.weights);
      [this.ranges, this.spare] = [this.spare, this.ranges];
    }
    return { mantissa: sumOf(this.weights), exponent };
  }

  /** A candidate is a partial line with a level for the next process. */
  private candidates(rest: number): number {
    const { ranges, weights } = this;
    let count = 0;
    for (let i = 0, at = 0; i < weights.length; i++, at += 2 * rest + 2) count += ranges[at + 1] - ranges[at] + 1;
    return count;
  }

  /** Writes the logarithm of each candidate's product of ranges. */
  private guess(effects: Int32Array, rest: number, logs: Int32Array): void {
    const { ranges, weights, narrowed } = this;
    const { worth } = this.stages;
    const span = 2 * rest;
    for (let i = 0, candidate = 0; i < weights.length; i++) {
      const row = i * (span + 2) + 2;
      const first = ranges[row - 2];
      const last = ranges[row - 1];
      // Floors and caps rise with the level, so a range that neither end narrows is the same for every level.
      let common = 0;
      let count = 0;
      for (let q = 0; q < span; q += 2) {
        const low = ranges[row + q];
        const high = ranges[row + q + 1];
        // Without a branch, which would be guessed wrong too often.
        const narrows = ((low - effects[last * span + q]) | (effects[first * span + q + 1] - high)) >> 31;
        narrowed[count] = q;
        count -= narrows;
        common += worth[high - low] & ~narrows;
      }
      for (let level = first; level <= last; level++) {
        let log = common;
        for (let k = 0; k < count; k++) {
          const own = row + narrowed[k];
          const set = level * span + narrowed[k];
          log += worth[lesser(ranges[own + 1], effects[set + 1]) - greater(ranges[own], effects[set])];
        }
        logs[candidate++] = log;
      }
    }
  }

  /** Per candidate: its weight, times the guess at its worth. Also writes the stratum that it inherits. */
  private score(rest: number, logs: Int32Array, strata: Uint8Array): Float64Array {
    const { ranges, weights, stratumOf } = this;
    const power = CROWD / (CROWD + rest);
    const highest = highestOf(logs);
    const scores = new Float64Array(logs.length);
    for (let i = 0, at = 0, k = 0; i < weights.length; i++, at += 2 * rest + 2) {
      for (const end = k + ranges[at + 1] - ranges[at]; k <= end; k++) {
        const drop = (power * (highest - logs[k])) | 0;
        const halvings = Math.min(HALVINGS.length - 1, (drop / UNIT) | 0);
        scores[k] = weights[i] * FRACTIONAL_POWERS[drop % UNIT] * HALVINGS[halvings];
        strata[k] = stratumOf[i];
      }
    }
    return scores;
  }

  /** Heavy candidates all stay. Light ones are sampled evenly, and weighted up for those that go. Returns how many stay. */
  private keep(
    effects: Int32Array,
    rest: number,
    scores: Float64Array,
    strata: Uint8Array,
    threshold: number,
    offset: number,
    kept: Float64Array,
  ): number {
    const { ranges, spare, weights, stratumOf } = this;
    const span = 2 * rest;
    let count = 0;
    for (let i = 0, candidate = 0, luck = offset; i < weights.length; i++) {
      const row = i * (span + 2) + 2;
      for (let level = ranges[row - 2]; level <= ranges[row - 1]; level++) {
        const score = scores[candidate++];
        if (score < threshold) {
          luck -= score;
          if (luck >= 0) continue;
          luck += threshold;
        }
        if (count === kept.length) continue;
        for (let q = 0, to = count * span, set = level * span; q < span; q += 2) {
          spare[to + q] = greater(ranges[row + q], effects[set + q]);
          spare[to + q + 1] = lesser(ranges[row + q + 1], effects[set + q + 1]);
        }
        stratumOf[count] = strata[candidate - 1];
        kept[count++] = weights[i] * Math.max(1, threshold / score);
      }
    }
    return count;
  }
}

// `Math.max` and `Math.min` compile to branches, which levels defeat.
const greater = (a: number, b: number): number => (a - ((a - b) & ((a - b) >> 31))) | 0;
const lesser = (a: number, b: number): number => (b + ((a - b) & ((a - b) >> 31))) | 0;

function highestOf(logs: Int32Array): number {
  let highest = 0;
  for (let k = 0; k < logs.length; k++) highest = Math.max(highest, logs[k]);
  return highest;
}

function effectsOf({ width, chains, floor, cap }: Poset, p: number, later: readonly number[]): Int32Array {
  const chain = chains[p];
  const effects = new Int32Array((chain.length + 1) * 2 * later.length);
  for (let level = 0, at = 0; level <= chain.length; level++) {
    for (const q of later) {
      effects[at++] = level === 0 ? 0 : floor[chain[level - 1] * width + q];
      effects[at++] = level === chain.length ? chains[q].length : cap[chain[level] * width + q];
    }
  }
  return effects;
}
