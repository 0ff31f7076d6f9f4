import { spawnSync } from "node:child_process";
import { appendFileSync, cpSync, readFileSync } from "node:fs";
import { basename, join, relative } from "node:path";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { filesIn } from "../../src/batch/inputs.ts";
import { Intake } from "../../src/formats/intake.ts";
import { openArchive } from "../../src/formats/mpi/otf2/archive.ts";
import { tellArchive } from "../../src/formats/mpi/otf2/tell.ts";
import { parseTrace as parseModel } from "../../src/formats/read.ts";
import { analyze, InputError, parseTrace, readTrace } from "../../src/index.ts";
import { archiveParts } from "../../src/io/folders.ts";
import { cutline, ROOT, scratch } from "../support/cli.js";
import { LONG, mostlyLong, SEARCH, seeded } from "../support/depth.js";
import { collective, hasOtf2Tools, NONE, receive, region, send, WORLD, writeArchives } from "../support/otf2.js";
import { forAll } from "../support/worlds.js";

const REAL = process.env.CUTLINE_REAL;
const SAVE = /save (?<label>\w+)/;
const fixture = (name) => join(ROOT, "test/fixtures/otf2", name);
const anchorIn = (folder) => join(folder, "traces.otf2");

/** By their names in the folder, the anchor first. */
const filesOf = (folder) =>
  Object.fromEntries(
    [anchorIn(folder), ...archiveParts(anchorIn(folder))].map((path) => [relative(folder, path), readFileSync(path)]),
  );
const contents = (files) => Object.entries(files).flatMap(([name, content]) => (content ? { name, content } : []));

/** What the reader tells the matcher: for each rank its file, and its deeds with their line and time. */
function told(files, patterns = []) {
  const [ranks, warnings] = [[], []];
  const intake = new Intake("archive", { onWarning: ({ message }) => warnings.push(message) });
  const job = {
    rank(rank, file) {
      let place;
      const deeds = [];
      const methods = ["call", "send", "post", "receive", "cancel", "enter", "leave", "saved", "unmodelled"].map(
        (name) => [name, (...args) => void deeds.push({ ...place, name, args })],
      );
      const at = (line, time) => {
        place = { line, time };
      };
      ranks[rank] = { ...Object.fromEntries(methods), at, file, deeds };
      return ranks[rank];
    },
  };
  const binaries = Object.entries(files).map(([name, bytes]) => ({ name, bytes }));
  tellArchive(openArchive(binaries, intake), job, patterns, intake);
  return { ranks, warnings, assumptions: [...intake.assumptions] };
}

const deedsOf = (files) => told(files, [SAVE]).ranks.map(({ deeds }) => deeds);

/** A rank's deeds in words, with a bar where a call begins. */
function story({ deeds }) {
  const words = ({ name, args }) => {
    if (name === "call") return "|";
    if (name === "send" || name === "receive") return `${name} ${args[1]} ${args[0].name} tag ${args[2]}`;
    if (name !== "leave") return [name, ...args.filter((each) => typeof each === "string")].join(" ");
    const { operation, flow, root, gives, takes } = args[0];
    return [operation, flow, root, gives && "gives", takes && "takes"].filter((each) => each === 0 || each).join(" ");
  };
  return deeds
    .map(words)
    .join(" ")
    .split("|")
    .map((call) => call.trim())
    .filter(Boolean);
}

