import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { exercise, grade } from "../../src/index.ts";
import { bank } from "../support/banks.js";
import { byName, graded, LATE, QUESTION, RIGHT, row } from "../support/classes.js";
import { sampleText, scratch } from "../support/cli.js";
import { CrashWorld, crashStories } from "../support/crashes.js";
import { LONG, mostlyLong } from "../support/depth.js";
import { inBrowser, says } from "../support/pages.js";
import { randomFrom } from "../support/stories.js";

/** A run's files as lists of lines. Its snapshots are told by labels and channel records, or by a claims file. */
function filesOf({ events, snapshots, size }, stem, byClaims) {
  const records = events.flatMap(({ type, p, q, s, id, amount, balance, held }) => {
    const [process, peer, label] = [`n${p}`, `n${q}`, byClaims ? undefined : `s${s}`];
    if (type === "start") return { process, type: "join", balance };
    if (type === "save") return { process, type: "checkpoint", label, balance };
    if (type === "channel")
      return byClaims ? [] : { process, type, peer, label, messages: held.map((each) => `m${each.id}`) };
    return id ? { process, type, peer, message: `m${id}`, amount } : [];
  });
  const claims = snapshots.map(({ channels }, k) => {
    const line = Array.from({ length: size }, (_, p) => {
      const own = events.filter((each) => each.type === "save" && each.p === p);
      return `n${p}:${own.findIndex(({ s }) => s === k + 1) + 1}`;
    });
    const held = channels.flatMap((channel) => channel.held.map(({ id }) => `m${id}`));
    return `s${k + 1}: ${line.join(" ")}; inTransit ${held.join(" ") || "none"}`;
  });
  return {
    [`${stem}.jsonl`]: records.map((record) => JSON.stringify(record)),
    ...(byClaims && { [`${stem}.claims`]: claims }),
  };
}

const BUGS = [undefined, "late", "early", "balance"];

test.each(["snapshot", "snapshot-with-channels", "snapshot-with-values", "communication-induced"])(
  "under %s, removing a file or a record never raises a score",
  LONG,
  async (rubric) => {
    const scores = new Set();
    for (let seed = 0; seed < 8; seed++) {
      const random = randomFrom(seed + rubric.length);
      const run = bank(random, { bug: BUGS[seed % 4], size: 3, transfers: 18 });
      const whole = filesOf(run, "run", seed >= 4);
      const workload = join(
        scratch({ w: whole["run.jsonl"].filter((line) => /"(send|receive)"/.test(line)).join("\n") }),
        "w",
      );
      // Without a workload, a checkpoint or a message that is left out makes the log that of another run.
      const isRemovable = (line) =>
        !(line.includes('"checkpoint"') && (seed >= 4 || rubric === "communication-induced"));
      const versions = { whole };
      for (const [name, lines] of Object.entries(whole)) {
        versions[`no-${name}`] = { ...whole, [name]: [] };
        for (const [i, line] of lines.entries())
          if (isRemovable(line) && (!/"(send|receive)"/.test(line) || random.chance(0.15)))
            versions[`${name}-${i}`] = { ...whole, [name]: lines.toSpliced(i, 1) };
      }
      const files = Object.entries(versions).flatMap(([version, own]) =>
        Object.entries(own).map(([name, lines]) => [`${version}/${name}`, lines.join("\n")]),
      );
      const values = rubric.endsWith("values") && { conserve: "balance,amount", total: 3000 };
      const rows = await graded(Object.fromEntries(files), { rubric, workload, jobs: 1, ...values });
      const higher = Object.values(rows).filter(({ score }) => score > rows.whole.score);
      expect(
        higher.map(({ submission }) => submission),
        `seed ${seed}`,
      ).toEqual([]);
      scores.add(rows.whole.score);
    }
    expect(scores.size).toBeGreaterThan(1);
  },
);

/** The submissions that score more than `whole`, of those that each lack one of its lines. */
async function raisedByRemoving(whole, options, isRemovable = () => true) {
  const versions = Object.entries(whole).flatMap(([name, lines]) =>
    lines.flatMap((line, i) => (isRemovable(line) ? [[`${name}-${i}`, { [name]: lines.toSpliced(i, 1) }]] : [])),
  );
  const files = [["whole", {}], ...versions].flatMap(([version, changed]) =>
    Object.entries({ ...whole, ...changed }).map(([name, lines]) => [`${version}/${name}`, lines.join("\n")]),
  );
  const rows = await graded(Object.fromEntries(files), { ...options, jobs: 1 });
  const higher = Object.values(rows).filter(({ score }) => score > rows.whole.score);
  return { whole: rows.whole, higher: higher.map(({ submission }) => submission) };
}

