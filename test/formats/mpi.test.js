import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { countPairs } from "../../src/analysis/analyze.ts";
import { recheck } from "../../src/batch/recheck.ts";
import {
  advise,
  analyze,
  audit,
  breakpoint,
  check,
  convert,
  lines,
  pairs,
  parseRules,
  parseTrace,
  points,
  recover,
} from "../../src/index.ts";
import { builtInRules } from "../../src/io/load-rules.ts";
import { workloadOf } from "../../src/testbed/workload/real.ts";
import { excerptOf } from "../../src/trace/excerpt.ts";
import { countEvents, SEND } from "../../src/trace/model.ts";
import { boundsOf } from "../../src/trace/window.ts";
import { withAllWrittenOut } from "../../src/trace/write-out.ts";
import { SEARCH } from "../support/depth.js";
import { jobOf, jobs, part, worldOf } from "../support/jobs.js";
import * as oracle from "../support/oracle.js";
import { forAll } from "../support/worlds.js";

const ALWAYS = { from: 0, to: 0 };
const listed = async (items) => {
  const all = [];
  for await (const item of items) all.push(item.join(" "));
  return all.sort();
};
const joined = (lists) => lists.map((ids) => ids.join(" ")).sort();

describe("with every dependency written out", SEARCH, () => {
  test("pairs, lines, useless checkpoints and RDT are the same", async () => {
    const seen = { relayed: 0, useless: 0, untracked: 0 };
    await forAll([jobs], async ({ programs, world }) => {
      const trace = jobOf(programs);
      const analysis = await analyze(trace, { count: false });
      for (const criterion of oracle.CRITERIA) {
        const wanted = oracle.pairs(world, criterion, ALWAYS).map((pair) => oracle.pairIds(world, pair));
        expect(await listed(pairs(trace, { criterion }))).toEqual(joined(wanted));
        expect(analysis.pairs[criterion]).toBe(wanted.length);
        const whole = oracle.lines(world, criterion, ALWAYS).map((line) => oracle.idsOf(world, line));
        expect(await listed(lines(trace, { criterion }))).toEqual(joined(whole));
      }
      expect(analysis.useless).toEqual(oracle.useless(world));
      expect(analysis.rdt).toBe(oracle.undoubled(world).length === 0);
      seen.relayed += Number(countEvents(trace.run, SEND) < world.messages.length);
      seen.useless += Number(analysis.useless.length > 0);
      seen.untracked += Number(!analysis.rdt);
    });
    for (const count of Object.values(seen)) expect(count).toBeGreaterThan(0);
  });

  test("two ranks have the same orphans and messages in transit, in check and in a rule", async () => {
    const rules = parseRules(
      JSON.stringify({
        name: "one",
        conditions: { all: [{ fact: "pair", path: "orphans", operator: "equal", value: 1 }] },
        event: { type: "pair", params: { criterion: "one" } },
      }),
    );
    await forAll([jobs, fc.nat()], async ({ programs, world }, pick) => {
      const trace = jobOf(programs);
      const all = oracle.allPairs(world, ALWAYS);
      const pair = all[pick % all.length];
      const result = await check(trace, oracle.pairIds(world, pair));
      const wanted = oracle.pairCrossing(world, pair);
      const ends = (refs) => refs.flatMap(({ from, to }) => (from === to ? [] : `${from} ${to}`)).sort();
      for (const role of world.names.length > 2 ? ["orphans", "inTransit"] : [])
        expect(ends(result[role])).toEqual(wanted[role].map(({ from, to }) => `rank${from} rank${to}`).sort());
      const ones = all.filter((each) => oracle.pairCrossing(world, each).orphans.length === 1);
      expect((await analyze(trace, { rules, count: false })).pairs.one).toBe(ones.length);
    });
  });

  test("the brute force of batch --verify agrees", async () => {
    await forAll(
      [jobs],
      async ({ programs }) => {
        const trace = jobOf(programs);
        expect((await recheck(trace, builtInRules(), await analyze(trace, { count: false }))).status).toBe("agrees");
      },
      60,
    );
  });

  test("a non-blocking call has the causal paths of its dependencies", async () => {
    let relayed = 0;
    await forAll([jobs, fc.nat()], async ({ programs, world }, pick) => {
      const trace = jobOf(programs);
      const p = pick % world.names.length;
      const last = trace.run.firstEvent[p + 1] - trace.run.firstEvent[p];
      if (last === 0) return;
      const reached = world.names.map(() => 0);
      const reach = (q, end) => {
        while (reached[q] < end) {
          const { type, message } = world.events[q][reached[q]++];
          if (type === "receive") reach(message.from, message.send + 1);
        }
      };
      reach(p, world.events[p].length);
      const { stops } = breakpoint(trace, `rank${p}#${last}`);
      const before = (q) => world.checkpoints[q].filter(({ position }) => position < reached[q]).length;
      const stored = (q) => trace.checkpoints.position.subarray(...trace.checkpoints.first.subarray(q, q + 2));
      expect(
        stops.map(({ events }, q) => stored(q).filter((e) => e - trace.run.firstEvent[q] < events).length),
      ).toEqual(world.names.map((_, q) => before(q)));
      relayed += trace.run.mpi.relays.nonBlocking.length;
    });
    expect(relayed).toBeGreaterThan(0);
  });

  test("non-blocking calls give the same under every scheme, in a failure and in advice, relayed or not", async () => {
    const schemes = fc.constantFrom(undefined, "paper", "after-send", "before-send", "staggered:3", "jittered:2");
    const seen = { relayed: 0, advised: 0 };
    await forAll(
      [jobs, schemes, fc.nat(), fc.nat()],
      async ({ programs }, scheme, at, failing) => {
        const trace = jobOf(programs, { scheme });
        if (trace.run.mpi.relays.nonBlocking.length === 0) return;
        const failure = { at: Math.min(at % 12, trace.end), fail: [`rank${failing % programs.length}`] };
        const answersOf = async (each) => {
          const { pairs, lines, useless, rdt } = await analyze(each);
          const { add, lowerBound } = await advise(each);
          return { pairs, lines, useless, rdt, line: recover(each, failure).line, added: add.length, lowerBound };
        };
        const [relayed, whole] = [await answersOf(trace), withAllWrittenOut(trace)];
        expect(whole.run.mpi.relays.nonBlocking.length).toBe(0);
        expect(relayed).toEqual(await answersOf(whole));
        seen.relayed++;
        seen.advised += relayed.added;
      },
      600,
    );
    for (const count of Object.values(seen)) expect(count).toBeGreaterThan(0);
  });

  test("a checkpoint whose time falls inside a blocking call stands where it would, on the relaying rank too", async () => {
    const waits = fc.array(fc.tuple(fc.nat(3), fc.nat(3)), { minLength: 4, maxLength: 4 });
    const calls = fc.array(fc.tuple(fc.constantFrom("MPI_Allreduce", "MPI_Scan"), waits), {
      minLength: 1,
      maxLength: 3,
    });
    const schemes = fc.constantFrom("periodic:2", "periodic:3", "staggered:4", "jittered:3");
    await forAll([calls, schemes], async (steps, scheme) => {
      const all = worldOf(4);
      const timed = steps.map(([operation, spans], n) => ({
        operation,
        times: spans.map(([enter, leave]) => [6 * n + (n && enter), 6 * n + 3 + leave]),
      }));
      const told = (r) =>
        timed.map(({ operation, times }) => [
          ["at", 1, times[r][0]],
          ["enter"],
          ["at", 1, times[r][1]],
          ["leave", part(operation, all)],
        ]);
      const { run, checkpoints } = jobOf(all.ranks.map(told), { scheme });
      const idle = jobOf(
        all.ranks.map(() => [[["at", 1, 0]], [["at", 1, run.end]]]),
        { scheme },
      ).checkpoints;
      for (const r of all.ranks) {
        const own = (column, { first }) => [...column.subarray(first[r] + 1, first[r + 1] - 1)];
        const callsBefore = (position) => (position > run.firstEvent[r] ? run.mpi.number[position - 1] : 0);
        // A rank gives when it enters. The last rank of a scan only takes, when it leaves.
        const dueBefore = (time) =>
          timed.filter(({ operation, times }) =>
            operation === "MPI_Scan" && r === 3 ? times[r][1] <= time : times[r][0] < time,
          ).length;
        expect(own(checkpoints.position, checkpoints).map(callsBefore)).toEqual(own(idle.time, idle).map(dueBefore));
      }
    });
  });

  test("an excerpt keeps the pairs of its stretch", async () => {
    await forAll([jobs, fc.nat(4)], async ({ programs }, from) => {
      const trace = jobOf(programs);
      const window = { from: Math.min(from, trace.end), to: Math.min(from + 4, trace.end) };
      const bounds = boundsOf(trace, window);
      if (bounds.low.some((low, p) => low > bounds.high[p])) return;
      const part = excerptOf(trace, { ...bounds, to: window.to, alsoMessages: [], alsoCheckpoints: [] }).trace;
      expect(await countPairs(part, builtInRules(), boundsOf(part, window))).toEqual(
        await countPairs(trace, builtInRules(), bounds),
      );
    });
  });

  test("as text the job has the same lines, and the conversion says what differs", async () => {
    await forAll([jobs], async ({ programs }) => {
      const [trace, warnings] = [jobOf(programs), []];
      const text = convert(trace, "text", { onWarning: ({ message }) => warnings.push(message) });
      expect(await listed(lines(parseTrace(text)))).toEqual(await listed(lines(trace)));
      expect(warnings.join()).toContain("pairs may differ");
    });
  });
});

