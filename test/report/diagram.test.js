import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { analyze } from "../../src/analysis/analyze.ts";
import { check } from "../../src/analysis/check.ts";
import { PairVerdicts } from "../../src/analysis/pairs/verdicts.ts";
import * as library from "../../src/index.ts";
import { builtInRules } from "../../src/io/load-rules.ts";
import { Report } from "../../src/page/report.ts";
import { axisProblem, causalLayout, timeLayout } from "../../src/report/diagram/layout.ts";
import { payloadOf } from "../../src/report/html/contents.ts";
import { decodePayload, encodePayload } from "../../src/report/html/payload.ts";
import { checkpointId, findCheckpoints, lineIds, messageRef } from "../../src/trace/names.ts";
import { pointAt, stampsOf } from "../../src/trace/points.ts";
import { InputError } from "../../src/trace/problems.ts";
import { boundsOf } from "../../src/trace/window.ts";
import { cutline, ROOT, sample, scratch } from "../support/cli.js";
import { depth, mostlyLong, SEARCH } from "../support/depth.js";
import * as oracle from "../support/oracle.js";
import { forAll, traceOf, worlds } from "../support/worlds.js";

const rules = builtInRules();

test("no arrow points backwards, and each lane keeps its order", SEARCH, () =>
  forAll([worlds, fc.constantFrom(3, 100, 5000)], async (world, scale) => {
    const trace = traceOf(world);
    const { firstEvent } = trace.run;
    for (const layout of [causalLayout(trace), ...(axisProblem(trace) ? [] : [timeLayout(trace, scale)])]) {
      for (const m of world.messages.filter(({ receive }) => receive !== undefined)) {
        expect(layout.event[firstEvent[m.to] + m.receive]).toBeGreaterThanOrEqual(
          layout.event[firstEvent[m.from] + m.send],
        );
      }
      world.names.forEach((_, p) => {
        const checkpointsAt = (position) =>
          world.checkpoints[p].flatMap((c, k) =>
            c.position === position ? layout.checkpoint[trace.checkpoints.first[p] + k] : [],
          );
        const lane = [
          ...world.events[p].flatMap((_, e) => [...checkpointsAt(e), layout.event[firstEvent[p] + e]]),
          ...checkpointsAt(world.events[p].length),
          layout.end,
        ];
        expect(lane).toEqual([...new Set(lane)].sort((a, b) => a - b));
      });
    }
  }),
);

test("a diagram has every message and checkpoint, at finite places", SEARCH, () =>
  forAll(
    [worlds, fc.constantFrom(...oracle.CRITERIA)],
    async (world, criterion) => {
      const trace = traceOf(world);
      const last = world.checkpoints.slice(0, 2).map((list, p) => oracle.idOf(world, p, list.length - 1));
      for (const show of [
        undefined,
        library.recover(trace, { fail: ["p1"] }),
        await library.check(trace, last, { criterion }),
      ]) {
        const svg = library.toSvg(trace, { show, points: true });
        expect(svg).not.toMatch(/NaN|Infinity|undefined/);
        expect(svg.match(/data-message=/g) ?? []).toHaveLength(world.messages.length);
        expect(svg.match(/data-checkpoint=/g)).toHaveLength(world.checkpoints.flat().length);
      }
      expect(library.toSvg(trace, world.options)).not.toMatch(/NaN|Infinity|undefined/);
    },
    80,
  ),
);

