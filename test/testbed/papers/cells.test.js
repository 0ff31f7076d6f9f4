import { describe, expect, test } from "vitest";
import { hunt, simulate } from "../../../src/index.ts";
import { sampleText } from "../../support/cli.js";
import { LONG } from "../../support/depth.js";
import { ofType } from "../../support/runs.js";
import { builtIn, huntRuns, scripted, taken, tampered, times } from "../../support/testbed.js";

const lines = (log) => ofType(log, "claim").map(({ line }) => line.join(" "));
const broken = ({ verdict }) => verdict.breaches.map(({ promise, witness }) => witness?.fault ?? promise);

/** The same protocol, with each station seeing a changed `self`. */
const atStations = (protocol, change) => ({
  ...protocol,
  station: (self) => protocol.station(Object.assign(Object.create(self), change(self))),
});

const CHAIN = "delay 2\n1 p3 send p2\n9 p2 send p1\n12 p1 send p4\n50 p1 round\n400 p4 basic";

test("proxy-coordinator and time-based-discard keep only the checkpoints that the initiator depends on", async () => {
  for (const protocol of ["proxy-coordinator", "time-based-discard"])
    expect(lines((await simulate(protocol, { script: CHAIN })).log)[0]).toBe("p1:1 p2:1 p3:1 p4:0");
});

describe.each(["proxy-coordinator", "kumar-arora"])("%s", (name) => {
  test("a refusal aborts the round, and the next round still has its dependencies", async () => {
    const script = `${CHAIN}\n40 p3 refuse 50\n200 p1 round`;
    const run = await simulate(name, { script });
    expect(run.costs.rounds.map(({ committed }) => committed)).toEqual([false, true]);
    expect([lines(run.log), broken(run)]).toEqual([["p1:1 p2:1 p3:1 p4:0"], []]);
    const deaf = atStations(builtIn(name), (self) => ({
      send: (to, body) => body.type !== "abort" && self.send(to, body),
    }));
    expect(broken(await simulate(deaf, { script }))).toContain("terminates");
  });

  test("nothing is committed before the checkpoints are written", async () => {
    const commits = async (protocol) =>
      (await simulate(protocol, { script: `${CHAIN}\n80 p2 crash`, writeTime: 100 })).costs.controlByType.commit;
    const hasty = tampered(builtIn(name), () => ({ whenWritten: (_, action) => action() }));
    expect([await commits(name), await commits(hasty)]).toEqual([undefined, 2]);
  });

  test("is lent neither round numbers nor the places of hosts", async () => {
    const { costs, verdict } = await simulate(name, { crashEvery: 700 });
    expect(Math.min(costs.crashes, costs.handoffs, costs.rounds.length)).toBeGreaterThan(0);
    expect(verdict.assumed).toContain("serial-rounds");
    expect(verdict.assumed.filter((each) => ["round-numbers", "host-directory"].includes(each))).toEqual([]);
  });
});

