import { NONE, type Trace } from "../../trace/model.js";
import { ownerOf } from "../../trace/sorted.js";
import { element, pixels } from "../markup.js";
import { drawBands } from "./highlights.js";
import type { Point } from "./labels.js";
import type { Layout } from "./layout.js";
import type { Overlay } from "./overlay.js";
import { between, type Scene } from "./scene.js";

/** Where a path runs along a process: from one message or checkpoint to the next. */
interface Stretch {
  readonly process: number;
  readonly from: number;
  readonly to: number;
  readonly step: number | undefined;
}

/** The opacity of the steps that the reader is not at. */
export const OTHER_STEPS = 0.4;
/** With this many square pixels per step, a number that finds no room goes on its arrow anyway. */
const AREA_PER_STEP = 5000;

/** Whether the overlay is a witness to follow, so that all else fades. */
export const isFollowed = ({ path, steps }: Overlay): boolean => path !== undefined || steps !== undefined;

/** The events of a path, in its order. The last is `NONE` if that message is never received. */
function eventsOn({ run }: Trace, { path, messages = [] }: Overlay): number[] {
  return messages.flatMap(({ send, role }) =>
    path?.zigzag || role === "in-transit" ? [send, run.partner[send]] : [run.partner[send], send],
  );
}

/** The processes that an overlay touches: as its path first reaches them, or else in their own order. */
export function lanesTouched(trace: Trace, overlay: Overlay): number[] {
  const { run, checkpoints } = trace;
  const { chosen = [], messages = [], path } = overlay;
  const ends = messages.flatMap(({ send }) => [ownerOf(run.firstEvent, send), run.peer[send]]);
  const touched = [...chosen.map((c) => ownerOf(checkpoints.first, c)), ...ends].sort((a, b) => a - b);
  const reached = (path ? eventsOn(trace, overlay) : []).filter((e) => e !== NONE);
  return [...new Set([...reached.map((e) => ownerOf(run.firstEvent, e)), ...touched])];
}

/** One before each message, and one from the last message to the path's end. */
export function stretchesOf(trace: Trace, layout: Layout, overlay: Overlay): Stretch[] {
  const { path, messages = [], steps } = overlay;
  if (path === undefined) return [];
  const events = eventsOn(trace, overlay);
  const stretches = messages.map(({ step }, i) => ({
    process: ownerOf(trace.run.firstEvent, events[2 * i]),
    from: i === 0 ? layout.checkpoint[path.from] : layout.event[events[2 * i - 1]],
    to: layout.event[events[2 * i]],
    step,
  }));
  if (path.to === null) return stretches;
  const [from, to] = [layout.event[events[events.length - 1]], layout.checkpoint[path.to]];
  return [...stretches, { process: ownerOf(trace.checkpoints.first, path.to), from, to, step: steps?.count }];
}

/** The stretches of lane that join the messages of a path, each with the way in which the path goes. */
export function drawPath(scene: Scene): string {
  const { step: current, path, steps } = scene.overlay;
  const { alarm } = scene.palette;
  const [here, elsewhere]: [Point, Point][][] = [[], []];
  for (const { process, from, to, step } of stretchesOf(scene.trace, scene.layout, scene.overlay)) {
    if (!scene.shows(process)) continue;
    const seen = scene.clip([scene.x(from), scene.y(process)], [scene.x(to), scene.y(process)]);
    if (seen === undefined) continue;
    (current === undefined || step === current ? here : elsewhere).push(seen);
    // The last step has no arrow to carry its number.
    if (path?.to === null || step === undefined || step !== steps?.count) continue;
    const [x, y] = between(seen[0], seen[1], 0.5);
    const around = [-20, 20, -32, 32].flatMap((dy) => [0, -22, 22].map((dx): Point => [x + dx, y + dy]));
    numberStep(scene, step, alarm, Math.abs(seen[1][0] - seen[0][0]) > 50 ? [[x, y], ...around] : around);
  }
  const drawn = (segments: [Point, Point][]): string =>
    drawBands(scene, segments, alarm, "path along a process") +
    element("path", { d: segments.map(chevrons).join(""), fill: "none", stroke: alarm, "stroke-width": 1.6 });
  return path ? element("g", { opacity: OTHER_STEPS }, drawn(elsewhere)) + drawn(here) : "";
}

function chevrons([from, to]: readonly [Point, Point]): string {
  const length = Math.abs(to[0] - from[0]);
  const count = length < 10 ? 0 : Math.ceil(length / 45);
  const way = Math.sign(to[0] - from[0]) * 4;
  return Array.from({ length: count }, (_, i) => {
    const [x, y] = between(from, to, (i + 0.5) / count);
    return `M${pixels(x - way / 2)} ${pixels(y - 4)}l${way} 4l${-way} 4`;
  }).join("");
}

/** Puts a step's number at the best of some spots, ahead of every name. */
export function numberStep(scene: Scene, step: number, colour: string, spots: readonly Point[]): void {
  const { step: current, steps } = scene.overlay;
  const { paper } = scene.palette;
  const filled = current === undefined || step === current;
  const badge = ([x, y]: Point, text: string, width: number): string =>
    element("rect", {
      x: x - width / 2,
      y: y - 8,
      width,
      height: 16,
      rx: 8,
      fill: filled ? colour : paper,
      stroke: colour,
    }) + element("text", { x, y: y + 4, "font-size": 11, "font-weight": "bold", fill: filled ? paper : colour }, text);
  if (filled) scene.legend.set("step", element("g", { "text-anchor": "middle" }, badge([0, 0], "1", 16)));
  const width = Math.max(16, 6.5 * `${step}`.length + 6);
  const insists = step === current || (steps?.count ?? 0) * AREA_PER_STEP <= scene.view.width * scene.view.height;
  scene.numberJobs.set(step, () => {
    const draw = (at: Point): string =>
      element("g", { "data-step": step, "pointer-events": "all" }, badge(at, `${step}`, width));
    scene.labels.stamp(width, 16, spots, draw, insists);
  });
}
