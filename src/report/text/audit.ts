import { accountOf } from "../../analysis/witness/steps.js";
import type { WatchEvent } from "../../audit/live/watcher.js";
import type { Audit, ClaimResult, RecoveryResult } from "../../audit/result.js";
import { CHECKS } from "../../trace/claims.js";
import type { CheckpointSource } from "../../trace/model.js";
import { printable } from "../../trace/problems.js";
import {
  CHECK_MEANINGS,
  doubtSentence,
  faultSentence,
  grouped,
  outcomePhrase,
  plural,
  restoreSentence,
  some,
  sourceLines,
  sourcePhrase,
  sumPhrase,
} from "../phrases.js";
import { findingLines, undecidedLines } from "./analysis.js";
import { type Style, screen, verbatim, wrap } from "./layout.js";
import { witnessLines } from "./witness.js";

const MOST_CLAIMS = 20;
const INDENT = 13;
const IN_DOUBT = "  these findings may be wrong, because of the doubts below";

/** Never wrapped, so that it is the last line. */
function verdictLine(audit: Audit, style: Style): string {
  const paint = { pass: style.green, fail: style.red, undecided: style.yellow }[audit.outcome];
  return `${paint(`${audit.outcome.toUpperCase()}:`)} ${outcomePhrase(audit)}`;
}

function coverageLines({ checked, unchecked, claims }: Audit, style: Style): string[] {
  const row = (word: string, text: string): string => wrap(text, INDENT, style.width, `  ${word}`.padEnd(INDENT));
  const made = CHECKS.filter((check) => checked[check]);
  if (claims.length === 0) return [];
  return [
    ...(made.length > 0 ? [style.bold("Checked"), ...made.map((check) => row(check, CHECK_MEANINGS[check]))] : []),
    ...(unchecked.length > 0 ? [style.bold("Not checked"), ...unchecked.map(({ check, add }) => row(check, add))] : []),
  ];
}

function doubtLines({ doubts, assumptions }: Audit, style: Style): string[][] {
  const item = (text: string): string => wrap(printable(text), 4, style.width, "  - ");
  const open = doubts.flatMap((doubt) => [
    item(doubtSentence(doubt)),
    ...verbatim(sourceLines(doubt.sources), 6, style),
  ]);
  return [
    open.length > 0 ? [style.bold("Doubts that could change the outcome"), ...open] : [],
    assumptions.length > 0 ? [style.bold("Assumed"), ...assumptions.map(item)] : [],
  ];
}

function lead(holds: boolean | null, style: Style): string {
  const [word, paint] = holds
    ? ["passes", style.green]
    : holds === null
      ? ["undecided", style.yellow]
      : ["fails", style.red];
  return `  ${paint(word.padEnd(INDENT - 2))}`;
}

function recoveryLines(recovery: RecoveryResult, style: Style): string[] {
  const fault = faultSentence(recovery);
  return [
    wrap(`${recovery.name}: ${restoreSentence(recovery)}`, INDENT, style.width, lead(recovery.holds, style)),
    ...(fault ? [wrap(fault, INDENT, style.width)] : []),
    ...verbatim(sourceLines(recovery.witness?.sources), INDENT + 2, style),
  ];
}

/** A long list shows only what does not hold. */
function section<T extends { holds: boolean | null }>(
  title: string,
  results: readonly T[],
  lines: (result: T, style: Style) => string[],
  style: Style,
): string[] {
  const shown = results.length <= MOST_CLAIMS ? results : results.filter(({ holds }) => !holds).slice(0, MOST_CLAIMS);
  const hidden = results.length - shown.length;
  const holding = results.filter(({ holds }) => holds).length;
  const rest =
    hidden > 0 ? [`  ${grouped(hidden)} not shown, of which ${grouped(holding)} pass; --json lists all`] : [];
  return results.length > 0 ? [style.bold(title), ...shown.flatMap((result) => lines(result, style)), ...rest] : [];
}

