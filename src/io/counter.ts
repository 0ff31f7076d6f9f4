// The code of a thread that helps to count.
import { parentPort } from "node:worker_threads";
import { type Job, runJob } from "../analysis/count/crew.js";

export interface Offer {
  readonly id: number;
  readonly jobs: readonly Job[];
  /** In shared memory: how many of the jobs have been taken. */
  readonly taken: Int32Array;
}

export interface Done {
  readonly id: number;
  readonly index: number;
  readonly result: unknown;
}

parentPort?.on("message", ({ id, jobs, taken }: Offer) => {
  for (let index = Atomics.add(taken, 0, 1); index < jobs.length; index = Atomics.add(taken, 0, 1))
    parentPort?.postMessage({ id, index, result: runJob(jobs[index]) } satisfies Done);
});
