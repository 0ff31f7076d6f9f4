import { basename } from "node:path";
import { type Command, Option } from "commander";
import { analyze } from "../../analysis/analyze.js";
import { type AuditOptions, audit, checkOptions, THRESHOLDS } from "../../audit/audit.js";
import { displayName } from "../../io/files.js";
import { writeWhole } from "../../io/output.js";
import { junitXml } from "../../report/junit.js";
import { auditText } from "../../report/text/audit.js";
import { withoutAnalyzeOnly } from "../../rules/rule.js";
import { InputError } from "../../trace/problems.js";
import { listed, option, traceCommand, whole } from "../options.js";
import { loadForPictures, type PictureFlags, pictureOptions, writeFigure, writePage } from "../pictures.js";
import { EXIT, printResult, tellLast } from "../terminal.js";
import { FINDINGS_ON_SCREEN } from "./analyze.js";

export function judgingOptions(): Option[] {
  return [
    option.claims(),
    option.rules(),
    new Option("--conserve <state,message>", "a saved value and the one that messages carry, such as balance,amount"),
    new Option(
      "--total <n>",
      "what each snapshot must add up to (default: the sum at the start, or else all must agree)",
    ),
    new Option("--require <checks>", "checks that must be made: cut, complete, channels, values").argParser(listed),
    new Option("--fail-on <severity>", "findings of this severity or worse fail the audit")
      .choices(THRESHOLDS)
      .default("error"),
  ];
}

export function auditCommand(program: Command): void {
  traceCommand(program, {
    name: "audit",
    summary: "check every claim and recovery in an implementation's logs, with a witness for each that fails (exit 1)",
    several: true,
    options: [
      judgingOptions(),
      new Option("--max-findings <n>", "findings listed per rule").argParser(whole),
      new Option("--junit <file>", "write JUnit XML"),
      new Option("--html <file>", "write an interactive report with each claim on the diagram"),
      pictureOptions(),
      option.window(),
    ],
    examples: ["samples/audit/snapshot.good.jsonl", "samples/audit/vectors.good --junit audit.xml --html audit.html"],
  }).action(async (paths: string[], flags: PictureFlags & AuditOptions) => {
    if ((flags.html ?? flags.svg) === undefined && (flags.from ?? flags.to) !== undefined)
      throw new InputError("--from and --to only choose what --html and --svg show; an audit covers the whole log");
    checkOptions(flags);
    const { trace, rules } = await loadForPictures(paths, { ...flags, keepText: true });
    const result = await audit(trace, rules, flags);
    const name = displayName(paths[0]) + (paths.length > 1 ? ` and ${paths.length - 1} more` : "");
    if (result.verdict === "fail") process.exitCode = EXIT.doesNotHold;
    if (flags.junit !== undefined) {
      writeWhole(flags.junit, junitXml(result, name, flags.failOn));
      tellLast(`wrote ${flags.junit}`);
    }
    await writeFigure(flags, ({ auditFigure }) => auditFigure(trace, result, flags));
    if (flags.html !== undefined)
      await writePage(
        flags,
        trace,
        rules,
        await analyze(trace, withoutAnalyzeOnly(rules), { ...flags, count: false, maxFindings: 0 }),
        basename(name),
        result,
      );
    await printResult(flags.json, result, (style) =>
      auditText(result, name, trace.checkpoints.source, flags.maxFindings ?? FINDINGS_ON_SCREEN, style),
    );
  });
}
