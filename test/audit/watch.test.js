import { spawn } from "node:child_process";
import { once } from "node:events";
import { appendFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, onTestFinished, test } from "vitest";
import { analyze, audit, convert, generate, parseTrace, watch } from "../../src/index.ts";
import { BIN, cutline, sampleText, scratch } from "../support/cli.js";
import { depth, LONG, mostlyLong, SEARCH } from "../support/depth.js";
import { choices, interleave, jsonl, logs } from "../support/logs.js";
import { replayPath } from "../support/replay.js";
import { collect, forAll, refOf } from "../support/worlds.js";

/** The changes, each with the number of records that had been read. */
async function changesOf(records) {
  let read = 0;
  const lines = function* () {
    for (const record of records) {
      read++;
      yield jsonl([record]);
    }
    read++;
  };
  const changes = [];
  for await (const change of watch(lines(), { name: "trace" })) changes.push({ ...change, read });
  return changes;
}

const ofType = (changes, type) => changes.filter((change) => change.type === type);
const taken = (line) => line.filter((id) => !id.endsWith(":0")).sort();

/** The log so far, made whole: the sends still to come go last, which is the earliest that they can be. */
function completed(prefix, all) {
  const key = ({ type, process, peer, message }) =>
    (type === "send" ? [process, peer, message] : [peer, process, message]).join();
  const count = (type, record) => prefix.filter((each) => each.type === type && key(each) === key(record)).length;
  const early = prefix.filter(
    (record, i) =>
      record.type === "recv" &&
      prefix.slice(0, i + 1).filter((each) => each.type === "recv" && key(each) === key(record)).length >
        count("send", record),
  );
  return {
    early,
    records: [
      { type: "start", processes: all.flatMap(({ process }) => process ?? []) },
      ...prefix.filter(({ type }) => type !== "claim" && type !== "leave"),
    ],
  };
}

test("under any interleaving it ends with what audit and analyze say, and never retracts", SEARCH, async () => {
  let live = 0;
  await forAll(
    [logs, choices],
    async ({ world, streams }, order) => {
      fc.pre(world.checkpoints.flat().length > world.names.length);
      const records = interleave(streams, order);
      const changes = await changesOf(records);
      const trace = parseTrace(jsonl(records));
      const [analysis, audited] = [await analyze(trace, { count: false }), await audit(trace)];

      expect(changes.at(-1)).toMatchObject({ type: "end", recoveryLine: analysis.recoveryLine, audit: audited });
      expect(
        ofType(changes, "useless")
          .map(({ checkpoint }) => checkpoint)
          .sort(),
      ).toEqual([...analysis.useless].sort());
      expect(
        ofType(changes, "claim")
          .map(({ name }) => name)
          .sort(),
      ).toEqual(
        audited.claims
          .filter(({ holds }) => !holds)
          .map(({ name }) => name)
          .sort(),
      );
      const lines = ofType(changes, "recovery-line").map(({ line }) => line);
      expect(taken(lines.at(-1) ?? [])).toEqual(taken(analysis.recoveryLine));
      lines.slice(1).forEach((line, i) => {
        expect(line).not.toEqual(lines[i]);
        for (const [p, id] of lines[i].entries())
          expect(Number(line[p].split(":")[1])).toBeGreaterThanOrEqual(Number(id.split(":")[1]));
      });
      for (const { witness } of ofType(changes, "claim").filter(({ read }) => read <= records.length)) {
        live++;
        // A live witness knows a message by its send alone, and does not number repeated names.
        const numbered = (said) => ({
          ...said,
          ...refOf(world, world.events[world.names.indexOf(said.from)][said.sendEvent - 1].message),
        });
        if (witness.kind.startsWith("z-"))
          replayPath(world, { ...witness, messages: witness.messages.map(numbered) }, "consistent");
      }
    },
    600,
  );
  expect(live).toBeGreaterThan(depth(100, 10));
});

