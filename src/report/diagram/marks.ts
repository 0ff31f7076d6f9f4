import { timeOf } from "../../trace/model.js";
import { checkpointId } from "../../trace/names.js";
import { pointsOf } from "../../trace/points.js";
import { ownerOf } from "../../trace/sorted.js";
import { element, pixels, tooltip } from "../markup.js";
import { grouped } from "../phrases.js";
import { type Point, shortened } from "./labels.js";
import { isFollowed } from "./path.js";
import { crossAt, type Scene } from "./scene.js";

/** Every checkpoint in view, and on top of those the ones on a line or with a ring. */
export function drawCheckpoints(scene: Scene): { plain: string; lit: string } {
  const { chosen = [], selected, lines = [], failure } = scene.overlay;
  const { trace, palette, view } = scene;
  const { first } = trace.checkpoints;
  const ringed = new Set(selected === undefined ? chosen : [...chosen, selected]);
  const special = new Set([...lines.flatMap((line) => Array.from(line.checkpoints)), ...ringed]);
  const ranges = scene.lanes.map((p) => scene.checkpointsInView(p));
  const total = ranges.reduce((sum, [from, to]) => sum + to - from, 0);
  const tooMany = total > Math.min(view.mostMarks * 1.5, (ranges.length * (scene.right - scene.left)) / 5);
  if (tooMany) scene.notes.push(`${grouped(total)} checkpoints in view: zoom in to see them all`);
  const ordinary = new Set(
    tooMany ? [] : ranges.flatMap(([from, to]) => Array.from({ length: to - from }, (_, k) => from + k)),
  );

  const ink = scene.roomy ? palette.ink : palette.faint;
  const plain = Array.from(ordinary, (c) => {
    const at = scene.checkpointAt(c);
    if (scene.roomy && !special.has(c)) label(scene, c, at, palette.faint, false);
    return drawCheckpoint(scene, c, at, ink);
  });
  const lit = Array.from(special, (c) => {
    const p = ownerOf(first, c);
    const at = scene.checkpointAt(c, p);
    if (!scene.shows(p) || !scene.contains(at) || (failure && c === first[p + 1] - 1)) return "";
    const colour = ringed.has(c) ? palette.chosen : palette.line;
    if (ringed.has(c) || view.laneHeight >= 24) label(scene, c, at, colour, true);
    const mark = ordinary.has(c) ? boxOf(scene, c, at, colour) : drawCheckpoint(scene, c, at, colour);
    return mark + (ringed.has(c) ? drawRing(scene, c, at) : "");
  });
  return { plain: plain.join(""), lit: element("g", { "pointer-events": "none" }, lit.join("")) };
}

/** A disc with a plus. It keeps its colour on a line too. */
function additionAt({ palette, roomy }: Scene, [x, y]: Point): string {
  const [r, arm] = roomy ? [7, 4] : [5, 3];
  const plus = `M${pixels(x - arm)} ${pixels(y)}h${2 * arm}m${-arm} ${-arm}v${2 * arm}`;
  return (
    element("circle", { cx: x, cy: y, r, fill: palette.added }) +
    element("path", { d: plus, stroke: palette.paper, "stroke-width": roomy ? 2 : 1.4 })
  );
}

/** Filled, or crossed out if it is useless. */
function boxOf(scene: Scene, c: number, [x, y]: Point, ink: string): string {
  if (scene.subject.added?.[c]) return additionAt(scene, [x, y]);
  const useless = scene.subject.useless[c] === 1;
  const half = scene.roomy ? 4.5 : Math.max(1.5, Math.min(3, scene.view.laneHeight / 4));
  return element("path", {
    d: `M${pixels(x - half)} ${pixels(y - half)}h${2 * half}v${2 * half}h${-2 * half}z${useless ? crossAt([x, y], half) : ""}`,
    fill: useless ? scene.palette.paper : ink,
    stroke: ink,
    "stroke-width": scene.roomy ? 1.2 : 0.8,
  });
}

