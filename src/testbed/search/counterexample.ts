import type { Rules } from "../../rules/rule.js";
import { InputError } from "../../trace/problems.js";
import type { Duty, Variant } from "../interface/protocol.js";
import { type Breach, judge } from "../judging/promises.js";
import { type Conversation, ProgramMistake, talkOf } from "../program/talk.js";
import { type Outcome, runScenario } from "../simulator/simulator.js";
import { randomScenario, type Scenario } from "../workload/scenario.js";
import { scriptDefaults, scriptText } from "../workload/script.js";
import type { Settings } from "../workload/settings.js";
import { exploredSettings } from "./explore.js";
import { shrink } from "./shrink.js";

export interface Counterexample {
  readonly seed: number;
  readonly breach: Breach;
  readonly processes: number;
  /** Application messages, as found and after shrinking. */
  readonly messagesFound: number;
  readonly messages: number;
  /** Of the shrunk run. */
  readonly script: string;
  readonly log: string;
  /** For a program: what each of its processes was told in that run, and what it answered. */
  readonly conversations?: readonly Conversation[];
}

/** A counterexample with more messages than this is worth a second search, among tiny runs. */
const HANDFUL = 5;
const TINY_RUNS = 1500;

/** Shrinking finds only a local minimum, so one that is still large gives way to a tiny run that breaks the promise too. */
export async function counterexampleFrom(
  variant: Variant,
  start: Scenario,
  promise: Duty,
  rules: Rules,
  given: Partial<Settings>,
): Promise<Counterexample> {
  let best = await shrunk(variant, start, promise, rules);
  for (let seed = 1, left = 5; seed <= TINY_RUNS && left > 0 && best.messages > HANDFUL; seed++) {
    const settings = exploredSettings(seed, { ...given, processes: undefined, messages: undefined }, variant, "tiny");
    const scenario = randomScenario(settings, seed);
    if (!(await breachIn(variant, scenario, promise, rules)).breach) continue;
    const other = await shrunk(variant, scenario, promise, rules);
    if (other.messages < best.messages) best = { ...other, seed: best.seed, messagesFound: best.messagesFound };
    left--;
  }
  return best;
}

async function breachIn(
  variant: Variant,
  scenario: Scenario,
  promise: Duty,
  rules: Rules,
): Promise<{ outcome: Outcome; breach: Breach | undefined }> {
  const outcome = runScenario(variant, scenario);
  const { breaches } = await judge(outcome, promise === "terminates" ? [] : [promise], rules);
  return { outcome, breach: breaches.find((each) => each.promise === promise) };
}

export async function shrunk(variant: Variant, start: Scenario, promise: Duty, rules: Rules): Promise<Counterexample> {
  const run = (scenario: Scenario): ReturnType<typeof breachIn> => breachIn(variant, scenario, promise, rules);
  const small = await shrink(start, scriptDefaults(variant.assumes), async (scenario) => {
    try {
      const { outcome, breach } = scenario.actions.length > 0 ? await run(scenario) : {};
      return breach && outcome?.pins;
    } catch (error) {
      // A plainer setting may put the run past a limit.
      if (error instanceof InputError && !(error instanceof ProgramMistake)) return undefined;
      throw error;
    }
  });
  const { outcome, breach } = await run(small);
  const conversations = talkOf(variant)?.confirmed();
  if (breach === undefined)
    throw new InputError(
      `${variant.label} breaks ${promise} with seed ${start.seed}, but not when the run is repeated; keep its state inside process(self), and use self.random()`,
    );
  return {
    seed: start.seed,
    messagesFound: start.actions.filter(({ kind }) => kind === "send").length,
    breach,
    processes: small.settings.processes,
    messages: outcome.costs.messages,
    script: scriptText(small, variant.assumes),
    log: [...outcome.log()].join(""),
    conversations,
  };
}
