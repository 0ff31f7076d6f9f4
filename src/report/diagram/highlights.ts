import { checkpointId } from "../../trace/names.js";
import { ownerOf } from "../../trace/sorted.js";
import { type Attributes, element, escaped, pixels } from "../markup.js";
import { type Point, shortened, textWidth } from "./labels.js";
import { instantOn } from "./layout.js";
import type { Partners } from "./overlay.js";
import { PAIR_DASHES } from "./palette.js";
import { AXIS_HEIGHT, crossAt, RIGHT_MARGIN, type Scene, strokeSymbol } from "./scene.js";

type Segment = readonly [Point, Point];

function joined(points: readonly Point[]): Segment[] {
  return points.slice(1).map((point, i) => [points[i], point]);
}

/** Across a single lane it is a short stroke. */
function cutThrough(scene: Scene, points: readonly Point[]): Segment[] {
  if (points.length !== 1) return joined(points);
  const [[x, y]] = points;
  return [
    [
      [x, y - scene.view.laneHeight / 4],
      [x, y + scene.view.laneHeight / 4],
    ],
  ];
}

function failureOn(scene: Scene, p: number): Point | undefined {
  const { failure } = scene.overlay;
  return (
    failure && [
      scene.x(instantOn(scene.trace, scene.layout, p, failure.latest[p], failure.live[p], failure.at)),
      scene.y(p),
    ]
  );
}

export function drawLines(scene: Scene): string {
  const { palette, trace } = scene;
  addTags(scene);
  const styles: Record<string, Attributes> = {
    holds: { stroke: palette.line },
    second: { stroke: palette.line, "stroke-dasharray": "7 5" },
    broken: { stroke: palette.chosen, "stroke-dasharray": "1 6" },
  };
  return (scene.overlay.lines ?? [])
    .map(({ checkpoints, label, style }) => {
      const pointOn = (p: number): Point =>
        (checkpoints[p] === trace.checkpoints.first[p + 1] - 1 && failureOn(scene, p)) ||
        scene.checkpointAt(checkpoints[p], p);
      const stroke = { ...styles[style], "stroke-width": 3, "stroke-linecap": "round" };
      scene.legend.set(label, strokeSymbol(stroke));
      const pointers = style === "holds" ? scene.lanes.map((p) => drawPointer(scene, checkpoints[p], pointOn(p))) : [];
      return (
        scene.strokes(cutThrough(scene, scene.view.lanes.map(pointOn)), { ...stroke, "data-line": label }) +
        pointers.join("")
      );
    })
    .join("");
}

function addTags(scene: Scene): void {
  for (const { checkpoint, text, wrong } of scene.overlay.tags ?? []) {
    const p = ownerOf(scene.trace.checkpoints.first, checkpoint);
    const [x, y] = scene.checkpointAt(checkpoint, p);
    if (!scene.shows(p) || !scene.contains([x, y])) continue;
    const style = { size: 12, colour: wrong ? scene.palette.alarm : scene.palette.line, bold: true };
    const spots = (width: number): Point[] =>
      [-20, 20, -34, 34].flatMap((dy) => [0, width / 2, -width / 2].map((dx): Point => [x + dx, y + dy]));
    scene.labelJobs[0].unshift(() => scene.labels.add(shortened(text, 70), style, spots));
  }
}

/** At the edge of the view, where a line's checkpoint lies beyond it. */
function drawPointer(scene: Scene, c: number, [x, y]: Point): string {
  if (x >= scene.left && x <= scene.right) return "";
  const [edge, inward] = x < scene.left ? [scene.left, 1] : [scene.right, -1];
  scene.legend.set(
    "global checkpoint is out of view",
    element("path", { d: "M-4 0l8 -5v10z", fill: scene.palette.line }),
  );
  scene.labels.reserve([edge + inward * 4, y], 8, 10);
  const style = { size: 11, colour: scene.palette.line, bold: true };
  const spots = (width: number): Point[] => [[edge + inward * (width / 2 + 14), y]];
  if (scene.view.laneHeight >= 24)
    scene.labelJobs[0].push(() => scene.labels.add(shortened(checkpointId(scene.trace, c)), style, spots));
  return element("path", { d: `M${edge} ${pixels(y)}l${inward * 8} -5v10z`, fill: scene.palette.line });
}

/** A broad stroke along lanes, behind everything else. */
export function drawBands(
  scene: Scene,
  segments: readonly Segment[],
  colour: string,
  legend: string,
  dash?: string,
): string {
  const style = {
    stroke: colour,
    "stroke-width": Math.min(16, scene.view.laneHeight * (dash ? 0.36 : 0.7)),
    "stroke-opacity": 0.24,
    "stroke-dasharray": dash,
  };
  const bands = scene.strokes(segments, { ...style, "data-band": legend }, false);
  if (bands !== "") scene.legend.set(legend, strokeSymbol({ ...style, "stroke-width": 12 }));
  return bands;
}

