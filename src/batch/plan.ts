import { DEFAULT_BUDGET } from "../analysis/count/count.js";
import { requireFit, type Workload } from "../testbed/workload/real.js";
import { requireRoom } from "../testbed/workload/scenario.js";
import { dashed, fullSettings, SETTING_NAMES, type Settings } from "../testbed/workload/settings.js";
import { trafficOf } from "../testbed/workload/traffic.js";
import { type FullShape, fullShape } from "../trace/generate.js";
import { InputError } from "../trace/problems.js";
import { requireSeed } from "../trace/random.js";
import { schemeNamed } from "../trace/schemes.js";
import { digestOfWorkload } from "./inputs.js";
import type { Contest } from "./protocols.js";

const SHAPE = ["processes", "messages", "peers", "topology", "delay", "fifo", "scheme"] as const;
/** The settings that only a simulated run has. */
export const SIMULATED = SETTING_NAMES.filter((name) => !(SHAPE as readonly string[]).includes(name));
/** The options that may be swept, in the order in which their values vary: the last fastest. */
const SWEPT = [...SHAPE, ...SIMULATED];

/** A setting on a workload has these, the processes and what was given. Each run works out the rest. */
interface OnWorkload {
  readonly workload: string;
  /** One unit of simulated time in the workload's own. */
  readonly timeUnit: number;
}

/** What runs have in common when they are summarised together. */
export type Setting = Partial<Omit<FullShape, "seed"> & Settings & OnWorkload & { readonly protocol: string }>;

export type Sweep = { readonly [Key in (typeof SWEPT)[number]]?: readonly NonNullable<Setting[Key]>[] };

/** A stored setting of a simulated run, with the defaults of the settings that did not exist when it was written. */
export function withEverySetting(setting: Setting): Setting {
  return setting?.protocol === undefined || setting.workload !== undefined
    ? setting
    : { protocol: setting.protocol, ...fullSettings(setting) };
}

export function keysOf(setting: Setting): (keyof Setting)[] {
  return Object.keys(setting) as (keyof Setting)[];
}

/** All that decides a batch's results, and nothing else. Two folders belong together if their plans are equal. */
export interface Plan {
  /** Empty for generated runs. */
  readonly files: readonly string[];
  /** Generated runs per setting, with the seeds from `seed` on. */
  readonly runs: number;
  readonly seed: number;
  readonly settings: readonly Setting[];
  readonly control: string | null;
  readonly from: number | null;
  readonly to: number | null;
  readonly count: boolean;
  readonly budget: number;
  readonly verify: boolean;
  /** A digest of the rules in force. */
  readonly rules: string;
  /** A digest of each protocol file. */
  readonly protocols?: Contest["digests"];
  readonly program?: string;
  /** A digest of the workload. */
  readonly traffic?: string;
  readonly leastForced?: number;
}

export interface PlanOptions extends Sweep {
  /** Generated runs per combination of the swept options. */
  readonly runs?: number;
  /** The first run's seed; 1 by default. */
  readonly seed?: number;
  readonly control?: RegExp;
  readonly from?: number;
  readonly to?: number;
  readonly count?: boolean;
  readonly budget?: number;
  /** Recheck each run straight from the definitions. */
  readonly verify?: boolean;
  /** The path of a trace, whose messages the protocols run on. */
  readonly workload?: string;
  /** Find the fewest forced checkpoints that would do, with this budget in seconds for each run. */
  readonly leastForced?: number;
}

export interface Job {
  /** From 1. */
  readonly run: number;
  readonly name: string;
  readonly setting: Setting;
  /** Only for a generated run. */
  readonly seed?: number;
}

/** Shard `index` of `of` has the runs `index`, `index + of`, ... */
export interface Shard {
  readonly index: number;
  readonly of: number;
}

export const WHOLE: Shard = { index: 1, of: 1 };

const RUNS_PER_PROTOCOL = 20;
const MOST_RUNS = 200_000;

