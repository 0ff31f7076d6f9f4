import { type Command, Option } from "commander";
import { type CountOptions, count, DEFAULT_BUDGET } from "../../analysis/count/count.js";
import { threadCrew } from "../../io/crew.js";
import { countPhrase } from "../../report/phrases.js";
import { sourceName } from "../../trace/model.js";
import { type InputFlags, loadInput, option, tellSource, traceCommand, whole } from "../options.js";
import { printResult, progress, tell } from "../terminal.js";

export function countingOptions(): Option[] {
  return [
    option.budget(),
    new Option("--estimate", "estimate even if an exact count is within the budget"),
    new Option("--seed <n>", "seed of the estimate (default: 1)").argParser(whole),
  ];
}

export function countCommand(program: Command): void {
  traceCommand(program, {
    name: "count",
    summary: "the number of global checkpoints that meet a criterion",
    several: true,
    options: [option.criterion(), option.containing(), option.window(), option.rules(), countingOptions()],
    examples: ["samples/figure6.trace --criterion transitless"],
  }).action(async (paths: string[], flags: InputFlags & CountOptions) => {
    const { trace, rules } = await loadInput(paths, flags);
    tellSource(trace);
    const result = await count(trace, rules, { ...flags, onProgress: progress }, threadCrew());
    await printResult(
      flags.json,
      { format: 1, ...result, checkpointSource: sourceName(trace) },
      () => `${result.exact ? result.value : countPhrase(result)}\n`,
    );
    if (!result.exact && !flags.estimate)
      tell(`not exact: an exact count needs more than --budget ${flags.budget ?? DEFAULT_BUDGET}`);
  });
}