mostlyLong(1, [
  ["run.claims", "s9 n0 n1"],
  ["run.claims", "s9: n0:9 n1:9 n2:9"],
  ["run.claims", "s9: n0:1 n1:1 n2:1; colour red"],
  ["run.jsonl", '{"process":"n0","type":"claim","name":"s9","line":["n0:9","n1:9","n2:9"]}'],
  ["run.jsonl", '{"process":"n0","type":"receive","peer":"n1","message":"marker9","control":true}'],
  ["run.jsonl", '{"process":"n0","type":"send"}'],
])("a record of %s that cannot be used, %s, costs nothing and goes to review", async (name, bad) => {
  const files = filesOf(bank(randomFrom(2), { size: 3, transfers: 12 }), "run", name === "run.claims");
  const whole = { ...files, [name]: [...files[name], bad] };
  expect(await raisedByRemoving(whole, { rubric: "snapshot-with-channels" }, (line) => line === bad)).toMatchObject({
    whole: row(100, "review", `${name}:${whole[name].length}`),
    higher: [],
  });
});

test("under the rubric for recoveries, removing a record of a crash never raises a score", LONG, async () => {
  const scores = new Set();
  for (const { count, replays, phases } of fc.sample(crashStories, { seed: 1, numRuns: 16 })) {
    const world = new CrashWorld(count, replays);
    for (const phase of phases) {
      world.play(phase.steps);
      const failing = world.failing(phase);
      const choices = world.choices(failing, phase.hard);
      const picked = choices.map((own, p) => own.at(-1 - (phase.picks[p] % own.length)));
      const states = phase === phases.at(-1) ? picked : world.best(failing, phase.hard);
      world.recover(failing, phase.hard, states);
    }
    const log = { "run.jsonl": world.log().trim().split("\n") };
    const { whole, higher } = await raisedByRemoving(log, { rubric: "recovery" }, (line) =>
      /crash|restore|"log"/.test(line),
    );
    expect(higher, world.log()).toEqual([]);
    scores.add(whole.score);
  }
  expect(scores.size).toBeGreaterThan(1);
});

describe("a faulty snapshot that is taken out of the log", () => {
  /** Three rounds, of which the `late` one has an orphan. */
  function rounds({ late, removed, markers, label = (k) => `s${k}` }) {
    const records = [1, 2, 3].flatMap((k) => {
      const message = (name, control) => [
        { process: "a", type: "send", peer: "b", message: name, control },
        { process: "b", type: "receive", peer: "a", message: name, control },
      ];
      const save = (process) => (k === removed ? [] : [{ process, type: "checkpoint", label: label(k) }]);
      const rest = [message(`n${k}`), save("b")];
      const marker = markers ? message(`marker${k}`, true) : [];
      const back = marker.map((record) => ({ ...record, process: record.peer, peer: record.process }));
      return [message(`m${k}`), save("a"), marker, ...(k === late ? rest : rest.reverse()), back].flat();
    });
    return records.map((record) => JSON.stringify(record)).join("\n");
  }

  test("still counts if the labels or the markers tell of it", async () => {
    expect(
      await graded({
        honest: rounds({ late: 2 }),
        first: rounds({ late: 1, removed: 1 }),
        middle: rounds({ late: 2, removed: 2 }),
        last: rounds({ late: 3, removed: 3, markers: true }),
        right: rounds({ markers: true }),
        fromZero: rounds({ label: (k) => `${k - 1}` }),
        byTime: rounds({ label: (k) => `t${10 * k}` }),
      }),
    ).toMatchObject({
      honest: row(66.66, "graded", "orphan"),
      first: row(66.66, "review", "none is s1"),
      middle: row(66.66, "review", "none is s2"),
      last: row(66.66, "review", "markers are sent for 3 rounds"),
      right: row(100, "graded", ""),
      fromZero: row(100, "graded", ""),
      byTime: row(100, "graded", ""),
    });
  });

  test("still counts if the workload has that round", LONG, async () => {
    const workload = join(scratch({ w: rounds({}) }), "w");
    expect(await graded({ last: rounds({ late: 3, removed: 3 }), right: rounds({}) }, { workload })).toMatchObject({
      last: row(66.66, "review", "the workload has 3 snapshots"),
      right: row(100, "graded", ""),
    });
  });
});

