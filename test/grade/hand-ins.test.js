import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "csv-parse/sync";
import { describe, expect, test } from "vitest";
import { grade } from "../../src/index.ts";
import { byName, LATE, RIGHT, row } from "../support/classes.js";
import { BIN, cutline, ROOT, sample, sampleText, scratch } from "../support/cli.js";
import { LONG } from "../support/depth.js";

describe("submissions are untrusted", () => {
  test(
    "links are not followed, nothing is loaded as rules, and caps on size and time spare the others",
    LONG,
    async () => {
      const slow = `(?<host>(a+)+b) (?<clock>{.*})\n\n${"a".repeat(60)} {"a":1}\n`;
      const folder = scratch({
        "right/run.trace": RIGHT,
        "huge/run.trace": RIGHT,
        "slow.log": slow,
        "links/note.txt": "hello",
        "sly/run.trace": LATE,
        "sly/rubric.json": '{"name":"x"}',
        "noise.bin": Buffer.alloc(500),
      });
      truncateSync(join(folder, "huge/run.trace"), 3e9);
      symlinkSync("../right/run.trace", join(folder, "links/run.trace"));
      symlinkSync("../right", join(folder, "links/more"));
      symlinkSync("right", join(folder, "link"));
      spawnSync("mkfifo", [join(folder, "links/pipe.trace")]);
      const grades = byName(await grade(folder, join(folder, "out"), { timeLimit: 60 }));
      expect(grades).toMatchObject({
        right: row(100, "graded", ""),
        huge: row(0, "oversized", "50 MB"),
        "slow.log": row(0, "unreadable", "a pattern was stopped"),
        links: { score: 0, status: "unreadable" },
        link: row(0, "unreadable", "links are not followed"),
        sly: { score: 50 },
        "noise.bin": row(0, "unreadable", "binary"),
      });
      const hurried = byName(await grade(folder, join(folder, "out"), { timeLimit: 0.5 }));
      expect([Object.keys(hurried), hurried["slow.log"].status]).toEqual([Object.keys(grades), "timeout"]);
    },
  );

  test("names stay text in the sheet and in file names, and a page holds nothing of another student", async () => {
    const names = ["=SUM(A1)", "+1", "@x", "-2", 'a,"b"\nc', "<img src=x>", "Ann", "ann", "con", "é".repeat(120)];
    const [folder, out] = [
      scratch(Object.fromEntries(names.map((name, i) => [name, LATE.replaceAll("m4", `=secret${i}x`)]))),
      scratch(),
    ];
    const { grades } = await grade(folder, out);
    const sheet = parse(readFileSync(join(out, "grades.csv")));
    expect(sheet).toHaveLength(names.length + 1);
    expect(sheet.flat().filter((cell) => /^[=+@-]/.test(cell))).toEqual([]);
    expect(new Set(readdirSync(join(out, "feedback")).map((name) => name.toLowerCase())).size).toBe(names.length);
    for (const { submission, feedback } of grades) {
      const page = readFileSync(join(out, feedback), "utf8");
      expect(feedback).toMatch(/^feedback\/[\p{L}\d][\p{L}\d._-]*\.html$/u);
      expect(new Set(page.match(/secret\d+x/g))).toEqual(new Set([`secret${names.indexOf(submission)}x`]));
      expect(page).not.toMatch(new RegExp(`<img|${folder}`));
    }
  });
});

test("the sample autograder writes Gradescope's results, whose tests add up to the score", LONG, () => {
  const resultsOf = (files) => {
    const root = scratch({ "source/workload.trace": sampleText("class/workload.trace"), ...files });
    for (const folder of ["submission", "source/node_modules/.bin"]) mkdirSync(join(root, folder), { recursive: true });
    symlinkSync(BIN, join(root, "source/node_modules/.bin/cutline"));
    expect(
      spawnSync("bash", [sample("gradescope/run_autograder")], { env: { ...process.env, AUTOGRADER: root } }).status,
    ).toBe(0);
    const results = JSON.parse(readFileSync(join(root, "results/results.json"), "utf8"));
    expect(results.tests.reduce((sum, { score }) => sum + score, 0)).toBe(results.score);
    return results;
  };
  expect(resultsOf({ "submission/out/run.trace": LATE })).toMatchObject({
    score: 50,
    tests: [
      {
        name: "Consistent snapshots",
        score: 50,
        max_score: 100,
        status: "failed",
        output: expect.stringContaining("m4 is an orphan"),
      },
    ],
  });
  expect(resultsOf({ "submission/run.trace": sampleText("class/snapshots/no-progress.trace") }).score).toBe(25);
  expect(resultsOf({})).toMatchObject({
    score: 0,
    tests: [{ status: "failed", max_score: 100, output: expect.stringContaining("empty") }],
  });
});

test("--out may not be the class's folder, nor replace the rubric", LONG, () => {
  const cwd = scratch({ "class/a": RIGHT });
  mkdirSync(join(cwd, "out"));
  writeFileSync(join(cwd, "out/results.json"), readFileSync(join(ROOT, "rules/rubrics/snapshot.json")));
  expect(cutline(["grade", "class", "--out", "class"], { cwd }).status).toBe(2);
  expect(cutline(["grade", "class", "--rubric", "out/results.json", "--out", "out"], { cwd }).stderr).toContain(
    "is an input",
  );
  expect(existsSync(join(cwd, "out/grades.csv"))).toBe(false);
});
