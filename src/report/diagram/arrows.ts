import { ANY_SEND, CONTROL_SEND, NONE } from "../../trace/model.js";
import { messageLabel, messageRef } from "../../trace/names.js";
import { type Attributes, element, tooltip } from "../markup.js";
import { grouped } from "../phrases.js";
import { detour } from "./detour.js";
import { type Point, shortened } from "./labels.js";
import type { Lit } from "./overlay.js";
import type { Palette } from "./palette.js";
import { isFollowed, numberStep, OTHER_STEPS } from "./path.js";
import { AXIS_HEIGHT, between, crossAt, pathThrough, type Scene, strokeSymbol } from "./scene.js";

type Role = Lit["role"] | "plain" | "control";

const ROLES: Record<Role, { colour: Exclude<keyof Palette, "pairs">; width: number; dash?: string; legend: string }> = {
  plain: { colour: "arrow", width: 1.2, legend: "message" },
  control: { colour: "arrow", width: 1.1, dash: "2 3", legend: "control message" },
  undone: { colour: "arrow", width: 1.2, dash: "4 3", legend: "undone message" },
  found: { colour: "chosen", width: 2.8, legend: "marked message" },
  "in-transit": { colour: "transit", width: 2.4, dash: "8 3", legend: "in transit, or would be" },
  orphan: { colour: "alarm", width: 2.4, legend: "orphan, or would be" },
};

/** With more arrows than this in a tight view, they lose their names and their middles. */
const CROWD = 60;
const MOST_NAMED_STEPS = 15;

interface Arrow {
  readonly send: number;
  readonly receive: number;
  readonly from: number;
  readonly lit: Lit | undefined;
}

export function drawArrows(scene: Scene): { plain: string; lit: string } {
  const lit = new Map(scene.overlay.messages?.map((message) => [message.send, message]));
  const arrows = arrowsInView(scene, lit);
  const standsOut = ({ lit: mark }: Arrow): boolean => mark !== undefined && mark.role !== "undone";
  const followed = isFollowed(scene.overlay);
  const isWhole = ({ from, send }: Arrow): boolean => scene.shows(from) && scene.shows(scene.run.peer[send]);
  const strong = arrows.filter(
    (arrow) =>
      standsOut(arrow) &&
      (scene.overlay.step === undefined || isWhole(arrow) || arrow.receive === NONE || arrow.lit?.role === "found"),
  );
  const rest = arrows.filter((arrow) => !standsOut(arrow) && (!followed || isWhole(arrow)));
  if (strong.length + rest.length < arrows.length) scene.notes.push("messages of hidden processes are left out");
  const { mostMarks } = scene.view;
  const crowded = strong.length + rest.length > (scene.roomy ? mostMarks / 4 : CROWD);
  const dense = strong.length + rest.length > mostMarks;
  if (dense)
    scene.notes.push(`${grouped(arrows.length)} messages in view: bars show their density; zoom in for arrows`);
  else if (crowded && !followed)
    scene.notes.push("long arrows are drawn as their two ends; point at one, zoom in or show fewer processes");
  const plain = dense ? drawDensity(scene) : rest.map((arrow) => drawArrow(scene, arrow, crowded)).join("");
  const many = strong.length > mostMarks / 3;
  if (many)
    scene.notes.push(
      `${grouped(strong.length)} marked messages are not drawn; zoom in${followed ? " or choose a step" : ""} to see them`,
    );
  const strongCrowded = crowded && strong.length > (followed ? 2 * CROWD : CROWD / 3);
  const fading = followed ? 0.22 : strong.length > 0 && !scene.overlay.failure ? 0.6 : undefined;
  return {
    plain: element("g", { "stroke-opacity": fading, "fill-opacity": fading }, plain),
    lit: many ? "" : strong.map((arrow) => drawArrow(scene, arrow, strongCrowded)).join(""),
  };
}

