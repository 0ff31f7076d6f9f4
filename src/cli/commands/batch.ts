import { type Command, InvalidArgumentError, Option } from "commander";
import type { BatchOptions, BatchResult } from "../../batch/batch.js";
import type { Shard } from "../../batch/plan.js";
import { SIMULATED } from "../../batch/plan.js";
import { grouped, plural } from "../../report/phrases.js";
import { comparisonText } from "../../report/text/comparison.js";
import { decimal, defineCommand, listed, option, readOptions, whole } from "../options.js";
import { settingOptions } from "../setting-options.js";
import { shapeOptions } from "../shape-options.js";
import { programOptions } from "../subject.js";
import { EXIT, printResult, progress, tell, warn } from "../terminal.js";
import { readingFlags, workloadOptions } from "../workload-options.js";

interface Flags {
  readonly out: string;
  readonly json?: boolean;
  readonly program?: string;
}

const MOST_TROUBLES = 10;
/** The reading options that a batch has with or without a workload. */
const OWN = ["control", "scheme"];

function shard(text: string): Shard {
  const match = /^(\d{1,9})\/(\d{1,9})$/.exec(text);
  if (match === null) throw new InvalidArgumentError("Write I/N, such as 2/8.");
  return { index: Number(match[1]), of: Number(match[2]) };
}

function outOption(): Option {
  return new Option("--out <folder>", "where the results, the report and its plots go").makeOptionMandatory();
}

async function report(result: BatchResult, { out, json, program }: Flags): Promise<void> {
  const { runs, resumed, errors, verified, unverified, broken, comparison, troubles } = result;
  for (const { run, name, message } of troubles.slice(0, MOST_TROUBLES))
    tell(`run ${run} (${name}): ${message.split("\n")[0]}`);
  if (troubles.length > MOST_TROUBLES) tell(`and ${troubles.length - MOST_TROUBLES} more; runs.jsonl has them all`);
  if (unverified + broken > 0) process.exitCode = EXIT.doesNotHold;
  else if (runs > 0 && (errors === runs || (program !== undefined && errors > 0))) process.exitCode = EXIT.badInput;
  const parts = [
    plural(runs, "run") + (resumed > 0 ? ` (${grouped(resumed)} already done)` : ""),
    plural(errors, "error"),
    comparison && `${grouped(broken)} with a broken promise`,
    verified + unverified > 0 &&
      `${grouped(verified)} verified from the definitions${unverified > 0 ? `, ${grouped(unverified)} NOT` : ""}`,
  ];
  await printResult(
    json,
    result,
    (style) =>
      `${comparison ? `${comparisonText(comparison, style)}\n` : ""}${parts.filter(Boolean).join(", ")}\nwrote report.html, with its plots and tables, in ${out}\n`,
  );
}

export function batchCommand(program: Command): void {
  defineCommand(program, {
    name: "batch",
    summary: "analyse many files, generated runs or protocols, with means and plots; the same command resumes it",
    options: [
      outOption(),
      new Option("--runs <n>", "generate this many runs per combination of the swept options").argParser(whole),
      new Option(
        "--protocols <a,b>",
        "simulate these on the same workloads, with the defaults of simulate and 20 runs",
      ).argParser(listed),
      programOptions("simulate this program too, in any language"),
      workloadOptions(OWN),
      new Option(
        "--least-forced [seconds]",
        "also find the fewest forced checkpoints that would do, on this budget for each run",
      )
        .argParser(decimal)
        .preset("2"),
      new Option("--seed <n>", "the first generated run's seed (default: 1)").argParser(whole),
      new Option(
        "--verify",
        "recheck pairs and reported global checkpoints straight from the definitions (exit 1 unless all agree)",
      ),
      new Option("--jobs <n>", "threads (default: one per core)").argParser(whole),
      new Option("--shard <i/n>", "do only every nth run from the ith, for merge to join").argParser(shard),
      option.window(),
      option.rules(),
      option.control(),
      new Option("--no-count", "do not count global checkpoints"),
      option.budget(),
      option.json(),
      shapeOptions(true),
      settingOptions({ group: "Swept options of --protocols:", sweep: true, names: SIMULATED }),
    ],
    examples: [
      "--runs 5 --processes 4,8 --scheme paper,periodic:100 --verify --out sweep",
      "samples/figure6.trace samples/zigzag.trace --out files",
      "--protocols koo-toueg,mutable,bcs --runs 3 --out comparison",
      "--protocols bcs,hmnr --workload samples/figure6.trace --scheme jittered:10 --least-forced --runs 3 --out real",
    ],
  })
    .argument("[file...]", "trace files, or folders of them")
    .action(async (inputs: string[], flags: Flags & BatchOptions & { rules?: string[] }) => {
      const { batch } = await import("../../batch/batch.js");
      const reading = readOptions(readingFlags({ ...flags, scheme: undefined }, OWN));
      await report(
        await batch(flags.out, {
          ...flags,
          inputs,
          reading,
          ruleFiles: flags.rules,
          onProgress: progress,
          onWarning: warn,
        }),
        flags,
      );
    });
}

export function mergeCommand(program: Command): void {
  defineCommand(program, {
    name: "merge",
    summary: "join the shards of a batch, and name any that are missing or doubled",
    options: [outOption(), option.json()],
    examples: ["shards/* --out all"],
  })
    .argument("<folder...>", "the --out folders of the shards")
    .action(async (folders: string[], flags: Flags) => {
      const { merge } = await import("../../batch/merge.js");
      await report(merge(flags.out, folders), flags);
    });
}
