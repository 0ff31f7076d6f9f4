import type { Plan, Setting } from "./plan.js";
import { meanOf } from "./statistics.js";
import { csvOf, figure, type Group, type Measure } from "./summary.js";
import { identity, sweptIn } from "./sweep.js";

/** Each protocol, or else each scheme, less the first one named, run by run. */
export interface Pairing {
  readonly key: "protocol" | "scheme";
  readonly baseline: string;
  /** A measure's values are the differences, one for each seed or file that has the measure on both sides. */
  readonly groups: readonly Pick<Group, "setting" | "measures">[];
}

function difference(own: Measure, base: Measure | undefined): Measure {
  const byRun = new Map<string, number>();
  // Where a mean would be biased by the runs that lack the measure, so would the mean difference.
  if (own.mean && base?.mean) {
    for (const [name, value] of own.byRun) {
      const other = base.byRun.get(name);
      if (other !== undefined) byRun.set(name, value - other);
    }
  }
  const sum = (kind: "estimated" | "bounded"): number => (own.inexact?.[kind] ?? 0) + (base?.inexact?.[kind] ?? 0);
  return {
    ...own,
    byRun,
    mean: byRun.size > 0 ? meanOf([...byRun.values()]) : undefined,
    inexact: own.inexact && { estimated: sum("estimated"), bounded: sum("bounded") },
  };
}

/** Undefined if the batch compares neither protocols nor schemes. */
export function pairingOf(groups: readonly Group[], { settings }: Plan): Pairing | undefined {
  const swept = sweptIn(settings);
  const key = (["protocol", "scheme"] as const).find((each) => swept.includes(each));
  if (key === undefined) return undefined;
  const baseline = `${settings[0][key]}`;
  const others = swept.filter((other) => other !== key);
  const isBase = ({ setting }: { setting: Setting }): boolean => setting[key] === baseline;
  const bases = new Map(groups.filter(isBase).map((group) => [identity(group.setting, others), group]));
  return {
    key,
    baseline,
    groups: groups
      .filter((group) => !isBase(group))
      .map(({ setting, measures }) => {
        const base = bases.get(identity(setting, others));
        return { setting, measures: measures.map((measure, m) => difference(measure, base?.measures[m])) };
      }),
  };
}

/** A row per setting and measure. Only the swept settings have columns. */
export function pairedCsv({ key, baseline, groups }: Pairing, { settings }: Plan): string {
  const others = sweptIn(settings).filter((other) => other !== key);
  const rows = groups.flatMap(({ setting, measures }) =>
    measures.map(({ key: measure, byRun, mean, inexact }) => [
      ...[setting[key], baseline, ...others.map((other) => setting[other]), measure, byRun.size],
      ...[mean?.mean, mean?.low, mean?.high].map((value) => (value === undefined ? undefined : figure(value))),
      inexact?.estimated,
    ]),
  );
  return csvOf([[key, "baseline", ...others, "measure", "pairs", "mean", "low", "high", "estimated"], ...rows]);
}
