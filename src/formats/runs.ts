import { InputError, type Problems, quote } from "../trace/problems.js";

/** One of several runs, by its name or its number from 1. With none asked for it is the first, and the rest are named. */
export function chooseRun<T>(
  runs: ReadonlyMap<string, T>,
  wanted: string | undefined,
  problems: Problems,
): { chosen: T; otherRuns: string[] } {
  const names = [...runs.keys()];
  const listed = names.map((name, i) => (name === `${i + 1}` ? name : `${i + 1} ${quote(name)}`)).join(", ");
  const chosen = runs.get(wanted === undefined ? names[0] : runs.has(wanted) ? wanted : names[Number(wanted) - 1]);
  if (chosen === undefined) throw new InputError(`there is no run ${quote(wanted ?? "")}; the runs are ${listed}`);
  const otherRuns = wanted === undefined ? names.slice(1) : [];
  if (otherRuns.length > 0)
    problems.warn({}, `read only the first of ${names.length} runs; choose with --run: ${listed}`);
  return { chosen, otherRuns };
}