const W = worldOf(3);
const send = (to, tag = 7, request) => [["send", W, to, tag, request]];
const receive = (from, tag = 7, request) => [["receive", W, from, tag, request]];
const together = (operation, more) => [["enter"], ["leave", part(operation, W, more)]];
const save = (name, label = "1") => [["saved", name, label]];
const [allreduce, barrier, gather] = [
  together("MPI_Allreduce"),
  together("MPI_Barrier"),
  together("MPI_Gather", { root: 0 }),
];
const [a, b, c] = ["a", "b", "c"].map((name) => save(name));
const auditOf = (programs, options) => audit(jobOf(programs, options));

test("a collective takes messages in proportion to its ranks, and is in every rank's point", () => {
  const all = worldOf(200);
  for (const operation of ["MPI_Allreduce", "MPI_Scan"]) {
    const trace = jobOf(all.ranks.map(() => [[["enter"], ["leave", part(operation, all)]]]));
    expect(countEvents(trace.run, SEND)).toBeLessThan(400);
    expect(points(trace).get("rank199").at(-1)).not.toContain(0);
  }
});

describe("a non-blocking collective that overlaps a halo exchange", () => {
  const overlapped = (size, inside = []) => {
    const all = worldOf(size);
    return all.ranks.map((r) => [
      [["enter", 1]],
      [["send", all, (r + 1) % size, 0]],
      [["receive", all, (r + size - 1) % size, 0]],
      ...inside,
      [["leave", part("MPI_Allreduce", all), 1]],
      save("state", "last"),
    ]);
  };

  test("takes messages in proportion to its ranks", async () => {
    const trace = jobOf(overlapped(200));
    expect([countEvents(trace.run, SEND), (await audit(trace)).outcome]).toEqual([200 + 2 * 199, "pass"]);
  });

  test("has a message for each pair if a restart cuts through it, and the witness quotes the right lines", async () => {
    const trace = jobOf(overlapped(20, [a]));
    const { witness } = (await audit(trace)).claims[0];
    expect(countEvents(trace.run, SEND)).toBe(20 + 20 * 19);
    expect(witness.text).toContain("it cuts through MPI_Allreduce");
    expect(new Set(witness.sources.map(({ text }) => text))).toEqual(new Set(["enter", "saved", "leave"]));
  });

  test("is refused with the cause if that makes too many", () => {
    expect(() => jobOf(overlapped(6000, [a]))).toThrow(/limit of 50,000,000: 1 of its non-blocking collectives/);
  });

  test("is a message for each pair in a conversion and in a workload", () => {
    const trace = jobOf(overlapped(5));
    for (const { run } of [parseTrace(convert(trace, "text")), workloadOf(trace)])
      expect(countEvents(run, SEND)).toBe(5 + 5 * 4);
  });
});

