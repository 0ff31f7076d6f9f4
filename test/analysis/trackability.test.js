import fc from "fast-check";
import { expect, test } from "vitest";
import { untrackedPath } from "../../src/analysis/trackability.ts";
import { analyze, audit, parseRules, parseTrace, simulate } from "../../src/index.ts";
import { witnessOverlay } from "../../src/report/diagram/overlay.ts";
import { cutline, sample, scratch } from "../support/cli.js";
import { depth, LONG, SEARCH } from "../support/depth.js";
import { range, undoubled, useless } from "../support/oracle.js";
import { replayPath } from "../support/replay.js";
import { forAll, traceOf, worlds } from "../support/worlds.js";

const RULE = "untracked-dependency";
const ofRule = (list) => list.filter(({ rule }) => rule === RULE);
const analysisOf = (text, options) => analyze(parseTrace(text), { count: false, ...options });

const ruleOn = (params) =>
  parseRules(
    JSON.stringify({
      name: "own",
      conditions: { all: [{ fact: "run", path: "rdt", operator: "notEqual", value: true }] },
      event: { type: "finding", params: { severity: "error", message: "untracked", ...params } },
    }),
  );

/** A ring of `count` processes. Each has the given steps, with the names of its neighbours put in. */
const ring = (count, steps) =>
  range(count)
    .map((p) => `p${p}:${steps(`p${(p + 1) % count}`, `p${(p + count - 1) % count}`)}\n`)
    .join("");
const zigzags = (count) => ring(count, (next, last) => `send,${next},m,1:recv,${last},m,1`);

test("rdt agrees with the brute force, and its witness is a Z-path that no causal path doubles", SEARCH, async () => {
  const seen = { holds: 0, "z-path": 0, "z-cycle": 0 };
  await forAll(
    [
      fc.oneof(
        worlds,
        worlds.filter((world) => world.names.length > 2 && useless(world).length === 0),
      ),
    ],
    async (world) => {
      const expected = undoubled(world);
      const { rdt, findings } = await analyze(traceOf(world), { ...world.options, count: false });
      expect(rdt).toBe(expected.length === 0);
      expect(ofRule(findings)).toHaveLength(rdt || useless(world).length > 0 ? 0 : 1);
      const witness = untrackedPath(traceOf(world));
      for (const finding of ofRule(findings)) expect(finding.witness).toEqual(witness);
      seen[witness?.kind ?? "holds"]++;
      if (rdt) return;
      replayPath(world, witness, "consistent");
      expect(expected).toContain(`${witness.from.checkpoint} ${witness.to.checkpoint}`);
    },
    1000,
  );
  for (const count of Object.values(seen)) expect(count).toBeGreaterThan(depth(30, 2));
});

test.each([
  ["fdas", 10],
  ["nras", 10],
  ["bcs", 0],
])("of 10 runs of %s, %i have RDT", async (protocol, expected) => {
  const verdicts = [];
  for (const seed of range(10)) verdicts.push((await analysisOf((await simulate(protocol, { seed })).log)).rdt);
  expect(verdicts.filter((rdt) => rdt === true)).toHaveLength(expected);
  expect(verdicts).not.toContain(null);
});

test("a path from an initial state to a live state counts, and can be drawn", () => {
  const trace = parseTrace("a:send,b,m1,2:ckpt,1\nb:send,c,m2,2:recv,a,m1,2\nc:recv,b,m2,3\n");
  const witness = untrackedPath(trace);
  expect(witness.text).toMatch(/^a sends m1 after a:0; .*; no causal path leads from a:0 to c:end$/);
  expect(witnessOverlay(trace, witness).path).toEqual({ from: 0, to: 6, zigzag: true });
});

test("a Z-path forward along one process needs no causal path", () => {
  expect(untrackedPath(parseTrace("a:send,b,m1,1:recv,b,m2,1\nb:send,a,m2,1:recv,a,m1,1\n"))).toBeUndefined();
});

test("past the budget nothing is claimed, by the key, the text or a rule", LONG, async () => {
  expect((await analysisOf(zigzags(3162))).rdt).toBe(false);
  const text = zigzags(3163);
  expect(untrackedPath(parseTrace(text))).toBeNull();
  const { rdt, findings, findingTotals } = await analysisOf(text, { rules: ruleOn() });
  expect([rdt, findings]).toEqual([null, []]);
  expect(findingTotals.filter(({ undecided }) => /budget/.test(undecided)).map(({ rule }) => rule)).toEqual([
    "own",
    RULE,
  ]);
  const { stdout } = cutline(["analyze", "run.trace", "--no-count"], { cwd: scratch({ "run.trace": text }) });
  expect(stdout).toMatch(/RDT +cannot be decided: the trace is too large/);
});

test("a Z-cycle, or no receive after a send, is decided at any size", LONG, async () => {
  expect((await analysisOf(ring(3200, (next, last) => `send,${next},m,1:ckpt,1:recv,${last},m,1`))).rdt).toBe(true);
  const cycle = "a:send,b,m1,1:recv,b,m2,9\nb:recv,a,m1,2:ckpt,1:send,a,m2,1\n";
  expect((await analysisOf(zigzags(3200) + cycle)).rdt).toBe(false);
});

test("vector snapshots leave it undecided", () => {
  expect(cutline(["analyze", sample("audit/vectors.good"), "--json"]).json().rdt).toBeNull();
});

test("an audit leaves the built-in rule out, and runs a user's rule on rdt", async () => {
  const trace = parseTrace((await simulate("bcs", { seed: 1 })).log);
  expect((await analyze(trace, { count: false })).rdt).toBe(false);
  expect((await audit(trace, { failOn: "info" })).verdict).toBe("pass");
  expect((await audit(trace, { rules: ruleOn({ analyzeOnly: true }) })).verdict).toBe("pass");
  const { verdict, findings } = await audit(trace, { rules: ruleOn() });
  expect([verdict, findings[0].witness.kind]).toEqual(["fail", "z-path"]);
  expect(() => ruleOn({ analyzeOnly: "yes" })).toThrow(/analyzeOnly/);
});
