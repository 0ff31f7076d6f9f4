import { MESSAGE_GAPS, requireMessages } from "../trace/evidence.js";
import { CONTROL_SEND, INTERNAL, type Trace, takenCount } from "../trace/model.js";
import { InputError, quote, suggest } from "../trace/problems.js";
import { stepsOf } from "../trace/steps.js";
import { withAllWrittenOut } from "../trace/write-out.js";
import { csvLog, jsonLog, recordsOf } from "./log/write.js";
import { shivizLog } from "./shiviz/write.js";
import { requireTextNames, traceText } from "./text/write.js";

export const TARGETS = ["text", "jsonl", "csv", "shiviz"] as const;
export type Target = (typeof TARGETS)[number];

/** The run in another format, in small pieces. `warn` hears of all that the format cannot hold. */
export function writeTrace(surviving: Trace, to: Target, warn: (message: string) => void): Iterable<string> {
  const { history } = surviving;
  // A ShiViz file that an audit would read also gets the event log.
  const hasVerdict = surviving.claims.length + surviving.checkpoints.labels.size > 0 || history !== undefined;
  const isLog = to === "jsonl" || to === "csv" || (to === "shiviz" && hasVerdict);
  const trace = isLog && history ? history.whole : withAllWrittenOut(surviving);
  const { run, checkpoints, claims } = trace;
  if (!TARGETS.includes(to)) throw new InputError(`cannot convert to ${quote(to)}; ${suggest(to, TARGETS)}`);
  requireMessages(run, "which messages were sent");
  // A trace with no checkpoints gets the paper's on every reading.
  const withCheckpoints =
    checkpoints.source.kind !== "scheme" || checkpoints.source.name !== "paper" || claims.length > 0;
  const losses = [
    !isLog && history && "crashes, logged messages and undone work are left out, and checkpoints are numbered anew",
    withCheckpoints &&
      !(isLog && history?.restores.length) &&
      takenCount(trace) === 0 &&
      "there is no checkpoint to write, so reading the result applies the scheme paper",
    !isLog && trace.contents && "values and channel states are left out",
    run.mpi &&
      "an MPI job is written as plain messages, with a collective relayed through one rank: global checkpoints stay the same, but pairs may differ, and an audit no longer fails a message in transit",
    trace.provenance?.doubts.length &&
      "the doubts about how the input was read are left out, so an audit of the result may pass where this one is undecided",
    (trace.conserved ?? trace.required) &&
      "what the mapping conserves or requires is left out; give that again to audit",
    !isLog && claims.length > 0 && "claim records are left out; labels stay",
    to === "text" &&
      run.kind.includes(CONTROL_SEND) &&
      "control messages are not marked in this format; read the result with --control",
    to === "shiviz" && run.kind.includes(CONTROL_SEND) && "control messages are written as local events",
    (isLog || to === "text") && run.messages === "inferred" && `${MESSAGE_GAPS.inferred}; the result does not say so`,
    to === "text" && run.kind.includes(INTERNAL) && "internal events are left out",
    to === "text" &&
      !run.timed &&
      "there are no times, so all are written as 0; time metrics of the result mean nothing",
    to === "text" && run.start !== 0 && `times are moved by ${-run.start}, to start at 0`,
    to === "shiviz" &&
      !isLog &&
      withCheckpoints &&
      "read the checkpoints back with --checkpoint-pattern '^checkpoint \\S+ ?(?<label>.*)'",
  ];
  if (to === "text") requireTextNames(trace);
  for (const loss of losses) if (loss) warn(loss);
  if (to === "text") return traceText(trace, withCheckpoints);
  const steps = stepsOf(trace, withCheckpoints);
  const records = recordsOf(trace, steps, history);
  if (to === "shiviz")
    return shivizLog(
      surviving,
      trace === surviving ? steps : stepsOf(surviving, withCheckpoints),
      isLog ? records : [],
    );
  return to === "csv"
    ? csvLog(
        records,
        claims.some(({ inTransit }) => inTransit),
        history !== undefined,
        trace.contents,
      )
    : jsonLog(records);
}
