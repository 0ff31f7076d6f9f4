// The reader of recordings, on logs that are written out here. It needs no MPI.
import { describe, expect, test } from "vitest";
import { parseTrace } from "../../src/formats/read.js";
import { audit } from "../../src/index.ts";
import { cutline, scratch } from "../support/cli.js";

const header = (rank, size, pattern = "^ck(?<label>\\d+)") =>
  `cutline-mpi 1 rank=${rank} size=${size} host=a start=100.5 checkpoint-files=${JSON.stringify(pattern)}\n`;

/** Each rank's lines, a second apart. */
const logs = (...ranks) =>
  ranks.map((lines, rank) => ({
    name: `rank-${rank}.log`,
    content: header(rank, ranks.length) + lines.map((line, i) => `${i}.000000 ${line}\n`).join(""),
  }));

const END = "MPI_Finalize end";
const labelsOf = (files, options) => [...parseTrace(files, options).checkpoints.labels.values()];

describe("files", () => {
  test.each([
    ["a draft that is renamed twice", ['close wrote "a"', 'rename renamed "a" to "b"', 'rename renamed "b" to "ck1"']],
    ["a draft whose own name matches", ['close wrote "ck9"', 'rename renamed "ck9" to "ck1"']],
    ["a checkpoint that is later moved aside", ['close wrote "ck1"', 'rename renamed "ck1" to "old"']],
    ["a file in another folder", ['close wrote "/scratch/ck1"']],
    ["a folder that is renamed", ['close wrote "a/b/c"', 'close wrote "ab/c"', 'rename renamed "a" to "ck1"']],
    ["a name with quotes", [String.raw`close wrote "\" to \""`, String.raw`rename renamed "\" to \"" to "ck1"`]],
  ])("%s is one checkpoint", (_, lines) => {
    expect(labelsOf(logs([...lines, END]))).toEqual(["1"]);
  });

  test("an earlier file under a draft's name is not renamed with it", () => {
    const lines = [
      'close wrote "a"',
      "MPI_Send send to=0 tag=1 comm=world",
      'close wrote "a"',
      'rename renamed "a" to "ck1"',
    ];
    expect(labelsOf(logs([...lines, END]))).toEqual(["1"]);
  });

  test("a draft's name may be used again", () => {
    const round = (n) => ['close wrote "a"', `rename renamed "a" to "ck${n}"`];
    expect(labelsOf(logs([...round(1), ...round(2), END]))).toEqual(["1", "2"]);
  });

  test("a pattern that is given wins over the recorded one", () => {
    const files = logs(['close wrote "ck1"', 'close wrote "dump7"', END]);
    expect(labelsOf(files, { checkpointPattern: /dump(?<label>\d)/ })).toEqual(["7"]);
  });
});

describe("the writing of a restart", () => {
  const [open, write, close, empty, remove] = [
    "fopen opened",
    "MPI_File_write writing",
    "fclose wrote",
    "fclose empty",
    "unlink deleted",
  ].map((deed) => (name) => `${deed} "${name}"`);
  const swap = (r) => [
    `MPI_Sendrecv send to=${1 - r} tag=1 comm=world`,
    `+ MPI_Sendrecv receive from=${1 - r} tag=1 comm=world`,
  ];
  const together = (call) => [`${call} enter comm=world`, `+ ${call} leave comm=world`];
  const [sum, barrier] = [together("MPI_Allreduce"), together("MPI_Barrier")];
  /** Two ranks write restart 1 in the given way, and then a plain restart 2. */
  const auditOf = (first, options) =>
    audit(
      parseTrace(logs(...[0, 1].map((r) => [first(r, `ck1.${r}`), swap(r), close(`ck2.${r}`), END].flat(3))), options),
    );
  const verdicts = async (...given) => (await auditOf(...given)).claims.map(({ holds }) => holds);

  test.each([
    ["a message before the closing", (r, f) => [open(f), swap(r), close(f)], "communicates"],
    ["a message between two files", (r, f) => [close(f), swap(r), close(`${f}.more`)], "communicates"],
    [
      "a message while a draft is open",
      (r, f) => [open(`d${r}`), swap(r), `rename renamed "d${r}" to "${f}"`, close(f)],
      "communicates",
    ],
    [
      "a message that would fail it",
      (r, f) => (r ? [open(f), swap(r), close(f)] : [open(f), close(f), swap(r)]),
      "communicates",
    ],
    [
      "writes on both sides of a sum",
      (r) => [r ? [write("ck1"), sum] : [sum, write("ck1")], close("ck1")],
      "communicates",
    ],
    ["one empty file", (r, f) => [open(f), r ? empty(f) : close(f)], "writes nothing"],
    ["one deleted file", (r, f) => [close(f), r ? remove(f) : []], "is deleted"],
    ["a file that another rank deletes", (r, f) => [close(f), barrier, r ? remove("ck1.0") : []], "is deleted"],
  ])("with %s leaves that restart alone undecided", async (_, first, why) => {
    const { claims, doubts } = await auditOf(first);
    expect(claims.map(({ holds }) => holds)).toEqual([null, true]);
    expect(doubts.map(({ message }) => message)).toEqual([expect.stringContaining(why)]);
    expect(doubts[0].sources.at(-1).text).toContain('"ck1');
  });

  test.each([
    ["a sum and a barrier before the closing", (_, f) => [open(f), sum, barrier, close(f)]],
    ["a message before the opening", (r, f) => [open(f), swap(r), open(f), close(f)]],
    ["a header that is written before a sum", (r) => [r ? [] : write("ck1"), sum, write("ck1"), close("ck1")]],
    ["turns between barriers", (r) => [r ? [write("ck1"), barrier] : [barrier, write("ck1")], close("ck1")]],
    ["only empty files", (_, f) => [empty(f)]],
    ["an empty file beside a full one", (r, f) => [close(f), r ? empty(`ck1.${r + 2}`) : []]],
    ["all its files deleted", (_, f) => [close(f), remove(f)]],
    ["an old file deleted first", (r, f) => [r ? remove(f) : [], close(f)]],
  ])("with %s passes", async (_, first) => {
    expect(await verdicts(first)).toEqual([true, true]);
  });

  test("may have messages that are named as control", async () => {
    const token = (r) => swap(r).map((line) => line.replace("tag=1", "tag=9"));
    expect(await verdicts((r, f) => [open(f), token(r), close(f)], { control: /^tag9/ })).toEqual([true, true]);
  });

  test("with an empty file still fails for a message in transit", async () => {
    const first = (r, f) => [swap(r)[0], r ? empty(f) : close(f), swap(r)[1].slice(2)];
    expect(await verdicts(first)).toEqual([false, true]);
  });

  test("raises no doubt if a scheme replaces the checkpoints", () => {
    const files = logs(...[0, 1].map((r) => [open(`ck1.${r}`), ...swap(r), close(`ck1.${r}`), END]));
    expect([{}, { scheme: "paper" }].map((options) => parseTrace(files, options).provenance.doubts.length)).toEqual([
      1, 0,
    ]);
  });
});

