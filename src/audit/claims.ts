import { lineRuleFor } from "../analysis/lines/line-rule.js";
import type { Witness } from "../analysis/witness/types.js";
import type { Rules } from "../rules/rule.js";
import type { Claim } from "../trace/claims.js";
import type { Trace } from "../trace/model.js";
import { checkpointId, findCheckpoints } from "../trace/names.js";
import { InputError, type Problem } from "../trace/problems.js";
import { ownerOf } from "../trace/sorted.js";
import { criterionOf, fails } from "./cuts/claim-judge.js";
import { sweepOrder } from "./cuts/order.js";
import { Views } from "./cuts/views.js";
import { absentFrom, unstated, wholeOf } from "./labels.js";
import type { ClaimResult } from "./result.js";
import { judgeSnapshots } from "./snapshots.js";
import type { StateJudge } from "./state/judge.js";
import { incompleteWitness } from "./state/subject.js";

const MOST_PROBLEMS = 20;

/** Snapshots or labels, then the claims that are stated. Throws if one of those names what does not exist. */
export async function judgeClaims(
  trace: Trace,
  rules: Rules,
  mustBeComplete: boolean,
  state: StateJudge,
): Promise<ClaimResult[]> {
  const whole = wholeOf(trace);
  const views = new Views(trace, rules);
  const membersOf = ({ line }: Claim): number[] => findCheckpoints(whole, line);
  const judged = async (claim: Claim, source: ClaimResult["source"], place?: number): Promise<ClaimResult> => {
    const known = trace.history && criterionOf(rules, claim);
    const isPlain = known !== undefined && (await lineRuleFor(rules, known)).sameAs === "consistent";
    const [result, scene] = await views.judgeFor(claim, () => membersOf(claim), isPlain).claim(claim, source);
    return state.look(result, scene, place);
  };
  const results = judgeSnapshots(trace).map((result) => state.look(result));
  // An MPI job restarts with empty channels, so a message in transit is lost.
  const criterion = trace.run.mpi ? "strong" : "consistent";
  for (const { name, members } of unstated(trace)) {
    if (members.length === 1 && !mustBeComplete) continue;
    const line = members.map((c) => checkpointId(whole, c));
    const owners = members.map((c) => ownerOf(whole.checkpoints.first, c));
    const second = owners.findIndex((p, i) => p === owners[i - 1]);
    const partial = new Set(owners).size < trace.run.processes.length;
    const label = { name, source: "label", criterion, checkpoints: line, partial } as const;
    if (second >= 0)
      results.push(state.look({ ...label, ...fails(doubledLabel(name, line[second - 1], line[second])) }));
    else results.push(await judged({ name, line, criterion, place: {} }, "label"));
  }
  if (mustBeComplete) for (const [i, result] of results.entries()) results[i] = completed(whole, result);
  const problems: Problem[] = [];
  const start = results.length;
  const stated = new Array<ClaimResult>(trace.claims.length);
  let count = 0;
  for (const i of orderOf(whole, trace.claims, membersOf)) {
    const claim = trace.claims[i];
    try {
      stated[i] = await judged(claim, "record", start + i);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      problems[i] = { ...claim.place, message: `claim ${claim.name}: ${error.message}` };
      if (++count === MOST_PROBLEMS) break;
    }
  }
  if (count > 0) throw new InputError(Object.values(problems));
  return results.concat(stated);
}

/** If a claim names what does not exist, they keep their order, so that the first such problems are the ones told. */
function orderOf(whole: Trace, claims: readonly Claim[], membersOf: (claim: Claim) => number[]): number[] {
  try {
    return sweepOrder(whole, claims.map(membersOf));
  } catch (error) {
    if (error instanceof InputError) return [...claims.keys()];
    throw error;
  }
}

/** A snapshot that lacks a process fails, unless it has an orphan to show, or the process's whole file is missing. */
function completed(whole: Trace, result: ClaimResult): ClaimResult {
  const { name, partial, checkpoints, witness, source } = result;
  if (!partial || (witness && !("from" in witness))) return result;
  const { first } = whole.checkpoints;
  const absent = absentFrom(whole, findCheckpoints(whole, checkpoints))
    .filter((p) => source === "label" || first[p + 1] - first[p] > 2)
    .map((p) => whole.run.processes[p]);
  if (absent.length === 0) return result;
  return { ...result, undecided: undefined, ...fails(incompleteWitness(name, checkpoints, absent)) };
}

export function doubledLabel(name: string, first: string, second: string): Witness {
  return {
    kind: "label",
    checkpoints: [first, second],
    messages: [],
    text: `${first} and ${second} are both labelled ${name}, but a global checkpoint contains one checkpoint of each process`,
  };
}
