// Each reader's shortcuts against its general way, or against the definition.
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { isClean, unwrapped } from "../../src/formats/lines/clean.js";
import { cellsOf, parsedCells, tidyCells } from "../../src/formats/log/cells.js";
import { parseClock } from "../../src/formats/shiviz/clock.js";
import { ClockReader } from "../../src/formats/shiviz/clock-reader.js";
import { ClockTable } from "../../src/formats/shiviz/clock-table.js";
import { clockOn } from "../../src/formats/shiviz/clocks.js";
import { audit, convert, InputError, parseTrace } from "../../src/index.js";
import { NONE, RECEIVE, SEND } from "../../src/trace/model.js";
import { nameAt } from "../../src/trace/names.js";
import { depth, SEARCH, seeded } from "../support/depth.js";

const textOf = (pieces, maxLength) => fc.array(fc.constantFrom(...pieces), { maxLength }).map((list) => list.join(""));

/** The text, at times with one character changed, added or lost. */
const disturbed = (texts, characters) =>
  fc.tuple(texts, fc.nat(200), fc.constantFrom("", ...characters), fc.nat(3)).map(([text, place, character, how]) => {
    const at = place % (text.length + 1);
    return how > 1 ? text : text.slice(0, at) + character + text.slice(at + how);
  });

test("a tidy row has the cells that the CSV parser finds", () => {
  const odd = [...'",;|\t \n\r\0\u00a0\ufeff\\é'];
  const content = textOf(["a", "b c", "1,5", "é", " ", '"', "\t", "\n", "\u00a0", ";"], 3);
  const cell = fc.oneof(
    fc.constantFrom("", "a", " b c", "é"),
    fc.tuple(fc.constantFrom("", "", " "), content).map(([lead, text]) => `${lead}"${text.replaceAll('"', '""')}"`),
  );
  const rows = fc.constantFrom(...",;\t|").chain((delimiter) => {
    const whole = fc.array(cell, { minLength: 1, maxLength: 4 }).map((cells) => cells.join(delimiter));
    return fc.tuple(disturbed(whole, odd), fc.constant(delimiter));
  });
  let tidy = 0;
  fc.assert(
    fc.property(rows, ([row, delimiter]) => {
      const isQuoted = row.includes('"');
      if (isQuoted && tidyCells(row, delimiter)) tidy++;
      expect(cellsOf(row, delimiter)).toEqual(isQuoted ? parsedCells(row, delimiter) : row.split(delimiter));
    }),
    seeded(5000),
  );
  expect(tidy).toBeGreaterThan(1000);
});

test("cleaning leaves a line alone that is taken to be clean", () => {
  const wrappers = [
    "a  | ",
    "[pod/a/b] ",
    "2026-01-01T00:00:00Z ",
    "\x1b[1m",
    "\x9b1m",
    "#033[1m",
    "e\u0301",
    "\u00a0",
  ];
  const docker = JSON.stringify({ log: "x\n", stream: "stdout" });
  const lines = disturbed(textOf([...wrappers, docker, "x", "x", " ", "\t"], 3), [..."x |#{"]);
  let clean = 0;
  fc.assert(
    fc.property(lines, (line) => {
      const raw = Buffer.from(line).toString("latin1");
      if (!isClean(raw)) return;
      clean++;
      expect(unwrapped(line.normalize())).toEqual({ raw, body: raw, prefixes: [""] });
    }),
    seeded(3000),
  );
  expect(clean).toBeGreaterThan(300);
});

