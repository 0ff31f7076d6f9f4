import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { parseTrace, protocols, simulate } from "../../src/index.ts";
import { cutline, scratch } from "../support/cli.js";
import { depth, LONG, mostlyLong, SEARCH } from "../support/depth.js";
import { ofType } from "../support/runs.js";
import { own } from "../support/testbed.js";

const SEED = Number(process.env.FC_SEED ?? 1);
const TIMES = Number(process.env.FC_RUNS ?? 100) / 100;
const forAll = (runs, arbitrary, check) =>
  fc.assert(fc.asyncProperty(arbitrary, check), {
    seed: SEED,
    numRuns: Math.ceil(depth(runs) * TIMES),
    endOnFailure: true,
  });

/** Logs as real programs write them: not FIFO, with ties, skewed clocks or no times, and messages that stay in transit. */
const logs = fc
  .record({
    size: fc.integer({ min: 2, max: 5 }),
    onRing: fc.boolean(),
    drained: fc.boolean(),
    clock: fc.constantFrom("whole", "microseconds", "skewed", "none"),
    moves: fc.array(fc.tuple(fc.nat(9), fc.nat(59), fc.nat(59), fc.constantFrom(0, 0, 1, 3, 40)), {
      minLength: 10,
      maxLength: 70,
      size: "max",
    }),
  })
  .map(({ size, onRing, drained, clock, moves }) => {
    const [records, flying] = [[], []];
    let now = 0;
    const add = (p, type, peer, message) => {
      const time = { whole: now, microseconds: (1e6 + now) / 1e6, skewed: now + 500 * ((p * 7) % 3) }[clock];
      records.push({ process: `rank${p}`, type, peer: message && `rank${peer}`, message, time });
    };
    const receive = ([from, to, name]) => add(to, "recv", from, name);
    for (let p = 0; p < size; p++) add(p, "checkpoint");
    for (const [kind, a, b, gap] of [[0, 0, 0, 1], ...moves]) {
      const p = a % size;
      now += gap;
      if (kind >= 8) add(p, "checkpoint");
      else if (kind >= 4 && flying.length > 0) receive(flying.splice(b % 3 ? 0 : a % flying.length, 1)[0]);
      else {
        const to = (p + 1 + (onRing ? (b % 2) * (size - 2) : b % (size - 1))) % size;
        flying.push([p, to, `x${records.length}`]);
        add(p, "send", to, `x${records.length}`);
      }
    }
    if (drained) flying.forEach(receive);
    return { text: records.map((record) => `${JSON.stringify(record)}\n`).join(""), onRing };
  });

/** Per process, its application events and checkpoints in order. */
function stories(log, types = ["send", "recv", "checkpoint"]) {
  const all = {};
  for (const { process, type, peer, message, control } of log.trim().split("\n").map(JSON.parse))
    if (types.includes(type) && !control)
      all[process] = [...(all[process] ?? []), [type, peer, message].join(" ").trim()];
  return all;
}

const traceOf = (text) => parseTrace(text, { format: "jsonl" });
const events = (log) => stories(log, ["send", "recv"]);
const sends = (story) => story.filter((event) => event.startsWith("send"));

test("uncoordinated gives back the trace's messages, order and checkpoints", SEARCH, () =>
  forAll(80, fc.tuple(logs, fc.nat(), fc.constantFrom(0, 2)), async ([{ text }, seed, stations]) => {
    const { log, workload } = await simulate("uncoordinated", { workload: traceOf(text), seed, stations });
    expect(stories(log)).toEqual(stories(text));
    expect(workload).toMatchObject({ displaced: 0, delayedBy: 0 });
  }),
);