test("a rank that ends a non-blocking call before another can have started it is refused", () => {
  const [start, end] = [[["enter", 1]], [["leave", part("MPI_Barrier", W), 1]]];
  const programs = [
    [start, end],
    [start, end, send(2)],
    [receive(1), start, end],
  ];
  expect(() => jobOf(programs)).toThrow(/causal cycle/);
});

describe("a restart", () => {
  test("that loses a message fails, and the witness names the ranks and the tag", async () => {
    const { outcome, claims } = await auditOf([[send(1), a], [b, receive(0)], [c]]);
    expect(outcome).toBe("fail");
    expect(claims[0].witness.text).toBe(
      "message 1 with tag 7 is in transit: rank0 sends it before rank0:1, but rank1 receives it after rank1:1",
    );
    expect(claims[0].witness.messages[0].mpi).toEqual({ communicator: "MPI_COMM_WORLD", tag: 7, number: 1 });
  });

  test("that cuts through a collective is reported as that, once", async () => {
    const { claims } = await auditOf([
      [barrier, allreduce, a],
      [barrier, allreduce, b],
      [barrier, c, allreduce],
    ]);
    expect(claims[0].witness.text).toBe(
      "it cuts through MPI_Allreduce (collective call 2 on MPI_COMM_WORLD): rank0 leaves it before rank0:1, but rank2 enters it after rank2:1",
    );
  });

  test("may cut through an empty broadcast", async () => {
    const empty = together("MPI_Bcast", { root: 0, gives: false, takes: false });
    expect(
      (
        await auditOf([
          [empty, a],
          [b, empty],
          [c, empty],
        ])
      ).outcome,
    ).toBe("pass");
  });

  test("that a rank lacks fails", async () => {
    const later = save("x", "2");
    const { outcome, claims } = await auditOf([
      [a, barrier, later],
      [b, barrier, later],
      [c, barrier],
    ]);
    expect([outcome, claims[1].witness.absent]).toEqual(["fail", ["rank2"]]);
  });

  test("is one checkpoint for several files, and a new one when a file is written again", async () => {
    const { outcome, claims } = await auditOf([
      [save("base"), barrier, a, barrier, save("base"), barrier, a],
      [barrier, b, barrier, barrier, b],
      [barrier, c, barrier, barrier, c],
    ]);
    expect([outcome, claims.map(({ name }) => name)]).toEqual(["pass", ["1", "1.2"]]);
  });

  test.each([
    [
      "has a mark of completion",
      [
        [save("r0"), barrier, save("DONE")],
        [save("r1"), barrier],
        [save("r2"), barrier],
      ],
    ],
    [
      "has a header in its shared file",
      [
        [a, barrier, a],
        [barrier, a],
        [barrier, a],
      ],
    ],
    [
      "is gathered by tags that count with the rank",
      [[receive(1, 11), receive(2, 12), a], [send(0, 11)], [send(0, 12)]],
    ],
  ])("that %s passes", async (_, programs) => {
    const { outcome, claims } = await auditOf(programs);
    expect([outcome, claims.length]).toEqual(["pass", 1]);
  });

  test("may have another writer each time", async () => {
    const next = together("MPI_Gather", { root: 1 });
    const { outcome, claims } = await auditOf([
      [gather, a, next],
      [gather, next, save("b", "2")],
      [gather, next],
    ]);
    expect([outcome, claims.length]).toEqual(["pass", 2]);
  });

  test("that all ranks but one write fails, whatever that one sends them", async () => {
    const four = worldOf(4);
    const { claims } = await auditOf([[[["receive", four, 3, 0]], a], [b], [c], [[["send", four, 0, 0]]]]);
    expect(claims[0].witness.absent).toEqual(["rank3"]);
  });

  test("that ranks write in turns passes once the barriers are named as control, in pairs too", async () => {
    const programs = [
      [a, barrier, barrier],
      [barrier, b, barrier],
      [barrier, barrier, c],
    ];
    expect((await auditOf(programs)).outcome).toBe("fail");
    const trace = jobOf(programs, { control: /^MPI_Barrier/ });
    expect([(await audit(trace)).outcome, (await analyze(trace)).pairs.strong]).toEqual(["pass", 12]);
  });

  test("that one rank writes for all is every rank's", async () => {
    const round = (label) => [gather, barrier, save("all", label), allreduce];
    const others = [gather, barrier, allreduce, gather, barrier, allreduce];
    const result = await auditOf([[...round("1"), ...round("2")], others, others]);
    expect([result.outcome, result.claims.length]).toEqual(["pass", 2]);
    expect(result.assumptions.join()).toContain("one rank writes for all");
  });

  test("that one rank writes for all fails if the ranks' data are of different moments", async () => {
    const { claims } = await auditOf([
      [receive(1), receive(2), a],
      [send(0), send(2, 9)],
      [receive(1, 9), send(0)],
    ]);
    expect(claims[0].witness.text).toContain("tag 9 is an orphan");
  });

  test.each([
    ["gets no data", [[barrier, a], [barrier], [barrier]], "no message or gather takes its state"],
    ["gets only a sum", [[allreduce, a], [allreduce], [allreduce]], "no message or gather takes its state"],
    [
      "hears of one rank only by another tag",
      [[receive(2, 1), receive(1), a], [send(0)], [send(0, 1)]],
      "rank1 last reaches its writer by tag 7 and rank2 by tag 1",
    ],
    [
      "finishes after the ranks have gone on",
      [
        [gather, allreduce, a],
        [gather, send(2), allreduce],
        [gather, receive(1), allreduce],
      ],
      "after handing over its state",
    ],
    ["answers before it has finished", [[gather, send(1), a], [gather, receive(0)], [gather]], "after taking its data"],
  ])("is undecided if the one writer %s", async (_, programs, why) => {
    const { outcome, doubts } = await auditOf(programs);
    expect([outcome, doubts.length]).toEqual(["undecided", 1]);
    expect(doubts[0].message).toContain(why);
  });
});

