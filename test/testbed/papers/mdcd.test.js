import { describe, expect, test } from "vitest";
import { hunt, simulate } from "../../../src/index.ts";
import { sampleText } from "../../support/cli.js";
import { LONG } from "../../support/depth.js";
import { ofType } from "../../support/runs.js";
import { builtIn, caught, own, restores, scripted, taken, tampered, times } from "../../support/testbed.js";

const play = (protocol, ...lines) => simulate(protocol, { script: lines.join("\n") });
const breaches = ({ verdict }) => verdict.breaches.map(({ promise, text }) => `${promise}: ${text}`);
const stored = ({ log }) => taken(log).map((each) => each.split(" ")[0]);
const messages = ({ log }, type, process) =>
  ofType(log, type).flatMap((each) => (each.process === process && !each.control ? each.message : []));

const mdcd = builtIn("mdcd");
const TAKEOVER = sampleText("testbed/mdcd-takeover.script");

/** MDCD with other handlers. */
const rewired = (change) => ({
  ...mdcd,
  process(self) {
    const handlers = mdcd.process(self);
    return { ...handlers, ...change(handlers, self) };
  },
});

describe("software faults", () => {
  /** Tests at each basic action, and checkpoints after a test that passes. */
  async function tests(...lines) {
    const results = [];
    const tester = own((self) => ({
      onBasic() {
        results.push(self.acceptanceTest());
        if (results.at(-1)) self.checkpoint();
      },
    }));
    await play(tester, "delay 1", ...lines);
    return results;
  }

  test("spread along delivered messages, and no other way", async () => {
    const sends = ["1 p1 send p4", "2 p1 fault", "3 p1 send p2 10", "5 p2 send p4", "20 p2 send p3"];
    const asked = ["1 p1 basic", "10 p2 basic", ...[1, 2, 3, 4].map((p) => `30 p${p} basic`)];
    expect(await tests(...sends, ...asked)).toEqual([true, true, false, false, false, true]);
  });

  test("are undone by a restore to a state before them", async () => {
    const run = ["1 p1 basic", "2 p1 fault", "3 p1 send p2", "5 p2 basic", "10 p1 crash"];
    expect(await tests(...run, "90 p1 basic", "90 p2 basic")).toEqual([true, false, true, true]);
  });

  test("come back with a checkpoint of p1 that has one, which its shadow does not share", async () => {
    const run = await play("mdcd", "period 100", "delay 1", "10 p1 fault", "130 p2 crash", "170 p1 basic");
    expect([restores(run.log).sort(), run.costs.softwareRecoveries, breaches(run)]).toEqual([["p1:1", "p2:1"], 1, []]);
  });

  test("strike only p1, and leave the rest of a workload as it is", async () => {
    await expect(play("mdcd", "5 p2 fault")).rejects.toThrow("only p1");
    const [plain, faulty] = await Promise.all([0, 200].map((faultEvery) => simulate("bcs", { faultEvery })));
    expect([plain.costs.contaminations, faulty.costs.contaminations]).toEqual([0, 8]);
    for (const type of ["send", "recv", "checkpoint"])
      expect(ofType(faulty.log, type)).toEqual(ofType(plain.log, type));
  });
});

describe("the promise of uncontaminated states", () => {
  test("is broken by the plain time-based protocol, and kept by MDCD, as in Figure 4(a)", async () => {
    const plain = { ...builtIn("neves-fuchs"), promises: ["uncontaminated"] };
    expect(breaches(await scripted(plain, "neves-fuchs.contaminated"))).toEqual([
      "uncontaminated: p2:1 is on stable storage, and is contaminated: p1 has a software fault at 10, m1 carries it to p2",
    ]);
    const { verdict, costs } = await scripted("mdcd", "neves-fuchs.contaminated");
    expect([verdict.breaches, costs.crashes, costs.softwareRecoveries]).toEqual([[], 1, 1]);
    expect(verdict.promises).toContain("uncontaminated");
  });

  test("makes a hunt add faults, and is undecided without them", LONG, async () => {
    const { script } = await caught("neves-fuchs", "uncontaminated", { promises: ["uncontaminated"] }, 1);
    expect(script).toContain("p1 fault");
    const { verdict, undecided } = await hunt("mdcd", { runs: 5, faultEvery: 0 });
    expect([verdict, undecided.map(({ promise }) => promise)]).toEqual(["undecided", ["uncontaminated"]]);
  });

  test("is broken by a crash that brings back a contaminated state by replay", async () => {
    const logging = { ...builtIn("uncoordinated"), promises: ["uncontaminated"], recoveries: ["pessimistic"] };
    expect(
      breaches(await play(logging, "delay 1", "1 p1 fault", "2 p1 send p3", "5 p3 send p2", "9 p2 crash")),
    ).toEqual([
      "uncontaminated: recovery 1: p2 resumes in a contaminated state: p1 has a software fault at 1, m1 carries it to p3, m2 carries it to p2",
    ]);
  });

  test("is broken if a receiver ignores the dirty bit", async () => {
    const trusting = rewired((_, self) => ({ onReceive: (message) => self.deliver(message) }));
    expect(breaches(await scripted(trusting, "neves-fuchs.contaminated")).join()).toContain(
      "p2:1 is on stable storage",
    );
  });
});

