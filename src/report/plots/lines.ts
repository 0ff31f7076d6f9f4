import * as Plot from "@observablehq/plot";
import { shortened } from "../diagram/labels.js";
import { element, escaped } from "../markup.js";
import { centred, GRID, INK, LEADING, scaleOver, svgOf, tickText, WIDTH, widest, widthOf, wrapped } from "./canvas.js";
import { endsOf, type Line, type PlotOptions, type SweptAxis } from "./model.js";

interface Look {
  readonly colour: string;
  readonly symbol?: Plot.SymbolName;
  readonly dash?: string;
  readonly filled?: boolean;
}

/** Okabe and Ito's colours for the colour-blind, without the yellow. Markers and dashes differ too, for print in grey. */
const LOOKS: readonly Look[] = [
  { colour: "#0072b2", symbol: "circle", filled: true },
  { colour: "#d55e00", symbol: "square", dash: "7 3" },
  { colour: "#009e73", symbol: "triangle", dash: "2 2.5", filled: true },
  { colour: "#cc79a7", symbol: "diamond", dash: "8 2.5 2 2.5" },
  { colour: INK, symbol: "times", dash: "4 4" },
  { colour: "#e69f00", symbol: "star", dash: "12 3", filled: true },
  { colour: "#56b4e9", symbol: "circle", dash: "6 2 1.5 2 1.5 2" },
];
const REFERENCE: Look = { colour: "#9a9a9a" };

const [FRAME, RIGHT, INSET, SAMPLE] = [210, 14, 16, 30];

const CAP = {
  draw(path: { moveTo(x: number, y: number): void; lineTo(x: number, y: number): void }): void {
    path.moveTo(-3, 0);
    path.lineTo(3, 0);
  },
};

const lookOf = ({ look }: Line): Look => (look === "reference" ? REFERENCE : LOOKS[look]);
const thicknessOf = ({ look }: Line): number => (look === "reference" ? 3 : 1.5);

function markerOf({ colour, symbol, filled }: Look): Plot.DotOptions {
  if (!symbol) return { symbol: CAP, stroke: colour, strokeWidth: 3 };
  return { symbol, r: filled ? 3.2 : 4.2, stroke: colour, strokeWidth: 1.3, fill: filled ? colour : "none" };
}

/** Whether the values are spaced more evenly on a log axis, as 1, 2, 5, 10 are. */
export function isGeometric(values: readonly number[]): boolean {
  if (values.length < 3 || values[0] <= 0 || values[values.length - 1] < 4 * values[0]) return false;
  const unevenness = (places: readonly number[]): number => {
    const gaps = places.slice(1).map((place, i) => place - places[i]);
    return gaps.reduce((a, b) => Math.max(a, b)) / gaps.reduce((a, b) => Math.min(a, b));
  };
  return unevenness(values.map(Math.log)) < unevenness(values) - 1e-9;
}

/** The indexes of the labels that have room, from left to right. */
function withRoom(labels: readonly string[], places: readonly number[], room: number): number[] {
  const scale = room / (places[places.length - 1] - places[0] || 1);
  let end = Number.NEGATIVE_INFINITY;
  return [...labels.keys()].filter((i) => {
    const [middle, half] = [places[i] * scale, widthOf(labels[i]) / 2 + 3];
    if (middle - half < end) return false;
    end = middle + half;
    return true;
  });
}

/** In columns above the frame, whose top left corner is at `left` and, once the legend's height is added, `top`. */
function legendOf(lines: readonly Line[], left: number, top: number, joined: boolean) {
  const labels = lines.map(({ label }) => shortened(label, 48));
  const widths = labels.map((label) => SAMPLE + 16 + widthOf(label));
  const oneRow = widths.reduce((a, b) => a + b, 0) <= WIDTH - 8;
  const column = Math.max(...widths);
  const columns = oneRow ? lines.length : Math.max(1, Math.floor((WIDTH - 8) / column));
  const offset = (i: number): number => (oneRow ? widths.slice(0, i).reduce((a, b) => a + b, 0) : i * column);
  const start = Math.max(6, Math.min(left, WIDTH - offset(columns)));
  const height = lines.length === 0 ? 0 : Math.ceil(lines.length / columns) * LEADING + 6;
  const entries = lines.map((line, i) => {
    const [x, y, look] = [start + offset(i % columns), top + Math.floor(i / columns) * LEADING + 4, lookOf(line)];
    const stroke = { stroke: look.colour, "stroke-width": thicknessOf(line), "stroke-dasharray": look.dash };
    const place = { frameAnchor: "top-left", dx: x + SAMPLE / 2 - left, dy: y - top - height } as const;
    return {
      markup:
        (joined ? element("path", { d: `M${Math.round(x)} ${y}h${SAMPLE}`, ...stroke }) : "") +
        element("text", { x: x + SAMPLE + 5, y: y + 4.5, "text-anchor": "start" }, escaped(labels[i])),
      mark: Plot.dot([0], { ...markerOf(look), ...place, x: null, y: null }),
    };
  });
  return { height, markup: entries.map(({ markup }) => markup).join(""), marks: entries.map(({ mark }) => mark) };
}

