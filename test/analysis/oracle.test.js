import { alg, json } from "@dagrejs/graphlib";
import fc from "fast-check";
import { expect, test } from "vitest";
import { analyze, check, count, graph, lines, pairs, points, recover } from "../../src/index.ts";
import { depth, SEARCH } from "../support/depth.js";
import * as oracle from "../support/oracle.js";
import { parseId, replayMessage, replayPath } from "../support/replay.js";
import { collect, forAll, refOf, sorted, traceOf, worlds } from "../support/worlds.js";

const criteria = fc.constantFrom(...oracle.CRITERIA);
const picks = fc.array(fc.option(fc.nat(99), { freq: 2, nil: undefined }), { minLength: 4, maxLength: 4 });
const refs = (world, messages) => sorted(messages.map((m) => refOf(world, m)));

/** Some checkpoints in the window, by process. A pick above 94 is the live state, if the window reaches it. */
function choose(world, wanted) {
  return oracle
    .inWindow(world, world.window)
    .map((ks, p) => (wanted[p] > 94 && world.window.to === world.end ? "end" : ks[wanted[p] % ks.length]));
}
const chosenIds = (world, chosen) => chosen.flatMap((k, p) => (k === undefined ? [] : oracle.idOf(world, p, k)));

test("vector points", SEARCH, () =>
  forAll([worlds], async (world) => {
    expect([...points(traceOf(world)).values()]).toEqual(oracle.points(world));
  }),
);

test("pairs", SEARCH, () =>
  forAll([worlds, criteria], async (world, criterion) => {
    const expected = oracle.pairs(world, criterion, world.window).map((pair) => oracle.pairIds(world, pair));
    expect(await collect(pairs(traceOf(world), { ...world.options, criterion }))).toEqual(expected);
  }),
);

test("lines and their count, with and without chosen checkpoints", SEARCH, () =>
  forAll(
    [worlds, criteria, fc.option(picks, { freq: 2 })],
    async (world, criterion, wanted) => {
      const chosen = choose(world, wanted?.slice(0, 2) ?? []);
      const options = { ...world.options, criterion, containing: chosenIds(world, chosen) };
      const expected = oracle.lines(world, criterion, world.window, chosen).map((line) => oracle.idsOf(world, line));
      expect(await collect(lines(traceOf(world), options))).toEqual(expected);
      expect(await count(traceOf(world), options)).toEqual({ exact: true, value: `${expected.length}` });
    },
    500,
  ),
);

test("a count past its budget has bounds that hold the truth", SEARCH, async () => {
  let inexact = 0;
  await forAll([worlds, criteria], async (world, criterion) => {
    const truth = oracle.lines(world, criterion, world.window).length;
    const {
      exact,
      value,
      low = value,
      high = value,
    } = await count(traceOf(world), { ...world.options, criterion, budget: 1e-6 });
    inexact += !exact;
    expect(Number(low)).toBeLessThanOrEqual(truth);
    expect(Number(high)).toBeGreaterThanOrEqual(truth);
  });
  expect(inexact).toBeGreaterThan(depth(20));
});

test("analyze: counts, useless checkpoints, the recovery line and metrics", SEARCH, () =>
  forAll([worlds], async (world) => {
    const analysis = await analyze(traceOf(world), world.options);
    for (const criterion of oracle.CRITERIA) {
      expect(analysis.pairs[criterion]).toBe(oracle.pairs(world, criterion, world.window).length);
      expect(analysis.lines[criterion].value).toBe(`${oracle.lines(world, criterion, world.window).length}`);
    }
    expect(analysis.messages).toBe(oracle.applicationMessages(world).length);
    expect(analysis.useless).toEqual(oracle.useless(world));
    expect(analysis.recoveryLine).toEqual(oracle.idsOf(world, oracle.recovery(world, world.window.to).line));
    const measured = { ...analysis.metrics, worstLostTime: analysis.metrics.worstRollback.lostTime };
    for (const [key, value] of Object.entries(oracle.metrics(world, world.window)))
      expect(measured[key], key).toBeCloseTo(value, 9);
    const sentInWindow = (m) =>
      world.events[m.from][m.send].time >= world.window.from && world.events[m.from][m.send].time <= world.window.to;
    expect(analysis.metrics.controlMessages).toBe(world.messages.filter((m) => m.control && sentInWindow(m)).length);

    const { process, checkpoint, at, justBefore } = analysis.metrics.worstRollback;
    const p = world.names.indexOf(process);
    expect(checkpoint).toBe(
      oracle.idOf(world, p, oracle.recovery(world, Math.round(at * 10) - (justBefore ? 0.5 : 0)).line[p]),
    );
  }),
);