describe("a job that is killed", () => {
  const [whole] = logs(['close wrote "ck1"', "MPI_Send send to=0 tag=12 comm=world request=34", END]);

  test("may stop at any byte after the header", () => {
    const endOf = (text) => whole.content.indexOf(text) + text.length;
    for (let length = endOf("\n"); length <= whole.content.length; length++) {
      const { run, checkpoints } = parseTrace(`${whole.content.slice(0, length)}    `);
      expect([checkpoints.labels.size > 0, run.mpi.pointToPoint]).toEqual([
        length >= endOf('"ck1"'),
        Number(length >= endOf("34\n")),
      ]);
    }
  });

  test("within a broadcast has still given its data", () => {
    const files = logs(
      ['close wrote "ck1"', "MPI_Bcast enter comm=world root=0 gives=yes takes=no"],
      ["MPI_Bcast enter comm=world root=0 gives=no takes=yes", "+ MPI_Bcast leave comm=world", 'close wrote "ck1"'],
    );
    const folder = scratch({ ...Object.fromEntries(files.map((f) => [f.name, f.content])), "notes.txt": "a note" });
    const run = cutline(["audit", folder, "--json"]);
    expect(run.json().outcome).toBe("fail");
    expect(run.stderr).toContain("notes.txt: warning: skipped this file");
  });
});

test.each([
  ["MPI_Send send to=1 tag=0", /rank-0.log:2:1: .* is not a line that cutline record writes/],
  ["MPI_Send send to=1 tag=0 comm=world", /rank-0.log:2:1: MPI_COMM_WORLD has no rank 1/],
  ["MPI_Send send to=0 tag=0 comm=3", /rank-0.log:2:1: no earlier line creates the communicator 3/],
  ["MPI_Comm_dup create comm=1 parent=world ranks=0-99999999999", /rank-0.log:2:1: .* is not a list of ranks below 1/],
  ["MPI_Bcast enter comm=world", /rank-0.log:2:1: MPI_Bcast has no root/],
  ["MPI_Wait leave comm=world request=1", /rank-0.log:2:1: MPI_Wait ends a collective that no earlier line starts/],
  [String.raw`close wrote "\x"`, /rank-0.log:2:1: .* is not a JSON string/],
])("%s is refused at its line", (line, message) => {
  expect(() => parseTrace(logs([line, END]))).toThrow(message);
});

test.each([
  [["cutline-mpi 2 rank=0\n"], "needs a later Cutline"],
  [[header(0, 1, "(")], "Invalid regular expression"],
  [[header(0, 2), header(1, 3)], "are from different jobs"],
  [[header(0, 2)], "no record of rank1"],
])("the headers %j are refused", (contents, message) => {
  expect(() => parseTrace(contents.map((content, i) => ({ name: `rank-${i}.log`, content })))).toThrow(message);
});
