import { InputError, quote } from "../../trace/problems.js";
import type { Variant } from "../interface/protocol.js";
import { talkOf } from "../program/talk.js";
import { type Outcome, runScenario } from "../simulator/simulator.js";
import { rounded } from "../workload/delays.js";
import { NO_ROLLBACK, type Workload, workloadScenario } from "../workload/real.js";
import { type Action, randomScenario, type Scenario } from "../workload/scenario.js";
import { parseScript, scenarioOf, WORKLOAD_SETTINGS } from "../workload/script.js";
import { dashed, fullSettings, type Settings } from "../workload/settings.js";

export interface SimulateOptions extends Partial<Settings> {
  /** 1 by default. */
  readonly seed?: number;
  /** The content of a script, which replaces the random workload. */
  readonly script?: string | Uint8Array;
  /** The script's name in messages. */
  readonly scriptName?: string;
  /** Crashes to add to the workload, such as `p1@500` and `p2@900:hard`. */
  readonly crash?: readonly string[];
}

export function scenarioFor(variant: Variant, options: SimulateOptions, workload?: Workload): Scenario {
  const { script, scriptName, crash = [] } = options;
  const { assumes } = variant;
  if (workload && script !== undefined) throw new InputError("give --script or --workload, not both");
  if (workload && crash.length > 0) throw new InputError(`--crash does not go with --workload: ${NO_ROLLBACK}`);
  if (workload) return workloadScenario(variant, workload, options);
  const misplaced = script === undefined ? undefined : WORKLOAD_SETTINGS.find((name) => options[name] !== undefined);
  if (misplaced) throw new InputError(`${dashed(misplaced)} shapes a random workload; give it or a script, not both`);
  const scenario =
    script === undefined
      ? randomScenario(fullSettings(options, assumes), options.seed ?? 1)
      : scenarioOf(parseScript(script, scriptName), options, assumes);
  if (crash.length === 0) return scenario;
  const crashes = crash.map((written) => crashOf(written, scenario.settings));
  return { ...scenario, actions: [...scenario.actions, ...crashes].sort((a, b) => a.time - b.time) };
}

function crashOf(written: string, { processes }: Settings): Action {
  const [, number, time, kind = ""] = /^p(\d+)@(\d{1,9}(?:\.\d+)?)(?::(hard|soft))?$/i.exec(written.trim()) ?? [];
  if (!(Number(number) >= 1 && Number(number) <= processes))
    throw new InputError(
      `${quote(written)} is no crash; write such as p1@500 or p1@500:hard, with p1 to p${processes}`,
    );
  return {
    time: rounded(Number(time)),
    process: Number(number) - 1,
    kind: "crash",
    hard: kind.toLowerCase() === "hard",
  };
}

/** Throws if the protocol does. */
export function runWhole(variant: Variant, scenario: Scenario): Outcome {
  const outcome = runScenario(variant, scenario);
  if (outcome.error) throw new InputError(`${variant.label}, seed ${scenario.seed}: ${outcome.error}`);
  return outcome;
}

/** A program is also made to repeat the run in fresh children, so that no slip of its own passes for a verdict. */
export function runConfirmed(variant: Variant, scenario: Scenario): Outcome {
  const outcome = runWhole(variant, scenario);
  talkOf(variant)?.confirmed();
  return outcome;
}