test.each(protocols().map(({ name, assumes, promises }) => [name, assumes, promises]))(
  "%s keeps the causal order and its promises",
  SEARCH,
  (name, assumes, promises) =>
    forAll(
      8,
      fc.tuple(
        logs.filter(({ onRing }) => onRing || !assumes.includes("ring")),
        fc.nat(),
        fc.constantFrom({}, { delay: 200, delays: "wild" }, { basicEvery: 150 }, { fifo: true }),
      ),
      async ([{ text }, seed, settings]) => {
        const run = await simulate(name, { workload: traceOf(text), seed, ...settings });
        expect(run.verdict.breaches).toEqual([]);
        const played = events(run.log);
        for (const [process, story] of Object.entries(events(text))) {
          expect(sends(played[process])).toEqual(sends(story));
          expect(played[process]).toEqual(expect.arrayContaining(story));
          for (const send of sends(story)) {
            const before = played[process].slice(0, played[process].indexOf(send));
            expect(before).toEqual(expect.arrayContaining(story.slice(0, story.indexOf(send))));
          }
        }
        if (run.workload.displaced === 0) expect(played).toEqual(events(text));
        if (promises.includes("non-blocking") && !run.settings.fifo && !run.verdict.assumed.includes("known-bounds"))
          expect(run.workload.delayedBy).toBe(0);
      },
    ),
);

test("no control message passes a message that waits for its turn on a FIFO channel", SEARCH, async () => {
  const counting = own((self) => {
    const from = (peer) => self.received.filter((message) => message.from === peer).length;
    return {
      onBasic() {
        self.block();
        self.after(400, () => self.unblock());
      },
      onSend: (to) =>
        self.after(0, () => self.send(to, { type: "count", sent: self.sent.filter((m) => m.to === to).length })),
      onControl: (peer, { sent }) => expect(from(peer)).toBeGreaterThanOrEqual(sent),
    };
  });
  const moves = fc.constantFrom({}, { stations: 2, handoffEvery: 100, disconnectEvery: 150, delay: 500 });
  // With some seeds, b is disconnected both when the count reaches its station and when the turn of m1 comes.
  const workload = parseTrace("a:send,b,m1,20:recv,b,m2,60:ckpt,600\nb:ckpt,10:send,a,m2,10:ckpt,100:recv,a,m1,10\n");
  const away = { workload, stations: 2, disconnectEvery: 200, absence: 60, delays: "fixed", delay: 640 };
  for (let seed = 1; seed <= 30; seed++)
    expect((await simulate(counting, { ...away, seed })).verdict.breaches).toEqual([]);
  await forAll(20, fc.tuple(logs, fc.nat(), moves), async ([{ text }, seed, settings]) => {
    const { verdict } = await simulate(counting, { workload: traceOf(text), seed, fifo: true, ...settings });
    expect(verdict.breaches).toEqual([]);
  });
});

const RELAY = "a:ckpt,10:send,b,m1,10:recv,c,m3,60\nb:recv,a,m1,30:send,c,m2,20\nc:recv,b,m2,60:send,a,m3,10\n";

test("a blocked send puts off all that depends on it, and keeps the work between", async () => {
  const pausing = own((self) => ({
    onBasic() {
      self.block();
      self.after(500, () => self.unblock());
    },
  }));
  const run = await simulate(pausing, { workload: parseTrace(RELAY), drift: 0 });
  expect(ofType(run.log, "send").map(({ time }) => time)).toEqual([510, 540, 560]);
  expect(run.workload).toEqual({ unit: 1, displaced: 0, delayedBy: 490 });
});

test("a protocol that stops to drain a channel gets the message out of turn, and one that never goes on is caught", async () => {
  const workload = parseTrace("a:ckpt,10:send,b,m1,20:recv,b,m2,50\nb:send,a,m2,20:recv,a,m1,50\n");
  const draining = (resumes) =>
    own((self) => ({
      onBasic: () => self.block(),
      onReceive(message) {
        self.deliver(message);
        if (resumes) self.unblock();
      },
    }));
  const run = await simulate(draining(true), { workload });
  expect([run.verdict.breaches, run.workload.displaced]).toEqual([[], 1]);
  const { verdict } = await simulate(draining(false), { workload });
  expect(verdict.breaches).toEqual([{ promise: "terminates", text: "a stays blocked for ever" }]);
});

test("whoever first reaches its k-th checkpoint starts round k", async () => {
  const workload = parseTrace(
    "a:ckpt,10:send,b,m1,40:ckpt,900\nb:ckpt,30:recv,a,m1,40:ckpt,400:ckpt,600:send,a,m2,9\n",
  );
  const { costs } = await simulate("chandy-lamport", { workload, delay: 1 });
  expect(costs.rounds.map(({ initiator }) => initiator)).toEqual(["a", "b", "b"]);
});

