import type { Summary } from "../analysis/analyze.js";
import type { Verdict } from "../testbed/judging/summary.js";
import type { Costs } from "../testbed/simulator/costs.js";
import type { Fidelity } from "../testbed/simulator/playback.js";
import type { Settings } from "../testbed/workload/settings.js";
import type { LeastForced } from "./least-forced.js";
import type { Job } from "./plan.js";
import type { Verification } from "./verify.js";

interface Identity extends Job {
  readonly format: 1;
  /** Of a file's content, so that a resumed batch notices a change. */
  readonly sha256?: string;
}

export interface Success extends Identity, Summary {
  readonly status: "ok";
  readonly warnings: readonly string[];
  /** Only for a simulated run. */
  readonly simulation?: {
    readonly lines: number;
    readonly costs: Costs;
    /** With the settings that the run worked out. */
    readonly workload?: Fidelity & { readonly settings: Settings };
    readonly leastForced?: LeastForced;
  } & Verdict;
  readonly verification?: Verification;
}

/** One line of `runs.jsonl`. It holds no timing or path of the machine, so it is the same wherever it is made. */
export type RunRecord = Success | (Identity & { readonly status: "error"; readonly error: string });

export function failedRun(job: Job, error: string, sha256?: string): RunRecord {
  return { format: 1, ...job, sha256, status: "error", error };
}
