import type { VNode } from "preact";
import { useLayoutEffect, useMemo, useRef } from "preact/hooks";
import { grouped, noFindingsPhrase, plural } from "../../report/phrases.js";
import { LogLines } from "../log-lines.js";
import type { PanelProps } from "../state.js";
import { Contents } from "./contents.js";
import type { Mode, Panel } from "./mode.js";
import { StepList, WitnessOnly, witnessLanes } from "./witness.js";

export function useFindings({ report, state, update }: PanelProps): Panel {
  const { exhibits, summary, audit, advice } = report.data;
  const mode = useMemo((): Mode => {
    const exhibit = exhibits.at(state.exhibit);
    return {
      overlay: exhibit?.overlay ?? {},
      focus: exhibit?.overlay,
      lanes: witnessLanes(report, exhibit?.overlay, state.witnessOnly, state.shown),
      caption: exhibit ? `${exhibit.title}: ${exhibit.text}.` : "",
    };
  }, [report, exhibits, state.exhibit, state.witnessOnly, state.shown]);
  // The witness that closes may have been long, and above the one that opens.
  const list = useRef<HTMLUListElement>(null);
  useLayoutEffect(() => {
    const item = list.current?.children[state.exhibit];
    for (const part of [item, item?.firstElementChild]) part?.scrollIntoView({ block: "nearest" });
  }, [state.exhibit]);
  const body = (): VNode => (
    <>
      {exhibits.length === 0 && summary.findingTotals.every(({ count }) => count === 0) && (
        <p>{noFindingsPhrase(summary.findingTotals)}.</p>
      )}
      <ul class="findings" ref={list}>
        {exhibits.map(({ origin, status, title, text, overlay, sources, contents }, i) => (
          <li key={i}>
            <button type="button" aria-expanded={i === state.exhibit} onClick={() => update({ exhibit: i })}>
              <b class={status}>{status}</b> {title}
            </button>
            {i === state.exhibit && (
              <p id="witness">
                {text} <span class="faint">[{origin}]</span>
              </p>
            )}
            {i === state.exhibit && overlay.steps && (
              <StepList report={report} state={state} update={update} steps={overlay.steps} />
            )}
            {i === state.exhibit && contents && <Contents contents={contents} />}
            {i === state.exhibit && <LogLines sources={sources} />}
          </li>
        ))}
      </ul>
      {exhibits.length > (advice?.listed ?? 0) && <WitnessOnly report={report} state={state} update={update} />}
      {advice && advice.listed < advice.added && (
        <p class="faint">
          and {plural(advice.added - advice.listed, "more addition")}; <code>--json</code> lists all
        </p>
      )}
      {audit && audit.listed < audit.claims && (
        <p class="faint">
          and {plural(audit.claims - audit.listed, "more claim")}; <code>--json</code> lists all
        </p>
      )}
      {summary.findingTotals.map(
        ({ rule, undecided }) =>
          undecided && (
            <p key={rule} class="faint">
              {rule} cannot be decided: {undecided}
            </p>
          ),
      )}
      {summary.findingTotals.map(
        ({ rule, count, listed }) =>
          listed < count && (
            <p key={rule} class="faint">
              and {grouped(count - listed)} more of {rule}; <code>--max-findings</code> lists them
            </p>
          ),
      )}
    </>
  );
  return { mode, body };
}
