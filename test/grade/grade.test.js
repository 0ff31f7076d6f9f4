import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { generate, grade } from "../../src/index.ts";
import { RUBRIC_FACTS } from "../../src/rules/rubric.ts";
import { byName, contents, graded, LATE, RIGHT, row, WORKLOAD } from "../support/classes.js";
import { cutline, ROOT, sample, sampleText, scratch } from "../support/cli.js";
import { LONG } from "../support/depth.js";
import * as oracle from "../support/oracle.js";
import { attributes, inBrowser, says } from "../support/pages.js";

test("the sample class of protocols gets its scores and reasons, the same on a second run", async () => {
  const [first, second] = [scratch(), scratch()];
  const result = await grade(sample("class/snapshots"), first, { workload: WORKLOAD, jobs: 1 });
  expect(byName(result)).toMatchObject({
    right: row(100, "graded", ""),
    "checkpoint-after-delivery": row(50, "graded", "m4 is an orphan: p2 receives it before p2:2"),
    "channel-state-incomplete": row(100, "review", "m3 is in transit but not in the channel state"),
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
      "lone.trace": "a:send,b,m,1:ckpt,s1,1:ckpt,s2,1:send,b,n,1\nb:recv,a,m,2:ckpt,s1,1\n",
    };
    expect(await graded(files)).toMatchObject({
      deep: row(100, "graded", ""),
      families: row(100, "graded", ""),
      merged: row(100, "graded", ""),
      two: row(100, "review", "together would get 75: bad.trace: snapshot s2"),
      twice: row(100, "graded", ""),
      split: row(100, "graded", ""),
      broken: row(100, "review", "left out what cannot be read: bad.trace:1:4"),
      nodes: row(100, "review", "node2 has seen event 7"),
      "plain.trace": row(0, "graded", "no checkpoint"),
      "lone.trace": row(50, "graded", "b took no checkpoint"),
    });
  });

  test(
    "may get its messages in another order, but earns nothing with other sends, or with messages hidden as control, or only as vectors",
    LONG,
    async () => {
      const easy = RIGHT.replace("recv,p3,m3,2:ckpt,s2,1:send,p2,m4,1", "send,p2,m4,2:recv,p3,m3,1:ckpt,s2,1");
      const files = {
        easy,
        swapped: RIGHT.replace("send,p2,m1,1", "send,p2,m4,1")
          .replace(/(.*)send,p2,m4,1/, "$1send,p2,m1,1")
          .replace("recv,p1,m1", "recv,p1,M")
          .replace("recv,p1,m4", "recv,p1,m1")
          .replace("recv,p1,M", "recv,p1,m4"),
        shouted: RIGHT.replaceAll("p", "P").replaceAll("ckPt", "ckpt"),
        "vectors/0": "1 1\n",
        "vectors/1": "1 1\n",
      };
      expect(await graded(files, { workload: WORKLOAD })).toMatchObject({
        easy: row(100, "graded", ""),
        swapped: row(0, "graded", "as its send 1, p1 sends m4"),
        shouted: row(100, "graded", ""),
        vectors: row(0, "review", "sameSends"),
      });
      const log = cutline(["convert", "-", "--control", "m4", "--to", "jsonl"], { input: LATE }).stdout;
      expect((await graded({ log }, { workload: WORKLOAD })).log).toMatchObject(
        row(0, "graded", "in the workload p1 sends m4"),
      );
    },
  );

  test("gains nothing by a weaker criterion, padding, hiding a label or impossible clocks", LONG, async () => {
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
      padded: { score: 0 },
      hidden: { score: 0 },
      back: row(100, "review", "goes back"),
    });
    const atTheEnd = sampleText("class/workload.trace").replaceAll("\n", ":ckpt,s,1\n");
    for (const rubric of ["snapshot", "snapshot-with-channels"])
      expect((await graded({ atTheEnd }, { rubric })).atTheEnd).toMatchObject(row(25, "graded", "show no progress"));
    const workload = sample("class/snapshots/right/output/run.trace");
    expect(await graded({ atTheEnd, right: RIGHT }, { rubric: "communication-induced", workload })).toMatchObject({
      atTheEnd: row(0, "graded", "in the workload p1 takes a checkpoint after 1"),
      right: { score: 90 },
    });
  });

  test("is scored by the other shipped rubrics", LONG, async () => {
    const good = sampleText("audit/snapshot.good.jsonl");
    const extra = `${good}{"process":"bank","type":"send","peer":"shop","message":"marker","control":true,"time":12}\n`;
    expect(
      await graded({ good, extra, labels: good.replace(/.*"claim".*/, "") }, { rubric: "snapshot-with-channels" }),
    ).toMatchObject({
      good: row(100, "graded", ""),
      extra: row(100, "graded", ""),
      labels: row(50, "graded", "lists no channel state"),
    });
    const files = {
      sparse: generate({ processes: 4, scheme: "periodic:200" }),
      eager: generate({ processes: 4, scheme: "every-event" }),
      cycle: "a:send,b,m1,1:recv,b,m2,4:ckpt,1:send,b,m3,1\nb:recv,a,m1,2:ckpt,1:send,a,m2,1:recv,a,m3,5\n",
    };
    expect(await graded(files, { rubric: "communication-induced" })).toMatchObject({
      sparse: row(100, "graded", ""),
      eager: row(90, "graded", "checkpoints per message: 2"),
      cycle: row(20, "graded", "a:1 is useless"),
    });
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
    const page = readFileSync(join(ROOT, "docs/reference/grading.md"), "utf8");
    expect(
      Object.entries(RUBRIC_FACTS)
        .flatMap(([fact, paths]) => [fact, ...Object.keys(paths)])
        .filter((name) => !page.includes(`\`${name}\``)),
    ).toEqual([]);
  });
});

inBrowser("grading's pages", (open) => {
  test(
    "the summary has the commonest mistake first, and a student's page draws the message at fault",
    LONG,
    async () => {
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
    },
  );
});

test("a recovery that fails its audit is scored, or else pointed out", async () => {
  const files = Object.fromEntries(
    ["good", "orphan"].map((name) => [`${name}/run.jsonl`, sampleText(`audit/recovery.${name}.jsonl`)]),
  );
  const { good, orphan } = await graded(files);
  expect(good.reason).not.toContain("recovery");
  expect(orphan).toMatchObject({ status: "review", reason: expect.stringContaining("refund is an orphan") });
  expect(await graded(files, { rubric: "recovery" })).toMatchObject({
    good: row(100, "graded", ""),
    orphan: row(0, "graded", "refund is an orphan"),
  });
});
