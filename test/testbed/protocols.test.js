import { readdirSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { hunt, protocols, simulate } from "../../src/index.ts";
import { sample, sampleText } from "../support/cli.js";
import { depth, LONG, mostlyLong, SEARCH } from "../support/depth.js";
import { cutOf, dependencySet, inTransit, messagesOf, ofType, orphans, recordsOf } from "../support/runs.js";
import { builtIn, caught, huntRuns, tampered } from "../support/testbed.js";

const OPTIONS = {
  "manivannan-singhal": [":by-clock"],
  lncc: [":once"],
  "proxy-coordinator": [":sends"],
  "kumar-arora": [":two-phase"],
  mdcd: [":write-through"],
  leasing: ["delay", "reservation", "partial-reservation"].map((policy) => `:policy=${policy}`),
};

describe.each(protocols())("$name", ({ name, promises, recoveries }) => {
  mostlyLong(1, [...recoveries.map((recovery) => `+${recovery}`), ...(OPTIONS[name] ?? [])])(
    "%s keeps its promises with handoffs, disconnections and crashes",
    SEARCH,
    async (variant) => {
      const { verdict, counterexample, checked } = await hunt(name + variant, { runs: huntRuns() });
      expect(counterexample?.script).toBeUndefined();
      expect(verdict).toBe("kept");
      for (const seen of ["checkpoints", "handoffs", "disconnections", "crashes"])
        expect(checked[seen]).toBeGreaterThan(depth(huntRuns(), 0));
    },
  );

  if (promises.includes("consistent-lines"))
    test("commits several lines by default, right by the definitions", async () => {
      const { log } = await simulate(name, { seed: 3 });
      const [messages, claims] = [messagesOf(log), ofType(log, "claim")];
      expect(messages).toHaveLength(320);
      expect(claims.length).toBeGreaterThanOrEqual(3);
      for (const claim of claims) {
        expect(claim.line).toHaveLength(8);
        expect(orphans(messages, cutOf(claim.line))).toEqual([]);
        const names = (list) => list.map(({ message }) => message).sort();
        if (claim.inTransit) expect(names(claim.inTransit)).toEqual(names(inTransit(messages, cutOf(claim.line))));
      }
    });

  if (promises.includes("minimum-process"))
    test("checkpoints exactly the initiator's dependency set", LONG, async () => {
      const sizes = new Set();
      for (let seed = 1; seed <= 10; seed++) {
        const { log } = await simulate(name, { seed, messages: 10, gap: 250, delays: "wild" });
        let before = cutOf(recordsOf(log)[0].processes.map((process) => `${process}:0`));
        for (const { line, initiator } of ofType(log, "claim")) {
          const after = cutOf(line);
          const moved = Object.keys(after).filter((process) => after[process] !== before[process]);
          expect(new Set(moved)).toEqual(dependencySet(messagesOf(log), before, after, initiator));
          sizes.add(moved.length);
          before = after;
        }
      }
      expect(sizes.size).toBeGreaterThan(4);
    });
});

test("no protocol is another under a new name", async () => {
  const runs = new Set();
  for (const { name } of protocols()) {
    const { log } = await simulate(name, { topology: "ring", messages: 20, gap: 150 });
    runs.add(log.slice(log.indexOf("\n")));
  }
  expect(runs.size).toBe(protocols().length);
});

describe("counterexamples", () => {
  const samples = readdirSync(sample("testbed")).filter((name) => /\.printed\./.test(name));

  test("every printed form has one", () => {
    const printed = protocols().filter(({ options }) => options.some(({ name }) => name === "printed"));
    expect(new Set(samples.map((name) => name.split(".")[0]))).toEqual(new Set(printed.map(({ name }) => name)));
  });

  test.each(samples)("%s breaks the printed form and not the repaired one", async (name) => {
    const script = sampleText(`testbed/${name}`);
    const [, spec, promise] = /^# (\S+) breaks (\S+)/.exec(script);
    expect((await simulate(spec, { script })).verdict.breaches.map((breach) => breach.promise)).toContain(promise);
    expect((await simulate(spec.replace(":printed", ""), { script })).verdict.breaches).toEqual([]);
  });
});

describe("hunt catches a planted fault", () => {
  test("Chandy-Lamport without FIFO", async () => {
    const { breach } = await caught("chandy-lamport", "consistent-lines", { fifo: false });
    expect(breach.witness.messages).toHaveLength(1);
  });

  test("an index protocol that checkpoints after delivery", async () => {
    const late = {
      ...builtIn("bcs"),
      process(self) {
        return {
          onBasic: () => self.checkpoint("permanent", { index: self.latest.index + 1 }),
          onSend: () => self.latest.index,
          onReceive(message) {
            self.deliver(message);
            if (message.piggyback > self.latest.index) self.checkpoint("forced", { index: message.piggyback });
          },
        };
      },
    };
    const { log } = await caught(late, "consistent-lines");
    expect(orphans(messagesOf(log), cutOf(ofType(log, "claim")[0].line))).toHaveLength(1);
  });

  test("a request that is not propagated", LONG, async () => {
    const shallow = tampered(builtIn("primary-secondary"), (self) => ({
      send: (to, body) => body.type === "primary" && self.send(to, body),
    }));
    await caught(shallow, "consistent-lines");
  });

  test("a promise of too much", LONG, async () => {
    await caught("uncoordinated", "no-useless", { promises: ["no-useless"] });
    await caught("koo-toueg", "non-blocking", { promises: ["non-blocking"] });
    await caught("bcs", "rdt", { promises: ["rdt"] });
    await caught("blocking-queue", "non-blocking", { promises: ["non-blocking"], stations: 0, crashEvery: 0 });
    await caught("ring-min-process", "minimum-process", { promises: ["minimum-process"] });
  });

  test("a commit that is never sent", LONG, async () => {
    const silent = tampered(builtIn("mutable"), (self) => ({
      send: (to, body) => body.type !== "commit" && self.send(to, body),
    }));
    await caught(silent, "terminates", { promises: [] });
  });
});
