import { useMemo, useState } from "preact/hooks";
import type { Overlay } from "../report/diagram/overlay.js";
import { isFollowed } from "../report/diagram/path.js";
import type { Trace } from "../trace/model.js";
import { processesAround } from "./follow.js";

const [TIGHTEST_LANE, WIDEST_LANE] = [18, 130];
/** If a witness's lanes are tighter than this, a step is shown with only the lanes around it. */
const TIGHTEST_STEP_LANE = 26;

export interface Lanes {
  readonly lanes: readonly number[];
  readonly laneHeight: number;
  /** Whether all lanes must be in view, however tight that is. A witness starts so. */
  readonly squeezed: boolean;
  /** Lasts until other lanes are shown. */
  squeeze(wanted: boolean): void;
}

/** Shares `room` pixels among the lanes. */
export function useLanes(
  trace: Trace,
  all: readonly number[],
  room: number,
  overlay: Overlay,
  step: number | undefined,
): Lanes {
  const isTight = room < all.length * TIGHTEST_STEP_LANE;
  const lanes = useMemo(() => {
    const near = isTight && step !== undefined ? processesAround(trace, overlay, step) : undefined;
    return near?.size ? all.filter((p) => near.has(p)) : all;
  }, [trace, all, overlay, step, isTight]);
  const [choice, choose] = useState<{ lanes: readonly number[]; squeezed: boolean }>();
  const squeezed = choice?.lanes === lanes ? choice.squeezed : isFollowed(overlay);
  const even = Math.min(WIDEST_LANE, Math.max(1, room) / Math.max(1, lanes.length));
  return {
    lanes,
    laneHeight: squeezed ? even : Math.max(TIGHTEST_LANE, even),
    squeezed,
    squeeze: (wanted) => choose({ lanes, squeezed: wanted }),
  };
}