test("findings are complete, and each witness replays", async () => {
  const seen = new Set();
  await forAll(
    [worlds],
    async (world) => {
      const { findings } = await analyze(traceOf(world), { ...world.options, count: false, maxFindings: 1000 });
      const of = (rule) => findings.filter((finding) => finding.rule === rule);
      const messagesOf = (rule) =>
        refs(
          world,
          of(rule).map(({ witness }) => replayMessage(world, witness.messages[0])),
        );
      for (const { rule } of findings) seen.add(rule);
      const early = (m) =>
        m.receive !== undefined && world.events[m.to][m.receive].time < world.events[m.from][m.send].time;
      expect(messagesOf("never-received")).toEqual(
        refs(
          world,
          world.messages.filter((m) => m.receive === undefined),
        ),
      );
      expect(messagesOf("receive-before-send")).toEqual(refs(world, world.messages.filter(early)));

      const useless = oracle.useless(world);
      expect(of("useless-checkpoint").map(({ subject }) => subject)).toEqual(useless);
      for (const { subject, witness } of of("useless-checkpoint")) {
        const { start, end } = replayPath(world, witness, "consistent");
        expect([witness.kind, start.checkpoint, end.checkpoint]).toEqual(["z-cycle", subject, subject]);
        const [p, k] = parseId(world, subject);
        const bound = (others) => world.names.map((_, q) => (q === p ? k : others));
        expect(witness.messages.length).toBe(oracle.shortestPath(world, "consistent", bound(0), bound("end")));
      }

      const uselessStatesSkipped = (t) =>
        oracle.recovery(world, t).line.map((k, p) => {
          const skipped = world.checkpoints[p].filter(
            (c, index) => index > k && c.time <= t && useless.includes(oracle.idOf(world, p, index)),
          );
          return new Set(skipped.map((c) => c.position)).size;
        });
      const { from, to } = world.window;
      const moments =
        useless.length < 2
          ? []
          : [
              from,
              ...world.checkpoints
                .flat()
                .map((c) => c.time)
                .filter((t) => t > from && t <= to),
            ];
      const depth = Math.max(0, ...[...new Set(moments)].flatMap(uselessStatesSkipped));
      expect(of("domino-effect").map(({ message }) => Number(/\d+/.exec(message)))).toEqual(depth >= 2 ? [depth] : []);
      for (const { witness } of of("domino-effect")) {
        const { end } = replayPath(world, witness, "consistent");
        const [p, k] = parseId(world, end.checkpoint);
        const at = Math.round(/failure at ([\d.]+)/.exec(witness.text)[1] * 10);
        expect(k).toBe(world.checkpoints[p].findLastIndex((c) => c.time <= at));
      }
    },
    400,
  );
  expect(seen.size).toBe(5);
});

test("check: extendability, the earliest and latest lines, and a shortest witness", SEARCH, async () => {
  const kinds = new Set();
  await forAll(
    [worlds, criteria, picks],
    async (world, criterion, wanted) => {
      const chosen = choose(world, wanted);
      const ids = chosenIds(world, chosen);
      fc.pre(ids.length > 0);
      const result = await check(traceOf(world), ids, { ...world.options, criterion });
      const holding = oracle.lines(world, criterion, world.window, chosen);
      const { orphans, inTransit } = oracle.crossing(world, oracle.cutOf(world, chosen));
      expect(result.holds).toBe(holding.length > 0);
      expect([sorted(result.orphans), sorted(result.inTransit)]).toEqual([
        refs(world, orphans),
        refs(world, inTransit),
      ]);
      if (result.holds) {
        expect(result).toMatchObject({
          witness: null,
          earliest: oracle.idsOf(world, holding[0]),
          latest: oracle.idsOf(world, holding.at(-1)),
        });
        return;
      }
      const { witness } = result;
      const options = oracle.inWindow(world, world.window).map((ks, p) => (chosen[p] === undefined ? ks : [chosen[p]]));
      kinds.add(witness.kind);
      if (witness.kind === "window") expect(options[world.names.indexOf(witness.text.split(" ")[0])]).toEqual([]);
      else if (witness.kind === "messages") {
        const offending = [
          ...(criterion === "transitless" ? [] : orphans),
          ...(criterion === "consistent" ? [] : inTransit),
        ];
        expect(offending.length).toBeGreaterThan(0);
        expect(
          refs(
            world,
            witness.messages.map((said) => replayMessage(world, said)),
          ),
        ).toEqual(refs(world, offending));
      } else {
        const [low, high] = [options.map((ks) => ks[0]), options.map((ks) => ks.at(-1))];
        const { start, end } = replayPath(world, witness, criterion);
        expect(oracle.idsOf(world, low)).toContain(start.checkpoint);
        if (end) expect(oracle.idsOf(world, high)).toContain(end.checkpoint);
        for (const { checkpoint, because } of end ? [start, end] : [start])
          expect(because === "chosen").toBe(ids.includes(checkpoint));
        expect(witness.messages.length).toBe(oracle.shortestPath(world, criterion, low, high));
      }
    },
    1500,
  );
  expect([...kinds].sort()).toEqual(["messages", "s-path", "tau-path", "window", "z-cycle", "z-path"]);
});

