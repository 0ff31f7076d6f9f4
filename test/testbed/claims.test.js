import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ROOT } from "../support/cli.js";
import { LONG } from "../support/depth.js";

/** By a phrase of the claim: a function from the row's own command to the parts of its measured cell. */
const FIGURES = Object.values(import.meta.glob("./claims/*.js", { eager: true })).flatMap((each) =>
  Object.entries(each.default),
);

const rows = readFileSync(join(ROOT, "docs/reference/claims.md"), "utf8")
  .split("\n")
  .filter((line) => /\| (reproduced|differs|depends on the reading)/.test(line))
  .map((line) => line.split("|").map((cell) => cell.trim()))
  .map(([, claim, , measured, how]) => ({
    claim,
    measured,
    command: /`(.*?)`/.exec(how)?.[1],
    slow: /\(slow\)/.test(how),
  }));
for (const [i, row] of rows.entries())
  if (row.command === undefined) Object.assign(row, { command: rows[i - 1].command, slow: rows[i - 1].slow });

test("every claim of the page has figures to compare, and all figures have a claim", () => {
  const matched = rows.map(({ claim }) => FIGURES.find(([phrase]) => claim.includes(phrase))?.[0] ?? claim);
  expect(new Set(matched)).toEqual(new Set(FIGURES.map(([phrase]) => phrase)));
});

test.for(rows)("$claim", { ...LONG, timeout: 3_600_000 }, ({ claim, measured, command, slow }, { skip }) => {
  skip(slow && !process.env.SLOW_CLAIMS, "it takes minutes; set SLOW_CLAIMS=1");
  const [, figures] = FIGURES.find(([phrase]) => claim.includes(phrase));
  for (const figure of [figures(command)].flat()) expect(measured).toContain(figure);
});