describe("proxy-coordinator", () => {
  const proxy = builtIn("proxy-coordinator");
  const [, stationLogs] = proxy.recoveries;
  const forgetful = {
    ...atStations(proxy, (self) => ({ signalDown: (host, log) => self.signalDown(host, { ...log, messages: [] }) })),
    recoveries: [stationLogs],
  };

  test.each([
    [
      "6.2 logs a buffered message from a dependent",
      "1 p2 send p1\n2 p3 send p1\n10 p1 round\n10.5 p4 send p2\n11 p3 send p2",
    ],
    ["7 logs what a process outside the list has received from one in it", "1 p1 send p2\n2 p3 send p2\n10 p1 round"],
  ])("step %s, which is lost without the log", async (_, actions) => {
    const script = `stations 3\ndelay 4\n${actions}\n50 p2 crash`;
    const run = await simulate("proxy-coordinator+station-logs:printed", { script });
    expect([run.costs.loggedMessages, broken(run)]).toEqual([1, []]);
    expect(run.verdict.assumed).not.toContain("resending");
    expect(broken(await simulate(forgetful, { script }))).toEqual(["lost"]);
  });

  test.each(["printed", "printed.slow-message"])("the rule for lost messages does not mend %s", async (sample) => {
    const script = sampleText(`testbed/proxy-coordinator.${sample}.script`);
    expect(broken(await simulate("proxy-coordinator+station-logs:printed:sends", { script }))).toEqual(["lost"]);
  });

  test("by the rule for lost messages a receiver checkpoints too, and nothing is logged", async () => {
    const [plain, sends] = await Promise.all(
      ["", ":sends"].map((option) => simulate(`proxy-coordinator${option}`, { script: CHAIN })),
    );
    expect(lines(sends.log)).toEqual(["p1:1 p2:1 p3:1 p4:1"]);
    expect([plain.costs.loggedMessages, sends.costs.loggedMessages]).toEqual([1, 0]);
  });

  test("step 6.3: a dependent's buffered message comes before the checkpoint, and the initiator's after", async () => {
    const start = "stations 3\ndelay 4\n1 p3 send p1\n2 p2 send p1\n10 p1 round";
    const order = async (sender) => {
      const { log } = await simulate("proxy-coordinator", { script: `${start}\n11 ${sender} send p2` });
      return log.match(/"p2","type":"(recv|checkpoint)"/g).map((each) => each.split('"').at(-2));
    };
    expect([await order("p3"), await order("p1")]).toEqual([
      ["recv", "checkpoint"],
      ["checkpoint", "recv"],
    ]);
  });

  test("station-logs drops a message whose send is undone, even two crashes later", async () => {
    const script = "stations 2\ndelay 4\n1 p3 send p2 400\n10 p1 crash\n60 p3 round\n120 p2 crash";
    const run = await simulate("proxy-coordinator+station-logs", { script });
    expect([run.costs.crashes, ofType(run.log, "recv").filter(({ control }) => !control), broken(run)]).toEqual([
      2,
      [],
      [],
    ]);
  });

  test("a host that restarts has its station stop buffering for the round that the crash ended", async () => {
    const round = "stations 2\ndelay 4\n10 p1 round\n10 s1 control s2 collect 900\n11 p2 send p3";
    const script = `${round}\n20 p1 crash\n100 p1 send p2`;
    const silent = tampered(proxy, (self) => ({ tell: (body) => body.type !== "restarted" && self.tell(body) }));
    expect(broken(await simulate(proxy, { script }))).toEqual([]);
    expect(broken(await simulate(silent, { script }))).toEqual(["terminates"]);
  });
});

