import fc from "fast-check";
import { describe, expect, test } from "vitest";
import {
  analyze,
  audit,
  check,
  convert,
  count,
  InputError,
  lines,
  parseTrace,
  readTrace,
  recover,
} from "../../src/index.ts";
import { cutline, sample, sampleText, scratch } from "../support/cli.js";
import { SEARCH } from "../support/depth.js";
import { choices, jsonl, logOf, logs, withoutSources } from "../support/logs.js";
import * as oracle from "../support/oracle.js";
import { collect, forAll, traceOf, worlds } from "../support/worlds.js";

const JSONL = sampleText("audit/snapshot.good.jsonl");
const CSV = sampleText("audit/index.after-delivery.csv");
const GOVECTOR = sampleText("audit/govector.saved-late.log");
const SAVED = { checkpointPattern: /^Saved state (?<label>\w+)/ };
const PROSE = {
  sendPattern: /(?<process>\w+) sends (?<message>\w+) to (?<peer>\w+)/,
  receivePattern: /(?<process>\w+) got (?<message>\w+) from (?<peer>\w+)/,
  checkpointPattern: /(?<process>\w+) saves state (?<label>\w+)/,
};

const resultsOf = async (trace) => withoutSources([await analyze(trace), await audit(trace)]);
const read = (input, options) => resultsOf(parseTrace(input, options));
const hasCheckpoints = (world) => world.checkpoints.flat().length > world.names.length;

function warningsOf(input, options) {
  const warnings = [];
  parseTrace(input, { ...options, onWarning: ({ message }) => warnings.push(message) });
  return warnings;
}

const ANY_FILE = {
  "a byte-order mark": (text) => `\ufeff${text}`,
  "UTF-16": (text) => Buffer.from(`\ufeff${text}`, "utf16le"),
  CRLF: (text) => text.replaceAll("\n", "\r\n"),
  CR: (text) => text.replaceAll("\n", "\r"),
  "no last newline": (text) => text.trimEnd(),
  "empty lines": (text) => `\n${text.replaceAll("\n", "\n\n")}`,
  "trailing spaces": (text) => text.replaceAll("\n", " \t\n"),
  "a title": (text) => `Run of 5 January\n${text}`,
};

describe.each([
  [
    "JSON Lines",
    JSONL,
    {},
    {
      "spaces as Python writes them": (text) => text.replaceAll('":', '": ').replaceAll(',"', ', "'),
      "upper-case keys and types": (text) =>
        text.replace(/"(process|type|peer|send|recv|claim)"/g, (word) => word.toUpperCase()),
      "unknown keys, nulls and times as text": (text) =>
        text.replace(/"time":(\d+)/g, '"note":{"a":[1]},"criterion":null,"time":"$1"'),
      "one indented array": (text) => JSON.stringify(text.trim().split("\n").map(JSON.parse), null, 2),
      "one array on one line": (text) => `[${text.trim().split("\n")}]`,
      "its processes' records apart": (text) =>
        text
          .trim()
          .split("\n")
          .sort((a, b) => a.slice(0, 14).localeCompare(b.slice(0, 14)))
          .join("\n"),
    },
  ],
  [
    "CSV",
    CSV,
    {},
    {
      "semicolons and decimal commas": (text) => `sep=;\n${text.replaceAll(",", ";").replaceAll(".", ",")}`,
      tabs: (text) => text.replaceAll(",", "\t"),
      "quotes and spaces": (text) => text.replace(/[^,\n]+/g, ' "$&" '),
      "columns reordered and in upper case": (text) =>
        text
          .trim()
          .split("\n")
          .map((row, i) => (i ? row : row.toUpperCase()).split(",").reverse().join())
          .join("\n"),
      "empty rows and columns, and a note over two lines": (text) =>
        text
          .replaceAll("\n", ",,\n,,,,,,,\n")
          .replace("time,,", "time (s),note,")
          .replace("2.5,,", '2.5,"a, ""b""\nc",'),
    },
  ],
  [
    "a GoVector log",
    GOVECTOR,
    SAVED,
    {
      "its pattern on the first line": (text) => `(?<host>\\S*) (?<clock>{.*})\\n(?<event>.*)\n\n${text}`,
      "the text before the clock": (text) => text.replace(/(.*)\n(.*)\n/g, "$2\n$1\n"),
      "explicit zeros": (text) => text.replace(/^client (.*)\}/gm, 'client $1, "server":0, "idle":0}'),
      "text over several lines": (text) => text.replaceAll("request", "request\n  at line 3"),
      "events out of order": (text) => text.replace(/^(.*\n.*\n)(.*\n.*\n)/, "$2$1"),
    },
  ],
  ["a free-form log", sampleText("audit/prose.saved-late.log"), PROSE, {}],
])("%s is the same", (_, clean, options, own) => {
  test.each(Object.entries({ ...ANY_FILE, ...own }))("with %s", async (__, save) =>
    expect(await read(save(clean), options)).toEqual(await read(clean, options)),
  );
});

