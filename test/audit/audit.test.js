import { readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { audit, parseTrace, readTrace } from "../../src/index.ts";
import { cutline, sample, sampleText, scratch } from "../support/cli.js";
import { depth, LONG, mostlyLong, SEARCH } from "../support/depth.js";
import { choices, logOf, logs } from "../support/logs.js";
import * as oracle from "../support/oracle.js";
import { attributes, inBrowser, says } from "../support/pages.js";
import { replayMessage, replayPath } from "../support/replay.js";
import { forAll } from "../support/worlds.js";

const SAVED = ["--checkpoint-pattern", "^Saved state (?<label>\\w+)"];
const MAPPING = ["--mapping", sample("audit/prose.mapping")];

mostlyLong(1, [
  [
    "snapshot.good.jsonl",
    "snapshot.marker-overtaken.jsonl",
    [],
    "m3 is an orphan: shop receives it before shop:1, but bank sends it after bank:1",
    ["bank:1", "shop:0"],
  ],
  [
    "snapshot.good.jsonl",
    "snapshot.missing-from-channel.jsonl",
    [],
    "m2 is in transit but not in the channel state: shop sends it before shop:1, and bank has not received it at bank:1",
    null,
  ],
  [
    "index.good.csv",
    "index.after-delivery.csv",
    [],
    "m3 is an orphan: p3 receives it before p3:1, but p2 sends it after p2:1",
    ["p1:1", "p2:1", "p3:0"],
  ],
  [
    "vectors.good",
    "vectors.seen-too-much",
    [],
    "node2 has seen event 7 of node1, which recorded 6",
    ["node0:1", "node1:1", "node2:1"],
  ],
  [
    "govector.good.log",
    "govector.saved-late.log",
    SAVED,
    "client@3 is an orphan: server receives it before server:1, but client sends it after client:1",
    ["client:1", "server:0"],
  ],
  [
    "prose.good.log",
    "prose.saved-late.log",
    MAPPING,
    "job8 is an orphan: Worker2 receives it before Worker2:1, but Worker1 sends it after Worker1:1",
    ["Worker1:1", "Worker2:0"],
  ],
])("%s passes, and %s fails with its witness", (good, bad, args, text, nearest) => {
  const [passing, failing] = [good, bad].map((name) => cutline(["audit", sample(`audit/${name}`), ...args, "--json"]));
  expect([passing.status, passing.json().verdict, failing.status, failing.json().verdict]).toEqual([
    0,
    "pass",
    1,
    "fail",
  ]);
  expect(failing.json().claims.filter(({ holds }) => !holds)).toMatchObject([
    { holds: false, witness: { text }, nearest },
  ]);
});

test("claims get the oracle's verdicts, witnesses that replay, and the nearest earlier line", SEARCH, async () => {
  const kinds = new Set();
  await forAll(
    [logs, choices],
    async (log, order) => {
      const { world, claims } = log;
      fc.pre(world.checkpoints.flat().length > world.names.length);
      const result = await audit(parseTrace(logOf(log, order)));
      expect(result.verdict).toBe(claims.length > 0 && claims.every(({ holds }) => holds) ? "pass" : "fail");
      expect(result.claims).toHaveLength(claims.length);
      for (const { name, kind, chosen, criterion, extendable, holds } of claims) {
        const { witness, nearest, ...judged } = result.claims.find((claim) => claim.name === name);
        expect([judged.holds, witness === null]).toEqual([holds, holds]);
        kinds.add(witness?.kind);
        if (witness?.from) replayPath(world, witness, criterion);
        for (const message of witness?.messages ?? []) replayMessage(world, message);
        const earlier = oracle
          .lines(world, criterion, { from: 0, to: world.end })
          .findLast((line) => kind.includes("recovery") || line.every((k, p) => k <= (chosen[p] ?? k)));
        expect(nearest).toEqual(
          holds || (extendable && !kind.includes("recovery")) ? null : oracle.idsOf(world, earlier),
        );
      }
    },
    500,
  );
  for (const kind of ["messages", "channel-state", "recovery", undefined, ...depth(["z-path"], [])])
    expect(kinds).toContain(kind);
});

test("vector snapshots are judged by their rule, whatever is written in them", SEARCH, () => {
  const vectors = fc.integer({ min: 2, max: 4 }).chain((n) =>
    fc.array(fc.array(fc.array(fc.nat(3), { minLength: n, maxLength: n }), { minLength: n, maxLength: n }), {
      minLength: 1,
      maxLength: 3,
    }),
  );
  return forAll([vectors, fc.boolean()], async (steps, rising) => {
    const clocks = steps.map((_, k) =>
      steps[0].map((row, p) =>
        row.map(
          (__, q) =>
            (rising ? steps.slice(0, k + 1).reduce((sum, step) => sum + step[p][q], 0) : steps[k][p][q]) +
            (p === q ? 2 : 0),
        ),
      ),
    );
    const files = steps[0].map((_, p) => ({
      name: `n${p}`,
      content: clocks.map((snapshot) => snapshot[p].join(" ")).join("\n"),
    }));
    const at = (line) => line.map((k, p) => clocks[k - 1]?.[p] ?? line.map(() => 0));
    const consistent = (line) => at(line).every((own, i) => at(line).every((other) => other[i] <= own[i]));
    const { claims } = await audit(parseTrace(files));
    expect(claims.map(({ holds }) => holds)).toEqual(clocks.map((_, k) => consistent(files.map(() => k + 1))));
    for (const [k, { holds, nearest }] of rising ? claims.entries() : []) {
      if (!holds)
        expect(nearest).toEqual(
          oracle
            .product(files.map(() => oracle.range(k + 2)))
            .findLast(consistent)
            .map((index, p) => `node${p}:${index}`),
        );
    }
  });
});

describe("claims", () => {
  const judged = async (claims, text = sampleText("zigzag.trace")) =>
    (await audit(parseTrace(text, { claims }))).claims;

  test("a file may give a criterion, a channel state and a recovery line", async () => {
    expect((await judged(sampleText("zigzag.claims"))).map(({ holds }) => holds)).toEqual([true, true, true]);
    expect(await judged("r: a:end b:end c:1; recovery; at 10; fail c")).toMatchObject([{ holds: true }]);
    expect(await judged("r: a:1 b:0 c:0; recovery; at 10; fail c")).toMatchObject([
      { holds: false, nearest: ["a:end", "b:end", "c:1"] },
    ]);
  });

  test.each([
    ["s: a:2 b:1 c:0; inTransit m1 m2", "m1 is in the channel state but not in transit: b receives it before b:1"],
    ["s: a:1 b:0 c:0; inTransit a>b:m1", "m1 is in the channel state but not in transit: a sends it after a:1"],
    ["s: a:2 b:1 c:0; inTransit m2 m2", "it is listed twice"],
    ["s: a:2 b:1 c:1; inTransit m9", "no application message matches it"],
  ])("%s fails with the reason", async (claims, text) =>
    expect((await judged(claims))[0].witness.text).toContain(text),
  );

  test("a label on two checkpoints of one process fails, and a record replaces its label", async () => {
    expect(await judged(undefined, "a:ckpt,s,1:ckpt,s,1\nb:ckpt,s,1\n")).toMatchObject([
      { holds: false, witness: { kind: "label" } },
    ]);
    expect(await judged("s: a:1 b:1", "a:ckpt,s,1:ckpt,s,1\nb:ckpt,s,1\n")).toMatchObject([
      { holds: true, source: "record" },
    ]);
  });

  test.each([
    ["s: a:9", "claims:1:1: claim s: there is no checkpoint"],
    ["s: a:1; criterion strng", "did you mean strong?"],
    ["s: a:1; transit m1", 'unknown clause "transit"'],
    ["a:1 b:1", "is not a name and checkpoints"],
    ["s: a:1; at 3", 'add "recovery": true'],
    ["# none\n", "it has no claim"],
  ])("%j is refused", (claims, cause) => expect(judged(claims)).rejects.toThrow(cause));

  test("what inferred messages cannot show is undecided, and does not pass", async () => {
    const trace = parseTrace(sampleText("audit/govector.good.log"), {
      checkpointPattern: /^Saved/,
      claims:
        "a: client:1 server:1; criterion strong\nb: client:1 server:1; inTransit none\nc: client:1 server:0; criterion transitless",
    });
    expect(await audit(trace)).toMatchObject({
      verdict: "fail",
      claims: [{ holds: null }, { holds: null }, { holds: false }],
    });
  });
});

describe("an audit does not pass on", () => {
  const records = (...lines) =>
    lines
      .map(
        (line) =>
          `${JSON.stringify(Object.fromEntries(line.split(" ").map((word, i, all) => [["process", "type", all.length === 3 ? "label" : "peer", "message"][i], word])))}\n`,
      )
      .join("");
  const auditOf = async (text, options) => audit(parseTrace(text, options));

  test("a log that lacks a process's records", async () => {
    const text = records("a checkpoint s", "c checkpoint s", "a send b m1");
    expect(await auditOf(text)).toMatchObject({ verdict: "fail", claims: [{ holds: null }] });
    expect((await auditOf(text + records("b join"))).verdict).toBe("pass");
  });

  test("labels that no two checkpoints share", async () => {
    expect(await auditOf(records("a checkpoint a1", "b checkpoint b1"))).toMatchObject({ verdict: "fail", claims: [] });
  });

  test.each([
    [`${records("a send b m", "b recv a m")}{"type":"claim","line":["a:1","b:0"]}`, "the log has no checkpoint record"],
    [`${records("a checkpoint s")}{"type":"claim","line":["a:1"],"channelState":[]}`, "did you mean inTransit?"],
    ['{"process":"a","type":"send","peer":"b","message":9.007199254740993e15}', "write it in quotes"],
    [[{ name: "n0", content: "Snapshot 1\n1 0\nSnapshot 2\nidle\n2 0\n" }], "has no vector on the next line"],
  ])("what it would misread: case %#", (input, cause) => expect(auditOf(input)).rejects.toThrow(cause));

  test("a ShiViz log whose last remark hides on which side the text stands", async () => {
    const flipped = `${sampleText("audit/govector.saved-late.log").replace(/(.*)\n(.*)\n/g, "$2\n$1\n")}Done\n`;
    const options = { checkpointPattern: /^Saved state (?<label>\w+)/ };
    expect((await auditOf(flipped, options)).claims).toMatchObject([{ holds: false }]);
    expect(await auditOf(flipped.replaceAll("Received", "Handled"), options)).toMatchObject({
      outcome: "undecided",
      doubts: [{ message: expect.stringContaining("cannot tell whether an event's text") }],
    });
  });
});

test("an audit with nothing to check does not pass", () => {
  expect(cutline(["audit", sample("zigzag.trace")])).toMatchObject({
    status: 1,
    stdout: expect.stringContaining("nothing to check"),
  });
});

test("a ShiViz log with nothing to check names the options that would give it claims", () => {
  const { stdout } = cutline(["audit", sample("audit/govector.good.log")]);
  expect(stdout).toMatch(/nothing to check: .*--checkpoint-pattern.*--label-by order/);
});

test("--fail-on sets which findings fail it, a user's included", LONG, () => {
  const run = (...args) =>
    cutline(["audit", sample("figure6.trace"), "--claims", "-", ...args], { input: "s: p1:1 p2:0 p3:1\n" }).status;
  expect([run(), run("--fail-on", "warning"), run("--fail-on", "never")]).toEqual([0, 1, 0]);
  const own = (level) =>
    cutline(
      [
        "audit",
        sample("overtaken-and-lost.trace"),
        "--claims",
        "-",
        "--rules",
        join(scratch({ r: sampleText("own-rules.json").replace('"info"', `"${level}"`) }), "r"),
      ],
      { input: "s: a:3 b:2\n" },
    ).status;
  expect([own("info"), own("error")]).toEqual([0, 1]);
});

test("a node without a file or a snapshot leaves claims undecided, unless the others already clash", async () => {
  const holdsOf = async (files) => (await audit(await readTrace(scratch(files)))).claims.map(({ holds }) => holds);
  expect(await holdsOf({ "n-0.out": "1 0 0\n2 0 0\n", "n-1.out": "1 1 0\n3 1 0\n" })).toEqual([null, false]);
  expect(await holdsOf({ "n-1.out": "1 0 0\n2 0 0\n", "n-2.out": "1 1 0\n3 1 0\n" })).toEqual([null, null]);
  expect(await holdsOf({ "n-1.out": "1 0\n2 0\n", "n-2.out": "1 1\n" })).toEqual([true, null]);
});

inBrowser("an audit's files", (open) => {
  test("the report has each claim on the diagram, and JUnit a failure per broken one", LONG, async () => {
    const name = '</script><b>&"s2';
    const cwd = scratch({
      "log.jsonl": `${sampleText("audit/snapshot.marker-overtaken.jsonl")}${JSON.stringify({ type: "claim", name, line: ["bank:0", "shop:0"] })}\n`,
    });
    const { claims } = cutline(["audit", "log.jsonl", "--html", "a.html", "--junit", "a.xml", "--json"], {
      cwd,
    }).json();
    const page = await open(join(cwd, "a.html"));
    await says(page, "#verdict", /Fail: 1 of 2 claims fails/);
    expect(await page.innerText("#witness")).toContain(claims[0].witness.text);
    expect(await attributes(page, "[data-line]", "data-line")).toEqual(["nearest valid global checkpoint", "claim s1"]);
    expect(await attributes(page, '[data-role="orphan"]', "data-message")).toEqual(["m3"]);
    await page.locator(".findings button").nth(1).click();
    await expect.poll(() => attributes(page, "[data-line]", "data-line")).toEqual([`claim ${name}`]);

    const parsed = await page.evaluate(
      (xml) => {
        const root = new DOMParser().parseFromString(xml, "text/xml");
        return [...root.querySelectorAll('[classname="cutline.claims"]')]
          .map((each) => [each.getAttribute("name"), each.children.length])
          .concat([[root.documentElement.getAttribute("failures")]]);
      },
      readFileSync(join(cwd, "a.xml"), "utf8"),
    );
    expect(parsed).toEqual([["s1", 1], [name, 0], ["1"]]);
  });

  test("vector snapshots are drawn, even from impossible clocks, and nothing is guessed of them", LONG, async () => {
    const cwd = scratch({ "in/n0.out": "1 2\n2 2\n", "in/n1.out": "2 1\n2 2\n" });
    cutline(["audit", "in", "--html", "a.html"], { cwd });
    const page = await open(join(cwd, "a.html"));
    await says(page, "#witness", /node0 has seen event 2 of node1, which recorded 1/);
    await says(page, "#metrics", /mean time lost\s+cannot be decided/);
    for (const tab of await page.getByRole("tab").all()) await tab.click();
    await page.click("#tab-Recovery");
    await says(page, "#lost", "cannot be decided");
  });
});
