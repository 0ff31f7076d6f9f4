import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { STANDARD_CRITERIA } from "../analysis/graph/edges.js";
import { MOST_POINT_PROCESSES } from "../report/diagram/scene.js";
import { grouped } from "../report/phrases.js";
import { Picker } from "./picker.js";
import type { PanelProps } from "./state.js";

interface Props extends PanelProps {
  readonly zoomBy: (factor: number) => void;
  readonly fit: () => void;
  readonly save: () => void;
}

export function Toolbar({ report, state, update, zoomBy, fit, save }: Props): VNode {
  const names = report.trace.run.processes;
  // Only a narrow screen folds the toolbar.
  const [open, setOpen] = useState(false);
  const manyProcesses = names.length > MOST_POINT_PROCESSES;
  return (
    <div class={open ? "toolbar open" : "toolbar"}>
      <fieldset class="segments" aria-label="Criterion">
        {STANDARD_CRITERIA.map((criterion) => (
          <label key={criterion}>
            <input
              type="radio"
              name="criterion"
              disabled={criterion !== "consistent" && report.trace.run.messages !== "logged"}
              checked={state.criterion === criterion}
              onChange={() =>
                update({
                  criterion,
                  lineNumber: 0,
                  tab: ["Recovery", "Findings"].includes(state.tab) ? "Lines" : state.tab,
                })
              }
            />
            {criterion}
          </label>
        ))}
      </fieldset>
      <details class="menu">
        <summary>Processes{state.shown.length < names.length && ` (${state.shown.length} of ${names.length})`}</summary>
        <Picker label="Show" names={names} chosen={state.shown} onChange={(shown) => update({ shown })} />
      </details>
      <label title={manyProcesses ? "Too many processes to draw; click a checkpoint for its point" : undefined}>
        <input
          type="checkbox"
          checked={state.points}
          disabled={manyProcesses || report.trace.run.messages === "none"}
          onChange={() => update({ points: !state.points })}
        />
        Vector points
      </label>
      <label title={report.axisProblem && `There is no time axis, as ${report.axisProblem}`}>
        <input
          type="checkbox"
          checked={state.causal}
          disabled={report.axisProblem !== undefined}
          onChange={() => update({ causal: !state.causal })}
        />
        Causal order
      </label>
      <Search report={report} state={state} update={update} />
      <span class="row zoom">
        <button type="button" class="narrow" aria-expanded={open} onClick={() => setOpen(!open)}>
          Options
        </button>
        <button type="button" aria-label="Zoom in" onClick={() => zoomBy(2)}>
          +
        </button>
        <button type="button" aria-label="Zoom out" onClick={() => zoomBy(0.5)}>
          −
        </button>
        <button type="button" onClick={fit}>
          Fit
        </button>
        <button type="button" onClick={save}>
          Save SVG
        </button>
      </span>
    </div>
  );
}

function Search({ report, update }: PanelProps): VNode {
  const [{ text, matches, place }, setSearch] = useState({ text: "", matches: [] as number[], place: 0 });
  const show = (search: { text: string; matches: number[]; place: number }): void => {
    setSearch(search);
    update({ found: search.matches[search.place] });
  };
  return (
    <span class="row search">
      <input
        id="search"
        type="search"
        placeholder="Find a message"
        aria-label="Find a message; Enter goes to the next"
        onInput={({ currentTarget: { value } }) => show({ text: value, matches: report.search(value), place: 0 })}
        onKeyDown={({ key }) =>
          key === "Enter" && matches.length > 0 && show({ text, matches, place: (place + 1) % matches.length })
        }
      />
      <output class="faint">
        {text.trim() && (matches.length === 0 ? "no match" : `${place + 1} of ${grouped(matches.length)}`)}
      </output>
    </span>
  );
}
