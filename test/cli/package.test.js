import { execFileSync } from "node:child_process";
import { cpSync, readdirSync, readFileSync } from "node:fs";
import { join, relative } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { ROOT, sample, scratch } from "../support/cli.js";
import { LONG } from "../support/depth.js";

// The outer npm's settings, such as its prefix, must not reach the inner one.
const env = Object.fromEntries(
  Object.entries(process.env).filter(([key]) => !/^npm_(config_local_prefix|package_|lifecycle_)/i.test(key)),
);
const run = (cwd, command, ...args) => execFileSync(command, args, { cwd, env, encoding: "utf8", stdio: "pipe" });

const USER_PROGRAM = `import { analyze, readTrace, type Analysis } from "cutline";
const analysis: Analysis = await analyze(await readTrace(${JSON.stringify(sample("figure6.trace"))}));
// @ts-expect-error A trace is opaque.
void (() => analyze({}));
console.log(analysis.pairs.consistent);
`;

/** A copy of the sources, so that building there cannot disturb the other tests. */
function checkout() {
  const folder = scratch();
  const skipped = ["node_modules", "dist", "out", ".git"];
  cpSync(ROOT, folder, { recursive: true, filter: (path) => !skipped.includes(relative(ROOT, path)) });
  return folder;
}

function expectWorkingInstall(source) {
  const folder = scratch({ "package.json": '{"private":true,"type":"module"}', "use.ts": USER_PROGRAM });
  run(folder, "npm", "install", "--prefer-offline", "--no-audit", source);
  const analysis = JSON.parse(
    run(
      folder,
      join(folder, "node_modules/.bin/cutline"),
      "analyze",
      sample("figure6.trace"),
      "--json",
      "--html",
      "report.html",
    ),
  );
  expect(analysis.recoveryLine).toEqual(["p1:1", "p2:0", "p3:1"]);
  const traces = [sample("figure6.trace"), sample("zigzag.trace")];
  expect(run(folder, join(folder, "node_modules/.bin/cutline"), "batch", ...traces, "--out", "runs")).toContain(
    "0 errors",
  );
  expect(readFileSync(join(folder, "runs/plots/lost_time.svg"), "utf8")).toContain("mean time lost");
  run(folder, join(ROOT, "node_modules/.bin/tsc"), "--strict", "--module", "nodenext", "use.ts");
  expect(run(folder, process.execPath, "use.js")).toBe("38\n");
}

test("npm start works in a fresh copy, and its npm pack installs", LONG, () => {
  const folder = checkout();
  expect(run(folder, "npm", "start", "--prefer-offline")).toContain("11 of 14 checkpoints");
  expect(readFileSync(join(folder, "out/figure6.html"), "utf8")).toContain("<title>figure6.trace");
  run(folder, "npm", "pack");
  expectWorkingInstall(
    join(
      folder,
      readdirSync(folder).find((name) => name.endsWith(".tgz")),
    ),
  );
});

test("it installs from a git URL", LONG, () => {
  const folder = checkout();
  run(folder, "git", "init", "-q");
  run(folder, "git", "add", "-A");
  run(
    folder,
    "git",
    "-c",
    "user.name=test",
    "-c",
    "user.email=test@example.com",
    "-c",
    "commit.gpgsign=false",
    "commit",
    "-qm",
    "test",
  );
  expectWorkingInstall(`git+${pathToFileURL(folder)}`);
});
