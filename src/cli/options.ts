import { type Command, InvalidArgumentError, Option } from "commander";
import { DEFAULT_BUDGET } from "../analysis/count/count.js";
import { FORMATS } from "../formats/files/detect.js";
import { compilePattern } from "../formats/patterns/compile.js";
import { LABELLINGS } from "../formats/patterns/mapping.js";
import type { TraceOptions } from "../formats/read.js";
import { STANDARD_INPUT } from "../io/files.js";
import { readRules } from "../io/load-rules.js";
import { type ReadOptions, readTrace, sourcesOf } from "../io/load-trace.js";
import { sourcePhrase } from "../report/phrases.js";
import type { Rules } from "../rules/rule.js";
import { parseDecimal } from "../trace/decimal.js";
import { MESSAGE_GAPS } from "../trace/evidence.js";
import type { Trace } from "../trace/model.js";
import { InputError } from "../trace/problems.js";
import { SCHEME_NAMES } from "../trace/schemes.js";
import { progress, tell, warn } from "./terminal.js";

export interface InputFlags extends Omit<TraceOptions, "mapping"> {
  readonly checkpoints?: string;
  readonly claims?: string;
  readonly mapping?: string;
  readonly rules?: readonly string[];
  readonly json?: boolean;
}

export function decimal(text: string): number {
  if (parseDecimal(text.trim()) === undefined || !Number.isFinite(Number(text))) {
    throw new InvalidArgumentError("Give a number of 0 or more, such as 12 or 0.5.");
  }
  return Number(text);
}

export function whole(text: string): number {
  if (!/^\d{1,15}$/.test(text)) throw new InvalidArgumentError("Give a whole number of 0 or more.");
  return Number(text);
}

export function pattern(text: string): RegExp {
  try {
    return compilePattern(text);
  } catch (error) {
    throw new InvalidArgumentError(`${(error as Error).message}.`);
  }
}

function repeated(value: string, earlier: readonly string[] = []): string[] {
  return [...earlier, value];
}

/** No name holds a comma, so `a,b` can only mean two. */
export function listed(value: string, earlier: readonly string[] = []): string[] {
  return [...earlier, ...value.split(",").filter((item) => item.trim() !== "")];
}

export const option = {
  json: (): Option => new Option("--json", "print JSON"),
  criterion: (): Option =>
    new Option("--criterion <name>", "consistent, transitless, strong, or one from --rules").default("consistent"),
  rules: (): Option =>
    new Option("--rules <file>", "add the criteria and findings of a rule file; may be repeated").argParser(repeated),
  containing: (): Option =>
    new Option("--containing <id...>", "only global checkpoints that contain all these checkpoints").argParser(listed),
  control: (): Option =>
    new Option("--control <regex>", "messages whose name, or ShiViz text, matches are protocol overhead").argParser(
      pattern,
    ),
  claims: (): Option => new Option("--claims <file>", "claims, in lines such as s1: p1:1 p2:0"),
  budget: (): Option =>
    new Option("--budget <millions>", `steps that an exact count may spend (default: ${DEFAULT_BUDGET})`).argParser(
      decimal,
    ),
  window: (): Option[] => [
    new Option("--from <time>", "start of the window (default: the trace's start)").argParser(decimal),
    new Option("--to <time>", "end of the window (default: the trace's last time)").argParser(decimal),
  ],
  /** For logs that have their records line by line. */
  lineReading: (): Option[] =>
    [
      new Option("--mapping <file>", "patterns or keys that say what the log's lines mean"),
      new Option("--format <name>", "the input's format (default: told from its content)").choices(FORMATS),
      option.control(),
      new Option("--label-by <what>", "with order, each process's k-th checkpoint is part of snapshot k").choices(
        LABELLINGS,
      ),
      new Option("--pattern <regex>", "a ShiViz event, a vector snapshot, or any event of a free-form log").argParser(
        pattern,
      ),
      new Option(
        "--checkpoint-pattern <regex>",
        "which ShiViz events, log lines, or MPI files or regions are checkpoints",
      ).argParser(pattern),
      new Option("--send-pattern <regex>", "the sends of a free-form log").argParser(pattern),
      new Option("--receive-pattern <regex>", "the receives of a free-form log").argParser(pattern),
    ].map((each) => each.helpGroup("Input:")),
  reading: (): Option[] =>
    [
      ...option.lineReading(),
      new Option("--run <name>", "which run of a ShiViz log or of vector files with several, by name or number"),
      new Option("--checkpoints <file>", "take checkpoints from a file with lines such as p1:4,15,30"),
      new Option("--checkpoint-times <kind>", "that file's times are since the start, or gaps").choices([
        "absolute",
        "elapsed",
      ]),
      new Option(
        "--scheme <name>",
        `place checkpoints by a scheme: ${SCHEME_NAMES.join(", ")} (default: the trace's own, or else paper)`,
      ),
    ].map((each) => each.helpGroup("Input:")),
};