test("a snapshot that is only transitless, or only claimed in part, earns nothing", LONG, async () => {
  const unlabelled = RIGHT.replace(/ckpt,s\d,/g, "ckpt,");
  const claiming = (name, trace, claims) => ({ [`${name}/run.trace`]: trace, [`${name}/run.claims`]: claims });
  expect(
    await graded({
      ...claiming("both", unlabelled, "s1: p1:1 p2:1 p3:1\ns2: p1:2 p2:2 p3:2\n"),
      ...claiming("one", unlabelled, "s2: p1:2 p2:2 p3:2\n"),
      ...claiming(
        "weaker",
        "a:ckpt,1:send,b,m,1:send,b,n,1\nb:recv,a,m,3:ckpt,1:recv,a,n,1\n",
        "s: a:1 b:1; criterion transitless",
      ),
    }),
  ).toMatchObject({
    both: row(100, "graded", ""),
    one: row(50, "review", "p1:1 is in no snapshot"),
    weaker: { score: 0 },
  });
});

test("a wrong channel state scores as one that is left out, and is never passed over", LONG, async () => {
  const files = {
    "honest/run.trace": RIGHT,
    "honest/run.claims": "s1: p1:1 p2:1 p3:1; inTransit none\n",
    "silent/run.trace": RIGHT,
  };
  expect(await graded(files)).toMatchObject({
    honest: row(100, "review", "this fault costs no points"),
    silent: row(100, "graded", ""),
  });
  expect(await graded(files, { rubric: "snapshot-with-channels" })).toMatchObject({
    honest: row(50, "graded", "m3 is in transit"),
    silent: row(50, "graded", "lists no channel state"),
  });
});

test("a file that may be a claim is not dropped without a word", LONG, async () => {
  const beside = (name, file, text) => ({ [`${name}/run.trace`]: RIGHT, [`${name}/${file}`]: text });
  const rows = await graded({
    ...beside("renamed", "cuts.txt", "s1: p1:0 p2:1 p3:1\n"),
    ...beside("spare", "other.claims", "s1: p1:0 p2:1 p3:1\n"),
    "spare/again.trace": RIGHT,
    ...beside("harmless", "notes.txt", "Built with Java 17.\n"),
  });
  expect(rows).toMatchObject({
    renamed: row(100, "review", "cuts.txt"),
    spare: row(100, "review", "other.claims was not read"),
    harmless: row(100, "graded", ""),
  });
});

test("what is handed in and not understood goes to review, and costs nothing", async () => {
  const log = filesOf(bank(randomFrom(3)), "run", false)["run.jsonl"].join("\n");
  const claiming = (name, claims) => ({ [`${name}/run.trace`]: RIGHT, [`${name}/run.claims`]: claims });
  expect(
    await graded({
      ...claiming("garbled", "done!\n"),
      ...claiming("beyond", "s3: p1:3 p2:3 p3:3\n"),
      unlabelled: LATE.replaceAll("ckpt,s2,", "ckpt,"),
      deaf: log.replace(/.*"n1","type":"receive".*/g, ""),
      otherLabel: log.replace(/.*"channel".*/g, "").replaceAll('"label"', '"snapshot_id"'),
      misspelt: log.replaceAll('"messages"', '"msgs"'),
      inline: log.replaceAll('"checkpoint"', '"checkpoint","channels":{}'),
    }),
  ).toMatchObject({
    garbled: row(100, "review", "run.claims could not be used"),
    beyond: row(100, "review", "p1:3"),
    unlabelled: row(100, "review", "is in no snapshot"),
    deaf: { status: "review", reason: expect.stringContaining("n1 logs no receive") },
    otherLabel: row(0, "review", "nothing says which checkpoints"),
    misspelt: row(100, "review", "channel state"),
    inline: row(100, "review", '"channels" of a checkpoint'),
  });
});

test("a name that may be another's, or a version that may be older, goes to review", LONG, async () => {
  const roster = join(scratch({ r: "Student One\nStudent Two\nStudent Three\n" }), "r");
  const files = {
    "Student One v2.trace": RIGHT,
    "Student One final.trace": LATE,
    "Student Two-Four.trace": RIGHT,
    "student-three-lab.trace": RIGHT,
  };
  const rows = Object.values(await graded(files, { roster }));
  expect(Object.fromEntries(rows.map(({ student, status }) => [student, status]))).toEqual({
    "Student One": "review",
    "Student Two": "review",
    "Student Three": "graded",
  });
});

