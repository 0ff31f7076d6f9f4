import { type Command, Option } from "commander";
import { type LineOptions, lineQuery, listLines } from "../../analysis/lines/query.js";
import { lineIds } from "../../trace/names.js";
import { type InputFlags, loadInput, option, tellSource, traceCommand, whole } from "../options.js";
import { printRows, type RowFlags } from "../rows.js";

export function linesCommand(program: Command): void {
  traceCommand(program, {
    name: "lines",
    summary: "every global checkpoint that meets a criterion",
    several: true,
    options: [
      option.criterion(),
      option.containing(),
      new Option("--limit <n>", "stop after this many").argParser(whole),
      option.window(),
      option.rules(),
    ],
    examples: ["samples/figure6.trace", "samples/figure6.trace --criterion transitless --containing p2:3 --limit 5"],
  }).action(async (paths: string[], flags: InputFlags & LineOptions & RowFlags) => {
    const { trace, rules } = await loadInput(paths, flags);
    tellSource(trace);
    const lines = await listLines(await lineQuery(trace, rules, flags));
    await printRows(
      lines,
      (line) => lineIds(trace, line),
      `${flags.criterion} global checkpoints${flags.containing ? ` that contain ${flags.containing.join(" ")}` : ""}`,
      flags,
    );
  });
}
