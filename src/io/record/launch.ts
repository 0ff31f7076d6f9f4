import { spawn } from "node:child_process";
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { constants } from "node:os";
import { join, resolve } from "node:path";
import { InputError, quote } from "../../trace/problems.js";
import { fileError } from "../files.js";
import { makeFolder } from "../output.js";
import { compilerFor, placeTracer, programAt } from "./compiler.js";

export interface Recording {
  readonly folder: string;
  readonly command: readonly string[];
  readonly checkpointFiles?: string;
  readonly compiler?: string;
  readonly onNote: (message: string) => void;
}

const FORWARDED = ["SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGUSR1", "SIGUSR2"] as const;
/** For Open MPI 4 and 5. */
const AGENT_SETTINGS = ["OMPI_MCA_orte_fork_agent", "PRTE_MCA_odls_base_exec_agent"];
/** LD_PRELOAD is split at these. */
const SEPARATORS = /[\s:]/;

export function forShell(word: string): string {
  return /^[\w./+=@-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}

/** Runs the command with the tracer preloaded, and gives its exit status as a shell would. */
export async function record(recording: Recording): Promise<number> {
  const { folder, command, onNote } = recording;
  if (process.platform !== "linux") throw new InputError("recording works only on Linux");
  if (programAt(command[0]) === undefined) throw new InputError(`there is no program ${quote(command[0])} here`);
  const compiler = compilerFor(command, recording.compiler);
  const tools = claim(folder);
  try {
    const tracer = join(tools, "tracer.so");
    const cached = placeTracer(compiler, tracer, () => onNote(`compiling the tracer with ${compiler}`));
    if (!SEPARATORS.test(tools)) return await run(command, environment(recording, tracer, tools));
    if (cached === undefined || SEPARATORS.test(cached))
      throw new InputError([{ file: folder, message: "choose a folder whose path has no space or colon" }]);
    onNote("the folder's path has a space or colon, so ranks on other hosts may not be recorded");
    return await run(command, environment(recording, cached));
  } catch (error) {
    throw fileError(folder, "record in it", error);
  } finally {
    rmSync(tools, { recursive: true, force: true });
  }
}

/** Makes a hidden folder for the tracer, where every host finds it. Only one of two recordings can do so. */
function claim(folder: string): string {
  makeFolder(folder);
  const tools = resolve(folder, ".tracer");
  try {
    if (readdirSync(folder).length > 0)
      throw new InputError([{ file: folder, message: "this folder is not empty; name a new one, or remove it" }]);
    mkdirSync(tools);
  } catch (error) {
    throw fileError(folder, "record in it", error);
  }
  return tools;
}

function environment({ folder, checkpointFiles }: Recording, tracer: string, tools?: string): NodeJS.ProcessEnv {
  const { env } = process;
  const own = {
    // The user's libraries come first: a sanitizer insists on it, and a profiler then calls the tracer in turn.
    LD_PRELOAD: [env.LD_PRELOAD, tracer].filter(Boolean).join(":"),
    CUTLINE_RECORD: resolve(folder),
    CUTLINE_CHECKPOINT_FILES: checkpointFiles === undefined ? "" : JSON.stringify(checkpointFiles),
  };
  if (tools === undefined) return { ...env, ...own };
  // MPICH and Slurm pass the environment to other hosts. Open MPI passes only what is named, in one of two ways that
  // exclude each other and that the user may need. So it is told to start each rank through a script.
  const script = join(tools, "start-rank");
  const lines = [
    // Unlike dash, bash passes on exported functions. With -p it reads no startup file.
    existsSync("/bin/bash") ? "#!/bin/bash -p" : "#!/bin/sh",
    `export CUTLINE_RECORD=${forShell(own.CUTLINE_RECORD)}`,
    `export CUTLINE_CHECKPOINT_FILES=${forShell(own.CUTLINE_CHECKPOINT_FILES)}`,
    `case "$LD_PRELOAD" in`,
    `  "") export LD_PRELOAD=${forShell(own.LD_PRELOAD)} ;;`,
    `  *${forShell(tracer)}*) ;;`,
    `  *) export LD_PRELOAD="$LD_PRELOAD":${forShell(tracer)} ;;`,
    "esac",
    // Open MPI also looks for a program in its --path and in the working folder.
    `program=$(PATH="\${OMPI_exec_path:+$OMPI_exec_path:}$PATH:." command -v "$1") || program=$1`,
    "shift",
    'exec "$program" "$@"',
  ];
  writeFileSync(script, `${lines.join("\n")}\n`, { mode: 0o755 });
  const agents = AGENT_SETTINGS.map((name) => [name, [script, env[name]].filter(Boolean).join(" ")]);
  return { ...env, ...own, ...Object.fromEntries(agents) };
}

/** A terminal sends these to its whole foreground group, and mpirun takes a second one as an order to skip its cleanup. */
function hasReachedChild(signal: NodeJS.Signals): boolean {
  if (signal !== "SIGINT" && signal !== "SIGQUIT") return false;
  const stat = readFileSync("/proc/self/stat", "utf8");
  const [, , group, , , foreground] = stat.slice(stat.lastIndexOf(")") + 2).split(" ");
  return group === foreground;
}

function run([program, ...words]: readonly string[], env: NodeJS.ProcessEnv): Promise<number> {
  const forward = (signal: NodeJS.Signals): void => void (hasReachedChild(signal) || child.kill(signal));
  for (const signal of FORWARDED) process.on(signal, forward);
  const child = spawn(program, words, { env, stdio: "inherit" });
  return new Promise<number>((done, fail) => {
    child.on("error", (error) => fail(fileError(program, "run it", error)));
    child.on("exit", (status, signal) => done(status ?? 128 + constants.signals[signal ?? "SIGKILL"]));
  }).finally(() => {
    for (const signal of FORWARDED) process.off(signal, forward);
  });
}
