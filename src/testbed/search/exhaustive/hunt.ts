import type { Rules } from "../../../rules/rule.js";
import { InputError } from "../../../trace/problems.js";
import { notTried, type Trial } from "../../interface/conditions.js";
import type { PromiseName, Variant } from "../../interface/protocol.js";
import { RECOVERY_PROMISES, type Undecided } from "../../judging/coverage.js";
import { talkOf } from "../../program/talk.js";
import { requestsOf } from "../../simulator/requests.js";
import { dashed, SETTING_NAMES } from "../../workload/settings.js";
import { shrunk } from "../counterexample.js";
import type { Hunt, HuntOptions } from "../hunt.js";
import { type Fault, Search, type Searched } from "./search.js";
import type { Scope } from "./space.js";

export interface Exhaustive {
  /** Every run in the scope was tried, and none broke a promise. */
  readonly complete: boolean;
  readonly states: number;
  readonly scope: Scope;
  /** Why the search ended early, if not for a fault, and the most sends up to which it was complete by then. */
  readonly stopped?: string;
  readonly provenSends?: number;
}

const LIMITS = { processes: [2, 8], sends: [0, 30], rounds: [0, 30], basics: [0, 30], states: [1, 1e8] } as const;
const USUAL_STATES = 20_000_000;

/** What the search leaves out, and so the promises that it cannot decide. */
function absentFor(promise: PromiseName): string | undefined {
  if (promise === "uncontaminated") return "the search has no software faults";
  return RECOVERY_PROMISES.includes(promise) ? "the search has no crashes" : undefined;
}

function scopeOf(variant: Variant, options: HuntOptions): Scope {
  const stray = [...SETTING_NAMES, "runs" as const, "seed" as const].find(
    (name) =>
      name !== "processes" &&
      name !== "fifo" &&
      options[name] !== undefined &&
      !(name === "crashEvery" && !options[name]),
  );
  if (stray)
    throw new InputError(
      `--exhaustive has no --${dashed(stray)}; its scope is --processes, --sends, --rounds, --basics and --fifo`,
    );
  for (const [name, [least, most]] of Object.entries(LIMITS)) {
    const value = options[name as keyof typeof LIMITS] ?? least;
    if (!(Number.isInteger(value) && value >= least && value <= most))
      throw new InputError(`with --exhaustive, ${name} must be a whole number from ${least} to ${most}, not ${value}`);
  }
  const takes = requestsOf(variant);
  const {
    processes = 3,
    sends = 2,
    rounds = 1,
    basics = takes.rounds ? 1 : 2,
    fifo = variant.assumes.includes("fifo"),
  } = options;
  return { processes, sends, rounds: takes.rounds ? rounds : 0, basics: takes.basics ? basics : 0, fifo };
}

/** Tries every run within a scope. Sends are added one at a time, so the first fault has the fewest that any has. */
export async function huntExhaustively(
  variant: Variant,
  asked: readonly PromiseName[],
  rules: Rules,
  options: HuntOptions,
): Promise<Hunt> {
  const scope = scopeOf(variant, options);
  const promises = asked.filter((promise) => !absentFor(promise));
  const search = new Search(variant, promises, rules, options.states ?? USUAL_STATES, options.onProgress);
  let sends = 0;
  let last = await search.within({ ...scope, sends });
  while (sends < scope.sends && !last.fault && !last.stopped) last = await search.within({ ...scope, sends: ++sends });
  const { states, seen, stopped } = last;
  const fault = last.fault && (await smallestFault(search, { ...scope, sends }, last.fault));
  if (!fault) talkOf(variant)?.confirmed();
  const undecided = asked.flatMap((promise): Undecided | [] => {
    const why = absentFor(promise) ?? (fault ? undefined : lackOf(promise, last, scope));
    return why === undefined ? [] : { promise, why };
  });
  const binding = options.promises ?? variant.protocol.promises;
  const isOpen = stopped !== undefined || undecided.some(({ promise }) => binding.includes(promise));
  const hasRounds = scope.rounds > 0;
  return {
    format: 1,
    protocol: variant.label,
    verdict: fault ? "broken" : isOpen ? "undecided" : "kept",
    promises: [...promises, "terminates"],
    undecided,
    assumed: [
      ...variant.assumes.filter((each) => (each === "fifo" ? scope.fifo : each === "ring")),
      ...(scope.fifo && !variant.assumes.includes("fifo") ? (["fifo"] as const) : []),
      ...search.lent(hasRounds),
    ],
    untried: notTried(new Set<Trial>(scope.fifo ? [] : ["reordering"]), hasRounds),
    checked: { ...seen, handoffs: 0, disconnections: 0, crashes: 0 },
    counterexample: fault ? await shrunk(variant, fault.scenario, fault.promise, rules) : null,
    exhaustive: {
      complete: !(fault || stopped),
      states,
      scope,
      stopped,
      provenSends: stopped && sends > 0 ? sends - 1 : undefined,
    },
  };
}

/** A protocol that does nothing in a scope breaks nothing there, and that is no proof worth the name. */
function lackOf(promise: PromiseName, { seen }: Searched, { sends }: Scope): string | undefined {
  if (sends === 0) return "the scope has no message";
  if (promise === "consistent-lines" || promise === "minimum-process")
    return seen.lines > 0
      ? undefined
      : "no run committed a global checkpoint; without rounds, that needs checkpoints with an index";
  return seen.checkpoints > 0 ? undefined : "no run took a checkpoint";
}

/** With that many messages: the fewest processes, and then the fewest rounds and basic checkpoints. */
async function smallestFault(search: Search, found: Scope, fault: Fault): Promise<Fault> {
  for (const key of ["processes", "rounds", "basics"] as const) {
    const scope = { ...found, [key]: found[key] - 1 };
    const smaller = scope[key] >= LIMITS[key][0] && (await search.within(scope)).fault;
    if (smaller) return smallestFault(search, scope, smaller);
  }
  return fault;
}
