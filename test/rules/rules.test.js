import { readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { Engine } from "json-rules-engine";
import { describe, expect, test } from "vitest";
import { analyze, check, count, lines, pairs, parseRules, parseTrace } from "../../src/index.ts";
import { FINDING_FACTS, PAIR_FACTS } from "../../src/rules/facts.ts";
import { cutline, editedInstall, ROOT, sample, sampleText } from "../support/cli.js";
import { LONG, SEARCH } from "../support/depth.js";
import * as oracle from "../support/oracle.js";
import { collect, forAll, traceOf, worlds } from "../support/worlds.js";

const builtIn = oracle.CRITERIA.flatMap((name) => JSON.parse(readFileSync(join(ROOT, `rules/${name}.json`), "utf8")));
const pairRule = (conditions, more = {}) => ({
  name: "mine",
  conditions,
  event: { type: "pair", params: { criterion: "mine" } },
  ...more,
});
const findingRule = (conditions, params = {}) => ({
  name: "mine",
  conditions,
  event: { type: "finding", params: { severity: "info", message: "found", ...params } },
});
const is = (fact, path, operator, value) => ({ fact, path, operator, value });

/** A pair's facts, from their documented meanings. */
function factsOf(world, pair) {
  const [i, a, j, b] = pair;
  const stamps = oracle.points(world);
  const done = (p, position) => world.events[p].slice(0, position).filter((event) => !event.message.control).length;
  const side = (p, k, other) => {
    const { position, time } = world.checkpoints[p][k];
    const point = stamps[p][done(p, position) - 1] ?? world.names.map(() => 0);
    const sent = oracle.applicationMessages(world).filter((m) => m.from === p && m.to === other && m.send < position);
    const delivery = Math.max(0, ...sent.map((m) => done(other, m.receive) + 1));
    return {
      "point.a": point[i],
      "point.b": point[j],
      delivery,
      index: k,
      time: time / 10,
      process: world.names[p],
      label: "",
    };
  };
  const { orphans, inTransit } = oracle.pairCrossing(world, pair);
  const timeGap = Math.abs(world.checkpoints[i][a].time - world.checkpoints[j][b].time) / 10;
  return {
    a: side(i, a, j),
    b: side(j, b, i),
    pair: { timeGap, indexGap: Math.abs(a - b), orphans: orphans.length, inTransit: inTransit.length },
  };
}

/** A stock engine, which runs the pair rules on one pair at a time. */
function plainEngine(rules) {
  const engine = new Engine(
    rules.filter((rule) => rule.event.type === "pair"),
    { pathResolver: (fact, path) => fact[path] },
  );
  engine.on("success", (event, almanac) => almanac.addRuntimeFact(event.params.criterion, true));
  engine.on("failure", (event, almanac) => almanac.addRuntimeFact(event.params.criterion, false));
  return async (facts) => (await engine.run(facts)).events.map((event) => event.params.criterion);
}

const NUMBER_OPERATORS = ["equal", "notEqual", "lessThan", "lessThanInclusive", "greaterThan", "greaterThanInclusive"];
const numberFacts = (facts) =>
  facts.flatMap((fact) =>
    Object.keys(PAIR_FACTS[fact])
      .filter((path) => PAIR_FACTS[fact][path] === "number")
      .map((path) => ({ fact, path })),
  );
const comparison = (left, right) =>
  fc
    .tuple(
      fc.constantFrom(...numberFacts(left)),
      fc.constantFrom(...NUMBER_OPERATORS),
      fc.oneof(fc.constantFrom(...numberFacts(right)), fc.constantFrom(0, 0.3, 1, 1.5, 2)),
    )
    .map(([ref, operator, value]) => ({ ...ref, operator, value }));
const leaf = fc.oneof(
  { arbitrary: comparison(["a"], ["b"]), weight: 6 },
  { arbitrary: comparison(["b"], ["a"]), weight: 6 },
  {
    arbitrary: fc.constantFrom(...oracle.CRITERIA).map((fact) => ({ fact, operator: "equal", value: true })),
    weight: 3,
  },
  { arbitrary: comparison(["a", "pair"], ["a", "b", "pair"]), weight: 2 },
  fc.constantFrom(is("a", "process", "in", ["p1", "p3"]), is("b", "index", "notIn", [1, 2])),
);
const group = (part) =>
  fc
    .tuple(fc.constantFrom("all", "any"), fc.array(part, { minLength: 1, maxLength: 2 }))
    .map(([key, parts]) => ({ [key]: parts }));
const conditions = group(
  fc.oneof(
    leaf,
    leaf.map((not) => ({ not })),
    group(leaf),
  ),
);

test("the bulk path equals the engine run pair by pair, for built-in and random rules", SEARCH, () =>
  forAll(
    [worlds, conditions],
    async (world, when) => {
      const rules = parseRules(JSON.stringify(pairRule(when)));
      const judge = plainEngine([...builtIn, pairRule(when)]);
      const verdicts = [];
      for (const pair of oracle.allPairs(world, world.window)) verdicts.push([pair, await judge(factsOf(world, pair))]);
      const analysis = await analyze(traceOf(world), { ...world.options, rules, count: false });
      for (const criterion of [...oracle.CRITERIA, "mine"]) {
        const expected = verdicts
          .filter(([, met]) => met.includes(criterion))
          .map(([pair]) => oracle.pairIds(world, pair));
        expect(await collect(pairs(traceOf(world), { ...world.options, rules, criterion }))).toEqual(expected);
        expect(analysis.pairs[criterion]).toBe(expected.length);
      }
    },
    150,
  ),
);

test("lines, counts and checks equal the engine's pair verdicts put together", SEARCH, () =>
  forAll(
    [worlds, conditions, fc.constantFrom("mine", "mine", "mine", ...oracle.CRITERIA), fc.boolean()],
    async (world, when, criterion, negated) => {
      const all = !(negated && criterion === "mine");
      const lineRule = {
        name: "odd",
        conditions: { all: [is("everyPair", "mine", "equal", all)] },
        event: { type: "line", params: { criterion: "mine" } },
      };
      const options = {
        ...world.options,
        criterion,
        rules: parseRules(JSON.stringify([pairRule(when), ...(all ? [] : [lineRule])])),
      };
      const judge = plainEngine([...builtIn, pairRule(when)]);
      const choices = oracle.inWindow(world, world.window);
      const talksToItself = (p) => oracle.applicationMessages(world).some((m) => m.from === p && m.to === p);
      const failing = [];
      for (const pair of [
        ...oracle.allPairs(world, world.window),
        ...choices.flatMap((ks, p) => (talksToItself(p) ? ks.map((k) => [p, k, p, k]) : [])),
      ]) {
        if (!(await judge(factsOf(world, pair))).includes(criterion)) failing.push(pair);
      }
      const expected = oracle
        .product(choices)
        .filter((line) => failing.every(([i, a, j, b]) => line[i] !== a || line[j] !== b) === all)
        .map((line) => oracle.idsOf(world, line));
      expect(await collect(lines(traceOf(world), options))).toEqual(expected);
      expect(await count(traceOf(world), options)).toEqual({ exact: true, value: `${expected.length}` });
      for (const id of choices[0].slice(0, 2).map((k) => oracle.idOf(world, 0, k))) {
        const holding = expected.filter((line) => line[0] === id);
        const { holds, earliest, latest, witness } = await check(traceOf(world), [id], options);
        expect([holds, earliest, latest, witness === null]).toEqual([
          holding.length > 0,
          holding[0],
          holding.at(-1),
          holding.length > 0,
        ]);
      }
    },
    120,
  ),
);

describe("the shipped rule files are the source of the verdicts", () => {
  function edited(file, from, to) {
    const bin = editedInstall(file, from, to);
    return (command, ...args) => cutline([command, sample("figure6.trace"), ...args], { bin });
  }
  const stock = (command, ...args) => cutline([command, sample("figure6.trace"), ...args]);

  test("a reversed comparison changes pairs, lines and what chains on them, and analyze warns", LONG, () => {
    const run = edited("consistent.json", "greaterThanInclusive", "lessThan");
    for (const args of [["pairs"], ["lines"], ["pairs", "--criterion", "strong"], ["count"]]) {
      expect(run(...args).status).toBe(0);
      expect(run(...args).stdout).not.toBe(stock(...args).stdout);
    }
    expect(run("pairs", "--criterion", "transitless").stdout).toBe(stock("pairs", "--criterion", "transitless").stdout);
    expect(run("check", "p1:0", "p2:0", "p3:0").stdout).toContain("the pair p1:0 p2:0 is not consistent");
    expect(run("analyze").stderr).toContain("the rules for consistent have been changed");
  });

  test("a reversed line rule gives the other lines", () => {
    expect(edited("consistent.json", '"value": true', '"value": false')("count").stdout).toBe(`${5 * 7 * 5 - 4}\n`);
  });

  test("a changed finding rule changes the findings", () => {
    const { findings } = edited("findings.json", '"value": 2', '"value": 4')("analyze", "--json").json();
    expect(new Set(findings.map(({ rule }) => rule))).toEqual(new Set(["useless-checkpoint"]));
  });
});

describe("a user's findings", () => {
  const found = async (text, rule) => {
    const { findings } = await analyze(parseTrace(text), { rules: parseRules(JSON.stringify(rule)) });
    return findings.filter((finding) => finding.rule === "mine");
  };
  const overtaken = sampleText("overtaken-and-lost.trace");

  test.each([
    [
      "checkpoint",
      is("checkpoint", "id", "equal", "b:2"),
      "id=b:2 process=b index=2 label= time=9 useless=false eventsSincePrevious=1 timeSincePrevious=4",
    ],
    [
      "message",
      is("message", "$.overtaken", "equal", true),
      "name=m1 from=a to=b control=false received=true overtaken=true sendTime=1 receiveTime=8 latency=7",
    ],
    [
      "message",
      { not: is("message", "latency", "greaterThan", 0) },
      "name=m3 from=a to=b control=false received=false overtaken=false sendTime=5 receiveTime=none latency=none",
    ],
    [
      "process",
      is("process", "sent", "equal", { fact: "run", path: "messages" }),
      "name=a checkpoints=3 useless=0 sent=3 received=0",
    ],
    [
      "run",
      is("run", "processes", "equal", 2),
      /^processes=2 messages=3 controlMessages=0 checkpoints=5 useless=0 checkpointsPerProcess=2.5 meanSkipped=0 meanLostTime=1.72\d+ worstSkipped=0 worstLostTime=5 dominoDepth=0 rdt=true claims=0 distinctClaims=0 claimsWithReceives=0$/,
    ],
  ])("read every fact of a %s", async (subject, condition, expected) => {
    const message = Object.keys(FINDING_FACTS[subject])
      .map((path) => `${path}={${path}}`)
      .join(" ");
    const findings = await found(overtaken, findingRule({ all: [condition] }, { message }));
    expect(findings).toHaveLength(1);
    expect(findings[0].message).toMatch(expected);
    expect(findings[0].witness.text).not.toBe("");
  });

  test("an overtaken message's witness has the one that overtook it", async () => {
    const [{ witness }] = await found(overtaken, findingRule({ all: [is("message", "overtaken", "equal", true)] }));
    expect(witness.messages.map(({ message }) => message)).toEqual(["m1", "m2"]);
  });

  test("a cut-off list says so, and the worst come first", async () => {
    const analysis = await analyze(parseTrace(sampleText("figure6.trace")), {
      rules: parseRules(sampleText("own-rules.json")),
      maxFindings: 2,
    });
    expect(analysis.findings.map(({ severity }) => severity)).toEqual([
      "warning",
      "warning",
      "warning",
      "info",
      "info",
    ]);
    expect(analysis.findings[0].rule).toBe("domino-effect");
    expect(analysis.findingTotals).toContainEqual({
      rule: "useless-checkpoint",
      severity: "warning",
      count: 11,
      listed: 2,
    });
  });
});

test("a live state has the trace's last time, and a rejection names the rule and its reasons", async () => {
  const options = { rules: parseRules(sampleText("own-rules.json")), criterion: "tight" };
  const trace = parseTrace(sampleText("figure6.trace"));
  expect((await check(trace, ["p1:end", "p2:end", "p3:end"], options)).holds).toBe(true);
  expect((await check(trace, ["p1:1", "p2:1"], options)).witness.text).toBe(
    'the pair p1:1 p2:1 is not tight by the rule "tight-pair": it is not consistent, pair.timeGap is 2',
  );
});

test("pair rules can compare labels", async () => {
  const rules = parseRules(
    JSON.stringify(
      pairRule({ all: [is("a", "label", "equal", { fact: "b", path: "label" }), is("a", "label", "notEqual", "")] }),
    ),
  );
  const trace = parseTrace("a:ckpt,s1,1:ckpt,s2,1\nb:ckpt,1:ckpt,s2,1:ckpt,s1,1\n");
  expect(await collect(pairs(trace, { rules, criterion: "mine" }))).toEqual([
    ["a:1", "b:3"],
    ["a:2", "b:2"],
  ]);
});

test("rules that need a step per pair refuse a trace with too many", async () => {
  const trace = parseTrace("a:ckpt,20000\nb:\n", { scheme: "periodic:1" });
  await expect(analyze(trace, { rules: parseRules(sampleText("own-rules.json")) })).rejects.toThrow(
    /tight must be tested pair by pair.*--from/,
  );
});

describe("a bad rule file is refused with the rule and the field", () => {
  const fine = is("a", "index", "equal", 1);
  test.each([
    [
      pairRule({ all: [is("a", "indx", "equal", 1)] }),
      'conditions.all[0].path: unknown path of a "indx"; did you mean index?',
    ],
    [pairRule({ all: [is("a", "__proto__", "equal", 1)] }), "conditions.all[0].path: unknown path"],
    [pairRule({ any: [fine, is("message", "latency", "equal", 1)] }), 'conditions.any[1].fact: unknown fact "message"'],
    [
      pairRule({ all: [is("a", "index", "greaterThen", 1)] }),
      'operator: unknown operator "greaterThen"; did you mean greaterThan?',
    ],
    [pairRule({ all: [is("a", "index", "equal", "1")] }), "value: must be a number"],
    [pairRule({ all: [is("a", "index", "equal")] }), "value: is missing"],
    [pairRule({ all: [is("a", "index", "in", 1)] }), "value: must be a list"],
    [pairRule({ all: [is("a", "label", "lessThan", "x")] }), "operator: lessThan compares numbers"],
    [pairRule({ all: [is("a", "index", "equal", { fact: "b", path: "label" })] }), "value: must be a number"],
    [pairRule({ all: [] }), "conditions.all: is empty"],
    [pairRule({ all: [fine], any: [fine] }), "conditions: needs exactly one of"],
    [pairRule({ all: Array(31).fill(fine) }), "conditions: has 31 comparisons"],
    [pairRule({ all: [fine] }, { priorty: 3 }), "priorty: unknown key; did you mean priority?"],
    [pairRule({ all: [fine] }, { priority: 0 }), "priority: must be a whole number"],
    [
      pairRule({ all: [is("strong", undefined, "equal", true)] }, { priority: 95 }),
      "priority: is 95, but must be below that of strong (90)",
    ],
    [pairRule({ all: [is("mine", undefined, "equal", true)] }), "conditions: reads mine, which is its own outcome"],
    [
      pairRule({ all: [fine] }, { event: { type: "pair", params: { criterion: "strong" } } }),
      'event.params.criterion: the rule "strong-pair" already decides',
    ],
    [pairRule({ all: [fine] }, { event: { type: "pairs" } }), 'event.type: unknown event type "pairs"'],
    [pairRule({ all: [fine] }, { event: undefined }), "event: is missing"],
    [
      findingRule({ all: [is("run", "useless", "equal", 1)] }, { severity: "fatal" }),
      'event.params.severity: unknown severity "fatal"',
    ],
    [
      findingRule({ all: [is("run", "useless", "equal", 1)] }, { message: "{id}" }),
      "event.params.message: a run has no {id}",
    ],
    [
      findingRule({ all: [is("process", "sent", "equal", { fact: "message", path: "latency" })] }),
      "conditions: reads process and message",
    ],
  ])("case %#", (rule, expected) => {
    const parse = () => parseRules(JSON.stringify([rule], null, 2), "r.json");
    expect(parse).toThrow(/^r\.json:\d+:\d+: rule "mine", /);
    expect(parse).toThrow(expected);
  });

  test.each([
    ['[{"name": "x"\n "event": 1}]', "r.json:2:2: this is not JSON: comma expected"],
    ["", "r.json:1:1: the file is empty"],
    ["[]", "has no rule"],
    ["[".repeat(200_000), "nested too deeply"],
    ['{"name": "x", "name": "y"}', "name: is given twice"],
  ])("text %#", (text, expected) => {
    expect(() => parseRules(text, "r.json")).toThrow(expected);
  });
});

test("a rule file saved as UTF-16 with CRLF gives the same rules", () => {
  const text = sampleText("own-rules.json");
  expect(parseRules(Buffer.from(`\ufeff${text.replaceAll("\n", "\r\n")}`, "utf16le"))).toEqual(parseRules(text));
});
