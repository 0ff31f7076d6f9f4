// The audit takes short cuts through long logs. Here each is compared with the plain search that it stands in for.
import { expect, test } from "vitest";
import { rollBack } from "../../src/analysis/failure.ts";
import { chainOf, extremeLines, latestLine } from "../../src/analysis/graph/propagation.ts";
import { Crossings } from "../../src/audit/cuts/crossings.ts";
import { LineFinder } from "../../src/audit/cuts/line-finder.ts";
import { MovingView } from "../../src/audit/cuts/moving-view.ts";
import { Docket } from "../../src/audit/doubts/docket.ts";
import { skippedThreats } from "../../src/audit/doubts/skipped.ts";
import { Case } from "../../src/audit/doubts/threat.ts";
import { between } from "../../src/audit/live/between.ts";
import { LivePeers } from "../../src/audit/live/peers.ts";
import { analyze, audit, convert, generate, parseTrace, watch } from "../../src/index.ts";
import { Aliases } from "../../src/trace/aliases.ts";
import { viewOf } from "../../src/trace/history/view.ts";
import { APPLICATION, initialLine, NONE } from "../../src/trace/model.ts";
import { checkpointId, lineIds } from "../../src/trace/names.ts";
import { below, randomStream } from "../../src/trace/random.ts";
import * as LOGS from "../bench/scaling-logs.js";
import { jsonl } from "../support/logs.js";
import { collect } from "../support/worlds.js";
import { longLog } from "./long-logs.js";

const seeds = (count) => Array.from({ length: count }, (_, i) => i + 1);
const ofType = (changes, type) => changes.filter((change) => change.type === type);

/** A checkpoint of each of some processes, and the bounds that they set. */
function someCheckpoints(trace, random) {
  const { first } = trace.checkpoints;
  const [low, high] = [initialLine(trace), first.subarray(1).map((next) => next - 2)];
  const share = random();
  const members = [...low.keys()].filter((p) => p === 0 || random() < 0.6);
  for (const p of members)
    low[p] = high[p] = Math.min(high[p] + 1, first[p] + Math.floor(share * (high[p] - first[p])) + below(random, 3));
  return { members, chosen: members.map((p) => low[p]), low, high };
}

function plainCrossings({ run, checkpoints }, { members, high }) {
  const cut = (p) => checkpoints.position[high[p]];
  return members.flatMap((p) =>
    Array.from({ length: cut(p) - run.firstEvent[p] }, (_, i) => run.firstEvent[p] + i).filter(
      (e) =>
        run.kind[e] & APPLICATION &&
        members.includes(run.peer[e]) &&
        (run.partner[e] === NONE || run.partner[e] >= cut(run.peer[e])),
    ),
  );
}

test.each(["consistent", "transitless", "strong"])(
  "the finder of %s global checkpoints agrees with a search from scratch",
  (criterion) => {
    const seen = new Set();
    for (const seed of seeds(12)) {
      const [trace, random] = [parseTrace(jsonl(longLog(seed))), randomStream(seed)];
      const [finder, crossings] = [new LineFinder(trace, criterion, trace.run), new Crossings(trace, trace.run)];
      for (let i = 0; i < 25; i++) {
        const claim = someCheckpoints(trace, random);
        const [plain, conflict] = [extremeLines(trace, criterion, claim), finder.conflict(claim.chosen, claim.high)];
        seen.add(conflict === undefined);
        expect(conflict && chainOf(conflict).events).toEqual(plain.low ? undefined : chainOf(plain).events);
        expect(finder.latest(claim.high)).toEqual(latestLine(trace, criterion, claim.high));
        expect(crossings.at(claim.chosen, APPLICATION)).toEqual(plainCrossings(trace, claim));
        if (criterion !== "consistent") continue;
        const [at, failing] = [1 + below(random, trace.end), new Set(claim.members)];
        expect(finder.recoveryLine(at, failing)).toEqual(rollBack(trace, at, failing).line);
      }
    }
    expect(seen.size).toBe(2);
  },
);

