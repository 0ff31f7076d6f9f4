import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { mappingOf, parseTrace as parseWhole, TraceReader } from "../../src/formats/read.ts";
import { analyze, check, InputError, parseTrace, points } from "../../src/index.ts";
import { bare } from "../../src/trace/model.ts";
import { sampleText } from "../support/cli.js";
import { SEARCH } from "../support/depth.js";
import { forAll, worlds } from "../support/worlds.js";

const CLEAN = "Zoë:send,Šp,m€,5:ckpt,s1,2:recv,Šp,m2,7.5\nŠp:recv,Zoë,m€,7:ckpt,s1,1:send,Zoë,m2,4\n";
const windows1252 = (text) => Buffer.from(text.replaceAll("€", "\x80").replaceAll("Š", "\x8a"), "latin1");

const parseModel = (...input) => bare(parseWhole(...input));

function read(content, options) {
  const warnings = [];
  const trace = parseModel(content, { ...options, onWarning: ({ message }) => warnings.push(message) });
  return { trace, warnings };
}

const SAVED_AS = {
  "a byte-order mark": (text) => `\ufeff${text}`,
  "UTF-16LE": (text) => Buffer.from(`\ufeff${text}`, "utf16le"),
  "UTF-16BE": (text) => Buffer.from(`\ufeff${text}`, "utf16le").swap16(),
  "UTF-16 without a mark": (text) => Buffer.from(text, "utf16le"),
  "Windows-1252": windows1252,
  "decomposed accents": (text) => text.normalize("NFD"),
  CRLF: (text) => text.replaceAll("\n", "\r\n"),
  CR: (text) => text.replaceAll("\n", "\r"),
  "no last newline": (text) => text.trimEnd(),
  "a DOS end-of-file mark": (text) => `${text}\x1a`,
  "blank lines and comments": (text) => `\n  \n# a: note, with,1\n${text.replaceAll("\n", "\n\n\t\n # x\n")}`,
  "spaces around fields": (text) => text.replace(/[:,]/g, " $&\t").replaceAll("\n", " \n "),
  "a code fence and a rule": (text) => `\`\`\`text\n${text}-----\n\`\`\`\n`,
  "no-break spaces": (text) => text.replaceAll(",", ",\u00a0"),
  "a trailing colon": (text) => text.replaceAll("\n", ":\n"),
};

describe("the same trace", () => {
  test("in gzip", () => expect(read(gzipSync(CLEAN))).toEqual(read(CLEAN)));

  test.each(
    Object.entries({
      ...SAVED_AS,
      "upper-case keywords": (text) => text.replace(/send|recv|ckpt/g, (word) => word.toUpperCase()),
      "receive for recv": (text) => text.replaceAll("recv", "Receive"),
      "peers in another case": (text) => text.replaceAll(",Zoë,", ",ZOË,"),
      "other spellings of numbers": (text) =>
        text.replace(",5:", ",+5.:").replace("7.5", "75e-1").replace(",1:", ",01.000:"),
    }),
  )("with %s", (_, save) => {
    expect(read(save(CLEAN))).toEqual(read(CLEAN));
  });

  test.each([
    "Run 7",
    "Trace",
    "Experiment: ring, 3 nodes",
    "Exported 2026-01-05 12:30",
    "Figure 6:",
    "send and recv events",
    "Title: send and receive test",
    "Homework: Lamport, 1978",
    "Experiment 2: Checkpoint, 3 processes",
    "Example: send, receive and checkpoint",
  ])("under the title %s", (title) => {
    expect(read(`${title}\n${CLEAN}`)).toEqual({
      trace: read(CLEAN).trace,
      warnings: [`skipped the title line "${title}"`],
    });
  });

  test("in chunks cut anywhere", SEARCH, () => {
    const long = `# ${"é".repeat(5000)}\r\n${CLEAN.replaceAll("\n", `${":ckpt,é,0.1:ckpt,3".repeat(900)}\r\n`)}`;
    const encodings = fc.constantFrom(Buffer.from(long), windows1252(long), SAVED_AS["UTF-16BE"](long));
    const expected = JSON.stringify(parseModel(long));
    return forAll(
      [encodings, fc.integer({ min: 1, max: 9000 })],
      async (bytes, size) => {
        const file = { name: "trace", head: bytes };
        const reader = new TraceReader("trace", [file], mappingOf({}), {});
        const write = reader.open(reader.files.get(file));
        for (let at = 0; at < bytes.length; at += size) write(bytes.subarray(at, at + size), at + size >= bytes.length);
        expect(JSON.stringify(bare(reader.finish()))).toBe(expected);
      },
      25,
    );
  });

  test("by the byte-level path and the tolerant one", SEARCH, () =>
    forAll(
      [worlds],
      async ({ text }) => {
        expect(parseModel(text.replaceAll(",", " , "))).toEqual(parseModel(text));
      },
      100,
    ),
  );
});

