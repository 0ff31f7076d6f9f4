import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { pathOf } from "../../src/analysis/witness/build.ts";
import { accountOf } from "../../src/analysis/witness/steps.ts";
import { check, parseTrace } from "../../src/index.ts";
import { cutline, ROOT, sampleText, scratch } from "../support/cli.js";
import { range } from "../support/oracle.js";

const LARGE = "test/fixtures/cases/counts/50x20.trace";
const numbers = (text) => [...text.matchAll(/^ +(\d+)\. /gm)].map(([, number]) => Number(number));
const upTo = (count) => range(count).map((i) => i + 1);

/** Per process, its deeds in order, with the checkpoints of the scheme `paper` among them. */
function storiesOf(text) {
  const rows = text.split("\n").filter((row) => /^p\d/.test(row));
  return new Map(
    rows.map((row) => {
      const [name, ...events] = row.split(":");
      let taken = 0;
      const story = events.flatMap((event) => {
        const [kind, , message] = event.split(",");
        const checkpoint = `${name}:${++taken}`;
        return kind === "send" ? [checkpoint, `sends ${message}`] : [`receives ${message}`, checkpoint];
      });
      return [name, [`${name}:0`, ...story]];
    }),
  );
}

test.each(["consistent", "transitless", "strong"])(
  "every step of a %s path is true of the trace",
  async (criterion) => {
    let checked = 0;
    for (const text of [sampleText("figure6.trace"), readFileSync(join(ROOT, LARGE), "utf8")]) {
      const [trace, stories] = [parseTrace(text), storiesOf(text)];
      for (const ids of range(25).map((i) => [`p1:${i % 5}`, `p3:${Math.floor(i / 5)}`])) {
        const { witness } = await check(trace, ids, { criterion });
        if (!witness?.from || witness.messages.length < 2) continue;
        const { steps } = accountOf(witness);
        expect(steps).toHaveLength(witness.messages.length + 1);
        for (const step of steps) {
          const [, process, deed, order, other] = /^(\w+) (\w+ \w+)(?: \w+ \w+)? (before|after) (?:it )?([^,]+)/.exec(
            step,
          );
          const story = stories.get(process);
          const [here, there] = [story.indexOf(deed), story.indexOf(other)];
          expect(Math.min(here, there), step).toBeGreaterThanOrEqual(0);
          expect(here < there ? "before" : "after", step).toBe(order);
          const between = story.slice(Math.min(here, there), Math.max(here, there));
          if (step.endsWith("no checkpoint in between")) expect(between.join(), step).not.toContain(":");
          checked++;
        }
      }
    }
    expect(checked).toBeGreaterThan(20);
  },
);

test("a Z-cycle that two useless checkpoints share is told once, and another one is told in full", () => {
  const { stdout } = cutline(["analyze", "samples/figure6.trace", "--max-findings", "20"]);
  const { findings } = JSON.parse(cutline(["analyze", "samples/figure6.trace", "--json"]).stdout);
  const cycles = findings
    .filter(({ witness }) => witness.kind === "z-cycle")
    .map(({ witness }) => `${witness.messages.map(({ message }) => message).sort()}`);
  expect(stdout).toMatch(/p1:3 is useless.*\n +it is on the same Z-cycle as p1:2/);
  expect(stdout.match(/a Z-cycle in/g)).toHaveLength(new Set(cycles).size);
  expect(stdout.match(/the same Z-cycle/g)).toHaveLength(cycles.length - new Set(cycles).size);
});

test("a list says which steps it leaves out, and check prints them all", () => {
  const { stdout } = cutline(["analyze", LARGE, "--no-count", "--max-findings", "1"]);
  expect(stdout).toContain("a failure at 847 sends p33 back to p33:1 (a Z-path in 42 steps):");
  expect(stdout).toContain("(steps 11 to 37 are left out; --html shows them");
  expect(numbers(stdout)).toEqual([...upTo(10), 38, 39, 40, 41, 42, ...upTo(11)]);
  const chain = range(40).map((i) => `p${i + 1}:send,p${i + 2},m${i + 1},1:recv,p${i},m${i},5:ckpt,1`);
  const cwd = scratch({ t: ["p0:ckpt,1:send,p1,m0,1", ...chain, "p41:recv,p40,m40,9:ckpt,1"].join("\n") });
  expect(numbers(cutline(["check", "t", "p0:1", "p41:1"], { cwd }).stdout)).toEqual(upTo(42));
});

test("an audit numbers the messages that cross a claim", () => {
  const cwd = scratch({ t: sampleText("figure6.trace"), claims: "c: p1:4 p2:1 p3:4\n" });
  const { stdout } = cutline(["audit", "t", "--claims", "claims", "--max-findings", "0"], { cwd });
  expect(stdout).toMatch(/4 messages cross the checkpoints:\n +1\. m2 is an orphan/);
  expect(numbers(stdout)).toEqual(upTo(4));
});

test("the messages that stand for one collective call are one step", () => {
  const call = { operation: "MPI_Barrier", number: 1, communicator: "world" };
  const message = (name, from, to, sendEvent, receiveEvent, mpi) => ({
    message: name,
    role: "orphan",
    from,
    to,
    sendEvent,
    receiveEvent,
    mpi,
    sentAfter: `${from}:0`,
    receivedAfter: `${to}:0`,
  });
  const end = { checkpoint: "r1:1", because: "chosen" };
  const messages = [
    message("m", "r2", "r1", 1, 1, { tag: 7, number: 3, communicator: "world" }),
    message("b", "r0", "r2", 2, 2, call),
    message("b", "r1", "r0", 2, 1, call),
  ];
  expect(accountOf(pathOf("consistent", end, messages, end)).steps).toEqual([
    "r1 enters MPI_Barrier (collective call 1 on world) after r1:1",
    "r2 sends message 3 with tag 7 on world to r1 before it leaves the call of step 1, with no checkpoint in between",
    "r1 receives the message of step 2 before r1:1",
  ]);
});
