import type { VNode } from "preact";
import { useMemo } from "preact/hooks";
import { cascadeOf, type Failure, messagesAffected } from "../../analysis/failure.js";
import { cascadeStep, rollbacksOf, workLost } from "../../analysis/recovery.js";
import { failureOverlay } from "../../report/diagram/overlay.js";
import {
  cascadeSentence,
  failurePhrase,
  grouped,
  MOST_LISTED,
  messageList,
  plural,
  rollbackReason,
  some,
} from "../../report/phrases.js";
import { lineIds, messageRef } from "../../trace/names.js";
import { Picker } from "../picker.js";
import type { Report } from "../report.js";
import type { PanelProps } from "../state.js";
import type { Mode, Panel } from "./mode.js";

const MOST_ROWS = 100;
const CLASSES = { undone: "Undone", lost: "Lost", delayed: "Delayed", replay: "To replay" } as const;

export function useRecovery({ report, state: { at, failing }, update }: PanelProps): Panel {
  const { trace } = report;
  const names = trace.run.processes;
  const { from, to } = report.data.window;
  const failure = useMemo(() => report.failure(at, failing), [report, at, failing]);
  const mode = useMemo((): Mode => {
    if (failure === undefined) return { overlay: {}, caption: "" };
    const phrase = failurePhrase(
      {
        at: failure.at,
        failed: [...failure.failing].map((p) => trace.run.processes[p]),
        line: trace.run.processes,
      },
      trace.run.timed,
    );
    return {
      overlay: failureOverlay(trace, failure),
      caption: `Recovery line for ${phrase}: ${some(lineIds(trace, failure.line), 20)}.`,
    };
  }, [trace, failure]);
  const setTime = ({ currentTarget }: Event): void => {
    const time = (currentTarget as HTMLInputElement).valueAsNumber;
    if (Number.isFinite(time)) update({ at: Math.max(from, Math.min(to, time)) });
  };
  const step = 10 ** Math.floor(Math.log10((to - from || 1) / 20) - (to - from > 2000 ? 1 : 0));
  const body = (): VNode => (
    <>
      <div class="row" hidden={!trace.run.timed}>
        <label>
          Failure at <input id="at" type="number" min={from} max={to} step="any" value={at} onChange={setTime} />
        </label>
        <input
          type="range"
          aria-label="Failure time"
          min={from}
          max={from + Math.ceil((to - from) / step) * step}
          step={step}
          value={at}
          onInput={setTime}
        />
      </div>
      {trace.history && (
        <p class="faint">
          This goes by the checkpoints that no restore undid. <code>cutline recover</code> also goes by their storage
          and by logged messages.
        </p>
      )}
      <Picker label="Who fails" names={names} chosen={failing} onChange={(chosen) => update({ failing: chosen })} />
      {failure ? (
        <Costs report={report} failure={failure} />
      ) : (
        <p role="status" class="warning">
          This rollback reaches back before the part of the trace that the page contains, so it cannot be decided here.
          Run <code>cutline recover --at {at}</code>.
        </p>
      )}
    </>
  );
  return { mode, body };
}

function Costs({ report: { trace }, failure }: { readonly report: Report; readonly failure: Failure }): VNode {
  const { rollbacks, cascade, affected } = useMemo(
    () => ({
      rollbacks: rollbacksOf(trace, failure),
      cascade: cascadeOf(failure),
      affected: messagesAffected(trace, failure),
    }),
    [trace, failure],
  );
  const { lostTime, lostEvents } = workLost(rollbacks);
  const logged = trace.run.messages === "logged";
  return (
    <>
      <div role="status">
        <h2>Recovery line</h2>
        <p id="recovery-line" class="ids good">
          {some(lineIds(trace, failure.line), MOST_ROWS)}
        </p>
        <p id="work-lost">
          {plural(rollbacks.length, "process rolls", "processes roll")} back
          {logged &&
            `, losing ${lostTime === null ? "" : `${plural(lostTime, "time unit")} and `}${plural(lostEvents, "event")}`}
          .
        </p>
      </div>
      {cascade.length > 0 && (
        <>
          <h2>How it spreads</h2>
          <ol>
            {cascade.slice(0, MOST_LISTED).map((move) => (
              <li key={move.via}>{cascadeSentence(cascadeStep(trace, move), failure.at)}</li>
            ))}
          </ol>
          {cascade.length > MOST_LISTED && <p class="faint">and {plural(cascade.length - MOST_LISTED, "more step")}</p>}
        </>
      )}
      <h2>Messages</h2>
      <dl>
        {Object.entries(CLASSES).map(([kind, title]) => {
          const sends = affected[kind as keyof typeof CLASSES];
          return (
            <div key={kind}>
              <dt>{title}</dt>
              <dd id={kind}>
                {messageList(
                  !logged ? null : sends.slice(0, MOST_LISTED).map((send) => messageRef(trace.run, send)),
                  sends.length,
                )}
              </dd>
            </div>
          );
        })}
      </dl>
      <h2>Work lost</h2>
      <table>
        <thead>
          <tr>
            <th>back to</th>
            <th>time</th>
            <th>events</th>
            <th class="words">why</th>
          </tr>
        </thead>
        <tbody>
          {rollbacks.slice(0, MOST_ROWS).map((rollback) => (
            <tr key={rollback.process}>
              <th>{rollback.checkpoint}</th>
              <td>{rollback.lostTime ?? "?"}</td>
              <td>{logged ? grouped(rollback.lostEvents) : "?"}</td>
              <td class="words">{rollbackReason(rollback)}</td>
            </tr>
          ))}
        </tbody>
      </table>
      {rollbacks.length > MOST_ROWS && <p class="faint">and {grouped(rollbacks.length - MOST_ROWS)} more</p>}
    </>
  );
}
