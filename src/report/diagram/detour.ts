import type { Point } from "./labels.js";
import { between, type Scene } from "./scene.js";

/** Pixels from a checkpoint's centre within which an arrow seems to touch it. */
const NEAR = 10;
/** A bent arrow runs upright for this far on each side of a lane. */
const RISE = 14;

function distanceTo([x, y]: Point, from: Point, to: Point): number {
  const [dx, dy] = [to[0] - from[0], to[1] - from[1]];
  const share = ((x - from[0]) * dx + (y - from[1]) * dy) / (dx * dx + dy * dy);
  const nearest = between(from, to, Math.max(0, Math.min(1, share)));
  return Math.hypot(x - nearest[0], y - nearest[1]);
}

const range = ([from, to]: readonly [number, number]): number[] =>
  Array.from({ length: to - from }, (_, k) => from + k);

/** The place nearest to `x` at which an arrow can cross a lane clear of its checkpoints and events. */
function gapNear(scene: Scene, p: number, x: number): number {
  const marks = [
    ...range(scene.checkpointsInView(p)).map((c) => scene.checkpointAt(c, p)[0]),
    ...range(scene.eventsInView(p)).map((e) => scene.eventAt(e, p)[0]),
  ];
  return [x, ...marks.flatMap((mark) => [mark - RISE, mark + RISE])]
    .filter((place) => place > scene.left && marks.every((mark) => Math.abs(mark - place) > RISE - 1))
    .reduce((best, place) => (Math.abs(place - x) < Math.abs(best - x) ? place : best), Number.POSITIVE_INFINITY);
}

/** The way between two lanes: straight, but upright through each lane where it would touch a checkpoint. */
export function detour(scene: Scene, from: Point, to: Point): Point[] {
  const down = Math.sign(to[1] - from[1]);
  const lanes = scene.lanes.filter((p) => (scene.y(p) - from[1]) * (scene.y(p) - to[1]) <= 0);
  const bent = new Map<number, Point[]>();
  // A bend at one lane moves the crossing of the next, so look again after each.
  for (;;) {
    const route = [from, ...[...bent.values()].flat().sort((a, b) => down * (a[1] - b[1])), to];
    const touches = (at: Point): boolean => route.slice(1).some((end, i) => distanceTo(at, route[i], end) < NEAR);
    const p = lanes.find(
      (q) => !bent.has(q) && range(scene.checkpointsInView(q)).some((c) => touches(scene.checkpointAt(c, q))),
    );
    if (p === undefined) return route;
    const y = scene.y(p);
    if (y === from[1]) bent.set(p, [[from[0], y + down * RISE]]);
    else if (y === to[1]) bent.set(p, [[to[0], y - down * RISE]]);
    else {
      const x = gapNear(scene, p, between(from, to, (y - from[1]) / (to[1] - from[1]))[0]);
      bent.set(p, [
        [x, y - RISE],
        [x, y + RISE],
      ]);
    }
  }
}
