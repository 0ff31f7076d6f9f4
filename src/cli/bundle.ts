import { readFileSync } from "node:fs";
import { join } from "node:path";
import { Script } from "node:vm";

export interface Bundle {
  readonly script: Script;
  readonly main: typeof import("./main.js").main;
}

/** Parts of Node that take long to load, and that most commands never call. */
const SELDOM_USED = /^node:(child_process|crypto|module|os|timers\/promises|worker_threads|zlib)$/;

/** Bytecode suits only the Node that made it. Any other finds no such file, and compiles the bundle as usual. */
export const bytecodePath = (folder: string): string =>
  join(folder, `main.${process.version}-${process.platform}-${process.arch}.bytecode`);

/** Runs `main.cjs` as `require` would, but with the bytecode that the build left, since compiling is most of a start. */
export function loadBundle(folder: string, load: NodeJS.Require): Bundle {
  const filename = join(folder, "main.cjs");
  const source = `(function (module, require, __filename) {${readFileSync(filename, "latin1")}\n})`;
  const script = new Script(source, { filename, cachedData: bytecodeIn(folder) });
  const module = { exports: {} as Pick<Bundle, "main"> };
  script.runInThisContext()(
    module,
    (name: string) => (SELDOM_USED.test(name) ? onFirstUse(name, load) : load(name)),
    filename,
  );
  return { script, main: module.exports.main };
}

function onFirstUse(name: string, load: NodeJS.Require): object {
  // As a prototype, it also survives the copy that the bundle makes for `import * as`.
  return Object.create(new Proxy({}, { get: (_, key) => load(name)[key] }));
}

function bytecodeIn(folder: string): Buffer | undefined {
  try {
    return readFileSync(bytecodePath(folder));
  } catch {
    return undefined;
  }
}
