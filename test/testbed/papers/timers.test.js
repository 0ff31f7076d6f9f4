import { describe, expect, test } from "vitest";
import { hunt, simulate } from "../../../src/index.ts";
import { sampleText } from "../../support/cli.js";
import { LONG } from "../../support/depth.js";
import { ofType } from "../../support/runs.js";
import { builtIn, restores, scripted, taken, tampered } from "../../support/testbed.js";

const lines = (log) => ofType(log, "claim").map(({ line }) => line.join(" "));
const broken = ({ verdict }) => verdict.breaches.map(({ promise }) => promise);
const run = (protocol, ...script) => simulate(protocol, { script: script.flat().join("\n") });
const sendsOfP1 = (count, gap) => Array.from({ length: count }, (_, i) => `${10 + gap * i} p1 send p2 1`);

describe("index-time", () => {
  test("a forced checkpoint replaces the timer's, and one who has not sent takes none", async () => {
    const script =
      "processes 3\nperiod 100\ndelay 2\n0 p2 clock 1 50\n5 p1 send p3\n9 p2 send p1\n110 p1 send p2\n115 p2 send p1\n250 p1 basic";
    const { log } = await simulate("index-time", { script });
    expect(taken(log)).toEqual(["p1@100.5 1", "p2@112 1", "p1@200.5 2"]);
  });

  test("an idle process counts on from the restored line, and so holds back no later recovery", async () => {
    const { log } = await run(
      "index-time",
      "processes 3\nperiod 100",
      sendsOfP1(60, 50),
      "2050 p1 crash\n2850 p1 crash",
    );
    expect(restores(log).filter((each) => each.startsWith("p1"))).toEqual(["p1:20", "p1:27"]);
  });

  test("the printed form survives its sample if either stale message is left out", async () => {
    const script = sampleText("testbed/index-time.printed.script").split("\n");
    for (const time of ["269", "283"]) {
      const rest = script.filter((line) => !line.startsWith(time));
      expect(broken(await run("index-time:printed", "processes 3", rest))).toEqual([]);
    }
  });
});

describe("common-line", () => {
  const ahead = ["period 100\n0 p2 clock 1 250", "10 p1 send p3 1\n110 p1 send p3 1\n210 p1 send p3 1\n320 p2 crash"];

  test("says so if storage has dropped every common line", async () => {
    expect(broken(await run("index-time", ahead))).toEqual([]);
    const { verdict } = await run("index-time", "keep 2", ahead);
    expect(verdict.breaches).toMatchObject([{ promise: "recovers", text: expect.stringContaining("no stored") }]);
  });

  test("goes back to a line that storage still has", async () => {
    const result = await run("index-time", "period 100\nkeep 2", sendsOfP1(10, 50), "450 p2 crash");
    expect(result.costs.erased).toBeGreaterThan(0);
    expect([restores(result.log).sort(), broken(result)]).toEqual([["p1:4", "p2:0"], []]);
  });

  test("passes over a line whose write the crash cut short", async () => {
    const result = await run("index-time", "period 100\nwrite-time 40", sendsOfP1(5, 50), "220 p1 crash");
    expect([restores(result.log), broken(result)]).toEqual([["p1:1", "p2:0"], []]);
  });

  test("does not withstand a second crash while one process still waits for the line", async () => {
    const result = await run(
      "index-time",
      "period 100\ndelay 2\ncrash-in-recovery yes\n0 p2 clock 1 50\n20 p2 send p3 1\n60 p1 send p3\n96 p3 send p1",
      "110 p1 crash\n122 p1 control p3 restart 2000\n130 p2 send p1\n260 p2 crash",
    );
    expect(broken(result)).toContain("recovers");
  });
});

