import { Worker } from "node:worker_threads";
import { type Crew, type Finish, type Job, type ResultOf, runJob } from "../analysis/count/crew.js";
import type { Done, Offer } from "./counter.js";
import { packagePath } from "./package-files.js";
import { jobCount } from "./pool.js";

/** Starting a thread costs about this much processor time, so work that takes less starts none. */
const PATIENCE_MICROSECONDS = 40_000;
/** Each has a copy of its jobs, and tables of its own. */
const MOST_HELPERS = 3;

/**
 * Counts on this thread and on helpers, which all take jobs from one queue. A pool would not do, since it hands out
 * jobs only while this thread is idle. Helpers never keep the process alive, and the jobs of one that fails are done here.
 */
export function threadCrew(cores?: number): Crew {
  const helpers: Worker[] = [];
  const inboxes = new Map<number, unknown[]>();
  let offers = 0;
  let failed = false;
  let wake = (): void => {};

  const hire = (): Worker => {
    const helper = new Worker(packagePath("dist/bin/counter.cjs"), { execArgv: [] });
    helper.on("message", ({ id, index, result }: Done) => {
      const inbox = inboxes.get(id);
      if (inbox) inbox[index] = result;
      wake();
    });
    helper.on("error", () => {
      failed = true;
      wake();
    });
    helper.unref();
    return helper;
  };

  const share = (offer: Offer): void => {
    const left = offer.jobs.length - Atomics.load(offer.taken, 0);
    const wanted = Math.max(0, Math.min(jobCount(cores) - 1, MOST_HELPERS, left));
    try {
      while (!failed && helpers.length < wanted) helpers.push(hire());
      for (const helper of helpers.slice(0, wanted)) helper.postMessage(offer);
    } catch {
      // The system allows no more threads, or has no room for the copy.
      failed = true;
    }
  };

  const news = async (): Promise<void> => {
    for (const helper of helpers) helper.ref();
    await new Promise<void>((resolve) => {
      wake = resolve;
    });
    for (const helper of helpers) helper.unref();
  };

  return <J extends Job>(jobs: readonly J[], long: boolean): Finish<J> => {
    const offer = { id: offers++, jobs, taken: new Int32Array(new SharedArrayBuffer(4)) };
    const results: ResultOf<J>[] = [];
    inboxes.set(offer.id, results);
    let shared = jobs.length < 2;
    const shareOnce = (): void => {
      if (!shared) share(offer);
      shared = true;
    };
    if (long || helpers.length > 0) shareOnce();
    return async (progressOf) => {
      const begun = process.cpuUsage();
      const run = (index: number): void => {
        const progress = progressOf(jobs[index]);
        results[index] = runJob(jobs[index], (task, share) => {
          if (!shared && process.cpuUsage(begun).user > PATIENCE_MICROSECONDS) shareOnce();
          progress?.(task, share);
        });
      };
      const { taken } = offer;
      for (let index = Atomics.add(taken, 0, 1); index < jobs.length; index = Atomics.add(taken, 0, 1)) run(index);
      for (const index of jobs.keys()) {
        while (results[index] === undefined && !failed) await news();
        if (results[index] === undefined) run(index);
      }
      inboxes.delete(offer.id);
      return results;
    };
  };
}
