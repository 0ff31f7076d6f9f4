import type { CheckResult } from "../analysis/check.js";
import { type Count, rounded } from "../analysis/count/result.js";
import type { FindingTotal } from "../analysis/findings/findings.js";
import type { Metrics } from "../analysis/metrics.js";
import type { CascadeStep, Recovery, Rollback } from "../analysis/recovery.js";
import type { Witness } from "../analysis/witness/types.js";
import type { Audit, ClaimResult, OpenDoubt, RecoveryResult, SnapshotContents } from "../audit/result.js";
import type { Check } from "../trace/claims.js";
import type { CheckpointSource } from "../trace/model.js";
import { type MessageRef, messageLabel } from "../trace/names.js";
import { printable } from "../trace/problems.js";
import type { Source } from "../trace/provenance.js";

/** By hand, as loading locale data would add a tenth to the start of a small command. */
export function grouped(whole: number | string): string {
  return `${whole}`.replace(/^\d+$/, (digits) => digits.replace(/\B(?=(\d{3})+$)/g, ","));
}

/** Two decimals, or three significant digits for a small number. */
export function brief(value: number): string {
  return `${Number(Math.abs(value) >= 1 ? value.toFixed(2) : value.toPrecision(3))}`;
}

export function plural(count: number, noun: string, many = `${noun}s`): string {
  return `${grouped(count)} ${count === 1 ? noun : many}`;
}

/** The first few, and how many are left out. */
export function some(items: readonly string[], most: number, separator = " ", total: number = items.length): string {
  if (total <= most) return items.join(separator);
  return `${items.slice(0, most).join(separator)} and ${grouped(total - most)} more`;
}

export function countPhrase(count: Count): string {
  if (count.exact)
    return count.value.length <= 30
      ? grouped(count.value)
      : `${rounded(BigInt(count.value), "nearest")} (rounded from an exact count)`;
  if (count.method === "estimate")
    return `about ${grouped(count.value)} (estimate; 95%: ${grouped(count.low)} to ${grouped(count.high)})`;
  if (count.low === "0") return `at most ${grouped(count.high)}`;
  return `between ${grouped(count.low)} and ${grouped(count.high)} (proven bounds)`;
}

export function sourcePhrase({ kind, name }: CheckpointSource): string {
  if (kind === "inline") return "the input itself";
  if (kind === "file") return `the checkpoint file ${name}`;
  return name === "paper" ? "the scheme paper (before each send, after each receive)" : `the scheme ${name}`;
}

export const UNDECIDED = "cannot be decided";

export function measured(value: number | null | undefined): string {
  return value === null || value === undefined ? UNDECIDED : brief(value);
}

export function worstRollbackPhrase({ worstRollback: worst }: Metrics): string {
  if (worst === null) return UNDECIDED;
  return `${worst.process} loses ${brief(worst.lostTime)}, back to ${worst.checkpoint}, in a failure ${worst.justBefore ? "just before" : "at"} ${worst.at}`;
}

export function claimSentence({
  checkpoints,
  criterion,
  partial,
  holds,
  witness,
  nearest,
  undecided,
  channelState,
}: ClaimResult): string {
  if (holds)
    return `${checkSentence({ holds, partial, criterion, checkpoints })}${channelState ? ", and its channel state is right" : ""}`;
  if (witness === null) return `${UNDECIDED}: ${undecided}`;
  return `${witness.text}${nearest ? `. ${witness.kind === "recovery" ? "The recovery line" : "The nearest valid global checkpoint"} is ${some(nearest, 20)}` : ""}`;
}

/** What a recovery restored and what that cost. */
export function restoreSentence(recovery: RecoveryResult): string {
  const { crashed, restored, lostEvents, lostTime, excessEvents, excessTime, redelivered } = recovery;
  const work = (events: number, time: number | null): string =>
    `${plural(events, "event")}${time === null ? "" : ` and ${brief(time)} time units`}`;
  const excess = excessEvents || excessTime ? `${work(excessEvents, excessTime)} more` : "no more";
  const states = restored.map(({ checkpoint, replayed }) => `${checkpoint}${replayed > 0 ? `+${replayed}` : ""}`);
  return [
    crashed.length > 0 && `${some(crashed, 8, ", ")} ${crashed.length > 1 ? "crash" : "crashes"}`,
    restored.length > 0 && `back to ${some(states, 8)}`,
    restored.length > 0 && `${work(lostEvents, lostTime)} undone${recovery.holds ? `, ${excess} than needed` : ""}`,
    redelivered > 0 && `${plural(redelivered, "message")} delivered again`,
  ]
    .filter(Boolean)
    .join("; ");
}

/** Why a recovery does not hold; undefined if it does. */
export function faultSentence({ witness, faults, undecided }: RecoveryResult): string | undefined {
  if (witness) return `${witness.text}${faults > 1 ? ` (and ${plural(faults - 1, "more fault")})` : ""}`;
  return undecided && `${UNDECIDED}: ${undecided}`;
}

