import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import type { Protocol, Variant } from "../testbed/interface/protocol.js";
import { checkProtocol, splitSpec, variantOf, withOptions } from "../testbed/protocols/registry.js";
import { InputError } from "../trace/problems.js";
import { statOf } from "./files.js";
import { importFile } from "./import-file.js";

type Module = Readonly<Record<string, unknown>>;

/** A built-in name or a file's path, with any options, or a protocol itself. A file is run as a program. */
export async function loadProtocol(spec: string | Protocol): Promise<Variant> {
  if (typeof spec !== "string" || !splitSpec(spec).file) return variantOf(spec);
  const { name: file, ...choices } = splitSpec(spec);
  const refuse = (message: string): never => {
    throw new InputError([{ file, message }]);
  };
  if (!statOf(file)?.isFile()) refuse("there is no such file");
  const module = await importFile<Module>(pathToFileURL(resolve(file)).href).catch((error: unknown) => {
    const message = error instanceof Error ? error.message.split("\n")[0] : String(error);
    const hint = /ts$/i.test(file)
      ? "; compile it to JavaScript first"
      : /'export'|import statement/.test(message)
        ? "; give it the ending .mjs"
        : error instanceof SyntaxError
          ? `; node --check ${file} shows where`
          : "";
    return refuse(`it cannot be loaded: ${message}${hint}`);
  });
  const exported = Object.values(module);
  return withOptions(checkProtocol(module.default ?? (exported.length === 1 ? exported[0] : module), file), choices);
}