describe("time-based-discard", () => {
  const NAME = "time-based-discard";
  const FORMS = [NAME, `${NAME}:printed`];
  /** p2 and p3 are to discard, and p2 has received from p3. */
  const FIGURE_2 = "stations 2\ndrift 0\n1 p1 round\n15 p3 send p2\n590 p1 basic";

  test("Lemma 1: a fast timer that a message has set expires no earlier than the station's, twice", async () => {
    const script = "0 p2 clock 1.01 0\n10 p1 send p2 0.004\n890 p1 basic";
    const expiries = async (protocol) =>
      ofType((await simulate(protocol, { script })).log, "checkpoint")
        .filter(({ process, index }) => process === "p2" && index <= 2)
        .map(({ time, index }) => time >= 300 * index);
    expect(await expiries(NAME)).toEqual([true, true]);
    const noDelta = tampered(builtIn(NAME), (self) => ({ limits: { ...self.limits, drift: 0 } }));
    expect(await expiries(noDelta)).toEqual([false, false]);
  });

  test("the initiator's station gathers the vectors and gives the verdict", async () => {
    const { log } = await run(NAME, "processes 3\n1 p3 round\n590 p1 basic");
    const wired = ofType(log, "note").flatMap(
      ({ text }) => /^(s\d) sends ([a-z-]+)\.\d+ to (s\d)/.exec(text)?.slice(1).join(" ") ?? [],
    );
    expect(wired.sort()).toEqual([
      "s1 recv s3",
      "s2 recv s3",
      "s3 recv-request s1",
      "s3 recv-request s2",
      "s3 verdict s1",
      "s3 verdict s2",
    ]);
    expect(lines(log)).toEqual(["p1:0 p2:0 p3:1"]);
  });

  test.each(FORMS)("%s: a vector that is missing at T_decide aborts, and all keep their checkpoints", async (form) => {
    expect(lines((await run(form, FIGURE_2)).log)).toEqual(["p1:1 p2:0 p3:0"]);
    const { log, costs } = await run(form, FIGURE_2, "340 s2 control s1 recv 240");
    expect([lines(log), costs.tallies]).toEqual([["p1:1 p2:1 p3:1"], { aborts: 1 }]);
  });

  test.each(FORMS)("%s: RejectCP stops a host whose discard is late on its link", async (form) => {
    const { log, costs } = await run(form, FIGURE_2, "360 s2 control p2 discard 600");
    expect([lines(log), costs.controlByType.reject]).toEqual([["p1:1 p2:0 p3:0"], 1]);
  });

  test("RejectCP moves with the host", async () => {
    const { log } = await run(NAME, FIGURE_2, "360 s2 control p2 discard 600\n452 p2 handoff s1");
    expect(lines(log)).toEqual(["p1:1 p2:0 p3:0"]);
  });

  test("a discard keeps the host's dependencies for the next interval, and a kept checkpoint clears them", async () => {
    const { log } = await run(NAME, FIGURE_2, "500 p2 round\n800 p2 round\n1190 p1 basic");
    expect(lines(log)).toEqual(["p1:1 p2:0 p3:0", "p1:1 p2:1 p3:1", "p1:1 p2:2 p3:1"]);
  });

  test("a vector's bit also keeps a sender whose send is already recorded", async () => {
    const { log, verdict } = await run(NAME, "1 p1 round\n15 p1 send p2\n500 p2 round\n890 p1 basic");
    expect([lines(log), verdict.minimality.needless]).toEqual([["p1:1 p2:0", "p1:2 p2:1"], 1]);
  });

  test("two initiators at different stations discard nothing that either needs", async () => {
    const result = await run(NAME, "overlap yes\n1 p1 round\n2 p2 round\n15 p3 send p2\n590 p1 basic");
    expect([lines(result.log), broken(result)]).toEqual([["p1:1 p2:1 p3:1"], []]);
  });

  test("a host that moves does not give its vector to a second initiator's station", async () => {
    const { log, costs } = await run(NAME, "overlap yes\n1 p1 round\n2 p2 round\n370 p2 handoff s1\n590 p3 basic");
    expect([lines(log), costs.tallies]).toEqual([["p1:1 p2:1 p3:1"], { aborts: 2 }]);
  });

  test("a checkpoint is permanent only once it is written", async () => {
    const script = "write-time 100\n10 p1 send p2\n500 p1 crash";
    const { log } = await simulate(NAME, { script });
    expect([lines(log), restores(log)]).toEqual([[], ["p1:0", "p2:0"]]);
  });

  test("a host that jumps over numbers takes one soft checkpoint for them all", async () => {
    const { log } = await run(NAME, "drift 0\n0 p2 clock 1 2000\n910 p1 send p2\n1190 p1 basic");
    expect(taken(log).find((each) => each.startsWith("p2"))).toBe("p2@930 3");
  });

  test("a T_defer that covers the late message saves the printed form, and may be up to half a period", async () => {
    for (const share of [0.2, 0.5]) {
      const script = `${sampleText(`testbed/${NAME}.printed.script`)}\n599 p1 basic`;
      const result = await simulate(`${NAME}:printed:defer=${share}`, { script });
      expect([lines(result.log), result.costs.tallies]).toEqual([["p1:1 p2:1 p3:1"], {}]);
    }
    await expect(scripted(`${NAME}:defer=0.6`, `${NAME}.printed`)).rejects.toThrow("from 0 to 0.5");
  });

  test("the printed form holds while clocks are good and no message is late", LONG, async () => {
    const timely = { period: 300, delay: 2, skew: 0, drift: 0.00001, disconnectEvery: 0, crashEvery: 0 };
    expect((await hunt(`${NAME}:printed`, { runs: 40, ...timely })).verdict).toBe("kept");
  });
});
