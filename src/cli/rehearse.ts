// The build runs one command through this, to keep the bytecode of all that the command calls.
import { writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join, resolve } from "node:path";
import { bytecodePath, loadBundle } from "./bundle.js";

const folder = resolve("dist/bin");
const { script, main } = loadBundle(folder, createRequire(join(folder, "main.cjs")));
void main().then(() => writeFileSync(bytecodePath(folder), script.createCachedData()));
