import type { Rules } from "../../rules/rule.js";
import type { Trace } from "../../trace/model.js";
import type { Service } from "../interface/conditions.js";
import type { Assumption, Duty, Variant } from "../interface/protocol.js";
import type { Costs } from "../simulator/costs.js";
import type { Fidelity } from "../simulator/playback.js";
import type { Outcome } from "../simulator/simulator.js";
import { rounded } from "../workload/delays.js";
import type { Scenario } from "../workload/scenario.js";
import type { Settings } from "../workload/settings.js";
import { Coverage, type Undecided } from "./coverage.js";
import { overheadOf } from "./overhead.js";
import { type Judgement, judge } from "./promises.js";

export interface Simulation {
  readonly format: 1;
  readonly protocol: string;
  readonly seed: number;
  readonly settings: Settings;
  /** Sends and receives, those of control messages included. */
  readonly events: number;
  /** Lines committed, each a claim in the log. */
  readonly lines: number;
  readonly costs: Costs;
  /** Only where the workload is a trace. */
  readonly workload?: Fidelity;
  /** Null if the run was not audited. */
  readonly verdict: Verdict | null;
}

/** What the audit of a run's log shows. */
export interface Verdict extends Pick<Judgement, "breaches" | "minimality"> {
  /** Those that the run put to the test, and the others. */
  readonly promises: readonly Duty[];
  readonly undecided: readonly Undecided[];
  readonly assumed: readonly (Assumption | Service)[];
  /** Summed over the recoveries: the work undone, and the part of it that the least rollback would have spared. */
  readonly lostTime: number;
  readonly excessTime: number;
  /** A share of the workload's time. */
  readonly overhead: number;
}

export async function verdictOn(
  variant: Variant,
  { settings }: Scenario,
  outcome: Outcome,
  rules: Rules,
): Promise<{ trace: Trace; verdict: Verdict }> {
  const hasRecovery = variant.expectsCrashes || outcome.costs.crashes > 0;
  const promises = hasRecovery ? variant.promises : variant.protocol.promises;
  const judgement = await judge(outcome, promises, rules);
  const { trace, audit, breaches, minimality } = judgement;
  const [lostTime, excessTime] = (["lostTime", "excessTime"] as const).map((key) =>
    rounded(audit.recoveries.reduce((sum, recovery) => sum + (recovery[key] ?? 0), 0)),
  );
  const overhead = overheadOf(outcome.costs, settings, outcome.horizon, lostTime);
  const coverage = new Coverage(variant, promises);
  coverage.add(settings, outcome, judgement);
  const { decided, undecided, assumed } = coverage;
  return {
    trace,
    verdict: { promises: decided, undecided, assumed, breaches, minimality, lostTime, excessTime, overhead },
  };
}

/** Without rules, the run is not audited. */
export async function simulationOf(
  variant: Variant,
  scenario: Scenario,
  outcome: Outcome,
  rules?: Rules,
): Promise<Simulation> {
  const { events, lines, costs, fidelity: workload } = outcome;
  const { seed, settings } = scenario;
  const verdict = rules ? (await verdictOn(variant, scenario, outcome, rules)).verdict : null;
  return { format: 1, protocol: variant.label, seed, settings, events, lines: lines.length, costs, workload, verdict };
}
