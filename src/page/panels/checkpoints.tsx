import type { VNode } from "preact";
import { useMemo } from "preact/hooks";
import { type CheckResult, check } from "../../analysis/check.js";
import type { Span } from "../../analysis/pairs/blocks.js";
import { checkOverlay, type Partners } from "../../report/diagram/overlay.js";
import { checkSentence, grouped, messageList, some, UNDECIDED } from "../../report/phrases.js";
import { withoutSteps } from "../../report/steps.js";
import { checkpointId } from "../../trace/names.js";
import { pointAt } from "../../trace/points.js";
import { useResult } from "../hooks.js";
import { type PanelProps, togglePin } from "../state.js";
import type { Mode, Panel } from "./mode.js";
import { StepList, WitnessOnly, witnessLanes } from "./witness.js";

const MOST_ROWS = 60;
const MOST_SPANS = 8;

export function useCheckpoints(props: PanelProps): Panel {
  const { report, state } = props;
  const { trace, data } = report;
  const { selected, pins, criterion } = state;
  const partners = useResult(
    () => (selected === undefined ? undefined : report.partners(selected, criterion)),
    [report, selected, criterion],
  ).value;
  const { value: result, error } = useResult(
    () =>
      pins.length === 0
        ? undefined
        : check(
            trace,
            data.rules,
            pins.map((c) => checkpointId(trace, c)),
            { ...data.window, criterion },
          ),
    [report, pins, criterion],
  );
  const checked = useMemo(() => result && checkOverlay(trace, result), [trace, result]);
  const told = useMemo(() => (result?.witness ? withoutSteps(result.witness.text, result.witness) : ""), [result]);
  const lanes = useMemo(
    () => (result?.witness ? witnessLanes(report, checked, state.witnessOnly, state.shown) : undefined),
    [report, result, checked, state.witnessOnly, state.shown],
  );
  const mode = useMemo(
    (): Mode => ({
      // Once something is pinned, the selection's partners would hide the answer, unless it is a further candidate.
      overlay: {
        ...checked,
        chosen: pins,
        selected,
        partners: selected !== undefined && pins.includes(selected) ? undefined : partners,
      },
      caption: result
        ? `${checkSentence(result)}. ${told && `Witness: ${told}.`}`
        : selected === undefined
          ? ""
          : `The ${criterion} partners of ${checkpointId(trace, selected)}.`,
      pending: (selected !== undefined && !partners) || (pins.length > 0 && !result && !error),
      focus: result?.witness ? checked : undefined,
      lanes,
    }),
    [report, trace, checked, result, error, pins, selected, partners, criterion, told, lanes],
  );
  const body = (): VNode => (
    <>
      {selected !== undefined && <Selected {...props} c={selected} />}
      {pins.length > 0 && <Pins {...props} />}
      <div role="status" id="check">
        {error ?? (result && <Verdict result={result} told={told} />)}
      </div>
      {checked?.steps && <StepList {...props} steps={checked.steps} />}
      {result?.witness && <WitnessOnly {...props} />}
      {selected === undefined ? (
        <p class="faint">
          Click a checkpoint, or use the arrow keys on the diagram, to see its vector point and its partners.
        </p>
      ) : (
        <Details {...props} c={selected} partners={partners} />
      )}
      {pins.length === 0 && <Pins {...props} />}
    </>
  );
  return { mode, body };
}

export function Pins({ report, state, update }: PanelProps): VNode {
  if (state.pins.length === 0)
    return (
      <p class="faint">
        Nothing is pinned. Pin checkpoints to ask whether one global checkpoint contains them all. To pin one, select it
        and press Pin or Enter, or Shift-click it.
      </p>
    );
  return (
    <p class="row">
      Pinned:
      {state.pins.map((c) => (
        <button
          key={c}
          type="button"
          aria-label={`Unpin ${checkpointId(report.trace, c)}`}
          onClick={() => update(togglePin(report, state, c))}
        >
          {checkpointId(report.trace, c)} ×
        </button>
      ))}
      <button type="button" class="link" onClick={() => update({ pins: [], lineNumber: 0 })}>
        Clear
      </button>
    </p>
  );
}

function Verdict({ result, told }: { readonly result: CheckResult; readonly told: string }): VNode {
  const { holds, partial, witness, earliest = [], latest = [] } = result;
  return (
    <>
      <p class={`headline ${holds ? "good" : "error"}`}>
        {holds ? "Yes" : "No"}: {checkSentence(result)}
      </p>
      <dl>
        {witness && (
          <div>
            <dt>Witness</dt>
            <dd id="witness">{told}</dd>
          </div>
        )}
        {holds && partial && (
          <div>
            <dt>Earliest</dt>
            <dd id="earliest">{some(earliest, MOST_ROWS)}</dd>
          </div>
        )}
        {holds && partial && (
          <div>
            <dt>Latest</dt>
            <dd id="latest">{some(latest, MOST_ROWS)}</dd>
          </div>
        )}
        {result.checkpoints.length > 1 && (
          <div>
            <dt>In transit</dt>
            <dd>{messageList(result.inTransit)}</dd>
          </div>
        )}
      </dl>
    </>
  );
}

function Selected({ report, state, update, c }: PanelProps & { readonly c: number }): VNode {
  const { trace, data } = report;
  const label = trace.checkpoints.labels.get(c);
  return (
    <h2 class="row">
      <span id="selected" aria-live="polite">
        {checkpointId(trace, c)}
        {trace.run.timed && ` at ${trace.checkpoints.time[c]}`}
        {label && `, labelled ${label}`}
        {data.useless[c] === 1 && ", useless"}
      </span>
      <button type="button" onClick={() => update(togglePin(report, state, c))}>
        {state.pins.includes(c) ? "Unpin" : "Pin"}
      </button>
    </h2>
  );
}

function Details({
  report,
  state,
  c,
  partners,
}: PanelProps & { readonly c: number; readonly partners?: Partners }): VNode {
  const { trace, data } = report;
  const point = useMemo(() => pointAt(trace, data.stamps, c), [trace, data, c]);
  const others = state.shown.filter((p) => p !== report.processOf(c));
  const spanText = ([from, to]: Span): string =>
    checkpointId(trace, from) + (to - from > 1 ? ` to ${checkpointId(trace, to - 1)}` : "");
  return (
    <>
      <dl>
        <div>
          <dt>Vector point</dt>
          <dd id="point">{trace.run.messages === "none" ? UNDECIDED : `[${point.join(", ")}]`}</dd>
        </div>
      </dl>
      {partners && (
        <table id="partners">
          <thead>
            <tr>
              <th>partner on</th>
              <th class="words">extends to a global checkpoint</th>
              <th class="words">{state.criterion} only as a pair</th>
            </tr>
          </thead>
          <tbody>
            {others.slice(0, MOST_ROWS).map((p) => (
              <tr key={p}>
                <th>{trace.run.processes[p]}</th>
                <td class="words">{some(partners.extending[p].map(spanText), MOST_SPANS, ", ") || "none"}</td>
                <td class="words">{some(partners.pairOnly[p].map(spanText), MOST_SPANS, ", ") || "none"}</td>
              </tr>
            ))}
          </tbody>
        </table>
      )}
      {others.length > MOST_ROWS && (
        <p class="faint">and {grouped(others.length - MOST_ROWS)} more; show fewer processes to see them</p>
      )}
    </>
  );
}
