// Which script runs a test, and how deep. A test with no tag runs whole in `npm test`, and only there.
// Plain `vitest run` runs every test once, at full depth.
import { TestRunner, test } from "vitest";

const IS_QUICK = import.meta.env.MODE === "quick";

/** The options of a test that only `npm run test:long` runs. */
export const LONG = { tags: ["long"] };

/** The options of a search that both scripts run: `npm test` with few seeds, and `npm run test:long` with all. */
export const SEARCH = { tags: ["search"] };

/** `quick` in a search under `npm test`, and otherwise `full`. So a forgotten tag costs time, and never coverage. */
export function depth(full, quick = Math.ceil(full / 5)) {
  return IS_QUICK && TestRunner.getCurrentTest().tags?.includes("search") ? quick : full;
}

/** The seed and the number of runs of a property, so that a failure repeats. FC_SEED and FC_RUNS explore further. */
export const seeded = (runs, seed = 1) => ({
  seed: Number(process.env.FC_SEED ?? seed),
  numRuns: Number(process.env.FC_RUNS ?? depth(runs)),
});

/** Like `test.each`, but the rows are long tests, except for the first `quick` ones or those that `quick` accepts. */
export const mostlyLong =
  (quick, rows) =>
  (title, ...rest) => {
    const [check, options = {}] = rest.reverse();
    const isQuick = typeof quick === "number" ? (_, i) => i < quick : quick;
    test.each(rows.filter(isQuick))(title, options, check);
    test.each(rows.filter((row, i) => !isQuick(row, i)))(title, { ...options, ...LONG }, check);
  };
