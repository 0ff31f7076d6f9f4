import { describe, expect, test } from "vitest";
import { hunt } from "../../src/index.ts";
import { cutline, sample } from "../support/cli.js";
import { LONG, mostlyLong } from "../support/depth.js";
import { builtIn, caught, own, tampered } from "../support/testbed.js";

/** An index protocol that carries its index through `carried`. */
const indexed = (carried, more) =>
  own(
    (self) => {
      let index = 0;
      const take = (kind, next) => {
        index = next;
        self.checkpoint(kind, { index });
      };
      return {
        onBasic: () => take("permanent", index + 1),
        onSend: () => carried(index),
        onReceive(message) {
          if (message.piggyback > index) take("forced", message.piggyback);
          self.deliver(message);
        },
      };
    },
    { promises: ["consistent-lines", "no-useless"], ...more },
  );

/** A blocking protocol in which the initiator gathers everyone's dependencies, written as `mask` has them. */
const masked = (mask) =>
  own(
    (self) => {
      const others = [...Array(self.n).keys()].filter((p) => p !== self.id);
      const senders = () => self.received.slice(self.latest.received).reduce((bits, { from }) => bits | mask(from), 0n);
      let [all, tentative] = [];
      const decide = (set) => {
        self[(set >> BigInt(self.id)) & 1n ? "commit" : "discard"](tentative);
        self.unblock();
      };
      const prepare = () => {
        tentative = self.checkpoint("tentative");
        self.block();
        return senders();
      };
      return {
        onInitiate() {
          all = new Map([[self.id, prepare()]]);
          for (const p of others) self.send(p, { type: "ask" });
        },
        onControl(from, { type, bits }) {
          if (type === "ask") return self.send(from, { type: "tell", bits: prepare() });
          if (type === "decide") return decide(bits);
          if (all.set(from, bits).size < self.n) return;
          let set = 1n << BigInt(self.id);
          for (const _ of all) for (const [p, own] of all) if ((set >> BigInt(p)) & 1n) set |= own;
          for (const p of others) self.send(p, { type: "decide", bits: set });
          decide(set);
        },
      };
    },
    { promises: ["consistent-lines"], assumes: ["fifo"] },
  );

describe("a default hunt catches, and shrinks,", () => {
  test("an index that is kept in 8 bits", LONG, async () => {
    expect(
      (
        await hunt(
          indexed((index) => index),
          { runs: 50 },
        )
      ).verdict,
    ).toBe("kept");
    const { script } = await caught(
      indexed((index) => index & 255),
      "consistent-lines",
    );
    expect(script.match(/basic/g).length).toBeGreaterThanOrEqual(256);
  });

  test.each([32, 64])("a mask of dependencies with %i bits", LONG, async (bits) => {
    const { processes } = await caught(
      masked((p) => 1n << BigInt(p % bits)),
      "consistent-lines",
    );
    expect([bits + 1, bits + 2]).toContain(processes);
  });

  test("a fault of a wide run that needs its hosts to stay in their cells", LONG, async () => {
    const exact = { seed: 32, skew: 0, drift: 0, crashEvery: 0, disconnectEvery: 0 };
    const { messagesFound, processes } = await caught("time-based-discard:printed", "consistent-lines", exact);
    expect([messagesFound > 128, processes <= 12]).toEqual([true, true]);
  });

  test("a colour that is taken modulo 16", LONG, async () => {
    const coloured = (modulus) =>
      own(
        (self) => {
          const turn = (index) => index > self.latest.index && self.checkpoint("permanent", { index });
          return {
            onRound(round) {
              turn(round);
              for (let p = 0; p < self.n; p++) if (p !== self.id) self.send(p, { type: "turn", round });
            },
            onControl: (_, { round }) => turn(round),
            onSend: () => self.latest.index % modulus,
            onReceive: (message) => [turn(message.piggyback), self.deliver(message)],
          };
        },
        { promises: ["consistent-lines"] },
      );
    expect((await hunt(coloured(1e9), { runs: 25 })).verdict).toBe("kept");
    await caught(coloured(16), "consistent-lines");
  });

  test.each([1, 101, 201, 301])("a Koo-Toueg that unblocks early, from seed %i", LONG, async (seed) => {
    const early = tampered(builtIn("koo-toueg"), (self) => ({
      send(to, body) {
        self.send(to, body);
        if (body.type === "ready") self.unblock();
      },
    }));
    await caught(
      { ...early, withstands: [] },
      "consistent-lines",
      { seed, runs: 1000, promises: ["consistent-lines"] },
      5,
    );
  });
});

