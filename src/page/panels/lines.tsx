import type { VNode } from "preact";
import { useMemo } from "preact/hooks";
import { lineQuery, listLines } from "../../analysis/lines/query.js";
import { countPhrase, grouped, some } from "../../report/phrases.js";
import { checkpointId, lineIds } from "../../trace/names.js";
import { useResult } from "../hooks.js";
import type { PanelProps } from "../state.js";
import { Pins } from "./checkpoints.js";
import type { Mode, Panel } from "./mode.js";

/** Lists lines on demand, and remembers those seen so that the user can step back. */
function remembering(lines: Iterable<Int32Array>): (index: number) => Int32Array | undefined {
  const source = lines[Symbol.iterator]();
  const seen: Int32Array[] = [];
  return (index) => {
    while (seen.length <= index) {
      const next = source.next();
      if (next.done) break;
      seen.push(next.value.slice());
    }
    return seen[index];
  };
}

export function useLines(props: PanelProps): Panel {
  const { report, state, update } = props;
  const { trace, data } = report;
  const { criterion, pins, lineNumber } = state;
  const active = state.tab === "Lines";
  const { value: lineAt, error } = useResult(() => {
    const containing = pins.map((c) => checkpointId(trace, c));
    return active
      ? lineQuery(trace, data.rules, { ...data.window, criterion, containing })
          .then(listLines)
          .then(remembering)
      : undefined;
  }, [report, active, criterion, pins]);
  const line = lineAt?.(lineNumber);
  const mode = useMemo((): Mode => {
    const overlay = {
      chosen: pins,
      lines: line && [{ checkpoints: line, label: `${criterion} global checkpoint`, style: "holds" } as const],
    };
    return {
      overlay,
      focus: line && overlay,
      caption: line ? `A ${criterion} global checkpoint: ${some(lineIds(trace, line), 20)}.` : "",
    };
  }, [trace, line, pins, criterion]);
  const total = pins.length === 0 ? data.summary.lines?.[criterion] : undefined;
  // Never `disabled`, which would drop the keyboard's focus at either end.
  const step = (label: string, to: number): VNode => {
    const possible = to !== lineNumber && to >= 0 && lineAt?.(to) !== undefined;
    return (
      <button type="button" aria-disabled={!possible} onClick={() => possible && update({ lineNumber: to })}>
        {label}
      </button>
    );
  };
  const body = (): VNode => (
    <>
      <p class="row">
        {step("First", 0)}
        {step("Previous", lineNumber - 1)}
        {step("Next", lineNumber + 1)}
      </p>
      <div role="status">
        {error}
        {lineAt && (
          <h2 id="line-number">
            {line
              ? `${criterion} global checkpoint ${grouped(lineNumber + 1)}${total ? ` of ${countPhrase(total)}` : ""}`
              : `No ${criterion} global checkpoint`}
            {pins.length > 0 && " with the pinned checkpoints"}
          </h2>
        )}
        {line && (
          <p id="line" class="ids good">
            {some(lineIds(trace, line), 100)}
          </p>
        )}
      </div>
      <h2>Only those that contain the pins</h2>
      <Pins {...props} />
    </>
  );
  return { mode, body };
}
