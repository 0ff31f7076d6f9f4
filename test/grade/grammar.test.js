import fc from "fast-check";
import { expect, test } from "vitest";
import { keyText } from "../../src/grade/answers/key.ts";
import { markAnswers } from "../../src/grade/answers/mark.ts";
import { HARMLESS } from "../../src/grade/answers/questions.ts";
import { readSheet } from "../../src/grade/answers/sheet.ts";
import { parseTrace } from "../../src/index.ts";
import { builtInRules } from "../../src/io/load-rules.ts";
import { SEARCH, seeded } from "../support/depth.js";

const TRACE = `p1:ckpt,9:send,p3,m1,3:ckpt,8:recv,p3,m6,36:send,p3,m2,23
p2:recv,p3,m5,14:ckpt,4:send,p3,m3,9:ckpt,4:send,p3,m4,34
p3:ckpt,8:send,p2,m5,2:recv,p1,m1,39:send,p1,m6,3:recv,p2,m3,8:recv,p1,m2,22:recv,p2,m4,5
`;
const trace = await parseTrace(TRACE);
const ALL = ["points", "consistentPairs", "consistentLines", "strongLines", "recoveryLine", "useless"];
const KEY = await keyText(ALL, trace, builtInRules());

async function mark(asked, text, others = {}) {
  const files = Object.entries({ "a.txt": text, ...others }).map(([name, own]) => ({
    name,
    content: Buffer.from(own),
  }));
  const doubts = [];
  const sheet = readSheet(
    files,
    asked,
    () => {},
    (doubt) => doubts.push(doubt),
  );
  const { facts, readings, doubts: more } = await markAnswers(sheet, asked, trace, builtInRules());
  doubts.push(...more);
  const isFull = asked.every((question) => facts[`${question}.credit`] === 1);
  return { outcome: doubts.length > 0 ? "review" : isFull ? "full" : "less", doubts, readings };
}

const grouped = (link) =>
  [0, 1, 2]
    .map((k) => link(`p1:${k}`, "p2:0, p2:1, p2:2, p3:0, p3:1"))
    .concat(link("p2:0", "p3:0, p3:1"))
    .join("\n");
const RIGHT = [
  ...[
    "p2:1 and p2:2 are useless. p1:1, p1:2 and p3:1 are fine",
    "Useless: p2:1, p2:2\nUseful checkpoints: p1:1, p1:2",
    "Useless: p2:1, p2:2. All other checkpoints are useful.",
    "Therefore, I think both p2:1 and p2:2 are useless because they lie on a Z-cycle.",
    "Only p2:1 and p2:2 are useless, the rest are useful.",
    "Useless checkpoints are as follows:\np2:1\np2:2 (part of a zigzag cycle)\n2 in total",
    "There are two useless checkpoints: p2:1 and p2:2 only.",
    "Useless ckpts (2):\n- p2:1 (Z-cycle m3, m6)\n- p2:2\nTotal: 2\nThanks!",
    "Ana Ruiz (ana@example.edu)\np2:1 is useless. p2:2 is also useless.",
    "Useless:\nFinal answer: checkpoints 1 and 2 of p2",
    "The set of useless checkpoints consists of P2's checkpoints 1 and 2",
    "Useless:\n| p1 | - |\n| p2 | 1, 2 |",
    "| Checkpoint | Useless? |\n|-|-|\n| p1:1 | no |\n| p2:1 | yes |\n| p2:2 | Yes |",
  ].map((text) => [["useless"], text]),
  ...[
    "Recovery line => P1 at C12, P2 at C20, P3 at C31",
    "Recovery line: p1:2 -> p2:0 -> p3:1",
    "So the recovery line would be (p1, p2, p3) = (2, 0, 1), due to the domino effect.",
    "Recovery line:\np1 rolls back to p1:2\np2 goes back to C20\np3 restarts from checkpoint 1",
  ].map((text) => [["recoveryLine"], text]),
  [["strongLines"], "4 strong lines (p1, p2, p3):\nL1 = (0,0,0) (initial state)\nL2 = (0,0,1)\n(1,0,0) (1,0,1)"],
  [ALL, KEY],
  [["useless"], KEY],
  [["useless"], "p2:1 and p2:2 are the only useless checkpoints"],
  [["useless"], "Useless checkpoint(s):\n```text\nAns: $\\{C_{2,1}, C<sub>22</sub>\\}$\n```"],
  [ALL, `Student One\nCS 451, Homework 3\nDate: 3 May 2027\n\n${KEY}`],
  [["useless"], "Useless checkpoints:\np2:1 and p2:2 are useless."],
  [["useless"], "## 6. **Useless checkpoints**\n- p1: none\n- p2: 1, 2"],
  [["useless"], "useless checkpoints: those on a Z-cycle, or none.\n1. C21\n2. C22"],
  [["useless"], "The following checkpoints are useless: p2:1, p2:2"],
  [["useless"], "The useless checkpoints of p2 are p2:1 and p2:2."],
  [["useless"], "Question 6\nWhich checkpoints are useless?\nAnswer: `p2:1`, `p2:2`"],
  [["recoveryLine", "useless"], "1. p1:2 p2:0 p3:1\n2. p2:1 p2:2"],
  [["recoveryLine", "useless"], "Question\tAnswer\nRecovery line\t(2, 0, 1)\nUseless\tp2:1, p2:2"],
  [
    ["recoveryLine", "useless"],
    '{"name": "Student One", "recoveryLine": {"p1": 2, "p2": 0, "p3": 1}, "useless": ["p2:1", "p2:2"]}',
  ],
  [["recoveryLine"], "Recovery line\n| Process | Checkpoint |\n|--|--|\n| p1 | 2 |\n| p2 | C20 |\n| p3 | 1 |"],
  [["recoveryLine"], "Recovery line\np3\tp2\tp1\n1\t0\t2"],
  [["consistentPairs"], `consistent pairs:\n${grouped((one, rest) => `${one} with ${rest}`)}`],
  [["consistentPairs"], `All consistent pairs\n${grouped((one, rest) => `${one} -> {${rest}}`)}`],
  [["consistentPairs"], `consistent pairs:\n${grouped((one, rest) => `| ${one} | ${rest} |`)}`],
  [["consistentPairs"], `consistent pairs:\n${grouped((one, rest) => `${one}: ${rest}`)}`],
  [
    ["strongLines"],
    "## Strong Lines\n| p1 | p2 | p3 |\n|---|---|---|\n| 0 | 0 | 0 |\n| 0 | 0 | 1 |\n| 1 | 0 | 0 |\n| 1 | 0 | 1 |",
  ],
  [["strongLines"], "Strongly consistent lines\nLine\tp1\tp2\tp3\n1\t0\t0\t0\n2\t0\t0\t1\n3\t1\t0\t0\n4\t1\t0\t1"],
  [["strongLines"], "Strong lines\nLine 1: (0,0,0)\nLine 2: 0 0 1\n(1,0,0), (1,0,1)"],
  [
    ["points"],
    "Vector points\np1\tp2\tp3\n[1,0,0]\t[0,1,1]\t[0,0,1]\n[2,0,3]\t[0,2,1]\t[1,0,2]\n[3,0,3]\t[0,3,1]\t[1,0,3]\n\t\t[1,2,4]\n\t\t[3,2,5]\n\t\t[3,3,6]",
  ],
];