describe("processes", () => {
  const names = (text) => parseModel(text).run.processes;

  test("may have no events, wherever they stand", () => {
    expect(names("p0:\np1:send,p2,m,1\np2:\np3\np4:\n")).toEqual(["p0", "p1", "p2", "p3", "p4"]);
    expect(names("sink\na:send,sink,m,1\n")).toEqual(["sink", "a"]);
    expect(names("Node A:\nNode B:ckpt,1\n")).toEqual(["Node A", "Node B"]);
    expect(names(Buffer.from("Процесс:send,Узел,м,5\nУзел:\n", "utf16le"))).toEqual(["Процесс", "Узел"]);
    expect(names("only:")).toEqual(["only"]);
  });

  test("may be named like JavaScript's own properties", async () => {
    const trace = parseTrace("__proto__:send,constructor,toString,1\nconstructor:recv,__proto__,toString,2\n");
    expect(points(trace)).toEqual(
      new Map([
        ["__proto__", [[1, 0]]],
        ["constructor", [[1, 1]]],
      ]),
    );
    expect((await check(trace, ["__proto__:1", "constructor:1"])).orphans).toEqual([
      { message: "toString", from: "__proto__", to: "constructor" },
    ]);
  });

  test("that differ only by case stay apart", () => {
    expect(names("ab:send,AB,m,1\nAB:recv,ab,m,2\n")).toEqual(["ab", "AB"]);
    expect(() => names("ab:send,Ab,m,1\nAB:\n")).toThrow('"Ab" could be ab or AB');
  });
});

test.each([
  ["p1:ckpt,0,5\np2:ckpt,1,1\n", {}, "if it starts a decimal, write a point"],
  [Buffer.from("\xd3\xe7\xe5\xeb:ckpt,1\n", "latin1"), {}, "read as Windows-1252"],
  ["p1:ckpt,1\nP1:ckpt,1\n", {}, "differ only by letter case"],
  ["p1:send,p2,x,1\np2:\n", { control: /m*/ }, "every message's name matches"],
  ["p1:send,p2,x,1\np2:\n", { control: /m/ }, "no message's name matches"],
])("a likely slip in %j gets a warning", (text, options, warning) => {
  expect(read(text, options).warnings).toEqual([expect.stringContaining(warning)]);
});

describe("times", () => {
  test("add as decimals, however many digits they have", () => {
    expect([...parseModel("a:send,a,m,0.1:recv,a,m,0.2\n").run.time]).toEqual([0.1, 0.3]);
    expect(parseModel("a:ckpt,0.1:ckpt,0.2:ckpt,0.19999999999999999999:ckpt,1e-20\n").end).toBe(0.5);
  });

  test("a checkpoint that ties stands before the instant's first send, or else after its events", () => {
    const text = "a:recv,b,x,0.1:recv,b,y,0.2:send,b,z,0:recv,b,w,0\nb:send,a,x,0:send,a,y,0:send,a,w,0\n";
    expect([...parseModel(text, { checkpoints: "a:0.1,0.3" }).checkpoints.position.slice(1, 3)]).toEqual([1, 2]);
  });
});

describe("a checkpoint file", () => {
  const FILE = "Zoë:5,7.5\nŠp:8\n";
  const withFile = (checkpoints, options) => read(CLEAN, { checkpoints, ...options }).trace;

  test.each(
    Object.entries({
      ...SAVED_AS,
      "a title": (text) => `Checkpoints: run 7\n${text}`,
      "trailing commas": (text) => text.replaceAll("\n", ",,\n"),
    }),
  )("is the same with %s", (_, save) => expect(withFile(save(FILE))).toEqual(withFile(FILE)));

  test("may give gaps", () =>
    expect(withFile("zoë:5,2.5\nŠp:8\n", { checkpointTimes: "elapsed" })).toEqual(withFile(FILE)));

  test("warns of ignored inline checkpoints and of processes left out", () => {
    expect(read(CLEAN, { checkpoints: "Šp:8" }).warnings).toEqual([
      expect.stringContaining("own checkpoints are ignored"),
      expect.stringContaining("no line for Zoë"),
    ]);
  });

  test.each([
    ["Zoe:1,2\nŠp:8", 'checkpoints:1:1: unknown process "Zoe"; did you mean Zoë?'],
    [
      "Zoë:5,2",
      "checkpoints:1:7: the time 2 comes after 5; sort the times or, if they are gaps, use --checkpoint-times elapsed",
    ],
    ["Zoë:5,,7", "checkpoints:1:7: the time is missing"],
    ["Zoë:-1", "checkpoints:1:5: the time -1 is negative"],
    ["Zoë 1 2\nŠp:8", "checkpoints:1:1: "],
    ["Zoë:1\nZoë:2", "checkpoints:2:1: Zoë also has line 1"],
    [CLEAN, "this is trace text, not a checkpoint file"],
    ["# nothing\n", "the file is empty"],
  ])("is refused: %j", (text, expected) => expect(() => withFile(text)).toThrow(expected));
});

