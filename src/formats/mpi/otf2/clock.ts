import type { ClockOffset } from "./local.js";
import { WORD } from "./records.js";

/** The time between two measured offsets. Only differences become doubles, so no tick of a 64-bit clock is lost. */
interface Stretch {
  readonly high: number;
  readonly low: number;
  readonly length: number;
  /** Where it starts on the archive's clock. */
  readonly start: number;
  readonly drift: number;
}

/** Turns one location's rising timestamps into ticks of the archive's clock since `origin`. */
export class Clock {
  private readonly stretches: Stretch[];
  private current = 0;

  /** As in libotf2, offsets are joined by straight lines, the outer ones are extended, and a lone offset is ignored. */
  constructor(offsets: readonly ClockOffset[], origin: bigint) {
    const points = offsets.length > 1 ? offsets : [origin, origin + 1n].map((time) => ({ time, offset: 0n }));
    this.stretches = points.slice(1).map((to, i) => {
      const { time, offset } = points[i];
      return {
        high: Number(time >> 32n),
        low: Number(BigInt.asUintN(32, time)),
        length: i === points.length - 2 ? Infinity : Number(to.time - time),
        start: Number(time + offset - origin),
        drift: Number(to.offset - offset) / Number(to.time - time),
      };
    });
  }

  ticks(high: number, low: number): number {
    for (; ; this.current++) {
      const stretch = this.stretches[this.current];
      const since = (high - stretch.high) * WORD + (low - stretch.low);
      if (since <= stretch.length) return stretch.start + since + roundedToEven(stretch.drift * since);
    }
  }
}

function roundedToEven(value: number): number {
  const up = Math.round(value);
  return up - value === 0.5 && up % 2 !== 0 ? up - 1 : up;
}
