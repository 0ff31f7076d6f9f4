import { randomInt } from "node:crypto";
import { existsSync, mkdirSync, mkdtempSync, readFileSync, realpathSync, rmSync } from "node:fs";
import { homedir, tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { type Program, programIn } from "../../io/load-program.js";
import { builtInRules } from "../../io/load-rules.js";
import { makeFolder, writeWhole } from "../../io/output.js";
import { bubblewrap, type Sandbox, withoutWalls } from "../../io/program/sandbox.js";
import { toolsFor } from "../../io/program/tools.js";
import { InputError } from "../../trace/problems.js";
import { requireSeed } from "../../trace/random.js";
import { starterFiles } from "../hand-ins/starter.js";
import { type Exam, type ExamOptions, examFor } from "./exam.js";

export interface ProgramOptions extends Partial<Program>, ExamOptions {
  /** A shell command that is run once in each submission's folder, before the program. */
  readonly build?: string;
  /** False says that this machine is a sandbox already. */
  readonly sandbox?: boolean;
  /** The hidden runs follow from it. By default it is drawn at random once, and kept in `out`. */
  readonly seed?: number;
  /** For each process; 1,000 MB by default. */
  readonly memoryLimit?: number;
}

/** How to run a class's programs. Plain data, as it is passed to threads. */
export interface ProgramTask {
  readonly command: string;
  readonly build: string | undefined;
  readonly replyTime: number;
  readonly exam: Exam;
  readonly sandbox: Sandbox;
  readonly starter: readonly { readonly name: string; readonly content: Uint8Array }[];
  /** A folder for the submissions' copies, which the caller removes. */
  readonly scratch: string;
  /** No student's page shows these. */
  readonly privatePaths: readonly string[];
}

const SEED_FILE = "seed.txt";
const BUILD_MEGABYTES = 50;
const ONLY_FOR_PROGRAMS = [
  "build",
  "seed",
  "runs",
  "processes",
  "sends",
  "rounds",
  "basics",
  "states",
  "memoryLimit",
] as const;

/** Undefined unless the submissions are programs. */
export async function examIn(options: ProgramOptions, out: string): Promise<Exam | undefined> {
  const subject = programIn(options);
  if (subject === undefined) {
    const stray =
      options.sandbox === false ? "no-sandbox" : ONLY_FOR_PROGRAMS.find((key) => options[key] !== undefined);
    if (stray) throw new InputError(`--${stray.replace("Limit", "-limit")} goes with --program COMMAND`);
    return undefined;
  }
  const { like } = subject;
  if (like === undefined) throw new InputError("give --like PROTOCOL, whose promises the programs must keep");
  const seed = options.seed ?? keptSeed(join(out, SEED_FILE)) ?? randomInt(2 ** 48 - 1);
  requireSeed(seed);
  return examFor({ ...subject, like }, seed, options, builtInRules());
}

function keptSeed(file: string): number | undefined {
  if (!existsSync(file)) return undefined;
  const text = readFileSync(file, "utf8").trim();
  if (/^\d+$/.test(text)) return Number(text);
  throw new InputError([{ file, message: "it contains no seed; give --seed, or delete it to draw a new one" }]);
}

export function keepSeed(out: string, { seed }: Exam): void {
  makeFolder(out);
  writeWhole(join(out, SEED_FILE), `${seed}\n`);
}

/** `hidden` are the paths of the class, of the results and of the teacher's files. */
export function programTask(
  options: ProgramOptions & { readonly starter?: string },
  exam: Exam,
  { timeLimit, sizeLimit }: { timeLimit: number; sizeLimit: number },
  hidden: readonly string[],
): ProgramTask {
  const { program: command = "", build, replyTime = 5, memoryLimit = 1000 } = options;
  if (!(memoryLimit > 0 && memoryLimit <= 1e6))
    throw new InputError(`the memory limit is in MB, and not ${memoryLimit}`);
  const tools = toolsFor(build === undefined ? [command] : [build, command]);
  const limits = { seconds: timeLimit, memoryMegabytes: memoryLimit, diskMegabytes: sizeLimit + BUILD_MEGABYTES };
  const starter = options.starter === undefined ? [] : starterFiles(options.starter);
  const scratch = realpathSync(mkdtempSync(join(tmpdir(), "cutline-grade-")));
  try {
    const real = [...hidden.filter(existsSync).map((path) => realpathSync(path)), scratch];
    const empty = join(scratch, "empty");
    mkdirSync(empty);
    const sandbox = options.sandbox === false ? withoutWalls(tools, limits) : bubblewrap(tools, limits, real, empty);
    const privatePaths = [
      ...real,
      ...hidden.map((path) => resolve(path)),
      ...tools.needed.map(dirname),
      homedir(),
      process.cwd(),
    ];
    return {
      ...{ command, build, replyTime, exam, sandbox, starter, scratch },
      privatePaths: privatePaths.filter((path) => !/^\/(usr|tmp|etc)?$/.test(path)),
    };
  } catch (error) {
    remove(scratch);
    throw error;
  }
}

export function remove(folder: string): void {
  try {
    rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  } catch {
    // Without a sandbox, a program can leave what cannot be removed. That must not cost the class its grades.
  }
}
