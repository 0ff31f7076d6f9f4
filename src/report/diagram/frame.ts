import { ticks } from "d3-array";
import { element, escaped, tooltip } from "../markup.js";
import { shortened, textWidth } from "./labels.js";
import { isFollowed } from "./path.js";
import { AXIS_HEIGHT, pathThrough, type Scene } from "./scene.js";

const LEAST_NAME_GAP = 7;

/** The axis, the lanes and their names. */
export function drawFrame(scene: Scene): string {
  const stride = Math.ceil(LEAST_NAME_GAP / scene.view.laneHeight);
  if (stride > 1) scene.notes.push(`one lane in ${stride} is named; zoom in for all`);
  return (
    drawOutside(scene) + drawAxis(scene) + scene.lanes.map((p, i) => drawLane(scene, p, i % stride === 0)).join("")
  );
}

function drawAxis(scene: Scene): string {
  const { view, palette, layout, left, right } = scene;
  const spacing = Math.max(80, textWidth(`${Math.round(view.to)}.00`, 11) * 1.6);
  const values = ticks(view.from, view.to, (right - left) / spacing).filter((value) =>
    layout.causal ? value >= 0 && Number.isInteger(value) : value >= scene.trace.run.start,
  );
  const grid = values.map((value) =>
    pathThrough([
      [scene.x(value), AXIS_HEIGHT - 8],
      [scene.x(value), view.height],
    ]),
  );
  const numbers = values.map((value) => element("text", { x: scene.x(value), y: AXIS_HEIGHT - 12 }, `${value}`));
  const title = element(
    "text",
    { x: 6, y: 12, "text-anchor": "start", "font-style": "italic" },
    layout.causal ? "causal step" : "time",
  );
  return (
    element("path", { d: grid.join(""), stroke: palette.grid }) +
    element("g", { "font-size": 11, fill: palette.faint }, title + numbers.join(""))
  );
}

/** Shades what lies outside the window. */
function drawOutside(scene: Scene): string {
  const { window, trace } = scene.subject;
  if (scene.layout.causal) return "";
  const stretches = [
    window.from > trace.run.start ? [scene.left, Math.min(scene.right, scene.x(window.from))] : [0, 0],
    window.to < trace.end ? [Math.max(scene.left, scene.x(window.to)), scene.right] : [0, 0],
  ].filter(([from, to]) => to > from);
  const fill = scene.palette.grid;
  if (stretches.length > 0)
    scene.legend.set("outside the window", element("rect", { x: -12, y: -6, width: 24, height: 12, fill }));
  const y = AXIS_HEIGHT - 6;
  return stretches
    .map(([x, to]) => element("rect", { x, y, width: to - x, height: scene.view.height - y, fill, opacity: 0.6 }))
    .join("");
}

function drawLane(scene: Scene, p: number, named: boolean): string {
  const { palette, layout, roomy } = scene;
  const y = scene.y(p);
  const name = scene.trace.run.processes[p];
  const size = Math.max(8, Math.min(13, scene.view.laneHeight - 2));
  const style =
    roomy && !isFollowed(scene.overlay)
      ? { stroke: palette.ink, "stroke-width": 1.3 }
      : { stroke: palette.faint, "stroke-width": 0.6 };
  const label = {
    x: scene.left - 10,
    y: y + size * 0.35,
    "text-anchor": "end",
    "font-size": size,
    "font-weight": roomy ? "bold" : undefined,
  };
  return (
    scene.strokes(
      [
        [
          [scene.x(layout.start), y],
          [scene.x(layout.end), y],
        ],
      ],
      style,
    ) +
    element(
      "text",
      { ...label, fill: palette.ink, "data-lane": name },
      (named ? escaped(shortened(name, 18)) : "") + tooltip(name),
    )
  );
}
