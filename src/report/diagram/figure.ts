import type { Amended } from "../../analysis/advice/amend.js";
import type { Advice } from "../../analysis/advice/result.js";
import type { CheckResult } from "../../analysis/check.js";
import { rollBack } from "../../analysis/failure.js";
import { zGraphOf } from "../../analysis/graph/z-graph.js";
import type { Recovery } from "../../analysis/recovery.js";
import type { Audit } from "../../audit/result.js";
import { viewAt } from "../../trace/history/view.js";
import type { Trace } from "../../trace/model.js";
import { lineIds, ProcessNames } from "../../trace/names.js";
import { stampsOf } from "../../trace/points.js";
import { InputError } from "../../trace/problems.js";
import { boundsOf, checkpointsIn, eventsIn, type Window, windowOf } from "../../trace/window.js";
import {
  checkSentence,
  claimSentence,
  failurePhrase,
  faultSentence,
  grouped,
  restoreSentence,
  some,
} from "../phrases.js";
import { withoutSteps } from "../steps.js";
import { adviceSentence } from "../text/advice.js";
import { draw, svgDocument } from "./draw.js";
import { overlayExtent, padded, windowExtent } from "./extent.js";
import { axisProblem, causalLayout, timeLayout } from "./layout.js";
import { checkOverlay, claimOverlay, failureOverlay, type Overlay, recoveryOverlay } from "./overlay.js";
import { LIGHT } from "./palette.js";
import { lanesTouched } from "./path.js";
import { AXIS_HEIGHT, gutterWidth, MOST_POINT_PROCESSES, RIGHT_MARGIN, type Subject, type View } from "./scene.js";

export interface FigureOptions extends Partial<Window> {
  /** Label each event with its vector point. */
  readonly points?: boolean;
  /** Lay out by causal order even if the times would do. */
  readonly causal?: boolean;
}

/** Events and checkpoints together, in the window. */
const MOST_MARKS = 10_000;
const MOST_LANES = 500;
/** Up to this many processes, and marks on each, a path is drawn on the whole run. */
const [ALL_LANES_UP_TO, WHOLE_RUN_UP_TO] = [12, 40];
const [NARROWEST, WIDEST] = [860, 12_000];

/** Quick, so that it can come before any long analysis. */
export function requireDrawable(trace: Trace, options: FigureOptions): void {
  const window = windowOf(trace, options);
  const processes = trace.run.processes.length;
  const marks = eventsIn(trace, window) + checkpointsIn(boundsOf(trace, window));
  if (processes > MOST_LANES)
    throw new InputError(`a diagram has at most ${MOST_LANES} processes; the page from analyze --html can filter them`);
  if (options.points && processes > MOST_POINT_PROCESSES) {
    throw new InputError(
      `vector points are drawn for at most ${MOST_POINT_PROCESSES} processes; the points command prints them for any number`,
    );
  }
  if (marks > MOST_MARKS) throw new InputError(tooLarge("a diagram", marks, MOST_MARKS, window));
}

export function tooLarge(what: string, marks: number, most: number, { from, to }: Window): string {
  const end = Number((from + ((to - from) * most * 0.8) / marks).toPrecision(6));
  return `${what} shows at most ${grouped(most)} events and checkpoints, and this one needs ${grouped(marks)}; choose a window, such as --from ${from} --to ${end}`;
}