describe("what an archive says", () => {
  test("ranks become the job's, and each MPI region is one call", () => {
    const { ranks, assumptions, warnings } = told(filesOf(fixture("tour")), [SAVE]);
    const split = "enter MPI_Comm_split all-to-all gives takes";
    expect(ranks.map(story)).toEqual([
      [
        split,
        "send 2 backwards tag 1 receive 2 backwards tag 2",
        "receive 1 bridge tag 3 saved save a a saved save b b",
        "send 1 MPI_COMM_WORLD tag 4",
        "send 1 MPI_COMM_WORLD tag 4",
        "enter MPI_Bcast one-to-all 2 takes",
        "enter MPI_Bcast one-to-all 0",
        "enter MPI_Comm_free none",
      ],
      [
        split,
        "send 0 bridge tag 3",
        "send 0 MPI_COMM_WORLD tag 9",
        "cancel saved save a a",
        "post",
        "post",
        "receive 0 MPI_COMM_WORLD tag 4 saved save b b",
        "receive 0 MPI_COMM_WORLD tag 4",
        "enter",
        "MPI_Iallreduce all-to-all gives takes",
        "enter MPI_Bcast one-to-all 0",
      ],
      [
        split,
        "send 0 backwards tag 2 receive 0 backwards tag 1",
        "send 2 MPI_COMM_SELF of rank 2 tag 7",
        "receive 2 MPI_COMM_SELF of rank 2 tag 7",
        "saved save a a saved save b b",
        "enter",
        "enter MPI_Bcast one-to-all 2 gives",
        "MPI_Iallreduce all-to-all gives takes",
        "enter MPI_Bcast one-to-all 0",
        "enter MPI_Comm_free none",
      ],
    ]);
    expect(warnings).toEqual([]);
    expect(assumptions).toEqual([
      expect.stringContaining("0 bytes"),
      expect.stringMatching(/MPI_Send .* MPI_PROC_NULL/),
    ]);
  });

  test("no tick is lost past 2^63, and requests that differ in their last bit stay apart", () => {
    const [first, second, third] = deedsOf(filesOf(fixture("tour")));
    const ticks = (deeds) =>
      deeds
        .filter(({ name }) => name !== "call")
        .slice(0, 4)
        .map(({ time }) => time * 1000);
    expect(ticks(first)).toEqual([1, 2, 5, 6]);
    // Its clock runs at half speed, and starts a tick later.
    expect(ticks(third)).toEqual([3, 5, 11, 13]);
    const posted = second.filter(({ name }) => name === "post").map(({ args }) => args[0]);
    const completed = second.filter(({ name }) => name === "receive").map(({ args }) => args[3]);
    expect([new Set(posted).size, completed]).toEqual([2, posted.toReversed()]);
  });

  test("what is not followed is named, and leaves an audit undecided", () => {
    const { ranks, assumptions } = told(filesOf(fixture("gaps")));
    expect(ranks[1].deeds.filter(({ name }) => name === "unmodelled").map(({ args }) => args[0])).toEqual([
      "MPI_Put",
      "one-sided communication",
      "MPI_Neighbor_allgather",
      "MPI_Barrier on an intercommunicator",
      "measurement switched off",
      "MPI_Ibcast without a record",
      "MPI_Ssend without a record",
    ]);
    expect(assumptions).toEqual([expect.stringMatching(/in MPI_Alltoallv, .* only the sums/)]);
    const result = cutline(["audit", fixture("gaps"), "--checkpoint-pattern", SAVE.source, "--json"]);
    expect(result.json().claims.map(({ holds }) => holds)).toEqual([null]);
  });

  test("threads that take turns are merged, and those that overlap are not trusted", () => {
    const [turns, overlap] = told(filesOf(fixture("threads")), [SAVE]).ranks;
    expect(story(turns)).toEqual(["send 1 MPI_COMM_WORLD tag 1", "send 1 MPI_COMM_WORLD tag 2 saved save a a"]);
    expect([turns.file.name, turns.file.textAt(5)]).toEqual([
      "traces/0.evt+3.evt",
      "0.010000000 s MPI_SEND to rank 1 on MPI_COMM_WORLD, tag 2, 8 bytes",
    ]);
    expect(story(overlap).join()).toContain("unmodelled MPI calls of several threads at once");
  });
});

/** The file as a big-endian machine writes it. A layout has b for a byte, n for a number and f for 8 bytes in full. */
function bigEndian(bytes, layouts, bare = []) {
  const out = Buffer.from(bytes);
  let at = 2;
  const turn = (size) => {
    out.subarray(at, at + size).reverse();
    at += size;
  };
  const field = (kind) => turn(kind === "b" ? 1 : kind === "f" ? 8 : out[at++] % 255);
  out[1] = 0x23;
  for (const kind of "ff") field(kind);
  while (out[at] !== 2) {
    const type = out[at++];
    const end = bare.includes(type) ? undefined : at + 1 + out[at++];
    const layout = typeof layouts[type] === "function" ? layouts[type](at) : (layouts[type] ?? "n".repeat(99));
    for (const kind of layout) if (end === undefined || at < end) field(kind);
    at = end ?? at;
  }
  return out;
}

