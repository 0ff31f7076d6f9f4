// Bundles the command, so that it starts without resolving a hundred modules, the plotter, the report page and the handout's form.
// `tsc` builds the library.
import { execFileSync } from "node:child_process";
import { appendFileSync, chmodSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { build } from "esbuild";

rmSync("dist", { recursive: true, force: true });

// The engine loads JSONPath for its default path resolver, which Cutline replaces. Commander loads child_process for
// commands that are programs of their own, of which Cutline has none.
const withoutUnused = {
  name: "without-unused",
  setup(bundler) {
    const unused = (path) => ({ path, namespace: "unused" });
    bundler.onResolve({ filter: /^jsonpath-plus$/ }, ({ path }) => unused(path));
    bundler.onResolve({ filter: /^node:child_process$/ }, ({ path, importer }) =>
      importer.includes("commander") ? unused(path) : undefined,
    );
    bundler.onLoad({ filter: /./, namespace: "unused" }, () => ({ contents: "" }));
  },
};

const importFileApart = {
  name: "import-file-apart",
  setup(bundler) {
    bundler.onResolve({ filter: /\/import-file\.js$/ }, () => ({ path: "./import-file.cjs", external: true }));
  },
};

const common = {
  bundle: true,
  metafile: true,
  mainFields: ["module", "main"],
  plugins: [withoutUnused],
  logLevel: "warning",
};

const forNode = {
  ...common,
  outdir: "dist/bin",
  outExtension: { ".js": ".cjs" },
  platform: "node",
  target: "node20",
  format: "cjs",
};

const [command, plotter, page, form, rehearsal] = await Promise.all([
  build({
    ...forNode,
    entryPoints: {
      main: "src/cli/main.ts",
      worker: "src/batch/worker.ts",
      grader: "src/grade/worker.ts",
      counter: "src/io/counter.ts",
    },
    // These load files of their own: a thread's code, and WebAssembly.
    external: ["piscina", "highs"],
    plugins: [withoutUnused, importFileApart],
    supported: { "dynamic-import": false },
    minifyWhitespace: true,
    minifySyntax: true,
    lineLimit: 200,
    define: { "import.meta.url": "bundleUrl" },
    banner: { js: '"use strict";const bundleUrl = require("node:url").pathToFileURL(__filename);' },
  }),
  build({ ...forNode, entryPoints: { plotter: "src/report/plots/plotter.ts" }, minify: true, lineLimit: 200 }),
  build({
    ...common,
    entryPoints: { page: "src/page/main.tsx" },
    outdir: "dist/assets",
    target: "es2022",
    minify: true,
  }),
  build({
    ...common,
    entryPoints: { form: "src/grade/handout/form.ts" },
    outdir: "dist/assets",
    target: "es2022",
    minify: true,
  }),
  build({ ...forNode, entryPoints: ["src/cli/rehearse.ts"], write: false }),
  build({ ...forNode, entryPoints: ["src/io/import-file.ts"] }),
  build({
    ...forNode,
    entryPoints: { cutline: "src/cli/launch.ts" },
    target: "es2015",
    banner: { js: "#!/usr/bin/env node" },
  }),
]);
// esbuild escapes all but regular expressions. Pure ASCII is read without decoding, and takes half the memory.
const escaped = (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
writeFileSync("dist/bin/main.cjs", readFileSync("dist/bin/main.cjs", "utf8").replace(/[\u0080-\uffff]/g, escaped));
chmodSync("dist/bin/cutline.cjs", 0o755);
// V8 takes bytecode only under the flags that it was made with, and most people set none.
execFileSync(process.execPath, ["-", "analyze", "samples/figure6.trace"], {
  input: rehearsal.outputFiles[0].text,
  env: { ...process.env, NODE_OPTIONS: "" },
});

function noticesOf(...bundles) {
  const folders = new Set(
    bundles
      .flatMap(({ metafile }) => Object.keys(metafile.inputs))
      .flatMap((path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []),
  );
  const notices = [...folders].sort().map((folder) => {
    const { name, license } = JSON.parse(readFileSync(`${folder}/package.json`, "utf8"));
    const file = readdirSync(folder).find((entry) => /^licen[cs]e/i.test(entry));
    return `${name} (${license})\n\n${file ? readFileSync(`${folder}/${file}`, "utf8").trim() : ""}\n`;
  });
  return notices.join("\n----\n\n");
}

writeFileSync("dist/bin/THIRD-PARTY-LICENSES.txt", noticesOf(command, plotter));
// Every report and handout holds a copy of its script, so the script carries the notices of what it bundles.
for (const [name, bundle] of Object.entries({ page, form }))
  appendFileSync(`dist/assets/${name}.js`, `/*!\n${noticesOf(bundle).replaceAll("*/", "* /")}*/\n`);
