import { basename } from "node:path";
import { type Command, Option } from "commander";
import { type AnalyzeOptions, analyze } from "../../analysis/analyze.js";
import { threadCrew } from "../../io/crew.js";
import { displayName } from "../../io/files.js";
import { analysisText } from "../../report/text/analysis.js";
import { option, traceCommand, whole } from "../options.js";
import { loadForPictures, type PictureFlags, pictureOptions, writeFigure, writePage } from "../pictures.js";
import { printResult, progress, warn } from "../terminal.js";
import { countingOptions } from "./count.js";

export const FINDINGS_ON_SCREEN = 2;

export function analyzeCommand(program: Command): void {
  traceCommand(program, {
    name: "analyze",
    summary: "verdicts, metrics and findings for a trace",
    several: true,
    options: [
      option.window(),
      option.rules(),
      new Option("--no-count", "do not count global checkpoints"),
      countingOptions(),
      new Option("--html <file>", "write an interactive report as one page").helpGroup("Pictures:"),
      pictureOptions(),
      new Option(
        "--max-findings <n>",
        `findings listed per rule (default: ${FINDINGS_ON_SCREEN}, or 20 in JSON)`,
      ).argParser(whole),
    ],
    examples: [
      "samples/figure6.trace",
      "samples/figure6.trace --checkpoints samples/figure6.checkpoints --from 8 --to 41 --json",
      "samples/figure6.trace --html report.html --svg figure6.svg --points",
    ],
  }).action(async (paths: string[], flags: PictureFlags & AnalyzeOptions) => {
    const { trace, rules } = await loadForPictures(paths, flags);
    const onScreen = !flags.json && flags.html === undefined;
    const analysis = await analyze(
      trace,
      rules,
      {
        ...flags,
        maxFindings: flags.maxFindings ?? (onScreen ? FINDINGS_ON_SCREEN : undefined),
        onWarning: warn,
        onProgress: progress,
      },
      threadCrew(),
    );
    await writeFigure(flags, ({ recoveryFigure }) => recoveryFigure(trace, undefined, flags));
    await writePage(flags, trace, rules, analysis, basename(displayName(paths[0])));
    await printResult(flags.json, analysis, (style) =>
      analysisText(
        analysis,
        displayName(paths[0]),
        trace.checkpoints.source,
        flags.maxFindings ?? FINDINGS_ON_SCREEN,
        style,
      ),
    );
  });
}