const ODD = "a:send,b,m1,1:send,b,m2,1:send,c,m3,1:send,a,m4,1:recv,a,m4,1:ckpt,1\nb:recv,a,m2,3:recv,a,m1,1\nc:\nd:\n";

test("what cannot be kept is said", () => {
  const cwd = scratch({ "odd.trace": ODD });
  const args = "simulate --protocol chandy-lamport --workload odd.trace --audit --out run.jsonl".split(" ");
  const { status, stdout, stderr } = cutline(args, { cwd });
  expect(status).toBe(0);
  expect(stdout).toContain("2 receives out of the trace's order");
  for (const words of ["overtook it: 1", "waiting for it: 1", "oneself is left out: 1"])
    expect(stderr).toContain(words);
});

mostlyLong(2, [
  ["simulate --protocol bcs --workload odd.trace --processes 3", "give it or --workload"],
  ["simulate --protocol bcs --workload odd.trace --crash p1@3", "after a rollback"],
  ["simulate --protocol bcs --workload odd.trace --scheme paper --basic-every 5", "give one of them"],
  ["simulate --protocol bcs --workload odd.trace --out odd.trace", "odd.trace"],
  ["simulate --protocol bcs --scheme paper", "add --workload"],
  ["simulate --protocol mdcd --workload odd.trace --period 1", "give --period"],
  ["batch --protocols bcs,ring --workload odd.trace --out b", "ring assumes a ring, but in the workload a sends to c"],
  ["batch --protocols bcs --workload odd.trace --crash-every 0,9 --out b", "after a rollback"],
  ["simulate --protocol bcs --workload late.trace", "too long"],
  ["batch --runs 1 --least-forced --out b", "add --protocols"],
])("%s is refused", (line, words) => {
  const { status, stderr } = cutline(line.split(" "), {
    cwd: scratch({ "odd.trace": ODD, "late.trace": ODD.replace("ckpt,1", "ckpt,1e12") }),
  });
  expect([status, stderr]).toEqual([2, expect.stringContaining(words)]);
});

test("a batch sweeps a workload's checkpoints, merges to the same bytes, and notices another workload", LONG, () => {
  const cwd = scratch({ "run.trace": cutline("generate --processes 4 --messages 15".split(" ")).stdout });
  const line = "batch --protocols uncoordinated,bcs,koo-toueg --workload run.trace --scheme jittered:100,staggered:200";
  const batch = (more) => cutline(`${line} --runs 2 --jobs 1 --least-forced --json ${more}`.split(" "), { cwd });
  const read = (path) => readFileSync(join(cwd, path), "utf8");
  expect(batch("--out whole").json()).toMatchObject({ runs: 12, errors: 0, broken: 0 });
  for (const shard of [1, 2]) batch(`--shard ${shard}/2 --out s${shard}`);
  cutline("merge s1 s2 --out merged".split(" "), { cwd });
  for (const file of ["runs.jsonl", "summary.csv"]) expect(read(`merged/${file}`)).toBe(read(`whole/${file}`));
  expect(read("whole/summary.csv")).toContain("excess_forced_mean");

  const records = read("whole/runs.jsonl").trim().split("\n").map(JSON.parse);
  const [first, second] = records.filter(({ setting }) => setting.protocol === "uncoordinated");
  expect(first.metrics).not.toEqual(second.metrics);
  for (const { setting, simulation, checkpoints } of records) {
    const { lowerBound, upperBound, excess } = simulation.leastForced;
    expect(upperBound).toBe(lowerBound);
    if (setting.protocol === "uncoordinated") expect(lowerBound > 0).toBe(checkpoints.useless > 0);
    if (setting.protocol === "bcs") expect(excess).toBe(simulation.costs.checkpoints.forced - lowerBound);
    else expect(excess).toBe(setting.protocol === "uncoordinated" && lowerBound === 0 ? 0 : null);
  }
  expect(first.simulation.leastForced.lowerBound).toBeGreaterThan(0);

  expect(batch("--out whole").json().resumed).toBe(12);
  writeFileSync(join(cwd, "run.trace"), read("run.trace").replace(/\d+\n$/, "999\n"));
  expect(batch("--out whole").stderr).toContain("a workload with other messages or checkpoints");
});
