import { type Program, programIn, withVariant } from "../io/load-program.js";
import { readRules } from "../io/load-rules.js";
import { type ReadOptions, readTrace } from "../io/load-trace.js";
import { jobCount, onPool } from "../io/pool.js";
import type { Comparison } from "../report/text/comparison.js";
import { withoutAnalyzeOnly } from "../rules/rule.js";
import { runConfirmed } from "../testbed/judging/simulate.js";
import { type Workload, workloadOf } from "../testbed/workload/real.js";
import { InputError, type Problem } from "../trace/problems.js";
import type { Progress } from "../trace/progress.js";
import { BatchFolder, type Manifest } from "./folder.js";
import { digestOf, digestOfFile, filesIn } from "./inputs.js";
import { type Job, jobsOf, type PlanOptions, planOf, type Shard, WHOLE } from "./plan.js";
import { contestOf } from "./protocols.js";
import { failedRun, type RunRecord } from "./record.js";
import { comparisonOf, troubleOf } from "./report.js";
import { scenarioOf, warningsOf } from "./scenarios.js";
import { groupsOf } from "./summary.js";
import type { Task } from "./worker.js";

export interface BatchOptions extends PlanOptions, Partial<Program> {
  /** Trace files and folders. Without any, runs are generated. */
  readonly inputs?: readonly string[];
  /** Simulate each of these on the same workloads: a name, a file, or `all`. */
  readonly protocols?: readonly string[];
  /** How to read the workload. Its `scheme` and `control` are the batch's own. */
  readonly reading?: ReadOptions;
  readonly ruleFiles?: readonly string[];
  /** Threads; by default one per core. */
  readonly jobs?: number;
  readonly shard?: Shard;
  readonly onProgress?: Progress;
  readonly onWarning?: (warning: Problem) => void;
}

export interface BatchResult {
  readonly format: 1;
  readonly runs: number;
  /** Of those, the runs that were already in the folder. */
  readonly resumed: number;
  readonly errors: number;
  /** Runs on which the brute force agrees, and those on which it disagrees or that are too large for it. */
  readonly verified: number;
  readonly unverified: number;
  /** Simulated runs in which a promise is broken. */
  readonly broken: number;
  /** Only for a batch of protocols. */
  readonly comparison?: Comparison;
  /** The runs with an error or a broken promise, and the unverified ones. */
  readonly troubles: readonly { readonly run: number; readonly name: string; readonly message: string }[];
}

/** Analyses many runs into the folder `out`, or finishes the same batch if it was interrupted there. */
export async function batch(out: string, options: BatchOptions): Promise<BatchResult> {
  const { inputs = [], ruleFiles = [], shard = WHOLE, control, onProgress } = options;
  const jobs = jobCount(options.jobs);
  if (![shard.index, shard.of].every(Number.isInteger) || shard.index < 1 || shard.index > shard.of) {
    throw new InputError(
      `shards are numbered from 1 to their total, such as 1/4 to 4/4, not ${shard.index}/${shard.of}`,
    );
  }
  const rules = withoutAnalyzeOnly(await readRules(...ruleFiles));
  const program = programIn(options);
  const workload = await readWorkload(options);
  const contest =
    program || options.protocols?.length
      ? await contestOf(options.protocols ?? [], program, workload, options.onWarning)
      : undefined;
  // A batch audits no snapshots, so their rules must not keep an older batch from resuming.
  const findings = rules.findings.filter(({ subject }) => subject !== "snapshot");
  const plan = planOf(filesIn(inputs), options, digestOf({ ...rules, findings }), contest, workload);
  for (const warning of contest ? warningsOf(plan, contest, workload) : []) options.onWarning?.(warning);
  const assumes = contest?.assumes ?? [];
  // A mistake that every run would repeat is told once, and at once.
  if (program)
    await withVariant(program, async (variant) =>
      runConfirmed(variant, scenarioOf(variant, plan.settings[0], plan.seed, { workload, assumes })),
    );
  const folder = new BatchFolder(out);
  folder.claim(plan, shard, [...plan.files, ...ruleFiles, ...(contest?.files ?? [])]);

  const all = jobsOf(plan, shard);
  const stored = folder.records();
  const records: RunRecord[] = [];
  const todo: Job[] = [];
  for (const job of all) {
    const record = stored.get(job.run);
    if (record && (await isCurrent(record))) records.push(record);
    else todo.push(job);
  }
  const resumed = records.length;
  folder.reopen(records);
  const { from, to, count, budget, verify, leastForced } = plan;
  const report = (): void => onProgress?.(`${records.length} of ${all.length} runs`, records.length / all.length);
  await onPool<Task, RunRecord>(
    todo.map((job) => ({
      job,
      program,
      rules,
      control,
      from,
      to,
      count,
      budget,
      verify,
      leastForced,
      workload,
      assumes,
    })),
    {
      worker: "worker",
      jobs,
      failed: ({ job }, error) => failedRun(job, `the analysis crashed: ${error.message}`),
      done(record) {
        folder.append(record);
        records.push(record);
        report();
      },
    },
  );
  return { ...conclude(folder, records, { plan, shard }), resumed };
}

async function readWorkload({
  workload,
  reading,
  scheme,
  control,
  onWarning,
}: BatchOptions): Promise<Workload | undefined> {
  if (workload === undefined) return undefined;
  const options = { ...reading, scheme: scheme?.[0], control, keepText: false, onWarning };
  return workloadOf(await readTrace(workload, options));
}

/** An error is always tried again, as its cause may have been the machine's. */
async function isCurrent(record: RunRecord): Promise<boolean> {
  return record.status === "ok" && (record.seed !== undefined || record.sha256 === (await digestOfFile(record.name)));
}

/** Writes a complete set of records in order, with their summary and report. */
export function conclude(
  folder: BatchFolder,
  unordered: readonly RunRecord[],
  manifest: Omit<Manifest, "format">,
): BatchResult {
  const records = unordered.toSorted((a, b) => a.run - b.run);
  const groups = groupsOf(records);
  folder.finish(records, groups, manifest);
  const verdicts = records.flatMap((record) => (record.status === "ok" && record.verification) || []);
  const verified = verdicts.filter(({ status }) => status === "agrees").length;
  return {
    format: 1,
    runs: records.length,
    resumed: 0,
    errors: records.filter(({ status }) => status === "error").length,
    verified,
    unverified: verdicts.length - verified,
    broken: records.filter((record) => record.status === "ok" && record.simulation?.breaches.length).length,
    comparison: manifest.plan.protocols && comparisonOf(groups, manifest.plan),
    troubles: records.flatMap((record) => {
      const message = troubleOf(record);
      return message === undefined ? [] : { run: record.run, name: record.name, message };
    }),
  };
}
