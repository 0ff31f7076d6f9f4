// The shortcuts for vector snapshots against the general way, or against the definition.
import fc from "fast-check";
import { expect, test } from "vitest";
import { firstEquals } from "../../src/audit/snapshots.js";
import { Passage } from "../../src/formats/lines/passages.js";
import { vectorOn } from "../../src/formats/vectors/lines.js";
import { plainRow } from "../../src/formats/vectors/plain.js";
import { Ranking } from "../../src/formats/vectors/ranking.js";
import { VectorTable } from "../../src/formats/vectors/table.js";
import { analyze, audit, InputError, parseTrace } from "../../src/index.js";
import { LabelColumn } from "../../src/trace/label-column.js";
import { bare, SEND } from "../../src/trace/model.js";
import { nameAt } from "../../src/trace/names.js";
import { seeded } from "../support/depth.js";

const exactly = (item, length) => fc.array(item, { minLength: length, maxLength: length });

/** Per node and snapshot, a vector. Entries may go back. */
const runs = (mostNodes, count) =>
  fc
    .tuple(fc.integer({ min: 2, max: mostNodes }), fc.integer({ min: 1, max: 5 }))
    .chain(([nodes, snapshots]) => exactly(exactly(exactly(count, nodes), snapshots), nodes));

const filesOf = (lists) => lists.map((lines, p) => ({ name: `node-${p}.out`, content: `${lines.join("\n")}\n` }));
const read = (vectors) => parseTrace(filesOf(vectors.map((list) => list.map((vector) => vector.join(" ")))));

const styles = fc
  .tuple(
    fc.constantFrom("", "", " \t", "#:", "#: ", "Snapshot #: ", "snapshot 0#:"),
    fc.constantFrom(" ", ",", ", ", "\t", "  "),
    fc.boolean(),
  )
  .map(([lead, gap, hasBrackets]) => (vector, number) => {
    const counts = vector.join(gap);
    return lead.replace("#", number) + (hasBrackets ? `[${counts}]` : counts);
  });

test("a line that is read from its bytes has the vector and the number that its text has", () => {
  const digits = fc.oneof(fc.nat(99), fc.stringMatching(/^\d{7,10}$/), fc.stringMatching(/^\d{14,16}$/));
  const change = fc.tuple(fc.nat(99), fc.constantFrom("", ..."07 \t,;:.-[]sSé\u00a0"), fc.nat(2));
  const lines = fc
    .tuple(styles, fc.array(digits, { minLength: 1, maxLength: 4 }), digits, change)
    .map(([write, vector, number, [place, character, lost]]) => {
      const text = write(vector, number);
      const at = place % (text.length + 1);
      return lost === 2 ? text : text.slice(0, at) + character + text.slice(at + lost);
    });
  const table = new VectorTable(new Passage("log"));
  const isTaken = fc.sample(lines, seeded(5000)).map((line) => {
    // The digits around the line are not its own.
    const bytes = Buffer.from(`1${line}1`);
    const row = plainRow(bytes, 1, bytes.length - 1, table);
    if (row === undefined) return false;
    const [vector, number, announced] = [[...table.vector(row)], table.numbers[row], table.announced[row] === true];
    expect({ vector, number, announced, counts: false }, line).toEqual(vectorOn(line));
    return true;
  });
  expect(new Set(isTaken)).toEqual(new Set([true, false]));
});

test("files give the same audit, run and problems, whether their lines are read from bytes or as text", async () => {
  const others = fc.constantFrom("", "Run 2", "# note", "hello", "Snapshot 3", "snapshot 2: 1 2", "sent: 1 2", "1 2");
  const additions = fc.array(fc.tuple(fc.nat(3), fc.nat(9), others), { maxLength: 2 });
  const outcome = async (lists) => {
    const warnings = [];
    try {
      const options = { format: "vectors", keepText: false, onWarning: (warning) => warnings.push(warning) };
      const trace = parseTrace(filesOf(lists), options);
      return { warnings, partners: trace.run.partner, audit: await audit(trace) };
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      return { warnings, problems: error.problems };
    }
  };
  const layouts = {
    own: (vectors, write) => vectors.map((list) => list.map(write)),
    headed: (vectors, write) => vectors.map((list) => list.flatMap((each, k) => [`Snapshot ${k}`, write(each, k)])),
    coordinator: (vectors, write) => [
      vectors[0].flatMap((_, k) => [`Snapshot ${k}`, ...vectors.map((list, p) => write(list[k], p))]),
    ],
  };
  const audited = new Set();
  const layout = fc.constantFrom(...Object.keys(layouts));
  await fc.assert(
    fc.asyncProperty(runs(4, fc.nat(9)), styles, layout, additions, async (vectors, write, name, added) => {
      const lists = layouts[name](vectors, write);
      for (const [p, place, line] of added) lists[p % lists.length].splice(place, 0, line);
      const plain = await outcome(lists);
      // A line with a colour code is read as text.
      expect(plain).toEqual(await outcome(lists.map((lines) => lines.map((line) => `\x1b[0m${line}`))));
      if (plain.audit) audited.add(name);
    }),
    seeded(200),
  );
  expect(audited).toEqual(new Set(Object.keys(layouts)));
});

