import type { VNode } from "preact";
import { useState } from "preact/hooks";
import {
  brief,
  countPhrase,
  grouped,
  measured,
  noFindingsPhrase,
  plural,
  some,
  sourcePhrase,
  worstRollbackPhrase,
} from "../report/phrases.js";
import type { PanelProps } from "./state.js";

const OUTCOMES = {
  pass: { word: "Pass", look: "good" },
  fail: { word: "Fail", look: "error" },
  undecided: { word: "Undecided", look: "warning" },
};

/** The results that the command line worked out on the whole trace. */
export function Summary({ report, state, update }: PanelProps): VNode {
  const { name, summary, wholeFrom, audit, advice } = report.data;
  const { timed } = report.trace.run;
  const { processes, messages, mpi, checkpoints, window, pairs, lines, metrics, recoveryLine, findingTotals } = summary;
  const findings = findingTotals.reduce((sum, { count }) => sum + count, 0);
  // Only a narrow screen folds the header.
  const [open, setOpen] = useState(false);
  const worst = findingTotals.find(({ count }) => count > 0);
  return (
    <header class={open ? "open" : undefined}>
      <div class="title">
        <h1>{name}</h1>
        <p class="faint">
          {mpi ? plural(mpi.ranks, "rank") : plural(processes.length, "process", "processes")}
          {messages !== null && `, ${plural(mpi?.pointToPoint ?? messages, "message")}`}
          {mpi && `, ${plural(mpi.collectiveCalls, "collective call")}`}
          {`, ${plural(advice?.before.checkpoints ?? checkpoints.taken, "checkpoint")} from ${sourcePhrase(report.trace.checkpoints.source)}`}
          {advice && advice.added > 0 && ` and ${grouped(advice.added)} added`}
          {timed && `, window ${window.from} to ${window.to}`}
          {summary.undecided.map((text) => `; ${text}`)}
          {wholeFrom && ". This page contains the window, and of the rest only what bears on it"}
        </p>
        <button type="button" class="narrow" aria-expanded={open} onClick={() => setOpen(!open)}>
          Details
        </button>
        <button type="button" class="theme" onClick={() => update({ dark: !state.dark })}>
          {state.dark ? "Light theme" : "Dark theme"}
        </button>
      </div>
      <div class="cards">
        <section aria-label="Verdict" id="verdict">
          {audit && (
            <p class={`headline ${OUTCOMES[audit.outcome].look}`}>
              {OUTCOMES[audit.outcome].word}: {audit.phrase}
              {audit.assumptions.map((text) => `. Assumed: ${text}`)}
            </p>
          )}
          {advice && <p class={`headline ${checkpoints.useless > 0 ? "warning" : "good"}`}>{advice.sentence}</p>}
          {advice && advice.added > 0 && (
            <p>
              Without them, {grouped(advice.before.useless)} of {grouped(advice.before.checkpoints)} are useless
              {timed && `, and the whole run's mean time lost is ${measured(advice.before.meanLostTime)}`}. This page
              shows the run with them.
            </p>
          )}
          <p class={(audit ?? advice) ? undefined : `headline ${worst?.severity ?? "good"}`}>
            {checkpoints.useless === 0
              ? "No checkpoint is useless"
              : `${grouped(checkpoints.useless)} of ${plural(checkpoints.taken, "checkpoint")} ${checkpoints.useless === 1 ? "is" : "are"} useless`}
          </p>
          <p>
            Recovery line at {timed ? window.to : "the end"}: <b>{some(recoveryLine, 5)}</b>
          </p>
          <p>
            {worst ? (
              <button type="button" class="link" onClick={() => update({ tab: "Findings" })}>
                {plural(findings, "finding")}; the worst is {worst.rule} ({worst.severity})
              </button>
            ) : (
              noFindingsPhrase(findingTotals)
            )}
          </p>
        </section>
        <table id="counts">
          <thead>
            <tr>
              <th>criterion</th>
              <th>pairs</th>
              <th>global checkpoints</th>
            </tr>
          </thead>
          <tbody>
            {Object.keys(pairs).map((criterion) => (
              <tr key={criterion}>
                <th>{criterion}</th>
                <td>{grouped(pairs[criterion])}</td>
                <td>{lines ? countPhrase(lines[criterion]) : "not counted"}</td>
              </tr>
            ))}
          </tbody>
        </table>
        <table id="metrics">
          <tbody>
            <tr>
              <th>checkpoints per process</th>
              <td>{brief(metrics.checkpointsPerProcess)}</td>
            </tr>
            <tr>
              <th>mean checkpoints skipped</th>
              <td>{measured(metrics.meanSkipped)}</td>
            </tr>
            <tr>
              <th>mean time lost</th>
              <td>{measured(metrics.meanLostTime)}</td>
            </tr>
            <tr title={worstRollbackPhrase(metrics)}>
              <th>worst time lost</th>
              <td>{measured(metrics.worstRollback?.lostTime)}</td>
            </tr>
            {metrics.controlMessages > 0 && (
              <tr>
                <th>control messages</th>
                <td>{grouped(metrics.controlMessages)}</td>
              </tr>
            )}
          </tbody>
        </table>
      </div>
    </header>
  );
}