function bigEndianArchive(files) {
  const events = { 5: "f", 6: `n${"nbn".repeat(9)}`, 12: "n", 13: "n", 17: "n", 21: "n", 23: "bnnnn", 86: "bnnnnn" };
  const turned = Object.entries(files).map(([name, bytes]) => {
    if (name.endsWith(".evt")) return [name, bigEndian(bytes, events, [5, 12, 13, 17, 21])];
    if (/\d\.def$/.test(name)) return [name, bigEndian(bytes, { 5: `bnb${"n".repeat(99)}`, 6: "fnf" })];
    if (name.endsWith(".def")) {
      const group = (at) => {
        const members = at + (bytes[at] + 1) + 2;
        return `nnbn${"n".repeat(bytes[members] && bytes[members + 1])}bbn`;
      };
      return [name, bigEndian(bytes, { 10: "n", 11: "nnbn", 13: "nnbnn", 14: "nnbnn", 15: "nnnbnnnnbbn", 18: group })];
    }
    const anchor = Buffer.from(bytes);
    anchor[1] = 0x23;
    for (const at of [12, 20, 30, 38]) anchor.subarray(at, at + 8).reverse();
    return [name, anchor];
  });
  return Object.fromEntries(turned);
}

describe("archives of other machines and versions", () => {
  const tour = filesOf(fixture("tour"));

  test("big-endian files give the same", () => {
    expect(deedsOf(bigEndianArchive(tour))).toEqual(deedsOf(tour));
  });

  test("a newer record is skipped by its length, and so are fields that were added to a known one", () => {
    const old = tour["traces/0.evt"];
    const send = old.indexOf(Buffer.of(14, 7, 1, 1, 0, 1, 4, 1, 8));
    const long = [200, 0xff, 44, 1, 0, 0, 0, 0, 0, 0, ...Array(300).fill(14)];
    const events = Buffer.concat([
      old.subarray(0, send),
      Buffer.of(14, 9, 1, 1, 0, 1, 4, 1, 8, 1, 77),
      old.subarray(send + 9, -2),
      Buffer.of(...long, 2, 1),
    ]);
    events[10]++;
    const { ranks, warnings } = told({ ...tour, "traces/0.evt": events }, [SAVE]);
    expect(ranks.map(({ deeds }) => deeds)).toEqual(deedsOf(tour));
    expect(warnings).toEqual([expect.stringContaining("records of type 200")]);
  });

  test("groups and regions may lack the fields that OTF2 1.1 and 1.2 added", () => {
    const gaps = filesOf(fixture("gaps"));
    const bytes = gaps["traces.def"];
    const records = [bytes.subarray(0, 18)];
    for (let at = 18; bytes[at] !== 2; at += 2 + bytes[at + 1]) {
      const length = bytes[at + 1] - ({ 15: 5, 18: 3 }[bytes[at]] ?? 0);
      records.push(Buffer.of(bytes[at], length), bytes.subarray(at + 2, at + 2 + length));
    }
    expect(deedsOf({ ...gaps, "traces.def": Buffer.concat([...records, Buffer.of(2, 1)]) })).toEqual(deedsOf(gaps));
  });
});

