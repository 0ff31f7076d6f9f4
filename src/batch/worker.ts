import { analyze, summaryOf } from "../analysis/analyze.js";
import { type Opened, open, type Program } from "../io/load-program.js";
import { readAlone } from "../io/load-trace.js";
import type { Rules } from "../rules/rule.js";
import { runWhole } from "../testbed/judging/simulate.js";
import { verdictOn } from "../testbed/judging/summary.js";
import { talkOf } from "../testbed/program/talk.js";
import { generateTrace } from "../trace/generate.js";
import type { Trace } from "../trace/model.js";
import { describeProblem, InputError, type Problem } from "../trace/problems.js";
import { digestOfFile } from "./inputs.js";
import { leastForced } from "./least-forced.js";
import type { Job, Plan } from "./plan.js";
import { PROGRAM } from "./protocols.js";
import { recheck } from "./recheck.js";
import { failedRun, type RunRecord, type Success } from "./record.js";
import { type Shared, scenarioOf } from "./scenarios.js";

export interface Task extends Pick<Plan, "from" | "to" | "count" | "budget" | "verify" | "leastForced">, Shared {
  readonly job: Job;
  readonly program: Program | undefined;
  readonly rules: Rules;
  readonly control: RegExp | undefined;
}

/** This thread's children, which end with it. */
let started: Opened | undefined;

/** Runs in a pool's thread. Bad input becomes a record; anything else is a bug, and is thrown. */
export async function runTask(task: Task): Promise<RunRecord> {
  const { job, rules, control, from, to, count, budget, verify } = task;
  const sha256 = job.seed === undefined ? await digestOfFile(job.name) : undefined;
  const warnings: string[] = [];
  const onWarning = (warning: Problem): void => void warnings.push(describeProblem(warning));
  try {
    const simulated = job.setting.protocol === undefined ? undefined : await simulate(job.setting.protocol, task);
    const trace = simulated
      ? simulated.trace
      : job.seed === undefined
        ? await readAlone(job.name, { keepText: false, scheme: job.setting.scheme, control, onWarning })
        : generateTrace({ ...job.setting, seed: job.seed });
    if (trace.snapshots)
      throw new InputError(
        `${job.name}: this is one node's snapshots, and a batch takes each file as a whole run; audit or grade its folder`,
      );
    const analysis = await analyze(trace, rules, {
      from: from ?? undefined,
      to: to ?? undefined,
      count,
      budget,
      maxFindings: 0,
      onWarning,
    });
    const results = summaryOf(analysis);
    const verification = verify ? await recheck(trace, rules, analysis) : undefined;
    return {
      format: 1,
      ...job,
      sha256,
      status: "ok",
      ...results,
      simulation: simulated?.simulation,
      warnings,
      verification,
    };
  } catch (error) {
    if (error instanceof InputError) return failedRun(job, error.message, sha256);
    throw error;
  }
}

async function simulate(protocol: string, task: Task): Promise<{ trace: Trace; simulation: Success["simulation"] }> {
  const { job, program, rules, leastForced: seconds } = task;
  if (program) started ??= await open(program);
  const { variant } = started && protocol === PROGRAM ? started : await open(protocol);
  const scenario = scenarioOf(variant, job.setting, job.seed ?? 1, task);
  const outcome = runWhole(variant, scenario);
  const { trace, verdict } = await verdictOn(variant, scenario, outcome, rules);
  if (verdict.breaches.length > 0) talkOf(variant)?.confirmed();
  const { lines, costs, fidelity } = outcome;
  const workload = fidelity && { ...fidelity, settings: scenario.settings };
  const least = seconds === undefined ? undefined : await leastForced(scenario, trace, seconds);
  return { trace, simulation: { lines: lines.length, costs, ...verdict, workload, leastForced: least } };
}