describe.each(["mdcd", "mdcd:write-through"])("the software recovery of %s", (protocol) => {
  test("rolls back the dirty, lets the clean go on, and has the shadow send what was not validated", async () => {
    const run = await play(protocol, TAKEOVER);
    expect(ofType(run.log, "restore").map(({ process }) => process)).toEqual(["p2", "p1"]);
    expect(messages(run, "recv", "p2")).toEqual(["m1", "m3", "m3-shadow"]);
    expect(breaches(run)).toEqual([]);
    expect(run.verdict.promises).toEqual(expect.arrayContaining(["recovers", "uncontaminated"]));
  });

  test("keeps the shadow's clean inputs, and drops what it logged after a dirty one", async () => {
    const sends = ["10 p1 send p2", "20 p3 send p1", "30 p1 send p3", "40 p2 send p1", "50 p1 send p2"];
    const run = await play(protocol, "period 1000", "delay 1", "5 p1 fault", ...sends, "60 p1 basic");
    expect(messages(run, "send", "p1")).toEqual(["m1", "m3", "m5", "m1-shadow", "m3-shadow"]);
    expect([messages(run, "recv", "p1"), breaches(run)]).toEqual([["m2", "m4", "m2"], []]);
  });

  test("counts a test whose notification is still under way", async () => {
    const late = ["10 p1 send p2", "20 p2 basic", "20 p2 control p1 passed-AT 50", "25 p1 fault", "30 p1 basic"];
    const run = await play(protocol, "period 1000", "fifo no", "delay 1", ...late);
    expect([run.costs.softwareRecoveries, restores(run.log), messages(run, "send", "p1")]).toEqual([1, [], ["m1"]]);
  });

  test("retires the faulty version for good, even through a crash", async () => {
    const run = await play(protocol, TAKEOVER, "100 p1 crash", "200 p1 fault", "210 p1 send p2", "220 p1 basic");
    expect(run.costs).toMatchObject({ crashes: 1, softwareFaults: 1, acceptanceTests: 2, softwareRecoveries: 1 });
    expect(breaches(run)).toEqual([]);
  });
});

test.each([
  ["a line that only another has begun", "mdcd", "194 p1 send p2 0.1; 260 p1 basic; 296 p1 fault; 299 p1 basic"],
  [
    "a line that only another has begun",
    "mdcd:write-through",
    "1 p1 send p2 3.3; 9 p1 fault; 18 p1 basic; 23 p2 basic",
  ],
  [
    "the lines of the checkpoint that p1 restores",
    "mdcd",
    "period 50; 242 p1 send p2 0.1; 267 p1 fault; 284 p1 send p2 30; 305 p1 basic; 317 p3 send p1 9",
  ],
])("a software recovery settles %s, in %s", async (_, protocol, script) => {
  const run = await play(protocol, ...script.split("; "));
  expect([run.costs.softwareRecoveries, breaches(run)]).toEqual([1, []]);
  expect(run.verdict.promises).toContain("consistent-lines");
});

describe("a software recovery is caught", () => {
  test("if the shadow does not take over", async () => {
    const run = await play(
      tampered(mdcd, () => ({ takeOver() {} })),
      "5 p1 fault",
      "9 p1 basic",
    );
    expect(breaches(run)).toEqual([
      "uncontaminated: recovery 1: p1 resumes in a contaminated state: p1 has a software fault at 5",
    ]);
  });

  test("if a message of the faulty version stands", async () => {
    const hasty = tampered(mdcd, (self) => ({ takeOver: () => self.takeOver() }));
    expect(breaches(await play(hasty, "5 p1 fault", "6 p1 send p2 100", "9 p1 basic"))[0]).toContain(
      "p1 does not undo sending m1",
    );
  });

  test("if the shadow keeps a dirty input", async () => {
    const hasty = tampered(mdcd, (self) => ({ takeOver: (from) => self.takeOver(from) }));
    expect(breaches(await play(hasty, TAKEOVER)).join()).toMatch(
      /uncontaminated: .*m4 carries it to p1.*m4 is an orphan/,
    );
  });

  test("by the audit too, if a dirty process goes forward", async () => {
    const forward = rewired(({ onError }) => ({
      onError: (recoverer) => onError(Object.assign(Object.create(recoverer), { restore() {} })),
    }));
    expect(breaches(await play(forward, TAKEOVER)).join()).toMatch(/uncontaminated: p2.*recovers: .*m3 is an orphan/);
  });

  test("if it takes over with no failed test", async () => {
    const eager = own((self) => ({ onBasic: () => self.takeOver() }));
    await expect(play(eager, "5 p1 basic")).rejects.toThrow("takeOver is for");
  });
});

