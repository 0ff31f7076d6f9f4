import type { Progress } from "../../trace/progress.js";
import { type Random, randomStream } from "../../trace/random.js";
import { Beam, type Scaled, type Stages, stagesOf } from "./beam.js";
import type { Poset } from "./poset.js";
import { type Count, estimatedCount } from "./result.js";

const SAMPLES = 16;
/** Student's t for 16 samples is 2.13. Samples skew to the right, and this wider figure restores the measured coverage. */
const SPREAD = 2.6;
const NARROWEST_BEAM = 32;
/** Keeps a beam's rows under 200 MB. */
const MOST_CELLS = 2 ** 23;
/** Past this relative standard error a few lucky samples carry the mean, and their spread proves nothing. */
const MOST_ERROR = 0.2;

/** The count is `factor` times that of each poset, which is sampled by a beam of its `size`. */
export interface Sampling {
  readonly beams: readonly { readonly stages: Stages; readonly size: number }[];
  readonly factor: bigint;
  readonly seed: number;
}

export interface SampleJob {
  readonly kind: "sample";
  readonly sampling: Sampling;
  readonly number: number;
}

/** Every sample has its own stream, and a trial has the one after them. */
const streamOf = (seed: number, poset: number, sample: number): Random =>
  randomStream(seed, poset * (SAMPLES + 1) + sample);

/** Sizes the beams by a trial of the narrowest. Undefined if even that is past the budget. */
export function samplingOf(
  posets: readonly Poset[],
  factor: bigint,
  steps: number,
  seed: number,
): Sampling | undefined {
  const beams = [];
  for (const [i, poset] of posets.entries()) {
    const stages = stagesOf(poset);
    const trial = new Beam(stages, NARROWEST_BEAM);
    trial.sample(streamOf(seed, i, SAMPLES));
    const affordable = (NARROWEST_BEAM * steps) / (posets.length * SAMPLES * trial.steps);
    if (affordable < NARROWEST_BEAM) return undefined;
    beams.push({ stages, size: Math.floor(Math.min(affordable, MOST_CELLS / poset.width, 100_000)) });
  }
  return { beams, factor, seed };
}

export function sampleJobs(sampling: Sampling): SampleJob[] {
  return Array.from({ length: SAMPLES }, (_, number) => ({ kind: "sample", sampling, number }));
}

/** One sample of each poset. */
export function drawSample({ sampling: { beams, seed }, number }: SampleJob, progress?: Progress): Scaled[] {
  const onStage = (): void => progress?.("estimating", number / SAMPLES);
  return beams.map(({ stages, size }, i) => new Beam(stages, size).sample(streamOf(seed, i, number), onStage));
}

/** Undefined if the samples give no estimate worth trusting. */
export function estimateFrom({ beams, factor }: Sampling, drawn: readonly Scaled[][]): Count | undefined {
  let [mantissa, exponent, variance] = [1, 0, 0];
  for (const i of beams.keys()) {
    const samples = drawn.map((each) => each[i]);
    const top = Math.max(...samples.map((sample) => sample.exponent));
    const values = samples.map((sample) => sample.mantissa / Number(1n << BigInt(top - sample.exponent)));
    const mean = values.reduce((sum, value) => sum + value) / SAMPLES;
    variance +=
      values.reduce((sum, value) => sum + (value / mean - 1) * (value / mean - 1), 0) / (SAMPLES * (SAMPLES - 1));
    for (mantissa *= mean, exponent += top; mantissa >= 2; exponent++) mantissa /= 2;
  }
  const error = Math.sqrt(variance);
  if (error > MOST_ERROR) return undefined;
  // Even in ratio, with room for the rounding of the sums.
  const ratio = 1 + SPREAD * error * (1 + (SPREAD * error) / 2) + 1e-9;
  const scaled = (by: number, round: bigint): bigint => wholeOf({ mantissa: mantissa * by, exponent }, factor, round);
  return estimatedCount(scaled(1, ONE / 2n), scaled(1 / ratio, 0n), scaled(ratio, ONE - 1n));
}

const ONE = 1n << 60n;

function wholeOf({ mantissa, exponent }: Scaled, factor: bigint, round: bigint): bigint {
  return (((BigInt(Math.round(mantissa * Number(ONE))) * factor) << BigInt(exponent)) + round) / ONE;
}