test("saved values are scored, and an audit that cannot check them goes to review", async () => {
  const log = (bug) => filesOf(bank(randomFrom(3), { bug }), "run", false)["run.jsonl"].join("\n");
  const files = {
    right: log(),
    wrong: log("balance"),
    bare: log().replace(/,"balance":\d+/g, ""),
    misspelt: log().replaceAll('"messages"', '"msgs"'),
  };
  expect(await graded(files, { rubric: "snapshot-with-values", conserve: "balance,amount" })).toMatchObject({
    right: row(100, "graded", ""),
    wrong: row(85, "graded", "but its transfers leave"),
    bare: { status: "review" },
    misspelt: { status: "review", reason: expect.stringContaining("has other keys") },
  });
});

describe("the teacher's decisions", () => {
  const FILES = { "a/good.trace": RIGHT, "a/bad.trace": LATE, "=b": "p1:send,", c: RIGHT };
  const decide = (out, edit) => {
    const path = join(out, "decisions.csv");
    writeFileSync(path, edit(readFileSync(path, "utf8")));
  };

  test("are kept by a later run, as a spreadsheet saves them, until the hand-in changes", LONG, async () => {
    const [folder, out] = [scratch(FILES), scratch()];
    await grade(folder, out);
    decide(out, (text) => {
      const rows = text.trim().split("\n").slice(1);
      const cells = rows.map((line) => [line.split(",")[0], "62,5", "Fair enough", line.split(",").at(-1)].join(";"));
      return `\ufeff${["sep=;", "Lab 1, reviewed;;;", "submission;score;comment;version", ...cells, "gone;1;;"].join("\r\n")}\r\n`;
    });
    for (const _ of [1, 2])
      expect(byName(await grade(folder, out))).toMatchObject({
        a: row(62.5, "reviewed", "Fair enough"),
        "=b": row(62.5, "reviewed", "Fair enough"),
        c: row(100, "graded", ""),
      });
    expect(readFileSync(join(out, "feedback/a.html"), "utf8")).toMatch(/62.5 of 100[\s\S]*Fair enough/);
    writeFileSync(join(folder, "a/bad.trace"), RIGHT);
    expect(byName(await grade(folder, out)).a).toMatchObject(row(100, "review", "has changed"));
    expect(readFileSync(join(out, "decisions.csv"), "utf8")).toMatch(/^a,62.5,Fair enough[\s\S]*^gone,1,/m);
  });

  mostlyLong(1, ["101", "ten", "-1"])(
    "with the score %s are refused at their line, and not overwritten",
    async (score) => {
      const text = `submission,score\nc,${score}\n`;
      const out = scratch({ "decisions.csv": text });
      await expect(grade(scratch(FILES), out)).rejects.toThrow(/decisions.csv:2.*from 0 to 100/);
      expect(readFileSync(join(out, "decisions.csv"), "utf8")).toBe(text);
    },
  );
});

test("identical hand-ins and another student's answers are pointed out, and change no score", async () => {
  const exercises = scratch();
  await exercise(exercises, { students: ["one", "two", "three"] });
  const key = readFileSync(join(exercises, "keys/one.txt"), "utf8");
  const { grades, likenesses } = await grade(
    scratch({ "one.txt": key, "two.txt": key.replaceAll("\n", "\r\n") }),
    scratch(),
    { exercises },
  );
  expect(likenesses).toEqual([
    { kind: "identical", submissions: ["one.txt", "two.txt"], text: expect.any(String) },
    { kind: "other-exercise", submissions: ["two.txt"], text: expect.stringContaining("exercise of one") },
  ]);
  expect(byName({ grades })["one.txt"]).toMatchObject(row(100, "graded", ""));
});

inBrowser("the summary", (open) => {
  test("has each case to review beside how it was read", LONG, async () => {
    const out = scratch();
    const files = { hedged: "Useless checkpoints: C21 <b>perhaps</b>\n", right: sampleText("class/answers/right.txt") };
    await grade(scratch(files), out, { trace: QUESTION });
    const page = await open(join(out, "summary.html"));
    await says(page, "#review > tbody > tr > th", /^hedged\n/);
    await says(page, "#review .readings", /C21 <b>perhaps<\/b>/);
  });
});
