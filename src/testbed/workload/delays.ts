import { geometric, type Random } from "../../trace/random.js";
import type { Settings } from "./settings.js";

/** Timed protocols need a bound, so no delay is more than this many times the mean. */
const LONGEST = 10;

/** Keeps sums of decimal times short and comparable. */
export function rounded(time: number): number {
  return Math.round(time * 1e6) / 1e6;
}

/** A power of ten that is fine enough for waits of this mean: 1 for a mean of 10 or more. */
export function tickOf(mean: number): number {
  return Math.min(1, 10 ** Math.floor(Math.log10(mean / 10)));
}

export function memorylessWait(random: Random, mean: number): number {
  const tick = tickOf(mean);
  return rounded(tick * geometric(random, mean / tick));
}

export function longestDelay({ delay, delays }: Settings): number {
  return delays === "fixed" ? delay : rounded(LONGEST * delay);
}

/** `wild` mixes instant and very slow messages, which is what provokes races. */
export function drawDelay(settings: Settings, random: Random): number {
  const { delay, delays } = settings;
  if (delays === "fixed") return delay;
  const mode = delays === "wild" ? random() : 0.5;
  if (mode < 0.45) return tickOf(delay);
  return Math.min(longestDelay(settings), memorylessWait(random, mode < 0.85 ? delay : 6 * delay));
}
