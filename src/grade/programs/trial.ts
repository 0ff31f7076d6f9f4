import type { Rules } from "../../rules/rule.js";
import { type PromiseName, type Protocol, processName, type Variant } from "../../testbed/interface/protocol.js";
import { type Judgement, judge } from "../../testbed/judging/promises.js";
import { exploredSettings, type Size } from "../../testbed/search/explore.js";
import { total } from "../../testbed/simulator/costs.js";
import { type Outcome, runScenario } from "../../testbed/simulator/simulator.js";
import { randomScenario, type Scenario } from "../../testbed/workload/scenario.js";
import { InputError } from "../../trace/problems.js";
import { digest } from "../file-names.js";

export type Request = "round" | "basic";

/** One run, judged. */
export interface Trial {
  readonly scenario: Scenario;
  readonly outcome: Outcome;
  readonly judgement: Judgement;
  /** In words, by kind, a request that led to nothing. Doing nothing is the easiest way to break no promise. */
  readonly ignored: Partial<Record<Request, string>>;
}

/** Summed over runs. */
export interface Work {
  messages: number;
  checkpoints: number;
  lines: number;
  controlMessages: number;
}

/** Every process is a sandbox, so no run is wide. */
const sizeOf = (run: number): Size => (run % 50 === 49 ? "long" : run % 3 === 0 ? "tiny" : "small");

/** A script in the feedback may show its run's seed, which must tell nothing of the others. */
export function* hiddenScenarios(secret: number, runs: number, variant: Variant): Generator<Scenario> {
  for (let run = 0; run < runs; run++) {
    const seed = Number.parseInt(digest(`${secret} ${run}`).slice(0, 12), 16);
    yield randomScenario(exploredSettings(seed, {}, variant, sizeOf(run)), seed);
  }
}

export async function trialOf(
  variant: Variant,
  scenario: Scenario,
  promises: readonly PromiseName[],
  rules: Rules,
): Promise<Trial> {
  let basic: string | undefined;
  const protocol: Protocol = {
    ...variant.protocol,
    process(self) {
      const handlers = variant.protocol.process(self);
      if (!handlers?.onBasic) return handlers;
      const onBasic = (): void => {
        const before = self.latest;
        handlers.onBasic?.();
        if (self.latest === before) basic ??= `${processName(self.id)} is asked for a basic checkpoint, and takes none`;
      };
      return { ...handlers, onBasic };
    },
  };
  const outcome = runScenario({ ...variant, protocol }, scenario);
  if (outcome.error !== undefined) throw new InputError(`a run could not be carried out: ${outcome.error}`);
  const judgement = await judge(outcome, promises, rules);
  const { lines, costs, isCutOff } = outcome;
  const rounds = costs.crashes > 0 || isCutOff ? 0 : costs.rounds.length;
  const round =
    lines.length < rounds
      ? `not every round ends in a snapshot of all processes: rounds ${rounds}, snapshots ${lines.length}`
      : undefined;
  return { scenario, outcome, judgement, ignored: { round, basic } };
}

export const noWork = (): Work => ({ messages: 0, checkpoints: 0, lines: 0, controlMessages: 0 });

export function addWork(work: Work, { costs, lines }: Outcome): void {
  work.messages += costs.messages;
  work.checkpoints += total(costs.checkpoints);
  work.lines += lines.length;
  work.controlMessages += costs.controlMessages;
}