describe("bad archives", () => {
  const tour = filesOf(fixture("tour"));
  const read = (changes) => parseModel(contents({ ...tour, ...changes }));
  const withByte = (name, at, byte) => ({ [name]: Buffer.from(tour[name]).fill(byte, at, at + 1) });

  test.each([
    ["no definitions", { "traces.def": undefined }, /^traces\.def: this file is missing/],
    ["no events", { "traces/2.evt": undefined }, /^traces\/2\.evt: this file is missing.* events of rank 2/],
    ["no mapping tables", { "traces/2.def": undefined }, /^traces\/2\.def: this file is missing/],
    ["no anchor", { "traces.otf2": undefined }, /only part of an OTF2 archive; name its anchor file, traces\.otf2/],
    ["text for an anchor", { "traces.otf2": "p1:ckpt" }, /^traces\.otf2: the file does not start as an OTF2 file/],
    ["SION", withByte("traces.otf2", 28, 2), /^traces\.otf2: the archive is packed in SION/],
    ["compression", withByte("traces.otf2", 29, 2), /^traces\.otf2: the archive is compressed/],
    ["a later format", withByte("traces.otf2", 8, 3), /^traces\.otf2: .* trace format 3, which is newer/],
    ["a wrong count", withByte("traces/0.evt", 10, 99), /^traces\/0\.evt: .* should end with record 99/],
    ["a packed anchor", { "traces.otf2": undefined, "traces.otf2.gz": gzipSync(tour["traces.otf2"]) }, /unpack/],
    ["a second archive", { "other.otf2": tour["traces.otf2"] }, /traces\.otf2 and other\.otf2 are two runs/],
    ["a log as well", { "run.trace": "p1:ckpt" }, /run\.trace is no part of it/],
  ])("%s", (_, changes, message) => expect(() => read(changes)).toThrow(message));

  test("a file that is cut off anywhere is named as that", LONG, () => {
    // The anchor's last fields and every file's last byte say nothing that is needed.
    for (const [name, bytes] of Object.entries(tour))
      for (let size = 0; size < (name.endsWith(".otf2") ? 48 : bytes.length - 1); size += 1 + (size % 3))
        expect(() => read({ [name]: bytes.subarray(0, size) })).toThrow(
          `${name}: the file is cut off after ${size} bytes`,
        );
  });

  test("changed bytes give a run or an input error, and nothing else", SEARCH, async () => {
    const change = fc.tuple(fc.constantFrom(...Object.keys(tour)), fc.nat(), fc.oneof(fc.nat(9), fc.nat(255)));
    let refused = 0;
    const survives = (changes) => {
      const changed = changes.map(([name, at, byte]) => withByte(name, at % tour[name].length, byte));
      try {
        const { time } = read(Object.assign({}, ...changed)).run;
        expect(time.every((each) => each >= 0 && each <= 1e18)).toBe(true);
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        refused++;
      }
    };
    await forAll([fc.array(change, { minLength: 1, maxLength: 3 })], survives, 1000);
    expect(refused).toBeGreaterThan(0);
  });

  test("a pattern that matches no region shows some that there are", () => {
    expect(() => parseTrace(contents(tour), { checkpointPattern: /dump/ })).toThrow(
      /no region of the run matches the checkpoint pattern \/dump\/; it has "save a", "save b", "MPI_/,
    );
  });
});

describe("the ways in", () => {
  const MPI = { ranks: 3, pointToPoint: 6, collectiveCalls: 12 };

  test("the anchor file, its folder and named contents give one run", async () => {
    const folder = scratch({ ...filesOf(fixture("tour")), "scorep.cfg": "SCOREP_ENABLE_TRACING=true\n" });
    const traces = [await readTrace(anchorIn(folder)), await readTrace(folder), parseTrace(contents(filesOf(folder)))];
    for (const trace of traces) expect((await analyze(trace)).mpi).toEqual(MPI);
  });

  test("an audit takes regions for checkpoints, and quotes the records of its witness", () => {
    const result = cutline([
      "audit",
      "test/fixtures/otf2/tour/traces.otf2",
      "--checkpoint-pattern",
      SAVE.source,
      "--json",
    ]);
    expect([result.status, result.json().claims.map(({ holds }) => holds)]).toEqual([1, [true, false]]);
    // The receive that was posted second gets the second message.
    expect(result.stdout).toMatch(
      /traces\/0\.evt",\s*"line": ?22,\s*"text": ?"0.020000000 s MPI_SEND to rank 1 on MPI_COMM_WORLD, tag 4/,
    );
  });

  test("a batch takes an archive as one run, and notices a change in any of its files", LONG, () => {
    const folder = scratch({ "in/tour/scorep.cfg": "SCOREP_ENABLE_TRACING=true\n" });
    for (const name of ["tour", "gaps"]) cpSync(fixture(name), join(folder, "in", name), { recursive: true });
    const runs = () => {
      cutline(["batch", "in", "--out", "out"], { cwd: folder });
      const records = readFileSync(join(folder, "out/runs.jsonl"), "utf8").trim().split("\n").map(JSON.parse);
      return records.map(({ name, status }) => `${name} ${status}`);
    };
    expect(runs()).toEqual(["in/gaps/traces.otf2 ok", "in/tour/traces.otf2 ok"]);
    appendFileSync(join(folder, "in/tour/traces/0.evt"), "more");
    expect(runs()).toEqual(["in/gaps/traces.otf2 ok", "in/tour/traces.otf2 error"]);
  });

  test("a batch takes a recorded folder as one run too, but not other logs with such names", () => {
    const folder = scratch({
      "job/rank-0.log": "cutline-mpi 1\n",
      "job/rank-1.log": "cutline-mpi 1\n",
      "other/rank-0.log": "p1:ckpt,1\n",
    });
    expect(filesIn([folder]).map((path) => relative(folder, path))).toEqual(["job", "other/rank-0.log"]);
  });

  mostlyLong(1, [
    ["watch", "watch cannot follow an OTF2 archive", "watch cannot follow a recorded MPI run"],
    ["init", "this is an OTF2 archive, which audit reads", "this is a recorded MPI run, which audit reads"],
  ])("%s says that it takes no MPI run", (command, ...messages) => {
    const folders = [fixture("tour"), scratch({ "rank-0.log": "cutline-mpi 1\n" })];
    for (const [i, folder] of folders.entries())
      expect(cutline([command, folder])).toMatchObject({ status: 2, stderr: expect.stringContaining(messages[i]) });
  });
});

