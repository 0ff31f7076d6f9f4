import fc from "fast-check";
import { expect, test } from "vitest";
import { traceText } from "../../src/formats/text/write.ts";
import { analyze, generate, parseRules, parseTrace } from "../../src/index.ts";
import { generateTrace, TOPOLOGIES } from "../../src/trace/generate.ts";
import { cutline } from "../support/cli.js";
import { mostlyLong, SEARCH } from "../support/depth.js";
import { forAll, traceOf, worlds } from "../support/worlds.js";

const sendsOf = (text) =>
  text
    .trim()
    .split("\n")
    .map((line) =>
      line
        .split(":")
        .map((entry) => entry.split(","))
        .filter(([kind]) => kind === "send")
        .map(([, peer, name]) => ({ peer, name })),
    );

const shapes = fc.record({
  processes: fc.integer({ min: 2, max: 7 }),
  messages: fc.nat(12),
  topology: fc.constantFrom(...TOPOLOGIES),
  delay: fc.constantFrom(1, 20, 300),
  fifo: fc.boolean(),
  scheme: fc.constantFrom("paper", "before-receive", "periodic:33.3", "random:40"),
  seed: fc.nat(),
});

const OVERTAKEN = parseRules(
  JSON.stringify({
    name: "overtaken",
    conditions: { all: [{ fact: "message", path: "overtaken", operator: "equal", value: true }] },
    event: { type: "finding", params: { severity: "info", message: "" } },
  }),
);

test("a generated run has its shape, and reads back as the same trace", SEARCH, async () => {
  let overtaking = 0;
  await forAll(
    [shapes],
    async (shape) => {
      const text = generate(shape);
      const n = shape.processes;
      const allowed =
        { ring: (p, q) => (p + 1) % n === q || (q + 1) % n === p, star: (p, q) => (p === 0) !== (q === 0) }[
          shape.topology
        ] ?? ((p, q) => p !== q);
      for (const [p, sends] of sendsOf(text).entries())
        expect(sends.filter(({ peer }) => allowed(p, peer.slice(1) - 1))).toHaveLength(shape.messages);
      const direct = generateTrace(shape);
      const read = parseTrace(text);
      expect({ ...read.run, end: 0 }).toEqual({ ...direct.run, end: 0 });
      if (text.includes("ckpt"))
        expect([read.checkpoints.position, read.checkpoints.time]).toEqual([
          direct.checkpoints.position,
          direct.checkpoints.time,
        ]);

      const totals = Object.fromEntries(
        (await analyze(read, { rules: OVERTAKEN, count: false })).findingTotals.map(({ rule, count }) => [rule, count]),
      );
      expect(totals).toMatchObject({
        "never-received": 0,
        "receive-before-send": 0,
        ...(shape.fifo && { overtaken: 0 }),
      });
      overtaking += totals.overtaken;
    },
    120,
  );
  expect(overtaking).toBeGreaterThan(0);
});

test("the default is the paper's shape, and a seed fixes the sends whatever the delay", () => {
  const sends = sendsOf(cutline(["generate"]).stdout);
  expect(sends.map((list) => list.length)).toEqual(Array(50).fill(20));
  expect(Math.max(...sends.map((list) => new Set(list.map(({ peer }) => peer)).size))).toBe(10);
  expect(sendsOf(generate({ delay: 200, fifo: true, scheme: "random:70" }))).toEqual(sends);
  expect(sendsOf(generate({ seed: 2 }))).not.toEqual(sends);
});

test("written text reads back as the same trace", SEARCH, () =>
  forAll(
    [worlds],
    async (world) => {
      const trace = traceOf(world);
      const again = parseTrace([...traceText(trace, true)].join(""), {
        control: /^ctl$/,
        scheme: world.checkpoints.flat().length > world.names.length ? undefined : "periodic:1000",
      });
      expect([again.run.time, again.run.partner, again.checkpoints.position, again.checkpoints.time]).toEqual([
        trace.run.time,
        trace.run.partner,
        trace.checkpoints.position,
        trace.checkpoints.time,
      ]);
    },
    100,
  ),
);

mostlyLong(2, [
  ["--processes 1", "from 2 to 10000"],
  ["--processes 4 --peers 4", "peers must be a whole number from 1 to 3"],
  ["--processes 1000 --messages 1000000", "messages must be a whole number from 0 to 25000"],
  ["--topology rign", "did you mean ring?"],
  ["--topology ring --peers 3", "random topology only"],
  ["--scheme random", "needs a mean gap"],
  ["--delay 0", "the delay must be"],
])("generate %s is refused", (args, cause) => {
  expect(cutline(["generate", ...args.split(" ")])).toMatchObject({
    status: 2,
    stdout: "",
    stderr: expect.stringContaining(cause),
  });
});
