import type { VNode } from "preact";
import { useLayoutEffect, useMemo, useRef, useState } from "preact/hooks";
import { type Drawing, draw, svgDocument } from "../report/diagram/draw.js";
import type { Overlay } from "../report/diagram/overlay.js";
import { DARK, LIGHT } from "../report/diagram/palette.js";
import { AXIS_HEIGHT, gutterWidth, RIGHT_MARGIN, type View } from "../report/diagram/scene.js";
import { useCamera } from "./camera.js";
import { useFocus } from "./focus.js";
import { useGestures } from "./gestures.js";
import { drag, useSize } from "./hooks.js";
import { useLanes } from "./lanes.js";
import { LossPlot } from "./loss-plot.js";
import { nearestCheckpoint, neighbour, snapped } from "./navigation.js";
import { type Mode, pairsInView } from "./panels/mode.js";
import { type PanelProps, togglePin } from "./state.js";
import { Toolbar } from "./toolbar.js";

/** Keeps a redraw well under a tenth of a second. */
const MOST_MARKS = 700;
const [CLICK_REACH, TAP_REACH] = [12, 20];

/** A saved picture cannot be zoomed or pointed at. */
function withoutAdvice(note: string): string {
  return note.replace(/^zoom in for (all )?/, "left out: some ").replace(/[;:] (point at|zoom in).*/, "");
}

/** An arrow is too thin to hit, so the points around the pointer count too. */
function messageNear({ clientX, clientY }: MouseEvent): number | undefined {
  for (const reach of [0, 2, 4, 6])
    for (const [dx, dy] of [
      [1, 0],
      [-1, 0],
      [0, 1],
      [0, -1],
    ]) {
      const arrow = document.elementFromPoint(clientX + dx * reach, clientY + dy * reach)?.closest("[data-send]");
      if (arrow) return Number(arrow.getAttribute("data-send"));
    }
  return undefined;
}

/** The step of the witness that a message is, if that step is listed. */
function stepOf({ messages, steps }: Overlay, send: number | undefined): number | undefined {
  const step = steps && messages?.find((message) => message.send === send)?.step;
  return step && step <= steps.texts.length ? step : undefined;
}

