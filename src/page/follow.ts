import { type Extent, extentOf } from "../report/diagram/extent.js";
import type { Layout } from "../report/diagram/layout.js";
import type { Overlay } from "../report/diagram/overlay.js";
import { stretchesOf } from "../report/diagram/path.js";
import { NONE, type Trace } from "../trace/model.js";
import { ownerOf } from "../trace/sorted.js";

/** Steps on each side of the reader's that come into view with it. */
export const CONTEXT = 2;

/** The ends of the messages that some steps tell of. A step of a path also tells of the message before it. */
function eventsOf({ run }: Trace, { messages = [], path }: Overlay, first: number, last: number): number[] {
  return messages
    .filter(({ step = 0 }) => step >= (path ? first - 1 : first) && step <= last)
    .flatMap(({ send }) => (run.partner[send] === NONE ? [send] : [send, run.partner[send]]));
}

export function processesAround(trace: Trace, overlay: Overlay, step: number): Set<number> {
  const events = eventsOf(trace, overlay, Math.max(1, step - CONTEXT), step + CONTEXT);
  return new Set(events.map((e) => ownerOf(trace.run.firstEvent, e)));
}

/** Of a step and `reach` more on each side, or of the whole witness. Undefined if the page does not draw them. */
export function stepsExtent(
  trace: Trace,
  layout: Layout,
  overlay: Overlay,
  step: number | undefined,
  reach: number,
): Extent | undefined {
  const [first, last] = step === undefined ? [0, Number.POSITIVE_INFINITY] : [Math.max(1, step - reach), step + reach];
  const events = eventsOf(trace, overlay, first, last);
  if (events.length === 0) return undefined;
  const stretches = stretchesOf(trace, layout, overlay).filter(({ step = 0 }) => step >= first && step <= last);
  const rings = overlay.path || step !== undefined ? [] : (overlay.chosen ?? []);
  return extentOf([
    ...events.map((e) => layout.event[e]),
    ...stretches.flatMap(({ from, to }) => [from, to]),
    ...rings.map((c) => layout.checkpoint[c]),
  ]);
}
