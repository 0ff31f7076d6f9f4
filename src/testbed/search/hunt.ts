import type { Rules } from "../../rules/rule.js";
import { InputError, quote, suggest } from "../../trace/problems.js";
import type { Progress } from "../../trace/progress.js";
import type { Service, Trial } from "../interface/conditions.js";
import { type Assumption, type Duty, PROMISES, type PromiseName, type Variant } from "../interface/protocol.js";
import { Coverage, type Undecided } from "../judging/coverage.js";
import { judge } from "../judging/promises.js";
import { talkOf } from "../program/talk.js";
import { total } from "../simulator/costs.js";
import { runScenario } from "../simulator/simulator.js";
import { randomScenario } from "../workload/scenario.js";
import type { Settings } from "../workload/settings.js";
import { type Counterexample, counterexampleFrom } from "./counterexample.js";
import { type Exhaustive, huntExhaustively } from "./exhaustive/hunt.js";
import { exploredSettings } from "./explore.js";

export interface HuntOptions extends Partial<Settings> {
  /** How many seeds to try; 1,000 by default. */
  readonly runs?: number;
  /** The first seed; 1 by default. */
  readonly seed?: number;
  /** Test these instead of the protocol's own promises. */
  readonly promises?: readonly PromiseName[];
  /** Try every run with up to `sends` messages, `rounds` rounds and `basics` basic checkpoints, in at most `states` states. */
  readonly exhaustive?: boolean;
  readonly sends?: number;
  readonly rounds?: number;
  readonly basics?: number;
  readonly states?: number;
  readonly onProgress?: Progress;
}

export interface Hunt {
  readonly format: 1;
  readonly protocol: string;
  /** `undecided` if no run put some promise to the test. */
  readonly verdict: "kept" | "broken" | "undecided";
  /** If they were kept, only those that were put to the test. */
  readonly promises: readonly Duty[];
  readonly undecided: readonly Undecided[];
  /** What all runs relied on, and what none of them did to the protocol. */
  readonly assumed: readonly (Assumption | Service)[];
  readonly untried: readonly Trial[];
  /** What was looked at, up to and including the run that broke a promise. */
  readonly checked: {
    runs: number;
    messages: number;
    checkpoints: number;
    lines: number;
    handoffs: number;
    disconnections: number;
    crashes: number;
  };
  readonly counterexample: Counterexample | null;
  readonly exhaustive?: Exhaustive;
}

export async function huntVariant(variant: Variant, rules: Rules, options: HuntOptions = {}): Promise<Hunt> {
  const { label, protocol, expectsCrashes } = variant;
  const hasRecovery = expectsCrashes || Boolean(options.crashEvery);
  const {
    runs = 1000,
    seed: first = 1,
    promises = hasRecovery ? variant.promises : protocol.promises,
    onProgress,
  } = options;
  if (!Number.isInteger(runs) || runs < 1) throw new InputError(`a hunt needs 1 run or more, not ${runs}`);
  const unknown = promises.find((each) => !PROMISES.includes(each));
  if (unknown) throw new InputError(`unknown promise ${quote(unknown)}; ${suggest(unknown, PROMISES)}`);
  if (options.exhaustive) return huntExhaustively(variant, promises, rules, options);
  const stray = (["sends", "rounds", "basics", "states"] as const).find((name) => options[name] !== undefined);
  if (stray) throw new InputError(`--${stray} goes with --exhaustive`);
  const checked = { runs: 0, messages: 0, checkpoints: 0, lines: 0, handoffs: 0, disconnections: 0, crashes: 0 };
  const coverage = new Coverage(variant, promises);
  const result = (verdict: Hunt["verdict"], counterexample: Counterexample | null = null): Hunt => ({
    format: 1,
    protocol: label,
    verdict,
    promises: verdict === "kept" ? coverage.decided : [...promises, "terminates"],
    undecided: coverage.undecided,
    assumed: coverage.assumed,
    untried: coverage.untried,
    checked,
    counterexample,
  });
  for (let seed = first; seed < first + runs; seed++) {
    onProgress?.(`seed ${seed}`, checked.runs / runs);
    const scenario = randomScenario(exploredSettings(seed, options, variant), seed);
    const outcome = runScenario(variant, scenario);
    const judgement = await judge(outcome, promises, rules);
    const [breach] = judgement.breaches;
    coverage.add(scenario.settings, outcome, judgement);
    checked.runs++;
    for (const key of ["messages", "handoffs", "disconnections", "crashes"] as const)
      checked[key] += outcome.costs[key];
    checked.checkpoints += total(outcome.costs.checkpoints);
    checked.lines += outcome.lines.length;
    if (breach === undefined) continue;
    onProgress?.("shrinking");
    return result("broken", await counterexampleFrom(variant, scenario, breach.promise, rules, options));
  }
  talkOf(variant)?.confirmed();
  // Turning crashes off asks about the protocol alone, whatever its recovery promises.
  const asked = options.promises ?? (options.crashEvery === 0 ? protocol.promises : promises);
  return result(coverage.undecided.some(({ promise }) => asked.includes(promise)) ? "undecided" : "kept");
}
