import { expect, test } from "vitest";
import { analyze, check, count, lines, parseTrace, recover } from "../../src/index.ts";
import { LONG } from "../support/depth.js";
import { range } from "../support/oracle.js";

const ROUNDS = 25_000;
const pingPong = [
  `a:${range(ROUNDS)
    .map((i) => `send,b,q${i},1:recv,b,r${i},3`)
    .join(":")}`,
  `b:${range(ROUNDS)
    .map((i) => `recv,a,q${i},${i === 0 ? 2 : 3}:send,a,r${i},1`)
    .join(":")}`,
].join("\n");

test("a domino of 100,000 events needs no deep stack", async () => {
  const trace = parseTrace(pingPong);
  const analysis = await analyze(trace);
  expect(analysis.recoveryLine).toEqual(["a:1", "b:0"]);
  expect(analysis.useless).toHaveLength(4 * ROUNDS - 2);
  expect(analysis.lines.consistent).toEqual({ exact: true, value: "2" });
  expect(analysis.findings[0].witness).toMatchObject({
    messages: { length: 1000 },
    text: expect.stringMatching(/the first 1000 are: .*\(\d+ more steps\)/),
  });
  expect(recover(trace).cascade).toHaveLength(2 * ROUNDS);
  expect((await check(trace, [`a:${2 * ROUNDS - 1}`])).witness.kind).toBe("z-cycle");
});

test("a chain of 100,000 events with a line after each is counted and listed", LONG, async () => {
  const trace = parseTrace(pingPong, { scheme: "every-event" });
  expect(await count(trace)).toEqual({ exact: true, value: `${4 * ROUNDS + 1}` });
  let listed = 0;
  for await (const _ of lines(trace)) listed++;
  expect(listed).toBe(4 * ROUNDS + 1);
});

test("processes that never communicate multiply, past the range of a double", async () => {
  const trace = parseTrace(
    range(400)
      .map((p) => `p${p}${":ckpt,1".repeat(9)}\n`)
      .join(""),
  );
  expect(await count(trace)).toEqual({ exact: true, value: `1${"0".repeat(400)}` });
});
