import { describe, expect, test } from "vitest";
import { simulate } from "../../src/index.ts";
import { ofType } from "../support/runs.js";
import { own, times } from "../support/testbed.js";

const pings = own((self) => ({ onBasic: () => self.send(1, { type: "ping" }) }));

describe("the environment", () => {
  test.each([
    ["no stations", "", [0, 1]],
    ["two cells", "stations 2", [2, 1]],
    ["one cell", "stations 1", [2, 0]],
    ["one cell after a handoff", "stations 2\n0 p2 handoff s1", [2, 0]],
    ["a fixed sender", "stations 2\nfixed 1", [1, 2]],
  ])("a control message is charged for each link and wire: %s", async (_, head, crossed) => {
    const { costs } = await simulate(pings, { script: `${head}\n1 p1 basic` });
    expect([costs.wirelessMessages, costs.wiredMessages]).toEqual(crossed);
  });

  test("messages to and from a disconnected host wait for it", async () => {
    const { log } = await simulate("nras", { script: "1 p2 disconnect 99\n5 p1 send p2\n6 p2 send p1" });
    expect([times(log, "send"), times(log, "recv")]).toEqual([
      [5, 100],
      [105, 120],
    ]);
  });

  test("a control message wakes a dozing host, unless the application has done so", async () => {
    const woken = async (script) => (await simulate(pings, { script })).costs.woken;
    expect(await woken("1 p2 doze 99\n5 p1 basic\n6 p1 basic")).toBe(1);
    expect(await woken("1 p2 doze 10\n5 p1 basic")).toBe(0);
    expect(await woken("1 p2 doze 99\n2 p1 send p2\n5 p1 basic")).toBe(0);
  });

  test("a timer runs by its process's own clock", async () => {
    const timed = own((self) => ({ onBasic: () => self.after(self.clock(), () => self.checkpoint()) }));
    const { log } = await simulate(timed, { script: "0 p2 clock 0.5 10\n100 p1 basic\n100 p2 basic" });
    expect(times(log, "checkpoint")).toEqual([180, 200]);
  });

  test.each([
    ["crash", 3],
    ["crash hard", 2],
  ])("a %s leaves checkpoint %i as the latest", async (crash, checkpoint) => {
    const levels = own((self) => {
      const storage = ["home", "station", "host", "volatile"];
      return { onBasic: () => self.checkpoint("permanent", { storage: storage.shift() }) };
    });
    const script = `stations 2\n${[1, 2, 3, 4].map((time) => `${time} p1 basic\n`).join("")}9 p1 ${crash}`;
    const { log, costs } = await simulate(levels, { script });
    expect(ofType(log, "restore")[0]).toMatchObject({ process: "p1", checkpoint });
    expect([costs.stableWrites, costs.localWrites]).toEqual([2, 2]);
  });

  test("a station's record of a host moves with it", async () => {
    const counts = [];
    const counting = own(() => ({}), {
      visitor: () => ({ arrivals: 0 }),
      station: (self) => ({
        onArrival(message, visitor) {
          counts.push([self.id, ++visitor.arrivals]);
          self.forward(message);
        },
      }),
    });
    await simulate(counting, { script: "1 p1 send p2\n50 p2 handoff s3\n60 p1 send p2" });
    expect(counts).toEqual([
      [1, 1],
      [2, 2],
    ]);
  });

  test("every protocol meets the same crashes and moves", async () => {
    const settings = { stations: 3, fixed: 2, crashEvery: 900, dozeEvery: 900, seed: 4 };
    const seen = async (protocol) => {
      const { log } = await simulate(protocol, settings);
      const moves = ofType(log, "note").filter(({ text }) => /^(moves|dozes)/.test(text));
      return [ofType(log, "crash").map(({ process, hard }) => [process, hard]), moves];
    };
    const [crashes, moves] = await seen("lin-dow");
    expect([crashes.length > 0, moves.length > 10]).toEqual([true, true]);
    expect(await seen("higaki-hybrid")).toEqual([crashes, moves]);
  });

  test("overhead is what was charged, waited and lost, over the time of all processes", async () => {
    const script = "delay 2\ncheckpoint-cost 7\nwired-cost 1\n10 p1 basic\n15 p1 send p2\n100 p1 crash";
    const { verdict, costs } = await simulate("uncoordinated+pessimistic", { script });
    expect(costs).toMatchObject({ stableWrites: 1, loggedMessages: 1, downtime: 10, wiredMessages: 0 });
    expect(verdict.overhead).toBeCloseTo((7 + 0.1 + 10 + verdict.lostTime) / 200, 9);
  });
});
