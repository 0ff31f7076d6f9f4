import { type Command, Option } from "commander";
import { labelled } from "../../audit/labels.js";
import { filesUnder } from "../../io/folders.js";
import { readTrace } from "../../io/load-trace.js";
import { jobPhrase, plural, some } from "../../report/phrases.js";

import { InputError } from "../../trace/problems.js";
import { defineCommand, pattern } from "../options.js";
import { EXIT, progress, tell, tellProblems, warn } from "../terminal.js";

interface Flags {
  readonly out: string;
  readonly checkpointFiles?: RegExp;
  readonly mpicc?: string;
}

const NOTHING_RECORDED = [
  "nothing was recorded: no process called MPI_Init through the tracer",
  "the program may use no MPI or be linked statically, or LD_PRELOAD may not reach the ranks; see docs/reference/recording.md",
];

export function recordCommand(program: Command): void {
  defineCommand(program, {
    name: "record",
    summary: "run an MPI program unchanged, and log its messages and checkpoints",
    options: [
      new Option("--out <folder>", "a new or empty folder for the logs").makeOptionMandatory(),
      new Option(
        "--checkpoint-files <regex>",
        "writing a file whose name matches is a checkpoint; the group label labels it",
      ).argParser(pattern),
      new Option("--mpicc <compiler>", "compiles the tracer (default: the launcher's own mpicc)").env("MPICC"),
    ],
    examples: [
      String.raw`--out out/melt --checkpoint-files 'melt\.(?<label>\d+)' -- mpirun -np 4 lmp -in samples/mpi/melt.lammps`,
    ],
  })
    .argument("<command...>", "what starts the job, such as mpirun and its arguments")
    .usage("--out <folder> [options] -- <command...>")
    .showHelpAfterError("(put -- before the command; --help shows an example)")
    .action(async (command: string[], { out, checkpointFiles, mpicc }: Flags) => {
      const { forShell, record } = await import("../../io/record/launch.js");
      const status = await record({
        folder: out,
        command,
        checkpointFiles: checkpointFiles?.source,
        compiler: mpicc,
        onNote: (message) => tell(`cutline: ${message}`),
      });
      if (status !== 0) tell(`cutline: ${command[0]} ended with status ${status}`);
      const isReadable = await summarize(out, forShell(out), status);
      process.exitCode = status || (isReadable ? EXIT.done : EXIT.badInput);
    });
}

/** All goes to standard error, since standard output is the application's. */
async function summarize(folder: string, typed: string, status: number): Promise<boolean> {
  if (filesUnder(folder).length === 0) {
    for (const line of NOTHING_RECORDED.slice(0, status === 0 ? 2 : 1)) tell(`cutline: ${line}`);
    return false;
  }
  try {
    const trace = await readTrace(folder, { onWarning: warn, onProgress: progress, keepText: false });
    const labels = labelled(trace).map(({ name }) => name);
    const { processes, mpi } = trace.run;
    const parts = [
      jobPhrase(processes.length, mpi),
      labels.length > 0 ? `${plural(labels.length, "checkpoint")} (${some(labels, 6, ", ")})` : "no checkpoint",
    ];
    tell(`cutline: recorded ${parts.join(", ")} in ${folder}`);
    tell(`cutline: next, run: cutline ${labels.length > 0 ? "audit" : "analyze"} ${typed}`);
    return true;
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    tellProblems(error);
    return false;
  }
}
