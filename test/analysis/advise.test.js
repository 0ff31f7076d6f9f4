import { readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, test, vi } from "vitest";
import { advised } from "../../src/analysis/advice/advise.ts";
import { Budget } from "../../src/analysis/advice/budget.ts";
import { solveExactly } from "../../src/analysis/advice/exact.ts";
import { knotsOf } from "../../src/analysis/advice/knots.ts";
import { Standing } from "../../src/analysis/advice/standing.ts";
import { advise, analyze, audit, convert, generate, parseTrace, readTrace, simulate } from "../../src/index.ts";
import { adviceText } from "../../src/report/text/advice.ts";
import { cutline, ROOT, sample, sampleText, scratch } from "../support/cli.js";
import { LONG, mostlyLong, SEARCH, seeded } from "../support/depth.js";
import { jobOf, jobs, part, worldOf } from "../support/jobs.js";
import * as oracle from "../support/oracle.js";
import { forAll, traceOf, worlds } from "../support/worlds.js";

const { range } = oracle;

/** `places` are pairs of a process and a position. */
function withPlaces(world, places) {
  const more = (p) => places.filter(([q]) => q === p).map(([, position]) => ({ position, added: true }));
  const checkpoints = world.checkpoints.map((list, p) => [...list, ...more(p)].sort((a, b) => a.position - b.position));
  return { ...world, checkpoints };
}

/** By the ids that they had before. A new one is `added`. */
function uselessWith(world, places) {
  const amended = withPlaces(world, places);
  return oracle.useless(amended).map((id) => {
    const p = world.names.indexOf(id.split(":")[0]);
    const checkpoint = amended.checkpoints[p][id.split(":")[1]];
    return checkpoint.added ? "added" : oracle.idOf(world, p, world.checkpoints[p].indexOf(checkpoint));
  });
}

function* subsets(items, size) {
  if (size === 0) return yield [];
  for (const [i, item] of items.entries())
    for (const rest of subsets(items.slice(i + 1), size - 1)) yield [item, ...rest];
}

/** Tries every set of positions between two events, the smallest first. */
function bruteForce(world) {
  const places = world.events.flatMap((events, p) =>
    range(events.length)
      .filter((at) => at > 0 && !events[at].joined && !world.checkpoints[p].some(({ position }) => position === at))
      .map((at) => [p, at]),
  );
  const incurable = uselessWith(world, places).filter((id) => id !== "added");
  for (let least = 0; ; least++)
    for (const chosen of subsets(places, least))
      if (`${uselessWith(world, chosen)}` === `${incurable}`) return { least, incurable };
}

/** A run with slow messages, so that Z-cycles abound. With `joining`, some events are one entry with the last. */
function tangled(seed, joining) {
  const [processes, messages] = seed % 2 ? [3, 4] : [2, 6];
  const text = generate({ processes, messages, delay: 20, scheme: "random:130", seed });
  const lines = text.trim().split("\n");
  const names = lines.map((line) => line.split(":")[0]);
  const coins = fc.sample(fc.boolean(), { seed, numRuns: 2 * processes * messages });
  const byName = new Map();
  const [events, checkpoints] = [names.map(() => []), names.map(() => [{ position: 0 }])];
  for (const [p, line] of lines.entries())
    for (const [type, , name] of line
      .split(":")
      .slice(1)
      .map((entry) => entry.split(","))) {
      const position = events[p].length;
      if (type === "ckpt") checkpoints[p].push({ position });
      else {
        const end = type === "send" ? { from: p, send: position } : { to: p, receive: position };
        byName.set(name, { ...byName.get(name), ...end });
        events[p].push({ joined: joining && coins.pop() && checkpoints[p].at(-1).position < position });
      }
    }
  const trace = parseTrace(text);
  const sameEntry = Uint8Array.from(events.flat(), ({ joined }) => joined);
  return {
    world: { names, events, checkpoints, messages: [...byName.values()] },
    trace: { ...trace, run: { ...trace.run, sameEntry } },
  };
}