describe("a record that is not whole", () => {
  test("loses its doubts in a conversion, which says so", () => {
    const warnings = [];
    convert(jobOf([[[["unmodelled", "MPI_Put"]], a], [b], [c]]), "jsonl", {
      onWarning: ({ message }) => warnings.push(message),
    });
    expect(warnings.join()).toContain("may pass where this one is undecided");
  });

  test("leaves the audit undecided if a call is not modelled", async () => {
    const put = [["unmodelled", "MPI_Put", 2]];
    const { outcome, doubts } = await auditOf([[put, a], [put, b], [c]]);
    expect(outcome).toBe("undecided");
    expect(doubts[0].message).toMatch(/MPI_Put is not modelled.*4 times/);
  });

  test("does not fail on an orphan that an unseen send may have made", async () => {
    const programs = [[[["unmodelled", "MPI_Send_c"]], a, send(1)], [receive(0), b, receive(0)], [c]];
    expect((await auditOf(programs)).outcome).toBe("undecided");
  });

  test("is refused if an archive has lost receives, or any record a send or a collective", () => {
    expect(() => jobOf([[send(1)], [[["post", 1]]], []], { source: "archive" })).toThrow(
      /rank0.log:1:1: the archive has lost receives: 1 messages are sent, 0 are received.*never completed/,
    );
    expect(() => jobOf([[], [receive(0)], []])).toThrow(/rank1.log:1:1: .*tag 7.*rank0 never sends/);
    expect(() => jobOf([[barrier], [barrier], []])).toThrow(/MPI_Barrier.*rank2 never calls/);
    expect(() => jobOf([[barrier], [barrier], [allreduce]])).toThrow(
      /is MPI_Allreduce on rank2, but MPI_Barrier on rank0/,
    );
  });

  test("is no trouble if the send was cancelled", () => {
    const trace = jobOf([[send(1, 7, 4), [["cancel", 4]], send(1)], [receive(0)], []], { source: "archive" });
    expect(trace.run.mpi.pointToPoint).toBe(1);
  });

  test("of a killed job is judged on the restarts that it finished", async () => {
    const programs = [[a, send(1)], [b, receive(0), receive(2), barrier], [c]];
    const result = await auditOf(programs, { killed: [0, 1, 2] });
    expect(result.outcome).toBe("pass");
    expect(result.assumptions.join()).toContain("stops early");
    expect((await auditOf([[a], [receive(2), b], [c]], { killed: [2] })).outcome).toBe("undecided");
  });

  test("of a job that is killed in its first restart does not show that one rank writes for all", async () => {
    const { outcome, doubts } = await auditOf([[gather, a], [gather], [gather]], { killed: [0, 1, 2] });
    expect([outcome, doubts[0].message]).toEqual(["undecided", expect.stringContaining("about to write its own")]);
  });

  test("of a killed job never makes a line strong that is not", SEARCH, async () => {
    await forAll([jobs, fc.array(fc.nat(6), { minLength: 5, maxLength: 5 })], async ({ programs, world }, lost) => {
      const cut = programs.map((calls, r) => calls.slice(0, Math.max(0, calls.length - lost[r])));
      const trace = jobOf(cut, { killed: [...cut.keys()] });
      const { doubts, assumptions } = trace.provenance;
      if (doubts.length > 0 || assumptions.join().includes("for all")) return;
      const strong = joined(oracle.lines(world, "strong", ALWAYS).map((line) => oracle.idsOf(world, line)));
      if (trace.checkpoints.source.kind === "inline")
        for (const line of await listed(lines(trace, { criterion: "strong" }))) expect(strong).toContain(line);
    });
  });
});