test("recover: the line, its reasons, its costs and the garbage", SEARCH, () =>
  forAll(
    [worlds, fc.option(fc.subarray([0, 1, 2, 3]))],
    async (world, some) => {
      const t = world.window.to;
      const failing = (some ?? [0, 1, 2, 3]).filter((p) => p < world.names.length);
      const result = recover(traceOf(world), {
        at: t / 10,
        fail: some ? failing.map((p) => world.names[p]) : undefined,
      });
      const { line, cut } = oracle.recovery(world, t, failing);
      expect(result.line).toEqual(oracle.idsOf(world, line));

      const live = world.names.map((_, p) => oracle.livePosition(world, p, t));
      const { inTransit } = oracle.crossing(world, cut);
      const arrived = (m) => m.receive < live[m.to];
      const undone = oracle.applicationMessages(world).filter((m) => m.send >= cut[m.from] && m.send < live[m.from]);
      expect(sorted(result.undone)).toEqual(refs(world, undone));
      expect(sorted(result.lost)).toEqual(refs(world, inTransit.filter(arrived)));
      expect(sorted(result.delayed)).toEqual(
        refs(
          world,
          inTransit.filter((m) => !arrived(m)),
        ),
      );
      expect(sorted(result.replay)).toEqual(
        refs(
          world,
          inTransit.filter((m) => line[m.to] !== "end"),
        ),
      );

      expect(result.rollbacks.map((r) => r.checkpoint)).toEqual(result.line.filter((id) => !id.endsWith(":end")));
      for (const rollback of result.rollbacks) {
        const [p, k] = parseId(world, rollback.checkpoint);
        expect(rollback).toMatchObject({
          failed: failing.includes(p),
          lostTime: (t - world.checkpoints[p][k].time) / 10,
          lostEvents: world.events[p].slice(cut[p], live[p]).filter((event) => !event.message.control).length,
          skipped: world.checkpoints[p].findLastIndex((c) => c.time <= t) - k,
        });
        expect(rollback.orphan === null).toBe(rollback.failed && rollback.skipped === 0);
      }

      // Applying the cascade in order, each step's message is an orphan when its turn comes, and the line results.
      const state = live.map((position, p) =>
        failing.includes(p) ? world.checkpoints[p].findLast((c) => c.time <= t).position : position,
      );
      for (const { checkpoint, orphan } of result.cascade) {
        const message = replayMessage(world, orphan);
        expect(oracle.crossing(world, state).orphans).toContain(message);
        expect(checkpoint).toBe(orphan.receivedAfter);
        state[message.to] = oracle.positionOf(world, ...parseId(world, checkpoint));
      }
      expect(state).toEqual(cut);

      const floor = oracle.recovery(world, t).line;
      expect(result.garbage).toEqual(
        floor.flatMap((k, p) =>
          oracle
            .range(k)
            .slice(1)
            .map((index) => oracle.idOf(world, p, index)),
        ),
      );
    },
    400,
  ),
);

test("the exported graph's closed sets are the lines", SEARCH, () =>
  forAll(
    [worlds, criteria],
    async (world, criterion) => {
      const exported = json.read(JSON.parse(JSON.stringify(graph(traceOf(world), { criterion }))));
      const everything = { from: 0, to: world.end };
      const closed = oracle.product(oracle.inWindow(world, everything)).filter((line) => {
        const reached = (id) => parseId(world, id)[1] <= line[parseId(world, id)[0]];
        return alg.preorder(exported, oracle.idsOf(world, line)).every(reached);
      });
      expect(closed).toEqual(oracle.lines(world, criterion, everything));
    },
    60,
  ),
);