function claimLines(
  { name, criterion, checkpoints, partial, holds, witness, nearest, undecided, channelState, contents }: ClaimResult,
  style: Style,
): string[] {
  const kind = [
    holds ? criterion : `tested as ${criterion}`,
    partial && "partial",
    channelState !== undefined && "with channel state",
    contents && sumPhrase(contents),
  ]
    .filter(Boolean)
    .join(", ");
  const detail = (text: string | null | undefined): string[] => (text ? [wrap(text, INDENT, style.width)] : []);
  const other = witness?.kind === "recovery" ? "the recovery line is" : "nearest valid global checkpoint:";
  return [
    wrap(`${name}: ${some(checkpoints, 6)} (${kind})`, INDENT, style.width, lead(holds, style)),
    ...(witness ? witnessLines(witness, INDENT, style) : []),
    ...verbatim(sourceLines(witness?.sources), INDENT + 2, style),
    ...detail(undecided && `cannot be decided: ${undecided}`),
    ...detail(nearest && `${other} ${some(nearest, 20)}`),
  ];
}

/** A snapshot that does not add up has its lines under its claim already. */
function withoutRepeats(audit: Audit): Audit {
  const findings = audit.findings.map((each) =>
    each.witness.kind === "sum" ? { ...each, witness: { ...each.witness, sources: [] } } : each,
  );
  return { ...audit, findings };
}

export function auditText(
  audit: Audit,
  name: string,
  source: CheckpointSource,
  mostFindings: number,
  style: Style,
): string {
  const { claims, processes } = audit;
  const isInDoubt = audit.findings.length > 0 && audit.doubts.length > 0;
  const heading = `${style.bold(name)}: ${plural(processes.length, "process", "processes")}, ${plural(claims.length, "claim")}, checkpoints from ${sourcePhrase(source)}`;
  return screen(
    [heading],
    section("Claims", claims, claimLines, style),
    section("Recoveries", audit.recoveries, recoveryLines, style),
    [...findingLines(withoutRepeats(audit), mostFindings, style), ...(isInDoubt ? [style.dim(IN_DOUBT)] : [])],
    undecidedLines(audit.undecided, style),
    coverageLines(audit, style),
    ...doubtLines(audit, style),
    [verdictLine(audit, style)],
  );
}

export function watchText(event: WatchEvent, style: Style): string {
  if (event.type === "recovery-line") return `recovery line: ${event.line.join(" ")}\n`;
  if (event.type === "useless")
    return `${style.yellow("useless:")} ${event.checkpoint}, as ${event.closedBy.message} from ${event.closedBy.from} to ${event.closedBy.to} closes a Z-cycle\n`;
  if (event.type === "claim") {
    const { source, name, witness } = event;
    const told = `${style.red("broken:")} ${source === "label" ? "label" : "claim"} ${name}:`;
    const why = accountOf(witness) ? [told, ...witnessLines(witness, 2, style, false)] : [`${told} ${witness.text}`];
    return screen([...why, ...verbatim(sourceLines(witness.sources), 2, style)]);
  }
  if (event.type !== "end") return `${event.type}: ${event.process}\n`;
  const { audit, recoveryLine, useless } = event;
  const isIdle = audit.claims.length + audit.recoveries.length === 0 && audit.reasons.length === 1;
  return screen([
    `end: recovery line ${recoveryLine.join(" ")}, ${plural(useless, "useless checkpoint")}`,
    ...section(
      "Recoveries",
      audit.recoveries.filter(({ holds }) => !holds),
      recoveryLines,
      style,
    ),
    ...doubtLines(audit, style).flat(),
    isIdle ? "no claim to check" : verdictLine(audit, style),
  ]);
}

/** The last line of a watch that is interrupted. With `judged`, all that had been written was read and judged. */
export function stoppedText({ broken, judged }: { broken: number; judged: boolean }, style: Style): string {
  if (broken > 0)
    return `${style.red("FAIL:")} stopped before the closing audit, with ${plural(broken, "broken claim")}\n`;
  return judged
    ? "stopped before the closing audit, with no claim broken so far\n"
    : `${style.yellow("UNDECIDED:")} stopped before all of the log was judged\n`;
}
