import { readFileSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { audit, convert, InputError, parseTrace, readTrace } from "../../src/index.ts";
import { scratch } from "../support/cli.js";
import { LONG, SEARCH } from "../support/depth.js";
import { FORMAT_NAMES, HARMFUL, HARMLESS, written } from "../support/disturb.js";
import { randomFrom } from "../support/stories.js";
import { forAll } from "../support/worlds.js";

const seeds = fc.noShrink(fc.nat());

function shown({ files, mapping, ways }) {
  const texts = Object.entries(files).map(
    ([name, content]) => `--- ${name}\n${name.endsWith(".gz") ? gunzipSync(content) : content}`,
  );
  return `${[...ways]}\n${mapping ?? ""}${texts.join("")}`;
}

async function outcomeOf({ files, mapping }) {
  try {
    const trace = await readTrace(scratch(files), { mapping });
    return { trace, ...(await audit(trace)) };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return { outcome: "refused", doubts: error.problems };
  }
}

describe.each(FORMAT_NAMES)("a run with a known verdict, written as %s", (format) => {
  const options = FORMAT_NAMES.indexOf(format) < 2 ? SEARCH : LONG;

  test("has that outcome under any harmless disturbances, and its witnesses quote the files", options, async () => {
    const seen = new Set();
    await forAll(
      [seeds, fc.subarray(HARMLESS)],
      async (seed, ways) => {
        const log = written(randomFrom(seed), format, ways);
        const { outcome, doubts, claims, trace } = await outcomeOf(log);
        expect(outcome, `${JSON.stringify(doubts)}\n${shown(log)}`).toBe(log.outcome);
        seen.add(outcome);
        for (const { witness } of claims.filter(({ holds }) => holds === false)) {
          expect(witness.sources.length).toBeGreaterThan(1);
          for (const { file, line, text } of witness.sources) {
            const content = file.endsWith(".gz") ? gunzipSync(readFileSync(file)) : readFileSync(file);
            const plain = content.toString().replaceAll("\x1b[1;32m", "").replaceAll("\x1b[0m", "");
            expect(text).toBe(plain.split("\n")[line - 1].trim());
          }
        }
        if (format !== "vectors") expect((await audit(parseTrace(convert(trace, "shiviz")))).outcome).toBe(outcome);
      },
      150,
    );
    expect(seen).toEqual(new Set(["pass", "fail"]));
  });

  test("never has the opposite outcome, whatever is done to it", options, async () => {
    const seen = new Set();
    await forAll(
      [seeds, fc.subarray(HARMLESS), fc.subarray(HARMFUL, { minLength: 1, maxLength: 2 })],
      async (seed, harmless, harmful) => {
        const log = written(randomFrom(seed), format, [...harmless, ...harmful]);
        const { outcome, claims } = await outcomeOf(log);
        expect(
          [log.outcome, "undecided", "refused"],
          `${claims?.find(({ witness }) => witness)?.witness.text}\n${shown(log)}`,
        ).toContain(outcome);
        seen.add(outcome);
      },
      250,
    );
    for (const outcome of ["pass", "fail", "undecided"]) expect(seen).toContain(outcome);
  });
});
