import { useMemo, useState } from "preact/hooks";
import { type Extent, overlayExtent, padded, windowExtent } from "../report/diagram/extent.js";
import { causalLayout, type Layout, timeLayout } from "../report/diagram/layout.js";
import type { Overlay } from "../report/diagram/overlay.js";
import { eventsIn } from "../trace/window.js";
import type { Report } from "./report.js";

/** Which stretch of the axis is in view. */
export interface Camera {
  readonly layout: Layout;
  readonly extent: Extent;
  /** As far as the view may go. */
  readonly limits: Extent;
  /** The window has so few events that it can be read at once. */
  readonly readsWhole: boolean;
  look(extent: Extent): void;
  /** `anchor` keeps its place if it is in view. */
  zoomBy(factor: number, anchor?: number): void;
  panBy(share: number): void;
  fit(): void;
  /** Moves as little as will bring an overlay into view. */
  reveal(overlay: Overlay): void;
  /** Fills the view with a stretch. */
  frame(extent: Extent): void;
}

/** About as many events as can be read at once. */
const READABLE = 200;
const LANES_IN_VIEW = 24;

export function useCamera(report: Report, causal: boolean, width: number, opening: Overlay): Camera {
  // The first render comes before the page is measured.
  const [measured, pixels] = [width > 0, Math.max(100, width)];
  const { trace, data } = report;
  const layoutOfWhole = useMemo(
    () => (causal ? causalLayout(trace) : timeLayout(trace, innerWidth / (data.window.to - data.window.from || 1))),
    [trace, data, causal],
  );
  const base = useMemo(() => {
    const layout = layoutOfWhole;
    const whole = padded(windowExtent(trace, layout, data.window), pixels);
    const all = padded([Math.min(layout.start, whole[0]), Math.max(layout.end, whole[1])], pixels);
    const readable = (whole[1] - whole[0]) * Math.min(1, READABLE / Math.max(1, eventsIn(trace, data.window)));
    return {
      layout,
      whole,
      readable,
      limits: data.window.from <= trace.run.start && data.window.to >= trace.end ? whole : all,
    };
  }, [trace, data, layoutOfWhole, pixels]);
  const [chosen, choose] = useState<{ causal: boolean; extent: Extent }>();
  // Only the first overlay counts: later ones must not move a view that the user has seen.
  const [first] = useState(opening);
  const initial = useMemo(
    () => openingExtent(report, base, overlayExtent(trace, base.layout, { lines: first.lines }), pixels),
    [report, base, trace, first, pixels],
  );
  const extent = chosen?.causal === causal ? chosen.extent : initial;
  const [from, to] = extent;
  // In steps, so that panning and small zooms reuse the layout.
  const scale = 2 ** (Math.ceil(2 * Math.log2(pixels / (to - from))) / 2);
  const layout = useMemo(
    () => (causal || !measured ? layoutOfWhole : timeLayout(trace, scale)),
    [layoutOfWhole, causal, measured, trace, scale],
  );

  const { limits } = base;
  const look = ([start, end]: Extent): void => {
    const span = Math.min(limits[1] - limits[0], Math.max(end - start, base.readable / 2000));
    const left = Math.max(limits[0], Math.min((start + end - span) / 2, limits[1] - span));
    choose({ causal, extent: [left, left + span] });
  };
  const centred = (centre: number, span: number): void => look([centre - span / 2, centre + span / 2]);
  return {
    layout,
    extent,
    limits,
    readsWhole: eventsIn(trace, data.window) <= pixels / 20,
    look,
    zoomBy(factor, anchor = Number.NaN) {
      const still = anchor >= from && anchor <= to ? anchor : (from + to) / 2;
      look([still - (still - from) / factor, still + (to - still) / factor]);
    },
    panBy: (share) => centred((from + to) / 2 + share * (to - from), to - from),
    fit: () => look(base.whole),
    frame: (wanted) => look(padded(wanted, pixels)),
    reveal(overlay) {
      const wanted = overlayExtent(trace, layout, overlay);
      if (wanted === undefined) return;
      const [start, end] = padded(wanted, pixels);
      const tooSmall = to - from > 1.6 * Math.max(end - start, base.readable);
      if (wanted[0] >= from && wanted[1] <= to && !tooSmall) return;
      centred((start + end) / 2, Math.max(end - start, tooSmall ? base.readable : to - from));
    },
  };
}

/** The whole window if it can be read; or else the recovery line, with the window's end if that is near. */
function openingExtent(
  { everyone }: Report,
  { layout, whole, readable }: { layout: Layout; whole: Extent; readable: number },
  line: Extent | undefined,
  pixels: number,
): Extent {
  if (readable * 1.5 >= whole[1] - whole[0]) return whole;
  const [start, end] = line ?? [whole[1], whole[1]];
  const onLine = layout.event.reduce((count, place) => (place >= start && place <= end ? count + 1 : count), 0);
  const fits = onLine * Math.min(1, LANES_IN_VIEW / everyone.length) <= 3 * READABLE;
  const span = fits ? Math.max(end - start, readable) : readable;
  const stop =
    whole[1] - start < 1.5 * span ? whole[1] : Math.min(whole[1], Math.max((start + end + span) / 2, whole[0] + span));
  return padded([Math.max(stop - 1.5 * span, Math.min(start, stop - span)), stop], pixels);
}