export function drawUndoneWork(scene: Scene): string {
  const { failure } = scene.overlay;
  const [undone, replayed]: Segment[][] = [[], []];
  for (const { process, checkpoint, position } of failure?.finals ?? []) {
    const end = failureOn(scene, process);
    if (!end || !failure || !scene.shows(process)) continue;
    const saved = scene.checkpointAt(checkpoint, process);
    const resumed = !failure.replays
      ? saved
      : position < failure.live[process]
        ? scene.eventAt(position, process)
        : end;
    if (resumed !== saved) replayed.push([saved, resumed]);
    if (resumed !== end) undone.push([resumed, end]);
  }
  return (
    drawBands(scene, replayed, scene.palette.line, "replayed from a log", "1 3") +
    drawBands(scene, undone, scene.palette.alarm, "undone work", "3 2")
  );
}

export function drawFailure(scene: Scene): string {
  const { failure } = scene.overlay;
  if (failure === undefined) return "";
  const { alarm, paper } = scene.palette;
  const points = scene.view.lanes.map((p) => failureOn(scene, p) as Point);
  const x = scene.layout.causal ? (points[0]?.[0] ?? scene.left) : scene.x(failure.at);
  const segments = scene.layout.causal
    ? cutThrough(scene, points)
    : joined([
        [x, AXIS_HEIGHT - 6],
        [x, scene.view.height],
      ]);
  const cross = (at: Point, radius: number): string =>
    element("path", { d: crossAt(at, radius), stroke: alarm, "stroke-width": scene.roomy ? 3 : 1.8 });
  // Just after the lane's last mark, which it would otherwise hide.
  const crosses = points
    .filter((_, lane) => failure.failing.has(scene.view.lanes[lane]))
    .map(([at, y]): Point => [at + (scene.roomy ? 13 : 8), y])
    .filter(([at, y]) => scene.contains([at - RIGHT_MARGIN + 4, y]));
  for (const at of crosses) scene.labels.reserve(at, 12, 12);
  if (crosses.length > 0) scene.legend.set("fails", cross([0, 0], 5));
  const text = `${x < scene.left ? "← " : ""}failure${scene.trace.run.timed ? ` at ${failure.at}` : ""}${x > scene.right ? " →" : ""}`;
  const width = textWidth(text, 12) + 12;
  const centre = Math.max(80 + width / 2, Math.min(x, scene.view.width - width / 2 - 1));
  const flag =
    element("rect", { x: centre - width / 2, y: 1, width, height: 16, rx: 8, fill: alarm }) +
    element("text", { x: centre, y: 13, "font-size": 11, "font-weight": "bold", fill: paper }, escaped(text));
  const grip = element("rect", { x: x - 4, y: 0, width: 8, height: AXIS_HEIGHT, fill: paper, opacity: 0 });
  return (
    scene.strokes(segments, { stroke: alarm, "stroke-width": 1.4, "stroke-dasharray": "5 3" }) +
    crosses.map((at) => cross(at, scene.roomy ? 5.5 : 3.5)).join("") +
    (x >= scene.left && x <= scene.right ? element("g", { "data-failure": `${failure.at}` }, grip + flag) : flag)
  );
}

/** A filled band where a partner extends to a global checkpoint, and a dashed outline where only the pair is valid. */
export function drawPartners(scene: Scene): string {
  const { partners } = scene.overlay;
  if (partners === undefined) return "";
  const { chosen } = scene.palette;
  const half = Math.min(8, scene.view.laneHeight * 0.38);
  const box = (left: number, right: number, y: number, rise: number): string =>
    `M${pixels(left)} ${pixels(y - rise)}H${pixels(right)}v${pixels(2 * rise)}H${pixels(left)}z`;
  const boxes = (spans: Partners["extending"], legend: string, kind: string, style: Attributes): string => {
    const outlines = scene.lanes.flatMap((p) =>
      spans[p].flatMap(([from, to]) => {
        const [[x1, y], [x2]] = [scene.checkpointAt(from, p), scene.checkpointAt(to - 1, p)];
        const reach = scene.roomy ? 8 : 5;
        const seen = scene.clip([x1 - reach, y], [x2 + reach, y]);
        return seen ? box(seen[0][0], seen[1][0], y, half) : [];
      }),
    );
    if (spans.some((list) => list.length > 0))
      scene.legend.set(legend, element("path", { d: box(-12, 12, 0, 6), ...style }));
    return outlines.length === 0 ? "" : element("path", { d: outlines.join(""), ...style, "data-partners": kind });
  };
  const filled = { fill: chosen, "fill-opacity": 0.38, stroke: chosen };
  const dashed = { fill: "none", stroke: chosen, "stroke-dasharray": "3 3" };
  return (
    boxes(partners.pairOnly, `partner: ${partners.criterion} only as a pair`, "pair-only", dashed) +
    boxes(partners.extending, "partner: extends to a global checkpoint", "extending", filled)
  );
}

export function drawPairs(scene: Scene): string {
  return (scene.overlay.pairs ?? [])
    .map(({ label, pairs }, i) => {
      const style = {
        stroke: scene.palette.pairs[i],
        "stroke-width": 1.4,
        "stroke-dasharray": PAIR_DASHES[i] || undefined,
      };
      scene.legend.set(label, strokeSymbol({ ...style, "stroke-width": 2 }));
      const segments = pairs.map(([a, b]): Segment => [scene.checkpointAt(a), scene.checkpointAt(b)]);
      return scene.strokes(segments, { ...style, "stroke-opacity": 0.8, "data-pairs": label }, false);
    })
    .join("");
}
