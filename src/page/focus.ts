import type { RefObject } from "preact";
import { useLayoutEffect, useMemo, useRef, useState } from "preact/hooks";
import type { Overlay } from "../report/diagram/overlay.js";
import { AXIS_HEIGHT } from "../report/diagram/scene.js";
import { ownerOf } from "../trace/sorted.js";
import type { Camera } from "./camera.js";
import { CONTEXT, stepsExtent } from "./follow.js";
import type { Report } from "./report.js";

interface Stage {
  readonly report: Report;
  readonly camera: Camera;
  readonly scroller: RefObject<HTMLElement | null>;
  readonly scroll: number;
  readonly lanes: readonly number[];
  readonly laneHeight: number;
  /** Zero until the page is measured. */
  readonly height: number;
}

/** The view closes in on a few steps, or on a whole witness, if they take less than this share of it. */
const [LEAST_SHARE, LEAST_WHOLE_SHARE] = [0.15, 0.6];
const MOST_RETRIES = 3;

function scrollTo({ scroller, scroll, lanes, laneHeight, height }: Stage, process: number): void {
  const y = (lanes.indexOf(process) + 0.5) * laneHeight;
  if (y > 0 && (y < scroll || y > scroll + height - AXIS_HEIGHT)) scroller.current?.scrollTo({ top: y - height / 2 });
}

function reveal(stage: Stage, overlay: Overlay): void {
  const { report, camera } = stage;
  camera.reveal(overlay);
  const [c, message] = [overlay.selected ?? overlay.chosen?.[0], overlay.messages?.[0]];
  if (c !== undefined) scrollTo(stage, report.processOf(c));
  else if (message && !overlay.failure) scrollTo(stage, ownerOf(report.trace.run.firstEvent, message.send));
}

/** Says whether it moved the view along the axis. */
function follow(stage: Stage, overlay: Overlay, step: number | undefined, isRetry: boolean): boolean {
  const { report, camera } = stage;
  const [here, around] = [0, CONTEXT].map((reach) => stepsExtent(report.trace, camera.layout, overlay, step, reach));
  if (around === undefined || here === undefined) {
    reveal(stage, overlay);
    return false;
  }
  const [from, to] = camera.extent;
  const isInView = here[0] >= from && here[1] <= to;
  // A short run stays in view as a whole.
  const least = step === undefined && !camera.readsWhole ? LEAST_WHOLE_SHARE : LEAST_SHARE;
  const moves = !isInView || (!isRetry && around[1] - around[0] < least * (to - from));
  if (moves) camera.frame(around);
  return moves;
}

export interface Focus {
  /** The view is about to move, so a drawing made now would never be seen. */
  readonly isMoving: boolean;
  reveal(overlay: Overlay): void;
}

/** Moves the view to each new focus and step. */
export function useFocus(stage: Stage, focus: Overlay | undefined, step: number | undefined): Focus {
  // Only a new focus moves the view; a new camera must not.
  const latest = useRef(stage);
  latest.current = stage;
  const measured = stage.height > 0;
  const goal = useMemo(() => focus && { focus, step }, [focus, step]);
  // A new scale spreads the marks anew, which can move a step out of the view that was just chosen for it.
  const [progress, setProgress] = useState({ goal, tries: 0, done: false });
  const { tries, done } = progress.goal === goal ? progress : { tries: 0, done: false };
  useLayoutEffect(() => {
    if (!measured || goal === undefined || done) return;
    if (goal.focus.steps === undefined) reveal(latest.current, goal.focus);
    const moved = goal.focus.steps !== undefined && follow(latest.current, goal.focus, goal.step, tries > 0);
    setProgress({ goal, tries: tries + 1, done: !moved || tries === MOST_RETRIES });
  }, [goal, measured, tries, done]);
  return {
    isMoving: measured && goal !== undefined && !done,
    reveal: useRef((overlay: Overlay) => reveal(latest.current, overlay)).current,
  };
}
