import fc from "fast-check";
import { Engine, Rule } from "json-rules-engine";
import { expect, test } from "vitest";
import { analyze, parseRules, parseTrace } from "../../src/index.ts";
import { SEARCH } from "../support/depth.js";
import { forAll } from "../support/worlds.js";

const TRACE = parseTrace("a:send,b,m1,0:send,b,m2,0:send,b,m3,0:send,b,m4,0\nb:recv,a,m1,1:recv,a,m2,1:recv,a,m3,1\n");
const LATENCIES = { m1: 1, m2: 2, m3: 3, m4: undefined };
const event = { type: "finding", params: { severity: "info", message: "{name}" } };
const ruleWith = (operator, value, more = { name: "mine" }) =>
  new Rule({
    conditions: { all: [{ fact: "message", path: "$.latency", operator, value, priority: 2 }] },
    event,
    ...more,
  });

async function found(text) {
  const { findings } = await analyze(TRACE, { rules: parseRules(text), count: false });
  return findings.filter(({ severity }) => severity === "info").map(({ subject }) => subject);
}

test("an exported rule with any decorators holds where the engine itself says so", SEARCH, () => {
  const flips = fc
    .array(fc.constantFrom("not:", "swap:swap:", "not:not:"), { maxLength: 2 })
    .map((all) => all.join(""));
  const list = fc.array(fc.nat(4), { minLength: 1, maxLength: 3 });
  const plain = fc.constantFrom("equal", "notEqual", "lessThan", "lessThanInclusive", "greaterThan");
  const cases = fc.oneof(
    fc.tuple(fc.constantFrom("", "swap:", "swap:not:"), plain, fc.nat(4)),
    fc.tuple(fc.constantFrom("someValue:", "everyValue:", "everyValue:not:", "swap:someFact:"), plain, list),
    fc.tuple(fc.constant(""), fc.constantFrom("in", "notIn", "swap:contains", "swap:doesNotContain"), list),
  );
  return forAll([flips, cases], async (outer, [inner, base, value]) => {
    const rule = ruleWith(outer + inner + base, value);
    const expected = [];
    for (const [name, latency] of Object.entries(LATENCIES))
      if ((await new Engine([rule]).run({ message: { latency } })).events.length > 0) expected.push(name);
    expect(await found(rule.toJSON())).toEqual(expected);
  });
});

test("a list of exported rules may hold them as strings, and without names", async () => {
  const rules = [ruleWith("equal", 1, {}), ruleWith("equal", 3, {})];
  expect(await found(JSON.stringify(rules.map((rule) => rule.toJSON())))).toEqual(["m1", "m3"]);
});

test.each([
  ["someFact:equal", 1, "someFact needs a list, but message.latency is a number"],
  ["contains", 1, "needs a list as its fact"],
  ["nott:equal", 1, "did you mean not?"],
  ["someValue:equal", 1, "must be a list"],
])("%s is refused with the cause", (operator, value, cause) =>
  expect(() => parseRules(ruleWith(operator, value).toJSON())).toThrow(cause),
);
