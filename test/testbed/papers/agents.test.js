import { describe, expect, test } from "vitest";
import { simulate } from "../../../src/index.ts";
import { linDow as linDowRecovery } from "../../../src/testbed/protocols/recovery/indexed.ts";
import { sampleText } from "../../support/cli.js";
import { ofType } from "../../support/runs.js";
import { builtIn, kept, restores, scripted, taken, tampered, times } from "../../support/testbed.js";

/** The protocol, with each station's handlers or its `self` changed. */
function withStations(name, { handlers = () => ({}), self: change = () => ({}) }) {
  const protocol = builtIn(name);
  const station = (self) => {
    const own = protocol.station({ ...self, ...change(self) });
    return { ...own, ...handlers(own) };
  };
  return { ...protocol, station };
}

/** Its stations never send a message of this type. */
const without = (name, type) =>
  withStations(name, {
    self: (self) => ({
      send: (to, body) => body.type === type || self.send(to, body),
      signal: (to, body) => body.type === type || self.signal(to, body),
    }),
  });

const broken = async (protocol, script) =>
  (await simulate(protocol, { script })).verdict.breaches.map(({ promise }) => promise);

/** The messages of stations, as "s1 Creq s2". */
const signals = (log, types) =>
  ofType(log, "note").flatMap(({ text }) => {
    const [, from, type, to] = /^(\w+) sends (\w+)\.\d+ to (\w+)$/.exec(text) ?? [];
    return types.includes(type) ? `${from} ${type} ${to}` : [];
  });

describe("lin-dow", () => {
  const withRecovery = (recovery) => ({ ...builtIn("lin-dow"), recoveries: [recovery] });
  const withArrival = (change) =>
    withRecovery({
      ...linDowRecovery,
      process(self) {
        const handlers = linDowRecovery.process(self);
        return { ...handlers, onArrival: (message) => change(message, handlers.onArrival) };
      },
    });

  test("Figure 3", async () => {
    const { log, costs, verdict } = await scripted("lin-dow", "lin-dow-figure3");
    expect(kept(log)).toEqual(["p2 forced", "p3 forced", "p1 permanent", "p4 permanent"]);
    expect({ ...costs.controlByType }).toEqual({ request: 4, response: 2, committed: 2 });
    expect(ofType(log, "restore").map(({ checkpoint }) => checkpoint)).toEqual([1, 1, 1, 1]);
    for (const service of ["incarnations", "round-numbers"]) expect(verdict.assumed).not.toContain(service);
  });

  test("a message of a new incarnation rolls its receiver back before the recovery message comes", async () => {
    const script =
      "stations 2\ndelay 4\n10 p1 send p2\n50 p1 crash\n60 s1 control s2 recovery 200\n70 p1 send p2\n80 p2 send p1";
    const { log, verdict } = await simulate("lin-dow", { script });
    expect([times(log, "restore"), verdict.breaches]).toEqual([[60, 74], []]);
    const deaf = withArrival((message, onArrival) => message.rider[0] > 0 || onArrival(message));
    expect(times((await simulate(deaf, { script })).log, "restore")).toEqual([60, 162]);
  });

  test("a message whose send was undone is dropped by its incarnation number", async () => {
    const script = "stations 2\ndelay 4\n10 p1 send p2 200\n50 p1 crash";
    const trusting = withArrival(() => true);
    expect([await broken("lin-dow", script), await broken(trusting, script)]).toEqual([[], ["recovers"]]);
  });

  test("a message that crosses the line is replayed", async () => {
    const script = "stations 2\ndelay 4\n5 p1 send p2 80\n10 p1 round\n100 p1 crash";
    const forgetful = withRecovery(tampered(linDowRecovery, () => ({ replay() {} })));
    expect([await broken("lin-dow", script), await broken(forgetful, script)]).toEqual([[], ["recovers"]]);
  });

  test("committed sets the line, for which a host that missed both timeouts is asked", async () => {
    const script = "stations 2\ndelay 4\n100 p1 round\n121 p2 handoff s1";
    const { log, lines } = await simulate("lin-dow", { script });
    expect([taken(log), lines]).toEqual([["p1@121 1", "p2@125 1"], 1]);
    expect((await simulate(without("lin-dow", "committed"), { script })).lines).toBe(0);
  });

  test("a host that changes cells during a recovery is told of it", async () => {
    const script = "stations 2\ndelay 4\n10 p1 send p2\n50 p1 crash\n62 p2 handoff s1";
    const silent = withStations("lin-dow", { handlers: () => ({ onJoin() {} }) });
    expect([await broken("lin-dow", script), await broken(silent, script)]).toEqual([[], ["recovers"]]);
  });

  test("a host stores two checkpoints, and one that is ahead goes back to its backup", async () => {
    const script = "stations 2\ndelay 4\n100 p1 round\n200 p1 round\n300 p1 round\n303 p1 send p2\n310 p1 crash";
    const { log, costs } = await simulate("lin-dow", { script });
    expect([restores(log), costs.erased]).toEqual([["p1:2", "p2:2"], 3]);
  });

  test("a round that a crash cuts short leaves no checkpoint, and its index is used again", async () => {
    const script = "stations 2\ndelay 4\n100 p1 round\n101 p1 crash\n200 p2 round";
    expect(taken((await simulate("lin-dow", { script })).log)).toEqual(["p2@221 1", "p1@223 1"]);
  });
});