test("each change comes with the record that makes it certain", SEARCH, () =>
  forAll(
    [logs, choices],
    async ({ streams, claims }, order) => {
      const records = interleave(streams, order);
      const changes = await changesOf(records);
      for (let read = 1; read <= records.length; read++) {
        const { early, records: sofar } = completed(records.slice(0, read), records);
        // With a receive ahead of its send, the log so far is no run that analyze could read.
        if (early.length > 0 || !sofar.some(({ type }) => type === "checkpoint")) continue;
        const told = changes.filter((change) => change.read <= read);
        const analysis = await analyze(parseTrace(jsonl(sofar)), { count: false, maxFindings: 0 });
        expect(
          ofType(told, "useless")
            .map(({ checkpoint }) => checkpoint)
            .sort(),
        ).toEqual([...analysis.useless].sort());
        expect(taken(ofType(told, "recovery-line").at(-1)?.line ?? [])).toEqual(taken(analysis.recoveryLine));

        // A claim is lost for good if it fails even when every process now takes one more checkpoint.
        const closing = analysis.processes.map((process) => ({ process, type: "checkpoint" }));
        const has = (id) =>
          sofar.filter(({ process, type }) => type === "checkpoint" && id.startsWith(`${process}:`)).length >=
          Number(id.split(":")[1]);
        for (const { name, record } of claims.filter(
          (claim) =>
            claim.criterion === "consistent" &&
            records.slice(0, read).includes(claim.record) &&
            claim.record.line.every(has),
        )) {
          const { claims: judged } = await audit(
            parseTrace(jsonl([...sofar, ...closing, { ...record, recovery: undefined }])),
            { maxFindings: 0 },
          );
          if (!judged.at(-1).holds) expect(ofType(told, "claim").map((change) => change.name)).toContain(name);
        }
      }
    },
    50,
  ),
);

mostlyLong(1, ["paper", "random:150", "periodic:400"])(
  "on a long run with the scheme %s, logged process by process or in time order, it agrees with analyze",
  async (scheme) => {
    const trace = parseTrace(generate({ processes: 9, messages: 150, peers: 3, scheme, delay: 60 }));
    const { useless, recoveryLine } = await analyze(trace, { count: false });
    const records = convert(trace, "jsonl").trim().split("\n").map(JSON.parse);
    for (const log of [records, records.toSorted((a, b) => (a.process ?? "").localeCompare(b.process ?? ""))]) {
      const changes = await collect(watch([jsonl(log)]));
      expect(
        ofType(changes, "useless")
          .map(({ checkpoint }) => checkpoint)
          .sort(),
      ).toEqual([...useless].sort());
      expect(ofType(changes, "recovery-line").at(-1).line).toEqual(recoveryLine);
    }
  },
);

function follow(content) {
  const path = join(scratch({ log: content }), "log");
  const child = spawn(process.execPath, [BIN, "watch", path]);
  const seen = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"])
    child[name].on("data", (data) => Object.assign(seen, { [name]: seen[name] + data }));
  onTestFinished(() => child.kill("SIGKILL"));
  return {
    path,
    child,
    seen,
    closed: once(child, "close"),
    until: (text) => expect.poll(() => seen.stdout, { timeout: 30_000 }).toContain(text),
  };
}

test("it follows a growing file across a half-written line, until an end record", async () => {
  const log = sampleText("audit/snapshot.marker-overtaken.jsonl");
  const cut = log.indexOf('"checkpoint","label":"s1","time":8');
  const { path, seen, closed, until } = follow(log.slice(0, cut));
  await until("recovery line: bank:1 shop:0");
  expect(seen.stdout).not.toContain("broken");
  appendFileSync(path, log.slice(cut, log.indexOf("\n", cut) + 1));
  await until("broken: label s1: bank sends m3 after bank:1; shop receives m3 before shop:1");
  appendFileSync(path, '{"type":"end"}\n');
  expect([await closed, seen.stderr]).toEqual([[1, null], ""]);
});

test("it stops cleanly on Ctrl-C, and refuses a file that is cut short", LONG, async () => {
  const interrupted = follow(sampleText("audit/index.good.csv"));
  await interrupted.until("recovery line: p1:1 p2:1 p3:1");
  interrupted.child.kill("SIGINT");
  expect(await interrupted.closed).toEqual([0, null]);
  const rotated = follow(sampleText("audit/index.good.csv"));
  await rotated.until("join: p3");
  writeFileSync(rotated.path, "");
  expect([await rotated.closed, rotated.seen.stderr]).toEqual([[2, null], expect.stringContaining("cut short")]);
});

test("at the end of its input, a half-written line is dropped with a warning, and a bad record is an error", () => {
  const good = sampleText("audit/snapshot.good.jsonl");
  expect(cutline(["watch"], { input: `${good}{"process":"ba` })).toMatchObject({
    status: 0,
    stderr: expect.stringContaining("14:1: warning: dropped a half-written"),
  });
  expect(
    cutline(["watch"], { input: `${good}{"process":"bank","type":"leave"}\n{"process":"bank","type":"internal"}\n` }),
  ).toMatchObject({ status: 2, stderr: expect.stringContaining("15:1: bank has left") });
  const ended = sampleText("audit/snapshot.marker-overtaken.jsonl").replace(
    "\n",
    '\n{"process":"bank","type":"end"}\n{"type":"end"}\n',
  );
  expect(cutline(["watch"], { input: ended }).status).toBe(1);
  expect(cutline(["watch"], { input: sampleText("zigzag.trace") })).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("watch reads an event log"),
  });
});