/** A scan of two columns, which also finds the messages that pass through the view from end to end. */
function arrowsInView(scene: Scene, lit: ReadonlyMap<number, Lit>): Arrow[] {
  const { firstEvent, kind, peer, partner } = scene.run;
  const { event } = scene.layout;
  const { from: left, to: right, height } = scene.view;
  const { history } = scene.trace;
  const arrows: Arrow[] = [];
  for (let p = 0; p < firstEvent.length - 1; p++) {
    for (let e = firstEvent[p]; e < firstEvent[p + 1] && event[e] <= right; e++) {
      if (!(kind[e] & ANY_SEND)) continue;
      const again = history?.receives.get(e);
      const last = again?.at(-1) ?? partner[e];
      if (event[last === NONE ? e : last] < left) continue;
      const q = partner[e] === NONE ? p : peer[e];
      if (!scene.shows(p) && !scene.shows(q)) continue;
      const [y1, y2] = [scene.y(scene.shows(p) ? p : q), scene.y(scene.shows(q) ? q : p)];
      // An arrow with neither end on a lane in view would only cross it.
      const endInView = (y1 > AXIS_HEIGHT && y1 < height) || (y2 > AXIS_HEIGHT && y2 < height);
      // Stand-ins for messages are drawn only as evidence.
      if (!(endInView && scene.run.messages !== "none") && !lit.has(e)) continue;
      for (const receive of again ?? [last]) {
        const undone = history && (history.undoneBy[e] >= 0 || history.undoneBy[receive] >= 0);
        const mark = receive === last ? lit.get(e) : undefined;
        arrows.push({ send: e, receive, from: p, lit: mark ?? (undone ? { send: e, role: "undone" } : undefined) });
      }
    }
  }
  return arrows;
}

/** A message that is never received, or whose other lane is hidden, is a stub. One to its own process is a peak. */
function routeOf(scene: Scene, { send, receive, from }: Arrow): Point[] {
  const to = scene.run.peer[send];
  const reach = Math.min(28, scene.view.laneHeight * 0.42);
  const down = to > from ? 1 : -1;
  if (!scene.shows(from)) {
    const [x, y] = scene.eventAt(receive, to);
    return [
      [x - reach * 0.6, y - down * reach],
      [x, y],
    ];
  }
  const [x, y] = scene.eventAt(send, from);
  if (receive === NONE || !scene.shows(to))
    return [
      [x, y],
      [x + reach * 0.6, y + down * reach],
    ];
  const end = scene.eventAt(receive, to);
  if (to === from) return [[x, y], [(x + end[0]) / 2, y - reach], end];
  return scene.view.detours ? detour(scene, [x, y], end) : [[x, y], end];
}

function drawArrow(scene: Scene, arrow: Arrow, crowded: boolean): string {
  const { run } = scene;
  const { send, receive, lit } = arrow;
  const role = lit?.role ?? (run.kind[send] === CONTROL_SEND ? "control" : "plain");
  const { width, dash, legend } = ROLES[role];
  const colour = scene.palette[ROLES[role].colour];
  const weight = crowded ? 0.7 : 1;
  const style: Attributes = { stroke: colour, "stroke-width": width * weight, "stroke-dasharray": dash };
  const route = routeOf(scene, arrow);
  const legs = route.slice(1).map((point, i) => [route[i], point] as const);
  const followed = isFollowed(scene.overlay);
  const faded = followed && (lit === undefined || role === "undone");
  const shaft =
    crowded && !followed && legs.length === 1 ? drawEnds(scene, legs[0], style) : scene.strokes(legs, style, !faded);
  if (shaft === "") return "";
  const meaning =
    scene.overlay.failure && role === "in-transit"
      ? "to replay from a log"
      : run.messages === "none"
        ? "an event that has been seen"
        : legend;
  if (!scene.legend.has(meaning)) scene.legend.set(meaning, strokeSymbol(style));

  const [before, tip] = legs[legs.length - 1];
  const lost = receive === NONE;
  const cross = (at: Point): string => element("path", { d: crossAt(at, 4), stroke: colour, "stroke-width": 1.8 });
  if (lost) scene.legend.set("never received", cross([0, 0]));
  const size = (crowded ? 4 : scene.roomy ? 8 : 6) + width * weight;
  const head = lost ? cross(tip) : element("path", { d: headOf(before, tip, size), fill: colour });
  if (scene.contains(tip) && !faded)
    scene.labels.reserve(
      lost ? tip : between(tip, before, 5 / Math.hypot(tip[0] - before[0], tip[1] - before[1])),
      7,
      7,
    );

  const ref = messageRef(run, send);
  const name = messageLabel(ref);
  // The name goes on the leg that falls furthest.
  const fall = ([from, to]: readonly [Point, Point]): number => Math.round(Math.abs(to[1] - from[1]));
  const byFall = legs.toSorted((a, b) => fall(b) - fall(a));
  const named = !crowded && (faded ? scene.roomy && run.kind.length <= CROWD : scene.roomy || role !== "control");
  const seen = named || lit?.step ? byFall.map(([from, to]) => scene.clip(from, to)).find(Boolean) : undefined;
  const { step: current, steps, path } = scene.overlay;
  const step = lit?.step;
  // A step of a path tells of its own message and of the one before.
  const isTold = step !== undefined && (step === current || (path !== undefined && step + 1 === current));
  const elsewhere = current !== undefined && !isTold && !faded && role !== "found";
  if (seen && step) numberStep(scene, step, colour, spotsAlong(seen, 16));
  // Where numbers are many and close, names would hide them.
  const terse = step !== undefined && !scene.roomy && (steps?.count ?? 0) > MOST_NAMED_STEPS;
  if (seen && (isTold || (named && !terse && !elsewhere))) {
    const hidden = !scene.shows(arrow.from)
      ? ` from ${ref.from}`
      : !scene.shows(run.peer[send]) || lost
        ? ` to ${ref.to}`
        : "";
    const text = shortened(name) + shortened(hidden);
    const bold = width > 2;
    const label = {
      size: bold ? 12 : 11,
      colour: bold ? colour : faded ? scene.palette.faint : scene.palette.ink,
      bold,
    };
    scene.labelJobs[bold ? 0 : faded ? 2 : 1].push(() =>
      scene.labels.add(text, label, (room) => spotsAlong(seen, room)),
    );
  }
  const at = (e: number): string => (run.timed ? ` at ${run.time[e]}` : "");
  const title = `${name}: ${ref.from}${at(send)} to ${ref.to}${lost ? ", never received" : at(receive)}`;
  return element(
    "g",
    { "data-message": name, "data-role": role, "data-send": send, opacity: elsewhere ? OTHER_STEPS : undefined },
    tooltip(title) + shaft + (scene.contains(tip) ? head : ""),
  );
}

