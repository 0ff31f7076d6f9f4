import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { audit, convert, parseRules, parseTrace } from "../../src/index.ts";
import { bank, sum } from "../support/banks.js";
import { cutline, scratch } from "../support/cli.js";
import { depth, LONG, SEARCH } from "../support/depth.js";
import { inBrowser, says } from "../support/pages.js";
import { randomFrom } from "../support/stories.js";

const jsonl = (records) => `${records.map((record) => JSON.stringify(record)).join("\n")}\n`;
const audited = (records, options) => audit(parseTrace(jsonl(records)), options);
const CONSERVE = { conserve: "balance,amount" };
// Cents as binary fractions would not add up.
const money = (cents) => cents / 100;

const CHANNEL_STATES = {
  names: [(held) => ({ messages: held.map(({ id }) => `m${id}`) }), ({ recorded }) => recorded],
  counts: [
    (held) => ({ count: held.length }),
    ({ channels }) => channels.every(({ held, flying }) => held.length === flying.length),
  ],
  amounts: [
    (held) => ({ amount: money(sum(held)) }),
    ({ channels }) => channels.every(({ held, flying }) => sum(held) === sum(flying)),
  ],
};

function recordsOf({ events, snapshots }, { channel, withEvents = true, withCounters = false }) {
  return events.flatMap(({ type, p, q, s, id, amount, balance, held }) => {
    const own = { process: `n${p}` };
    if (type === "start") return { ...own, type: "join", balance: money(balance) };
    if (type === "channel") return { ...own, type, peer: `n${q}`, label: `s${s}`, ...channel(held) };
    if (type === "save") {
      const counts = (end, other, key) =>
        Object.fromEntries(
          snapshots[s - 1].channels
            .filter((each) => each[end] === p)
            .map((each) => [`n${each[other]}`, each[key].length]),
        );
      const counters = withCounters && {
        sent: counts("from", "to", "sent"),
        received: counts("to", "from", "received"),
      };
      return { ...own, type: "checkpoint", label: `s${s}`, balance: money(balance), ...counters };
    }
    return withEvents && id ? { ...own, type, peer: `n${q}`, message: `m${id}`, amount: money(amount) } : [];
  });
}

/** Holds each snapshot's verdict to `expected`, on runs of which some hold and some do not. */
async function agrees(form, options, expected, alsoCheck = () => {}) {
  const seen = new Set();
  for (let seed = 1; seed <= depth(120, 16); seed++) {
    const run = bank(randomFrom(seed), { bug: [undefined, "late", "early", "balance"][seed % 4], transfers: 24 });
    const result = await audited(recordsOf(run, form), options);
    const right = run.snapshots.map((facts) => expected(facts, run));
    const broken = result.findings
      .filter(({ rule }) => rule === "conservation")
      .map(({ message }) => message.split(" ")[1]);
    const claims = result.claims.toSorted((a, b) => a.name.localeCompare(b.name));
    const holds = claims.map((claim) => claim.holds && !broken.includes(claim.name));
    expect(holds, `seed ${seed}`).toEqual(right);
    expect(result.outcome, `seed ${seed}`).toBe(right.every(Boolean) ? "pass" : "fail");
    for (const [k, facts] of run.snapshots.entries()) alsoCheck(facts, claims[k]);
    seen.add(result.outcome);
  }
  expect([...seen].sort()).toEqual(["fail", "pass"]);
}

describe("against a brute force", SEARCH, () => {
  test.each(Object.keys(CHANNEL_STATES))("channel states by %s, with saved values", (kind) => {
    const [channel, isRight] = CHANNEL_STATES[kind];
    return agrees(
      { channel },
      CONSERVE,
      (facts) => facts.consistent && isRight(facts) && facts.culprits.length === 0,
      (facts, { witness }) => {
        if (facts.consistent && facts.recorded && facts.culprits.length > 0)
          expect(witness.text).toMatch(new RegExp(`^n${facts.culprits[0]} saved `));
      },
    );
  });

  test("channel states with no values", () =>
    agrees({ channel: CHANNEL_STATES.names[0] }, {}, ({ consistent, recorded }) => consistent && recorded));

  test("counters with no events", () => {
    const [channel, isRight] = CHANNEL_STATES.counts;
    return agrees(
      { channel, withEvents: false, withCounters: true },
      {},
      (facts) => facts.consistent && isRight(facts),
    );
  });

  test("snapshots alone", () =>
    agrees(
      { channel: CHANNEL_STATES.amounts[0], withEvents: false },
      CONSERVE,
      ({ total }, { size }) => total === 1000 * size,
    ));

  test("an event log that convert writes has the same verdicts", async () => {
    for (let seed = 1; seed <= depth(24); seed++) {
      const run = bank(randomFrom(seed), { bug: [undefined, "late", "early", "balance"][seed % 4] });
      const text = jsonl(recordsOf(run, { channel: Object.values(CHANNEL_STATES)[seed % 3][0] }));
      const verdicts = async (log) =>
        (await audit(parseTrace(log), CONSERVE)).claims.map(({ holds, witness }) => [holds, witness?.kind]);
      for (const format of ["jsonl", "csv"])
        expect(await verdicts(convert(parseTrace(text), format)), `seed ${seed}`).toEqual(await verdicts(text));
    }
  });
});

const saves = (label, values, key = "balance") =>
  values.map((value, p) => ({ process: "abc"[p], type: "checkpoint", label, [key]: value }));

