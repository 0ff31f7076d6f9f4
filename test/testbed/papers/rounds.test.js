import { describe, expect, test } from "vitest";
import { hunt, simulate } from "../../../src/index.ts";
import { laiYangHistories } from "../../../src/testbed/protocols/lai-yang-histories.ts";
import { ring, ringAbort } from "../../../src/testbed/protocols/recovery/ring.ts";
import { sampleText } from "../../support/cli.js";
import { LONG, SEARCH } from "../../support/depth.js";
import { ofType } from "../../support/runs.js";
import { builtIn, huntRuns, kept, restores, scripted, taken, tampered, times } from "../../support/testbed.js";

const broken = async (protocol, script) =>
  (await simulate(protocol, { script })).verdict.breaches.map(({ promise }) => promise);
const control = (log, type) => ofType(log, "send").filter(({ message }) => message.startsWith(`${type}.`));
const alwaysWilling = (name) => tampered(builtIn(name), () => ({ willing: () => true }));
const neverWaiting = (name) => tampered(builtIn(name), () => ({ whenWritten: (_, action) => action() }));

test("ring: p3's request reaches all five in 6 messages, and Mandal's in 10", async () => {
  const [ring, mandal] = [await scripted("ring", "ring-five"), await scripted("ring-mandal", "ring-five")];
  expect(kept(ring.log)).toEqual(["p3", "p2", "p4", "p1", "p5"].map((p) => `${p} permanent`));
  expect(kept(mandal.log)).toEqual(["p3", "p2", "p4", "p1", "p5"].map((p) => `${p} tentative`));
  expect([ring.costs.controlMessages, mandal.costs.controlMessages]).toEqual([6, 10]);
});

test("ring-min-process: only the initiator and those that have sent", async () => {
  const { log } = await simulate("ring-min-process", { script: "processes 5\n1 p5 send p1\n50 p3 round" });
  expect(kept(log)).toEqual(["p3 permanent", "p5 permanent"]);
});

test.each(["primary-secondary", "primary-secondary:printed"])("%s: Figure 2", async (protocol) => {
  const { log, costs, verdict } = await scripted(protocol, "primary-secondary-figure2");
  expect(kept(log)).toEqual([...["p2", "p1", "p3", "p4", "p5"].map((p) => `${p} permanent`), "p7 forced"]);
  expect({ ...costs.controlByType }).toEqual({ primary: 3, secondary: 3 });
  expect(verdict.breaches).toEqual([]);
});

test.each(["hierarchical", "hierarchical:printed"])("%s: the root waits for the late message", async (protocol) => {
  const { log, verdict } = await scripted(protocol, "hierarchical-figure1");
  const sent = (type) => ofType(log, "send").filter(({ message }) => message.startsWith(type));
  expect(ofType(log, "checkpoint").map(({ process, time }) => `${process}@${time}`)).toContain("p7@42");
  expect(kept(log)).toHaveLength(7);
  expect(sent("update").map(({ process, peer, time }) => [process, peer, time])).toEqual([["p3", "p1", 108]]);
  expect(sent("commit_req")[0].time).toBe(118);
  expect(verdict.breaches).toEqual([]);
});

test("chandy-lamport records the message that crosses the markers", async () => {
  const { log } = await simulate("chandy-lamport", { script: "1 p2 send p1 10\n2 p1 round\n3 p1 send p2" });
  expect(ofType(log, "claim")[0].inTransit).toEqual([{ message: "m1", from: "p2", to: "p1" }]);
});

test.each([
  ["ring", 6],
  ["ring-mandal", 11],
])("%s restarts five processes with %i messages", async (protocol, messages) => {
  const { log, costs } = await simulate(protocol, {
    script: sampleText("testbed/ring-five.script"),
    crash: ["p5@900"],
  });
  expect([restores(log).sort(), costs.recoveryMessages]).toEqual([[1, 2, 3, 4, 5].map((p) => `p${p}:1`), messages]);
});