export function planOf(
  files: readonly string[],
  options: PlanOptions,
  rules: string,
  contest?: Contest,
  workload?: Workload,
): Plan {
  const {
    runs = contest && RUNS_PER_PROTOCOL,
    seed = 1,
    control,
    from,
    to,
    count = true,
    budget = DEFAULT_BUDGET,
    verify = false,
    leastForced,
  } = options;
  const generating = files.length === 0;
  if (contest && !generating) throw new InputError("--protocols simulates runs; give it or files, not both");
  if (!contest && (workload || leastForced !== undefined))
    throw new InputError(`--${workload ? "workload" : "least-forced"} is for simulated runs; add --protocols`);
  if (leastForced !== undefined && [options.crashEvery, options.faultEvery].flat().some(Boolean))
    throw new InputError(
      "--least-forced needs the same messages under every protocol, so it does not go with crashes or faults",
    );
  if (contest && options.scheme && !workload)
    throw new InputError("a protocol takes its own checkpoints; leave out --scheme");
  const stray = contest ? undefined : SIMULATED.find((key) => options[key] !== undefined);
  if (stray) throw new InputError(`--${dashed(stray)} shapes simulated runs; add --protocols`);
  const misplaced = generating
    ? []
    : [...SWEPT, "runs", "seed"].filter((key) => key !== "scheme" && options[key as keyof PlanOptions] !== undefined);
  if (misplaced.length > 0) throw new InputError(`--${misplaced[0]} shapes generated runs; give it or files, not both`);
  if (generating && !(Number.isInteger(runs) && (runs ?? 0) >= 1))
    throw new InputError("give trace files or folders, or --runs with 1 or more to generate");
  if (generating && control && !workload) throw new InputError("--control applies to files");
  if (!(budget > 0)) throw new InputError(`the budget must be above 0, not ${budget}`);
  if ((from ?? 0) > (to ?? Number.POSITIVE_INFINITY))
    throw new InputError(`the window starts at ${from}, after its end at ${to}`);
  requireSeed(seed);
  const total = SWEPT.reduce(
    (product, key) => product * (options[key]?.length || 1),
    (runs ?? files.length) * (contest?.specs.length ?? 1),
  );
  if (total > MOST_RUNS)
    throw new InputError(
      `a batch has at most ${MOST_RUNS} runs, and this one has ${total}; split it by seed or by files`,
    );

  let combinations: Setting[] = [{}];
  for (const key of SWEPT) {
    const values = options[key] ?? [];
    if (values.length > 0)
      combinations = combinations.flatMap((setting) => values.map((value) => ({ ...setting, [key]: value })));
  }
  const checked = combinations.flatMap((setting): Setting | Setting[] => {
    if (contest && workload) {
      requireFit(setting);
      const own = { workload: options.workload, timeUnit: trafficOf(workload.run).unit ?? undefined };
      const processes = workload.run.processes.length;
      const stated = Object.fromEntries(
        Object.entries({ ...own, processes, ...setting }).filter(([, value]) => value !== undefined),
      );
      return contest.specs.map((protocol) => ({ protocol, ...stated }));
    }
    if (contest) {
      const full = fullSettings(setting, contest.assumes);
      requireRoom(full);
      return contest.specs.map((protocol) => ({ protocol, ...full }));
    }
    if (!generating && setting.scheme !== undefined) schemeNamed(setting.scheme);
    if (!generating) return setting;
    const { seed: _, ...shape } = fullShape(setting);
    return shape;
  });
  const settings = [...new Map(checked.map((setting) => [JSON.stringify(setting), setting])).values()];
  return {
    files,
    runs: runs ?? 0,
    seed,
    settings,
    control: control?.toString() ?? null,
    from: from ?? null,
    to: to ?? null,
    count,
    budget,
    verify,
    rules,
    protocols: contest?.digests,
    program: contest?.program,
    traffic: workload && digestOfWorkload(workload),
    leastForced,
  };
}

export function jobsOf({ files, runs, seed, settings }: Plan, shard: Shard): Job[] {
  const sources =
    files.length > 0
      ? files.map((name) => ({ name }))
      : Array.from({ length: runs }, (_, i) => ({ name: `seed ${seed + i}`, seed: seed + i }));
  return settings
    .flatMap((setting) => sources.map((source) => ({ ...source, setting })))
    .map((job, i) => ({ run: i + 1, ...job }))
    .filter(({ run }) => (run - 1) % shard.of === shard.index - 1);
}

/** For the parts of a plan that are too long to print. */
const OTHER: Readonly<Record<string, string>> = {
  protocols: "other protocol files",
  files: "other files",
  rules: "other rules",
  traffic: "a workload with other messages or checkpoints",
};

/** In words, each way in which a stored plan differs from the one asked for. */
export function differences(stored: Plan, wanted: Plan): string[] {
  const flat = ({ settings, ...rest }: Plan): Record<string, unknown> => ({
    ...rest,
    ...Object.fromEntries(
      [...SWEPT, "protocol" as const, "workload" as const].map((key) => [
        key,
        [...new Set(settings.map((setting) => setting[key]))],
      ]),
    ),
  });
  const [was, now] = [flat(stored), flat(wanted)];
  const keys = Object.keys({ ...now, ...was }).filter((key) => JSON.stringify(was[key]) !== JSON.stringify(now[key]));
  const told = (value: unknown): string => `${value ?? ""}` || "not set";
  return keys.map((key) => OTHER[key] ?? `${key} ${told(was[key])} instead of ${told(now[key])}`);
}
