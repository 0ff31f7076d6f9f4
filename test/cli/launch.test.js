import { spawnSync } from "node:child_process";
import { chmodSync, readdirSync, readFileSync, rmSync, statSync, truncateSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { describe, expect, test } from "vitest";
import { BIN, cutline, editedInstall, ROOT, sample, scratch } from "../support/cli.js";
import { LONG, mostlyLong } from "../support/depth.js";

const GOOD = sample("audit/snapshot.good.jsonl");
const OTHER_NODES = process.env.CUTLINE_NODES?.split(delimiter) ?? [];

describe.skipIf(OTHER_NODES.length === 0)("the built command under another Node", LONG, () => {
  test.each(OTHER_NODES)("%s", (node) => {
    const run = (...args) => spawnSync(node, args, { cwd: ROOT, encoding: "utf8" });
    const version = run("-p", "process.versions.node").stdout.trim();
    if (Number.parseInt(version, 10) < 20) {
      expect(run(BIN, "--version")).toMatchObject({
        status: 2,
        stderr: `cutline needs Node 20 or later, and this is Node ${version}\n`,
      });
      return;
    }
    for (const args of [
      ["--version"],
      ["analyze", sample("figure6.trace"), "--json"],
      ["audit", sample("audit/prose.saved-late.log"), "--mapping", sample("audit/prose.mapping")],
      ["watch", GOOD, "--no-follow"],
    ]) {
      const { status, stdout } = cutline(args);
      expect(run(BIN, ...args)).toMatchObject({ status, stdout });
    }
    expect(run(BIN, "batch", sample("figure6.trace"), "--out", scratch()).stdout).toContain("0 errors");
  });
});

mostlyLong(1, [
  ["an uncaught error", "process.nextTick(() => { throw new Error('boom'); }); await new Promise(setImmediate);"],
  ["a rejection that nothing handles", "Promise.reject(new Error('boom')); await new Promise(setImmediate);"],
  ["a promise that never settles", "await new Promise(() => {});"],
])("%s exits 70, never with a verdict's status", (_, code) => {
  const cwd = scratch({ "p.mjs": code });
  expect(cutline(["hunt", "--protocol", "./p.mjs"], { cwd })).toMatchObject({
    status: 70,
    stderr: expect.stringContaining("internal error"),
  });
});

describe("an output", () => {
  mostlyLong(1, [
    "/dev/stdout >> ci.log",
    "/dev/fd/1 >> ci.log",
    "/dev/stderr 2>> ci.log",
    "/dev/fd/5 5>> ci.log",
    "ci.log >> ci.log",
    "/dev/stdout | cat >> ci.log",
  ])("to %s is added to what was there", (target) => {
    const cwd = scratch({ "ci.log": "earlier step\n" });
    const before = statSync(join(cwd, "ci.log")).ino;
    spawnSync("sh", ["-c", `"${process.execPath}" "${BIN}" audit "${GOOD}" --junit ${target}`], { cwd });
    expect(readFileSync(join(cwd, "ci.log"), "utf8")).toMatch(/^earlier step\n<\?xml.*<\/testsuites>\n/s);
    expect(statSync(join(cwd, "ci.log")).ino).toBe(before);
  });

  test("reaches a socket or a device", () => {
    expect(cutline(["audit", GOOD, "--junit", "/dev/stdout"]).stdout).toMatch(/<\/testsuites>.*PASS/s);
    expect(cutline(["audit", GOOD, "--junit", "/dev/null"]).status).toBe(0);
    expect(statSync("/dev/null").isCharacterDevice()).toBe(true);
  });

  test("that is read-only is refused, and kept", () => {
    const cwd = scratch({ "a.xml": "kept" });
    chmodSync(join(cwd, "a.xml"), 0o444);
    expect(cutline(["audit", GOOD, "--junit", "a.xml"], { cwd })).toMatchObject({
      status: 2,
      stderr: "a.xml: cannot write it: the file is read-only\n",
    });
    expect(readFileSync(join(cwd, "a.xml"), "utf8")).toBe("kept");
  });
});

describe("the bytecode that the build keeps", () => {
  const args = ["analyze", sample("figure6.trace"), "--json"];

  test("is taken by the Node that made it", () => {
    const spy = `const vm = require("node:vm");
      vm.Script = class extends vm.Script {
        constructor(...given) { super(...given); console.error("rejected:", this.cachedDataRejected); }
      };`;
    const cwd = scratch({ "spy.cjs": spy });
    const env = { ...process.env, NODE_OPTIONS: "--require ./spy.cjs" };
    expect(cutline(["--version"], { cwd, env }).stderr).toBe("rejected: false\n");
  });

  test.each([
    ["missing", (path) => rmSync(path)],
    ["cut off", (path) => truncateSync(path, 5000)],
  ])("changes nothing if it is %s", (_, damage) => {
    const bin = editedInstall("consistent.json", "", "");
    const kept = readdirSync(dirname(bin)).find((name) => name.endsWith(".bytecode"));
    damage(join(dirname(bin), kept));
    expect(cutline(args, { bin })).toMatchObject({ status: 0, stdout: cutline(args).stdout, stderr: "" });
  });
});