function expectCure(world, advice, { incurable }) {
  const places = advice.add.map(({ process, position }) => [world.names.indexOf(process), position]);
  expect(uselessWith(world, places)).toEqual(incurable);
  expect(advice.incurable).toEqual(incurable);
  expect(places.filter(([p, at]) => world.events[p][at].joined)).toEqual([]);
}

async function byProgramAlone(trace) {
  const standings = knotsOf(trace).map((knot) => new Standing(knot));
  for (const standing of standings) await solveExactly(standing, [], new Budget(60));
  expect(standings.map(({ lowerBound }) => lowerBound)).toEqual(standings.map(({ cure }) => cure.length));
  return standings.reduce((sum, { cure }) => sum + cure.length, 0);
}

describe("against a brute force over all positions", () => {
  test.each([false, true])("tangled runs, with joined events: %s", LONG, async (joining) => {
    const seen = { several: 0, incurable: 0, open: 0 };
    for (const seed of range(seeded(120).numRuns)) {
      const { world, trace } = tangled(seed, joining);
      if (oracle.useless(world).length < 2) continue;
      const truth = bruteForce(world);
      const [full, hasty] = [await advise(trace), await advise(trace, { seconds: 0 })];
      for (const advice of [full, hasty]) expectCure(world, advice, truth);
      expect([full.add.length, full.lowerBound, full.optimal], `seed ${seed}`).toEqual([
        truth.least,
        truth.least,
        true,
      ]);
      expect(await byProgramAlone(trace)).toBe(truth.least);
      expect(hasty.lowerBound).toBeLessThanOrEqual(truth.least);
      expect(hasty.optimal).toBe(hasty.lowerBound === hasty.add.length);
      expect(full.witnesses.map(({ checkpoints }) => checkpoints[0])).toEqual(truth.incurable);
      for (const { messages } of full.witnesses) expectUnbreakable(world, messages);
      seen.several += truth.least > 1;
      seen.incurable += truth.incurable.length > 0;
      seen.open += !hasty.optimal;
    }
    expect(seen.several).toBeGreaterThan(2);
    expect(seen.open).toBeGreaterThan(2);
    expect(seen.incurable > 2).toBe(joining);
  });

  /** Wherever the cycle goes back along a process, it stays within one entry. */
  function expectUnbreakable(world, messages) {
    for (const [i, { from, sendEvent }] of messages.entries()) {
      if (i === 0) continue;
      expect(messages[i - 1].to).toBe(from);
      const between = world.events[world.names.indexOf(from)].slice(sendEvent, messages[i - 1].receiveEvent);
      expect(between.every(({ joined }) => joined)).toBe(true);
    }
  }

  test("runs with lost, control and self-addressed messages, under every scheme", SEARCH, () =>
    forAll(
      [worlds.filter(({ events, checkpoints }) => events.flat().length + checkpoints.flat().length <= 24)],
      async (world) => {
        const [truth, advice] = [bruteForce(world), await advise(traceOf(world))];
        expectCure(world, advice, truth);
        expect([advice.add.length, advice.optimal]).toEqual([truth.least, true]);
        const whole = { from: 0, to: Math.round(10 * traceOf(world).end) };
        expect(advice.before.meanLostTime).toBeCloseTo(oracle.metrics(world, whole).meanLostTime, 9);
      },
      120,
    ),
  );
});