describe("ShiViz", () => {
  const ODD_HOSTS = ["ab", "07", "h:80", "h:", "t[1,m]x", "[pod/x]", "2026-01-01T00:00:00Z", "1700000000000"];
  const name = fc.constantFrom("a", "b", "n.1", "7", "2", "é", 'q"', "s\\", "", "__proto__", "#0", ...ODD_HOSTS);
  const count = fc.oneof(
    fc.nat(20),
    fc.nat(20),
    fc.nat(1e6),
    fc.constantFrom(999_999_999, 2 ** 32 - 1, 2 ** 32, 2 ** 53),
  );
  const written = (names) =>
    fc
      .tuple(fc.constantFrom(",", ", "), fc.constantFrom(":", ": "), ...names.map(() => count))
      .map(([comma, colon, ...counts]) => names.map((each, i) => JSON.stringify(each) + colon + counts[i]).join(comma))
      .map((text) => `{${text}}`);
  const odd = [...'{}",: 0.-e\\a]'];

  const clockAt = (table, clock) =>
    clock === NONE
      ? undefined
      : { names: table.namesOf(clock), counts: table.namesOf(clock).map((_, place) => table.countAt(clock, place)) };
  /** The host's name, and some of its clocks. They mostly have the same keys. */
  const series = fc.tuple(name, fc.array(name, { maxLength: 2 }), fc.array(name, { maxLength: 1 })).chain((names) => {
    const one = fc.oneof(written(names.flat()), written(names.flat()), written([names[2], names[0]].flat()));
    return fc.tuple(fc.constant(names[0]), fc.array(one, { minLength: 2, maxLength: 4 }));
  });

  test("a clock that is read from its bytes is the one that the JSON parser finds, whatever came before it", () => {
    const cases = series.chain(([host, clocks]) =>
      fc.tuple(fc.constant(host), ...clocks.map((clock) => disturbed(fc.constant(clock), odd))),
    );
    fc.assert(
      fc.property(cases, ([host, ...texts]) => {
        const reader = new ClockReader();
        const clocks = texts.map((text) => reader.read(text, reader.table.hostNamed(host)));
        // As JSON, in which -0 is 0.
        const [read, parsed] = [clocks.map((clock) => clockAt(reader.table, clock)), texts.map(parseClock)];
        expect(JSON.stringify(read)).toBe(JSON.stringify(parsed));
      }),
      seeded(2000),
    );
  });

  test("a bare line that is read from its bytes is what cleaning, searching and parsing it gives", () => {
    const cases = fc
      .tuple(series, fc.constantFrom("", "", "1700000000000 ", "17 "), fc.constantFrom("", " "))
      .chain(([[host, clocks], lead, end]) =>
        fc.tuple(...clocks.map((clock) => disturbed(fc.constant(`${lead}${host} ${clock}${end}`), [...odd, "|"]))),
      );
    let taken = 0;
    fc.assert(
      fc.property(cases, (lines) => {
        const reader = new ClockReader();
        for (const line of lines) {
          const bytes = Buffer.from(`7 ${line}":1}`);
          const bare = reader.readBare(bytes, 2, bytes.length - 4);
          if (bare === undefined) continue;
          taken++;
          const { host, clock, before, after } = clockOn(line.trimEnd());
          expect([
            line,
            reader.bareTime[bare] ?? "",
            reader.table.names[reader.bareHost[bare]],
            clockAt(reader.table, reader.bareClock[bare]),
            "",
          ]).toEqual([unwrapped(line).body, before, host, parseClock(clock), after]);
        }
      }),
      seeded(3000),
    );
    expect(taken).toBeGreaterThan(300);
  });

  test("clocks keep counts past 32 bits, and any number of hosts", () => {
    const table = new ClockTable();
    const sizes = [3, 32, 70_000, 0, 40, 3];
    const countOf = (i, size) => (size === 40 ? 2 ** i : i + size);
    const clocks = sizes.map((size) => {
      const names = Array.from({ length: size }, (_, i) => `h${i}`);
      return table.add(table.hostNamed("h0"), { names, counts: names.map((_, i) => countOf(i, size)) });
    });
    for (const [k, size] of sizes.entries())
      for (const i of [0, 2, 3, 31, 39, 69_999])
        expect(table.countOf(clocks[k], table.hostNamed(`h${i}`))).toBe(i < size ? countOf(i, size) : NONE);
  });

  // A space at the end of the line rules the shortcut out, and is no part of what is found.
  test("a bare line has the host and clock that the search finds", () => {
    const lines = fc
      .tuple(fc.constantFrom("", "1700000000000 ", "17 "), name, fc.array(name, { maxLength: 2 }))
      .chain(([lead, host, others]) => written([...others, host]).map((clock) => `${lead}${host} ${clock}`));
    fc.assert(
      fc.property(disturbed(lines, odd), (line) => void expect(clockOn(line)).toEqual(clockOn(`${line} `))),
      seeded(3000),
    );
  });

  /** Each event hears of some recent ones, at times without what they had seen. Counts start above `base`. */
  const runsFrom = (bases) =>
    fc
      .tuple(
        fc.shuffledSubarray(["a", "b", "7", "2", "got", "h:80"], { minLength: 2 }),
        fc.array(fc.tuple(fc.nat(5), fc.array(fc.nat(40), { maxLength: 3 })), { minLength: 8, maxLength: 25 }),
        fc.constantFrom(...bases),
      )
      .map(([hosts, steps, base]) => {
        const events = [];
        for (const [p, heard] of steps) {
          const host = hosts[p % hosts.length];
          const last = events.findLast((event) => event.host === host)?.clock ?? { [host]: base };
          const clock = { ...last, [host]: last[host] + 1 };
          for (const k of events.length > 0 ? heard : []) {
            const source = events[events.length - 1 - (k % Math.min(events.length, 5))];
            for (const other of k % 3 === 0 ? [source.host] : Object.keys(source.clock))
              clock[other] = Math.max(source.clock[other], clock[other] ?? 0);
          }
          events.push({ host, clock, last });
        }
        return events;
      });
  const lineOf = ({ host, clock }) => `${host} ${JSON.stringify(clock)}`;

  test(
    "an event receives what it newly sees and no other news has seen, under the sender's name and count",
    SEARCH,
    () => {
      fc.assert(
        fc.property(runsFrom([0, 0, 95, 2 ** 31 - 3, 2 ** 32 - 3]), (events) => {
          const expected = events.flatMap(({ host, clock, last }) => {
            const news = events.filter(
              ({ host: from, clock: sent }) => from !== host && sent[from] === clock[from] && sent[from] !== last[from],
            );
            return news
              .filter((one) => !news.some((other) => other !== one && other.clock[one.host] >= clock[one.host]))
              .map((one) => `${one.host}@${clock[one.host]} to ${host}`);
          });
          const log = events.map((event) => `${lineOf(event)}\nwork\n`).join("");
          const records = convert(parseTrace(log), "jsonl").trim().split("\n").map(JSON.parse);
          const found = records.flatMap(({ type, message, process }) =>
            type === "recv" ? `${message} to ${process}` : [],
          );
          expect(found.sort()).toEqual(expected.sort());
        }),
        seeded(300),
      );
    },
  );

  // A space after the brace rules out reading the clock from its bytes, and a colour code does so for the line.
  test("a log gives the same run, warnings and errors with and without the shortcuts", SEARCH, () => {
    const texts = ["saves", "recv", "work", "", "two\nlines", 'saw a {"a":1}', 'z {"z":1,"a":1}', 'a {"a":1'];
    const logs = fc.record({
      events: runsFrom([0]),
      said: fc.array(fc.constantFrom(...texts.slice(0, 3), ...texts.slice(0, 3), ...texts), { minLength: 1 }),
      head: fc.constantFrom("", "", "title\n", "(?<host>\\S*) (?<clock>{.*})\\n(?<event>.*)\n\n"),
      time: fc.constantFrom("", "1700000000000 "),
      isTextFirst: fc.boolean(),
      glued: fc.nat(80),
    });
    const outcome = ({ events, said, head, time, isTextFirst, glued }, open, end) => {
      const entries = events.map((event, i) => {
        const lines = [time + lineOf(event).replace("{", open) + end, said[i % said.length] + end];
        return (isTextFirst ? lines.reverse() : lines).join(i === glued ? " " : "\n");
      });
      const warnings = [];
      try {
        const options = { format: "shiviz", checkpointPattern: /saves/, onWarning: (each) => warnings.push(each) };
        return { run: convert(parseTrace(`${head}${entries.join("\n")}\n`, options), "jsonl"), warnings };
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        return { problems: error.message.replace(/".*" is not/g, "is not"), warnings };
      }
    };
    let read = 0;
    fc.assert(
      fc.property(logs, (log) => {
        const fast = outcome(log, "{", "");
        if (fast.run) read++;
        expect(fast).toEqual(outcome(log, "{ ", "\x1b[0m"));
      }),
      seeded(500),
    );
    expect(read).toBeGreaterThan(depth(100));
  });
});

