import * as Plot from "@observablehq/plot";
import { shortened } from "../diagram/labels.js";
import { centred, GRID, INK, LEADING, scaleOver, svgOf, tickText, WIDTH, widest, wrapped } from "./canvas.js";
import { endsOf, MOST_DOTS, type PlotOptions, type Strip } from "./model.js";

const RIGHT = 24;

/** A row per strip, on one axis: its values as dots, and its mean as a diamond with a bar for the interval. */
export function stripPlot(title: string, strips: readonly Strip[], options: PlotOptions = {}): string {
  const labels = strips.map(({ label }) => shortened(label, 32));
  const left = Math.ceil(Math.min(widest(labels), 0.6 * WIDTH) + 16);
  const room = WIDTH - left - RIGHT;
  // The dots of a row are spread by their order, so that equal values can be seen.
  const dots = strips.flatMap(({ values }, row) =>
    values.slice(0, MOST_DOTS).map((x, k) => ({ x, y: row + (((k * 7 + 5) % 11) - 5) * 0.055 })),
  );
  const means = strips.flatMap(({ mean }, y) => (mean ? { ...mean, y } : []));
  const all = [...(options.reach ?? []), ...dots.map(({ x }) => x), ...means.flatMap(endsOf)];
  const x = scaleOver(all, 5, options.signed);
  const crowded = x.ticks.length * (widest(x.ticks.map(tickText)) + 8) > room;
  const ticks = crowded
    ? scaleOver(x.domain, 2, true).ticks.filter((at) => at >= x.domain[0] && at <= x.domain[1])
    : x.ticks;
  const cut = strips.some(({ values }) => values.length > MOST_DOTS);
  const heading = [options.heading ?? "", cut ? `Dots show the first ${MOST_DOTS} values of a row` : ""].flatMap(
    (text) => wrapped(text, WIDTH - 12),
  );
  const below = wrapped(title, WIDTH - 12);
  const top = heading.length * LEADING + 8;
  const bottom = 30 + below.length * LEADING;
  const height = top + strips.length * (strips.length > 8 ? 20 : 32) + bottom;
  const marks = [
    Plot.gridX(ticks, { stroke: GRID, strokeOpacity: 1 }),
    options.signed ? Plot.ruleX([0], { stroke: "#555555" }) : null,
    Plot.frame({ anchor: "bottom" }),
    Plot.axisX(ticks, { tickFormat: tickText, tickSize: 4, label: null }),
    Plot.axisY([...labels.keys()], { tickFormat: (row) => labels[row], tickSize: 0, tickPadding: 8, label: null }),
    Plot.dot(dots, { x: "x", y: "y", r: 2, fill: "#56b4e9", fillOpacity: 0.7 }),
    Plot.ruleY(
      means.filter(({ low }) => low !== undefined),
      { y: "y", x1: "low", x2: "high", stroke: INK, strokeWidth: 1.5 },
    ),
    Plot.dot(means, { x: "mean", y: "y", symbol: "diamond2", r: 3.4, fill: INK, className: "means" }),
  ];
  return svgOf(
    title,
    options,
    {
      height,
      margins: [top, RIGHT, bottom, left],
      x: { domain: x.domain, clamp: true, insetLeft: 4 },
      y: { type: "linear", domain: [strips.length - 0.5, -0.5] },
      marks,
    },
    centred(heading, WIDTH / 2, 15) +
      centred(below, Math.min(left + room / 2, WIDTH - 6 - widest(below) / 2), height - bottom + 38),
  );
}
