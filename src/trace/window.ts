import { requireTimes } from "./evidence.js";
import type { Trace } from "./model.js";
import { InputError, quote } from "./problems.js";
import { firstAbove, firstAtLeast } from "./sorted.js";

/** A span of time, ends included. */
export interface Window {
  /** By default the trace's start. */
  readonly from: number;
  /** By default the trace's last time. */
  readonly to: number;
}

/** Per process, the first and last checkpoint that a line may use. A process with none has `low > high`. */
export interface Bounds {
  readonly low: Int32Array;
  readonly high: Int32Array;
}

export function windowOf(trace: Trace, { from = trace.run.start, to = trace.end }: Partial<Window> = {}): Window {
  requireTime(trace, from, "the window's start");
  requireTime(trace, to, "the window's end");
  if (from > to) throw new InputError(`the window starts at ${from}, after its end at ${to}`);
  return { from, to };
}

export function requireTime(trace: Trace, time: number, what: string): void {
  if (!Number.isFinite(time))
    throw new InputError(`${what} must be a number, not ${typeof time === "string" ? quote(time) : time}`);
  if (time !== 0) requireTimes(trace.run, `what is true at the time ${time}`);
  if (time < trace.run.start)
    throw new InputError(`${what}, ${time}, is before the trace starts at ${trace.run.start}`);
}

export function boundsOf(trace: Trace, window: Window): Bounds {
  const { first, time } = trace.checkpoints;
  const starts = first.subarray(0, -1);
  return {
    low: starts.map((start, p) => firstAtLeast(time, window.from, start, first[p + 1])),
    high: starts.map((start, p) => firstAbove(time, window.to, start, first[p + 1]) - 1),
  };
}

/** The first process that the bounds leave no checkpoint, if any. */
export function emptyProcess({ low, high }: Bounds): number | undefined {
  const p = low.findIndex((checkpoint, q) => checkpoint > high[q]);
  return p < 0 ? undefined : p;
}

/** Per process, its first event after a time. */
export function positionsAfter({ run: { firstEvent, time } }: Trace, at: number): Int32Array {
  return firstEvent.subarray(0, -1).map((start, p) => firstAbove(time, at, start, firstEvent[p + 1]));
}

export function eventsIn(trace: Trace, { from, to }: Window): number {
  const { firstEvent, time } = trace.run;
  return positionsAfter(trace, to).reduce((sum, end, p) => sum + end - firstAtLeast(time, from, firstEvent[p], end), 0);
}

export function checkpointsIn({ low, high }: Bounds): number {
  return low.reduce((sum, from, p) => sum + Math.max(0, high[p] - from + 1), 0);
}
