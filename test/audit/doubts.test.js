import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { analyze, audit, convert, parseTrace, readTrace, toJunit } from "../../src/index.ts";
import { cutline, sample, sampleText, scratch } from "../support/cli.js";
import { LONG } from "../support/depth.js";
import { inBrowser, says } from "../support/pages.js";

const MAPPING = `send: (?<process>\\w+) sends (?<message>\\w+) to (?<peer>\\w+)
receive: (?<process>\\w+) receives (?<message>\\w+) from (?<peer>\\w+)
checkpoint: (?<process>\\w+) saves (?<label>\\w+)
`;
const RESTARTS = `${MAPPING}crash: (?<process>\\w+) crashes\nrestore: (?<process>\\w+) restores (?<label>\\w+)\n`;
const lines = (text) => `${text.replaceAll("; ", "\n")}\n`;
const files = (named) => Object.entries(named).map(([name, content]) => ({ name, content: lines(content) }));
const audited = (input, options) =>
  audit(parseTrace(typeof input === "string" ? lines(input) : files(input), { mapping: MAPPING, ...options }));
const gist = ({ outcome, doubts }) => [outcome, ...doubts.map(({ kind }) => kind)].join(" ");

const GOOD = "a sends m0 to b; b receives m0 from a; a saves s1; b saves s1";
const ORPHAN = "a saves s1; a sends m1 to b; b receives m1 from a; b saves s1";
const OPENING = "a sends m0 to b; b receives m0 from a; a saves s1";

test.each([
  [
    "a line that may be the receive, before the checkpoint",
    `${OPENING}; a sends m1 to b; b took m1; b saves s1`,
    "undecided skipped",
  ],
  ["the same line after the checkpoint", `${OPENING}; a sends m1 to b; b saves s1; b took m1`, "pass"],
  [
    "the same line, for a message from before the sender's checkpoint",
    `a sends m1 to b; ${OPENING}; b took m1; b saves s1`,
    "pass",
  ],
  ["a line that says the message was dropped", `${OPENING}; a sends m1 to b; network drops m1; b saves s1`, "pass"],
  ["a number that only happens to be a message's name", `${OPENING}; a sends 4 to b; pool size 4; b saves s1`, "pass"],
  [
    "a number after the word that a send has",
    `${OPENING}; a sends 4 to b; b handles 4 from a; b saves s1`,
    "undecided skipped",
  ],
  [
    "a receive that mentions a marker",
    `${OPENING}; a sends 4 to b; b took 4 from a before the marker; b saves s1`,
    "undecided skipped",
  ],
  ["a marker with a message's number", `${OPENING}; a sends 1 to b; b got marker 1 from a; b saves s1`, "pass"],
  [
    "a receive that names only its sender",
    `${OPENING}; a sends m1 to b; b drained the queue from a; b saves s1`,
    "undecided skipped",
  ],
  ["lines at the start and the end", `b is ready to receive from a; ${GOOD}; a sent 1 to b in total`, "pass"],
  ["a stack trace", `${GOOD}; at shop.Snapshot.restoreCheckpoint(Snapshot.java:42)`, "pass"],
  ["two runs in one log", `${GOOD}; ${GOOD}`, "undecided name"],
  ["a snapshot that is saved twice", `${GOOD}; a saves s1; b saves s1`, "fail"],
  ["both ends of a message skipped", `${OPENING}; a hands over m7; b is given m7; b saves s1`, "undecided skipped"],
  [
    "both ends skipped, with no name",
    `${OPENING}; a forwards cash to b; b got cash from a; b saves s1`,
    "undecided skipped",
  ],
  ["both ends skipped, before any checkpoint", `a forwards cash to b; b got cash from a; ${GOOD}`, "pass"],
  ["heartbeats", `${OPENING}; a sent heartbeat to b; b got heartbeat from a; b saves s1`, "pass"],
  ["a skipped checkpoint", `${GOOD}; a saves s2; b persisted s2`, "undecided skipped"],
  ["a whole snapshot skipped", `${GOOD}; a stored s2; b stored s2`, "undecided skipped"],
  ["talk of a whole snapshot", `${GOOD}; snapshot s1 saved everywhere; next snapshot in 5 s`, "pass"],
  ["a skipped restore", `${GOOD}; a rolled back to s1`, "undecided skipped"],
  ["text stuck to a label", `${GOOD}; a saves s2; b saves s2idle`, "undecided name name"],
  ["text stuck to a process", `${OPENING}; idleb saves s1`, "undecided name"],
  ["an unmarked marker", "a saves s1; a sends marker to b; b receives marker from a; b saves s1", "undecided marker"],
  [
    "an orphan beside a marker",
    `a saves s0; a sends marker to b; b receives marker from a; ${ORPHAN.replaceAll("s1", "s0").slice(12)}`,
    "fail",
  ],
  ["an orphan, whatever was skipped", `${ORPHAN}; a stored s2; b stored s2`, "fail skipped"],
  [
    "three records on one line",
    "a sends m0 to b; b receives m0 from a; a saves s1a sends m1 to bb receives m1 from a; b saves s1",
    "fail",
  ],
])("%s", async (_, log, expected) => expect(gist(await audited(log))).toBe(expected));