describe("numbers are local", () => {
  test.each(["ring", "ring-min-process", "ring-mandal", "primary-secondary", "hierarchical", "koo-toueg", "lai-yang"])(
    "%s is lent no round's number",
    LONG,
    async (protocol) => {
      const { assumed, checked } = await hunt(protocol, { runs: 6 });
      expect(checked.crashes).toBeGreaterThan(0);
      expect(assumed).not.toContain("round-numbers");
    },
  );

  test("primary-secondary: an initiator adds one to the highest number that it has seen", async () => {
    const script = "delay 1\n1 p1 round\n10 p1 round\n20 p2 round\n30 p1 send p3\n40 p3 round";
    const { log } = await simulate("primary-secondary", { script });
    expect(taken(log)).toEqual(["p1@1 1", "p1@10 2", "p2@20 1", "p3@31 2", "p3@40 3", "p1@41 3"]);
  });

  test("primary-secondary: after a restart, the first message carries the stored number", async () => {
    const script = "delay 1\n1 p1 round\n10 p2 crash\n50 p1 send p2\n60 p2 round";
    const { log, verdict } = await simulate("primary-secondary", { script });
    expect([taken(log), verdict.breaches]).toEqual([["p1@1 1", "p2@51 1", "p2@60 2", "p1@61 2"], []]);
  });

  test("hierarchical: the commit tells the number, and a message from before a restart forces nothing", async () => {
    const script = "delay 1\n1 p1 round\n10 p1 send p2\n15 p1 round\n20 p3 round\n30 p2 crash\n99 p3 round";
    const { log, verdict } = await simulate("hierarchical", { script });
    expect([taken(log), verdict.breaches]).toEqual([["p1@1 1", "p1@15 2", "p3@20 3", "p3@99 1"], []]);
    expect(ofType(log, "discarded")).toEqual([]);
  });

  test("ring-min-process: a process that skipped a round learns its number from the recovery", async () => {
    const script = "processes 3\ndelay 1\n1 p1 round\n5 p1 send p2\n10 p1 round\n20 p1 crash\n50 p2 round\n60 p2 crash";
    const { log, verdict } = await simulate("ring-min-process", { script });
    expect([taken(log).filter((each) => /@50/.test(each)), verdict.breaches]).toEqual([["p2@50 3"], []]);
    const forgetful = { ...builtIn("ring-min-process"), recoveries: [tampered(ring, () => ({ checkpoint() {} }))] };
    expect(await broken(forgetful, script)).toEqual(["recovers"]);
  });
});

describe("a crash in round 2 of a ring", () => {
  const script = sampleText("testbed/ring-mid-round.script");
  const outcome = async (protocol, text) => {
    const { log, costs, verdict } = await simulate(protocol, { script: text });
    expect([verdict.breaches, costs.recoveryMessages]).toEqual([[], 6]);
    return restores(log)
      .sort()
      .map((id) => id.slice(3))
      .join("");
  };

  test("takes all back to round 1 if the crashed process has not checkpointed", async () => {
    expect(await outcome("ring", script.replace("p3 crash", "p1 crash"))).toBe("11111");
  });

  test("does so under ring-abort even if it has, while ring lets the round stand", async () => {
    expect([await outcome("ring+ring-abort", script), await outcome("ring", script)]).toEqual(["11111", "22222"]);
  });

  test("ring-abort keeps a round that has had the time to end", async () => {
    const later = script.replace("21.5", "24");
    const timeless = { ...builtIn("ring"), recoveries: [tampered(ringAbort, () => ({ after() {} }))] };
    expect([await outcome("ring+ring-abort", later), await outcome(timeless, later)]).toEqual(["22222", "11111"]);
  });
});

describe("a busy process", () => {
  test.each([
    ["ring", "processes 3\ndelay 1\nperiod 50\n5 p2 refuse 30\n10 p1 round\n12 p1 send p2"],
    ["hierarchical", "delay 1\nperiod 50\n1 p2 send p1\n5 p2 refuse 30\n10 p1 round\n12 p1 send p2"],
  ])("%s: checkpoints after its job, and only then takes the message behind the request", async (name, script) => {
    const { log } = await simulate(name, { script });
    const atP2 = (type) => ofType(log, type).filter(({ process, control }) => process === "p2" && !control);
    expect([atP2("checkpoint")[0].time, atP2("recv")[0].time]).toEqual([35, 35]);
    expect(await broken(name, script)).toEqual(["non-blocking"]);
    expect(await broken(alwaysWilling(name), script)).toEqual(["terminates"]);
  });

  test.each(["ring", "ring-min-process", "hierarchical"])("%s: leaves the lines consistent", LONG, async (name) => {
    const options = { runs: huntRuns(), refuseEvery: 300, promises: ["consistent-lines", "no-useless", "recovers"] };
    const { verdict, untried } = await hunt(`${name}+global-restart`, options);
    expect([verdict, untried.includes("refusals")]).toEqual(["kept", false]);
  });
});

describe("koo-toueg", () => {
  const chain = "delay 1\n1 p3 send p2\n3 p2 send p1\n10 p1 round\n";

  test("one refusal makes all discard and go on, and the next round commits", async () => {
    const script = `${chain}5 p3 refuse 20\n12 p2 send p3\n50 p1 round`;
    const { log, costs, verdict } = await simulate("koo-toueg", { script });
    expect(ofType(log, "discarded").map(({ process }) => process)).toEqual(["p1", "p2"]);
    expect(costs.controlByType).toMatchObject({ refuse: 2, abort: 2 });
    expect(ofType(log, "send").find(({ message }) => message === "m3").time).toBe(15);
    expect([costs.rounds.map(({ committed }) => committed), verdict.breaches]).toEqual([[false, true], []]);
    expect(await broken(alwaysWilling("koo-toueg"), script)).toEqual(["terminates"]);
  });

  test("a refusal counts only where a checkpoint is needed", async () => {
    const script = `${chain}5 p3 round\n6 p3 refuse 20`;
    const { costs } = await simulate("koo-toueg", { script });
    expect(costs.rounds.map(({ committed }) => committed)).toEqual([true, true]);
  });

  test("an unwilling initiator starts nothing", async () => {
    const { costs, verdict } = await simulate("koo-toueg", { script: `${chain}5 p1 refuse 20` });
    expect([costs.controlMessages, verdict.breaches]).toEqual([0, []]);
  });

  test("a send between the phases would be an orphan", async () => {
    const script = "delay 1\n1 p2 send p1\n2 p3 send p1\n10 p1 round\n10 p1 control p3 request 50\n20 p2 send p3";
    const unblocked = tampered(builtIn("koo-toueg"), () => ({ block() {} }));
    expect(await broken("koo-toueg", script)).toEqual([]);
    expect(await broken(unblocked, script)).toContain("consistent-lines");
  });
});

