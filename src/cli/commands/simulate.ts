import { type Command, Option } from "commander";
import { displayName, readWhole } from "../../io/files.js";
import { readRules } from "../../io/load-rules.js";
import { readTrace } from "../../io/load-trace.js";
import { writeWhole } from "../../io/output.js";
import type { Variant } from "../../testbed/interface/protocol.js";
import type { SimulateOptions } from "../../testbed/judging/simulate.js";
import { InputError } from "../../trace/problems.js";
import { defineCommand, inputPaths, listed, option, readOptions, whole } from "../options.js";
import { settingOptions } from "../setting-options.js";
import { type SubjectFlags, subjectOptions, warnOfUnmet, withSubject } from "../subject.js";
import { EXIT, print, printResult, progress, tellLast, warn } from "../terminal.js";
import { readingFlags, type WorkloadFlags, workloadOptions } from "../workload-options.js";

interface Flags extends Omit<SimulateOptions, "script">, SubjectFlags, WorkloadFlags {
  readonly script?: string;
  readonly out?: string;
  readonly audit?: boolean;
  readonly json?: boolean;
}

const MOST_SCRIPT_MEGABYTES = 100;

export function protocolsCommand(program: Command): void {
  defineCommand(program, {
    name: "protocols",
    summary: "list the test-bed's protocols and recoveries, with what each assumes and promises",
    options: [option.json()],
    examples: ["--json"],
  }).action(async ({ json }: { json?: boolean }) => {
    const [{ protocols, recoveries }, { protocolsText }] = await Promise.all([
      import("../../testbed/protocols/registry.js"),
      import("../../report/text/testbed.js"),
    ]);
    const result = { format: 1, protocols: protocols(), recoveries: recoveries() };
    await printResult(json, result, (style) => protocolsText(result, style));
  });
}

export function simulateCommand(program: Command): void {
  defineCommand(program, {
    name: "simulate",
    summary: "run a checkpointing protocol on a random or a real workload, and write its event log with its claims",
    options: [
      subjectOptions(),
      new Option("--seed <n>", "one seed gives every protocol the same workload (default: 1)").argParser(whole),
      new Option("--script <file>", "take the workload from a file with lines such as: 5 p1 send p2"),
      new Option("--crash <process@time>", "add a crash, such as p1@500 or p1@500:hard; may be repeated").argParser(
        listed,
      ),
      new Option("--out <file>", "write the log here and print a summary (default: print the log)"),
      new Option("--audit", "also audit the log against the protocol's promises (exit 1 if one is broken)"),
      option.json(),
      workloadOptions(),
      settingOptions({ group: "The system and the workload:" }),
    ],
    examples: [
      "--protocol chandy-lamport --processes 4 --seed 7 --out run.jsonl",
      "--protocol lncc --script samples/testbed/lncc-figure2.script --audit --out run.jsonl",
      "--protocol lin-dow --disconnect-every 1000 --crash p2@700 --audit --out run.jsonl",
      "--protocol bcs --workload samples/figure6.trace --scheme staggered:10 --audit --out run.jsonl",
    ],
  }).action(async (flags: Flags) => {
    const { out, script, workload } = flags;
    const inputs = [...(script ? [script] : []), ...inputPaths(workload ?? [], readingFlags(flags))];
    await withSubject(flags, out === undefined ? [] : [out], inputs, (variant) => simulate(variant, flags));
  });
}

async function simulate(variant: Variant, flags: Flags): Promise<void> {
  const { out, script: path } = flags;
  const [
    { scenarioFor, runConfirmed },
    { simulationOf },
    { simulationText },
    { departuresOf, requireFit, workloadOf },
  ] = await Promise.all([
    import("../../testbed/judging/simulate.js"),
    import("../../testbed/judging/summary.js"),
    import("../../report/text/testbed.js"),
    import("../../testbed/workload/real.js"),
  ]);
  if (out === undefined && (flags.json || flags.audit))
    throw new InputError(`--${flags.json ? "json" : "audit"} prints a summary, so the log needs --out FILE`);
  const script = path === undefined ? undefined : await readWhole(path, MOST_SCRIPT_MEGABYTES);
  if (flags.workload !== undefined) requireFit(flags);
  const reading = { ...readOptions(readingFlags(flags)), keepText: false, onProgress: progress };
  const workload = flags.workload === undefined ? undefined : workloadOf(await readTrace(flags.workload, reading));
  const scenario = scenarioFor(variant, { ...flags, script, scriptName: path && displayName(path) }, workload);
  for (const message of workload ? departuresOf(workload, flags, scenario) : []) warn({ note: true, message });
  warnOfUnmet(variant, scenario.settings);
  const outcome = runConfirmed(variant, scenario);
  if (outcome.unfinished && !flags.audit) warn({ message: outcome.unfinished });
  if (out === undefined) {
    await print(outcome.log());
    return;
  }
  writeWhole(out, outcome.log());
  tellLast(`wrote ${out}`);
  const result = await simulationOf(variant, scenario, outcome, flags.audit ? await readRules() : undefined);
  if (result.verdict?.breaches.length) process.exitCode = EXIT.doesNotHold;
  await printResult(flags.json, result, (style) => simulationText(result, style));
}