/** The page shows the middle while the pointer is on either end. */
function drawEnds(scene: Scene, [from, to]: readonly [Point, Point], style: Attributes): string {
  const { laneHeight } = scene.view;
  if (Math.abs(to[1] - from[1]) < 2.5 * laneHeight) return scene.strokes([[from, to]], style, false);
  const share = (0.55 * laneHeight) / Math.abs(to[1] - from[1]);
  const ends = scene.strokes(
    [
      [from, between(from, to, share)],
      [between(to, from, share), to],
    ],
    style,
    false,
  );
  return ends && ends + scene.strokes([[from, to]], { ...style, display: "none", "pointer-events": "none" }, false);
}

function headOf(from: Point, tip: Point, size: number): string {
  const length = Math.hypot(tip[0] - from[0], tip[1] - from[1]);
  const [dx, dy] = [((tip[0] - from[0]) / length) * size, ((tip[1] - from[1]) / length) * size];
  const [x, y] = [tip[0] - dx, tip[1] - dy];
  return `${pathThrough([tip, [x - dy * 0.38, y + dx * 0.38], [x + dy * 0.38, y - dx * 0.38]])}Z`;
}

/** On the arrow, which leaves no doubt whose name it is; beside it if the arrow is too short to show around a label. */
function spotsAlong([from, to]: readonly [Point, Point], width: number): Point[] {
  const along = [0.5, 0.38, 0.62, 0.27, 0.73, 0.17, 0.83].map((share) => between(from, to, share));
  const beside = along.slice(0, 3).flatMap(([x, y]): Point[] => [
    [x + width / 2 + 9, y],
    [x - width / 2 - 9, y],
  ]);
  return Math.hypot(to[0] - from[0], to[1] - from[1]) < 44 ? beside : [...along, ...beside];
}

function drawDensity(scene: Scene): string {
  const BIN = 4;
  const counts = scene.lanes.map((p) => {
    const bins = new Int32Array(Math.ceil((scene.right - scene.left) / BIN) + 1);
    const [from, to] = scene.eventsInView(p);
    for (let e = from; e < to; e++) bins[Math.floor((scene.x(scene.layout.event[e]) - scene.left) / BIN)]++;
    return bins;
  });
  const most = counts.reduce((high, bins) => Math.max(high, ...bins), 1);
  const bars = scene.lanes.map((p, lane) =>
    Array.from(counts[lane], (count, bin) => {
      const half = Math.ceil((count / most) * Math.min(14, scene.view.laneHeight * 0.36));
      return count === 0 ? "" : `M${scene.left + (bin + 0.5) * BIN} ${Math.round(scene.y(p)) - half}v${2 * half}`;
    }).join(""),
  );
  return element("path", { d: bars.join(""), stroke: scene.palette.arrow, "stroke-width": BIN - 1, opacity: 0.55 });
}
