import { readdirSync, readFileSync } from "node:fs";
import { posix } from "node:path";
import { expect, test } from "vitest";
import { ROOT } from "./support/cli.js";

const read = (path) => readFileSync(posix.join(ROOT, path), "utf8");

/** The folders in the order of the code map, which is the rule. */
const LAYERS = [...read("docs/code.md").matchAll(/^\| `(src\/[\w/.]+)` \|/gm)].map((match) => match[1]);
const layerOf = (path) => LAYERS.findIndex((layer) => path.startsWith(`${layer}/`) || path === layer);

const FILES = readdirSync(posix.join(ROOT, "src"), { recursive: true })
  .filter((name) => /\.tsx?$/.test(name))
  .map((name) => posix.join("src", name.replaceAll("\\", "/")));

const IMPORTS = FILES.flatMap((file) =>
  [...read(file).matchAll(/(?:\bfrom |\bimport[ (])"([^"]+)"/g)].map(([, name]) => ({
    file,
    target: name.startsWith(".") ? posix.join(posix.dirname(file), name).replace(/\.js$/, ".ts") : name,
  })),
);
const listed = (imports) => imports.map(({ file, target }) => `${file} imports ${target}`);

test("every source file is in a folder of the code map, and every such folder has one", () => {
  expect(FILES.filter((file) => layerOf(file) < 0)).toEqual([]);
  expect(new Set(FILES.map(layerOf)).size).toBe(LAYERS.length);
});

test("a folder imports only from itself and from those above it", () => {
  expect(IMPORTS.length).toBeGreaterThan(FILES.length);
  expect(listed(IMPORTS.filter(({ file, target }) => layerOf(target) > layerOf(file)))).toEqual([]);
});

test("files, processes and threads are touched only from src/io down", () => {
  const edges = IMPORTS.filter(({ target }) => /^(node:(?!buffer$|vm$|zlib$)|piscina)/.test(target));
  expect(edges.length).toBeGreaterThan(0);
  expect(listed(edges.filter(({ file }) => layerOf(file) < LAYERS.indexOf("src/io")))).toEqual([]);
});
