import { readFileSync } from "node:fs";
import { join } from "node:path";
import Ajv from "ajv/dist/2020.js";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import {
  analyze,
  audit,
  breakpoint,
  check,
  convert,
  parseTrace,
  recover,
  toJunit,
  toSvg,
  watch,
} from "../../src/index.ts";
import { cutline, ROOT, sample, sampleText, scratch } from "../support/cli.js";
import { CrashWorld, crashStories } from "../support/crashes.js";
import { LONG, SEARCH } from "../support/depth.js";
import { withoutSources } from "../support/logs.js";
import { forAll } from "../support/worlds.js";

const good = sampleText("audit/recovery.good.jsonl");
const edited = (from, to) => parseTrace(good.replace(from, to));
const plus = (record) => parseTrace(`${good}${JSON.stringify({ time: 30, ...record })}\n`);

describe("against a brute force over every state that each process can reach", () => {
  test("recover finds the latest consistent state that checkpoints and logs allow", SEARCH, () =>
    forAll([crashStories], ({ count, replays, phases }) => {
      const world = new CrashWorld(count, replays);
      for (const phase of phases) {
        world.play(phase.steps);
        const [at, failing] = [world.time, world.failing(phase)];
        const best = world.best(failing, phase.hard);
        const result = recover(parseTrace(world.log()), { at, fail: failing.map((p) => `p${p}`), hard: phase.hard });
        expect(result.line).toEqual(best.map((state, p) => `p${p}:${state.number ?? "end"}`));
        expect(result.lostEvents).toBe(world.lostBy(best));
        world.recover(failing, phase.hard, best);
        expect(recover(parseTrace(world.log()), { at, fail: result.failed, hard: phase.hard }).line).toEqual(
          result.line,
        );
      }
    }),
  );

  test("audit accepts exactly the consistent restores, and measures how far they overshoot", SEARCH, async () => {
    const seen = new Set();
    await forAll([crashStories], async ({ count, replays, phases }) => {
      const world = new CrashWorld(count, replays);
      const expected = [];
      for (const phase of phases) {
        world.play(phase.steps);
        const failing = world.failing(phase);
        const states = world.choices(failing, phase.hard).map((all, p) => all.at(-1 - (phase.picks[p] % all.length)));
        const holds = world.isConsistent(states);
        const lostEvents = world.lostBy(states);
        const excessEvents = lostEvents - world.lostBy(world.best(failing, phase.hard));
        expected.push(holds ? { holds, lostEvents, excessEvents } : { holds, witness: { fault: "orphan" } });
        seen.add(holds ? `holds ${excessEvents > 0}` : "fails");
        world.recover(failing, phase.hard, states);
        if (!holds) break;
      }
      const trace = parseTrace(world.log());
      const result = await audit(trace);
      expect(result.recoveries).toMatchObject(expected);
      for (const format of ["jsonl", "csv"])
        expect(withoutSources((await audit(parseTrace(convert(trace, format)))).recoveries)).toEqual(
          withoutSources(result.recoveries),
        );
      expect(toSvg(trace)).not.toContain("NaN");
    });
    expect(seen).toEqual(new Set(["holds true", "holds false", "fails"]));
  });

  test("a causal breakpoint holds exactly what happened before its event", SEARCH, () =>
    forAll([crashStories, fc.nat()], ({ count, replays, phases }, pick) => {
      const world = new CrashWorld(count, replays);
      world.play(phases[0].steps);
      const all = world.alive.flat();
      if (all.length === 0) return;
      const event = all[pick % all.length];
      const past = new Set([event]);
      for (const each of past) {
        const own = world.alive[each.process];
        for (const earlier of [own[own.indexOf(each) - 1], each.send]) if (earlier) past.add(earlier);
      }
      const { stops } = breakpoint(parseTrace(world.log()), `${event.type}:${event.message}`);
      expect(stops.map(({ events }) => events)).toEqual(
        world.alive.map((own) => own.filter((e) => past.has(e)).length),
      );
    }),
  );
});

