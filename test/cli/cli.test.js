import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { writeWhole } from "../../src/io/output.ts";
import { BIN, cutline, ROOT, sample, sampleText, scratch } from "../support/cli.js";
import { LONG, mostlyLong } from "../support/depth.js";

const FIGURE = sample("figure6.trace");
const LARGE = join(ROOT, "test/fixtures/cases/counts/50x20.trace");

test("standard input serves for the trace or the checkpoint file", () => {
  const expected = cutline(["analyze", FIGURE, "--checkpoints", sample("figure6.checkpoints"), "--json"]).json();
  expect(
    cutline(["analyze", "-", "--checkpoints", sample("figure6.checkpoints"), "--json"], {
      input: sampleText("figure6.trace"),
    }).json(),
  ).toEqual(expected);
  expect(
    cutline(["analyze", FIGURE, "--checkpoints", "-", "--json"], { input: sampleText("figure6.checkpoints") }).json(),
  ).toEqual(expected);
});

test("warnings go to standard error, and a pipe gets no colour", () => {
  const run = cutline(["analyze", "-"], {
    input: `My run\n${sampleText("figure6.trace")}`,
    env: { ...process.env, FORCE_COLOR: "1" },
  });
  expect(run.stderr).toBe('<stdin>:1:1: warning: skipped the title line "My run"\n');
  expect(run.stdout).toContain("11 of 14 checkpoints");
  expect(run.stdout).not.toContain("\x1b");
});

test("--control leaves messages out of the criteria and counts them", () => {
  const input = "a:send,b,marker1,1:send,b,m,1\nb:recv,a,m,3:recv,a,marker1,1\n";
  expect(cutline(["analyze", "-", "--control", "^marker", "--json"], { input }).json()).toMatchObject({
    messages: 1,
    checkpoints: { taken: 2 },
    metrics: { controlMessages: 1 },
  });
});

test("points keeps a process named __proto__ as a key", () => {
  const { points } = cutline(["points", "-", "--json"], { input: "__proto__:send,b,m,1\nb:\n" }).json();
  expect(Object.entries(points)).toEqual([
    ["__proto__", [[1, 0]]],
    ["b", []],
  ]);
});

describe("streams", () => {
  test("a list says that it is cut off only when it is", () => {
    const run = (limit) => cutline(["lines", FIGURE, "--json", "--limit", limit]);
    expect(run("3").stdout.trim().split("\n").map(JSON.parse)).toHaveLength(3);
    expect(run("3").stderr).toContain("cut off at --limit 3");
    expect(run("4").stderr).toBe("");
  });

  test.each(["lines", "pairs"])("%s stops cleanly when its pipe closes", LONG, async (command) => {
    const child = spawn(process.execPath, ["--max-old-space-size=40", BIN, command, LARGE]);
    let [stderr, bytes] = ["", 0];
    child.stderr.on("data", (data) => {
      stderr += data;
    });
    const closed = once(child, "close");
    // More than the heap could hold, for `lines`.
    for await (const data of child.stdout) {
      bytes += data.length;
      if (bytes > (command === "lines" ? 60e6 : 1e5)) break;
    }
    expect([await closed, stderr]).toEqual([[0, null], ""]);
  });

  test("a count past its budget is never given as exact", () => {
    const run = cutline(["count", LARGE, "--budget", "0.01", "--json"]);
    expect(run.json()).toMatchObject({ exact: false, method: "bounds" });
    expect(run.stderr).toContain("not exact");
    expect(cutline(["analyze", LARGE, "--budget", "0.01"]).stdout).toMatch(/between \S+ and \S+ \(proven bounds\)/);
  });
});

describe("bad input or usage exits 2 with a cause and no stack trace", () => {
  mostlyLong(
    (_, i) => i % 5 === 1,
    [
      [[], "Usage:"],
      [["analyse", FIGURE], "Did you mean analyze?"],
      [["analyze"], "missing required argument"],
      [["analyze", "nowhere.trace"], "nowhere.trace: cannot read it: no such file"],
      [["analyze", "src"], "src: "],
      [["analyze", FIGURE, "--checkpoints", "samples"], "it is a folder"],
      [["analyze", FIGURE, "--from", "abc"], "Give a number"],
      [["analyze", FIGURE, "--from", "30", "--to", "20"], "starts at 30, after its end at 20"],
      [["analyze", FIGURE, "--scheme", "papr"], "did you mean paper?"],
      [["analyze", FIGURE, "--scheme", "periodic:0"], "needs a period above 0"],
      [["analyze", FIGURE, "--scheme", "paper", "--checkpoints", sample("figure6.checkpoints")], "one source"],
      [["analyze", FIGURE, "--checkpoint-times", "elapsed"], "applies to a checkpoint file"],
      [["analyze", FIGURE, "--control", "("], "Invalid regular expression"],
      [["analyze", FIGURE, "--rules", FIGURE], "figure6.trace:1:1: this is not JSON"],
      [["analyze", "-", "--rules", "-"], "only one input"],
      [["pairs", FIGURE, "--criterion", "strng"], "did you mean strong?"],
      [["check", FIGURE, "p1:5"], "the last one is p1:4"],
      [["check", FIGURE, "p1:1", "p1:2"], "are on one process"],
      [["check", FIGURE, "C12"], "write PROCESS:INDEX"],
      [["check", FIGURE, "p1:1", "--from", "20"], "outside the window"],
      [["recover", FIGURE, "--fail", "q"], 'unknown process "q"'],
      [["graph", FIGURE, "--out", "no/such/folder.dot"], "does not exist"],
    ],
  )("%j", (args, cause) => {
    const run = cutline(args);
    expect([run.status, run.stdout]).toEqual([2, ""]);
    expect(run.stderr).toContain(cause);
    expect(run.stderr).not.toMatch(/^\s+at /m);
  });
});

describe("output files", () => {
  test("never replace an input, under any name", () => {
    const cwd = scratch({ "run.trace": sampleText("zigzag.trace") });
    symlinkSync("run.trace", join(cwd, "link"));
    for (const out of ["./run.trace", "link"]) {
      expect(cutline(["graph", "run.trace", "--out", out], { cwd })).toMatchObject({
        status: 2,
        stderr: expect.stringContaining("is an input"),
      });
    }
    expect(readFileSync(join(cwd, "run.trace"), "utf8")).toBe(sampleText("zigzag.trace"));
  });

  test("are written whole or not at all", () => {
    const folder = scratch({ out: "before" });
    function* failing() {
      yield "x".repeat(200_000);
      throw new Error("midway");
    }
    expect(() => writeWhole(join(folder, "out"), failing())).toThrow("midway");
    expect([readdirSync(folder), readFileSync(join(folder, "out"), "utf8")]).toEqual([["out"], "before"]);
  });

  test("DOT keeps names as text", () => {
    const { stdout } = cutline(["graph", "-"], { input: 'a"b:send,c\\,<i>&lt;,1\nc\\:recv,a"b,<i>&lt;,2\n' });
    expect(stdout).toContain('"c\\\\:1" -> "a\\"b:end" [label="<i>&amp;lt;"');
  });
});
