import type { VNode } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { Diagram } from "./diagram.js";
import { ChosenLines } from "./log-lines.js";
import { useCheckpoints } from "./panels/checkpoints.js";
import { useFindings } from "./panels/findings.js";
import { useLines } from "./panels/lines.js";
import type { Panel } from "./panels/mode.js";
import { usePairs } from "./panels/pairs.js";
import { useRecovery } from "./panels/recovery.js";
import type { Report } from "./report.js";
import { initialState, type State, TABS, type Tab, updated } from "./state.js";
import { Summary } from "./summary.js";

export function App({ report }: { readonly report: Report }): VNode {
  const [state, setState] = useState(() => initialState(report));
  const update = (change: Partial<State>): void => setState((old) => updated(old, change));
  const props = { report, state, update };
  const panels: Record<Tab, Panel> = {
    Recovery: useRecovery(props),
    Checkpoints: useCheckpoints(props),
    Lines: useLines(props),
    Pairs: usePairs(props),
    Findings: useFindings(props),
  };
  const { mode } = panels[state.tab];
  const drawn = useRef(mode);
  if (!mode.pending) drawn.current = mode;
  useLayoutEffect(() => {
    document.documentElement.dataset.theme = state.dark ? "dark" : "light";
  }, [state.dark]);
  useLayoutEffect(() => {
    // Ahead of the first click, which would otherwise wait for it.
    setTimeout(() => report.warmUp(), 50);
  }, [report]);

  const listName = report.data.audit ? "Claims" : report.data.advice ? "Advice" : "Findings";
  const onTabKey = ({ key }: KeyboardEvent): void => {
    const step = key === "ArrowRight" ? 1 : key === "ArrowLeft" ? TABS.length - 1 : 0;
    const tab = TABS[(TABS.indexOf(state.tab) + step) % TABS.length];
    if (step === 0) return;
    update({ tab });
    document.getElementById(`tab-${tab}`)?.focus();
  };
  return (
    <>
      <Summary {...props} />
      <main>
        <Diagram {...props} mode={drawn.current} />
        <aside>
          <div role="tablist">
            {TABS.map((tab) => (
              <button
                key={tab}
                id={`tab-${tab}`}
                type="button"
                role="tab"
                aria-selected={tab === state.tab}
                tabIndex={tab === state.tab ? 0 : -1}
                onClick={() => update({ tab })}
                onKeyDown={onTabKey}
              >
                {tab === "Findings" ? listName : tab === "Lines" ? "Global checkpoints" : tab}
              </button>
            ))}
          </div>
          <div key={state.tab} id="panel" role="tabpanel" aria-labelledby={`tab-${state.tab}`}>
            {panels[state.tab].body()}
          </div>
          <ChosenLines {...props} />
        </aside>
      </main>
    </>
  );
}