test("ignore: settles a doubt, but cannot hide a checkpoint by a word that it shares with markers", async () => {
  const mapping = `${MAPPING}ignore: took|marker\n`;
  expect(gist(await audited(`${OPENING}; a sends m1 to b; b took m1; b saves s1`, { mapping }))).toBe("pass");
  expect(gist(await audited(`${GOOD}; a saves s2; b saves s2 on a marker`, { mapping }))).toBe("undecided skipped");
});

test("messages without names pass only under a stated assumption", async () => {
  expect(await audited(GOOD, { mapping: MAPPING.replaceAll("?<message>", "") })).toMatchObject({
    outcome: "pass",
    assumptions: [expect.stringContaining("FIFO")],
  });
});

describe("files", () => {
  const json = (...rows) =>
    rows
      .map(
        ([process, type, what, peer, time]) =>
          `${JSON.stringify({ process, type, [peer ? "message" : "label"]: what, peer, time })}\n`,
      )
      .join("");
  const B = (t) => json(["b", "recv", "m1", "a", t], ["b", "checkpoint", "s1", undefined, t]);
  const [save, send] = [(t) => json(["a", "checkpoint", "s1", undefined, t]), (t) => json(["a", "send", "m1", "b", t])];
  const note = (t) => json(["a", "internal", undefined, undefined, t]);
  const outcomeOf = async (named) => gist(await audit(await readTrace(scratch(named))));

  test.each([
    [
      "ten parts, by number and not by spelling",
      {
        "a.log.10": save(),
        ...Object.fromEntries([9, 8, 7, 6, 5, 4, 3, 2, 1].map((n) => [`a.log.${n}`, n === 2 ? send() : note()])),
        "b.log": B(),
      },
      "fail",
    ],
    [
      "parts that count up, by their times",
      { "a.log.1": send(1), "a.log.2": save(2), "a.log": note(3), "b.log": B(4) },
      "pass",
    ],
    [
      "numbers inside the name, with no times",
      { "a.1.log": send(), "a.2.log": save(), "a.log": note(), "b.log": B() },
      "undecided order",
    ],
    ["dates with an index", { "a-2026-03-02.9.log": send(), "a-2026-03-02.10.log": save(), "b.log": B() }, "pass"],
    ["a part that is missing", { "a.log.2": send(), "a.log": save(), "b.log": B() }, "undecided unread"],
    [
      "a part both packed and unpacked",
      { "a.log.1": send(), "a.log.1.gz": gzipSync(send()), "a.log": save(), "b.log": B() },
      "pass",
    ],
    [
      "a part packed with zstd",
      { "a.log.1.zst": Buffer.from("28b52ffd0000", "hex"), "a.log": send() + save(), "b.log": B() },
      "undecided unread",
    ],
    [
      "two logs of one process, by their times",
      { "events.log": send(2), "states.log": save(1), "b.log": B(4) },
      "fail",
    ],
    ["two logs whose times tie", { "events.log": send(1), "states.log": save(1), "b.log": B(4) }, "undecided order"],
    ["two logs with no times", { "events.log": send(), "states.log": save(), "b.log": B() }, "undecided order"],
    [
      "records after much other output",
      { "a.log": "warming up\n".repeat(30_000) + save() + send(), "b.log": B() },
      "fail",
    ],
    [
      "a folder for each process",
      {
        "a/app.log": (save() + send()).replaceAll('"process":"a",', ""),
        "b/app.log": B().replaceAll('"process":"b",', ""),
      },
      "fail",
    ],
    [
      "Docker's own files",
      {
        "a.log": (save() + send()).replace(/.+\n/g, (log) => `${JSON.stringify({ log, stream: "stdout" })}\n`),
        "b.log": B(),
      },
      "fail",
    ],
    [
      "a kubelet's files, with a line in pieces",
      {
        "a.log": (save() + send()).replace(
          /(.{20})(.*)/g,
          "2026-03-02T09:30:00Z stdout P $1\n2026-03-02T09:30:00Z stdout F $2",
        ),
        "b.log": B(),
      },
      "fail",
    ],
  ])("%s", async (_, named, expected) => expect(await outcomeOf(named)).toBe(expected));

  test("an older part that was not named is a doubt, and a damaged one is refused", async () => {
    const folder = scratch({ "a.log.1.gz": gzipSync(note()).subarray(0, 30), "a.log": send() + save(), "b.log": B() });
    expect(gist(await audit(await readTrace(["a.log", "b.log"].map((name) => join(folder, name)))))).toBe(
      "undecided unread",
    );
    await expect(readTrace(folder)).rejects.toThrow("a.log.1.gz: the gzip file is damaged or cut off");
  });

  test("sources come from what was read, far into a log that has changed since", async () => {
    const path = join(
      scratch({ log: `${note(1).repeat(20_000)}50%\r100%\r\n${save(2)}${send("2.50")}${B(4)}` }),
      "log",
    );
    const trace = await readTrace(path);
    writeFileSync(path, "");
    expect((await audit(trace)).claims[0].witness.sources.slice(0, 2)).toEqual([
      { file: path, line: 20_002, text: save(2).trim(), time: "2" },
      { file: path, line: 20_003, text: send("2.50").trim(), time: "2.50" },
    ]);
  });
});

