import type { Progress } from "../../trace/progress.js";
import type { Scaled } from "./beam.js";
import { drawSample, type SampleJob } from "./estimate.js";
import { type PartJob, type Swept, sweepPart } from "./shared-sweep.js";
import { type Tally, type TallyJob, tally } from "./tally.js";

/** Some of a count's work. It is plain data, and it does not matter which thread does it. */
export type Job = TallyJob | PartJob | SampleJob;
export type ResultOf<J extends Job> = { tally: Tally; part: Swept; sample: Scaled[] }[J["kind"]];

export function runJob<J extends Job>(job: J, progress?: Progress): ResultOf<J> {
  const run = { tally, part: sweepPart, sample: drawSample }[job.kind];
  return (run as (job: Job, progress?: Progress) => ResultOf<J>)(job, progress);
}

/** Does the jobs that nobody has begun, telling of their progress, and gives every job's result in order. */
export type Finish<J extends Job> = (progressOf: (job: J) => Progress | undefined) => Promise<ResultOf<J>[]>;

/** Whoever does the jobs. It may begin as soon as it is offered them. `long` says that they are sure to take a while. */
export type Crew = <J extends Job>(jobs: readonly J[], long: boolean) => Finish<J>;

export const alone: Crew = (jobs) => async (progressOf) => jobs.map((job) => runJob(job, progressOf(job)));