test("a view that moves back and forth is the one that is built from scratch", () => {
  for (const seed of seeds(10)) {
    const [{ history }, random] = [parseTrace(jsonl(longLog(seed, { restores: true }))), randomStream(seed)];
    const moving = new MovingView(history);
    const { trace } = moving;
    const finder = new LineFinder(trace, "consistent", history.whole.run);
    const around = (view) =>
      Array.from(view.recordedBy, (c) => `${checkpointId(view, c - 1)} ${checkpointId(view, c)}`).join();
    for (let i = 0; i < 8; i++) {
      const times = trace.run.processes.map(() => below(random, trace.end));
      const applies = ({ process, event }) => trace.run.time[event] <= times[process];
      moving.show(applies);
      const plain = viewOf(history, applies);
      for (const column of ["kind", "peer", "partner"]) expect(`${trace.run[column]}`).toBe(`${plain.run[column]}`);
      expect(around(trace)).toBe(around(plain));
      for (const [p, at] of times.entries()) {
        const first = plain.orphans.find((e) => plain.run.peer[e] === p);
        expect(moving.orphans.firstOf(p)).toBe(first ?? Number.POSITIVE_INFINITY);
        expect(lineIds(trace, finder.recoveryLine(at + 1))).toEqual(lineIds(plain, rollBack(plain, at + 1).line));
      }
    }
  }
});

test("a claim gets the same result among many, in any order, as on its own", async () => {
  for (const seed of seeds(4)) {
    const log = longLog(seed);
    const [events, claims] = [log.filter(({ type }) => type !== "claim"), ofType(log, "claim")];
    const trace = parseTrace(jsonl([...events, ...claims]));
    const together = (await audit(trace, { maxFindings: 0 })).claims.slice(-claims.length);
    for (const [i, claim] of trace.claims.slice(0, 8).entries())
      expect((await audit({ ...trace, claims: [claim] }, { maxFindings: 0 })).claims.at(-1)).toEqual(together[i]);
  }
});

test("the docket has the first threat that changes a verdict", async () => {
  let hits = 0;
  for (const seed of seeds(10)) {
    const lines = longLog(seed).map((record, i) =>
      record.type === "recv" && i % 9 === 0
        ? `${record.process} received ${record.message} from ${record.peer}`
        : JSON.stringify(record),
    );
    const trace = parseTrace(`${lines.join("\n")}\n`);
    const threats = skippedThreats(new Case(trace, trace.provenance));
    const docket = new Docket(threats);
    const { claims, recoveries } = await audit({ ...trace, provenance: undefined }, { maxFindings: 0 });
    for (const claim of claims) {
      const parts = claim.checkpoints.map((id) => id.split(":"));
      const judged = {
        ...claim,
        members: new Map(parts.map(([name, index]) => [trace.run.processes.indexOf(name), Number(index)])),
      };
      const changes = (threat) => threat.claim?.(judged);
      expect(docket.against(claim, judged).find(changes)).toBe(threats.find(changes));
      hits += Number(threats.some(changes));
    }
    for (const recovery of recoveries) {
      const changes = (threat) => threat.recovery?.(recovery);
      expect(docket.against(recovery).find(changes)).toBe(threats.find(changes));
    }
  }
  expect(hits).toBeGreaterThan(30);
});

test("on a long log, watch breaks every claim that has a path against it in the audit, and none that passes", async () => {
  let told = 0;
  for (const seed of seeds(8)) {
    const changes = await collect(watch([jsonl(longLog(seed, { restores: false }))]));
    const failing = changes.at(-1).audit.claims.filter(({ holds }) => !holds);
    const names = (claims) => claims.map(({ name }) => name).sort();
    expect(names(ofType(changes, "claim"))).toEqual(names(failing));
    told += failing.length;
  }
  expect(told).toBeGreaterThan(50);
  const live = ofType(await collect(watch([jsonl([...LOGS.domino(60)])])), "claim");
  // The audit would show the orphan itself, so a path shows that the monitor found it.
  expect(live.filter(({ witness }) => witness.kind.startsWith("z-"))).toHaveLength(60);
});