describe("vector snapshots", () => {
  /** Per node and snapshot, a vector. No entry goes back. */
  const runs = fc.tuple(fc.integer({ min: 2, max: 3 }), fc.integer({ min: 2, max: 5 })).chain(([nodes, snapshots]) => {
    const exactly = (item, length) => fc.array(item, { minLength: length, maxLength: length });
    const summed = (steps, p) =>
      steps.map((_, k) => steps[0].map((_, q) => steps.slice(0, k + 1).reduce((n, step) => n + step[q], +(p === q))));
    return exactly(exactly(exactly(fc.nat(3), nodes), snapshots), nodes).map((all) => all.map(summed));
  });
  const read = (vectors, write = (vector) => vector.join(" ")) =>
    parseTrace(vectors.map((list, p) => ({ name: `node-${p}.out`, content: `${list.map(write).join("\n")}\n` })));
  const cutsUpTo = (tops) =>
    tops.reduce((cuts, top) => cuts.flatMap((cut) => [...Array(top + 1).keys()].map((k) => [...cut, k])), [[]]);

  test("the nearest global checkpoint is the latest consistent one, in whatever order they are numbered", async () => {
    await fc.assert(
      fc.asyncProperty(runs, fc.constantFrom(1, 7, 13), async (vectors, stride) => {
        const numberOf = (k) => (stride * (k + 1)) % 11;
        const entry = (p, k, q) => vectors[p][k - 1]?.[q] ?? 0;
        const isConsistent = (cut) => cut.every((k, p) => cut.every((l, q) => entry(p, k, q) <= entry(q, l, q)));
        const { claims } = await audit(read(vectors, (vector, k) => `snapshot ${numberOf(k)}: ${vector}`));
        for (const k of vectors[0].keys()) {
          const cut = vectors.map(() => k + 1);
          const latest = cutsUpTo(cut).findLast(isConsistent);
          const { holds, nearest, witness } = claims.find(({ name }) => name === `${numberOf(k)}`);
          expect(holds).toBe(isConsistent(cut));
          expect(nearest).toEqual(holds ? null : latest.map((index, p) => `node${p}:${index}`));
          if (holds) continue;
          expect(witness.messages).toHaveLength(witness.seen.length);
          for (const [i, { process, of, seen, recorded }] of witness.seen.entries()) {
            const { from, to, message } = witness.messages[i];
            const count = Number(message.split("@")[1]);
            expect([from, to, count > recorded && count <= seen]).toEqual([of, process, true]);
          }
        }
      }),
      seeded(150),
    );
  });

  test("an interval has its sends and then its receives, each by rising count, and the pool has their names", () => {
    fc.assert(
      fc.property(runs, (vectors) => {
        const { run, recordedBy } = read(vectors);
        const { bytes, offset } = run.messageNames;
        const names = [...run.kind.keys()].map((e) => nameAt(run.messageNames, e));
        expect(names.map((_, e) => nameAt({ bytes, offset }, e))).toEqual(names);
        const rank = (e) => 1e6 * recordedBy[e] + 1e3 * (run.kind[e] === RECEIVE) + Number(names[e].split("@")[1]);
        for (const [e, other] of run.partner.entries()) {
          expect([run.partner[other], names[other], run.kind[e] + run.kind[other]]).toEqual([
            e,
            names[e],
            SEND + RECEIVE,
          ]);
          if (e > 0) expect(rank(e)).toBeGreaterThanOrEqual(rank(e - 1));
        }
      }),
      seeded(150),
    );
  });
});

