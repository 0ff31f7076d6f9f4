import { Command, CommanderError } from "commander";
import { packageVersion } from "../io/package-files.js";
import { InputError } from "../trace/problems.js";
import { adviseCommand } from "./commands/advise.js";
import { analyzeCommand } from "./commands/analyze.js";
import { auditCommand } from "./commands/audit.js";
import { batchCommand, mergeCommand } from "./commands/batch.js";
import { checkCommand } from "./commands/check.js";
import { convertCommand } from "./commands/convert.js";
import { countCommand } from "./commands/count.js";
import { generateCommand } from "./commands/generate.js";
import { exerciseCommand, gradeCommand } from "./commands/grade.js";
import { graphCommand } from "./commands/graph.js";
import { huntCommand } from "./commands/hunt.js";
import { initCommand } from "./commands/init.js";
import { linesCommand } from "./commands/lines.js";
import { pairsCommand } from "./commands/pairs.js";
import { pointsCommand } from "./commands/points.js";
import { recordCommand } from "./commands/record.js";
import { recoverCommand } from "./commands/recover.js";
import { protocolsCommand, simulateCommand } from "./commands/simulate.js";
import { watchCommand } from "./commands/watch.js";
import { clearProgress, EXIT, tellProblems } from "./terminal.js";

const COMMANDS_BY_JOB = {
  "Audit a program:": [initCommand, recordCommand, auditCommand, watchCommand, convertCommand],
  "Study one run:": [
    analyzeCommand,
    checkCommand,
    recoverCommand,
    adviseCommand,
    countCommand,
    linesCommand,
    pairsCommand,
    pointsCommand,
    graphCommand,
  ],
  "Grade a class:": [exerciseCommand, gradeCommand],
  "Test a protocol:": [protocolsCommand, simulateCommand, huntCommand],
  "Study runs in bulk:": [generateCommand, batchCommand, mergeCommand],
};

function exitCodeFor(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? EXIT.done : EXIT.badInput;
  if (!(error instanceof InputError)) throw error;
  tellProblems(error);
  return EXIT.badInput;
}

/** Rejects only on a bug, which the launcher reports. */
export async function main(): Promise<void> {
  const program = new Command("cutline")
    .description("Consistency analyzer for distributed checkpoints")
    .version(packageVersion())
    .configureHelp({ subcommandTerm: (command) => command.name() })
    .showHelpAfterError("(--help shows the options and an example)")
    .addHelpText(
      "after",
      "\nExample:\n  cutline analyze samples/figure6.trace\n\nExit status: 0 done or passed, 1 failed or undecided, 2 bad input or usage.",
    )
    .exitOverride();
  for (const [job, commands] of Object.entries(COMMANDS_BY_JOB)) {
    program.commandsGroup(job);
    for (const define of commands) define(program);
  }
  program.commandsGroup("Get help:").helpCommand("help [command]", "the options and an example of a command");

  // A failed write reaches `print` through its callback; unheard, the event would end the process.
  for (const stream of [process.stdout, process.stderr]) stream.on("error", () => {});
  try {
    await program.parseAsync();
  } catch (error) {
    process.exitCode = exitCodeFor(error);
  } finally {
    clearProgress();
  }
}