/** The space-time diagram of the window, widened until its labels fit. */
export function figure(
  trace: Trace,
  overlay: Overlay,
  caption: string,
  options: FigureOptions & { readonly unmarked?: boolean; readonly detours?: boolean } & Pick<Subject, "added">,
): string {
  requireDrawable(trace, options);
  const { run } = trace;
  const window = windowOf(trace, options);
  // A question must not show which checkpoints are useless.
  const subject = {
    trace,
    window,
    useless: options.unmarked ? new Uint8Array(0) : zGraphOf(trace).useless,
    added: options.added,
    stamps: stampsOf(run),
  };
  const problem = axisProblem(trace);
  const causal = options.causal || problem ? causalLayout(trace) : undefined;
  const everyone = [...run.processes.keys()];
  const first = overlay.path ? lanesTouched(trace, overlay) : [];
  const lanes = overlay.path && everyone.length > ALL_LANES_UP_TO ? first : [...new Set([...first, ...everyone])];
  const laneHeight = lanes.length <= 4 ? 96 : lanes.length <= 12 ? 72 : 46;
  const marksPerLane = (eventsIn(trace, window) + checkpointsIn(boundsOf(trace, window))) / everyone.length;
  // In a large run, a path would be lost in the whole.
  const cropped =
    overlay.path && marksPerLane > WHOLE_RUN_UP_TO && options.from === undefined && options.to === undefined;
  const witness = {
    messages: overlay.messages,
    chosen: overlay.path && [overlay.path.from, overlay.path.to ?? overlay.path.from],
  };
  const [start, end] = (cropped && !causal && overlayExtent(trace, timeLayout(trace, WIDEST), witness)) || [
    window.from,
    window.to,
  ];
  const duration = end - start;
  const margins = gutterWidth(run.processes) + RIGHT_MARGIN;
  const note = [
    problem ? ` Laid out by causal order, as ${problem}.` : "",
    lanes.length < everyone.length ? ` ${lanes.length} of the ${everyone.length} processes are shown.` : "",
    cropped ? " Only the stretch of the run with the witness is shown." : "",
  ].join("");
  for (
    let span = Math.max(NARROWEST, (cropped ? (overlay.messages?.length ?? 0) : marksPerLane) * 36), tries = 0;
    ;
    span *= 1.4, tries++
  ) {
    const pixels = Math.round(Math.min(WIDEST, span));
    const layout = causal ?? timeLayout(trace, pixels / (duration || 1));
    const [from, to] = padded(
      (cropped && overlayExtent(trace, layout, witness)) || windowExtent(trace, layout, window),
      pixels,
    );
    const height = AXIS_HEIGHT + lanes.length * laneHeight;
    const view: View = {
      layout,
      from,
      to,
      width: pixels + margins,
      height,
      lanes,
      laneHeight,
      scroll: 0,
      points: options.points ?? false,
      palette: LIGHT,
      mostMarks: Number.POSITIVE_INFINITY,
      detours: options.detours,
    };
    const drawing = draw(subject, view, overlay);
    if (drawing.droppedLabels === 0 || tries === (cropped ? 1 : 3) || pixels === WIDEST)
      return svgDocument(drawing, view, caption + note, overlay.steps);
  }
}

/** By default, for a failure of all processes at the window's end. */
export function recoveryFigure(
  surviving: Trace,
  recovery: Pick<Recovery, "at" | "failed" | "hard"> | undefined,
  options: FigureOptions,
): string {
  const { at, failed } = recovery ?? { at: windowOf(surviving, options).to, failed: surviving.run.processes };
  const trace = recovery ? viewAt(surviving, at) : surviving;
  const names = new ProcessNames(trace.run.processes);
  const failure = rollBack(
    trace,
    at,
    new Set(failed.map((name) => names.require(name))),
    recovery && (recovery.hard ? "hard" : "soft"),
  );
  const line = lineIds(trace, failure.line);
  const caption = `Recovery line for ${failurePhrase({ at, failed, line }, trace.run.timed)}: ${some(line, 20)}.`;
  return figure(trace, failureOverlay(trace, failure), caption, options);
}

export function checkFigure(trace: Trace, result: CheckResult, options: FigureOptions): string {
  const { holds, witness } = result;
  const caption = `${holds ? "Yes" : "No"}: ${checkSentence(result)}.${witness ? ` Witness: ${withoutSteps(witness.text, witness)}.` : ""}`;
  return figure(trace, checkOverlay(trace, result), caption, options);
}

export function adviceFigure({ trace, added }: Amended, advice: Advice, options: FigureOptions): string {
  const renumbered = advice.add.length > 0 ? " Checkpoints are numbered with the added ones." : "";
  return figure(trace, {}, adviceSentence(advice) + renumbered, { ...options, added });
}

/** The run as its log tells it, with the first thing that does not hold. */
export function auditFigure(trace: Trace, { claims, recoveries }: Audit, options: FigureOptions): string {
  const recovery = recoveries.find(({ holds }) => !holds);
  const claim = claims.find(({ holds }) => !holds);
  if (recovery)
    return figure(trace, recoveryOverlay(trace, recovery), `${recovery.name}: ${faultSentence(recovery)}.`, options);
  if (claim)
    return figure(
      trace,
      claimOverlay(trace, claim),
      `${claim.name}: ${withoutSteps(claimSentence(claim), claim.witness)}.`,
      options,
    );
  const shown = recoveries.length === 0 && claims.find(({ contents }) => contents);
  if (shown) return figure(trace, claimOverlay(trace, shown), `${shown.name}: ${claimSentence(shown)}.`, options);
  const told = recoveries.slice(0, 3).map((each) => `${each.name}: ${restoreSentence(each)}.`);
  return figure(trace, {}, told.join(" "), options);
}
