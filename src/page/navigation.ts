import type { Layout } from "../report/diagram/layout.js";
import { firstAtLeast } from "../trace/sorted.js";
import type { Report } from "./report.js";

/** The checkpoint of a process that is nearest a place on the axis, among those in the window. */
export function nearestCheckpoint(
  { bounds: { low, high } }: Report,
  layout: Layout,
  p: number,
  along: number,
): number | undefined {
  if (low[p] > high[p]) return undefined;
  const after = firstAtLeast(layout.checkpoint, along, low[p], high[p]);
  const before = Math.max(low[p], after - 1);
  return along - layout.checkpoint[before] <= layout.checkpoint[after] - along ? before : after;
}

/** Where an arrow key leads from a checkpoint: along its lane, or to the nearest on the next lane that has one. */
export function neighbour(report: Report, layout: Layout, lanes: readonly number[], c: number, key: string): number {
  const p = report.processOf(c);
  if (key === "ArrowLeft") return Math.max(report.bounds.low[p], c - 1);
  if (key === "ArrowRight") return Math.min(report.bounds.high[p], c + 1);
  const lane = lanes.indexOf(p);
  const beyond = key === "ArrowDown" ? lanes.slice(lane + 1) : lanes.slice(0, Math.max(0, lane)).reverse();
  const q = beyond.find((lane) => report.bounds.low[lane] <= report.bounds.high[lane]);
  return (q === undefined ? undefined : nearestCheckpoint(report, layout, q, layout.checkpoint[c])) ?? c;
}

/** A time under the pointer, no finer than a pixel can tell and inside the window. */
export function snapped({ data: { window } }: Report, time: number, perPixel: number): number {
  const digits = Math.min(12, Math.max(0, -Math.floor(Math.log10(perPixel * 4))));
  return Math.max(window.from, Math.min(window.to, Number(time.toFixed(digits))));
}
