import { spawnSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { audit, draftMapping, readTrace } from "../../src/index.ts";
import { bank } from "../support/banks.js";
import { cutline, lacks, sample, scratch } from "../support/cli.js";
import { depth, LONG, mostlyLong, SEARCH } from "../support/depth.js";
import { randomFrom } from "../support/stories.js";
import { logsOf, WORDINGS } from "../support/wordings.js";

async function drafted(files) {
  const folder = scratch(files);
  const mappingFile = join(scratch(), "run.mapping");
  writeFileSync(mappingFile, await draftMapping(folder));
  return audit(await readTrace(folder, { mappingFile }));
}

test.each(Object.keys(WORDINGS))(
  "the draft for logs worded as by %s gives the verdicts of a brute force",
  SEARCH,
  async (name) => {
    const wording = WORDINGS[name];
    for (let i = 0; i < depth(8, 2); i++) {
      const bug = [undefined, "late", "early", "balance"][i % 4];
      const run = bank(randomFrom(100 * name.length + i), { bug, transfers: 50 });
      const isRight = run.snapshots.every(
        ({ consistent, recorded, culprits }) =>
          consistent && culprits.length === 0 && (recorded || !(wording.channel ?? wording.held)),
      );
      expect((await drafted(logsOf(run, wording))).outcome, `run ${i}`).toBe(isRight ? "pass" : "fail");
    }
  },
);

test("a log of a few lines is enough", async () => {
  const mapping = await draftMapping(sample("audit/shop"));
  const cwd = scratch({ mapping });
  const { claims } = await audit(await readTrace(sample("audit/shop"), { mappingFile: join(cwd, "mapping") }));
  expect(claims.map(({ witness }) => witness.messages[0].message)).toEqual(["18"]);
});

mostlyLong(1, [
  ["a sent m1 to b\nb received m1 from a\nb sent m2 to a\na received m2 from b\n", "saves its state"],
  ["n1 sent m1 to n2\nn1 sent m2 to n2\n", "no line reads as a receive"],
  ["\n", "empty"],
])("it says what %j lacks", (input, what) => {
  expect(cutline(["init", "-"], { input })).toMatchObject({
    status: 2,
    stdout: "",
    stderr: expect.stringContaining(what),
  });
});

test("audit points to init, even if a line ends in a list of numbers", () => {
  const cwd = scratch(logsOf(bank(randomFrom(1)), WORDINGS.python));
  expect(cutline(["audit", "."], { cwd })).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("cutline init"),
  });
});

describe.skipIf(lacks("python3"))("the sample bank", () => {
  const audited = (...options) => {
    const cwd = scratch();
    expect(spawnSync("python3", [sample("bank/bank.py"), "logs", ...options], { cwd }).status).toBe(0);
    expect(cutline(["init", "logs", "--out", "bank.mapping"], { cwd }).status).toBe(0);
    const result = cutline(["audit", "logs", "--mapping", "bank.mapping", "--json"], { cwd }).json();
    return { result, east: readFileSync(join(cwd, "logs/east.log"), "utf8").split("\n") };
  };

  test("passes with everything checked", () => {
    expect(audited().result).toMatchObject({
      outcome: "pass",
      checked: { cut: true, complete: true, channels: true, values: true },
    });
  });

  test.each([
    ["late", "messages", "snapshot 1: saved balance"],
    ["channel", "channel-state", "snapshot 1: channel from west holds []"],
    ["balance", "value", "snapshot 1: saved balance"],
  ])("fails with --bug %s, at the line of the fault", LONG, (bug, kind, text) => {
    const { result, east } = audited("--bug", bug);
    const line = east.findIndex((each) => each.includes(text)) + 1;
    expect(result.outcome).toBe("fail");
    expect(result.claims[0].witness.kind).toBe(kind);
    expect(result.claims[0].witness.sources).toContainEqual(
      expect.objectContaining({ file: join("logs", "east.log"), line, text: east[line - 1] }),
    );
  });
});

test("recorded messages that name no snapshot never fail a right run whose snapshots overlap", LONG, async () => {
  const wording = { ...WORDINGS.compose, held: "added %a.00 to channel %q->%p" };
  const outcomes = new Set();
  for (let seed = 1; seed <= 20; seed++) {
    const run = bank(randomFrom(seed), { snapshots: 2 + (seed % 5) });
    // A program logs each as it arrives, and not when the channel closes.
    const events = run.events.flatMap((event) => {
      if (event.type !== "receive") return event.type === "channel" ? [] : event;
      const holding = run.events.filter(({ held }) => held?.some(({ id }) => id === event.id));
      return [event, ...holding.map(() => ({ ...event, type: "held" }))];
    });
    outcomes.add((await drafted(logsOf({ events }, wording))).outcome);
  }
  expect([...outcomes].sort()).toEqual(["pass", "undecided"]);
});
