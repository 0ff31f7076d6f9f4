import { Option } from "commander";
import type { Program } from "../io/load-program.js";
import { requireWritable } from "../io/output.js";
import { HAZARDS } from "../testbed/interface/conditions.js";
import type { Variant } from "../testbed/interface/protocol.js";
import { HAZARD_SETTINGS, type Settings, unmet } from "../testbed/workload/settings.js";
import { InputError } from "../trace/problems.js";
import { decimal, whole } from "./options.js";
import { warn } from "./terminal.js";

/** What a command of the test-bed runs. */
export interface SubjectFlags extends Partial<Program> {
  readonly protocol?: string;
}

export function programOptions(help = "a protocol in any language, started once for each process"): Option[] {
  return [
    new Option("--program <command>", help),
    new Option(
      "--like <protocol>",
      "give the program that protocol's promises, assumptions and way of claiming global checkpoints",
    ),
    new Option("--reply-time <seconds>", "how long to wait for each of its answers (default: 5)").argParser(decimal),
  ];
}

export function subjectOptions(): Option[] {
  return [
    new Option(
      "--protocol <name>",
      "one from `cutline protocols`, or your own file; a recovery and options follow as in uncoordinated+causal and lncc:printed",
    ).conflicts(["program", "like", "replyTime"]),
    ...programOptions(),
  ];
}

/** Loads the protocol or starts the program, and makes sure that no output would replace it or another input. */
export async function withSubject(
  { protocol, program, like, replyTime }: SubjectFlags,
  outputs: readonly string[],
  inputs: readonly string[],
  use: (variant: Variant) => Promise<void>,
): Promise<void> {
  const subject = program === undefined ? protocol : { program, like, replyTime };
  if (subject === undefined) throw new InputError("give --protocol NAME, or --program COMMAND");
  const [{ withVariant }, { splitSpec }] = await Promise.all([
    import("../io/load-program.js"),
    import("../testbed/protocols/registry.js"),
  ]);
  const sources = [splitSpec(protocol ?? like ?? "").name, ...(program?.split(/[\s"']+/) ?? [])].filter(Boolean);
  for (const output of outputs) requireWritable(output, [...sources, ...inputs]);
  await withVariant(subject, use);
}

export function warnOfUnmet({ label, assumes, withstands }: Variant, settings: Settings): void {
  for (const need of unmet(settings, assumes))
    warn({ message: `${label} assumes ${need}, which these settings do not give` });
  for (const hazard of HAZARDS)
    if (settings[HAZARD_SETTINGS[hazard]] && !withstands.includes(hazard))
      warn({ message: `${label} does not say that it withstands ${hazard}, which these settings bring` });
}

/** The bounds of an exhaustive search. */
export const scopeOptions = (states: number): Option[] =>
  [
    new Option("--sends <n>", "the most messages in a run of the exhaustive search (default: 2)"),
    new Option("--rounds <n>", "the most rounds in such a run (default: 1)"),
    new Option("--basics <n>", "the most basic checkpoints in such a run (default: 2, or 1 if there are rounds)"),
    new Option("--states <n>", `the most states that the search may visit (default: ${states})`),
  ].map((each) => each.argParser(whole));