test("a page that holds an excerpt answers as the whole trace does, or says that it cannot", SEARCH, async () => {
  const seen = { smaller: 0, undecided: 0 };
  const picks = fc.array(fc.option(fc.nat(99), { nil: undefined }), { minLength: 4, maxLength: 4 });
  await forAll(
    [worlds, fc.integer({ min: 30, max: 99 }), fc.constantFrom(...oracle.CRITERIA), picks],
    async (world, percent, criterion, wanted) => {
      const whole = traceOf(world);
      const analysis = await analyze(whole, rules, { ...world.options, count: false });
      let payload;
      try {
        const marks = world.events.flat().length + analysis.checkpoints.taken;
        payload = payloadOf(whole, rules, { analysis, name: "run" }, Math.floor((marks * percent) / 100));
      } catch (error) {
        fc.pre(!(error instanceof InputError));
        throw error;
      }
      const page = new Report(decodePayload(encodePayload(payload)));
      const { trace, stamps, useless, exhibits } = page.data;
      seen.smaller += trace.run.kind.length < whole.run.kind.length;

      const listed = (from, verdicts) =>
        [...verdicts.list(criterion)].map((pair) => pair.map((c) => checkpointId(from, c)));
      expect(listed(trace, await page.verdicts())).toEqual(
        listed(whole, await PairVerdicts.decide(whole, boundsOf(whole, analysis.window), rules, [criterion])),
      );
      const ids = oracle
        .inWindow(world, world.window)
        .flatMap((ks, p) =>
          ks[wanted[p] % ks.length] === undefined ? [] : oracle.idOf(world, p, ks[wanted[p] % ks.length]),
        );
      for (const id of ids) {
        const [[here], [there]] = [trace, whole].map((from) => findCheckpoints(from, [id]));
        expect(pointAt(trace, stamps, here)).toEqual(pointAt(whole, stampsOf(whole.run), there));
        expect(useless[here] === 1).toBe(analysis.useless.includes(id));
      }
      const verdict = async (from) => {
        const { witness, ...rest } = await check(from, rules, ids, { ...world.options, criterion });
        return { ...rest, witness: witness?.text };
      };
      if (ids.length > 0) expect(await verdict(trace)).toEqual(await verdict(whole));

      const failing = oracle.range(world.names.length).filter((p) => wanted[p] !== undefined);
      for (const t of [world.window.from, world.window.to]) {
        const failure = page.failure(t / 10, failing);
        seen.undecided += failure === undefined;
        if (failure)
          expect(lineIds(trace, failure.line)).toEqual(oracle.idsOf(world, oracle.recovery(world, t, failing).line));
      }
      for (const [i, { witness }] of analysis.findings.entries()) {
        expect(witness.messages).toMatchObject(
          exhibits[i].overlay.messages.map(({ send }) => messageRef(trace.run, send)),
        );
      }
    },
    400,
  );
  expect(seen.smaller).toBeGreaterThan(depth(40));
  expect(seen.undecided).toBeGreaterThan(0);
});

test("check and recover draw their own result", () => {
  const cwd = scratch();
  const roles = (file) =>
    [...readFileSync(join(cwd, file), "utf8").matchAll(/data-message="(\w+)" data-role="([\w-]+)"/g)]
      .map((match) => match.slice(1).join(" "))
      .sort();
  expect(cutline(["check", sample("zigzag.trace"), "a:1", "c:1", "--svg", "no.svg"], { cwd }).status).toBe(1);
  expect(roles("no.svg")).toEqual(["m1 orphan", "m2 orphan"]);
  expect(
    cutline(["recover", sample("overtaken-and-lost.trace"), "--at", "8.5", "--fail", "b", "--svg", "r.svg"], { cwd })
      .status,
  ).toBe(0);
  expect(roles("r.svg")).toEqual(["m1 in-transit", "m2 plain", "m3 in-transit"]);
});

mostlyLong(2, [
  [["--svg", "run.trace"], "is an input"],
  [["--html", "run.trace"], "is an input"],
  [["--svg", "x", "--html", "./x"], "name one file"],
  [["--points"], "add --svg"],
  [["--svg", "x", "--html", "y", "--scheme", "periodic:0.001"], "choose a window"],
])("analyze %j is refused, and nothing is written", (args, cause) => {
  const cwd = scratch({ "run.trace": "a:ckpt,20\n" });
  expect(cutline(["analyze", "run.trace", ...args], { cwd })).toMatchObject({
    status: 2,
    stderr: expect.stringContaining(cause),
  });
  expect(readdirSync(cwd)).toEqual(["run.trace"]);
});

test("the README's picture is what the tool draws", async () => {
  await expect(library.toSvg(await library.readTrace(sample("figure6.trace")))).toMatchFileSnapshot(
    join(ROOT, "docs/figure6.svg"),
  );
});
