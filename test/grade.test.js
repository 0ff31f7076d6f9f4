import { spawnSync } from "node:child_process";
import {
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  symlinkSync,
  truncateSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { parse } from "csv-parse/sync";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { analyze, exercise, generate, grade, lines, pairs, readTrace } from "../src/index.ts";
import { RUBRIC_FACTS } from "../src/rules/rubric.ts";
import { BIN, cutline, ROOT, sample, sampleText, scratch } from "./support/cli.js";
import * as oracle from "./support/oracle.js";
import { attributes, inBrowser, says } from "./support/pages.js";
import { collect, worlds } from "./support/worlds.js";

const WORKLOAD = sample("class/workload.trace");
const QUESTION = sample("class/question.trace");
const RIGHT = sampleText("class/snapshots/right/output/run.trace");
const LATE = sampleText("class/snapshots/checkpoint-after-delivery/run.trace");

const byName = ({ grades }) => Object.fromEntries(grades.map((each) => [each.submission, each]));
const graded = async (files, options) => byName(await grade(scratch(files), scratch(), options));
const row = (score, status, reason) => ({
  score,
  status,
  reason: reason === "" ? "" : expect.stringContaining(reason),
});
const contents = (folder) =>
  readdirSync(folder, { recursive: true })
    .filter((name) => name.includes("."))
    .sort()
    .map((name) => [name, readFileSync(join(folder, name), "utf8")]);

test("the sample class of protocols gets its scores and reasons, the same on a second run", async () => {
  const [first, second] = [scratch(), scratch()];
  const result = await grade(sample("class/snapshots"), first, { workload: WORKLOAD, jobs: 1 });
  expect(byName(result)).toMatchObject({
    right: row(100, "graded", ""),
    "checkpoint-after-delivery": row(50, "graded", "m4 is an orphan: p2 receives it before p2:2"),
    "channel-state-incomplete": row(50, "graded", "m3 is in transit but not in the channel state"),
    "process-left-out.trace": row(50, "graded", "p3 took no checkpoint"),
    "no-progress.trace": row(25, "graded", "show no progress"),
    "invented-run.trace": row(0, "graded", "in the workload p1 receives m3 from p3, but here it does not"),
    "cut-off.trace": row(0, "unreadable", "cut off"),
    empty: row(0, "empty", "no file with anything in it"),
  });
  expect(result.grades).toHaveLength(8);
  cutline(["grade", sample("class/snapshots"), "--workload", WORKLOAD, "--jobs", "3", "--out", second]);
  expect(contents(second)).toEqual(contents(first));
  expect(readFileSync(join(first, "grades.csv"), "utf8")).toMatch(/^submission,score,max_score,status,/);
});

test("the sample class of answers gets its scores and reasons", async () => {
  const result = await grade(sample("class/answers"), scratch(), { trace: QUESTION });
  expect(byName(result)).toMatchObject({
    "right.txt": row(100, "graded", ""),
    "lists-everything.txt": row(80, "graded", "p1:1 is wrong: it is on no Z-cycle"),
    "misses-the-z-cycle.txt": row(77.14, "graded", "(p1:1, p2:1, p3:1) is wrong: m1 is an orphan"),
    "wrong-vector-point.txt": row(96.66, "graded", "p1's receive of m2 has [2,2,0], not [2,2,1]"),
  });
  expect(result.mistakes).toContainEqual({ kind: "useless checkpoints: a Z-cycle is overlooked", submissions: 1 });
});

describe("protocol output", () => {
  test("is found at any depth, among sources, as several runs or as a file per process", async () => {
    const log = sampleText("audit/snapshot.good.jsonl").trim().split("\n");
    const half = (name) => log.filter((line) => line.startsWith(`{"process":"${name}"`)).join("\n");
    const nodes = (prefix, folder) =>
      Object.fromEntries([0, 1, 2].map((p) => [`${prefix}-${p}.out`, sampleText(`audit/${folder}/node-${p}.out`)]));
    const files = {
      "deep/a/b/c/run.trace": RIGHT,
      "deep/Main.java": `// ${LATE}`,
      "deep/README.md": LATE,
      "two/good.trace": RIGHT,
      "two/bad.trace": LATE,
      "twice/1.jsonl": log.join("\n"),
      "twice/2.jsonl": log.join("\n"),
      "split/bank.log": half("bank"),
      "split/shop.log": half("shop"),
      "broken/good.trace": RIGHT,
      "broken/bad.trace": "p1:send,p9,m,1\n",
      ...nodes("nodes/config1", "vectors.good"),
      ...nodes("nodes/config2", "vectors.seen-too-much"),
      "nodes/config1.txt": "3 4 5\n0 dc01 80\n1 2\n",
      ...Object.fromEntries(
        ["run1", "run2"].flatMap((run) =>
          ["bank", "shop"].map((name) => [`families/${name}_${run}.jsonl`, half(name)]),
        ),
      ),
      "merged/all.jsonl": `Starting\n${log.join("\n")}\nDone.\n`,
      "merged/bank.jsonl": half("bank"),
      "merged/shop.jsonl": half("shop"),
      "plain.trace": sampleText("figure6.trace"),
      "lone.trace": "a:send,b,m,1:ckpt,s1,1:ckpt,s2,1\nb:recv,a,m,2:ckpt,s1,1\n",
    };
    expect(await graded(files)).toMatchObject({
      deep: row(100, "graded", ""),
      families: row(100, "graded", ""),
      merged: row(100, "graded", ""),
      two: row(75, "graded", "bad.trace: snapshot s2"),
      twice: row(100, "graded", ""),
      split: row(100, "graded", ""),
      broken: row(100, "review", "left out what cannot be read: bad.trace:1:4"),
      nodes: row(75, "graded", "node2 has seen event 7"),
      "plain.trace": row(0, "graded", "no checkpoint"),
      "lone.trace": row(50, "graded", "b took no checkpoint"),
    });
  });

  test("earns nothing with the workload's messages in an easier order, hidden as control, or only as vectors", async () => {
    const easy = RIGHT.replace("recv,p3,m3,2:ckpt,s2,1:send,p2,m4,1", "send,p2,m4,2:recv,p3,m3,1:ckpt,s2,1");
    const files = {
      easy,
      shouted: RIGHT.replaceAll("p", "P").replaceAll("ckPt", "ckpt"),
      "vectors/0": "1 1\n",
      "vectors/1": "1 1\n",
    };
    expect(await graded(files, { workload: WORKLOAD })).toMatchObject({
      easy: row(0, "graded", "as its event 2, p1 sends m4"),
      shouted: row(100, "graded", ""),
      vectors: row(0, "review", "sameEvents"),
    });
    const log = cutline(["convert", "-", "--control", "m4", "--to", "jsonl"], { input: LATE }).stdout;
    expect((await graded({ log }, { workload: WORKLOAD })).log).toMatchObject(
      row(0, "graded", "in the workload p1 sends m4"),
    );
  });

  test("gains nothing by a weaker criterion, padding, hiding a label or impossible clocks", async () => {
    const broken = "a:ckpt,s,1:send,b,m,1\nb:recv,a,m,3:ckpt,s,1\n";
    const claiming = (name, claims) => ({ [`${name}/run.trace`]: broken, [`${name}/run.claims`]: claims });
    const files = {
      ...claiming("weaker", "s: a:1 b:1; criterion transitless"),
      ...claiming(
        "padded",
        oracle
          .range(200)
          .map((i) => `t${i}: a:0 b:0\n`)
          .join(""),
      ),
      ...claiming("hidden", "s: a:0 b:0"),
      "back/n0": "5 1\n2 1\n",
      "back/n1": "3 4\n1 2\n",
    };
    expect(await graded(files)).toMatchObject({
      weaker: row(0, "graded", "m is an orphan"),
      padded: { score: 25 },
      hidden: { score: 25 },
      back: row(100, "review", "goes back"),
    });
    const atTheEnd = sampleText("class/workload.trace").replaceAll("\n", ":ckpt,s,1\n");
    expect((await graded({ atTheEnd }, { rubric: "snapshot-with-channels" })).atTheEnd).toMatchObject(
      row(25, "graded", "while the computation runs"),
    );
    const workload = sample("class/snapshots/right/output/run.trace");
    expect(await graded({ atTheEnd, right: RIGHT }, { rubric: "communication-induced", workload })).toMatchObject({
      atTheEnd: row(0, "graded", "in the workload p1 takes a checkpoint after 1"),
      right: { score: 90 },
    });
  });

  test("is scored by the other shipped rubrics", async () => {
    const good = sampleText("audit/snapshot.good.jsonl");
    const extra = `${good}{"process":"bank","type":"send","peer":"shop","message":"marker","control":true,"time":12}\n`;
    expect(
      await graded({ good, extra, labels: good.replace(/.*"claim".*/, "") }, { rubric: "snapshot-with-channels" }),
    ).toMatchObject({
      good: row(100, "graded", ""),
      extra: row(90, "graded", "control per snapshot: 3"),
      labels: row(60, "graded", "lists no channel state"),
    });
    const files = {
      sparse: generate({ processes: 4, scheme: "periodic:200" }),
      eager: generate({ processes: 4, scheme: "every-event" }),
      cycle: "a:send,b,m1,1:recv,b,m2,4:ckpt,1:send,b,m3,1\nb:recv,a,m1,2:ckpt,1:send,a,m2,1:recv,a,m3,5\n",
    };
    expect(await graded(files, { rubric: "communication-induced" })).toMatchObject({
      sparse: row(100, "graded", ""),
      eager: row(90, "graded", "checkpoints per message: 2"),
      cycle: row(30, "graded", "a:1 is useless"),
    });
  });
});

describe("answers", () => {
  const marks = async (trace, question, answers) => {
    const files = Object.fromEntries(answers.map((answer, i) => [`${i}.txt`, `${question}:\n${answer}\n`]));
    const path = join(scratch({ trace }), "trace");
    return (await grade(scratch(files), scratch(), { trace: path, questions: [question] })).grades;
  };
  const share = ({ score, maxScore }) => score / maxScore;

  test("the oracle's earn full marks, and listing everything earns nothing", async () => {
    for (const world of fc
      .sample(worlds, { seed: 5, numRuns: 200 })
      .filter(
        (each) =>
          each.names.length === 3 &&
          !each.text.includes("ctl") &&
          each.reading.scheme === undefined &&
          !each.reading.checkpoints,
      )
      .slice(0, 4)) {
      const everything = { from: 0, to: world.end };
      const pairText = (list) => list.map((pair) => `(${oracle.pairIds(world, pair)})`).join(" ");
      const lineText = (list) => list.map((line) => oracle.idsOf(world, line).join(" ")).join("\n");
      for (const [question, right, all] of [
        [
          "consistent pairs",
          pairText(oracle.pairs(world, "consistent", everything)),
          pairText(oracle.allPairs(world, everything)),
        ],
        [
          "strong lines",
          lineText(oracle.lines(world, "strong", everything)),
          lineText(oracle.product(oracle.inWindow(world, everything))),
        ],
      ]) {
        expect((await marks(world.text, question, [right, all])).map(share)).toEqual([1, right === all ? 1 : 0]);
      }
    }
    const useless = "C12 C13 C21 C22 C23 C24 C25 C26 C32 C33 C34";
    const results = await marks(sampleText("figure6.trace"), "useless", [
      useless,
      `${useless} C11 C14 C31`,
      `${useless} C12 C12`,
      useless.slice(4),
      "",
      "see below",
    ]);
    expect(results.map(({ score, status }) => `${score} ${status}`)).toEqual([
      "20 graded",
      "0 graded",
      "20 graded",
      "18.18 graded",
      "0 empty",
      "0 review",
    ]);
    expect(
      (
        await marks(sampleText("figure6.trace"), "recovery line", [
          "C11 C20 C31",
          "C11 C21 C31",
          "C10 C11 C20 C21 C30 C31",
        ])
      ).map(({ score }) => score),
    ).toEqual([15, 10, 0]);
  });

  test("may spell a checkpoint in any usual way", async () => {
    const spellings = [
      "C21",
      "c2,1",
      "C2, 1",
      "P2:1",
      "p2.1",
      "C(2,1)",
      "C_{2,1}",
      "C_{21}",
      "C₂₁",
      "C2_1",
      "1) {p2 : 1}",
      "- only C21.",
    ];
    expect((await marks(sampleText("class/question.trace"), "useless", spellings)).map(share)).toEqual(
      spellings.map(() => 1),
    );
  });

  test("an ambiguous spelling is said to be so, and one with a single reading is taken", async () => {
    const wide = oracle
      .range(11)
      .map((p) => `p${p + 1}${":ckpt,1".repeat(p === 0 ? 12 : 2)}\n`)
      .join("");
    const [ambiguous, plain] = await marks(wide, "recovery line", ["C112", "C102"]);
    expect(ambiguous).toMatchObject(row(0, "review", "C112 is ambiguous: it could be p1:12 or p11:2"));
    expect(plain).toMatchObject({ status: "graded", score: 1.36 });
  });

  test("may be sentences with reasons, numbered, misspelt or JSON, and what is unclear goes to review", async () => {
    const right = [
      "The recovery line is C12, C22, C32.\nThe only useless checkpoint is C21, because m2 is received before C12.",
      "recovery line: (2,2,2)\nC21 is useless.",
      "Recovry line:\nP1: C12\nP2: C22\nP3: C32\nCheckpoints on a Z-cycle: C21 (C11 is not useless)",
      "5. What is the recovery line if all processes fail at the end?\n{C1,2 C2,2\nC3,2}\nUsless checkpoints:\nC21",
      "1. C12 C22 C32\n2. C21",
      '{"recoveryLine": ["p1:2", "p2:2", "p3:2"], "useless": ["p2:1"]}',
    ];
    const files = {
      ...Object.fromEntries(right.map((text, i) => [`${i}.txt`, text])),
      "6th/answers.txt": right[0],
      "6th/answers.txt~": "useless: C11",
      "7.txt": `${right[0]}\nMy other thoughts: C11`,
      "8.txt": `${right[0]}\nHere m2 arrives a while before C12 is taken`,
      "9th/a.txt": right[0],
      "9th/b.txt": "useless: C21",
    };
    const grades = Object.values(await graded(files, { trace: QUESTION, questions: ["useless", "recovery-line"] }));
    expect(grades.map(({ score, status }) => `${score} ${status}`)).toEqual([
      ...Array(7).fill("35 graded"),
      ...Array(3).fill("35 review"),
    ]);
    const points = [
      "p1: [0,0,0] [1,0,0] [2,2,0]\np2: <110> <120> <131>\np3: (0 0 1)",
      "p1: [1,0,0] [2,2,0]\np2: [1,2,0] [1,3,1]\np3: [0,0,1]",
    ];
    expect(
      (await marks(sampleText("class/question.trace"), "vector points", points)).map(({ score }) => score),
    ).toEqual([20, 16.66]);
  });

  test("are the same in UTF-16, or in a file per question", async () => {
    const files = {
      "a.txt": Buffer.from(`\ufeff${sampleText("class/answers/right.txt").replaceAll("\n", "\r\n")}`, "utf16le"),
      "b/useless.txt": "C21",
      "b/recovery-line.txt": "C12 C22 C32",
      "c.pdf": "%PDF-1.4 ...",
    };
    expect(await graded(files, { trace: QUESTION, questions: ["useless", "recovery-line"] })).toMatchObject({
      "a.txt": row(35, "graded", ""),
      b: row(35, "graded", ""),
      "c.pdf": { status: "unreadable" },
    });
  });
});

describe("submissions are untrusted", () => {
  test("links are not followed, nothing is loaded as rules, and caps on size and time spare the others", async () => {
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
  });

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

describe("rubrics", () => {
  const rule = (params, fact = "submission", path = "runs") => ({
    name: "mine",
    conditions: { all: [{ fact, path, operator: "greaterThan", value: 0 }] },
    event: { type: "score", params },
  });
  const withRubric = (rubric, options) =>
    graded({ late: LATE }, { rubric: join(scratch({ r: JSON.stringify(rubric) }), "r"), ...options });

  test("a teacher's own gives partial credit, and cannot leave the workload unchecked", async () => {
    expect((await withRubric([rule({ points: 7, share: "submission.consistentShare" })])).late).toMatchObject({
      score: 3.5,
      maxScore: 7,
    });
    expect((await withRubric([rule({ points: 7 })], { workload: sample("figure6.trace") })).late.score).toBe(0);
  });

  test.each([
    [rule({ points: -1 }), 'rule "mine", event.params.points: must be a number from 0'],
    [rule({ points: 1, share: "consistentShare" }), "event.params.share: unknown share"],
    [rule({ points: 1 }, "submission", "snapshot"), "did you mean snapshots?"],
    [rule({ points: 0 }), "gives no points"],
    [rule({ points: 1 }, "useless", "right"), "give that with --trace or --exercises"],
  ])("a bad one is refused: case %#", (rubric, cause) => expect(withRubric(rubric)).rejects.toThrow(cause));

  test("the grading page names every fact", () => {
    const page = readFileSync(join(ROOT, "docs/grading.md"), "utf8");
    expect(
      Object.entries(RUBRIC_FACTS)
        .flatMap(([fact, paths]) => [fact, ...Object.keys(paths)])
        .filter((name) => !page.includes(`\`${name}\``)),
    ).toEqual([]);
  });
});

describe("exercise", () => {
  test.each([
    ["z-cycle", async (trace) => (await analyze(trace)).useless.length > 0],
    ["domino", async (trace) => (await analyze(trace)).findings.some(({ rule }) => rule === "domino-effect")],
    ["strong-line", async (trace) => (await collect(lines(trace, { criterion: "strong" }))).length > 1],
  ])("gives each student a trace with a %s, and a key that earns full marks on it alone", async (teach, shows) => {
    const [out, handedIn] = [scratch(), scratch()];
    const { students } = await exercise(out, { students: ["ann", "bo b", "cy", "di"], teach, seed: 9 });
    expect(new Set(students.map(({ trace }) => trace)).size).toBe(4);
    for (const { file } of students) {
      const trace = await readTrace(join(out, "handouts", file, "exercise.trace"));
      expect(await shows(trace)).toBe(true);
      expect(readFileSync(join(out, "keys", `${file}.txt`), "utf8")).toContain(
        (await collect(pairs(trace))).map((pair) => `(${pair.join(", ")})`).join("\n"),
      );
      expect(readFileSync(join(out, "handouts", file, "exercise.svg"), "utf8")).not.toMatch(/useless|recovery/);
    }
    const [ann, bo, cy] = students.map(({ file }) => file);
    cpSync(join(out, "handouts", bo), join(handedIn, bo), { recursive: true });
    cpSync(join(out, "keys", `${bo}.txt`), join(handedIn, bo, "answers.txt"));
    for (const name of ["Ann_1234_answers.txt", `${cy}.txt`, "stranger.txt"])
      cpSync(join(out, "keys", `${ann}.txt`), join(handedIn, name));
    const grades = byName(await grade(handedIn, scratch(), { exercises: out }));
    expect(grades).toMatchObject({
      "Ann_1234_answers.txt": row(100, "graded", ""),
      [bo]: row(100, "graded", ""),
      di: { status: "missing" },
      "stranger.txt": row(0, "unreadable", "no exercise"),
    });
    expect(grades["cy.txt"].score).toBeLessThan(90);
  });

  test("adding a student keeps the others' traces, and other exercises are never overwritten", async () => {
    const out = scratch();
    const [before] = (await exercise(out, { students: ["ann"] })).students;
    expect((await exercise(out, { students: ["al", "ann"] })).students[1]).toEqual(before);
    await expect(exercise(out, { students: ["al", "ann"], seed: 2 })).rejects.toThrow("holds other exercises");
  });
});

test("the sample autograder writes Gradescope's results, whose tests add up to the score", () => {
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

test("--out may not be the class's folder, nor replace the rubric", () => {
  const cwd = scratch({ "class/a": RIGHT });
  mkdirSync(join(cwd, "out"));
  writeFileSync(join(cwd, "out/results.json"), readFileSync(join(ROOT, "rules/rubrics/snapshot.json")));
  expect(cutline(["grade", "class", "--out", "class"], { cwd }).status).toBe(2);
  expect(cutline(["grade", "class", "--rubric", "out/results.json", "--out", "out"], { cwd }).stderr).toContain(
    "is an input",
  );
  expect(existsSync(join(cwd, "out/grades.csv"))).toBe(false);
});

inBrowser("grading's pages", (open) => {
  test("the summary has the commonest mistake first, and a student's page draws the message at fault", async () => {
    const out = scratch();
    await grade(
      scratch({
        a: LATE,
        b: LATE,
        c: sampleText("class/snapshots/no-progress.trace"),
        long: generate({ processes: 9, messages: 100, scheme: "random:400" }).replace(/.+/g, (line) =>
          line.replace(/:ckpt,(?!.*:ckpt)/, ":ckpt,last,"),
        ),
      }),
      out,
    );
    const summary = await open(join(out, "summary.html"));
    await says(summary, "#mistakes tbody tr:first-child", /^an orphan.*\s3$/);
    const page = await open(
      join(out, await summary.getByRole("link", { name: "a", exact: true }).getAttribute("href")),
    );
    await says(page, "#score", "50 of 100");
    expect(await attributes(page, '[data-role="orphan"]', "data-message")).toEqual(["m4"]);
    expect(
      (await attributes(await open(join(out, "feedback/long.html")), '[data-role="orphan"]', "data-message")).length,
    ).toBeGreaterThan(0);
  });
});

test("a recovery that fails its audit is pointed out, though no rubric scores it", async () => {
  const files = Object.fromEntries(
    ["good", "orphan"].map((name) => [`${name}/run.jsonl`, sampleText(`audit/recovery.${name}.jsonl`)]),
  );
  const { good, orphan } = await graded(files);
  expect(good.status).toBe("graded");
  expect(orphan).toMatchObject({ status: "review", reason: expect.stringContaining("refund is an orphan") });
});
