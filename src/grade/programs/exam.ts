import { open, type Program } from "../../io/load-program.js";
import { loadProtocol } from "../../io/load-protocol.js";
import type { Rules } from "../../rules/rule.js";
import type { Duty, PromiseName } from "../../testbed/interface/protocol.js";
import type { Exhaustive } from "../../testbed/search/exhaustive/hunt.js";
import type { Scope } from "../../testbed/search/exhaustive/space.js";
import { huntVariant } from "../../testbed/search/hunt.js";
import { InputError } from "../../trace/problems.js";
import { Tested } from "./tested.js";
import { addWork, hiddenScenarios, noWork, type Request, trialOf, type Work } from "./trial.js";

export interface ExamOptions {
  /** How many hidden runs; 200 by default. */
  readonly runs?: number;
  /** The scope of the exhaustive search, as for a hunt, but with 2 processes and 200,000 states by default. */
  readonly processes?: number;
  readonly sends?: number;
  readonly rounds?: number;
  readonly basics?: number;
  readonly states?: number;
}

/** What every program of a class is put through. Plain data, as it is passed to threads. */
export interface Exam {
  readonly like: string;
  readonly promises: readonly PromiseName[];
  readonly seed: number;
  readonly runs: number;
  readonly scope: Scope;
  readonly states: number;
  /** The kinds of request that the model never ignores on these runs, and its work on them. */
  readonly binding: readonly Request[];
  readonly modelWork: Work;
}

export const dutiesOf = ({ promises }: Pick<Exam, "promises">): Duty[] => [...promises, "terminates"];

/** The model sits the exam first. One in which it could not get full marks is refused. */
export async function examFor(
  subject: Program & { readonly like: string },
  seed: number,
  { runs = 200, processes = 2, sends, rounds, basics, states = 200_000 }: ExamOptions,
  rules: Rules,
): Promise<Exam> {
  if (!(Number.isInteger(runs) && runs >= 1)) throw new InputError(`grading needs 1 run or more, not ${runs}`);
  if (!(Number.isInteger(states) && states >= 1)) throw new InputError(`states must be 1 or more, not ${states}`);
  const { like } = subject;
  // No child starts before the first event.
  const { variant, close } = await open(subject);
  close();
  const model = await loadProtocol(like);
  const promises = variant.expectsCrashes ? variant.promises : variant.protocol.promises;
  const search = { exhaustive: true, processes, sends, rounds, basics, states: 1 };
  const { scope } = (await huntVariant(model, rules, search)).exhaustive as Exhaustive;
  const [tested, modelWork] = [new Tested(variant, promises), noWork()];
  let binding: Request[] = ["round", "basic"];
  for (const scenario of hiddenScenarios(seed, runs, variant)) {
    const trial = await trialOf(model, scenario, promises, rules);
    const [breach] = trial.judgement.breaches;
    if (breach) throw new InputError(`${like} itself breaks ${breach.promise}, so it cannot be the model for a class`);
    tested.add(trial);
    addWork(modelWork, trial.outcome);
    binding = binding.filter((request) => trial.ignored[request] === undefined);
  }
  const untested = dutiesOf({ promises }).find((duty) => tested.lackOf(duty));
  if (untested) throw new InputError(`these runs do not put ${untested} to the test even for ${like}; raise --runs`);
  return { like, promises, seed, runs, scope, states, binding, modelWork };
}
