import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { analyze } from "../../src/analysis/analyze.ts";
import { beginCounts } from "../../src/analysis/count/count.ts";
import { alone } from "../../src/analysis/count/crew.ts";
import { generate, parseTrace } from "../../src/index.ts";
import { threadCrew } from "../../src/io/crew.ts";
import { builtInRules } from "../../src/io/load-rules.ts";

const CRITERIA = ["consistent", "transitless", "strong"];
const trace = parseTrace(generate({ processes: 14, seed: 3 }));
const rules = builtInRules();

/** A crew whose helpers get a head start, and a tally of the jobs that were left to this thread. */
function eager(cores, wait) {
  const [crew, own] = [threadCrew(cores), new Set()];
  const hired = (jobs) => {
    const finish = crew(jobs, true);
    return (progressOf) => sleep(wait()).then(() => finish((job) => own.add(job) && progressOf(job)));
  };
  return { hired, own };
}

test.each([{}, { estimate: true, budget: 2, seed: 7 }])(
  "helpers give the counts that one thread gives: %j",
  async (options) => {
    const expected = (await analyze(trace, rules, options)).lines;
    expect(expected.consistent.method).toBe(options.estimate && "estimate");
    for (const cores of [2, 4]) {
      let wait = 0;
      const { hired, own } = eager(cores, () => wait);
      // From a race for the jobs, to a wait that leaves them all to the helpers.
      do {
        own.clear();
        expect((await analyze(trace, rules, options, hired)).lines).toEqual(expected);
        wait = 2 * wait + 20;
      } while (own.size > 0 && wait < 5000);
      expect(own.size).toBe(0);
    }
  },
  60_000,
);

test("on one core, every job is done by the thread that offered it", async () => {
  const { hired, own } = eager(1, () => 200);
  await analyze(trace, rules, {}, hired);
  expect(own.size).toBe(CRITERIA.length);
});

test("the job of a helper that fails is done again here", async () => {
  let jobs;
  const spy = (offered) => {
    jobs = offered;
    return alone(offered);
  };
  await beginCounts(trace, rules, CRITERIA, {}, spy);
  const expected = await alone(jobs)(() => undefined);
  // The helper's copy lacks the trace, so it throws.
  const hidden = jobs.map((job) => Object.defineProperty({ ...job }, "trace", { enumerable: false }));
  const finish = threadCrew(2)(hidden, true);
  await sleep(500);
  expect(await finish(() => undefined)).toEqual(expected);
});
