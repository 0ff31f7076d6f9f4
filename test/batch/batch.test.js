import { spawn } from "node:child_process";
import { once } from "node:events";
import { appendFileSync, existsSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { describe, expect, test } from "vitest";
import { analyze as analyzeModel } from "../../src/analysis/analyze.ts";
import { plainRun, recheck, reportedOn } from "../../src/batch/recheck.ts";
import { meanOf, studentT } from "../../src/batch/statistics.ts";
import { verify } from "../../src/batch/verify.ts";
import { analyze, batch, generate, parseTrace } from "../../src/index.ts";
import { builtInRules } from "../../src/io/load-rules.ts";
import { BIN, cutline, editedInstall, ROOT, sample, sampleText, scratch } from "../support/cli.js";
import { LONG, mostlyLong, SEARCH } from "../support/depth.js";
import { inBrowser } from "../support/pages.js";
import { forAll, traceOf, worlds } from "../support/worlds.js";

const SWEEP = "batch --runs 5 --processes 3,6 --messages 6 --scheme paper,random:60 --verify".split(" ");
const contents = (folder) =>
  Object.fromEntries(
    readdirSync(folder, { recursive: true })
      .filter((name) => name !== "plots")
      .map((name) => [name, readFileSync(join(folder, name), "utf8")]),
  );
const records = (folder) => readFileSync(join(folder, "runs.jsonl"), "utf8").trim().split("\n").map(JSON.parse);

function summary(folder) {
  const [header, ...rows] = contents(folder)
    ["summary.csv"].trim()
    .split("\n")
    .map((line) => line.split(","));
  return rows.map((row) => Object.fromEntries(header.map((key, i) => [key, row[i]])));
}

test("a sweep has a record per run that equals analyze, and a row of means per setting", async () => {
  const cwd = scratch();
  expect(cutline([...SWEEP, "--out", "out", "--json"], { cwd }).json()).toMatchObject({
    runs: 20,
    errors: 0,
    verified: 20,
  });
  const runs = records(join(cwd, "out"));
  for (const { setting, seed, pairs, lines, metrics, recoveryLine } of runs) {
    expect(await analyze(parseTrace(generate({ ...setting, seed })))).toMatchObject({
      pairs,
      lines,
      metrics,
      recoveryLine,
    });
  }
  const rows = summary(join(cwd, "out"));
  expect(rows.map(({ processes, scheme, runs: count }) => `${processes} ${scheme} ${count}`)).toEqual([
    "3 paper 5",
    "3 random:60 5",
    "6 paper 5",
    "6 random:60 5",
  ]);
  const lost = runs.slice(15).map(({ metrics }) => metrics.meanLostTime);
  const mean = lost.reduce((a, b) => a + b) / 5;
  const half = 2.7764 * Math.sqrt(lost.reduce((sum, value) => sum + (value - mean) ** 2, 0) / 4 / 5);
  for (const [part, value] of Object.entries({ mean, low: mean - half, high: mean + half }))
    expect(Number(rows[3][`lost_time_${part}`])).toBeCloseTo(value, 2);
});

test("intervals use Student's t", () => {
  for (const [freedom, t] of [
    [10, 2.228],
    [29, 2.045],
    [99, 1.984],
  ])
    expect(studentT(freedom)).toBeCloseTo(t, 3);
  expect(meanOf([4])).toEqual({ mean: 4 });
});

test("the summary marks estimates, and gives no mean over bounds", LONG, async () => {
  const [estimated, bounded] = [join(scratch(), "e"), join(scratch(), "b")];
  await batch(estimated, { runs: 2, processes: [24], budget: 8 });
  await batch(bounded, { runs: 2, processes: [24], budget: 0.01 });
  expect(summary(estimated)[0]).toMatchObject({
    log10_transitless_lines_estimated: "2",
    log10_transitless_lines_mean: expect.stringMatching(/^\d/),
  });
  expect(contents(estimated)["report.html"]).toContain("2 estimated");
  expect(summary(bounded)[0]).toMatchObject({ log10_transitless_lines_bounded: "2", log10_transitless_lines_mean: "" });
});

describe("shards", () => {
  const shard = (cwd, i, of, ...more) =>
    cutline([...SWEEP, "--shard", `${i}/${of}`, "--out", `s${i}of${of}`, ...more], { cwd });

  test("merge into one run's bytes, whatever --jobs is", LONG, () => {
    const cwd = scratch();
    cutline([...SWEEP, "--jobs", "1", "--out", "one"], { cwd });
    cutline([...SWEEP, "--jobs", "3", "--out", "three"], { cwd });
    for (const i of [1, 2, 3]) shard(cwd, i, 3, "--jobs", `${i}`);
    expect(cutline(["merge", "s3of3", "s1of3", "s2of3", "--out", "merged"], { cwd }).status).toBe(0);
    const expected = contents(join(cwd, "one"));
    expect(Object.keys(expected).filter((name) => !name.endsWith(".svg"))).toEqual([
      "batch.json",
      "paired.csv",
      "report.html",
      "runs.jsonl",
      "summary.csv",
    ]);
    expect(expected[join("plots", "lost_time.svg")]).toContain("<svg");
    expect(contents(join(cwd, "three"))).toEqual(expected);
    expect(contents(join(cwd, "merged"))).toEqual(expected);
  });

  test("that are missing, doubled, unfinished or foreign are named, and nothing is written", LONG, () => {
    const cwd = scratch({ "empty/x": "" });
    shard(cwd, 1, 4);
    shard(cwd, 2, 4);
    shard(cwd, 3, 4, "--seed", "9");
    writeFileSync(join(cwd, "s2of4/runs.jsonl"), `${JSON.stringify(records(join(cwd, "s2of4"))[0])}\n`);
    const { status, stderr } = cutline(["merge", "s1of4", "./s1of4", "s2of4", "s3of4", "empty", "--out", "merged"], {
      cwd,
    });
    for (const part of [
      "shard 1/4 is doubled",
      "shard 2/4 is unfinished, with 1 of 5",
      "seed 9 instead of 1",
      "missing shards 3/4, 4/4",
      "empty: this is not a batch",
    ])
      expect(stderr).toContain(part);
    expect([status, existsSync(join(cwd, "merged"))]).toEqual([2, false]);
  });

  test("may outnumber the runs", () => {
    const cwd = scratch();
    for (const i of [1, 2])
      expect(cutline(["batch", sample("zigzag.trace"), "--shard", `${i}/2`, "--out", `s${i}`], { cwd }).status).toBe(0);
    expect(cutline(["merge", "s1", "s2", "--out", "all", "--json"], { cwd }).json().runs).toBe(1);
  });
});

describe("resuming", () => {
  test("a batch killed midway ends as an unbroken one", LONG, async () => {
    const cwd = scratch();
    const args = "batch --runs 60 --processes 12 --verify --out".split(" ");
    const child = spawn(process.execPath, [BIN, ...args, "broken"], { cwd });
    const closed = once(child, "close");
    const journal = join(cwd, "broken/runs.jsonl");
    while (!existsSync(journal) || readFileSync(journal, "utf8").split("\n").length < 4) await setTimeout(5);
    child.kill("SIGKILL");
    await closed;
    expect(existsSync(join(cwd, "broken/summary.csv"))).toBe(false);
    appendFileSync(journal, '{"format":1,"run":60,"status":"o');
    const { resumed } = cutline([...args, "broken", "--json"], { cwd }).json();
    expect(resumed).toBeGreaterThanOrEqual(3);
    expect(resumed).toBeLessThan(60);
    cutline([...args, "whole"], { cwd });
    expect(contents(join(cwd, "broken"))).toEqual(contents(join(cwd, "whole")));
  });

  test("is refused in a folder made with other options, or by something else", LONG, () => {
    const cwd = scratch({ "mine/summary.csv": "precious" });
    cutline([...SWEEP, "--out", "out"], { cwd });
    const before = contents(join(cwd, "out"));
    for (const [more, cause] of [
      [["--delay", "5"], "delay 20 instead of 5"],
      [["--shard", "1/2"], "shard 1/1 instead of 1/2"],
      [["--rules", sample("own-rules.json")], "other rules"],
    ]) {
      expect(cutline([...SWEEP, ...more, "--out", "out"], { cwd })).toMatchObject({
        status: 2,
        stderr: expect.stringContaining(cause),
      });
    }
    expect(cutline([...SWEEP, "--out", "mine"], { cwd }).status).toBe(2);
    expect([contents(join(cwd, "out")), contents(join(cwd, "mine"))]).toEqual([before, { "summary.csv": "precious" }]);
  });

  test("redoes a file that has changed, and a bad file is one error record", LONG, () => {
    const cwd = scratch({
      "in/a.trace": sampleText("zigzag.trace"),
      "in/deep/b.trace": "p:oops\nq:recv,p,m,1\n",
      "in/c.trace": sampleText("crossing.trace"),
      "in/.hidden": "x",
    });
    symlinkSync("..", join(cwd, "in/deep/loop"));
    const run = () => cutline(["batch", "in", "gone.trace", "--out", "in/out", "--json"], { cwd });
    expect(run()).toMatchObject({ status: 0, stderr: expect.stringContaining("in/deep/b.trace:") });
    const states = () =>
      records(join(cwd, "in/out")).map(({ name, status, messages }) => `${name} ${status} ${messages}`);
    expect(states()).toEqual([
      "in/a.trace ok 2",
      "in/c.trace ok 1",
      "in/deep/b.trace error undefined",
      "gone.trace error undefined",
    ]);
    writeFileSync(join(cwd, "in/a.trace"), sampleText("figure6.trace"));
    expect(run().json()).toMatchObject({ runs: 4, resumed: 1, errors: 2 });
    expect(states()[0]).toBe("in/a.trace ok 7");
  });
});

describe("--verify", () => {
  const rules = builtInRules();

  test("imports nothing", () =>
    expect(readFileSync(join(ROOT, "src/batch/verify.ts"), "utf8")).not.toMatch(/^import|require\(/m));

  test("agrees on random runs", SEARCH, () =>
    forAll(
      [worlds],
      async (world) => {
        const trace = traceOf(world);
        expect(
          await recheck(trace, rules, await analyzeModel(trace, rules, { ...world.options, count: false })),
        ).toMatchObject({ status: "agrees", examples: [] });
      },
      150,
    ),
  );

  test.each([
    [
      "a pair left out",
      (real) => ({ forEachPair: (c, i, j, visit) => real.forEachPair(c, i, j, (a, b) => a + b > 0 && visit(a, b)) }),
      "p1:0 p2:0 is a consistent pair",
    ],
    [
      "a wrong count",
      (real) => ({ pairCounts: { ...real.pairCounts, strong: 1 } }),
      "there are 36 strong pairs, not 1",
    ],
    ["a wrong line", (real) => ({ lines: { ...real.lines, consistent: [[4, 5, 2]] } }), "m7 crosses it"],
    [
      "a recovery line that is not the latest",
      () => ({ recoveryLine: ["p1:0", "p2:0", "p3:0"] }),
      "the recovery line is p1:1 p2:0 p3:1",
    ],
    ["a useless checkpoint left out", (real) => ({ useless: real.useless.slice(1) }), "p1:2 is useless"],
  ])("catches %s", async (_, tamper, example) => {
    const trace = parseTrace(sampleText("figure6.trace"));
    const real = await reportedOn(trace, rules, await analyzeModel(trace, rules));
    const { status, examples } = verify(plainRun(trace), { ...real, ...tamper(real) });
    expect([status, examples[0]]).toEqual(["disagrees", expect.stringContaining(example)]);
  });

  test("makes the batch exit 1 on a broken rule, or on a run too large to recheck", LONG, () => {
    const cwd = scratch({ "big.trace": "a:ckpt,100000\nb:\n" });
    const bin = editedInstall("transitless.json", "greaterThanInclusive", "greaterThan");
    expect(cutline(["batch", sample("figure6.trace"), "--verify", "--out", "a"], { cwd, bin })).toMatchObject({
      status: 1,
      stderr: expect.stringContaining("the brute force disagrees"),
    });
    expect(cutline("batch big.trace --scheme periodic:1 --verify --out b".split(" "), { cwd })).toMatchObject({
      status: 1,
      stderr: expect.stringContaining("too large"),
    });
  });
});

mostlyLong(1, [
  ["", "give trace files or folders, or --runs"],
  ["x.trace --runs 3", "not both"],
  ["--runs 2 --shard 0/2", "numbered from 1"],
  ["--runs 2 --processes 4,x", "Give a whole number"],
  ["--runs 2 --processes 4,20 --peers 10", "for 4 processes, peers"],
  ["--runs 999999", "at most 200000 runs"],
  ["x.trace --scheme nope", "unknown scheme"],
])("batch %s is refused before the folder is made", (args, cause) => {
  const cwd = scratch();
  expect(cutline(["batch", ...args.split(" ").filter(Boolean), "--out", "out"], { cwd })).toMatchObject({
    status: 2,
    stderr: expect.stringContaining(cause),
  });
  expect(readdirSync(cwd)).toEqual([]);
});

inBrowser("a batch's report", (open) => {
  test("has its plots, and keeps file names as text", LONG, async () => {
    const name = "<img src=x onerror=alert(1)>.trace";
    const cwd = scratch({
      [`in/${name}`]: "<b>:send,<i>,m,1\n",
      "in/a.trace": sampleText("figure6.trace"),
      "in/b.trace": sampleText("zigzag.trace"),
    });
    cutline(["batch", "in", "--scheme", "paper,every-event", "--out", "out"], { cwd });
    const page = await open(join(cwd, "out/report.html"));
    expect(await page.innerText(".troubles")).toContain(name);
    expect(await page.locator("img, b, i").count()).toBe(0);
    expect(
      await page
        .getByRole("img", { name: /^mean time lost/ })
        .locator(".means path")
        .count(),
    ).toBe(2);
  });
});