describe("vector snapshots", () => {
  const NODES = [
    ["2 0 0", "5 4 1"],
    ["1 3 0", "4 6 2"],
    ["1 2 1", "3 7 4"],
  ];
  const files = (save, name = (p) => `config-${p}.out`) =>
    NODES.map((rows, p) => ({ name: name(p), content: save(rows) }));
  const plain = (rows) => `${rows.join("\n")}\n`;
  const amid = (rows) =>
    `hello\n${rows.map((row, k) => `sent 1 of 2\nSnap Number - ${k + 1}\n${row} \n`).join("")}Final clock\n9 9 9\n53`;

  test.each(
    Object.entries({
      ...Object.fromEntries(Object.entries(ANY_FILE).map(([how, save]) => [how, (rows) => save(plain(rows))])),
      brackets: (rows) => plain(rows.map((row) => `[${row.replaceAll(" ", ", ")}]`)),
      commas: (rows) => plain(rows.map((row) => row.replaceAll(" ", ","))),
      numbers: (rows) => plain(rows.map((row, k) => `${k + 1}:[${row.replaceAll(" ", ", ")}]`)),
      "numbers and no brackets": (rows) => plain(rows.map((row, k) => `Snapshot ${k + 1}: ${row}`)),
      "words before them": (rows) => plain(rows.map((row, k) => `12:00 Node 0 snapshot ${k + 1}: [${row}]`)),
      "other output around them": amid,
    }),
  )("are the same with %s", async (_, save) => expect(await read(files(save))).toEqual(await read(files(plain))));

  test.each([/Number - (?<snapshot>\d+)\n(?<vector>[\d ]+)/, /Snap Number - (\d+)/])(
    "are picked by %s",
    async (pattern) => {
      expect(await read(files(amid), { pattern })).toEqual(await read(files(plain)));
    },
  );

  test("are read from a folder with other files in it, and from a folder per node", async () => {
    const folder = scratch({
      ...Object.fromEntries(files(plain, (p) => `node${p}/out-${p}.txt`).map(({ name, content }) => [name, content])),
      "README.md": "My run\n",
      "config.txt": "3 5 10\n0 dc01 1234\n1 2\n",
      "a.out": "\0\0\x7fELF\0",
    });
    expect(await resultsOf(await readTrace(folder))).toEqual(await read(files(plain)));
  });

  test.each([
    [files((rows) => rows.join(" ")), "6 numbers on one line for 3 nodes"],
    [files((rows) => `${rows[0]}\n1 2\n`), "config-0.out:2:1: this vector has 2 entries"],
    [files((rows) => `${rows[0]}\ndone\n${rows[1]}\n`), 'config-0.out:2:1: "done" is not a vector'],
    [files(plain, (p) => `${"abc"[p]}.out`), "cannot tell which node"],
    [files(plain, (p) => `n${p * 2}`), "the vectors have only 3 entries"],
    [
      [
        { name: "n0", content: "1:[1, 0]\n1:[2, 0]\n" },
        { name: "n1", content: "1:[0, 1]\n" },
      ],
      "a number of its own",
    ],
  ])("are refused: case %#", (input, cause) => expect(() => parseTrace(input)).toThrow(cause));

  test("decide nothing about messages in transit", async () => {
    const trace = parseTrace(files(plain));
    expect(Object.keys((await analyze(trace)).pairs)).toEqual(["consistent"]);
    expect((await check(trace, ["node0:1", "node1:1"])).inTransit).toBeNull();
    await expect(count(trace, { criterion: "strong" })).rejects.toThrow("strong cannot be decided");
    for (const attempt of [() => recover(trace), () => convert(trace, "text")])
      expect(attempt).toThrow("cannot be decided");
  });
});

