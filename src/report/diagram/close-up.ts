import { zGraphOf } from "../../analysis/graph/z-graph.js";
import type { Trace } from "../../trace/model.js";
import { stampsOf } from "../../trace/points.js";
import { ownerOf } from "../../trace/sorted.js";
import { windowOf } from "../../trace/window.js";
import { draw, svgDocument } from "./draw.js";
import { overlayExtent, padded, windowExtent } from "./extent.js";
import { axisProblem, causalLayout, timeLayout } from "./layout.js";
import type { Overlay } from "./overlay.js";
import { LIGHT } from "./palette.js";
import { lanesTouched } from "./path.js";
import { AXIS_HEIGHT, type View } from "./scene.js";

const WIDTH = 880;
/** About as many events as one picture can name. */
const READABLE = 30;
const [ALL_LANES_UP_TO, MOST_LANES] = [6, 16];

/** Draws pictures of one fixed width, each of just the stretch and the processes that an overlay is about. */
export function closeUps(trace: Trace): (overlay: Overlay) => string {
  const window = windowOf(trace);
  const subject = { trace, window, useless: zGraphOf(trace).useless, stamps: stampsOf(trace.run) };
  const causal = axisProblem(trace) ? causalLayout(trace) : undefined;
  const rough = causal ?? timeLayout(trace, WIDTH / (window.to - window.from));
  const whole = windowExtent(trace, rough, window);
  const everyone = [...trace.run.processes.keys()];
  return (overlay) => {
    const touched = [{ messages: overlay.messages, path: overlay.path }, overlay]
      .map((part) => lanesTouched(trace, part))
      .find((lanes) => lanes.length > 0);
    const lanes = (everyone.length > ALL_LANES_UP_TO && touched ? touched : everyone).slice(0, MOST_LANES);
    const chosen = overlay.chosen?.filter((c) => lanes.includes(ownerOf(trace.checkpoints.first, c)));
    const [start, end] = overlayExtent(trace, rough, { chosen, messages: overlay.messages }) ?? whole;
    const share = (READABLE * everyone.length) / (lanes.length * Math.max(1, trace.run.kind.length));
    const span = Math.min(whole[1] - whole[0], Math.max(1.2 * (end - start), share * (whole[1] - whole[0])));
    const left = Math.max(whole[0], Math.min((start + end - span) / 2, whole[1] - span));
    const [from, to] = padded([left, left + span], WIDTH);
    const layout = causal ?? timeLayout(trace, WIDTH / span);
    const laneHeight = lanes.length <= 4 ? 76 : 48;
    const view: View = {
      layout,
      from,
      to,
      width: WIDTH,
      height: AXIS_HEIGHT + lanes.length * laneHeight,
      lanes,
      laneHeight,
      scroll: 0,
      points: false,
      palette: LIGHT,
      mostMarks: 600,
    };
    const hidden = everyone.length - lanes.length;
    // The notes ask for a zoom, which a picture does not have.
    return svgDocument(
      { ...draw(subject, view, overlay), notes: [] },
      view,
      hidden > 0 ? `${lanes.length} of the ${everyone.length} processes are shown.` : "",
    );
  };
}