describe("the timer", () => {
  const SKEWED = ["period 100", "drift 0", "skew 20", "0 p2 clock 1 20"];

  test("neves-fuchs holds sends and receives until the slowest clock must have expired", async () => {
    const { log } = await play("neves-fuchs", ...SKEWED, "101 p1 send p2 1", "105 p2 send p1 1", "150 p1 basic");
    expect(taken(log)).toEqual(["p1@100 1", "p2@120 1"]);
    expect([times(log, "send"), times(log, "recv")]).toEqual([
      [105, 120.001],
      [120.001, 140.001],
    ]);
  });

  test("mdcd stores the state before a message that no test has yet validated", async () => {
    const run = (test) => play("mdcd", "period 100", "delay 1", "30 p1 send p2", test, "150 p2 send p1");
    expect(stored(await run(""))).toEqual(["p1@30", "p2@31"]);
    expect(stored(await run("50 p2 basic"))).toEqual(["p1@100", "p2@100"]);
  });

  test("a notification within the blocking period changes what is stored, as in Figure 6(b)", async () => {
    const run = (time) => play("mdcd", ...SKEWED, "delay 10", "30 p1 send p2", `${time} p2 basic`, "160 p2 send p1");
    expect(stored(await run(119))).toEqual(["p1@100", "p2@120"]);
    const blocked = await run(121);
    expect([stored(blocked), times(blocked.log, "send")[1]]).toEqual([["p1@30", "p2@40"], 150.001]);
  });

  test("clocks are set before their drift makes the blocking endless", async () => {
    const run = await simulate("mdcd:resync=1000", { processes: 2, gap: 1000 });
    expect(breaches(run)).toEqual([]);
  });

  test("a hunt keeps the blocking shorter than the period, unless it is told both", LONG, async () => {
    for (const given of [{}, { delay: 60 }, { period: 20 }])
      expect((await hunt("mdcd", { runs: 6, ...given })).counterexample).toBeNull();
    const { counterexample, assumed } = await hunt("mdcd", { runs: 6, delay: 60, period: 20, promises: [] });
    expect(counterexample.breach.promise).toBe("terminates");
    expect(assumed).not.toContain("short-blocking");
  });
});

describe("write-through", () => {
  const run = (...lines) => play("mdcd:write-through", "delay 10", ...lines);

  test("tests every external message of p1, and those of another only while it is dirty", async () => {
    expect(stored(await run("5 p1 basic", "30 p2 basic"))).toEqual(["p1@5", "p2@15"]);
  });

  test("never stores a state that is past what the test validated", async () => {
    const race = ["1 p1 send p2", "20 p2 basic", "21 p1 fault", "22 p1 send p2 1"];
    expect(stored(await run(...race))).toEqual(["p2@20", "p1@22"]);
    const three = await run(...race, "23 p1 send p3 1");
    expect([three.costs.stableWrites, three.costs.contaminations, breaches(three)]).toEqual([1, 2, []]);
  });

  test("keeps such a state in volatile storage, so that the tester's checkpoint is of use", async () => {
    const race = ["1 p1 send p2", "20 p2 basic", "22 p1 send p3", "40 p2 send p1"];
    const waiting = await run(...race);
    expect([waiting.lines, breaches(waiting)]).toEqual([0, []]);
    const { lines, log } = await run(...race, "60 p3 basic");
    expect(lines).toBe(2);
    expect(ofType(log, "checkpoint").filter(({ storage }) => storage)).toEqual([]);
  });

  test("has a rate of tests that the period does not change", async () => {
    const tests = async (settings) => (await simulate("mdcd:write-through", settings)).costs.acceptanceTests;
    const usual = await tests({ period: 300 });
    expect(await tests({ period: 30, basicEvery: 300 })).toBe(usual);
    expect(await tests({ period: 300, basicEvery: 30 })).toBeGreaterThan(3 * usual);
  });
});
