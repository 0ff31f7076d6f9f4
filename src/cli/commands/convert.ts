import { type Command, Option } from "commander";
import { TARGETS, type Target, writeTrace } from "../../formats/write.js";
import { requireWritable, writeWhole } from "../../io/output.js";
import { defineCommand, type InputFlags, inputPaths, loadInput, option } from "../options.js";
import { print, warn } from "../terminal.js";

export function convertCommand(program: Command): void {
  defineCommand(program, {
    name: "convert",
    summary: "write a run in another format",
    options: [
      new Option("--to <format>", "the format to write").choices(TARGETS).makeOptionMandatory(),
      new Option("--out <file>", "write to this file"),
      option.claims(),
      option.reading(),
    ],
    examples: ["samples/zigzag.trace --to jsonl", "samples/audit/snapshot.good.jsonl --to shiviz --out snapshot.log"],
  })
    .argument("<file...>", "the files or folder of one run, or - for standard input")
    .action(async (paths: string[], flags: InputFlags & { to: Target; out?: string }) => {
      if (flags.out !== undefined) requireWritable(flags.out, inputPaths(paths, flags));
      const { trace } = await loadInput(paths, flags);
      const content = writeTrace(trace, flags.to, (message) => warn({ message }));
      if (flags.out === undefined) await print(content);
      else writeWhole(flags.out, content);
    });
}