function drawCheckpoint(scene: Scene, c: number, at: Point, ink: string): string {
  const { trace } = scene;
  const useless = scene.subject.useless[c] === 1;
  const added = scene.subject.added?.[c] === 1;
  const kind = added ? "added checkpoint" : useless ? "useless checkpoint" : "checkpoint";
  if (!scene.legend.has(kind)) scene.legend.set(kind, boxOf(scene, c, [0, 0], scene.palette.ink));
  // Between tight lanes, the numbers of a witness need the room more than a faded mark does.
  if (scene.roomy || !isFollowed(scene.overlay)) scene.labels.reserve(at, added ? 14 : 9, added ? 14 : 9);
  const id = checkpointId(trace, c);
  const title = [
    trace.run.timed ? `${id} at ${timeOf(trace, c)}` : id,
    trace.checkpoints.labels.get(c),
    useless && "useless",
    added && "added",
  ]
    .filter(Boolean)
    .join(", ");
  return element("g", { "data-checkpoint": id }, tooltip(title) + boxOf(scene, c, at, ink));
}

function drawRing(scene: Scene, c: number, at: Point): string {
  const pinned = scene.overlay.chosen?.includes(c);
  const r = scene.roomy ? 10 : 8;
  const style = {
    r,
    fill: "none",
    stroke: scene.palette.chosen,
    "stroke-width": 2,
    "stroke-dasharray": pinned ? undefined : "3 2",
  };
  scene.legend.set(pinned ? "chosen" : "selected", element("circle", { ...style, r: 7 }));
  scene.labels.reserve(at, 2 * r, 2 * r);
  return element("circle", { cx: at[0], cy: at[1], ...style });
}

function label(scene: Scene, c: number, [x, y]: Point, colour: string, bold: boolean): void {
  const id = checkpointId(scene.trace, c);
  const name = scene.trace.checkpoints.labels.get(c);
  // The lane already says whose it is, so a long process name gives way to the bare index.
  const text =
    (id.length > 8 ? id.slice(id.lastIndexOf(":")) : id) +
    (name === undefined || id.endsWith(`:${name}`) ? "" : ` (${shortened(name, 14)})`);
  const style = { size: bold ? 11 : 10, colour: bold ? colour : scene.palette.faint, bold };
  const spots = (width: number): Point[] =>
    [14, 20].flatMap((rise) =>
      [0, -1, 1].flatMap((side) => [-rise, rise].map((dy): Point => [x + side * (width / 2 - 2), y + dy])),
    );
  scene.labelJobs[bold ? 0 : 2].push(() => scene.labels.add(text, style, spots));
}

/** A dot per event, with its vector point. */
export function drawPoints(scene: Scene): string {
  const inView = scene.lanes.map((p) => scene.eventsInView(p));
  if (inView.reduce((sum, [from, to]) => sum + to - from, 0) > scene.view.mostMarks / 2) {
    scene.notes.push("zoom in for vector points");
    return "";
  }
  const { palette, trace, subject } = scene;
  const dots: string[] = [];
  scene.lanes.forEach((p, lane) => {
    const [from, to] = inView[lane];
    for (const [e, point] of pointsOf(trace.run, subject.stamps, p, to)) {
      if (e < from) continue;
      const [x, y] = scene.eventAt(e, p);
      const text = `[${point.join(",")}]`;
      // On the side away from the arrow.
      const side = trace.run.peer[e] > p ? -1 : 1;
      const spots = (width: number): Point[] =>
        [14, 28, -14, -28].flatMap((rise) =>
          [0, -1, 1].map((shift): Point => [x + shift * (width / 2 - 3), y + side * rise]),
        );
      scene.labelJobs[1].push(() => scene.labels.add(text, { size: 10, colour: palette.chosen }, spots));
      dots.push(element("circle", { cx: x, cy: y, r: 2.4, fill: palette.chosen }));
    }
  });
  scene.legend.set(
    `vector point [${trace.run.processes.map((name) => shortened(name, 10))}]`,
    element("circle", { r: 2.4, fill: palette.chosen }),
  );
  return dots.join("");
}