describe("in an MPI job", () => {
  const all = worldOf(2);
  const [send, receive] = ["send", "receive"].map((deed) => (peer, tag) => [deed, all, peer, tag]);
  const saved = [["saved", "restart", undefined]];
  const answering = [[receive(0, 1)], saved, [send(0, 2)]];
  const text = (advice) =>
    adviceText(advice, "job", { kind: "inline" }, { width: 999, bold: String, cyan: String, dim: String });

  test("a send and a receive can be parted, unless they are one call", async () => {
    const apart = await advise(jobOf([[[send(1, 1)], [receive(1, 2)], saved], answering]));
    expect(apart).toMatchObject({ add: [{ process: "rank0", position: 1 }], incurable: [] });
    const joined = await advise(jobOf([[[send(1, 1), receive(1, 2)], saved], answering]));
    expect(joined).toMatchObject({ add: [], optimal: true, incurable: ["rank1:1"], after: { useless: 1 } });
    expect(text(joined)).toMatch(
      /rank1:1 stays useless\n(.*\n)+ +rank0 does its part of .* in one step\n +rank\d.log:1/,
    );
  });

  test("a place between collectives is told by their names", async () => {
    const barrier = [["enter"], ["leave", part("MPI_Barrier", all)]];
    const advice = await advise(
      jobOf([
        [barrier, barrier, saved],
        [barrier, saved, barrier],
      ]),
    );
    expect(text(advice)).toMatch(/rank0 +after MPI_Barrier .*call 1.* and before MPI_Barrier .*call 2/);
  });

  test("no place is inside a call, and only the incurable stay useless in the written trace", SEARCH, () =>
    forAll(
      [jobs],
      async ({ programs }) => {
        const trace = jobOf(programs);
        const advice = await advise(trace);
        for (const { after, before } of advice.add) expect(after.sources[0].line).toBeLessThan(before.sources[0].line);
        if (advice.checkpointSource !== "inline") return;
        const again = parseTrace(convert(advised(trace, advice).trace, "jsonl"));
        expect((await analyze(again, { count: false })).useless.length).toBe(advice.incurable.length);
      },
      100,
    ),
  );
});

describe("budgets", () => {
  const read = (name) => readTrace(join(ROOT, "test/fixtures/cases/advice", name));

  mostlyLong(1, [
    ["4x8.trace", 5],
    ["8x30.trace", 29],
  ])("%s needs %i, which every budget brackets", async (name, least) => {
    const trace = await read(name);
    expect(await advise(trace)).toMatchObject({
      add: { length: least },
      lowerBound: least,
      optimal: true,
      stoppedBy: null,
    });
    expect(await byProgramAlone(trace)).toBe(least);
    for (const seconds of [0, 1e-5, 1e-4, 3e-4, 1e-3, 1e-2]) {
      const advice = await advise(trace, { seconds });
      expect(advice.lowerBound).toBeLessThanOrEqual(least);
      expect(advice.add.length).toBeGreaterThanOrEqual(least);
      expect(advice.stoppedBy).toBe(advice.lowerBound < advice.add.length ? "work" : null);
      expect((await analyze(advised(trace, advice).trace, { count: false })).useless).toEqual([]);
    }
  });

  test("the same budget gives the same answer, and the clock says when it ends a search", LONG, async () => {
    const trace = parseTrace(generate({ processes: 30, messages: 20, scheme: "random:200" }));
    const first = await advise(trace, { seconds: 0.02 });
    expect(first.stoppedBy).toBe("work");
    expect(await advise(trace, { seconds: 0.02 })).toEqual(first);
    const clock = vi.spyOn(performance, "now").mockReturnValueOnce(0).mockReturnValue(1e9);
    const late = await advise(trace).finally(() => clock.mockRestore());
    expect(late).toMatchObject({ stoppedBy: "time", optimal: false, after: { useless: 0 } });
    await expect(advise(trace, { seconds: -1 })).rejects.toThrow("0 or more");
  });
});

describe("the trace with the additions", () => {
  test("keeps its restores, and the checkpoints that they go back to", async () => {
    let moved = 0;
    for (const seed of range(6)) {
      const options = { processes: 3, messages: 25, seed, crash: ["p1@500", "p2@900"] };
      const trace = parseTrace((await simulate(seed % 2 ? "uncoordinated" : "uncoordinated+causal", options)).log);
      const advice = await advise(trace);
      const again = parseTrace(convert(advised(trace, advice).trace, "jsonl"));
      const { checkpoints, metrics } = await analyze(again, { count: false });
      expect(checkpoints).toEqual({ taken: advice.before.checkpoints + advice.add.length, useless: 0 });
      expect(metrics.meanLostTime).toBeCloseTo(advice.after.meanLostTime, 6);
      const restores = ({ history }) => history.restores.map(({ event, position }) => [event, position]);
      expect(restores(again)).toEqual(restores(trace));
      moved += again.history.restores.some(({ checkpoint }, i) => checkpoint !== trace.history.restores[i].checkpoint);
    }
    expect(moved).toBeGreaterThan(0);
  });

  test("keeps claims and saved values on their checkpoints", async () => {
    const log = `${sampleText("domino.jsonl")}{"process":"server","type":"checkpoint","stock":7,"time":14}
{"type":"claim","name":"last","line":["client:3","server:3"]}\n`;
    const trace = parseTrace(log);
    const written = convert(advised(trace, await advise(trace)).trace, "jsonl");
    expect(written).toContain('"time":14,"stock":7');
    const [claim] = (await audit(parseTrace(written))).claims;
    expect(claim.holds).toBe(true);
    expect(claim.checkpoints).not.toEqual(["client:3", "server:3"]);
  });
});

