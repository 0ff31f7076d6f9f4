import type { Assumption, Variant } from "../testbed/interface/protocol.js";
import { departuresOf, type Workload, workloadScenario } from "../testbed/workload/real.js";
import { randomScenario, type Scenario } from "../testbed/workload/scenario.js";
import { fullSettings, type Settings, unmet } from "../testbed/workload/settings.js";
import type { Problem } from "../trace/problems.js";
import type { Plan, Setting } from "./plan.js";
import type { Contest } from "./protocols.js";

/** What all the simulated runs of a batch share. */
export interface Shared {
  readonly workload: Workload | undefined;
  /** Of all its protocols. */
  readonly assumes: readonly Assumption[];
}

/**
 * What one protocol assumes holds for all, so that they get the same run. On a workload, short blocking is the
 * exception, as it would lengthen the period of every protocol that has timers. A ring is the workload's to give.
 */
export function scenarioOf(
  { label, assumes: own }: Pick<Variant, "label" | "assumes">,
  setting: Setting,
  seed: number,
  { workload, assumes: all }: Shared,
): Scenario {
  if (workload === undefined) return randomScenario(fullSettings(setting, own), seed);
  const assumes = [...all.filter((each) => each !== "short-blocking" && each !== "ring"), ...own];
  return workloadScenario({ label, assumes }, workload, { ...setting, processes: undefined, seed });
}

/** Throws if a setting cannot run on the workload. */
export function warningsOf({ settings, seed }: Plan, contest: Contest, workload: Workload | undefined): Problem[] {
  const [needs, departures] = [new Set<string>(), new Set<string>()];
  for (const setting of settings) {
    const { protocol: label = "" } = setting;
    const assumes = contest.ownAssumptions.get(label) ?? [];
    const scenario = workload && scenarioOf({ label, assumes }, setting, seed, { workload, assumes: contest.assumes });
    for (const need of unmet(scenario?.settings ?? (setting as Settings), assumes)) needs.add(need);
    if (workload && scenario) for (const text of departuresOf(workload, setting, scenario)) departures.add(text);
  }
  return [
    ...Array.from(departures, (message) => ({ note: true, message })),
    ...Array.from(needs, (need) => ({ message: `one of the protocols assumes ${need}, which some runs do not give` })),
  ];
}
