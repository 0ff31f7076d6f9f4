import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { analyze, exercise, grade, lines, pairs, readTrace } from "../../src/index.ts";
import { byName, graded, QUESTION, row } from "../support/classes.js";
import { sample, sampleText, scratch } from "../support/cli.js";
import { LONG, mostlyLong } from "../support/depth.js";
import * as oracle from "../support/oracle.js";
import { collect, worlds } from "../support/worlds.js";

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

describe("answers", () => {
  const marks = async (trace, question, answers) => {
    const files = Object.fromEntries(answers.map((answer, i) => [`${i}.txt`, `${question}:\n${answer}\n`]));
    const path = join(scratch({ trace }), "trace");
    return (await grade(scratch(files), scratch(), { trace: path, questions: [question] })).grades;
  };
  const share = ({ score, maxScore }) => score / maxScore;

  test("the oracle's earn full marks, and listing everything earns nothing", LONG, async () => {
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

  test("may be sentences, numbered, misspelt or JSON, and what is unclear goes to review", LONG, async () => {
    const right = [
      "The recovery line is C12, C22, C32.\nThe only useless checkpoint is C21.",
      "recovery line: (2,2,2)\nC21 is useless.",
      "Recovry line:\nP1: C12\nP2: C22\nP3: C32\nCheckpoints on a Z-cycle: C21",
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
      "8a.txt": right[0].replace(/\.$/, ", because m2 is received before C12."),
      "9th/a.txt": right[0],
      "9th/b.txt": "useless: C21",
    };
    const grades = Object.values(await graded(files, { trace: QUESTION, questions: ["useless", "recovery-line"] }));
    expect(grades.map(({ score, status }) => `${score} ${status}`)).toEqual([
      ...Array(7).fill("35 graded"),
      ...Array(4).fill("35 review"),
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

describe("exercise", () => {
  mostlyLong(1, [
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

  test("adding a student keeps the others' traces, and other exercises are never overwritten", LONG, async () => {
    const out = scratch();
    const [before] = (await exercise(out, { students: ["ann"] })).students;
    expect((await exercise(out, { students: ["al", "ann"] })).students[1]).toEqual(before);
    await expect(exercise(out, { students: ["al", "ann"], seed: 2 })).rejects.toThrow("contains other exercises");
  });
});