describe("the audit of a recovery", () => {
  test("a right one passes without any claim", async () => {
    const { verdict, recoveries } = await audit(parseTrace(good));
    expect(verdict).toBe("pass");
    expect(recoveries).toMatchObject([
      {
        name: "r1",
        crashed: ["bank"],
        redelivered: 1,
        restored: [
          { checkpoint: "bank:1", replayed: 1, lostEvents: 2, lostTime: 5, excessTime: 0 },
          { checkpoint: "shop:2", lostEvents: 1, lostTime: 12, excessEvents: 0, excessTime: 5 },
        ],
      },
    ]);
  });

  test.each([
    ["orphan", "refund", () => parseTrace(sampleText("audit/recovery.orphan.jsonl"))],
    ["orphan", "refund", () => edited(/.*"shop","type":"restore".*\n/, "")],
    ["orphan", "refund", () => plus({ process: "shop", type: "recv", peer: "bank", message: "refund" })],
    ["lost", "cancel", () => parseTrace(sampleText("audit/recovery.never-replayed.jsonl"))],
    ["duplicate", "cancel", () => plus({ process: "bank", type: "recv", peer: "shop", message: "cancel" })],
    ["duplicate", "order", () => plus({ process: "bank", type: "recv", peer: "shop", message: "order" })],
    ["unlogged", "order", () => edited(/.*"type":"log".*\n/, "")],
    ["wiped", undefined, () => edited('"time":1}', '"time":1,"storage":"volatile"}')],
  ])("%s: %s", async (fault, message, trace) => {
    const result = await audit(trace());
    const { witness } = result.recoveries[0];
    expect([result.verdict, witness.fault, witness.messages[0]?.message]).toEqual(["fail", fault, message]);
    expect(toJunit(result)).toContain('failures="1"');
  });

  test("a checkpoint on the host outlives a soft crash, and not a hard one", async () => {
    const onHost = good.replace('"time":1}', '"time":1,"storage":"host"}');
    expect((await audit(parseTrace(onHost))).verdict).toBe("pass");
    const hard = await audit(parseTrace(onHost.replace('"crash"', '"crash","hard":true')));
    expect(hard.recoveries[0].witness.fault).toBe("wiped");
  });

  test("a crash that is never restored cannot be decided", async () => {
    const { verdict, recoveries } = await audit(parseTrace(good.split("\n").slice(0, 12).join("\n")));
    expect([verdict, recoveries[0].holds]).toEqual(["fail", null]);
  });

  test("names, times and a single file are all optional", async () => {
    const bare = good.replaceAll(/,"name":"r1"|,"time":\d+/g, "");
    const files = ["shop", "bank"].map((name) => ({
      name: `${name}.jsonl`,
      content: bare.replaceAll(new RegExp(`^(?!{"process":"${name}").*\n`, "gm"), ""),
    }));
    const { recoveries } = await audit(parseTrace(files));
    expect(recoveries).toMatchObject([{ holds: true, lostEvents: 3, lostTime: null }]);
  });

  test("a claim is judged as the run stood, even on checkpoints that were undone", async () => {
    const holds = async (line) => (await audit(plus({ type: "claim", line }))).claims[0];
    expect((await holds(["bank:1", "shop:2"])).holds).toBe(true);
    expect((await holds(["bank:1", "shop:3"])).witness.text).toContain("refund is an orphan");
    const kept = `${sampleText("audit/recovery.orphan.jsonl")}{"type":"claim","line":["bank:end","shop:3"]}\n`;
    expect((await audit(parseTrace(kept))).claims[0].witness.text).toContain("undoes its send");
  });

  test.each([
    ['"checkpoint":2', '"checkpoint":9', "14:1: shop restores shop:9, which it has not taken"],
    ['"checkpoint":2', '"checkpoint":"bank:1"', "only a checkpoint of its own"],
    [',"checkpoint":2', "", 'has no "checkpoint"'],
    ['"replayed":1', '"replayed":5', "has received only 2 since"],
    ['"replayed":1', '"replayed":-1', "whole number"],
    ['"time":1}', '"time":1,"storage":"volatle"}', "did you mean volatile?"],
    ['"type":"restore"', '"type":"rollback"', "did you mean restore?"],
    [/$/, '{"process":"shop","type":"restore","checkpoint":3,"time":30}', "an earlier restore undid"],
    ['"checkpoint":2', '"checkpoint":"s9"', "it has no checkpoint with that label"],
  ])("%s as %s is refused", (from, to, message) => {
    expect(() => edited(from, to)).toThrow(message);
  });
});

describe("the other commands", () => {
  const later = plus({ process: "shop", type: "checkpoint" });

  test("analyse what survives, under the log's own ids", async () => {
    const { messages, recoveryLine } = await analyze(later);
    expect([messages, recoveryLine]).toEqual([2, ["bank:1", "shop:4"]]);
    await expect(check(later, ["shop:3"])).rejects.toThrow("undone by a restore");
    expect(() => parseTrace(good, { scheme: "paper" })).toThrow("its restores refer to its own checkpoints");
    const cwd = scratch({ "run.jsonl": convert(later, "jsonl") });
    expect(cutline(["batch", "run.jsonl", "--verify", "--out", "out", "--json"], { cwd }).json().verified).toBe(1);
  });

  test("the diagram has the crash, the restores and what they undid", () => {
    const svg = toSvg(later);
    const count = (text) => svg.split(text).length - 1;
    expect(["crash", "restore", "undone checkpoint"].map((kind) => count(`data-incident="${kind}"`))).toEqual([
      1, 2, 1,
    ]);
    expect(count('data-message="cancel"')).toBe(2);
    expect(svg).toContain('data-message="refund" data-role="undone"');
    expect(svg).toContain("undone by a restore");
  });

  test("watch ends with the audit's verdict", async () => {
    const log = sampleText("audit/recovery.orphan.jsonl");
    const told = [];
    for await (const event of watch([log], { name: "trace" })) told.push(event);
    expect(told.at(-1).audit).toEqual(await audit(parseTrace(log)));
    expect(cutline(["watch", "-"], { input: log }).status).toBe(1);
  });

  test("records and reports meet their schemas", LONG, () => {
    const ajv = new Ajv({ strictTypes: false });
    const schema = (name) => ajv.compile(JSON.parse(readFileSync(join(ROOT, `docs/schemas/${name}.json`), "utf8")));
    const [isRecord, isReport] = [schema("event-log"), schema("reports")];
    for (const line of good.trim().split("\n")) expect(isRecord(JSON.parse(line))).toBe(true);
    expect(isRecord({ type: "restore", process: "a" })).toBe(false);
    const file = sample("audit/recovery.orphan.jsonl");
    for (const command of [["audit"], ["recover"], ["recover", "--breakpoint", "recv:order"]])
      expect(isReport(cutline([command[0], file, "--json", ...command.slice(1)]).json()), ajv.errorsText()).toBe(true);
  });
});
