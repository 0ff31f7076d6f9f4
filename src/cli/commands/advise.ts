import { basename, extname } from "node:path";
import { type Command, Option } from "commander";
import type { AdviseOptions } from "../../analysis/advice/advise.js";
import { DEFAULT_SECONDS } from "../../analysis/advice/budget.js";
import { analyze } from "../../analysis/analyze.js";
import { requireTextNames } from "../../formats/text/write.js";
import { type Target, writeTrace } from "../../formats/write.js";
import { displayName } from "../../io/files.js";
import { writeWhole } from "../../io/output.js";
import { adviceText } from "../../report/text/advice.js";
import { CONTROL_SEND, type Trace } from "../../trace/model.js";
import { InputError } from "../../trace/problems.js";
import { decimal, option, traceCommand } from "../options.js";
import { loadForPictures, type PictureFlags, pictureOptions, writeFigure, writePage } from "../pictures.js";
import { printResult, progress, tellLast, warn } from "../terminal.js";

const BY_EXTENSION = new Map<string, Target>([
  [".trace", "text"],
  [".txt", "text"],
  [".csv", "csv"],
  [".shiviz", "shiviz"],
]);

export function adviseCommand(program: Command): void {
  traceCommand(program, {
    name: "advise",
    summary: "the fewest checkpoints to add so that none is useless",
    several: true,
    options: [
      new Option("--out <file>", "write the trace with them added, as .trace, .csv, .shiviz or else JSON Lines"),
      new Option(
        "--seconds <n>",
        `the search's budget, as the work of about this many seconds (default: ${DEFAULT_SECONDS})`,
      ).argParser(decimal),
      new Option("--html <file>", "write an interactive report of the result as one page").helpGroup("Pictures:"),
      pictureOptions(),
      option.window().map((each) => each.helpGroup("Pictures:")),
    ],
    examples: ["samples/domino.jsonl", "samples/domino.jsonl --out cured.jsonl --svg cured.svg"],
  }).action(async (paths: string[], flags: PictureFlags & AdviseOptions) => {
    const { out, html, svg } = flags;
    if ((html ?? svg) === undefined && (flags.from ?? flags.to) !== undefined)
      throw new InputError("--from and --to only choose what --html and --svg show; advice covers the whole trace");
    const { trace, rules } = await loadForPictures(paths, { ...flags, keepText: true });
    const { source } = trace.checkpoints;
    if (source.kind === "scheme" && flags.scheme === undefined)
      warn({
        note: true,
        message: "the input has no checkpoints of its own; give yours with --checkpoints or --scheme",
      });
    const { advise, advised } = await import("../../analysis/advice/advise.js");
    progress("searching");
    const advice = await advise(trace, flags);
    const result = advised(trace, advice);
    const name = displayName(paths[0]);
    if (out !== undefined) writeAdvised(out, result.trace);
    await writeFigure(flags, ({ adviceFigure }) => adviceFigure(result, advice, flags));
    if (html !== undefined) {
      const analysis = await analyze(result.trace, rules, { from: flags.from, to: flags.to, onProgress: progress });
      await writePage(flags, result.trace, rules, analysis, basename(name), undefined, { advice, added: result.added });
    }
    await printResult(flags.json, advice, (style) => adviceText(advice, name, source, style));
  });
}

function writeAdvised(file: string, trace: Trace): void {
  const wanted = BY_EXTENSION.get(extname(file).toLowerCase()) ?? "jsonl";
  const obstacle = wanted === "text" ? whyNotText(trace) : undefined;
  if (obstacle) warn({ message: `${file} is written as JSON Lines, which every command reads, since ${obstacle}` });
  const content = writeTrace(asOwn(trace), obstacle ? "jsonl" : wanted, (message) => warn({ message }));
  writeWhole(file, content);
  tellLast(`wrote the trace ${file}`);
}

function whyNotText(trace: Trace): string | undefined {
  // Read back as ordinary messages, they could close new Z-cycles.
  if (trace.run.kind.includes(CONTROL_SEND)) return "trace text cannot mark control messages";
  try {
    requireTextNames(trace);
    return undefined;
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return "trace text cannot contain all its names";
  }
}

/** The checkpoints of a scheme must be written too, as the scheme alone no longer gives them. */
function asOwn(trace: Trace): Trace {
  const { checkpoints, history } = trace;
  return {
    ...trace,
    checkpoints: { ...checkpoints, source: { ...checkpoints.source, kind: "inline" } },
    history: history && { ...history, whole: asOwn(history.whole) },
  };
}
