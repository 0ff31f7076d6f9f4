import { type Command, Option } from "commander";
import { audit } from "../../audit/audit.js";
import { parseTrace } from "../../formats/read.js";
import { readRules } from "../../io/load-rules.js";
import { writeWhole } from "../../io/output.js";
import { some } from "../../report/phrases.js";
import { PROMISES, type PromiseName, type Variant } from "../../testbed/interface/protocol.js";
import type { HuntOptions } from "../../testbed/search/hunt.js";
import { fullSettings } from "../../testbed/workload/settings.js";
import { InputError } from "../../trace/problems.js";
import { defineCommand, listed, option, whole } from "../options.js";
import { settingOptions } from "../setting-options.js";
import { type SubjectFlags, scopeOptions, subjectOptions, warnOfUnmet, withSubject } from "../subject.js";
import { EXIT, printResult, progress, tellLast, warn } from "../terminal.js";

interface Flags extends HuntOptions, SubjectFlags {
  readonly promise?: PromiseName[];
  readonly out?: string;
  readonly json?: boolean;
}

export function huntCommand(program: Command): void {
  defineCommand(program, {
    name: "hunt",
    summary: "search seeds and hostile delays for a broken promise, and shrink the run that shows it (exit 1)",
    options: [
      subjectOptions(),
      new Option("--out <file>", "write the shrunk event log here, with a .script and an .svg beside it"),
      new Option("--runs <n>", "how many seeds to try (default: 1000)").argParser(whole),
      new Option("--seed <n>", "the first seed (default: 1)").argParser(whole),
      new Option("--promise <name>", `test this instead of its own promises: ${PROMISES.join(", ")}`).argParser(listed),
      new Option("--exhaustive", "try every run of --processes (default: 3) within a small scope, and not random ones"),
      scopeOptions(20_000_000),
      option.json(),
      settingOptions({ group: "Settings, each drawn anew for every seed unless given:", withDefaults: false }),
    ],
    examples: [
      "--protocol koo-toueg --runs 50 --out broken.jsonl",
      "--protocol chandy-lamport --exhaustive --processes 2 --sends 3",
    ],
  }).action(async (flags: Flags) => {
    const stem = flags.out?.replace(/(?<=[^\\/])\.[^.\\/]*$/, "");
    const files = flags.out === undefined ? [] : [flags.out, `${stem}.script`, `${stem}.svg`];
    if (new Set(files).size < files.length) throw new InputError("--out names the event log, such as broken.jsonl");
    await withSubject(flags, files, [], (variant) => hunt(variant, flags, files));
  });
}

async function hunt(variant: Variant, flags: Flags, files: string[]): Promise<void> {
  warnOfUnmet(variant, fullSettings(flags, variant.assumes));
  const [{ huntVariant }, { huntText }, { breachFigure }] = await Promise.all([
    import("../../testbed/search/hunt.js"),
    import("../../report/text/testbed.js"),
    import("../../report/diagram/breach.js"),
  ]);
  const rules = await readRules();
  const result = await huntVariant(variant, rules, { ...flags, promises: flags.promise, onProgress: progress });
  const { counterexample: found } = result;
  if (result.verdict !== "kept") process.exitCode = EXIT.doesNotHold;
  if (found && files.length > 0) {
    writeWhole(files[0], found.log);
    writeWhole(files[1], `# ${result.protocol} breaks ${found.breach.promise}\n${found.script}`);
    const trace = parseTrace(found.log);
    try {
      writeWhole(files[2], breachFigure(trace, await audit(trace, rules), result.protocol, found.breach));
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      warn({ message: `no diagram: ${error.message.split(";")[0]}` });
      files.pop();
    }
    for (const { process, exchanges } of found.conversations ?? []) {
      for (const [ending, key] of [
        ["in", "event"],
        ["out", "answer"],
      ] as const) {
        files.push(files[1].replace(/script$/, `${process}.${ending}`));
        writeWhole(
          files[files.length - 1],
          exchanges.map((exchange) => `${exchange[key]}\n`),
        );
      }
    }
    tellLast(`wrote ${some(files, 9, ", ")}`);
  }
  await printResult(flags.json, result, (style) => huntText(result, style));
}