export function Diagram({ report, state, update, mode }: PanelProps & { readonly mode: Mode }): VNode {
  const scroller = useRef<HTMLDivElement>(null);
  const svg = useRef<SVGSVGElement>(null);
  const { width, height } = useSize(scroller);
  /** A message that was clicked is in view already, so the view stays as it is. */
  const clicked = useRef<number | undefined>(undefined);
  const [scroll, setScroll] = useState(0);
  const left = useMemo(() => gutterWidth(report.trace.run.processes), [report]);
  const right = Math.max(left + 100, width - RIGHT_MARGIN);
  const camera = useCamera(report, state.causal, width && right - left, mode.overlay);
  useGestures(svg, scroller, { camera, left, right });

  const all = ((state.found === undefined || state.found === clicked.current) && mode.lanes) || state.shown;
  const { steps } = mode.overlay;
  const step = steps && state.step;
  const { lanes, laneHeight, squeezed, squeeze } = useLanes(
    report.trace,
    all,
    height - AXIS_HEIGHT - 2,
    mode.overlay,
    step,
  );
  const {
    layout,
    extent: [from, to],
  } = camera;
  const { found, points, dark } = state;
  const { isMoving, reveal } = useFocus(
    { report, camera, scroller, scroll, lanes, laneHeight, height },
    mode.focus,
    step,
  );
  const drawn = useRef<{ view: View; drawing: Drawing } | undefined>(undefined);
  drawn.current = useMemo(() => {
    if (isMoving && drawn.current) return drawn.current;
    const view: View = {
      layout,
      from,
      to,
      width,
      height,
      lanes,
      laneHeight,
      scroll: squeezed ? 0 : scroll,
      points,
      palette: dark ? DARK : LIGHT,
      mostMarks: MOST_MARKS,
    };
    const { pairs, note } = pairsInView(report, mode, view);
    const messages =
      found === undefined || stepOf(mode.overlay, found) !== undefined
        ? mode.overlay.messages
        : [...(mode.overlay.messages ?? []), { send: found, role: "found" } as const];
    const drawing = draw(report.data, view, { ...mode.overlay, pairs, messages, step });
    const causal = report.axisProblem && `laid out by causal order, as ${report.axisProblem}`;
    return {
      view,
      drawing: { ...drawing, notes: [...drawing.notes, note, causal].filter((text) => text !== undefined) },
    };
  }, [
    report,
    layout,
    from,
    to,
    width,
    height,
    lanes,
    laneHeight,
    squeezed,
    scroll,
    points,
    dark,
    mode,
    found,
    step,
    isMoving,
  ]);
  const { view, drawing } = drawn.current;

  useLayoutEffect(() => {
    if (found !== undefined && found !== clicked.current) reveal({ messages: [{ send: found, role: "found" }] });
  }, [found, reveal]);

  const anchor =
    found !== undefined
      ? layout.event[found]
      : state.selected !== undefined
        ? layout.checkpoint[state.selected]
        : undefined;
  const zoomBy = (factor: number): void => {
    camera.zoomBy(factor, anchor);
    if (factor > 1) squeeze(false);
  };
  const fit = (): void => {
    camera.fit();
    squeeze(true);
    update({ step: undefined });
  };
  const perPixel = (to - from) / (right - left);
  const pointer = (event: MouseEvent): { along: number; lane: number } => {
    const box = (svg.current as SVGSVGElement).getBoundingClientRect();
    return {
      along: from + (event.clientX - box.left - left) * perPixel,
      lane: (event.clientY - box.top - AXIS_HEIGHT + scroll) / laneHeight,
    };
  };
  const choose = (c: number, pin: boolean): void =>
    update({ tab: "Checkpoints", selected: c, found: undefined, ...(pin && togglePin(report, state, c)) });
  const onClick = (event: MouseEvent): void => {
    const number = Number((event.target as Element).closest("[data-step]")?.getAttribute("data-step"));
    if (steps && number <= steps.texts.length) {
      update({ step: number });
      return;
    }
    const { along, lane } = pointer(event);
    const p = lanes[Math.floor(lane)];
    const c = p === undefined ? undefined : nearestCheckpoint(report, layout, p, along);
    const isNear =
      c !== undefined &&
      Math.hypot((layout.checkpoint[c] - along) / perPixel, ((lane % 1) - 0.5) * laneHeight) <=
        (matchMedia("(pointer: coarse)").matches ? TAP_REACH : CLICK_REACH);
    if (isNear) choose(c, event.shiftKey || event.ctrlKey || event.metaKey);
    else {
      clicked.current = messageNear(event);
      update({ found: clicked.current, step: stepOf(mode.overlay, clicked.current) ?? step });
    }
  };
  const onPointerDown = (press: PointerEvent): void => {
    if (state.causal || (press.target as Element).closest("[data-failure]") === null) return;
    const grabbed = pointer(press).along - state.at;
    drag(press, (event) => update({ at: snapped(report, pointer(event).along - grabbed, perPixel) }));
  };
  const onKeyDown = (event: KeyboardEvent): void => {
    const { key, shiftKey } = event;
    const { selected } = state;
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (key === "+" || key === "=" || key === "-") zoomBy(key === "-" ? 0.5 : 2);
    else if (key === "0") fit();
    else if (shiftKey && (key === "ArrowLeft" || key === "ArrowRight"))
      camera.panBy(key === "ArrowLeft" ? -0.25 : 0.25);
    else if (key.startsWith("Arrow")) {
      const start = (): number | undefined =>
        lanes.map((p) => nearestCheckpoint(report, layout, p, from)).find((c) => c !== undefined);
      const c = selected === undefined ? start() : neighbour(report, layout, lanes, selected, key);
      if (c === undefined) return;
      choose(c, false);
      reveal({ selected: c });
    } else if ((key === "Enter" || key === " ") && selected !== undefined) choose(selected, true);
    else if (key === "Escape")
      update({ selected: undefined, found: undefined, pins: [], lineNumber: 0, step: undefined });
    else return;
    event.preventDefault();
  };
  const save = (): void => {
    const url = URL.createObjectURL(
      new Blob([svgDocument({ ...drawing, notes: drawing.notes.map(withoutAdvice) }, view, mode.caption, steps)], {
        type: "image/svg+xml",
      }),
    );
    Object.assign(document.createElement("a"), {
      href: url,
      download: `${report.data.name.replace(/[^\p{L}\d_-]+/gu, "-")}.svg`,
    }).click();
    setTimeout(() => URL.revokeObjectURL(url), 10_000);
  };

  return (
    <section class={`stage ${state.tab}`} aria-label="Space-time diagram">
      <Toolbar report={report} state={state} update={update} zoomBy={zoomBy} fit={fit} save={save} />
      <div class="scroller" ref={scroller} tabIndex={-1} onScroll={(event) => setScroll(event.currentTarget.scrollTop)}>
        <div style={{ height: `${Math.max(height, AXIS_HEIGHT + lanes.length * laneHeight)}px` }}>
          <svg
            id="diagram"
            ref={svg}
            width={width}
            height={height}
            class={state.causal ? undefined : "timed"}
            role="application"
            tabindex={0}
            aria-label="Diagram. Arrow keys select a checkpoint, Enter pins it, plus and minus zoom, Shift with left or right pans."
            onClick={onClick}
            onPointerDown={onPointerDown}
            onKeyDown={onKeyDown}
          >
            {drawing.layers.map((layer, i) => (
              <g key={i} dangerouslySetInnerHTML={{ __html: layer }} />
            ))}
          </svg>
        </div>
      </div>
      <div class="legend">
        {[...drawing.legend].map(([label, symbol]) => (
          <span key={label}>
            <svg viewBox="-14 -8 28 16" aria-hidden="true" dangerouslySetInnerHTML={{ __html: symbol }} />
            {label}
          </span>
        ))}
        {drawing.notes.length > 0 && <em id="notes">{drawing.notes.join("; ")}</em>}
      </div>
      {report.trace.run.timed && (
        <LossPlot
          report={report}
          state={state}
          update={update}
          seen={state.causal ? undefined : camera.extent}
          onSeek={(at) =>
            state.causal || (at >= from && at <= to) || camera.look([at - (to - from) * 0.85, at + (to - from) * 0.15])
          }
        />
      )}
    </section>
  );
}