describe("after a restart", () => {
  const restarted = (log) => audited(log, { mapping: RESTARTS });
  const BEFORE = `${GOOD}; a sends m1 to b; a crashes; a restores s1`;

  test("a label that is used again is a second snapshot, and the undone one is still judged", async () => {
    const again = "a crashes; a restores s1; b restores s1; a saves s2; b saves s2";
    const { claims } = await restarted(`${GOOD}; ${ORPHAN.replaceAll("s1", "s2")}; ${again}`);
    expect(claims.map(({ name, checkpoints, holds }) => `${name} ${checkpoints} ${holds}`)).toEqual([
      "s1 a:1,b:1 true",
      "s2 a:2,b:2 false",
      "s2 a:3,b:3 true",
    ]);
    const names = [
      ...toJunit(await restarted(`${GOOD}; a saves s2; b saves s2; ${again}`)).matchAll(
        /<testcase [^>]*? name="(.*?)"/g,
      ),
    ];
    expect(names.map(([, name]) => name).slice(0, 3)).toEqual(["s1", "s2", "s2 (2)"]);
  });

  test.each([
    ["the receiver restores too", `${BEFORE}; b restores s1; a sends m1 to b; b receives m1 from a`, "pass"],
    ["the receiver goes on, and one arrives", `${BEFORE}; a sends m1 to b; b receives m1 from a`, "undecided pairing"],
    [
      "the receiver goes on, and both arrive",
      `${BEFORE}; a sends m1 to b; b receives m1 from a; b receives m1 from a`,
      "fail",
    ],
    [
      "the receiver restores, and both arrive",
      `${BEFORE}; b restores s1; a sends m1 to b; b receives m1 from a; b receives m1 from a`,
      "fail",
    ],
  ])("a name is sent again, and %s", async (_, log, expected) => expect(gist(await restarted(log))).toBe(expected));
});

describe("GoVector", () => {
  const log = (...entries) =>
    entries.map(([host, clock, text]) => `${host} ${JSON.stringify(clock)}\n${text}\n`).join("");
  const options = { checkpointPattern: /^saved (?<label>\w+)/, control: /marker/ };
  const outcomeOf = async (text, more) => gist(await audit(parseTrace(text, { ...options, ...more })));

  test("a marker that may have overtaken a message leaves the snapshot undecided", async () => {
    const run = (sent, got) =>
      log(
        ["a", { a: 1 }, "saved s1"],
        ["a", { a: 2 }, sent],
        ["a", { a: 3 }, "marker"],
        ["b", { a: 3, b: 1 }, "got one"],
        ["b", { a: 3, b: 2 }, got],
        ["b", { a: 3, b: 3 }, "saved s1"],
      );
    expect(await outcomeOf(run("sending cash", "got cash"))).toBe("undecided overtaken");
    expect(await outcomeOf(run("marker to c", "got cash"))).toBe("pass");
  });

  test("in append mode, runs are each host's executions, whenever it started", async () => {
    const start = (time) => `1790000000000000000  \n=== Execution #Mon Mar  2 ${time} UTC 2026  ===\n`;
    const a =
      start("10:00:01") +
      log(["a", { a: 1 }, "send"], ["a", { a: 2 }, "saved s1"]) +
      start("11:00:01") +
      log(["a", { a: 2 }, "saved s1"], ["a", { a: 3 }, "send"]);
    const b =
      start("10:00:02") +
      log(["b", { a: 1, b: 1 }, "recv"], ["b", { a: 1, b: 2 }, "saved s1"]) +
      start("11:00:03") +
      log(["b", { a: 3, b: 2 }, "recv"], ["b", { a: 3, b: 3 }, "saved s1"]);
    expect([await outcomeOf(a + b, { run: "1" }), await outcomeOf(a + b, { run: "2" })]).toEqual(["pass", "fail"]);
  });

  test.each(["snapshot.good", "snapshot.missing-from-channel", "recovery.good", "recovery.never-replayed"])(
    "%s keeps its outcome as ShiViz, whose own pattern finds only events",
    async (name) => {
      const trace = parseTrace(sampleText(`audit/${name}.jsonl`));
      const text = convert(trace, "shiviz");
      expect((await audit(parseTrace(text))).outcome).toBe((await audit(trace)).outcome);
      const events = [...text.slice(text.indexOf("\n")).matchAll(/(?<host>\S*) (?<clock>{.*})\n(?<event>.*)/g)];
      expect(new Set(events.map(({ groups }) => groups.host))).toEqual(new Set(["bank", "shop"]));
    },
  );
});