test.each([
  ["koo-toueg", "ready"],
  ["hierarchical", "chk_tkn"],
])("%s answers only when its checkpoint is written", async (name, answer) => {
  const script = "delay 1\nwrite-time 30\n1 p2 send p1\n10 p1 round";
  const answeredAt = async (protocol) => control((await simulate(protocol, { script })).log, answer)[0].time;
  expect([await answeredAt(name), await answeredAt(neverWaiting(name))]).toEqual([41, 11]);
});

describe("overlapping snapshots", () => {
  test("chandy-lamport: the marker of round 1 does not end the recording for round 2", async () => {
    const script = "overlap yes\ndelay 10\n1 p1 round\n2 p1 round\n11.5 p2 send p1";
    const { log, verdict } = await simulate("chandy-lamport", { script });
    expect(ofType(log, "claim").at(-1).inTransit).toEqual([{ message: "m1", from: "p2", to: "p1" }]);
    expect(verdict.breaches).toEqual([]);
  });

  // With `rounds` lines, only the last of the snapshots that overlap is claimed.
  test.each([builtIn("chandy-lamport"), laiYangHistories])("$name: each has its own channel states", async (each) => {
    const settings = { overlap: true, processes: 4, period: 20, gap: 10, fifo: each !== laiYangHistories };
    const { log, verdict } = await simulate({ ...each, lines: "indexed" }, settings);
    const claims = ofType(log, "claim");
    expect(claims.length).toBeGreaterThan(2 * ofType((await simulate(each, settings)).log, "claim").length);
    expect(claims.flatMap(({ inTransit }) => inTransit).length).toBeGreaterThan(20);
    expect(verdict.breaches).toEqual([]);
  });
});

describe("lai-yang", () => {
  const script = "processes 3\ndelay 1\n1 p1 round\n5 p1 send p2\n";

  test("has a line once its colour has reached everyone, and sends no control message", async () => {
    expect((await simulate("lai-yang", { script })).lines).toBe(0);
    const { log, costs } = await simulate("lai-yang", { script: `${script}9 p2 send p3` });
    expect([times(log, "checkpoint"), costs.controlMessages]).toEqual([[1, 6, 10], 0]);
    expect(ofType(log, "claim").map(({ line }) => line)).toEqual([["p1:1", "p2:1", "p3:1"]]);
  });

  test("with histories, it reaches a silent process for 2(n-1) messages, and keeps its promises", SEARCH, async () => {
    const { log, costs } = await simulate(laiYangHistories, { script });
    expect([ofType(log, "claim").length, costs.controlMessages]).toEqual([1, 4]);
    const { verdict, assumed } = await hunt(laiYangHistories, { runs: huntRuns() });
    expect([verdict, assumed.includes("round-numbers")]).toEqual(["kept", false]);
  });
});

test.each([
  ["ring-min-process", "ring-min-process"],
  ["hierarchical", "hierarchical"],
  ["hierarchical:printed", "hierarchical"],
  ["primary-secondary", "hierarchical"],
  ["primary-secondary:printed", "hierarchical"],
])("%s takes a checkpoint that koo-toueg spares", async (protocol, name) => {
  const [run, least] = await Promise.all([protocol, "koo-toueg"].map((each) => scripted(each, `${name}.not-minimum`)));
  expect([run.verdict.minimality.needless, least.verdict.minimality.needless]).toEqual([1, 0]);
});

test.each([
  ["ring", "0.5 p1 crash"],
  ["ring-mandal", "3.5 p3 crash"],
])("%s: a round reaches all after a restart that left the numbers unequal", async (name, crash) => {
  const script = `processes 5\ndelay 1\n0 p3 round\n${crash}\n99 ${crash.split(" ")[1]} round`;
  const { log, verdict } = await simulate(`${name}+global-restart`, { script });
  expect(new Set(restores(log).map((id) => id.slice(3)))).toEqual(new Set(["0", "1"]));
  expect([times(log, "checkpoint").filter((time) => time >= 99).length, verdict.breaches]).toEqual([5, []]);
});
