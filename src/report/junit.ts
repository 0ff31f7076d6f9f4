import { type AuditOptions, failsAudit } from "../audit/audit.js";
import type { Audit } from "../audit/result.js";
import { element, escaped } from "./markup.js";
import { claimSentence, doubtSentence, faultSentence, restoreSentence, sourceLines } from "./phrases.js";

interface Case {
  readonly group: string;
  readonly name: string;
  readonly outcome?: "failure" | "skipped" | "system-out";
  readonly lines: readonly string[];
}

/** A test case per claim, recovery, open doubt and finding rule. It has a failure exactly if the audit fails. */
export function junitXml(
  { claims, recoveries, findings, findingTotals, reasons, doubts, verdict }: Audit,
  name: string,
  failOn: AuditOptions["failOn"],
): string {
  const cases: Case[] = [
    ...claims.map(
      (claim): Case => ({
        group: "claims",
        name: claim.name,
        outcome: claim.holds ? undefined : "failure",
        lines: [claimSentence(claim), ...sourceLines(claim.witness?.sources)],
      }),
    ),
    ...recoveries.map(
      (recovery): Case => ({
        group: "recoveries",
        name: recovery.name,
        outcome: recovery.holds ? "system-out" : "failure",
        lines: [
          faultSentence(recovery) ?? [],
          restoreSentence(recovery),
          sourceLines(recovery.witness?.sources),
        ].flat(),
      }),
    ),
    ...(claims.length + recoveries.length === 0
      ? [
          {
            group: "claims",
            name: "there is something to check",
            outcome: "failure",
            lines: reasons.slice(0, 1),
          } as const,
        ]
      : []),
    ...doubts.map(
      (doubt): Case => ({
        group: "doubts",
        name: `the log is read without doubt: ${doubt.kind}`,
        outcome: "failure",
        lines: [doubtSentence(doubt), ...sourceLines(doubt.sources)],
      }),
    ),
    ...findingTotals.map(({ rule, severity, count, undecided }): Case => {
      const outcome = undecided
        ? "skipped"
        : count === 0
          ? undefined
          : failsAudit(severity, failOn)
            ? "failure"
            : "system-out";
      const listed = findings
        .filter((finding) => finding.rule === rule)
        .map(({ message, witness }) => [`${message}: ${witness.text}`, ...sourceLines(witness.sources)]);
      return {
        group: "findings",
        name: rule,
        outcome,
        lines: [
          undecided ? `cannot be decided: ${undecided}` : `${severity}: ${count} found, ${listed.length} listed`,
          ...listed.flat(),
        ],
      };
    }),
  ];
  if (verdict === "fail" && !cases.some(({ outcome }) => outcome === "failure"))
    cases.push({ group: "claims", name: "the required checks are made", outcome: "failure", lines: reasons });
  const titles = uniqueNames(cases.map((each) => each.name));
  const having = (outcome: string): number => cases.filter((each) => each.outcome === outcome).length;
  const totals = { name, tests: cases.length, failures: having("failure"), errors: 0, skipped: having("skipped") };
  const rows = cases.map(({ group, outcome, lines }, i) => {
    const body =
      outcome && element(outcome, outcome === "system-out" ? {} : { message: lines[0] }, lines.map(escaped).join("\n"));
    return element("testcase", { classname: `cutline.${group}`, name: titles[i] }, body);
  });
  return `<?xml version="1.0" encoding="UTF-8"?>\n${element("testsuites", totals, element("testsuite", totals, `\n${rows.join("\n")}\n`))}\n`;
}

/** CI servers merge cases of one name, and may then show only the one that passes. */
function uniqueNames(names: readonly string[]): string[] {
  const [own, used] = [new Set(names), new Map<string, number>()];
  return names.map((name) => {
    let count = (used.get(name) ?? 0) + 1;
    while (count > 1 && own.has(`${name} (${count})`)) count++;
    used.set(name, count);
    return count === 1 ? name : `${name} (${count})`;
  });
}
