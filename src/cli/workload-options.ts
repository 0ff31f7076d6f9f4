import { Option } from "commander";
import { InputError } from "../trace/problems.js";
import { type InputFlags, option } from "./options.js";

export interface WorkloadFlags extends InputFlags {
  readonly workload?: string;
}

const readingBut = (own: readonly string[]): Option[] =>
  option.reading().filter((each) => !own.includes(each.attributeName()));

/** `own` are the reading options that the command has anyway. */
export function workloadOptions(own: readonly string[] = []): Option[] {
  return [
    new Option("--workload <trace>", "run on this trace's messages, with its checkpoints as the basic ones"),
    ...readingBut(own).map((each) => each.helpGroup("Reading the workload:")),
  ];
}

/** The flags that say how to read the workload. Without a workload they are refused. */
export function readingFlags(flags: WorkloadFlags, own: readonly string[] = []): InputFlags {
  const given = readingBut(own).filter((each) => flags[each.attributeName() as keyof InputFlags] !== undefined);
  if (flags.workload === undefined && given.length > 0)
    throw new InputError(`${given[0].long} says how to read a workload; add --workload TRACE`);
  return Object.fromEntries(
    given.map((each) => [each.attributeName(), flags[each.attributeName() as keyof InputFlags]]),
  );
}