/** The messages and collectives that otf2-print shows for each location, with ticks since its first record. */
function printed(folder) {
  const { stdout } = spawnSync("otf2-print", [anchorIn(folder)], { encoding: "utf8", maxBuffer: 1 << 28 });
  const records = [...stdout.matchAll(/^([A-Z_]+) +(\d+) +(\d+) +(.*)$/gm)];
  const start = records.reduce((least, [, , , time]) => (BigInt(time) < least ? BigInt(time) : least), 2n ** 64n);
  const [lines, locations] = [{}, {}];
  const NAMES = {
    MPI_SEND: "send",
    MPI_ISEND: "send",
    MPI_RECV: "receive",
    MPI_IRECV: "receive",
    MPI_IRECV_REQUEST: "post",
    MPI_REQUEST_CANCELLED: "cancel",
    MPI_COLLECTIVE_BEGIN: "enter",
    MPI_COLLECTIVE_END: "leave",
    NON_BLOCKING_COLLECTIVE_REQUEST: "enter",
    NON_BLOCKING_COLLECTIVE_COMPLETE: "leave",
  };
  for (const [, type, location, time, rest] of records) {
    lines[location] = (lines[location] ?? 0) + 1;
    locations[location] ??= [];
    if (!NAMES[type]) continue;
    const operation = /Operation: (\w+)/.exec(rest)?.[1];
    const peer = /(?:Receiver|Sender|Root): \d+ \("[^"]*" <(\d+)>/.exec(rest)?.[1];
    const [on, tag, request] = [/Communicator: "([^"]*)"/, /Tag: (\d+)/, /Request: (\d+)/].map(
      (each) => each.exec(rest)?.[1],
    );
    locations[location].push(
      [NAMES[type], lines[location], BigInt(time) - start, operation, peer, on, tag, request].join(),
    );
  }
  return locations;
}

/** The same, from the reader. */
function asPrinted(folder, ticksPerSecond) {
  const { ranks } = told(filesOf(folder));
  const ids = ranks.map(({ file }) => basename(file.name, ".evt"));
  const fields = ({ name, args }) => {
    if (name === "send" || name === "receive")
      return [undefined, ids[args[1]], args[0].name.replace(/ of rank \d+$/, ""), args[2], args[3]];
    if (name !== "leave") return [undefined, undefined, undefined, undefined, args[0]];
    const [{ operation, root, communicator }, request] = args;
    const kind = operation.slice(request === undefined ? 4 : 5).toUpperCase();
    return [kind, ids[root], communicator.name, undefined, request];
  };
  const rows = ({ deeds }) =>
    deeds
      .filter(({ name }) => name !== "call" && name !== "unmodelled")
      .map((deed) => [deed.name, deed.line, Math.round(deed.time * ticksPerSecond), ...fields(deed)].join());
  return Object.fromEntries(ranks.map((rank, r) => [ids[r], rows(rank)]));
}

const tools = process.env.CI === "true" || hasOtf2Tools();
if (!tools) console.warn("otf2-tools or python3-otf2 is missing, so OTF2 archives are not compared with otf2-print");