export interface CommandSpec {
  readonly name: string;
  readonly summary: string;
  readonly options: readonly (Option | readonly Option[])[];
  /** Each is what follows the command's name. */
  readonly examples: readonly string[];
}

export function defineCommand(program: Command, { name, summary, options, examples }: CommandSpec): Command {
  const command = program.command(name).description(summary);
  for (const each of options.flat()) command.addOption(each);
  const lines = examples.map((example) => `  cutline ${name} ${example}`);
  return command.addHelpText("after", `\nExample${lines.length > 1 ? "s" : ""}:\n${lines.join("\n")}`);
}

/** A command that reads one run: from one file or folder or, with `several`, from many. */
export function traceCommand(program: Command, spec: CommandSpec & { readonly several?: boolean }): Command {
  const options = [...spec.options, option.json(), option.reading()];
  const argument = spec.several ? "<trace...>" : "<trace>";
  return (
    defineCommand(program, { ...spec, options })
      .argument(argument, "a trace or log, a folder with a file per process, or - for standard input")
      // An option that takes a list would swallow a trace that came after it.
      .usage(`${argument} [options]`)
      .showHelpAfterError("(the trace comes before the options; --help shows an example)")
  );
}

export type Paths = string | readonly string[];

/** Every file that the command may read. */
export function inputPaths(paths: Paths, { checkpoints, claims, mapping, rules = [] }: InputFlags): string[] {
  return [...sourcesOf([paths].flat()).map(({ path }) => path), checkpoints, claims, mapping, ...rules].filter(
    (path) => path !== undefined,
  );
}

/** Rules come first, so that a slip in them is reported before a long read. */
export async function loadInput(paths: Paths, flags: InputFlags): Promise<{ trace: Trace; rules: Rules }> {
  if (inputPaths(paths, flags).filter((input) => input === STANDARD_INPUT).length > 1) {
    throw new InputError("only one input can come from standard input; give the others as files");
  }
  const rules = await readRules(...(flags.rules ?? []));
  const options = { ...readOptions(flags), keepText: flags.keepText === true, onProgress: progress };
  return { trace: await readTrace(paths, options), rules };
}

/** On the command line these three name files, and in the library they would be content. */
export function readOptions({ checkpoints, claims, mapping, ...rest }: InputFlags): ReadOptions {
  return {
    ...rest,
    mapping: undefined,
    checkpointFile: checkpoints,
    claimsFile: claims,
    mappingFile: mapping,
    onWarning: warn,
  };
}

/** For output that has no room for a heading. Only a person at a terminal is told the source, as a script chose it itself. */
export function tellSource(trace: Trace): void {
  const gap = MESSAGE_GAPS[trace.run.messages];
  if (gap) warn({ note: true, message: `only consistent global checkpoints are certain: ${gap}` });
  if (process.stderr.isTTY) tell(`checkpoints from ${sourcePhrase(trace.checkpoints.source)}`);
}