describe("an event log", () => {
  test("in any interleaving gives what its trace text does, by the byte-level path and the general one", SEARCH, () =>
    forAll(
      [logs, choices],
      async (log, order) => {
        fc.pre(hasCheckpoints(log.world));
        const expected = { ...(await analyze(traceOf(log.world))), checkpointSource: "inline" };
        for (const text of [logOf(log, order), logOf(log, order).replaceAll("{", "{  ")])
          expect({ ...(await analyze(parseTrace(text))) }).toEqual(expected);
      },
      120,
    ),
  );

  test("may be a folder with a file per process, in either format, whose records name no process", async () => {
    const folder = scratch({
      "a.jsonl": jsonl([
        { type: "send", peer: "b", message: 1, time: 1 },
        { type: "checkpoint", label: "s", time: 2 },
      ]),
      "b.csv": "type,peer,message,label,time\nrecv,a,1,,3\ncheckpoint,,,s,4\n",
      "run.claims": "t: a:0 b:1\n",
    });
    expect((await audit(await readTrace(folder))).claims).toMatchObject([
      { name: "s", holds: true },
      { name: "t", holds: false },
    ]);
  });

  test("with ISO times counts seconds from its start, across time zones", async () => {
    const iso = CSV.replace(
      /,([\d.]+)$/gm,
      (_, t) => `,${t > 5 ? "2026-03-01T01:00:0" : "2026-02-28T23:00:0"}${t}${t > 5 ? "+01:00" : "-01:00"}`,
    );
    expect(await read(iso)).toEqual(await read(CSV.replace(/,([\d.]+)$/gm, (_, t) => `,${t - 1}`)));
  });

  test.each([
    ["no time column", CSV.replace(/,[^,]*$/gm, ""), []],
    ["one time missing", CSV.replace("2.5", ""), ["this record has no time"]],
    ["a time with two meanings", CSV.replace("2.5", '"2,500"'), ['bad time "2,500"']],
    ["a date with two meanings", CSV.replace("2.5", "01/02/2026 10:00"), ["bad time"]],
    ["times of two kinds", CSV.replace("2.5", "2026-01-01T00:00:03Z"), ["cannot be compared with the numbers"]],
    ["a time that goes back", CSV.replace(",6", ",5"), ["the time of p2 goes back"]],
  ])("with %s has verdicts but no time metrics", async (_, text, warnings) => {
    const [trace, timed] = [parseTrace(text), await analyze(parseTrace(CSV))];
    expect(await analyze(trace)).toMatchObject({
      pairs: timed.pairs,
      lines: timed.lines,
      recoveryLine: timed.recoveryLine,
      metrics: { meanLostTime: null, meanSkipped: null, worstRollback: null },
    });
    expect(recover(trace).lostTime).toBeNull();
    const failed = (await audit(trace)).claims.find(({ holds }) => holds === false);
    expect(failed.witness.messages).toMatchObject([{ message: "m3", sendTime: null, receiveTime: null }]);
    expect(() => recover(trace, { at: 3 })).toThrow("cannot be decided");
    expect(() => parseTrace(text, { scheme: "periodic:2" })).toThrow("cannot be decided");
    expect(warningsOf(text)).toEqual(warnings.map((warning) => expect.stringContaining(warning)));
  });

  test("skips other types with one warning, and numbers only checkpoints", async () => {
    const text = JSONL.replaceAll(
      '{"process":"bank","type":"checkpoint"',
      '{"process":"bank","type":"tentative"}\n{"process":"shop","type":"tentative"}\n$&',
    );
    expect([await read(text), warningsOf(text)]).toEqual([
      await read(JSONL),
      [expect.stringContaining('"tentative" take no part')],
    ]);
  });

  test.each([
    [JSONL.slice(0, -20), "13:1: the file ends inside a record"],
    [JSONL.replace('"m1",', '"m1" '), "1:1: this is not JSON"],
    [JSONL.replace('"recv"', '"recieve"'), '2:1: unknown type "recieve"; did you mean receive?'],
    [JSONL.replace('"peer"', '"dest"'), '1:1: the record has no "peer"; if that is "dest", rename it'],
    [JSONL.replace('"control":true,', ""), "8:1: this receive is marked"],
    [JSONL.replace('"m1"', '"m0"'), "2:1: shop receives m1 from bank, but bank never sends it"],
    [CSV.replace("2.5", "2,5"), "3:1: the row has 7 cells"],
    [CSV.replace("m2", '"m2'), "5:1: a quote in this row is never closed"],
    [CSV.slice(0, -14), "10:1: the file ends inside a row"],
    ["process,type,time\n", "1:1: the log is empty"],
    [
      GOVECTOR.replace('"client":3}\nReceived', '"client":9}\nReceived'),
      'has seen event 9 of "client", which is not in the log',
    ],
    [GOVECTOR + GOVECTOR, "event 1 of client is also at trace:1"],
    [`(?<host>x) (?<clock>y)\n\n${GOVECTOR}`, "found no event; give a --pattern"],
  ])("or another log is refused: case %#", (text, cause) => expect(() => parseTrace(text)).toThrow(cause));
});

