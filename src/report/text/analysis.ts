import type { Analysis } from "../../analysis/analyze.js";
import type { Severity } from "../../rules/rule.js";
import type { CheckpointSource } from "../../trace/model.js";
import {
  brief,
  countPhrase,
  grouped,
  jobPhrase,
  measured,
  plural,
  some,
  sourcePhrase,
  worstRollbackPhrase,
} from "../phrases.js";
import { fields, type Style, screen, table, wrap } from "./layout.js";
import { witnessTeller } from "./witness.js";

const PAINT = { error: "red", warning: "yellow", info: "cyan" } as const satisfies Record<Severity, keyof Style>;

export function analysisText(
  analysis: Analysis,
  name: string,
  source: CheckpointSource,
  mostFindings: number,
  style: Style,
): string {
  const { processes, messages, mpi, checkpoints, window, metrics, pairs, lines } = analysis;
  const timed = metrics.meanLostTime !== null;
  const control = metrics.controlMessages > 0 ? `, ${plural(metrics.controlMessages, "control message")}` : "";
  const size = mpi
    ? jobPhrase(mpi.ranks, mpi)
    : `${plural(processes.length, "process", "processes")}${messages === null ? "" : `, ${plural(messages, "message")}`}`;
  const read = [
    `${style.bold(name)}: ${size}${control}${timed ? `, window ${window.from} to ${window.to}` : ""}`,
    `${plural(checkpoints.taken, "checkpoint")} from ${sourcePhrase(source)}`,
  ];
  const counts = Object.keys(pairs).map((criterion) => [
    criterion,
    grouped(pairs[criterion]),
    lines ? countPhrase(lines[criterion]) : "not counted",
  ]);
  const allExact = Object.values(lines ?? {}).every((count) => count.exact);
  const verdicts = [
    style.bold("Verdicts"),
    ...table([["", "pairs", "global checkpoints"], ...counts], allExact ? "lrr" : "lrl"),
    ...(allExact || analysis.undecided.length > 0
      ? []
      : [style.dim("  A larger --budget makes a count exact, or narrows it.")]),
    ...fields(
      [
        [
          "useless",
          checkpoints.useless === 0
            ? "none"
            : `${grouped(checkpoints.useless)} of ${plural(checkpoints.taken, "checkpoint")}`,
        ],
        ["RDT", trackabilityPhrase(analysis)],
        ["recovery line", `${some(analysis.recoveryLine, 20)} (at ${timed ? window.to : "the end"})`],
      ],
      style,
    ),
  ];
  const figures = fields(
    [
      ["checkpoints per process", brief(metrics.checkpointsPerProcess)],
      [
        "mean checkpoints skipped",
        `${measured(metrics.meanSkipped)}${timed ? ` (at worst ${metrics.worstSkipped})` : ""}`,
      ],
      ["mean time lost", measured(metrics.meanLostTime)],
      ["worst rollback", worstRollbackPhrase(metrics)],
    ],
    style,
  );
  return screen(
    read,
    verdicts,
    [style.bold("Metrics"), ...figures],
    findingLines(analysis, mostFindings, style),
    undecidedLines(analysis.undecided, style),
  );
}

function trackabilityPhrase({ rdt, messages }: Analysis): string {
  if (rdt === null)
    return `cannot be decided: ${messages === null ? "there are no messages" : "the trace is too large"}`;
  return rdt ? "yes: every Z-path has a causal path beside it" : "no: some rollback dependencies are not causal";
}

export function undecidedLines(undecided: readonly string[], style: Style): string[] {
  return undecided.length === 0
    ? []
    : [style.bold("Limits of this input"), ...undecided.map((text) => wrap(text, 4, style.width, "  - "))];
}

export function findingLines(
  { findings, findingTotals }: Pick<Analysis, "findings" | "findingTotals">,
  most: number,
  style: Style,
): string[] {
  const skipped = findingTotals.filter(({ undecided }) => undecided).map(({ rule }) => rule);
  const note =
    skipped.length > 0
      ? [style.dim(wrap(`rules that this input cannot decide: ${skipped.join(", ")}`, 2, style.width))]
      : [];
  if (findingTotals.every(({ count }) => count === 0)) {
    return [
      `${style.bold("Findings")}  ${style.green("none")}, from ${plural(findingTotals.length - skipped.length, "rule")}`,
      ...note,
    ];
  }
  const lines = [style.bold("Findings")];
  const tell = witnessTeller(11, style);
  for (const { rule, severity, count } of findingTotals) {
    const shown = findings.filter((finding) => finding.rule === rule).slice(0, most);
    const listed = shown.length;
    const lead = `  ${style[PAINT[severity]](severity.padEnd(9))}`;
    if (listed === 0 && count > 0) lines.push(`${lead}${rule}: ${grouped(count)}, not listed`);
    for (const { message, witness } of shown)
      lines.push(wrap(`${message} [${rule}]`, 11, style.width, lead), ...tell(witness));
    if (listed > 0 && listed < count)
      lines.push(wrap(`and ${grouped(count - listed)} more of ${rule}; --max-findings N lists them`, 11, style.width));
  }
  return [...lines, ...note];
}
