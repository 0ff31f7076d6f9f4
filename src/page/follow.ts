import type { Extent } from "../report/diagram/extent.js";
import type { Layout } from "../report/diagram/layout.js";
import type { Overlay } from "../report/diagram/overlay.js";
import { stretchesOf } from "../report/diagram/path.js";
import { NONE, type Trace } from "../trace/model.js";
import { ownerOf } from "../trace/sorted.js";

/** Where some steps of a witness lie. */
export interface Whereabouts {
  readonly extent: Extent;
  readonly processes: readonly number[];
}

/** Of the steps from `first` to `last`, or of the whole witness. Undefined if the page does not draw them. */
export function whereabouts(
  trace: Trace,
  layout: Layout,
  overlay: Overlay,
  first = 0,
  last = Number.POSITIVE_INFINITY,
): Whereabouts | undefined {
  const { firstEvent, partner } = trace.run;
  const wanted = ({ step = 0 }: { readonly step?: number }): boolean => step >= first && step <= last;
  const stretches = stretchesOf(trace, layout, overlay).filter(wanted);
  // A step of a path also tells of the message before it.
  const from = overlay.path ? first - 1 : first;
  const events = (overlay.messages ?? [])
    .filter(({ step = 0 }) => step >= from && step <= last)
    .flatMap(({ send }) => (partner[send] === NONE ? [send] : [send, partner[send]]));
  const rings = overlay.path || first > 0 ? [] : (overlay.chosen ?? []);
  const places = [
    ...events.map((e) => layout.event[e]),
    ...stretches.flatMap((stretch) => [stretch.from, stretch.to]),
    ...rings.map((c) => layout.checkpoint[c]),
  ];
  if (events.length === 0) return undefined;
  return {
    extent: [places.reduce((a, b) => Math.min(a, b)), places.reduce((a, b) => Math.max(a, b))],
    processes: events.map((e) => ownerOf(firstEvent, e)),
  };
}
