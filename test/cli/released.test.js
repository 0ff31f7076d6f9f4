// Files that the release of format 1 wrote, and what it printed for them.
import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { cutline, ROOT, scratch } from "../support/cli.js";
import { LONG, mostlyLong } from "../support/depth.js";

const RELEASED = join(ROOT, "test/fixtures/released");
// The sentences in `reasons` are for people, and this one has been reworded since.
const results = readFileSync(join(RELEASED, "results.jsonl"), "utf8")
  .replaceAll("does not hold", "fails")
  .trim()
  .split("\n")
  .map(JSON.parse);

mostlyLong(2, results)(
  "$args gives every key and value that it gave",
  ({ args, status, json: { findingTotals, ...json } }) => {
    const now = cutline([...args, "--json"], { cwd: RELEASED });
    expect(now.status).toBe(status);
    expect(now.json()).toMatchObject({ ...json, findingTotals: expect.arrayContaining(findingTotals) });
  },
);

test("a batch that it began resumes, and merges with a new shard", LONG, () => {
  const cwd = scratch();
  cpSync(join(RELEASED, "batch"), join(cwd, "old"), { recursive: true });
  const batch = (...more) =>
    cutline(["batch", "--runs", "4", "--processes", "3", "--messages", "3", ...more], { cwd }).status;
  expect([batch("--shard", "1/2", "--out", "old"), batch("--shard", "2/2", "--out", "new")]).toEqual([0, 0]);
  expect(cutline(["merge", "old", "new", "--out", "all"], { cwd }).status).toBe(0);
  const merged = readFileSync(join(cwd, "all/runs.jsonl"), "utf8").trim().split("\n");
  expect(merged).toHaveLength(4);
  for (const run of readFileSync(join(RELEASED, "batch/runs.jsonl"), "utf8").trim().split("\n"))
    expect(merged).toContain(run);
});

test("a rubric that it shipped still grades, with its own points for markers", () => {
  const log = readFileSync(join(ROOT, "samples/audit/snapshot.good.jsonl"), "utf8");
  const folder = scratch({ whole: log, unlisted: log.replace(/.*"claim".*/, "") });
  const { grades } = cutline([
    "grade",
    folder,
    "--rubric",
    join(RELEASED, "rubric.json"),
    "--out",
    scratch(),
    "--json",
  ]).json();
  expect(grades.map(({ score, status }) => `${score} ${status}`)).toEqual(["60 graded", "100 graded"]);
});

test("a batch of protocols that it began resumes, and merges with a new shard", LONG, () => {
  const cwd = scratch();
  cpSync(join(RELEASED, "protocols"), join(cwd, "old"), { recursive: true });
  const run = (line) => cutline(line.split(" "), { cwd });
  const batch = "batch --protocols bcs,koo-toueg --processes 3 --messages 8 --runs 2 --json";
  expect(run(`${batch} --shard 1/2 --out old`).json()).toMatchObject({ resumed: 2 });
  run(`${batch} --shard 2/2 --out new`);
  expect(run("merge old new --out all --json").json()).toMatchObject({
    runs: 4,
    comparison: { labels: ["bcs", "koo-toueg"] },
  });
});

test("a protocol and a recovery that were written for it still run", LONG, () => {
  const hunt = (file) => cutline(["hunt", "--protocol", join(RELEASED, file), "--runs", "20", "--json"]).json();
  expect(hunt("two-phase.mjs")).toMatchObject({ verdict: "kept", assumed: expect.arrayContaining(["round-numbers"]) });
  // It tells the simulator how many receives to replay, and not which.
  expect(hunt("causal.mjs")).toMatchObject({ verdict: "undecided", assumed: expect.arrayContaining(["replay-order"]) });
});