describe.skipIf(!tools)("against libotf2", () => {
  const ROOTED = [1, 2, 3, 4, 5, 12];
  const archives = fc.integer({ min: 2, max: 5 }).chain((size) => {
    const all = [...Array(size).keys()];
    const thread = fc.record({
      id: fc.constantFrom(0n, 2n ** 32n, 2n ** 60n),
      skew: fc.bigInt(-(2n ** 56n), 2n ** 56n),
      offsets: fc.array(fc.tuple(fc.integer({ min: 2000, max: 2 ** 31 }), fc.integer({ min: -999, max: 999 })), {
        maxLength: 4,
      }),
      tables: fc.constantFrom(undefined, "dense", "sparse"),
      attributes: fc.constantFrom(0, 1, 40),
      steps: fc.array(fc.tuple(fc.nat(7), fc.nat(), fc.nat(), fc.nat()), { minLength: 1, maxLength: 40, size: "max" }),
    });
    return fc.record({
      start: fc.bigInt(2n ** 57n, 2n ** 63n + 2n ** 62n),
      order: fc.shuffledSubarray(all, { minLength: size }),
      cut: fc.integer({ min: 1, max: size - 1 }),
      threads: fc.array(thread, { minLength: size, maxLength: size }),
    });
  });

  function archiveOf({ start, order, cut, threads }) {
    const [left, right] = [order.slice(0, cut), order.slice(cut)];
    const communicators = {
      [WORLD]: { ranks: order.toSorted() },
      shuffled: { ranks: order },
      global: { ranks: order, global: true },
      left: { ranks: left },
      right: { ranks: right },
      bridge: { ranks: left, remote: right },
      self: {},
    };
    const eventsOf = (rank, steps) =>
      steps.flatMap(([kind, a, b, pause]) => {
        const [own, other] = left.includes(rank) ? ["left", right] : ["right", left];
        const on = [WORLD, "shuffled", "global", own, "bridge", "self"][a % (kind < 4 ? 6 : 4)];
        const peer = b % (on === "bridge" ? other.length : (communicators[on].ranks?.length ?? 1));
        const [operation, request] = [b % 17, a * 2 ** 20];
        const end = [operation, on, ROOTED.includes(operation) ? peer : NONE, a, b];
        const records = [
          send(peer, a, on),
          receive(peer, a, on),
          [
            ["MpiIsend", peer, on, b, 1, request],
            ["MpiIsendComplete", request],
          ],
          [
            ["MpiIrecvRequest", request],
            ["MpiRequestTest", request],
            ["MpiIrecv", peer, on, b, 1, request],
          ],
          [["MpiCollectiveBegin"], ["MpiCollectiveEnd", ...end]],
          [
            ["NonBlockingCollectiveRequest", request],
            ["NonBlockingCollectiveComplete", ...end, request],
          ],
          [
            ["MpiIrecvRequest", request],
            ["MpiRequestCancelled", request],
          ],
          region(
            `f${a % 5}`,
            ["OmpFork", b],
            ["OmpTaskCreate", a],
            ["OmpTaskSwitch", a],
            ["OmpTaskComplete", a],
            ["OmpJoin"],
          ),
        ];
        return [pause >> (a % 24), ...records[kind]];
      });
    const threadOf = ({ id, skew, offsets, steps, ...rest }, rank) => {
      // Fewer than two offsets correct nothing, so such a clock has to be right by itself.
      const own = offsets.length > 1 ? start - skew : start;
      let time = own;
      const points = offsets.map(([gap, drift]) => {
        time += BigInt(gap);
        return [time, skew + BigInt(drift)];
      });
      return { ...rest, rank, id: id + BigInt(rank), start: own, offsets: points, events: eventsOf(rank, steps) };
    };
    return { communicators, threads: threads.map(threadOf), ticksPerSecond: 2 ** 30 };
  }

  test("random archives give otf2-print's records, ranks and times", SEARCH, () => {
    const { seed, numRuns } = seeded(30);
    const root = scratch();
    const samples = fc.sample(archives, { seed, numRuns: Math.min(numRuns, 500) });
    const folders = Object.fromEntries(samples.map((each, i) => [join(root, `${i}`), archiveOf(each)]));
    writeArchives(folders);
    for (const folder of Object.keys(folders))
      expect(asPrinted(folder, 2 ** 30), `archive ${basename(folder)} of seed ${seed}`).toEqual(printed(folder));
  });

  test("events and definitions may fill several chunks", LONG, () => {
    const folder = join(scratch(), "long");
    const steps = (event) => Array.from({ length: 7500 }, (_, n) => event(n)).flat();
    const names = Array.from({ length: 100 }, (_, n) => region(`f${n}`.padEnd(3000, "x"))).flat();
    const threads = [
      { rank: 0, events: [...names, ...steps((n) => send(1, n))] },
      { rank: 1, events: steps((n) => receive(0, n)) },
    ];
    writeArchives({ [folder]: { threads, communicators: { [WORLD]: { ranks: [0, 1] } } } });
    const files = filesOf(folder);
    for (const name of ["traces.def", "traces/1.evt"]) expect(files[name].length).toBeGreaterThan(1 << 18);
    expect(asPrinted(folder, 1000)).toEqual(printed(folder));
    const cut = { ...files, "traces/1.evt": files["traces/1.evt"].subarray(0, 1 << 18) };
    expect(() => told(cut)).toThrow("traces/1.evt: the file is cut off");
  });

  test("otf2-print agrees that the big-endian archive is the same", () => {
    expect(printed(scratch(bigEndianArchive(filesOf(fixture("tour")))))).toEqual(printed(fixture("tour")));
  });

  test("sizes show who gives and takes, and an archive without MPI is refused", () => {
    const root = scratch();
    const sizes = (rank) => [
      ...collective("Gatherv", { root: 0, sent: [4, 0, 4][rank], received: [8, 0, 0][rank] }),
      ...collective("Scatterv", { root: 0, sent: [8, 0, 0][rank], received: [4, 4, 0][rank] }),
      ...collective("Exscan", { sent: [8, 4, 0][rank], received: [0, 4, 8][rank] }),
      ...collective("Barrier", { sent: 0, received: 0 }),
    ];
    const communicators = { [WORLD]: { ranks: [0, 1, 2] } };
    const threads = [0, 1, 2].map((rank) => ({ rank, events: sizes(rank) }));
    writeArchives({
      [join(root, "mpi")]: { threads, communicators },
      [join(root, "shmem")]: { threads, communicators, paradigm: 13 },
    });
    const roles = ({ deeds }) =>
      deeds.flatMap(({ name, args: [part] }) => (name === "leave" ? `${+part.gives}${+part.takes}` : [])).join(" ");
    expect(told(filesOf(join(root, "mpi"))).ranks.map(roles)).toEqual(["01 10 11 11", "00 01 11 11", "10 00 11 11"]);
    expect(() => told(filesOf(join(root, "shmem")))).toThrow("traces.def: the archive defines no MPI ranks");
  });

  test.skipIf(!REAL).each([
    ["ping-pong", 2095197216],
    ["stencil", 2095147102],
    ["lammps", 1e9],
  ])("mpi/%s gives otf2-print's records and times", LONG, (name, ticksPerSecond) => {
    const folder = join(REAL, "mpi", name);
    expect(asPrinted(folder, ticksPerSecond)).toEqual(printed(folder));
  });
});

describe.skipIf(!REAL)("real archives", LONG, () => {
  const run = (command, name, ...args) => cutline([command, join(REAL, "mpi", name), ...args, "--json"]);

  test.each([
    ["ping-pong", 2, 16, 0],
    ["stencil", 32, 512, 96],
    ["lammps", 8, 10_560, 1040],
  ])("mpi/%s", (name, ranks, pointToPoint, collectiveCalls) => {
    expect(run("analyze", `${name}/traces.otf2`).json().mpi).toEqual({ ranks, pointToPoint, collectiveCalls });
  });

  test("LAMMPS's four restarts are consistent", () => {
    const result = run("audit", "lammps", "--checkpoint-pattern", String.raw`melt\.(?<label>\d+)\.\d+\.restart`);
    expect([result.status, result.json().claims.map(({ holds }) => holds)]).toEqual([0, Array(4).fill(true)]);
  });

  test("an archive that has lost receives gets no verdict", () => {
    expect(run("audit", "incomplete")).toMatchObject({
      status: 2,
      stderr: expect.stringContaining("has lost receives"),
    });
  });
});
