import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { copyFileSync, existsSync, mkdirSync, readdirSync, readFileSync, renameSync } from "node:fs";
import { homedir } from "node:os";
import { basename, dirname, join, resolve } from "node:path";
import { InputError, quote } from "../../trace/problems.js";
import { linksFrom, statOf } from "../files.js";
import { packagePath } from "../package-files.js";
import { whereIs } from "../program/tools.js";

const LAUNCHER = /^(?:mpirun|mpiexec|orterun)(.*)$/;
/** The tracer finds the program's MPI as it runs, so `--as-needed` drops the libraries that mpicc adds. */
const FLAGS = ["-std=gnu11", "-O1", "-fPIC", "-shared", "-fvisibility=hidden", "-pthread", "-Wl,--as-needed"];

export function programAt(name: string): string | undefined {
  if (!name.includes("/")) return whereIs(name);
  return statOf(name)?.isFile() ? resolve(name) : undefined;
}

/** `mpicc.mpich` for `mpirun.mpich`. Debian lets a plain mpirun and mpicc link to different MPIs, so a suffix wins. */
function compilerBeside(launcher: string): string | undefined {
  const steps = linksFrom(launcher).flatMap((step) => {
    const suffix = LAUNCHER.exec(basename(step))?.[1].replace(".hydra", ".mpich");
    return suffix === undefined ? [] : { folder: dirname(step), suffix };
  });
  return [
    ...steps.flatMap(({ folder, suffix }) => (suffix === "" ? [] : join(folder, `mpicc${suffix}`))),
    ...steps.toReversed().map(({ folder }) => join(folder, "mpicc")),
  ].find((path) => statOf(path)?.isFile());
}

/** The one that is named, or else the launcher's own, or else the one on the PATH. */
export function compilerFor(command: readonly string[], named: string | undefined): string {
  const launcher = command.find((word) => LAUNCHER.test(basename(word)));
  const path = launcher && programAt(launcher);
  const compiler = named ? programAt(named) : (path && compilerBeside(path)) || programAt("mpicc");
  if (compiler) return compiler;
  throw new InputError(
    named
      ? `there is no compiler ${quote(named)} here; check --mpicc or MPICC`
      : "recording needs MPI's C compiler, and there is no mpicc here; install it (on Debian, libopenmpi-dev or libmpich-dev), or name it with --mpicc",
  );
}

function compile(compiler: string, words: readonly string[]): string {
  const { status, stdout, stderr, error } = spawnSync(compiler, words, { encoding: "utf8", maxBuffer: 1 << 28 });
  if (status === 0) return stdout;
  const said = error ? [error.message] : stderr.trim().split("\n").filter(Boolean).slice(0, 10);
  const lines = [`${compiler} cannot compile the tracer; name the program's own mpicc with --mpicc`, ...said];
  throw new InputError(lines.map((message) => ({ message })));
}

/** Where a tracer is kept. The preprocessor's macros tell the versions of the C compiler and of MPI. */
function cachePath(compiler: string, files: readonly string[]): string {
  const hash = createHash("sha256").update(JSON.stringify([compiler, FLAGS, process.arch]));
  for (const file of files) hash.update(readFileSync(file));
  hash.update(compile(compiler, ["-E", "-dM", packagePath("tracer/handles.c")]));
  const folder = process.env.XDG_CACHE_HOME || join(homedir(), ".cache");
  return resolve(folder, "cutline", `tracer-${hash.digest("hex").slice(0, 16)}.so`);
}

/** Puts the tracer at `target`, from the cache if it is there. Gives its path in the cache, if that can be written. */
export function placeTracer(compiler: string, target: string, onCompile: () => void): string | undefined {
  const files = readdirSync(packagePath("tracer"))
    .sort()
    .map((name) => packagePath(`tracer/${name}`));
  const cached = cachePath(compiler, files);
  if (existsSync(cached)) {
    copyFileSync(cached, target);
    return cached;
  }
  onCompile();
  compile(compiler, [...FLAGS, ...files.filter((file) => file.endsWith(".c")), "-o", target, "-ldl"]);
  try {
    mkdirSync(dirname(cached), { recursive: true });
    copyFileSync(target, `${cached}.${process.pid}`);
    renameSync(`${cached}.${process.pid}`, cached);
    return cached;
  } catch {
    // A home folder that cannot be written only costs a compilation each time.
    return undefined;
  }
}
