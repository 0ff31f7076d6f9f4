import { readFileSync } from "node:fs";
import { decodeText } from "../formats/files/decode.js";
import { addRules, NO_RULES } from "../rules/parse.js";
import type { Rules } from "../rules/rule.js";
import { Problems } from "../trace/problems.js";
import { displayName, readWhole } from "./files.js";
import { packagePath } from "./package-files.js";

/** In the order in which they build on each other. */
const BUILT_IN = ["consistent", "transitless", "strong", "findings", "snapshots"];
const MOST_MEGABYTES = 1;

let builtIn: Rules | undefined;

function addFile(rules: Rules, content: string | Uint8Array, name: string): Rules {
  return addRules(rules, decodeText(content, new Problems(name)), name);
}

export function builtInRules(): Rules {
  builtIn ??= BUILT_IN.map((name) => packagePath(`rules/${name}.json`)).reduce(
    (rules, path) => addFile(rules, readFileSync(path), path),
    NO_RULES,
  );
  return builtIn;
}

/** The built-in rules, and those of one rule file that is already in memory. */
export function parseRules(content: string | Uint8Array, name = "rules"): Rules {
  return addFile(builtInRules(), content, name);
}

/** The built-in rules, and those of these files. A file may build on the ones before it. */
export async function readRules(...paths: readonly string[]): Promise<Rules> {
  let rules = builtInRules();
  for (const path of paths) rules = addFile(rules, await readWhole(path, MOST_MEGABYTES), displayName(path));
  return rules;
}
