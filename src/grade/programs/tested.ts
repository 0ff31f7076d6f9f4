import type { Duty, PromiseName, Variant } from "../../testbed/interface/protocol.js";
import { Coverage } from "../../testbed/judging/coverage.js";
import { total } from "../../testbed/simulator/costs.js";
import type { Trial } from "./trial.js";

/** Which duties some runs put to the test. It asks more than a hunt does, as points depend on it. */
export class Tested {
  private readonly coverage: Coverage;
  private hasLineAmidMessages = false;
  private hasWork = false;

  constructor(variant: Variant, promises: readonly PromiseName[]) {
    this.coverage = new Coverage(variant, promises);
  }

  add({ scenario, outcome, judgement }: Trial): void {
    this.coverage.add(scenario.settings, outcome, judgement);
    this.hasLineAmidMessages ||= !outcome.isCutOff && outcome.couldCycle && outcome.lines.length > 0;
    this.hasWork ||= outcome.costs.messages > 0 && total(outcome.costs.checkpoints) > 0;
  }

  /** Undefined if the duty was put to the test. */
  lackOf(duty: Duty): string | undefined {
    if (duty === "terminates") return this.hasWork ? undefined : "no run had both a message and a checkpoint";
    if (duty === "consistent-lines" && !this.hasLineAmidMessages)
      return "no run that came to an end had a snapshot, and a checkpoint between a receive and a send";
    return this.coverage.undecided.find(({ promise }) => promise === duty)?.why;
  }
}
