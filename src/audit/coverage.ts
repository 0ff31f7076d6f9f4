import { CHECKS, type Check } from "../trace/claims.js";
import type { Conserved } from "../trace/contents.js";
import type { Trace } from "../trace/model.js";
import type { Verdicts } from "./doubts/weigh.js";
import { isComplete, unstated } from "./labels.js";
import type { Audit } from "./result.js";
import type { StateJudge } from "./state/judge.js";

export interface Demands {
  readonly required: ReadonlySet<Check>;
  readonly conserved: Conserved | undefined;
  /** A rule of the user's was run on the snapshots' values. */
  readonly byRule: boolean;
}

/** What the audit tested, what would add the rest, and why it cannot pass for want of a check. */
export function coverageOf(
  trace: Trace,
  { claims, recoveries }: Verdicts,
  state: StateJudge,
  { required, conserved, byRule }: Demands,
): Pick<Audit, "checked" | "unchecked"> & { unmet: string[] } {
  const labels = unstated(trace);
  const snapshots = claims.filter(({ source }) => source === "snapshot");
  const isWhole = labels.every(({ members }) => isComplete(trace, members)) && claims.every(({ partial }) => !partial);
  const isRecorded = trace.contents?.channels !== undefined;
  // A restart of an MPI job records empty channels, which its strong claim tests.
  const isRestart =
    trace.run.mpi !== undefined && claims.length > 0 && claims.every(({ criterion }) => criterion === "strong");
  const checked = {
    cut: (state.hasEvents || state.counters !== undefined) && claims.length + recoveries.length > 0,
    complete: (isWhole && claims.length > 0) || (required.has("complete") && labels.length + snapshots.length > 0),
    channels: isRestart || claims.some(({ channelState }) => typeof channelState === "boolean"),
    values: state.checkedValues || byRule,
  };
  const [value = "balance"] = state.shown;
  const advice: Record<Check, string> = {
    cut:
      claims.length === 0
        ? "label the checkpoints of each snapshot"
        : "log each send and receive, or counts of them with each checkpoint",
    complete:
      labels.length + snapshots.length === 0
        ? "label the checkpoints of each snapshot"
        : "give --require complete, and a snapshot that lacks a process fails",
    channels:
      trace.run.messages !== "logged"
        ? "log messages by name, and what each process records for its channels"
        : !isRecorded
          ? "log what each process records for each incoming channel"
          : claims.every(({ holds }) => holds === false)
            ? "they are compared once a cut is consistent"
            : checked.cut
              ? "log the names or the number of the recorded messages, or name their value with --conserve"
              : "log each send and receive, or counts of them with each checkpoint",
    values: trace.run.mpi
      ? "what the restart files contain is not read"
      : conserved
        ? "give --total, or log the value that each process starts with"
        : state.shown.length > 0
          ? `give --conserve ${value},AMOUNT, with the name of the value that messages carry`
          : "log a saved value such as a balance, and the amount of each message, and give --conserve",
  };
  // A claim that fails or is undecided has its own reason.
  const binding = {
    ...checked,
    channels:
      isRestart ||
      (claims.length > 0 &&
        claims.every(({ channelState, holds }) => channelState || !holds) &&
        (checked.channels || isRecorded)),
  };
  const wanted = new Set([...required, ...(conserved ? (["values"] as const) : [])]);
  const isVacuous =
    claims.length > 0 && state.isOfUse && !checked.cut && !checked.channels && !checked.values && wanted.size === 0;
  return {
    checked,
    unchecked: CHECKS.flatMap((check) => (checked[check] ? [] : { check, add: advice[check] })),
    unmet: [
      ...[...wanted].flatMap((check) =>
        binding[check] ? [] : `the check ${check} is required, and the log cannot support it`,
      ),
      ...(isVacuous ? ["a log of snapshots alone shows nothing unless its values are checked"] : []),
    ],
  };
}