test("with many processes, the advances that are read at once are told as one", async () => {
  const records = [{ type: "start", processes: seeds(101).map((p) => `n${p - 1}`) }, ...LOGS.processes(101)];
  const lines = async (chunks) => ofType(await collect(watch(chunks)), "recovery-line").map(({ line }) => line);
  const { recoveryLine } = await analyze(parseTrace(jsonl(records)), { count: false });
  expect(await lines([jsonl(records)])).toEqual([recoveryLine]);
  const singly = await lines(records.map((record) => jsonl([record])));
  expect([singly.length > 3, singly.at(-1)]).toEqual([true, recoveryLine]);
  expect((await lines([jsonl([...LOGS.processes(100)])])).length).toBeGreaterThan(3);
});

test("a live peer is taken for the process that its aliases give", () => {
  const random = randomStream(1);
  const pick = (list) => list[below(random, list.length)];
  const name = () =>
    `${pick(["", "node", "Node-", "db_", "10.0.", "db-a"])}${pick(["1", "02", "2", "3", "a"])}${pick(["", "", "-1", "-x"])}`;
  let found = 0;
  for (let i = 0; i < 3000; i++) {
    const [processes, peer] = [[...new Set([name(), name(), name()])], name()];
    const derived = new Set(processes.filter(() => random() < 0.3));
    const isKnown = processes.some((each) => each.toLowerCase() === peer.toLowerCase());
    const alias = isKnown ? undefined : new Aliases(processes, (each) => derived.has(each)).find(peer);
    expect(new LivePeers(() => ({ processes, derived })).find(peer, false)).toBe(alias ?? peer);
    found += Number(alias !== undefined);
  }
  expect(found).toBeGreaterThan(100);
});

test("the nodes between two others are the same with any hub", () => {
  const random = randomStream(2);
  let longest = 0;
  for (let i = 0; i < 1500; i++) {
    const nodes = seeds(3 + below(random, 9));
    const edges = nodes.flatMap((a) => nodes.flatMap((b) => (a < b && random() < 0.3 ? [[a, b]] : [])));
    const reaches = (a, b) => a === b || edges.some(([x, y]) => x === a && reaches(y, b));
    const [from, to, hub] = [1, 2, 3].map(() => 1 + below(random, nodes.length));
    const heavy = 1 + below(random, 8);
    const graph = {
      weight: (node) => (node === hub ? heavy : 1),
      neighbours(node, direction, visit) {
        for (const [a, b] of edges) if (node === (direction === "forward" ? a : b)) visit(a + b - node);
      },
    };
    const expected = nodes.filter((node) => reaches(from, node) && reaches(node, to));
    expect(between(graph, from, to, hub).sort((a, b) => a - b)).toEqual(expected);
    longest = Math.max(longest, expected.length);
  }
  expect(longest).toBeGreaterThan(5);
});

test.each(["random:60", "random:200"])(
  "watch agrees with analyze on 60 processes with the scheme %s",
  async (scheme) => {
    const trace = parseTrace(generate({ processes: 60, messages: 25, peers: 4, scheme, delay: 60 }));
    const { useless, recoveryLine } = await analyze(trace, { count: false, maxFindings: 0 });
    const changes = await collect(watch([convert(trace, "jsonl")], { maxFindings: 0 }));
    expect(useless.length).toBeGreaterThan(0);
    expect(
      ofType(changes, "useless")
        .map(({ checkpoint }) => checkpoint)
        .sort(),
    ).toEqual([...useless].sort());
    expect(ofType(changes, "recovery-line").at(-1).line).toEqual(recoveryLine);
  },
);