test.each(RIGHT)("%j is understood in form %#", async (asked, text) => {
  expect(await mark(asked, text)).toMatchObject({ doubts: [], outcome: "full" });
});

test.each([
  "useless:\np2: 2",
  "useless:\np1: none\n| p2 | 2 |",
  "useless: p2 = 2",
  "There are 3 useless checkpoints: p2:1 p2:2",
  "useless: p2:1 p2:2\nTotal: 1",
  "useless: p2:1 p2:2. p2:2 is fine.",
  "useless: p2:1 p2:2. None is fine.",
  "useless: p2:1 p2:2\nUseful: p1:1,\np1:2",
  "useless:\np2:1 p2:2\np1:1\np1:2 are fine",
  "useless: p2:1, p2:2 are fine",
  "useless: p2:1\nFinal answer: p2:2",
  "useless: p2:1 p2:2\np2:2 only",
  "useless: p2:1 p2:2 (no Z-cycle)",
  "| Checkpoint | Useless? |\n| p2:1 | yes |\n| p2:2 | maybe |",
  "useless:\nAll except p1:1, p1:2, p3:1",
  "not useless: p2:1 p2:2",
  "useless: p2:1 or p2:2",
  "useless: p2:1 p2:2?",
  "useless: p2:1 ~~p2:2~~",
  "useless: p2:0 - p2:2",
  "useless: p2:1 p2:2\nnone",
  "useless: p2:1\nuseless: p2:2",
  "useless: p2:1 p2:2\n// not the last one",
  "useless: p2:1 p2:2\n# Useful",
  "useless: p2:1 p2:2 because of m3, and p1:1 too",
  "useless: p2:1 p2:2\n# p1:1",
  "useless: p2:1 p2:2. The checkpoints are p1:1, p1:2, p2:1, p2:2.",
  "useless: all",
  "useless:\np1: 0\np2: 2\np3: 0",
  "useless:\np2: 2 (C21, C22)",
  "useless:\np1:1\n\n---\n\np2:1 p2:2",
  "Of p2:0, p2:1 and p2:2 the useless checkpoints are p2:1 and p2:2",
  "p2:1 and p2:2 are useless, and p1:1 is a checkpoint",
  "useless: the checkpoints in the process of p2:1",
  "The useless checkpoints are those following p2:0",
  "useless: p2:1, p2:2 and the following",
  "useless: p2:1, p2:2 and the checkpoint",
  "useless: >= p2:1",
  "useless: p2: 1,\n2.",
  "|Process|Checkpoints|Useless|\n|-|-|-|\n|p1|p1:1, p1:2||",
  "All checkpoints are useless",
  "1. useless: p2:1\n2. p2:2",
  "p1:1\nuseless: p2:1 p2:2",
  "I list the others instead\nuseless: p2:1 p2:2",
  "recovery line: p2:1 p2:2",
  "p2:1 p2:2",
])("%j goes to review, with its place", async (text) => {
  expect((await mark(["useless"], text)).doubts[0]).toMatch(/a\.txt:\d/);
});

