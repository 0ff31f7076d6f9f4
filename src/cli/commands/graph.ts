import { type Command, Option } from "commander";
import { STANDARD_CRITERIA } from "../../analysis/graph/edges.js";
import type { GraphOptions } from "../../analysis/graph/export.js";
import { requireWritable, writeWhole } from "../../io/output.js";
import { graphDot } from "../../report/dot.js";
import { type InputFlags, inputPaths, loadInput, option, tellSource, traceCommand } from "../options.js";
import { print } from "../terminal.js";

export function graphCommand(program: Command): void {
  traceCommand(program, {
    name: "graph",
    summary: "the Z-, τ- or S-graph, as DOT or (with --json) graphlib JSON",
    several: true,
    options: [
      new Option("--criterion <name>", "Z, τ or S").choices(STANDARD_CRITERIA).default("consistent"),
      option.window(),
      new Option("--out <file>", "write to this file"),
    ],
    examples: ["samples/zigzag.trace --criterion strong"],
  }).action(async (paths: string[], flags: InputFlags & GraphOptions & { out?: string }) => {
    if (flags.out !== undefined) requireWritable(flags.out, inputPaths(paths, flags));
    const { trace } = await loadInput(paths, flags);
    tellSource(trace);
    const { graph } = await import("../../analysis/graph/export.js");
    const result = graph(trace, flags);
    const content = flags.json ? `${JSON.stringify(result)}\n` : graphDot(result);
    if (flags.out === undefined) await print(content);
    else writeWhole(flags.out, content);
  });
}