test("any damage to a log gives a result or an InputError, never a crash", SEARCH, () => {
  const edit = fc.tuple(
    fc.nat(900),
    fc.nat(15),
    fc.constantFrom("", ":", ",", "\n", '"', "{", "}", "[", "null", "0", " ", "\\"),
  );
  const inputs = fc.constantFrom(
    [JSONL],
    [CSV],
    [GOVECTOR, SAVED],
    [sampleText("audit/prose.good.log"), PROSE],
    ["0:[1, 2]\n1:[3, 4]\n", { name: "n0" }],
  );
  return forAll(
    [inputs, fc.array(edit, { minLength: 1, maxLength: 2 })],
    async ([text, options], edits) => {
      const damaged = edits.reduce(
        (now, [at, length, insert]) => now.slice(0, at % now.length) + insert + now.slice((at % now.length) + length),
        text,
      );
      const outcome = await (async () => audit(parseTrace(damaged, options)))().catch((error) => error);
      expect(outcome instanceof InputError || outcome.format === 1, `${outcome.stack}`).toBe(true);
    },
    1500,
  );
});

describe("ShiViz", () => {
  test("a run written as clocks and read back has the same consistent lines, and bounds on the others", SEARCH, () =>
    forAll(
      [worlds],
      async (world) => {
        fc.pre(
          hasCheckpoints(world) &&
            !world.messages.some(({ control }) => control) &&
            world.reading.scheme !== "paper" &&
            world.text.includes("ckpt"),
        );
        const trace = parseTrace(convert(traceOf(world), "shiviz"), { checkpointPattern: /^checkpoint / });
        const everything = { from: 0, to: world.end };
        expect(await collect(lines(trace))).toEqual(
          oracle.lines(world, "consistent", everything).map((line) => oracle.idsOf(world, line)),
        );
        const { exact, high } = await count(trace, { criterion: "transitless" });
        expect(exact).toBe(false);
        expect(Number(high)).toBeGreaterThanOrEqual(oracle.lines(world, "transitless", everything).length);
      },
      150,
    ),
  );

  test("an event that receives twice and sends is one entry, with one checkpoint after it", async () => {
    const text = 'a {"a":1}\nx\nb {"b":1}\nx\nc {"a":1, "b":1, "c":1}\nx\na {"a":2, "b":1, "c":1}\nx\n';
    expect(await analyze(parseTrace(text, { scheme: "every-event" }))).toMatchObject({
      messages: 3,
      checkpoints: { taken: 4 },
      lines: { consistent: { value: "6" } },
    });
  });

  test("of several runs one is chosen, and an audit insists on that", async () => {
    const text = `=== early ===\n${sampleText("audit/govector.good.log")}\n=== late ===\n${GOVECTOR}`;
    for (const run of ["late", "2"]) expect(await read(text, { ...SAVED, run })).toEqual(await read(GOVECTOR, SAVED));
    expect(warningsOf(text)).toEqual([
      expect.stringContaining('only the first of 2 runs; choose with --run: 1 "early", 2 "late"'),
    ]);
    await expect(audit(parseTrace(text, SAVED))).rejects.toThrow("choose with --run");
  });

  test("no event is a checkpoint unless a pattern says so", async () => {
    expect((await analyze(parseTrace(GOVECTOR))).checkpointSource).toBe("paper");
    expect(() => parseTrace(GOVECTOR, { checkpointPattern: /nowhere/ })).toThrow("no event's text matches");
  });
});