describe("the command", () => {
  const DOMINO = sampleText("domino.jsonl");

  test("quotes the lines on both sides of each place, and draws the additions", () => {
    const cwd = scratch({ "run.jsonl": DOMINO });
    const { add, before, after } = cutline(["advise", "run.jsonl", "--json", "--svg", "a.svg"], { cwd }).json();
    expect([add.length, before.useless, after.useless]).toEqual([3, 3, 0]);
    expect(after.meanLostTime).toBeLessThan(before.meanLostTime);
    for (const place of add)
      for (const { message, sources } of [place.after, place.before]) {
        expect(sources).toMatchObject([{ file: "run.jsonl", text: DOMINO.split("\n")[sources[0].line - 1] }]);
        expect(JSON.parse(sources[0].text)).toMatchObject({ process: place.process, message: message.message });
      }
    const svg = readFileSync(join(cwd, "a.svg"), "utf8");
    expect([...svg.matchAll(/<title>(\S+) at \d+, added/g)].map(([, id]) => id)).toEqual(
      add.map((each) => each.checkpoint),
    );
    expect(svg).toContain(">added checkpoint<");
  });

  const CONTROL = `{"process":"server","type":"send","peer":"client","message":"ping","control":true,"time":15}\n`;
  mostlyLong(1, [
    ["cured.trace", DOMINO, /^client:/],
    ["cured.CSV", DOMINO, /^process,|^type,/],
    ["cured.log", DOMINO, /^\{/],
    ["names.trace", DOMINO.replaceAll("server", "10.0.0.1:80"), /^\{/],
    ["control.trace", DOMINO + CONTROL, /^\{/],
  ])("%s reads back with no useless checkpoint", (out, log, start) => {
    const cwd = scratch({ "run.jsonl": log });
    expect(cutline(["advise", "run.jsonl", "--out", out], { cwd }).status).toBe(0);
    expect(readFileSync(join(cwd, out), "utf8")).toMatch(start);
    expect(cutline(["analyze", out, "--json"], { cwd }).json().checkpoints).toEqual({ taken: 8, useless: 0 });
  });

  test("says that a scheme stands in for missing checkpoints, and writes those too", () => {
    const cwd = scratch();
    const run = cutline(["advise", sample("figure6.trace"), "--out", "a.trace", "--json"], { cwd });
    expect(run.stderr).toContain("no checkpoints of its own");
    const { checkpoints } = cutline(["analyze", "a.trace", "--json"], { cwd }).json();
    expect(checkpoints).toEqual({ taken: 14 + run.json().add.length, useless: 0 });
  });

  test("says what cannot be decided, and spares its input", () => {
    const cwd = scratch({ "run.jsonl": DOMINO.replace(/,"time":\d+/g, "") });
    expect(cutline(["advise", "run.jsonl"], { cwd }).stdout).toMatch(/mean time lost +cannot be decided +cannot be/);
    expect(cutline(["advise", "run.jsonl", "--out", "run.jsonl"], { cwd }).status).toBe(2);
    const vectors = cutline(["advise", sample("audit/vectors.good")]);
    expect([vectors.status, vectors.stderr]).toEqual([2, expect.stringContaining("cannot be decided")]);
  });
});
