import { describe, expect, test } from "vitest";
import { protocols, simulate } from "../../src/index.ts";
import { PROTOCOLS } from "../../src/testbed/protocols/index.ts";
import { RECOVERIES } from "../../src/testbed/protocols/recovery/index.ts";
import { cutline, scratch } from "../support/cli.js";
import { depth, LONG, mostlyLong, SEARCH } from "../support/depth.js";
import { ofType, survivingRun } from "../support/runs.js";
import { caught, restores, scripted, tampered } from "../support/testbed.js";

const named = (list, name) => list.find((each) => each.name === name);

describe.each(RECOVERIES)("$name", ({ name, promises }) => {
  const protocol = `${protocols().find((each) => each.recoveries.includes(name)).name}+${name}`;

  test("by the definitions, each send that survives is received once, and nothing else is", SEARCH, async () => {
    let [crashes, survivorsBack] = [0, 0];
    for (let seed = 1; seed <= depth(5, 2); seed++) {
      const { log } = await simulate(protocol, { seed, processes: 5, crashEvery: 500, disconnectEvery: 900 });
      const { sent, received } = survivingRun(log);
      expect(received).toEqual(sent);
      const crashed = new Set(ofType(log, "crash").map((r) => r.name + r.process));
      crashes += crashed.size;
      survivorsBack += ofType(log, "restore").filter((r) => !crashed.has(r.name + r.process)).length;
    }
    expect(crashes).toBeGreaterThan(depth(10));
    expect(survivorsBack === 0).toBe(promises.includes("survivors-stay"));
  });
});

describe("the papers' examples", () => {
  test("manivannan-singhal: p2 goes back to number 5, and p1, which has none, takes it", async () => {
    const script = "period 10\ndelay 1\n25 p1 basic\n45 p2 basic\n46 p3 basic\n55 p2 basic\n58 p3 crash";
    const { log } = await simulate("manivannan-singhal", { script });
    expect(restores(log)).toEqual(["p3:1", "p2:1"]);
    expect(ofType(log, "checkpoint").at(-1)).toMatchObject({ process: "p1", index: 5, time: 69 });
  });

  test.each(["sistla-welch", "juang-venkatesan", "peterson-kearns", "optimistic"])(
    "%s: in Figure 6 of the survey, p1 goes back to its second receive and p3 stays",
    async (recovery) => {
      const { log } = await scripted(`uncoordinated+${recovery}`, "sistla-welch-figure6");
      expect(restores(log)).toEqual(["p2:0+2", "p1:0+2"]);
    },
  );

  test.each(["pessimistic", "causal"])("%s: there, p2 replays all four receives alone", async (recovery) => {
    expect(restores((await scripted(`uncoordinated+${recovery}`, "sistla-welch-figure6")).log)).toEqual(["p2:0+4"]);
  });

  test("koo-toueg rolls back those that would hold an orphan, and no other", async () => {
    const script = "1 p4 send p1\n2 p1 send p2\n30 p2 send p3\n99 p1 crash";
    expect(restores((await simulate("koo-toueg", { script })).log).sort()).toEqual(["p1:0", "p2:0", "p3:0"]);
  });
});

describe("hunt catches a planted fault", () => {
  const planted = (protocol, recovery, change) => ({
    ...named(PROTOCOLS, protocol),
    recoveries: [tampered(named(RECOVERIES, recovery), change)],
  });
  const fault = async (protocol) =>
    (await caught(protocol, "recovers", { promises: ["recovers"] })).breach.witness.fault;

  test("a ring signal that is not passed on", LONG, async () => {
    const stopping = planted("ring", "ring", (self) => ({
      send: (to, signal) => self.phase === "suspended" && self.send(to, signal),
    }));
    expect(await fault(stopping)).toBe("orphan");
  });

  test("a replay of what was never logged", LONG, async () => {
    const trusting = planted("uncoordinated", "causal", (self) => {
      let given;
      return { recall: (state, order) => (given = state + order.length), rewind: () => self.rewind(given) };
    });
    expect(await fault(trusting)).toBe("unlogged");
  });

  test("pessimistic logging that logs only every other message", async () => {
    const lazy = planted("uncoordinated", "pessimistic", (self) => ({
      log: () => self.received.length % 2 === 0 && self.log(),
    }));
    expect(await fault(lazy)).toBe("orphan");
  });

  test("a process that never resumes", LONG, async () => {
    const stuck = planted("bcs", "manivannan-singhal", (self) => ({ resume: () => self.id > 0 && self.resume() }));
    expect((await caught(stuck, "terminates", { promises: [] })).breach.text).toContain("p1 never resumes");
  });

  test("a promise of too much", LONG, async () => {
    await caught("uncoordinated+optimistic", "survivors-stay", { promises: ["survivors-stay"] });
    await caught("ring", "least-rollback", { promises: ["least-rollback"] });
  });
});

describe("a simulated log with a recovery", () => {
  const edits = {
    lost: (lines, again) => lines.toSpliced(again, 1),
    duplicate: (lines, again) => lines.toSpliced(again, 0, lines[again]),
    orphan: (lines) => lines.filter((line) => !/"p1","type":"restore"/.test(line)),
    wiped: (lines) => lines.map((line) => line.replace('"p2","type":"checkpoint"', '$&,"storage":"volatile"')),
  };

  mostlyLong(1, Object.keys(edits))("passes audit, and fails it with the planted fault: %s", (name) => {
    const cwd = scratch({
      "run.script": "1 p1 basic\n2 p1 send p2 1\n5 p1 basic\n6 p1 send p2 1\n9 p1 basic\n2 p2 basic\n11 p2 send p1 1",
    });
    const { stdout } = cutline("simulate --protocol uncoordinated --script run.script --crash p2@50".split(" "), {
      cwd,
    });
    const lines = stdout.split("\n");
    const again = lines.findLastIndex((line) => /"recv".*"m2"/.test(line));
    const audit = (log) => cutline(["audit", "-", "--json"], { input: log.join("\n") });
    expect(audit(lines).status).toBe(0);
    const failed = audit(edits[name](lines, again));
    expect([failed.status, failed.json().recoveries[0].witness.fault]).toEqual([1, name]);
  });
});