describe("a free-form log", () => {
  test("always says how many lines matched nothing", () => {
    const log = sampleText("audit/prose.good.log");
    expect(warningsOf(log, PROSE)).toEqual(["1 of 7 lines matched no pattern; the first is: Starting 2 workers"]);
    expect(warningsOf(log, { ...PROSE, ignorePattern: /^Starting/ })).toEqual(["0 of 7 lines matched no pattern"]);
  });

  test("may use one pattern, reuse a name between senders, and leave out an end that is in no doubt", async () => {
    const pattern = /(?<process>\w) (?<type>sends|receives) (?<message>\w+)( (to|from) (?<peer>\w))?/;
    expect(
      (
        await analyze(
          parseTrace(
            "A sends m to c\nB sends m to c\nC receives m from b\nC receives m from a\nC sends n\nA receives n\n",
            { pattern },
          ),
        )
      ).messages,
    ).toBe(3);
    expect(() => parseTrace("A sends m to c\nB sends m to c\nC receives m\n", { pattern })).toThrow(
      '3:1: the sender of "m" cannot be decided (A or B)',
    );
  });
});

describe("convert", () => {
  test("text to an event log and back changes no result", SEARCH, () =>
    forAll(
      [worlds, fc.constantFrom("jsonl", "csv")],
      async (world, format) => {
        const original = traceOf(world);
        fc.pre(
          hasCheckpoints(world) &&
            (await analyze(parseTrace(world.text), { count: false })).window.to ===
              (await analyze(parseTrace(convert(original, "text")), { count: false })).window.to,
        );
        const results = async (trace) => ({ ...(await analyze(trace, world.options)), checkpointSource: "" });
        const log = parseTrace(convert(original, format));
        expect(await results(log)).toEqual(await results(original));
        expect(await results(parseTrace(convert(log, "text"), { control: /^ctl$/ }))).toEqual(await results(original));
      },
      120,
    ),
  );

  test("keeps claims and awkward names between JSON Lines and CSV, and writes no formula", async () => {
    const text = JSONL.replaceAll("bank", "=1+1, ok").replaceAll("m2", "@m:2");
    const csv = convert(parseTrace(text), "csv");
    expect(csv).not.toMatch(/(^|,)"?[=@]/m);
    expect(await read(csv)).toEqual(await read(text));
    expect(() => convert(parseTrace(text), "text")).toThrow("trace text cannot contain the name");
  });

  test("says what a format cannot hold", () => {
    const { stderr } = cutline(["convert", sample("audit/snapshot.good.jsonl"), "--to", "text"]);
    for (const loss of ["claim records are left out", "control messages are not marked", "times are moved by -1"])
      expect(stderr).toContain(loss);
  });
});