test("a ranking has the order of an array's own sort", () => {
  fc.assert(
    fc.property(fc.array(fc.nat(20), { maxLength: 100, size: "max" }), (keys) => {
      const ranking = new Ranking(keys.length);
      ranking.items.set([...keys.keys()]);
      ranking.keys.set(keys);
      ranking.sort(0, keys.length);
      const order = [...keys.keys()].sort((a, b) => keys[a] - keys[b]);
      expect([[...ranking.items], [...ranking.keys]]).toEqual([order, order.map((i) => keys[i])]);
    }),
    seeded(300),
  );
});

test("a stand-in goes to the first vector that shows its interval, and an interval has them by rising count", () => {
  fc.assert(
    fc.property(runs(20, fc.nat(12)), (vectors) => {
      const intervalOf = (q, count) => [...vectors[q], undefined].findIndex((own) => !own || own[q] >= count);
      const messages = vectors.flatMap((list, to) =>
        list.flatMap((vector, received) =>
          vector.flatMap((count, from) => {
            const sent = intervalOf(from, count);
            const isKnown = list.slice(0, received).some((old) => old[from] > 0 && intervalOf(from, old[from]) >= sent);
            return from === to || count === 0 || isKnown ? [] : { from, to, sent, received, count };
          }),
        ),
      );
      messages.sort((a, b) => a.count - b.count);
      const named = ({ from, count }) => `node${from}@${count}`;
      const expected = vectors.flatMap((list, p) =>
        [...list, undefined].flatMap((_, k) => [
          ...messages.filter(({ from, sent }) => from === p && sent === k).map((m) => `${k} ${named(m)} to ${m.to}`),
          ...messages.filter(({ to, received }) => to === p && received === k).map((m) => `${k} ${named(m)}`),
        ]),
      );
      const { run, checkpoints, recordedBy } = read(vectors);
      const found = Array.from(run.kind, (kind, e) => {
        const k = recordedBy[e] - checkpoints.first[run.peer[run.partner[e]]] - 1;
        return `${k} ${nameAt(run.messageNames, e)}${kind === SEND ? ` to ${run.peer[e]}` : ""}`;
      });
      expect(found).toEqual(expected);
    }),
    seeded(100),
  );
});

test("snapshots count as the same only if all their vectors are", () => {
  // These counts differ only in bits that the hash drops.
  fc.assert(
    fc.property(runs(2, fc.constantFrom(1, 1, 1, 1 + 2 ** 32)), fc.nat(2), (all, lost) => {
      const vectors = [all[0], all[1].slice(0, Math.max(1, all[1].length - lost))];
      const texts = vectors[0].map((_, k) => JSON.stringify(vectors.map((list) => list[k])));
      expect(firstEquals(read(vectors).snapshots)).toEqual(texts.map((text) => texts.indexOf(text)));
    }),
    seeded(200),
  );
});

test("a column of labels answers as a map does", () => {
  const answers = (labels) => {
    const visited = [];
    labels.forEach((label, c) => void visited.push([c, label]));
    const asked = Array.from({ length: 14 }, (_, c) => [labels.has(c - 1), labels.get(c - 1)]);
    return [labels.size, [...labels], [...labels.keys()], [...labels.values()], visited, asked];
  };
  fc.assert(
    fc.property(fc.array(fc.constantFrom(undefined, "1", "2")), (list) => {
      const map = new Map([...list.entries()].filter(([, label]) => label !== undefined));
      expect(answers(new LabelColumn(list))).toEqual(answers(map));
    }),
    seeded(100),
  );
});

test("checkpoints keep the names of their snapshots on the way to another thread", () => {
  const trace = parseTrace(filesOf([["7: 1 0", "9: 2 0"], ["9: 0 1"]]));
  expect([...structuredClone(bare(trace).checkpoints).labels]).toEqual([
    [1, "7"],
    [2, "9"],
    [5, "9"],
  ]);
});

test("if nodes may count from 0 or from 1, no checkpoint is called useless on a guess", async () => {
  // These are consistent as the first two of three nodes, and lie on Z-cycles as the last two.
  const contents = ["2 0 0\n5 3 1\n", "1 2 0\n4 6 2\n"];
  const from = (first, onWarning) =>
    parseTrace(
      contents.map((content, i) => ({ name: `node${first + i}.txt`, content })),
      { onWarning },
    );
  const warnings = [];
  const unknown = from(1, ({ message }) => warnings.push(message));
  const { outcome, findingTotals } = await audit(unknown);
  expect(outcome).toBe("undecided");
  expect(findingTotals.find(({ rule }) => rule === "useless-checkpoint")).toMatchObject({
    count: 0,
    undecided: expect.stringContaining("which entry"),
  });
  expect(warnings.join()).toContain("assumes that nodes count from 0");
  expect((await analyze(unknown)).undecided.join()).toContain("right only if nodes count from 0");
  expect((await analyze(from(0))).undecided.join()).not.toContain("count from 0");
});
