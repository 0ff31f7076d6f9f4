import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { rounded } from "../../src/analysis/count/result.ts";
import { count, generate, lines, parseTrace, readTrace } from "../../src/index.ts";
import { cutline, ROOT } from "../support/cli.js";
import { depth, LONG, SEARCH } from "../support/depth.js";
import * as oracle from "../support/oracle.js";
import { collect, forAll, traceOf, worlds } from "../support/worlds.js";

const LARGE = join(ROOT, "test/fixtures/cases/counts/50x20.trace");
const covers = ({ low, high }, truth) => Number(low) <= Number(truth) && Number(truth) <= Number(high);

test("where the beam holds every partial line, the estimate is the oracle's count", SEARCH, () =>
  forAll(
    [worlds, fc.constantFrom(...oracle.CRITERIA)],
    async (world, criterion) => {
      const truth = oracle.lines(world, criterion, world.window).length;
      const result = await count(traceOf(world), { ...world.options, criterion, estimate: true, budget: 20 });
      expect(result.value).toBe(`${truth}`);
      if (truth > 1) expect(result.method).toBe("estimate");
    },
    80,
  ),
);

test("the sweep equals listing on runs too wide for the oracle", SEARCH, async () => {
  for (const seed of oracle.range(depth(12))) {
    const trace = parseTrace(generate({ processes: 6, messages: 3, peers: 1 + (seed % 3), seed }));
    const criterion = oracle.CRITERIA[seed % 3];
    expect(await count(trace, { criterion })).toEqual({
      exact: true,
      value: `${(await collect(lines(trace, { criterion }))).length}`,
    });
  }
});

test("where it must sample, it is unbiased and its interval covers the exact count", LONG, async () => {
  const ratios = [];
  let [covered, sampled] = [0, 0];
  for (const seed of oracle.range(60)) {
    const trace = parseTrace(generate({ processes: 12, seed }));
    const options = {
      criterion: oracle.CRITERIA[seed % 2],
      ...[{}, { from: 100, to: 700 }, { containing: ["p1:0"] }][seed % 3],
    };
    const truth = await count(trace, options);
    const estimate = await count(trace, { ...options, estimate: true, budget: 1, seed });
    expect([truth.exact, estimate.method]).toEqual([true, "estimate"]);
    ratios.push(estimate.value / truth.value);
    covered += covers(estimate, truth.value);
    sampled += Math.abs(ratios.at(-1) - 1) > 0.01;
  }
  expect(sampled).toBeGreaterThan(20);
  expect(covered).toBeGreaterThanOrEqual(54);
  expect(ratios.reduce((a, b) => a + b) / ratios.length).toBeCloseTo(1, 1);
});

test("the paper's size is estimated within 5%, marked in text and JSON, and the same each time", LONG, async () => {
  const json = cutline(["count", LARGE, "--json"]).json();
  expect(json).toMatchObject({ exact: false, method: "estimate", ...(await count(await readTrace(LARGE))) });
  expect(Math.abs(json.value / 1.0527e25 - 1)).toBeLessThan(0.05);
  expect(cutline(["count", LARGE]).stdout).toBe(`about ${json.value} (estimate; 95%: ${json.low} to ${json.high})\n`);
});

test("an estimate past the range of a double stays finite", async () => {
  const trace = parseTrace(
    oracle
      .range(400)
      .map((p) => `p${p}${":ckpt,1".repeat(9)}\n`)
      .join(""),
  );
  expect(await count(trace, { estimate: true, budget: 50 })).toMatchObject({
    method: "estimate",
    value: "1.00e400",
    low: "9.99e399",
    high: "1.01e400",
  });
});

test("samples that disagree widely give bounds, not an estimate", LONG, async () => {
  expect(await count(parseTrace(generate({ processes: 200 })), { criterion: "transitless" })).toMatchObject({
    method: "bounds",
  });
});

// A beam that follows its guess alone loses one region of this run in every sample, and gives a tenth of the count.
// The count is too large to find exactly. 2.7e41 is a far wider beam's, with the processes in another order.
test("a region that the guess undervalues is not lost", async () => {
  const trace = parseTrace(generate({ processes: 100, delay: 60, seed: 9 }));
  const result = await count(trace, { criterion: "transitless", estimate: true, budget: 60 });
  expect(result.method).toBe("estimate");
  expect(covers(result, 2.7e41)).toBe(true);
});

test("rounding never moves a bound inwards", () => {
  expect(["down", "nearest", "up"].map((direction) => rounded(9_994_000n, direction))).toEqual([
    "9.99e6",
    "9.99e6",
    "1.00e7",
  ]);
  expect(rounded(1_230_000n, "up")).toBe("1.23e6");
});
