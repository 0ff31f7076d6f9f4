import type { Run, Trace } from "../../trace/model.js";
import { firstAbove, firstAtLeast, ownerOf } from "../../trace/sorted.js";
import type { Window } from "../../trace/window.js";
import { type Attributes, element, pixels } from "../markup.js";
import { Labels, type Point, shortened, textWidth } from "./labels.js";
import type { Layout } from "./layout.js";
import type { Overlay } from "./overlay.js";
import type { Palette } from "./palette.js";

/** What there is to draw. */
export interface Subject {
  readonly trace: Trace;
  readonly useless: Uint8Array;
  /** 1 for a checkpoint that advice adds. */
  readonly added?: Uint8Array;
  /** Per event, its own coordinate in the whole trace. */
  readonly stamps: Int32Array;
  readonly window: Window;
}

/** The part of it that is drawn, and how. */
export interface View {
  readonly layout: Layout;
  /** The ends of the axis. */
  readonly from: number;
  readonly to: number;
  readonly width: number;
  readonly height: number;
  /** Processes, top to bottom. */
  readonly lanes: readonly number[];
  readonly laneHeight: number;
  /** Pixels by which the lanes are scrolled up. */
  readonly scroll: number;
  readonly points: boolean;
  readonly palette: Palette;
  /** With more messages or checkpoints than this in view, only their density is drawn. */
  readonly mostMarks: number;
  /** Arrows bend around checkpoints. */
  readonly detours?: boolean;
}

export const AXIS_HEIGHT = 40;
export const RIGHT_MARGIN = 14;
/** With more processes, a vector point is too wide for a label. */
export const MOST_POINT_PROCESSES = 12;

export function gutterWidth(processes: readonly string[]): number {
  return Math.ceil(processes.reduce((most, name) => Math.max(most, textWidth(shortened(name, 18), 14)), 24)) + 18;
}

/** A symbol in the legend: markup centred on the origin, about 26 pixels wide. */
export type Legend = Map<string, string>;

/** The geometry of one drawing, and what it has gathered so far. */
export class Scene {
  readonly trace: Trace;
  /** With the events that restores undid. */
  readonly run: Run;
  readonly layout: Layout;
  readonly palette: Palette;
  readonly left: number;
  readonly right: number;
  /** The processes whose lanes are in view. */
  readonly lanes: readonly number[];
  /** Lanes are far enough apart for a label on every mark. */
  readonly roomy: boolean;
  readonly labels: Labels;
  /** Run once every mark is known, by rising rank. */
  readonly labelJobs: (() => void)[][] = [[], [], []];
  /** Per step of a witness. These run before all others. */
  readonly numberJobs = new Map<number, () => void>();
  readonly legend: Legend = new Map();
  readonly notes: string[] = [];
  private readonly laneOf: Int32Array;

  constructor(
    readonly subject: Subject,
    readonly view: View,
    readonly overlay: Overlay,
  ) {
    this.trace = subject.trace;
    this.run = (this.trace.history?.whole ?? this.trace).run;
    this.layout = view.layout;
    this.palette = view.palette;
    this.left = gutterWidth(this.trace.run.processes);
    this.right = view.width - RIGHT_MARGIN;
    this.laneOf = new Int32Array(this.trace.run.processes.length).fill(-1);
    for (const [lane, p] of view.lanes.entries()) this.laneOf[p] = lane;
    this.lanes = view.lanes.filter((p) => this.y(p) > AXIS_HEIGHT && this.y(p) < view.height);
    this.roomy = view.laneHeight >= 44;
    this.labels = new Labels(view.width, view.height, view.palette.paper);
    this.labels.reserve([0, 0], 2 * this.left, 2 * view.height);
    this.labels.reserve([0, 0], 2 * view.width, 2 * (AXIS_HEIGHT - 3));
  }

  x(along: number): number {
    return this.left + ((along - this.view.from) / (this.view.to - this.view.from)) * (this.right - this.left);
  }

  y(process: number): number {
    return AXIS_HEIGHT + (this.laneOf[process] + 0.5) * this.view.laneHeight - this.view.scroll;
  }

  shows(process: number): boolean {
    return this.laneOf[process] >= 0;
  }

  contains([x, y]: Point): boolean {
    return x >= this.left && x <= this.right && y > AXIS_HEIGHT && y < this.view.height;
  }

  checkpointAt(c: number, p: number = ownerOf(this.trace.checkpoints.first, c)): Point {
    return [this.x(this.layout.checkpoint[c]), this.y(p)];
  }

  eventAt(e: number, p: number = ownerOf(this.trace.run.firstEvent, e)): Point {
    return [this.x(this.layout.event[e]), this.y(p)];
  }

  eventsInView(p: number): [from: number, to: number] {
    const { firstEvent } = this.trace.run;
    return this.inView(this.layout.event, firstEvent[p], firstEvent[p + 1]);
  }

  /** Without the live state. */
  checkpointsInView(p: number): [from: number, to: number] {
    const { first } = this.trace.checkpoints;
    return this.inView(this.layout.checkpoint, first[p], first[p + 1] - 1);
  }

  /** The part of a segment that is in view. Renderers are slow or wrong on strokes that run far outside. */
  clip(from: Point, to: Point): [Point, Point] | undefined {
    if (this.contains(from) && this.contains(to)) return [from, to];
    const limits = [
      [this.left, this.right],
      [AXIS_HEIGHT - 6, this.view.height],
    ];
    let [enter, leave] = [0, 1];
    for (const [axis, [low, high]] of limits.entries()) {
      const step = to[axis] - from[axis];
      if (step === 0 && (from[axis] < low || from[axis] > high)) return undefined;
      if (step === 0) continue;
      const [a, b] = [(low - from[axis]) / step, (high - from[axis]) / step];
      enter = Math.max(enter, Math.min(a, b));
      leave = Math.min(leave, Math.max(a, b));
    }
    return enter > leave ? undefined : [between(from, to, enter), between(from, to, leave)];
  }

  /** One path of the visible parts of some segments. */
  strokes(segments: readonly (readonly [Point, Point])[], style: Attributes, avoid = true): string {
    const visible = segments.map(([from, to]) => this.clip(from, to)).filter((segment) => segment !== undefined);
    if (avoid) for (const [from, to] of visible) this.labels.stroke(from, to);
    return visible.length === 0
      ? ""
      : element("path", { d: visible.map((ends) => pathThrough(ends)).join(""), fill: "none", ...style });
  }

  private inView(places: Float64Array, from: number, to: number): [number, number] {
    return [firstAtLeast(places, this.view.from, from, to), firstAbove(places, this.view.to, from, to)];
  }
}

export function between(from: Point, to: Point, share: number): Point {
  return share === 1 ? to : [from[0] + (to[0] - from[0]) * share, from[1] + (to[1] - from[1]) * share];
}

export function pathThrough(points: readonly Point[]): string {
  return `M${points.map(([x, y]) => `${pixels(x)} ${pixels(y)}`).join("L")}`;
}

export function crossAt([x, y]: Point, radius: number): string {
  return (
    pathThrough([
      [x - radius, y - radius],
      [x + radius, y + radius],
    ]) +
    pathThrough([
      [x - radius, y + radius],
      [x + radius, y - radius],
    ])
  );
}

export function strokeSymbol(style: Attributes): string {
  return element("path", { d: "M-13 0H13", ...style });
}
