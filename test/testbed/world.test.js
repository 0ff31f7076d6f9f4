import { describe, expect, test } from "vitest";
import { hunt, simulate } from "../../src/index.ts";
import { RECOVERIES } from "../../src/testbed/protocols/recovery/index.ts";
import { LONG } from "../support/depth.js";
import { ofType, survivingRun } from "../support/runs.js";
import { builtIn, caught, own, restores, tampered, times } from "../support/testbed.js";

const recovery = (name) => RECOVERIES.find((each) => each.name === name);
const breaches = ({ verdict }) => verdict.breaches.map(({ promise, text }) => `${promise}: ${text}`);
const saving = (recoveries) => own((self) => ({ onBasic: () => self.checkpoint() }), { recoveries });

describe("a crash wipes a process's memory", () => {
  const late = (process) => saving([{ name: "late", promises: ["recovers"], process }]);

  test("so nothing can be logged after it", async () => {
    const logsLate = late((self) => ({ onRestart: () => [self.log(1e9), self.rewind(self.stable), self.resume()] }));
    expect((await caught(logsLate, "recovers")).breach.witness.fault).toBe("orphan");
  });

  test("and a signal that tells nothing earns no KEPT", LONG, async () => {
    const pings = late((self) => ({
      onRestart: () => self.send((self.id + 1) % self.n, { type: "ping" }),
      onSignal(from, { type }) {
        if (type === "ping") return self.send(from, { type: "pong" });
        self.log(1e9);
        self.rewind(self.stable);
        self.resume();
      },
    }));
    expect((await hunt(pings, { runs: 20 })).verdict).toBe("undecided");
  });

  test("or its count of what it sent", async () => {
    const seen = [];
    const peeking = late((self) => ({
      onRestart: () => [seen.push(self.sentBy(9)), self.restore(self.latest), self.resume()],
    }));
    await simulate(peeking, { script: "1 p2 send p1 1\n5 p1 send p2 99\n9 p1 crash" });
    expect(seen).toEqual([0]);
  });

  test.each([
    ["senders", (order) => order.map((each) => ({ ...each, from: each.from + 1 }))],
    ["order", (order) => order.toReversed()],
  ])("causal logging with scrambled %s is caught", LONG, async (_, scrambled) => {
    const causal = tampered(recovery("causal"), (self) => ({
      recall: (state, order) => self.recall(state, scrambled(order)),
    }));
    expect((await caught(saving([causal]), "recovers", {}, 4)).breach.text).toMatch(
      /p\d replays message .* but that was m\d/,
    );
  });
});

describe("a recovery with its own transport", () => {
  const QUASI = recovery("quasi-synchronous");
  const withHandlers = (change) => ({ ...QUASI, process: (self) => ({ ...QUASI.process(self), ...change }) });
  const fault = async (changed) => {
    const protocol = { ...builtIn("manivannan-singhal"), recoveries: [changed] };
    return (await caught(protocol, "recovers", { promises: ["recovers"] })).breach.witness.fault;
  };

  test("gets no orphan dropped for it", LONG, async () => {
    expect(await fault(withHandlers({ onArrival: () => true }))).toBe("orphan");
  });

  test("gets no message sent again for it", LONG, async () => {
    expect(await fault(withHandlers({ onDelivered() {} }))).toBe("lost");
  });

  test("can be rolled back by an application message", async () => {
    const script = "delay 1\n1 p2 basic\n2 p1 crash\n12 p1 control p2 rollback 500\n20 p1 send p2";
    const run = await simulate("manivannan-singhal", { script });
    expect([restores(run.log), times(run.log, "restore"), breaches(run)]).toEqual([["p1:0", "p2:0"], [12, 21], []]);
  });
});

