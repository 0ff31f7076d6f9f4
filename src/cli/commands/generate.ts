import { type Command, Option } from "commander";
import { traceText } from "../../formats/text/write.js";
import { requireWritable, writeWhole } from "../../io/output.js";
import { generateTrace, type RunShape } from "../../trace/generate.js";
import { InputError } from "../../trace/problems.js";
import { defineCommand, whole } from "../options.js";
import { shapeOptions } from "../shape-options.js";
import { print } from "../terminal.js";

export function generateCommand(program: Command): void {
  defineCommand(program, {
    name: "generate",
    summary: "a seeded random run as trace text, by default in the paper's shape",
    options: [
      shapeOptions(false),
      new Option("--seed <n>", "the same seed gives the same run (default: 1)").argParser(whole),
      new Option("--out <file>", "write to this file"),
    ],
    examples: ["--processes 4 --messages 3 --seed 7", "--topology ring --fifo --scheme random:100 --out ring.trace"],
  }).action(async (flags: RunShape & { out?: string }) => {
    if (flags.peers !== undefined && (flags.topology ?? "random") !== "random")
      throw new InputError("--peers applies to the random topology only");
    if (flags.out !== undefined) requireWritable(flags.out, []);
    const text = traceText(generateTrace(flags), flags.scheme !== undefined);
    if (flags.out === undefined) await print(text);
    else writeWhole(flags.out, text);
  });
}
