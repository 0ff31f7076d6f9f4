/**
 * The beam's guess can be far off between distant times of a run. Every sample would then lose the same region, and they would
 * agree on a value far too low. So the first process's levels are cut into strata, which share a reserve of the beam evenly.
 */
export const STRATA = 16;
const RESERVE = 0.5;
/** A stratum with less than this share of the scores may die out, before its weights underflow. */
const NEGLIGIBLE = 1 / Number(1n << 100n);

/** Any positive scores leave a sample unbiased. */
export function addReserve(scores: Float64Array, strata: Uint8Array): void {
  const masses = massesOf(scores, strata);
  const total = sumOf(masses);
  const factors = masses.map((mass) => 1 + RESERVE / (STRATA * Math.max(NEGLIGIBLE, mass / total)));
  for (let k = 0; k < scores.length; k++) scores[k] *= factors[strata[k]];
}

function massesOf(scores: Float64Array, strata: Uint8Array): Float64Array {
  const masses = new Float64Array(STRATA);
  for (let k = 0; k < scores.length; k++) masses[strata[k]] += scores[k];
  return masses;
}

export function sumOf(weights: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < weights.length; i++) sum += weights[i];
  return sum;
}

/** Scales the weights to a sum from 1 to 2, and returns the power of two that was taken out. */
export function normalize(weights: Float64Array): number {
  const total = sumOf(weights);
  let [scale, exponent] = [1, 0];
  for (; total * scale >= 2; scale /= 2) exponent++;
  for (; total * scale < 1; scale *= 2) exponent--;
  for (let i = 0; i < weights.length; i++) weights[i] *= scale;
  return exponent;
}

/** The score at which keeping each candidate with chance `min(1, score / threshold)` keeps just under `size`. */
export function thresholdFor(scores: Float64Array, size: number): number {
  if (scores.length <= size) return 0;
  let threshold = Number.POSITIVE_INFINITY;
  for (let before = -1; ; ) {
    let heavy = 0;
    let light = 0;
    for (let k = 0; k < scores.length; k++) {
      if (scores[k] >= threshold) heavy++;
      else light += scores[k];
    }
    if (heavy <= before) return threshold;
    before = heavy;
    threshold = light / (size - 0.5 - heavy);
  }
}
