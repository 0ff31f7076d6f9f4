import type { VNode } from "preact";
import type { Quote } from "../report/html/payload.js";
import { plural } from "../report/phrases.js";
import { NONE } from "../trace/model.js";
import { checkpointId, messageLabel, messageRef } from "../trace/names.js";
import type { Source } from "../trace/provenance.js";
import type { PanelProps } from "./state.js";

const MOST_LINES = 40;

export function LogLines({ sources = [] }: { readonly sources?: readonly Source[] }): VNode | null {
  if (sources.length === 0) return null;
  return (
    <ul class="log">
      {sources.slice(0, MOST_LINES).map(({ file, line, text, time }, i) => (
        <li key={i}>
          <span class="faint">
            {file}:{line}
            {time !== undefined && !text.includes(time) && `, at ${time}`}
          </span>
          <code>{text}</code>
        </li>
      ))}
      {sources.length > MOST_LINES && <li class="faint">and {plural(sources.length - MOST_LINES, "more line")}</li>}
    </ul>
  );
}

/** The log's lines for the message or the checkpoint that was chosen last. */
export function ChosenLines({ report, state: { found, selected } }: PanelProps): VNode | null {
  const { quotes } = report.data;
  const { trace } = report;
  const { run } = trace.history?.whole ?? trace;
  const shown = (title: string, lines: readonly Quote[]): VNode | null =>
    lines.length === 0 ? null : (
      <section id="log-lines" aria-live="polite">
        <h2>{title} in the log</h2>
        <LogLines
          sources={lines.map(([file, line, text, time]) => ({ file: quotes?.files[file] ?? "", line, text, time }))}
        />
      </section>
    );
  if (quotes === undefined) return null;
  if (found === undefined)
    return selected === undefined ? null : shown(checkpointId(trace, selected), quotes.checkpoints[selected]);
  const ends = [found, ...(trace.history?.receives.get(found) ?? [run.partner[found]])].filter((e) => e !== NONE);
  return shown(
    messageLabel(messageRef(run, found)),
    ends.flatMap((e) => quotes.events[e]),
  );
}
