import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { appendFileSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { expect, onTestFinished, test } from "vitest";
import { BIN, cutline, scratch } from "../support/cli.js";
import { LONG, mostlyLong } from "../support/depth.js";
import { jsonl } from "../support/logs.js";

const MAPPING =
  "send: sent (?<message>\\w+) to (?<peer>\\d+)\nreceive: got (?<message>\\w+) from (?<peer>\\d+)\ncheckpoint: saved (?<label>\\w+)\n";

function follow(files, ...args) {
  const cwd = scratch(files);
  const child = spawn(process.execPath, [BIN, "watch", ...args], { cwd });
  const seen = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"])
    child[name].on("data", (data) => Object.assign(seen, { [name]: seen[name] + data }));
  onTestFinished(() => child.kill("SIGKILL"));
  return {
    child,
    seen,
    at: (name) => join(cwd, name),
    status: once(child, "close").then(([status]) => status),
    until: (text) => expect.poll(() => seen.stdout, { timeout: 30_000, interval: 5 }).toContain(text),
    last: () => seen.stdout.trim().split("\n").at(-1),
  };
}

const pairs = (count) =>
  jsonl(
    Array.from({ length: count }, (_, i) =>
      ["a", "b"].map((process) => ({ process, type: "checkpoint", label: `s${i}` })),
    ).flat(),
  );
const ORPHAN = jsonl([
  { process: "a", type: "checkpoint", label: "last" },
  { process: "a", type: "send", peer: "b", message: "m1" },
  { process: "b", type: "recv", peer: "a", message: "m1" },
  { process: "b", type: "checkpoint", label: "last" },
]);

test("it follows a folder through a mapping, with files that appear, are rotated and are packed", async () => {
  const { at, until, seen, child, status, last } = follow(
    { m: MAPPING, "logs/node0.log": "up\nsaved s1\n" },
    "logs",
    "--mapping",
    "m",
  );
  await until("recovery line: node0:1");
  writeFileSync(at("logs/node1.log"), "saved s1\n");
  await until("recovery line: node0:1 node1:1");
  renameSync(at("logs/node0.log"), at("logs/node0.log.1"));
  appendFileSync(at("logs/node0.log.1"), "saved s2\n");
  writeFileSync(at("logs/node0.log"), "\x1b[32msent m1 to 1\x1b[0m\n");
  await until("recovery line: node0:2");
  writeFileSync(at("logs/node0.log.1.gz"), gzipSync(readFileSync(at("logs/node0.log.1"))));
  appendFileSync(at("logs/node1.log"), "got m1 from 0\nsaved s2\n");
  await until("broken: label s2");
  await until("logs/node1.log:3");
  expect(seen.stdout).toMatch(/node0.log.1:3 +saved s2\n.*node0.log:1 +sent m1 to 1\n/);
  child.kill("SIGINT");
  expect([await status, last()]).toEqual([1, "FAIL: stopped before the closing audit, with 1 broken claim"]);
});

mostlyLong(1, [
  ["with as much as it had", (text) => text.replace("s400", "x400")],
  ["with more than it had", (text) => text.replaceAll('"a"', '"c"') + ORPHAN],
  ["in its middle alone, and ended", (text) => `${text.replace("s400", "x400")}{"type":"end"}\n`],
])("it notices a file that is overwritten %s", async (_, change) => {
  const { at, until, seen, status } = follow({ log: pairs(800) }, "log");
  await until("a:800 b:800");
  writeFileSync(at("log"), change(pairs(800)), { flag: "r+" });
  expect([await status, seen.stderr]).toEqual([2, expect.stringContaining("overwritten")]);
});

test("Ctrl-C stops it while it is busy, with no verdict", LONG, async () => {
  const { until, child, status, last } = follow({ log: pairs(300_000) + ORPHAN }, "log", "--no-follow");
  await until("recovery line");
  child.kill("SIGINT");
  expect([await status, last()]).toEqual([130, "UNDECIDED: stopped before all of the log was judged"]);
});

test.each([
  ["log --no-follow", ORPHAN, "1"],
  ["log", ORPHAN, "1"],
  ["< log", ORPHAN, "1"],
  ["log", "", "0"],
])("with its output closed, watch %s still exits with the verdict", LONG, (args, ending, status) => {
  const cwd = scratch({ log: pairs(8000) + ending });
  spawnSync("sh", ["-c", `("${process.execPath}" "${BIN}" watch ${args}; echo $? > status) | head -n 1`], { cwd });
  expect(readFileSync(join(cwd, "status"), "utf8").trim()).toBe(status);
});

mostlyLong(1, [
  [
    "a broken label that a claim record replaces",
    `${ORPHAN}{"type":"claim","name":"last","line":["a:1","b:0"]}\n`,
    0,
    "PASS",
  ],
  ["a checkpoint that is half written", `${pairs(1)}{"process":"a","type":"checkpoint","la`, 1, "UNDECIDED"],
  ["no claim", '{"process":"a","type":"checkpoint"}\n', 0, "no claim to check"],
  [
    "no claim, and a line that may be one",
    '{"process":"a","type":"checkpoint","label":"s1"}\n{"process":"b","type":"join"}\nb saved s1\n',
    1,
    "UNDECIDED",
  ],
])("its last line and its status agree on %s", (_, input, status, last) => {
  const done = cutline(["watch"], { input });
  expect([done.status, done.stdout.trim().split("\n").at(-1).split(":")[0]]).toEqual([status, last]);
});