test.each(["(p3, p2, p1) = (1, 0, 2)", "p1:0 - p1:2 - p3:1", "p1:2 - p3:1", "p1 never rolls back to p1:2"])(
  "the recovery line %j goes to review",
  async (text) => expect((await mark(["recoveryLine"], `recovery line: ${text}`)).outcome).toBe("review"),
);

test("a file that cannot be read is a doubt, but the exercise's trace is not", async () => {
  const outcomeWith = async (files) => (await mark(ALL, KEY, files)).outcome;
  expect(await outcomeWith({ "exercise.trace": TRACE })).toBe("full");
  for (const files of [{ "b.pdf": "%PDF-1.4" }, { "b.html": "<p>p1:1" }, { "b.trace": `${TRACE}useless: p1:1` }])
    expect(await outcomeWith(files)).toBe("review");
});

test("readings are canonical, and show stray text", async () => {
  const { readings } = await mark(
    ["strongLines", "recoveryLine", "useless"],
    "p1:1 maybe\nuseless: C22, P2.1, C22\nstrong lines: {}",
  );
  expect(readings).toEqual([
    { title: "strong global checkpoints", written: "strong lines: {}", read: "none" },
    { title: "recovery line", written: "", read: "no answer" },
    { title: "useless checkpoints", written: "useless: C22, P2.1, C22", read: "p2:1 p2:2" },
    { title: "a.txt:1", written: "p1:1 maybe", read: "not counted" },
  ]);
});

const TELLING = `not no none except all only or maybe with but useless useful recovery line lines pair pairs strong
  consistent inconsistent transitless vector points cut Name Question because`.split(/\s+/);
const word = fc.oneof(fc.constantFrom(...TELLING), fc.constantFrom(...HARMLESS), fc.stringMatching(/^[A-Za-z]{1,9}$/));
const additions = fc.array(fc.tuple(fc.nat(), word, fc.constantFrom(" ", " ", "\n")), { minLength: 1, maxLength: 3 });

/** Puts each word between two others, or on a line of its own. */
const withWords = (text, added) =>
  added.reduce((sheet, [place, extra, gap]) => {
    const spots = [...sheet.matchAll(gap === " " ? /^|$| /gm : /$/gm)];
    const { index } = spots[place % spots.length];
    return `${sheet.slice(0, index)}${gap}${extra} ${sheet.slice(index)}`;
  }, text);

test("words added to a right answer give full marks or review", SEARCH, async () => {
  const property = fc.asyncProperty(fc.constantFrom(...RIGHT), additions, async ([asked, text], added) => {
    const sheet = withWords(text, added);
    expect((await mark(asked, sheet)).outcome, sheet).not.toBe("less");
  });
  await fc.assert(property, seeded(500));
});

test("no words give a wrong answer full marks", SEARCH, async () => {
  const wrong = fc.constantFrom(
    [["useless"], "useless:\np2:1 p2:2\np1:1"],
    [["useless"], "useless:\np2:1"],
    [["recoveryLine"], "recovery line:\np1:2 p2:0 p3:1\np2:1"],
    [["recoveryLine"], "recovery line: p1:2 p2:0 p3:1 p3:7"],
    [ALL, KEY.replace("(p2:0, p3:1)", "(p2:0, p3:1)\n(p2:1, p3:1)")],
    [ALL, KEY.replace("[3,0,3]", "[3,0,3] [3,1,3]")],
  );
  const property = fc.asyncProperty(wrong, additions, async ([asked, text], added) => {
    const sheet = withWords(text, added);
    expect((await mark(asked, sheet)).outcome, sheet).not.toBe("full");
  });
  await fc.assert(property, seeded(500));
});

test("vector points that are out of order go to review", async () => {
  const swapped = KEY.replace(/(p1: )(\[.*?\]) (\[.*?\])/, "$1$3 $2");
  expect((await mark(["points"], swapped)).doubts[0]).toContain("out of order");
});