describe("higaki-hybrid", () => {
  const script = sampleText("testbed/higaki-agents.script");

  test("only the restart domain restarts, and the mobile host replays its log", async () => {
    const { log, verdict } = await scripted("higaki-hybrid", "restart-domain");
    expect([restores(log).sort(), verdict.breaches]).toEqual([["p1:1", "p2:1", "p4:1+1"], []]);
    expect(verdict.assumed).not.toContain("round-numbers");
  });

  test("section 4.2: Rreq is tunnelled to the agent that the mobile host has moved to", async () => {
    const script = sampleText("testbed/restart-domain.script");
    const { log, costs } = await simulate("higaki-hybrid", { script });
    expect(signals(log, ["Rreq"]).slice(0, 3)).toEqual(["p1 Rreq s1", "s1 Rreq s2", "s2 Rreq p4"]);
    expect(costs.tallies["signals tunnelled"]).toBe(1);
    const noTunnel = withStations("higaki-hybrid", {
      handlers: ({ onSignal }) => ({
        onSignal: (from, body) => (from === 0 && body.host === 3) || onSignal(from, body),
      }),
    });
    expect(await broken(noTunnel, script)).toEqual(["recovers"]);
  });

  test("section 4.3: a TCreq replaces the tentative checkpoint, and Creq goes back to the agent that has it", async () => {
    const { log, costs } = await simulate("higaki-hybrid", { script });
    expect(signals(log, ["TCreq", "discard", "Creq"])).toEqual([
      "p2 TCreq s2",
      "p2 TCreq s3",
      "s3 discard s2",
      "s5 Creq s4",
      "s4 Creq s3",
      "p2 TCreq s6",
    ]);
    expect(costs.loggedMessages).toBe(2);
  });

  test("section 4.4: a restart fetches the checkpoint and the log, and cancels what is later", async () => {
    const { log, verdict } = await simulate("higaki-hybrid", { script });
    expect(signals(log, ["SLreq", "MLreq", "SLCreq", "MLCreq"])).toEqual([
      "s7 SLreq s3",
      "s7 MLreq s3",
      "s7 MLreq s4",
      "s7 MLreq s5",
      "s7 SLCreq s6",
      "s7 MLCreq s5",
      "s7 MLCreq s6",
    ]);
    expect([restores(log).sort(), verdict.breaches]).toEqual([["p1:1", "p2:1+2"], []]);
  });

  test.each(["Creq", "SLreq", "MLreq", "SLCreq", "MLCreq"])("without %s the host never restarts", async (type) => {
    const { log, verdict } = await simulate(without("higaki-hybrid", type), { script });
    expect(restores(log)).not.toContain("p2:1+2");
    expect(verdict.breaches.map(({ text }) => text)).toContain("recovery 1 falls silent, and p2 never resumes");
  });

  test.each([
    ["short", (messages) => messages.slice(1)],
    ["of another message", (messages) => messages.map(({ from, serial }) => ({ from, serial: serial + 1 }))],
  ])("a log that is %s breaks the restart", async (_, change) => {
    const faulty = withStations("higaki-hybrid", {
      self: (self) => ({
        signal: (to, body) => self.signal(to, body.messages ? { ...body, messages: change(body.messages) } : body),
      }),
    });
    expect(await broken(faulty, script)).toContain("recovers");
  });

  test("without TCreq the agents replay from the initial state", async () => {
    const mute = tampered(builtIn("higaki-hybrid"), () => ({ tell() {} }));
    const { log, costs } = await simulate(mute, { script });
    expect([signals(log, ["SLreq"]), costs.loggedMessages]).toEqual([["s7 SLreq s2"], 3]);
  });

  test("each cell that the host passed through adds a request and a reply to its restart", async () => {
    const cost = async (handoffs) => {
      const moves = Array.from({ length: handoffs }, (_, i) => `${20 + i} p2 handoff s${3 + i}\n`).join("");
      const script = `stations 9\nfixed 1\ndelay 4\n10 p2 basic\n${moves}50 p1 round\n60 p1 send p2\n100 p2 crash`;
      return (await simulate("higaki-hybrid", { script })).costs.recoveryMessages;
    };
    const [one, two, six] = [await cost(1), await cost(2), await cost(6)];
    expect([two - one, six - one]).toEqual([2, 10]);
  });
});

test.each(["lin-dow", "restart-domain"])("%s recovers for a protocol with no code on stations", async (recovery) => {
  const script = "delay 4\n5 p2 send p1 20\n10 p1 basic\n15 p1 send p2\n50 p1 crash";
  const { log, verdict } = await simulate({ ...builtIn("bcs"), recoveries: [recovery] }, { script });
  expect([restores(log), verdict.breaches]).toEqual([["p1:1", "p2:1"], []]);
});