test("counters say that they assume FIFO channels", async () => {
  const { outcome, assumptions } = await audited([
    { process: "a", type: "checkpoint", label: "s", sent: [0, 2], received: [0, 0] },
    { process: "b", type: "checkpoint", label: "s", sent: [0, 0], received: [1, 0] },
  ]);
  expect([outcome, assumptions.join()]).toEqual(["pass", expect.stringContaining("FIFO")]);
});

test.each([
  [[0.1, 0.2], 0.3, "pass"],
  [["9007199254740993", "1"], "9007199254740994", "pass"],
  [["9007199254740993", "0"], "9007199254740992", "fail"],
  [[0.1, 0.21], 0.3, "fail"],
  [[1, "lots"], 1, "undecided"],
])("%j against the total %s is a %s", async (values, total, outcome) => {
  expect((await audited(saves("s", values), { conserve: "balance", total })).outcome).toBe(outcome);
});

test("a channel with no label that is closed after the next checkpoint belongs to its own snapshot", async () => {
  const closed = (process, peer, ...messages) => ({ process, type: "channel", peer, messages });
  const [[a1, b1], [a2, b2]] = [saves("s1", [0, 0]), saves("s2", [0, 0])];
  const [send, receive] = [
    { process: "a", type: "send", peer: "b", message: "m" },
    { process: "b", type: "recv", peer: "a", message: "m" },
  ];
  const ofA = [send, a1, closed("a", "b"), a2, closed("a", "b")];
  expect((await audited([...ofA, b1, b2, receive, closed("b", "a", "m"), closed("b", "a", "m")])).outcome).toBe("pass");
  expect((await audited([...ofA, b1, b2, receive, closed("b", "a"), closed("b", "a", "m")])).outcome).toBe("fail");
});

test("a starting value that is no number does not leave the snapshots to agree with each other", async () => {
  const joins = [5, "n/a"].map((balance, p) => ({ process: "ab"[p], type: "join", balance }));
  const { outcome, claims } = await audited([...joins, ...saves("s", [1, 2]), ...saves("t", [2, 1])], {
    conserve: "balance",
  });
  expect([outcome, claims[0].undecided]).toEqual(["undecided", expect.stringContaining("b starts with")]);
});

test("a claim's right channel state does not hide a wrong record", async () => {
  const { claims } = await audited([
    { process: "a", type: "send", peer: "b", message: "m" },
    ...saves("s", [0, 0]),
    { process: "b", type: "channel", peer: "a", label: "s", messages: [] },
    { type: "claim", name: "s", line: ["a:1", "b:1"], inTransit: ["m"] },
  ]);
  expect(claims).toMatchObject([{ holds: false, witness: { kind: "channel-state" } }]);
});

test("one snapshot with no total to compare it with is undecided", async () => {
  expect((await audited(saves("s", [1, 2]), { conserve: "balance" })).outcome).toBe("undecided");
});

test("a channel that is printed as a word for nothing is empty", async () => {
  const empty = { process: "a", type: "channel", peer: "b", label: "s", amount: "empty" };
  expect((await audited([...saves("s", [1, 2]), empty], { ...CONSERVE, total: 3 })).outcome).toBe("pass");
});

describe("invariants as rules", () => {
  const rule = (fact, path, operator, value) =>
    parseRules(
      JSON.stringify({
        name: "own",
        conditions: { all: [{ fact, path, operator, value }] },
        event: { type: "finding", params: { severity: "error", message: `{${path}}` } },
      }),
    );
  const found = async (records, rules) => {
    const { outcome, findings } = await audited(records, { rules });
    return [outcome, ...findings.filter((each) => each.rule === "own").map(({ message }) => message)];
  };
  const inChannel = { process: "b", type: "channel", peer: "a", label: "s", token: 1 };

  test("exactly one token, in a state or in a channel", async () => {
    const rules = rule("snapshot", "sum.token", "notEqual", 1);
    expect(await found([...saves("s", [0, 0], "token"), inChannel], rules)).toEqual(["pass"]);
    expect(await found([...saves("s", [1, 0], "token"), inChannel], rules)).toEqual(["fail", "2"]);
  });

  test("no balance below zero, by snapshot or by checkpoint", async () => {
    for (const [fact, path] of [
      ["snapshot", "states.least.balance"],
      ["checkpoint", "values.balance"],
    ])
      expect(await found(saves("s", [5, -2]), rule(fact, path, "lessThan", 0))).toEqual(["fail", "-2"]);
  });

  test("a rule on a value that the log lacks does not pass", async () => {
    expect(await found(saves("s", [1, 0]), rule("snapshot", "sum.token", "notEqual", 1))).toEqual(["undecided"]);
  });
});

inBrowser("a snapshot that does not add up", (open) => {
  test("has its values, its channels and its sum on the diagram and on the page", LONG, async () => {
    const cwd = scratch({
      "run.jsonl": jsonl([
        { process: "a", type: "send", peer: "b", message: "m1", amount: 5 },
        ...saves("s", [95, 107]),
        { process: "b", type: "recv", peer: "a", message: "m1" },
        { process: "b", type: "channel", peer: "a", label: "s", messages: ["m1"] },
      ]),
    });
    const options = ["--conserve", "balance,amount", "--total", "200", "--svg", "run.svg", "--html", "run.html"];
    expect(cutline(["audit", "run.jsonl", ...options], { cwd }).status).toBe(1);
    const [drawing, page] = [readFileSync(join(cwd, "run.svg"), "utf8"), await open(join(cwd, "run.html"))];
    for (const text of ["95", "107", "m1", "207", "200"]) {
      expect(drawing).toMatch(new RegExp(`>[^<]*\\b${text}\\b[^<]*<`));
      await says(page, "#contents", new RegExp(`\\b${text}\\b`));
    }
  });
});
