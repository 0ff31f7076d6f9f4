import { type Context, createContext, Script } from "node:vm";
import type { Place, Problems } from "../../trace/problems.js";

/** For work that takes some milliseconds unless a pattern backtracks. */
const MOST_SECONDS = 4;
/** Each watched slice of work starts a thread, so a slice goes on for this long. */
const SLICE_MILLISECONDS = 50;

let runner: { script: Script; context: Context } | undefined;

/**
 * Only a script's timeout can stop a regular expression in the middle. An engine that runs in linear time would lack
 * look-behind and back-references, which patterns may use. Work that is stopped is left half done, so `stopped` throws.
 */
export function withinTime(work: () => void, stopped: () => never): void {
  runner ??= { script: new Script("work()"), context: createContext({}) };
  runner.context.work = work;
  try {
    runner.script.runInContext(runner.context, { timeout: 1000 * MOST_SECONDS, displayErrors: false });
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== "ERR_SCRIPT_EXECUTION_TIMEOUT") throw error;
    stopped();
  } finally {
    runner.context.work = undefined;
  }
}

export function tooSlow(problems: Problems, place: Place): never {
  return problems.fatal(
    place,
    `a pattern was stopped here after ${MOST_SECONDS} s; it tries too many ways to match, so remove any repeat inside a repeat, such as (\\w+ ?)+`,
  );
}

/** Visits items with a user's patterns, a slice at a time. `placeOf` is where the item in hand stands. */
export function eachWithinTime<T>(
  items: Iterable<T>,
  visit: (item: T) => void,
  problems: Problems,
  placeOf: (last: T | undefined) => Place,
): void {
  const iterator = items[Symbol.iterator]();
  let [last, done] = [undefined as T | undefined, false];
  const slice = (): void => {
    const end = Date.now() + SLICE_MILLISECONDS;
    for (let i = 1; i % 1000 !== 0 || Date.now() < end; i++) {
      const next = iterator.next();
      done = next.done === true;
      if (done) return;
      last = next.value;
      visit(next.value);
    }
  };
  while (!done) withinTime(slice, () => tooSlow(problems, placeOf(last)));
}
