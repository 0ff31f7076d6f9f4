import { describe, expect, test } from "vitest";
import { hunt, simulate } from "../../../src/index.ts";
import { LONG } from "../../support/depth.js";
import { ofType } from "../../support/runs.js";
import { builtIn, caught, huntRuns, kept, scripted, tampered } from "../../support/testbed.js";

const play = (protocol, ...lines) => simulate(protocol, { script: ["delay 10", ...lines].join("\n") });
const standing = (log) => ofType(log, "checkpoint").map(({ process, time }) => `${process}@${time}`);
const deliveries = (log, name) =>
  ofType(log, "recv")
    .filter(({ message }) => message === name)
    .map(({ time }) => time);

describe("lncc", () => {
  test.each(["lncc", "lncc:printed", "lncc:once"])("%s: Figure 2, and p6 stops depending on p5", async (protocol) => {
    const { log, verdict } = await scripted(protocol, "lncc-figure2");
    expect(kept(log)).toEqual([
      "p4 tentative",
      "p3 tentative",
      "p5 tentative",
      "p2 mutable",
      "p1 mutable",
      "p6 tentative",
    ]);
    expect(verdict.breaches).toEqual([]);
  });

  test.each([
    ["lncc", 2],
    ["lncc:once", 1],
  ])("%s: three messages from two senders make %i computing, and the first stands", async (protocol, computing) => {
    const { log, costs, verdict } = await scripted(protocol, "lncc.two-senders");
    expect(costs.checkpoints.mutable).toBe(computing);
    expect(costs.discarded).toBe(computing - 1);
    expect(standing(log)).toEqual(["p1@20", "p2@30", "p4@32", "p3@80"]);
    expect(verdict.breaches).toEqual([]);
  });

  test("a request tells its sender's number, so the message behind it needs no computing checkpoint", async () => {
    const { costs } = await play("lncc", "1 p2 send p1", "20 p1 round", "22 p1 send p2");
    expect(costs.checkpoints).toMatchObject({ tentative: 2, mutable: 0 });
  });

  test("a new number from a round that is decided makes no checkpoint", async () => {
    const { costs } = await play("lncc", "1 p2 send p1", "20 p1 round", "22 p1 send p3", "35 p3 send p4 100");
    expect(costs.checkpoints.mutable).toBe(1);
  });

  test("a refusal aborts the round, and the next round still has its dependencies", async () => {
    const lines = ["1 p2 send p1", "2 p3 send p2", "5 p3 refuse 100", "20 p1 round", "200 p1 round"];
    const { log, costs, verdict } = await play("lncc", ...lines);
    expect(costs.rounds.map(({ committed }) => committed)).toEqual([false, true]);
    expect(standing(log)).toEqual(["p1@200", "p2@210", "p3@220"]);
    expect(verdict.breaches).toEqual([]);
  });

  test("a refusal that is taken for a decline leaves an orphan", LONG, async () => {
    const deaf = tampered(builtIn("lncc"), (self) => ({
      send: (to, body) => self.send(to, body.answer === "refused" ? { ...body, answer: "declined" } : body),
    }));
    await caught(deaf, "consistent-lines", { crashEvery: 0, refuseEvery: 200 });
  });

  test("the printed form's sample has FIFO channels, and fails in the round after the commit", async () => {
    const { settings, verdict } = await scripted("lncc:printed", "lncc.printed");
    expect(settings.fifo).toBe(true);
    expect(verdict.breaches[0].text).toContain("round 2: m2 is an orphan");
  });

  test("lncc:once keeps its promises", LONG, async () => {
    expect((await hunt("lncc:once", { runs: huntRuns() })).verdict).toBe("kept");
  });
});

test("blocking-queue: an unwilling process puts off its checkpoint, and its queue waits with it", async () => {
  const lines = ["1 p2 send p1", "5 p2 refuse 70", "20 p1 round", "22 p1 send p2"];
  const { log, verdict } = await play("blocking-queue", ...lines);
  expect(standing(log)).toEqual(["p1@20", "p2@90"]);
  expect(deliveries(log, "m2")).toEqual([90]);
  expect(verdict.breaches).toEqual([]);
});

describe.each(["lncc", "mutable", "cao-singhal", "blocking-queue"])("%s", (name) => {
  test("borrows no round numbers", LONG, async () => {
    const { assumed } = await hunt(name, { runs: 6, crashEvery: 200 });
    expect(assumed).toContain("serial-rounds");
    expect(assumed).not.toContain("round-numbers");
  });

  test("commits only when every checkpoint is written", async () => {
    const duration = async (protocol) =>
      (await play(protocol, "write-time 100", "1 p2 send p1", "20 p1 round")).costs.rounds[0].duration;
    expect(await duration(name)).toBe(130);
    expect(await duration(tampered(builtIn(name), () => ({ whenWritten: (_, action) => action() })))).toBe(110);
  });

  test("a flag from before a recovery does nothing", async () => {
    // The second round records the send of the flagged m2, which p3 gets again after the crash.
    const lines = ["1 p2 send p1", "20 p1 round", "22 p1 send p3", "200 p1 round", "300 p2 crash"];
    // Its own sends meet the sent condition, before the crash and after it.
    const { log, costs, verdict } = await play(name, ...lines, "25 p3 send p4", "325 p3 send p4");
    expect(deliveries(log, "m2")).toHaveLength(2);
    expect(costs.checkpoints.mutable).toBe(name === "blocking-queue" ? 0 : 1);
    expect(verdict.breaches).toEqual([]);
  });
});

test.each(["lncc", "cao-singhal"])("%s: a message from before a recovery is no dependency", async (name) => {
  const { log } = await play(name, "1 p2 send p1", "20 p2 round", "100 p1 crash", "900 p1 round");
  expect(deliveries(log, "m1")).toHaveLength(2);
  expect(standing(log)).toEqual(["p2@20", "p1@900"]);
});
