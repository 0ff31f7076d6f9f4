import type { RefObject } from "preact";
import { useLayoutEffect, useMemo, useRef, useState } from "preact/hooks";
import type { Overlay } from "../report/diagram/overlay.js";
import { isFollowed } from "../report/diagram/path.js";
import { AXIS_HEIGHT } from "../report/diagram/scene.js";
import { ownerOf } from "../trace/sorted.js";
import type { Camera } from "./camera.js";
import { CONTEXT, stepsExtent } from "./follow.js";
import type { Report } from "./report.js";

interface Stage {
  readonly report: Report;
  readonly camera: Camera;
  readonly scroller: RefObject<HTMLElement | null>;
  readonly lanes: readonly number[];
  readonly laneHeight: number;
  /** Zero until the page is measured. */
  readonly height: number;
}

/** The view closes in on steps that take less than this share of it. */
const LEAST_SHARE = 0.15;
const MOST_RETRIES = 3;

function scrollTo({ scroller, lanes, laneHeight, height }: Stage, process: number): void {
  const box = scroller.current;
  const y = (lanes.indexOf(process) + 0.5) * laneHeight;
  if (box && y > 0 && (y < box.scrollTop || y > box.scrollTop + height - AXIS_HEIGHT))
    box.scrollTo({ top: y - height / 2 });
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
  const least = step === undefined && !camera.readsWhole ? 1 : LEAST_SHARE;
  const moves = !isInView || (!isRetry && around[1] - around[0] < least * (to - from));
  if (moves) camera.frame(around);
  return moves;
}

/** Moves the view to each new focus and step, and gives a function that brings any overlay into view. */
export function useFocus(
  stage: Stage,
  focus: Overlay | undefined,
  step: number | undefined,
): (overlay: Overlay) => void {
  // Only a new focus moves the view; a new camera must not.
  const latest = useRef(stage);
  latest.current = stage;
  const measured = stage.height > 0;
  // A new scale spreads the marks anew, which can move a step out of the view that was just chosen for it.
  const goal = useMemo(() => ({ focus, step }), [focus, step]);
  const [retry, setRetry] = useState({ goal, tries: 0 });
  const tries = retry.goal === goal ? retry.tries : 0;
  useLayoutEffect(() => {
    const { focus, step } = goal;
    if (!measured || focus === undefined) return;
    if (!isFollowed(focus)) reveal(latest.current, focus);
    else if (follow(latest.current, focus, step, tries > 0) && tries < MOST_RETRIES)
      setRetry({ goal, tries: tries + 1 });
  }, [goal, measured, tries]);
  return useRef((overlay: Overlay) => reveal(latest.current, overlay)).current;
}