/** What follows the outcome's word: all that holds, or the reasons. */
export function outcomePhrase({ verdict, reasons, claims, recoveries, unchecked }: Audit): string {
  const parts = [
    claims.length > 0 && (claims.length === 1 ? "the claim" : `all ${grouped(claims.length)} claims`),
    recoveries.length > 0 &&
      (recoveries.length === 1 ? "the recovery" : `all ${grouped(recoveries.length)} recoveries`),
  ];
  const passed = `${parts.filter(Boolean).join(" and ")} ${claims.length + recoveries.length === 1 ? "passes" : "pass"}`;
  const partial = claims.filter((claim) => claim.partial).length;
  const lacking = partial > 0 ? [`${grouped(partial)} ${partial === 1 ? "is" : "are"} partial`] : [];
  const open = unchecked.flatMap(({ check }) => (check === "complete" || claims.length === 0 ? [] : check));
  const passing = [passed, ...lacking, ...(open.length > 0 ? [`not checked: ${open.join(", ")}`] : [])];
  return (verdict === "pass" ? passing : [...reasons, ...lacking]).join("; ");
}

export const CHECK_MEANINGS: Readonly<Record<Check, string>> = {
  cut: "no message is received before a snapshot and sent after it",
  complete: "every process saves every snapshot",
  channels: "the recorded channel states are the messages in transit",
  values: "the saved values add up, or meet your rules",
};

export function sumPhrase({ sum, expected }: SnapshotContents): string | undefined {
  return sum === null
    ? undefined
    : `adds up to ${sum}${expected === null || expected === sum ? "" : `, not ${expected}`}`;
}

export const doubtSentence = ({ message, fix }: OpenDoubt): string => `${message}; ${fix}`;

const MOST_SOURCES = 12;

/** `FILE:LINE` and the log's own text, with its timestamp if the text does not show it. */
export function sourceLines(sources: readonly Source[] = [], most: number = MOST_SOURCES): string[] {
  const shown = sources.slice(0, most);
  const width = Math.max(...shown.map(({ file, line }) => `${file}:${line}`.length));
  const lines = shown.map(({ file, line, text, time }) => {
    const hasTime = time === undefined || shown.some((other) => other.time === time && other.text.includes(time));
    return printable(
      `${`${file}:${line}`.padEnd(width)}  ${text.replaceAll("\t", " ")}${hasTime ? "" : `  (at ${time})`}`,
    );
  });
  return sources.length > most
    ? [...lines, `and ${plural(sources.length - most, "more line")}; --json lists all`]
    : lines;
}

export const WITNESS_TITLES: Record<Witness["kind"], string> = {
  "z-path": "Z-path",
  "z-cycle": "Z-cycle",
  "tau-path": "τ-path",
  "s-path": "S-path",
  messages: "witness",
  window: "witness",
  facts: "witness",
  "channel-state": "witness",
  vectors: "witness",
  recovery: "witness",
  label: "witness",
  restore: "witness",
  incomplete: "witness",
  counters: "witness",
  "channel-size": "witness",
  value: "witness",
  sum: "witness",
};

export const MOST_LISTED = 12;

/** `messages` may be only the first `MOST_LISTED` of `total`. */
export function messageList(messages: readonly MessageRef[] | null, total: number = messages?.length ?? 0): string {
  if (messages === null) return UNDECIDED;
  const listed = messages.slice(0, MOST_LISTED).map((ref) => `${messageLabel(ref)} (${ref.from} to ${ref.to})`);
  return total === 0 ? "none" : some(listed, MOST_LISTED, ", ", total);
}

export function checkSentence({
  holds,
  partial,
  criterion,
  checkpoints,
}: Pick<CheckResult, "holds" | "partial" | "criterion" | "checkpoints">): string {
  const set = some(checkpoints, 20);
  if (!partial) return `${set} is ${holds ? "" : "not "}a ${criterion} global checkpoint`;
  return holds
    ? `${set} extends to a ${criterion} global checkpoint`
    : `no ${criterion} global checkpoint contains ${set}`;
}

export function rollbackReason({ failed, orphan, replayed }: Rollback): string {
  const forced = orphan && `${messageLabel(orphan)} from ${orphan.from} would be an orphan`;
  return [failed && "failed", forced, replayed.length > 0 && `replays ${some(replayed.map(messageLabel), 6)}`]
    .filter(Boolean)
    .join("; ");
}

export function cascadeSentence({ checkpoint, orphan }: CascadeStep, at: number): string {
  const name = messageLabel(orphan);
  const cause =
    orphan.sendTime !== null && orphan.sendTime > at
      ? `by its own clock, ${orphan.from} has not yet sent ${name}`
      : `${orphan.from} undoes sending ${name}`;
  return `${cause}, so ${orphan.to} goes back to ${checkpoint}`;
}

export function failurePhrase({ failed, line, at }: Pick<Recovery, "failed" | "line" | "at">, timed: boolean): string {
  return `a failure of ${failed.length === line.length ? "all processes" : some(failed, 8, ", ") || "no process"} at ${timed ? at : "the end"}`;
}

/** A rule that was not run does not count as having found nothing. */
export function noFindingsPhrase(totals: readonly FindingTotal[]): string {
  return `No findings, from ${plural(totals.filter(({ undecided }) => !undecided).length, "rule")}`;
}

export function jobPhrase(ranks: number, { pointToPoint = 0, collectiveCalls = 0 } = {}): string {
  return `${plural(ranks, "rank")}, ${plural(pointToPoint, "message")}, ${plural(collectiveCalls, "collective call")}`;
}