describe("settings", () => {
  const waiting = own((self) => ({
    onInitiate() {
      self.checkpoint();
      self.after(50, () => {});
    },
  }));

  test.each([
    ["no", [1, 51]],
    ["yes", [1, 2]],
  ])("with overlap %s, rounds start at %j", async (overlap, starts) => {
    const { costs } = await simulate(waiting, { script: `overlap ${overlap}\n1 p1 round\n2 p1 round` });
    expect(costs.rounds.map(({ start }) => start)).toEqual(starts);
  });

  test("a process that refuses may let a round come to nothing, but may not be made to checkpoint", async () => {
    const script = "1 p1 refuse 5\n2 p1 round\n3 p1 basic\n9 p1 round";
    const polite = own((self) => ({
      onInitiate: () => self.willing() && self.checkpoint(),
      onBasic: () => self.checkpoint(),
    }));
    const run = await simulate(polite, { script });
    expect([breaches(run), times(run.log, "checkpoint")]).toEqual([[], [9]]);
    expect(breaches(await simulate(waiting, { script }))).toEqual([
      expect.stringContaining("p1 refuses to checkpoint at 2"),
    ]);
  });

  test("what an aborted round leaves must be consistent", async () => {
    const half = own(
      (self) => ({
        onInitiate: () => [self.willing(), self.send(1, { type: "go" })],
        onControl: () => self.checkpoint(),
      }),
      { promises: ["consistent-lines"] },
    );
    const run = await simulate(half, { script: "1 p1 send p2 1\n5 p1 refuse 5\n6 p1 round" });
    expect(breaches(run)).toEqual([expect.stringContaining("m1 is an orphan")]);
  });

  test.each([
    [14, "p1:0"],
    [16, "p1:1"],
  ])("with a write of 10 from time 5, a crash at %i goes back to %s", async (time, restored) => {
    const run = await simulate("uncoordinated", { script: `write-time 10\n5 p1 basic\n${time} p1 crash` });
    expect([restores(run.log), breaches(run)]).toEqual([[restored], []]);
  });

  test("a protocol can wait for its write", async () => {
    const patient = own((self) => ({
      onBasic: () => self.whenWritten(self.checkpoint(), () => self.send(1, { type: "done" })),
    }));
    expect(times((await simulate(patient, { script: "write-time 10\n5 p1 basic" })).log, "send")).toEqual([15]);
  });

  test("garbage collection can leave a domino with nowhere to go", async () => {
    const script = "delay 1\n1 p1 send p2\n5 p2 basic\n6 p2 basic\n9 p1 crash";
    expect(breaches(await simulate("uncoordinated", { script, keep: 3 }))).toEqual([]);
    expect(breaches(await simulate("uncoordinated", { script, keep: 2 }))).toEqual([
      "recovers: recovery 1: p2 has no stored checkpoint to go back to",
    ]);
  });

  test("a mobile host's checkpoint costs more at home", async () => {
    const overhead = async (storage) => {
      const storing = own((self) => ({ onBasic: () => self.checkpoint("permanent", { storage }) }));
      return (await simulate(storing, { script: "stations 1\nhome-cost 30\n100 p1 basic" })).verdict.overhead;
    };
    expect([await overhead("station"), await overhead("home")]).toEqual([10 / 200, 40 / 200]);
  });

  test("basic checkpoints can be periodic, and rarer from process to process", async () => {
    const settings = { processes: 3, messages: 12, period: 100, basicTimes: "periodic", spread: 3, skew: 0, drift: 0 };
    const taken = ofType((await simulate("uncoordinated", settings)).log, "checkpoint");
    expect(["p1", "p2", "p3"].map((p) => taken.flatMap(({ process, time }) => (process === p ? time : [])))).toEqual([
      [100, 200, 300, 400, 500, 600],
      [200, 400, 600],
      [300, 600],
    ]);
  });

  test.each(["global-restart", "pessimistic"])("%s comes through crashes during its recovery", async (name) => {
    const settings = { processes: 4, crashEvery: 60, messages: 20, delays: "wild", crashInRecovery: true };
    const { log } = await simulate(`uncoordinated+${name}`, settings);
    const names = ofType(log, "crash").map((crash) => crash.name);
    expect(new Set(names).size).toBeLessThan(names.length);
    const { sent, received } = survivingRun(log);
    expect(received).toEqual(sent);
  });

  test("and one that is not made for them does not", LONG, async () => {
    expect((await hunt("uncoordinated+causal", { runs: 100, crashInRecovery: true })).verdict).toBe("broken");
  });
});

describe("alarms", () => {
  const ticking = (more) =>
    own((self) => {
      self.alarm(100);
      return { onAlarm: () => [self.checkpoint(), self.alarm(100)], ...more?.(self) };
    });

  test("ring until the last message has arrived, and as often on a slow clock", async () => {
    const { log } = await simulate(ticking(), { script: "0 p2 clock 0.5 0\n1 p1 send p2 250" });
    expect(times(log, "checkpoint")).toEqual([100, 200, 200, 400]);
  });

  test("do not ring for ever for a message that is never delivered", async () => {
    const run = await simulate(
      ticking(() => ({ onReceive() {} })),
      { script: "1 p1 send p2" },
    );
    expect(breaches(run)).toEqual([expect.stringContaining("p2 is held up from 21 on")]);
  });
});
