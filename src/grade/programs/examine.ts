import type { Rules } from "../../rules/rule.js";
import type { Duty, Variant } from "../../testbed/interface/protocol.js";
import { RECOVERY_PROMISES } from "../../testbed/judging/coverage.js";
import type { Breach } from "../../testbed/judging/promises.js";
import { type Conversation, ProgramMistake } from "../../testbed/program/talk.js";
import { shrink } from "../../testbed/search/shrink.js";
import type { Scenario } from "../../testbed/workload/scenario.js";
import { scriptDefaults, scriptText } from "../../testbed/workload/script.js";
import { InputError } from "../../trace/problems.js";
import { dutiesOf, type Exam } from "./exam.js";
import { type Meter, Overtime } from "./meter.js";
import { searchScope } from "./search.js";
import { Tested } from "./tested.js";
import { addWork, hiddenScenarios, noWork, type Trial, trialOf, type Work } from "./trial.js";

/** A duty, or that to act on requests. */
export type Charge = Duty | "requests";

/** A shrunk run that shows a fault. */
export interface Exhibit {
  readonly breach: Breach;
  readonly trial: Trial;
  readonly script: string;
  readonly conversations: readonly Conversation[];
}

export interface Findings {
  readonly faults: ReadonlyMap<Charge, Exhibit>;
  /** For each duty that was neither broken nor put to the test, what was lacking. */
  readonly untested: ReadonlyMap<Duty, string>;
  /** Why the exhaustive search ended early. */
  readonly stopped: string | undefined;
  readonly work: Work;
}

/** The shares of the time left by which the search and the shrinking must end, so that their results can be told. */
const [SEARCH_SHARE, SHRINK_SHARE] = [0.6, 0.8];

/** Puts a program through the hidden runs and the search. It throws `Overtime` if not even the runs fit in its time. */
export async function examine(
  variant: Variant,
  model: Variant,
  meter: Meter,
  exam: Exam,
  rules: Rules,
): Promise<Findings> {
  const { promises, binding } = exam;
  const { deadline } = meter;
  const after = (share: number): number => performance.now() + share * (deadline - performance.now());
  let runsAway = false;
  const run = async (scenario: Scenario, isBrief = runsAway): Promise<Trial> => {
    // Only the simulator's generous limit says that a program never stops. From then on, less will do to show it.
    const { actions, settings } = scenario;
    meter.mostControl = isBrief ? 20 * settings.processes ** 2 + 4 * actions.length : Number.POSITIVE_INFINITY;
    const trial = await trialOf(variant, scenario, promises, rules);
    runsAway ||= trial.outcome.isCutOff;
    return trial;
  };
  const breachIn = async (charge: Charge, trial: Trial): Promise<Breach | undefined> => {
    if (charge !== "requests") return trial.judgement.breaches.find(({ promise }) => promise === charge);
    const request = binding.find((each) => trial.ignored[each]);
    if (!request || (await trialOf(model, trial.scenario, [], rules)).ignored[request]) return undefined;
    return { promise: "terminates", text: trial.ignored[request] as string };
  };

  const found = new Map<Charge, Scenario>();
  const [tested, work] = [new Tested(variant, promises), noWork()];
  for (const scenario of hiddenScenarios(exam.seed, exam.runs, variant)) {
    const trial = await run(scenario);
    tested.add(trial);
    addWork(work, trial.outcome);
    for (const charge of [...dutiesOf(exam), "requests" as const]) {
      const isSmaller = scenario.actions.length < (found.get(charge)?.actions.length ?? Number.POSITIVE_INFINITY);
      if (isSmaller && (await breachIn(charge, trial))) found.set(charge, scenario);
    }
  }
  // A line too many would put every answer one event behind, and that must not pass for a broken promise.
  meter.confirmed();

  meter.deadline = after(SEARCH_SHARE);
  meter.mostControl = Number.POSITIVE_INFINITY;
  const searched = promises.filter((promise) => !found.has(promise) && !RECOVERY_PROMISES.includes(promise));
  const stopped = runsAway
    ? "the program's runs do not end"
    : await searchScope(variant, searched, exam, rules, (duty, scenario) =>
        found.set(duty, found.get(duty) ?? scenario),
      );
  meter.deadline = deadline;

  const enough = after(SHRINK_SHARE);
  const faults = new Map<Charge, Exhibit>();
  for (const [charge, start] of found) {
    const small = await shrink(start, scriptDefaults(variant.assumes), async (scenario) => {
      if (scenario.actions.length === 0 || performance.now() > enough) return undefined;
      try {
        const trial = await run(scenario);
        return (await breachIn(charge, trial)) && trial.outcome.pins;
      } catch (error) {
        // A plainer setting may put the run past a limit.
        if (error instanceof InputError && !(error instanceof ProgramMistake || error instanceof Overtime))
          return undefined;
        throw error;
      }
    });
    const brief = await run(small);
    const trial = (await breachIn(charge, brief)) ? brief : await run(small, false);
    const [breach, conversations] = [await breachIn(charge, trial), meter.confirmed()];
    if (breach === undefined)
      throw new ProgramMistake(
        "the program acts in another way when a run is repeated; forget everything at init, and use no random numbers and no clock",
      );
    faults.set(charge, { breach, trial, script: scriptText(small, variant.assumes), conversations });
  }
  const lacks = dutiesOf(exam).map((duty) => [duty, faults.has(duty) ? undefined : tested.lackOf(duty)] as const);
  const untested = new Map(lacks.filter((entry): entry is [Duty, string] => entry[1] !== undefined));
  return { faults, untested, stopped, work };
}
