import fc from "fast-check";
import { expect, test } from "vitest";
import { analyze } from "../../src/analysis/analyze.ts";
import { lines } from "../../src/index.ts";
import { builtInRules } from "../../src/io/load-rules.ts";
import { Report } from "../../src/page/report.ts";
import { DARK, LIGHT } from "../../src/report/diagram/palette.ts";
import { payloadOf } from "../../src/report/html/contents.ts";
import { checkpointId } from "../../src/trace/names.ts";
import { InputError } from "../../src/trace/problems.ts";
import { CRITERIA, range } from "../support/oracle.js";
import { collect, forAll, traceOf, worlds } from "../support/worlds.js";

test("a partner is said to extend exactly if a listed global checkpoint contains the pair", async () => {
  const rules = builtInRules();
  const seen = { extending: 0, pairOnly: 0 };
  await forAll(
    [worlds, fc.constantFrom(...CRITERIA), fc.constantFrom(0.7, 0.9, 9)],
    async (world, criterion, share) => {
      const whole = traceOf(world);
      const analysis = await analyze(whole, rules, { ...world.options, count: false });
      const most = Math.floor((world.events.flat().length + analysis.checkpoints.taken) * share);
      let report;
      try {
        report = new Report(payloadOf(whole, rules, { analysis, name: "run" }, most));
      } catch (error) {
        fc.pre(!(error instanceof InputError));
        throw error;
      }
      const all = await collect(lines(whole, { ...world.options, criterion }));
      const { low, high } = report.bounds;
      const between = ([from, to]) => range(Math.max(0, to - from)).map((k) => from + k);
      for (const c of report.everyone.flatMap((p) => between([low[p], high[p] + 1]))) {
        const partners = await report.partners(c, criterion);
        for (const kind of Object.keys(seen)) {
          for (const d of partners[kind].flat().flatMap(between)) {
            const pair = [c, d].map((each) => checkpointId(report.trace, each));
            const fits = all.some((line) => pair.every((id) => line.includes(id)));
            expect(kind, `${pair}`).toBe(fits ? "extending" : "pairOnly");
            seen[kind]++;
          }
        }
      }
    },
    200,
  );
  expect(Math.min(seen.extending, seen.pairOnly)).toBeGreaterThan(100);
});

test.each([LIGHT, DARK])("no valid pair has a hue near the orphan's red", ({ pairs, alarm }) => {
  const hue = (colour) => {
    const [r, g, b] = [1, 3, 5].map((at) => Number.parseInt(colour.slice(at, at + 2), 16));
    return (Math.atan2(Math.sqrt(3) * (g - b), 2 * r - g - b) * 180) / Math.PI;
  };
  expect(new Set(pairs).size).toBe(10);
  for (const colour of pairs) expect(Math.abs(hue(colour) - hue(alarm)), colour).toBeGreaterThan(40);
});
