import { expect, test } from "vitest";
import { pairs, parseTrace, points } from "../../src/index.ts";
import { sampleText } from "../support/cli.js";
import { collect } from "../support/worlds.js";

const trace = parseTrace(sampleText("figure6.trace"));

// With the paper's placement, checkpoint k stands at event k, and the paper's rules read that event's stamp.
const stamped = [...points(trace)].flatMap(([name, list], p) =>
  list.map((stamp, k) => ({ id: `${name}:${k + 1}`, p, stamp })),
);
const taken = stamped.flatMap((a) => stamped.filter((b) => b.p > a.p).map((b) => [a, b]));

test.each([
  ["Figure 11", "consistent", 0, (a, b) => a.stamp[a.p] > b.stamp[a.p] && a.stamp[b.p] < b.stamp[b.p]],
  ["Figure 13", "transitless", 24, (a, b) => a.stamp[a.p] >= b.stamp[b.p]],
  ["the first sentence of section 3.4", "transitless", 22, (a, b) => a.stamp[a.p] > b.stamp[a.p]],
  ["the general pattern of section 3.4", "transitless", 32, (a, b) => a.stamp[a.p] > b.stamp[b.p]],
])("the rule of %s disagrees with the definition of %s on %i of 64 pairs", async (_, criterion, wrong, printed) => {
  const holding = (await collect(pairs(trace, { criterion }))).map(String);
  expect(taken).toHaveLength(64);
  expect(taken.filter(([a, b]) => printed(a, b) !== holding.includes(`${a.id},${b.id}`))).toHaveLength(wrong);
});