function marksOf(line: Line, places: readonly number[], joined: boolean, floor: number): Plot.Markish[] {
  const look = lookOf(line);
  const points = line.points.map((point, i) => ({ x: places[i], mean: Number.NaN, ...point }));
  const bars = look.symbol ? points.filter(({ low, high }) => low !== high) : [];
  const [at, thin] = [
    { x: "x", y: "mean" },
    { stroke: look.colour, strokeWidth: 1 },
  ];
  const stroke = { stroke: look.colour, strokeWidth: thicknessOf(line) };
  return [
    joined && Plot.line(points, { ...at, ...stroke, strokeDasharray: look.dash, strokeLinecap: "butt" }),
    Plot.ruleX(bars, { x: "x", y1: "low", y2: "high", ...thin }),
    Plot.dot(bars, { x: "x", y: "high", symbol: CAP, ...thin }),
    Plot.dot(
      bars.filter(({ low = 0 }) => low >= floor),
      { x: "x", y: "low", symbol: CAP, ...thin },
    ),
    Plot.dot(points, { ...at, ...markerOf(look) }),
  ].map((mark) => mark || null);
}

/** Means against a swept setting, with a bar for each interval. */
export function linePlot(title: string, axis: SweptAxis, lines: readonly Line[], options: PlotOptions = {}): string {
  const { positions } = axis;
  const joined = positions !== undefined;
  const log = joined && isGeometric(positions);
  const y = scaleOver(
    [...(options.reach ?? []), ...lines.flatMap(({ points }) => points.flatMap(endsOf))],
    6,
    options.signed,
  );
  const side = wrapped(title, FRAME + 30);
  const left = Math.ceil(side.length * LEADING + widest(y.ticks.map(tickText)) + 18);
  const room = WIDTH - left - RIGHT - 2 * INSET;
  const places = positions ?? [...axis.labels.keys()];
  const labels = positions?.map(tickText) ?? axis.labels.map((label) => shortened(label, 24));
  const slanted = !joined && widest(labels) + 6 > room / labels.length;
  const ticked = joined ? withRoom(labels, log ? places.map(Math.log) : places, room) : places;
  const labelAt = new Map(places.map((place, i) => [place, labels[i]]));
  const heading = wrapped(options.heading ?? "", WIDTH - 12);
  const legend = legendOf(
    lines.filter(({ label }) => label !== ""),
    left,
    heading.length * LEADING + 10,
    joined,
  );
  const top = heading.length * LEADING + 10 + legend.height;
  const bottom = 46 + (slanted ? Math.ceil(0.71 * widest(labels)) : 0);
  const height = top + FRAME + bottom;
  // Categories have room to set their points side by side.
  const shifted = (i: number): readonly number[] =>
    joined ? places : places.map((place) => place + (i - (lines.length - 1) / 2) * Math.min(0.16, 0.7 / lines.length));
  const marks = [
    Plot.gridY(y.ticks, { stroke: GRID, strokeOpacity: 1 }),
    options.signed ? Plot.ruleY([0], { stroke: "#555555" }) : null,
    Plot.frame({ anchor: "left" }),
    Plot.frame({ anchor: "bottom" }),
    Plot.axisY(y.ticks, { tickFormat: tickText, tickSize: 4, label: null }),
    Plot.axisX(
      ticked.map((i) => places[i]),
      { text: (place) => labelAt.get(place), tickSize: 4, tickRotate: slanted ? -45 : 0, label: null },
    ),
    ...lines.map((line, i) => marksOf(line, shifted(i), joined, y.domain[0])),
    ...legend.marks,
  ];
  const domain = joined ? [places[0], places[places.length - 1]] : [-0.4, places.length - 0.6];
  return svgOf(
    title,
    options,
    {
      height,
      margins: [top, RIGHT, bottom, left],
      x: { type: log ? "log" : "linear", domain, inset: INSET },
      y: { domain: y.domain, clamp: true, insetBottom: 8, insetTop: 4 },
      marks,
    },
    centred(heading, WIDTH / 2, 15) +
      element("g", { "aria-label": "legend" }, legend.markup) +
      element("g", { transform: "rotate(-90)" }, centred(side, -top - FRAME / 2, 15)) +
      centred([log ? `${axis.title}, log scale` : axis.title], (left + WIDTH - RIGHT) / 2, height - 8),
  );
}
