import { type Command, Option } from "commander";
import { requireWritable, writeWhole } from "../../io/output.js";
import { defineCommand, inputPaths } from "../options.js";
import { print, progress, tell, warn } from "../terminal.js";

export function initCommand(program: Command): void {
  defineCommand(program, {
    name: "init",
    summary: "draft a mapping file for a log in words or keys of its own",
    options: [new Option("--out <file>", "write to this file")],
    examples: ["samples/audit/shop", "samples/audit/shop --out shop.mapping"],
  })
    .argument("<log...>", "the files or folder of one run, or - for standard input")
    .action(async (paths: string[], { out }: { out?: string }) => {
      if (out !== undefined)
        requireWritable(
          out,
          inputPaths(paths, {}).filter((path) => !path.endsWith(".mapping")),
        );
      const { draftMapping } = await import("../../io/load-draft.js");
      const text = await draftMapping(paths, { onWarning: warn, onProgress: progress });
      if (out === undefined) await print(text);
      else writeWhole(out, text);
      if (/^unsure:/m.test(text))
        tell("some guesses could change the verdict; check the lines that start with unsure:");
    });
}
