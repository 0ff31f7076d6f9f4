import { elapsed } from "../../trace/decimal.js";
import { LIMITS } from "../../trace/limits.js";
import { quote } from "../../trace/problems.js";
import { DAY, readStamp, YEAR } from "./stamps.js";

const NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;

/** Reads one run's times. Dates and nanoseconds count from the first one read, which keeps their last digits exact. */
export class Times {
  private style: string | undefined;
  private origin: number | undefined;
  private wideOrigin: bigint | undefined;
  /** Per process, its last time in seconds, for clocks that start again at midnight or in the new year. */
  private readonly latest = new Map<string, number>();
  private leap = false;

  /** Such times count from the start of the trace, and other numbers stand as they are. */
  get relative(): boolean {
    return this.origin !== undefined || this.wideOrigin !== undefined;
  }

  get numeric(): boolean {
    return this.style === "numbers";
  }

  /** The time, or what is wrong with it. */
  read(value: string | number, process = ""): number | string {
    if (typeof value === "number" || NUMBER.test(value)) return this.number(value);
    const stamp = readStamp(value, this.leap);
    if (stamp === undefined)
      return `bad time ${quote(value)}; write a number such as 5.25, or a time such as 2026-01-31T12:00:05.25Z`;
    const problem = this.adopt(stamp.style, value);
    if (problem) return problem;
    this.leap ||= stamp.leap;
    this.origin ??= stamp.seconds;
    let { seconds } = stamp;
    if (stamp.wraps) {
      const period = stamp.wraps === "day" ? DAY : YEAR + (this.leap ? DAY : 0);
      const last = this.latest.get(process);
      // A process's own clock goes forward, unless a line is printed late or the clock is set back a little.
      const earliest = last === undefined ? this.origin - period / 2 : last - period / 8;
      seconds += period * Math.ceil((earliest - seconds) / period);
      this.latest.set(process, seconds);
    }
    return elapsed(this.origin - seconds, stamp.fraction);
  }

  private number(value: string | number): number | string {
    const number = Number(value);
    if (Math.abs(number) > 10 * LIMITS.time) return `the time ${value} is too large; use a larger unit`;
    if (Math.abs(number) <= Number.MAX_SAFE_INTEGER) return this.adopt("numbers", value) ?? number;
    const whole = BigInt(/^[-+]?\d+(?=(\.\d*)?$)/.exec(`${value}`)?.[0] ?? number);
    const problem = this.adopt("large numbers", value);
    if (problem) return problem;
    this.wideOrigin ??= whole;
    return Number(whole - this.wideOrigin);
  }

  private adopt(style: string, value: string | number): string | undefined {
    this.style ??= style;
    return this.style === style
      ? undefined
      : `the time ${quote(`${value}`)} cannot be compared with the ${this.style} before it; write all times one way`;
  }
}