test.each([
  ["Mon Mar  2 23:59:59 UTC 2026", "Tue Mar  3 00:00:01 UTC 2026"],
  ["Mon 02 Mar 2026 11:59:59 PM CET", "Tue 03 Mar 2026 12:00:01 AM CET"],
  ["Mar 02, 2026 11:59:59 AM", "Mar 02, 2026 12:00:01 PM"],
  ["02-Mar-2026 09:30:00.123", "02-Mar-2026 09:30:02.123"],
  ["02/Mar/2026:09:30:00 +0100", "02/Mar/2026:08:30:02 +0000"],
  ["2026-03-02 09:30:00.5 +0100 CET m=+0.000012", "2026-03-02 09:30:02.5 +0100 CET m=+2.000012"],
  ["2026-03-02T09:30:00+01:00[Europe/Paris]", "2026-03-02T08:30:02Z"],
  ["I1231 23:59:59.000001", "I0101 00:00:01.000001"],
  ["Feb 29 23:59:59", "Mar  1 00:00:01"],
  ["Feb 28 23:59:59", "Mar  1 00:00:01"],
  ["1790000000000000001", "1790000000000000003"],
])("%s and %s are 2 apart", async (first, second) => {
  const log = [first, second].map((time) => `${JSON.stringify({ process: "a", type: "checkpoint", time })}\n`).join("");
  expect((await analyze(parseTrace(log))).window).toEqual({ from: 0, to: 2 });
});

test("a pattern that backtracks is stopped, with the line that it was on", LONG, () => {
  const input = `a sends m1 to b\n${"word ".repeat(40)}!\n`;
  const { status, stderr } = cutline(["audit", "-", "--pattern", "^(?<process>(\\w+ ?)+) (?<type>sends|receives)"], {
    input,
  });
  expect([status, stderr]).toEqual([2, expect.stringContaining("<stdin>:2:1: a pattern was stopped")]);
});

inBrowser("the page of an audited log", (open) => {
  test("shows the lines of the witness, and of a message or a checkpoint that is clicked, as text", LONG, async () => {
    const cwd = scratch({
      "run/till.log": sampleText("audit/shop/till.log").replace(
        "17 to stock",
        "17 to stock <img src=x onerror=alert(1)>",
      ),
      "run/stock.log": sampleText("audit/shop/stock.log"),
    });
    cutline(["audit", "run", "--mapping", sample("audit/shop.mapping"), "--html", "a.html", "--junit", "a.xml"], {
      cwd,
    });
    const page = await open(join(cwd, "a.html"));
    await says(page, ".findings .log", /run\/stock.log:4\s+2026-03-02 09:30:00,629 INFO stock: received order 18/);
    const click = async (selector) => {
      const { x, y, width, height } = await page.locator(selector).first().boundingBox();
      await page.mouse.click(x + width / 2 + 2, y + height / 2);
    };
    await click('[data-message="17"] path');
    await says(page, "#log-lines", /17 in the log.*till.log:2.*<img src=x.*stock.log:2.*received order 17/is);
    await click('[data-checkpoint="till:1"]');
    await says(page, "#log-lines", /till.log:3\s+2026-03-02 09:30:00,502 INFO till: saved snapshot 1/);
  });
});