test("a time is quoted as it is written, with or without the shortcut for plain numbers", () => {
  const times = fc.stringMatching(/^\d{1,12}(\.\d{0,7})?$/);
  fc.assert(
    fc.property(times, (time) => {
      // The first time of a log never takes the shortcut.
      const [first, later] = ["", "q,internal,0\n"].map((before) => {
        const { run, provenance } = parseTrace(`process,type,time\n${before}p,internal,${time}\n`);
        return [run.time.at(-1), provenance.origins.event(run.time.length - 1).time];
      });
      expect([first, later]).toEqual([0, 1].map(() => [Number(time), time]));
    }),
    seeded(200),
  );
});

test("a name that is used again and again finds its senders as names of their own do", () => {
  const mapping = String.raw`send: (?<process>\w+) sends (?<message>\w+) to (?<peer>\w+)
    receive: (?<process>\w+) got (?<message>\w+)`;
  const ring = (nameOf) =>
    Array.from({ length: 30 }, (_, i) => [`p${i % 3}`, nameOf(i), `p${(i + 1) % 3}`])
      .map(([from, name, to]) => `${from} sends ${name} to ${to}\n${to} got ${name}\n`)
      .join("");
  const [one, own] = [() => "token", (i) => `m${i}`].map((nameOf) => parseTrace(ring(nameOf), { mapping }).run);
  expect([one.peer, one.partner]).toEqual([own.peer, own.partner]);
  expect(() => parseTrace(`${ring(() => "token")}p2 sends token to p1\n`, { mapping })).toThrow(
    'the sender of "token" cannot be decided (p0 or p2)',
  );
});
