import { spawnSync } from "node:child_process";
import { accessSync, constants, existsSync } from "node:fs";
import { basename, delimiter, dirname, isAbsolute, join, resolve } from "node:path";
import { InputError, quote } from "../../trace/problems.js";
import { linksFrom, statOf } from "../files.js";

/** What some commands need of this machine. */
export interface Tools {
  /** The folders of their programs, in the order of the PATH. */
  readonly path: readonly string[];
  /** Files and folders that must be in sight. */
  readonly needed: readonly string[];
}

/** The rest of an installation's folder may be anything, such as a home folder. */
const INSTALLED = [
  "bin",
  "lib",
  "lib64",
  "libexec",
  "include",
  "pyvenv.cfg",
  "conf/security",
  "conf/logging.properties",
];

export const wordsIn = (command: string): string[] => command.split(/[\s"';&|()<>=:]+/).filter(Boolean);

function isProgram(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statOf(path)?.isFile() === true;
  } catch {
    return false;
  }
}

const searched = (): string[] => (process.env.PATH ?? "").split(delimiter).filter(isAbsolute);

/** A version manager's shim needs the user's home and is slow to start, so the manager is asked what it stands for. */
export function whereIs(name: string): string | undefined {
  for (const folder of searched()) {
    const path = join(folder, name);
    if (!isProgram(path)) continue;
    if (basename(folder) !== "shims") return path;
    const manager = basename(dirname(folder)).replace(/^\./, "");
    const own = join(dirname(folder), "bin", manager);
    const meant = spawnSync(isProgram(own) ? own : manager, ["which", name], { encoding: "utf8" }).stdout?.trim();
    if (meant && isProgram(meant)) return meant;
  }
  return undefined;
}

/** A virtual environment's interpreter is a link to another installation, and needs both. */
function installationsOf(program: string): string[] {
  return linksFrom(program).flatMap((step) =>
    basename(dirname(step)) === "bin" ? INSTALLED.map((part) => resolve(step, "../..", part)).filter(existsSync) : step,
  );
}

export function toolsFor(commands: readonly string[]): Tools {
  const [path, needed] = [new Set<string>(), new Set<string>()];
  for (const command of commands) {
    const [first] = command.trim().split(/\s+/);
    for (const word of new Set(wordsIn(command))) {
      const found = isAbsolute(word) ? word : word.includes("/") ? undefined : whereIs(word);
      if (found && statOf(found)?.isFile()) {
        for (const each of installationsOf(found)) needed.add(each);
        if (found !== word) path.add(dirname(found));
      } else if (word === first && /^(\/.*|[\w.+-]+)$/.test(word) && !/^(cd|exec|export|set|if|for|\.)$/.test(word))
        throw new InputError(
          `there is no program ${quote(word)} here; a submission's own file needs ./ before its name`,
        );
    }
  }
  // What a shim stood for is on no PATH, and goes first.
  const order = searched();
  return { path: [...path].sort((a, b) => order.indexOf(a) - order.indexOf(b)), needed: [...needed] };
}
