import fc from "fast-check";
import { expect, test } from "vitest";
import { count as countWith } from "../../src/analysis/count/count.ts";
import { alone } from "../../src/analysis/count/crew.ts";
import { groupsBetween } from "../../src/analysis/count/groups.ts";
import { partsOf } from "../../src/analysis/count/parts.ts";
import { piecesOf } from "../../src/analysis/count/pieces.ts";
import { posetOf } from "../../src/analysis/count/poset.ts";
import { partJobs, sweepPart, totalOf } from "../../src/analysis/count/shared-sweep.ts";
import { sweep } from "../../src/analysis/count/sweep.ts";
import { extremeLines } from "../../src/analysis/graph/propagation.ts";
import { count, generate, parseTrace } from "../../src/index.ts";
import { threadCrew } from "../../src/io/crew.ts";
import { builtInRules } from "../../src/io/load-rules.ts";
import { boundsOf, windowOf } from "../../src/trace/window.ts";
import { depth, LONG, SEARCH } from "../support/depth.js";
import * as oracle from "../support/oracle.js";
import { forAll, traceOf, worlds } from "../support/worlds.js";

function groupsOf(trace, criterion) {
  const extremes = extremeLines(trace, criterion, boundsOf(trace, windowOf(trace, {})));
  return groupsBetween(trace, criterion, extremes);
}
const swept = (group) => sweep(posetOf(group), { steps: 1e12, ahead: group.size }, () => true);
const sum = (counts) => counts.reduce((a, b) => a + b, 0n);
const byParts = (most) => (group) => sum(partsOf(group, most).map(swept));
const byPieces = (group) => sum(piecesOf(group, 0).map(({ group, times }) => swept(group) * BigInt(times)));

test("the parts of a count, and its pieces, add up to the oracle's count", SEARCH, () =>
  forAll(
    [worlds, fc.constantFrom(...oracle.CRITERIA), fc.integer({ min: 1, max: 9 })],
    (world, criterion, most) => {
      const truth = BigInt(oracle.lines(world, criterion, { from: -Infinity, to: Infinity }).length);
      const groups = groupsOf(traceOf(world), criterion);
      for (const counter of [byParts(most), byPieces])
        expect(groups.map(counter).reduce((a, b) => a * b, 1n)).toBe(truth);
    },
    400,
  ),
);

/** Rounds on a ring of three. A way says which processes take their two messages out of order. Then all meet at the first. */
function rounds(ways) {
  const lines = [0, 1, 2].map((p) => [`p${p}`]);
  const send = (p, to, name) => lines[p].push(`send,p${to},${name},1`);
  const receive = (p, from, name) => lines[p].push(`recv,p${from},${name},1`);
  for (const [round, way] of ways.entries()) {
    for (const p of [0, 1, 2]) {
      for (const n of [0, 1]) send(p, (p + 1) % 3, `m${round}-${p}-${n}`);
      for (const n of [0, 1]) receive(p, (p + 2) % 3, `m${round}-${(p + 2) % 3}-${n ^ ((way >> p) & 1)}`);
    }
    for (const step of [0, 1]) {
      for (const p of [1, 2]) {
        const [from, to] = step === 0 ? [p, 0] : [0, p];
        send(from, to, `meet${round}-${from}-${to}`);
        receive(to, from, `meet${round}-${from}-${to}`);
      }
    }
  }
  return parseTrace(lines.map((line) => line.join(":")).join("\n"));
}

test("pieces that look alike are counted once only if they are alike", SEARCH, async () => {
  let repeats = 0;
  await forAll(
    [fc.array(fc.nat(7), { minLength: 2, maxLength: 20 }), fc.constantFrom(...oracle.CRITERIA)],
    (ways, criterion) => {
      for (const group of groupsOf(rounds(ways), criterion)) {
        expect(byPieces(group)).toBe(swept(group));
        repeats += piecesOf(group, 0).some(({ group, times }) => times > 1 && group.size > 1);
      }
    },
    200,
  );
  expect(repeats).toBeGreaterThan(depth(50));
});

test("a long job that repeats its steps is counted exactly within a budget that is far less than its length", async () => {
  const trace = rounds(Array(3000).fill(5));
  const [group] = groupsOf(trace, "consistent");
  expect(await count(trace, { budget: 0.2 })).toEqual({ exact: true, value: `${swept(group)}` });
});

test("whether the parts fit a budget does not depend on the order in which they are done", SEARCH, () => {
  const [group] = groupsOf(parseTrace(generate({ processes: 20, seed: 2 })), "consistent");
  const inOrder = (steps, reorder) =>
    totalOf(
      reorder(partJobs(group, 1e9)).map((job) => sweepPart({ ...job, steps })),
      steps,
    );
  const { lines, spent } = inOrder(1e9, (jobs) => jobs);
  expect(lines).toBe(swept(group));
  for (const reorder of [(jobs) => jobs, (jobs) => jobs.toReversed()]) {
    expect(inOrder(spent, reorder).lines).toBe(lines);
    expect(inOrder(spent - 1, reorder).lines).toBeUndefined();
  }
});

test("once a part gives up, the others spend nothing", () => {
  const [group] = groupsOf(parseTrace(generate({ processes: 8, seed: 2 })), "consistent");
  const [first, second] = partJobs(group, 1e9);
  expect(sweepPart({ ...first, steps: 1 }).lines).toBeUndefined();
  expect(sweepPart(second)).toEqual({ lines: undefined, spent: 0 });
});

test(
  "a count past the default budget is the same on one core and on several",
  LONG,
  async () => {
    const trace = parseTrace(generate({ processes: 30, peers: 10, seed: 3 }));
    const truth = `${groupsOf(trace, "consistent").reduce((all, group) => all * swept(group), 1n)}`;
    for (const crew of [alone, threadCrew(3)]) {
      const kinds = new Set();
      const spy = (jobs, long) => kinds.add(jobs[0].kind) && crew(jobs, long);
      expect(await countWith(trace, builtInRules(), { budget: 1000 }, spy)).toEqual({ exact: true, value: truth });
      expect([...kinds]).toEqual(["tally", "part"]);
    }
  },
  120_000,
);