describe("bad trace text", () => {
  test.each([
    [
      "p1:send,p3,m9,1\np2:ckpt,1:recv,p1,m9,2\np3:\n",
      "2:11: p2 receives m9 from p1, but p1 never sends it (p1 sends m9 to p3 at 1:4)",
    ],
    ["p1:\np2:recv,p1,m9,2\n", "2:4: p2 receives m9 from p1, but p1 never sends it; add the send"],
    ["p1:send,p2,M1,1\np2:recv,p1,m1,2\n", "(p1 sends M1 to p2 at 1:4)"],
    ["p1:send,p2,m,1\np2:recv,p1,m,2:recv,p1,m,2\n", "2:16: p2 receives m from p1 more often than it is sent"],
    ["node1:send,nodd2,m,1\nnode2:recv,node1,m,1\n", '1:7: unknown process "nodd2"; did you mean node2?'],
    ["p1:sned,p2,m,1\np2:recv,p1,m,1\n", '1:4: unknown keyword "sned"; did you mean send?'],
    ["é:ckpt,é,1:ckpt,x\n", '1:17: bad time "x"'],
    ["p1:ckpt,-2\n", "1:9: the time -2 is negative"],
    ["p1:ckpt,1e400\n", "past the limit"],
    ["p1:ckpt,0x10\n", "bad time"],
    ["p1:send,p1,m,1,5\n", "with a point for decimals"],
    ["p1:send,p1,,1\n", "1:12: the message is empty"],
    ["p1:send,p1,\x1b[31m,1\n", '"\\u001b[31m" contains a control character'],
    [`p1:send,p1,${"m".repeat(1001)},1\n`, "longer than the limit of 1000 bytes"],
    [`p1:send,p1,${"m".repeat(100_000)},1\n`, "this entry is too long"],
    ["p1:ckpt,1\np1:ckpt,2\n", "2:1: p1 also has line 1"],
    ["p1 send,p2,m,1\np2:ckpt,1\n", '1:1: "p1 send,p2,m,1" does not start with a process'],
    ["p0:ckpt5\np1:ckpt,1\n", '1:1: "p0:ckpt5" looks like a process'],
    ["p0 send p1 m 5\np1:ckpt,1\n", "looks like a process"],
    ["a:sned,b,m,1\nb:ckpt,1\n", "did you mean send?"],
    ["p1:send,m1,p2,5\np2:\n", "the peer comes before the message"],
    ["p1:4,15,30\n", "give the file with --checkpoints"],
    [
      "a:recv,b,m2,1:send,b,m1,1\nb:recv,a,m1,1:send,a,m2,1\n",
      "1:3: causal cycle: a receives m2 before it sends m1; b receives m1 before it sends m2",
    ],
    ["a:recv,a,m,1:send,a,m,1\n", "causal cycle: a receives m before it sends m"],
    ["p1:ckpt,1:send,p", "is it cut off?"],
    ["p1:ckpt,1\np2", "is it cut off?"],
    ["", "1:1: the file is empty"],
    ["# only a comment\n\n", "the file is empty"],
    ["Dear reader,\nthis is prose.\n", "found no process"],
    [Buffer.from([0x89, 0x50, 0x4e, 0x47, 13, 10, 26, 10, 0, 0, 0, 13]), "this is a binary file"],
    [Buffer.alloc(1000), "this is a binary file"],
    [Array.from({ length: 10_001 }, (_, p) => `p${p}:ckpt,1\n`).join(""), "more processes than the limit"],
  ])("case %#", (content, expected) => {
    const parse = () => parseTrace(content, { name: "t" });
    expect(parse).toThrow(expected);
    expect(parse).toThrow(/^t:\d+:\d+: [^\n]*$/);
  });

  test("reports several problems at once, in order, and says when it stops", () => {
    expect(() => parseTrace("a:recv,b,m,1:ckpt,x\nb:send,c,n,1\nd:oops\n")).toThrow(
      /^trace:1:3: .*\ntrace:1:19: .*\ntrace:2:3: .*\ntrace:3:3: .*$/,
    );
    expect(() => parseTrace(`a${":ckpt,x".repeat(50)}\n`)).toThrow(/stopped after 20 problems; there are more$/);
  });

  test("any damage gives a result or an InputError, never a crash", SEARCH, () => {
    const text = sampleText("figure6.trace");
    const edit = fc.tuple(
      fc.nat(text.length),
      fc.nat(12),
      fc.constantFrom("", ":", ",", "\n", "p1", "ckpt", "\0", "é", " ", "#", "-"),
    );
    return forAll(
      [fc.array(edit, { minLength: 1, maxLength: 3 })],
      async (edits) => {
        const damaged = edits.reduce(
          (now, [at, length, insert]) => now.slice(0, at) + insert + now.slice(at + length),
          text,
        );
        const outcome = await (async () => analyze(parseTrace(damaged)))().catch((error) => error);
        expect(outcome instanceof InputError || outcome.format === 1, `${outcome}`).toBe(true);
      },
      600,
    );
  });

  test("a scheme past the limit is refused before it is laid out", () => {
    expect(() => parseTrace("a:ckpt,1000\n", { scheme: "periodic:1e-9" })).toThrow("more checkpoints than the limit");
  });
});
