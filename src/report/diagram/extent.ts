import { NONE, type Trace } from "../../trace/model.js";
import { firstAtLeast } from "../../trace/sorted.js";
import { boundsOf, positionsAfter, type Window } from "../../trace/window.js";
import { instantOn, type Layout } from "./layout.js";
import type { Overlay } from "./overlay.js";

/** A stretch of the axis. */
export type Extent = readonly [from: number, to: number];

export function extentOf(places: Iterable<number>): Extent | undefined {
  let [from, to] = [Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY];
  for (const place of places) [from, to] = [Math.min(from, place), Math.max(to, place)];
  return from <= to ? [from, to] : undefined;
}

/** The stretch that holds everything in the window. */
export function windowExtent(trace: Trace, layout: Layout, window: Window): Extent {
  const { firstEvent, time } = trace.run;
  const { low, high } = boundsOf(trace, window);
  const places = layout.causal ? [] : [window.from, window.to];
  positionsAfter(trace, window.to).forEach((end, p) => {
    const start = firstAtLeast(time, window.from, firstEvent[p], end);
    if (start < end) places.push(layout.event[start], layout.event[end - 1]);
    if (low[p] <= high[p]) places.push(layout.checkpoint[low[p]], layout.checkpoint[high[p]]);
  });
  if (window.to >= trace.end) places.push(layout.end);
  const [from, to] = extentOf(places) ?? [layout.start, layout.end];
  return to > from ? [from, to] : [from - 1, to + 1];
}

/** The stretch that holds what an overlay is about. */
export function overlayExtent(
  trace: Trace,
  layout: Layout,
  { chosen = [], lines = [], messages = [], selected, failure }: Overlay,
): Extent | undefined {
  function* places(): Generator<number> {
    for (const c of selected === undefined ? chosen : [...chosen, selected]) yield layout.checkpoint[c];
    for (const { checkpoints } of lines) {
      for (let p = 0; p < checkpoints.length; p++)
        if (!failure || checkpoints[p] <= failure.latest[p]) yield layout.checkpoint[checkpoints[p]];
    }
    if (failure) {
      for (const [p, live] of failure.live.entries())
        yield instantOn(trace, layout, p, failure.latest[p], live, failure.at);
      return;
    }
    for (const { send } of messages)
      for (const e of [send, trace.run.partner[send]]) if (e !== NONE) yield layout.event[e];
  }
  return extentOf(places());
}

/** Widens an extent that spans `pixels`, so that marks at its ends keep room for their labels. */
export function padded([from, to]: Extent, pixels: number): Extent {
  const unit = (to - from) / Math.max(40, pixels - 60);
  return [from - 24 * unit, to + 36 * unit];
}