describe("a verdict says what it rests on", () => {
  test(
    "an index that is lost at a restart is caught with crashes, and they are listed as untried without",
    LONG,
    async () => {
      expect(
        (
          await hunt(
            indexed((index) => index),
            { runs: 30 },
          )
        ).untried,
      ).toContain("crashes");
      const recovering = indexed((index) => index, { recoveries: ["manivannan-singhal"] });
      expect((await hunt(recovering, { runs: 200 })).verdict).toBe("broken");
    },
  );

  mostlyLong(2, [
    ["no-useless", () => ({})],
    ["no-useless", (self) => self.checkpoint() && {}],
    ["rdt", () => ({})],
    ["non-blocking", () => ({})],
    ["consistent-lines", (self) => ({ onBasic: () => self.checkpoint() })],
    ["minimum-process", (self) => ({ onBasic: () => self.checkpoint() })],
    ["recovers", (self) => ({ onBasic: () => self.checkpoint() })],
  ])("%s is undecided if no run could have broken it (%#)", async (promise, process) => {
    expect(await hunt(own(process, { promises: [promise] }), { runs: 5 })).toMatchObject({
      verdict: "undecided",
      undecided: [{ promise }],
    });
  });

  test("with crashes turned off, the protocol is kept and its recovery undecided", async () => {
    const { verdict, promises, undecided } = await hunt("bcs", { runs: 5, crashEvery: 0 });
    expect([verdict, promises.includes("recovers"), undecided]).toEqual([
      "kept",
      false,
      [{ promise: "recovers", why: "no run crashed" }],
    ]);
  });

  test("a service is listed only while the protocol relies on it", LONG, async () => {
    const assumed = async (protocol, more) => (await hunt(protocol, { runs: 20, ...more })).assumed;
    const saving = (handler, more) => own((self) => ({ [handler]: () => self.checkpoint() }), more);
    expect(await assumed(saving("onRound"))).toEqual(expect.arrayContaining(["round-numbers", "serial-rounds"]));
    expect(await assumed(saving("onInitiate"))).not.toContain("round-numbers");
    expect(await assumed("manivannan-singhal+manivannan-singhal")).toContain("resending");
    expect(await assumed("manivannan-singhal+quasi-synchronous")).not.toContain("resending");
    expect(await assumed("uncoordinated+causal")).toContain("serial-crashes");
    expect(await assumed("uncoordinated+pessimistic")).not.toContain("serial-crashes");
  });

  test("a hazard is tried if it is declared", LONG, async () => {
    const { default: twoPhase } = await import(sample("testbed/two-phase.mjs"));
    expect((await hunt(twoPhase, { runs: 20 })).untried).toContain("overlapping-rounds");
    for (const hazard of ["overlapping-rounds", "refusals"])
      expect((await hunt({ ...twoPhase, withstands: [hazard] }, { runs: 50 })).verdict).toBe("broken");
  });

  test("the command prints all that with KEPT", () => {
    const { stdout } = cutline("hunt --protocol bcs --runs 5 --crash-every 0".split(" "));
    expect(stdout).toMatch(
      /KEPT.*\n +undecided +recovers \(no run crashed\)\n +assuming +reliable.*\n +never tried +crashes/,
    );
  });
});
