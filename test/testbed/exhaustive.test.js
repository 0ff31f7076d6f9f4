import { describe, expect, test } from "vitest";
import twoPhase from "../../samples/testbed/two-phase.mjs";
import { hunt, protocols, simulate } from "../../src/index.ts";
import { variantOf } from "../../src/testbed/protocols/registry.ts";
import { Search } from "../../src/testbed/search/exhaustive/search.ts";
import { cutline } from "../support/cli.js";
import { LONG, mostlyLong } from "../support/depth.js";
import { everyRun } from "../support/interleavings.js";
import { builtIn, own, tampered } from "../support/testbed.js";

const search = (protocol, scope) => hunt(protocol, { exhaustive: true, ...scope });

/** A late message can force a checkpoint after its round has ended, so the order of steps decides the line. */
const late = own((self) => ({
  onRound: (index) => [self.checkpoint("permanent", { index }), self.send((self.id + 1) % self.n, { type: "note" })],
  onControl() {},
  onSend: () => self.latest.index,
  onReceive(message) {
    if (message.piggyback > self.latest.index) self.checkpoint("forced", { index: message.piggyback });
    self.deliver(message);
  },
}));

mostlyLong(1, [
  ["chandy-lamport", builtIn("chandy-lamport"), { processes: 2, sends: 2, rounds: 2, fifo: true }],
  ["chandy-lamport", builtIn("chandy-lamport"), { processes: 2, sends: 3, rounds: 1, fifo: false }],
  ["chandy-lamport", builtIn("chandy-lamport"), { processes: 3, sends: 1, rounds: 1, fifo: true }],
  ["bcs", builtIn("bcs"), { processes: 3, sends: 2, basics: 2, fifo: false }],
  ["two-phase", twoPhase, { processes: 2, sends: 2, rounds: 2, fifo: false }],
  ["a protocol with late checkpoints", late, { processes: 3, sends: 2, rounds: 1, fifo: true }],
])("the search of %s visits the runs that a naive enumeration does (%#)", (_, protocol, given) => {
  const scope = { rounds: 0, basics: 0, ...given };
  const { space, tries } = new Search(variantOf(protocol), []).spaceOf(scope);
  const text = ({ type, message, peer }) =>
    type === "send" ? `send ${message} ${peer}` : type === "recv" ? `recv ${message}` : type;
  const visited = new Set();
  for (const { histories, ledger } of space.endings(1e6)) {
    const events = histories.map(({ view }) => tries.views[view].log.map((line) => text(JSON.parse(line))));
    visited.add(JSON.stringify([events, ledger.lines.map(({ line }) => line)]));
  }
  expect(visited.size).toBeGreaterThan(20);
  expect([...visited].sort()).toEqual([...everyRun(protocol, scope)].sort());
});

mostlyLong(({ name }) => ["chandy-lamport", "bcs", "index-time"].includes(name), protocols())(
  "$name is proven in a small scope, or says what the search does not model",
  async ({ name }) => {
    const { verdict, exhaustive } = await search(name, { processes: 2, sends: 2 });
    if (exhaustive.stopped)
      expect([verdict, exhaustive.stopped]).toEqual(["undecided", expect.stringContaining("does not model")]);
    else expect([verdict, exhaustive.complete]).toEqual(["kept", true]);
  },
);

test("a process that records others' channels is judged by each message's own ends", LONG, async () => {
  expect((await search("lai-yang-histories", { sends: 1 })).verdict).toBe("kept");
});

describe("a fault comes with a smallest run, which the simulator repeats", () => {
  const unblocked = tampered(twoPhase, () => ({ block() {} }));
  const throwing = own((self) => ({
    onReceive: (message) => (message.serial < 2 ? self.deliver(message) : message.no.such),
  }));

  mostlyLong(1, [
    ["chandy-lamport", { fifo: false }, "consistent-lines", 1, 2],
    ["uncoordinated", { promises: ["no-useless"] }, "no-useless", 2, 2],
    ["bcs", { promises: ["rdt"] }, "rdt", 2, 3],
    ["ring", { promises: ["minimum-process"] }, "minimum-process", 0, 2],
    [twoPhase, { promises: ["non-blocking"] }, "non-blocking", 0, 2],
    [unblocked, {}, "consistent-lines", 1, 2],
    [throwing, {}, "terminates", 2, 2],
    [own(() => ({ onInitiate() {} })), {}, "terminates", 0, 2],
  ])("%#", async (protocol, options, promise, messages, processes) => {
    const { counterexample, exhaustive } = await search(protocol, { sends: 3, ...options });
    expect(counterexample).toMatchObject({ breach: { promise }, messages, processes });
    expect(exhaustive.complete).toBe(false);
    if (protocol !== throwing)
      expect((await simulate(protocol, { script: counterexample.script })).log).toBe(counterexample.log);
  });
});

describe("no proof is claimed", () => {
  test("when the budget ends the search", LONG, async () => {
    expect(await search("chandy-lamport", { states: 20_000 })).toMatchObject({
      verdict: "undecided",
      exhaustive: { complete: false, stopped: expect.stringContaining("budget"), provenSends: 1 },
    });
  });

  test.each(["after", "alarm", "clock", "random"])(
    "for a protocol that calls %s, even if it hides the error",
    async (name) => {
      const hiding = own((self) => ({
        onBasic() {
          try {
            self[name](1, () => {});
          } catch {}
        },
      }));
      expect((await search(hiding)).exhaustive.stopped).toContain("does not model");
    },
  );

  test("for one that never stops talking", async () => {
    const ping = { type: "ping" };
    const talking = own((self) => ({
      onInitiate: () => self.send(1 - self.id, ping),
      onControl: (from) => self.send(from, ping),
    }));
    expect((await search(talking, { processes: 2 })).exhaustive.stopped).toContain("over 30 messages");
  });

  test("for one that does nothing", async () => {
    expect((await search(own(() => ({}), { promises: ["no-useless"] }))).verdict).toBe("undecided");
  });

  test("for one whose processes share a variable", async () => {
    let shared = 0;
    const sharing = own(() => ({ onSend: () => shared++ }));
    await expect(search(sharing)).rejects.toThrow("acts in two ways");
  });
});

mostlyLong(1, [
  ["--exhaustive --crash-every 5", "has no --crash-every"],
  ["--exhaustive --processes 9", "from 2 to 8"],
  ["--sends 2", "goes with --exhaustive"],
  ["--program x", "cannot be used with"],
])("hunt %s is refused", (flags, message) => {
  const { status, stderr } = cutline(["hunt", "--protocol", "bcs", ...flags.split(" ")]);
  expect([status, stderr]).toEqual([2, expect.stringContaining(message)]);
});
