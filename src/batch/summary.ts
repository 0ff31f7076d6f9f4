import { stringify } from "csv-stringify/sync";
import type { Count } from "../analysis/count/result.js";
import { costsOf } from "./costs.js";
import type { Setting } from "./plan.js";
import type { RunRecord, Success } from "./record.js";
import { type Mean, meanOf } from "./statistics.js";

/** One quantity over the runs of a setting. */
export interface Measure {
  readonly key: string;
  readonly title: string;
  /** By the name of the run, which is its seed or its file. */
  readonly byRun: ReadonlyMap<string, number>;
  /** Undefined if it is unknown for some run: a mean of the others would be biased. */
  readonly mean: Mean | undefined;
  /** For counts of lines: how many runs have only an estimate, and how many only bounds. */
  readonly inexact?: { readonly estimated: number; readonly bounded: number };
}

export interface Group {
  readonly setting: Setting;
  readonly records: readonly RunRecord[];
  readonly successes: readonly Success[];
  readonly measures: readonly Measure[];
}

export function groupsOf(records: readonly RunRecord[]): Group[] {
  const bySetting = new Map<string, RunRecord[]>();
  for (const record of records) {
    const key = JSON.stringify(record.setting);
    if (!bySetting.get(key)?.push(record)) bySetting.set(key, [record]);
  }
  const example = records.find((record) => record.status === "ok");
  return [...bySetting.values()].map((members) => {
    const successes = members.filter((record) => record.status === "ok");
    return { setting: members[0].setting, records: members, successes, measures: measuresOf(successes, example) };
  });
}

function measuresOf(runs: readonly Success[], example: Success | undefined): Measure[] {
  const measure = (
    key: string,
    title: string,
    read: (run: Success) => number | null | undefined,
    partial = false,
  ): Measure => {
    const byRun = new Map<string, number>();
    for (const run of runs) {
      const value = read(run) ?? undefined;
      if (value !== undefined) byRun.set(run.name, value);
    }
    const values = [...byRun.values()];
    return {
      key,
      title,
      byRun,
      mean: (partial || values.length === runs.length) && values.length > 0 ? meanOf(values) : undefined,
    };
  };
  const lines = (criterion: string): Measure => {
    const having = (method: string): number =>
      runs.map((run) => run.lines?.[criterion]).filter((count) => count?.exact === false && count.method === method)
        .length;
    const logs = measure(`log10_${criterion}_lines`, `${criterion} global checkpoints (log10)`, (run) =>
      log10Of(run.lines?.[criterion]),
    );
    return { ...logs, inexact: { estimated: having("estimate"), bounded: having("bounds") } };
  };
  return [
    measure("checkpoints_per_process", "checkpoints per process", (run) => run.metrics.checkpointsPerProcess),
    measure(
      "useless_share",
      "share of checkpoints that are useless",
      ({ checkpoints }) => checkpoints.useless / Math.max(1, checkpoints.taken),
    ),
    measure("skipped", "mean checkpoints skipped", (run) => run.metrics.meanSkipped),
    measure("lost_time", "mean time lost", (run) => run.metrics.meanLostTime),
    measure("worst_lost_time", "worst time lost", (run) => run.metrics.worstRollback?.lostTime),
    measure("control_messages", "control messages", (run) => (run.simulation?.costs ?? run.metrics).controlMessages),
    ...costsOf(example?.simulation).map(([key, title, read]) =>
      measure(key, title, ({ simulation, setting }) => simulation && read(simulation, setting.processes ?? 1), true),
    ),
    ...Object.keys(example?.lines ?? {}).map(lines),
    ...Object.keys(example?.pairs ?? {}).map((criterion) =>
      measure(`${criterion}_pairs`, `${criterion} pairs`, (run) => run.pairs[criterion]),
    ),
  ];
}

/** Undefined for bounds, and for no lines at all. */
function log10Of(count: Count | undefined): number | undefined {
  if (count === undefined || count.value === "0" || (!count.exact && count.method === "bounds")) return undefined;
  const [digits, exponent = "0"] = count.value.split("e");
  const head = digits.slice(0, 15);
  return Math.log10(Number(head)) + digits.length - head.length + Number(exponent);
}

/** Six significant digits, which also hides any last-digit difference between machines. */
export function figure(value: number): number {
  return Number(Math.abs(value) >= 1e5 ? value.toFixed(0) : value.toPrecision(6));
}

/** One row per setting. */
export function summaryCsv(groups: readonly Group[]): string {
  const rows = groups.map(({ setting, records, successes, measures }) => {
    const verdicts = successes.flatMap((run) => run.verification ?? []);
    const row = new Map<string, unknown>(Object.entries(setting));
    row.set("runs", records.length).set("errors", records.length - successes.length);
    row.set("verified", verdicts.filter(({ status }) => status === "agrees").length);
    row.set(
      "disagreements",
      verdicts.length === 0 ? undefined : verdicts.reduce((sum, { disagreements }) => sum + disagreements, 0),
    );
    for (const { key, mean, inexact } of measures) {
      for (const part of ["mean", "low", "high"] as const)
        row.set(`${key}_${part}`, mean?.[part] === undefined ? undefined : figure(mean[part]));
      if (inexact) row.set(`${key}_estimated`, inexact.estimated).set(`${key}_bounded`, inexact.bounded);
    }
    return row;
  });
  return csvOf([[...(rows[0]?.keys() ?? ["runs"])], ...rows.map((row) => [...row.values()])]);
}

export function csvOf(table: unknown[][]): string {
  // Only text can be a formula; a negative number must stay a number.
  const number = (value: number): { value: string; escape_formulas: boolean } => ({
    value: `${value}`,
    escape_formulas: false,
  });
  return stringify(table, { escape_formulas: true, cast: { boolean: (value) => `${value}`, number } });
}