describe("kumar-arora", () => {
  test("Figure 1, in which p3 discards its mutable checkpoint", async () => {
    const { log, verdict } = await scripted("kumar-arora", "kumar-arora-figure1");
    expect(lines(log)[1]).toBe("p1:1 p2:1 p3:1 p4:1 p5:1");
    expect(taken(log).map((each) => each.split("@")[0])).toEqual(["p3", "p2", "p1", "p4", "p5"]);
    expect(ofType(log, "discarded").map(({ process }) => process)).toEqual(["p3"]);
    expect(verdict.breaches).toEqual([]);
  });

  test("a refusal in the first phase wastes no stable write, which it does with two phases", async () => {
    const script = `${CHAIN}\n40 p3 refuse 50`;
    const costs = async (option) => {
      const { discarded, stableWrites } = (await simulate(`kumar-arora${option}`, { script })).costs;
      return { discarded, stableWrites };
    };
    expect(await costs("")).toEqual({ discarded: 2, stableWrites: 0 });
    expect(await costs(":two-phase")).toEqual({ discarded: 2, stableWrites: 2 });
  });

  test("a refusal in the second phase aborts too", async () => {
    const run = await simulate("kumar-arora", { script: "delay 4\n1 p2 send p1\n10 p1 round\n19 p2 refuse 50" });
    expect([run.costs.stableWrites, run.costs.discarded, lines(run.log), broken(run)]).toEqual([1, 2, [], []]);
  });

  test("a station adds nothing to a message that it passes down, and asks for the mutable checkpoint apart", async () => {
    const script = sampleText("testbed/kumar-arora-figure1.script");
    const { costs } = await simulate("kumar-arora", { script });
    expect([costs.piggybackBits / costs.messages, costs.controlByType.induce]).toEqual([32, 2]);
    const mute = atStations(builtIn("kumar-arora"), (self) => ({
      sendDown: (host, body) => body.type !== "induce" && self.sendDown(host, body),
    }));
    expect(broken(await simulate(mute, { script }))).toContain("consistent-lines");
  });

  test("a host adds nothing to a message, and is given nothing with one", async () => {
    const protocol = builtIn("kumar-arora");
    const hosts = [];
    const watched = { ...protocol, process: (self) => hosts.push(self) && protocol.process(self) };
    const { costs } = await simulate(watched, { script: sampleText("testbed/kumar-arora-figure1.script") });
    const extras = hosts.flatMap(({ received }) => received.map(({ piggyback, note }) => piggyback ?? note));
    expect(extras).toEqual(new Array(6).fill(undefined));
    expect(costs.piggybackBits).toBe(6 * 32);
  });

  test("without the stamp of the sender's station, a message sent after a checkpoint is an orphan", async () => {
    const protocol = builtIn("kumar-arora");
    const blank = { ...protocol, station: (self) => ({ ...protocol.station(self), onDeparture: () => ({ tag: 0 }) }) };
    const script = sampleText("testbed/kumar-arora-figure1.script");
    expect(broken(await simulate(protocol, { script }))).toEqual([]);
    expect(broken(await simulate(blank, { script }))).toContain("consistent-lines");
  });

  test("a message that crosses the request on the link is stamped as sent before the checkpoint", async () => {
    const script = "delay 4\n10 p1 round\n10 s1 control p1 take 40\n15 p1 send p2\n200 p2 round";
    const run = await simulate("kumar-arora", { script });
    expect([lines(run.log).at(-1), run.costs.controlByType.induce, broken(run)]).toEqual(["p1:1 p2:1", undefined, []]);
    expect(taken(run.log).map((each) => each.split("@")[0])).toEqual(["p1", "p2"]);
  });

  test.each([
    [
      "an induced checkpoint",
      "",
      "1 p3 send p1\n10 p1 round\n10 s1 control s3 c_req 200\n20 p1 send p2\n30 p2 send p3",
    ],
    [
      "one that is still being written",
      ":two-phase",
      "1 p3 send p1\n10 p1 round\n10 s1 control s3 c_req 200\n20 p1 send p3",
    ],
  ])("a station knows of %s only because the host says so", async (_, option, actions) => {
    const settings = { script: `stations 3\ndelay 4\n0.5 p2 send p3\n${actions}`, writeTime: 100 };
    const run = await simulate(`kumar-arora${option}`, settings);
    expect(broken(run)).toEqual([]);
    expect(run.verdict.assumed).not.toContain("link-reports");
    const silent = tampered(builtIn("kumar-arora"), (self) => ({
      options: { "two-phase": option !== "" },
      tell: (body) => body.type !== "taken" && self.tell(body),
    }));
    const told = atStations(silent, () => ({ options: { "two-phase": option !== "" } }));
    expect(broken(await simulate(told, settings))).toContain("consistent-lines");
  });

  test("a station searches for a host once, and again when it has moved", async () => {
    const rounds = [0, 100, 200].map((time) => `${time + 1} p2 send p1\n${time + 10} p1 round`);
    const searches = async (...actions) => {
      const run = await simulate("kumar-arora", { script: ["stations 4\ndelay 2", ...actions].join("\n") });
      expect(broken(run)).toEqual([]);
      return run.costs.controlByType.search;
    };
    expect([await searches(rounds[0]), await searches(...rounds)]).toEqual([3, 3]);
    expect(await searches(...rounds, "150 p2 handoff s3")).toBe(6);
  });

  test("a search finds a host that moves into a cell that was asked already", async () => {
    const script = "stations 3\ndelay 2\n1 p2 send p1\n10 p1 round\n10 s1 control s2 search 60\n20 p2 handoff s3";
    expect(lines((await simulate("kumar-arora", { script })).log)).toEqual(["p1:1 p2:1"]);
  });

  test("stable storage never holds more than two checkpoints of a process", async () => {
    let most = 0;
    const watched = tampered(builtIn("kumar-arora"), (self) => ({
      promote(checkpoint) {
        self.promote(checkpoint);
        most = Math.max(most, self.checkpoints.length);
      },
    }));
    expect(times((await simulate(watched)).log, "checkpoint").length).toBeGreaterThan(24);
    expect(most).toBe(2);
  });
});

test.each(["proxy-coordinator+station-logs:sends", "kumar-arora:two-phase"])(
  "%s keeps its promises",
  LONG,
  async (variant) => expect((await hunt(variant, { runs: huntRuns() })).verdict).toBe("kept"),
);
