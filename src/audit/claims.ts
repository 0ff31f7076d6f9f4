import { crossingWitness, outcomeOf } from "../analysis/check.js";
import { rollBack } from "../analysis/failure.js";
import { EDGES } from "../analysis/graph/edges.js";
import { latestLine } from "../analysis/graph/propagation.js";
import { type LineQuery, lineQuery, searchLines, verdictsFor } from "../analysis/lines/query.js";
import { whyUndecidable } from "../analysis/pairs/decidable.js";
import { crossingMessage, witnessMessage } from "../analysis/witness/build.js";
import type { Witness, WitnessMessage } from "../analysis/witness/types.js";
import { type Rules, ruleFor } from "../rules/rule.js";
import type { Claim } from "../trace/claims.js";
import { MESSAGE_GAPS, NO_TIMES } from "../trace/evidence.js";
import { viewAt, viewOf } from "../trace/history/view.js";
import { initialLine, NONE, type Restore, SEND, type Trace } from "../trace/model.js";
import { checkpointId, findCheckpoints, lineIds, nameAt, ProcessNames } from "../trace/names.js";
import { InputError, type Problem } from "../trace/problems.js";
import { ownerOf } from "../trace/sorted.js";
import { requireTime } from "../trace/window.js";
import { channelStateWitness } from "./channel-state.js";
import { Crossings } from "./crossings.js";
import { absentFrom, unstated, wholeOf } from "./labels.js";
import { receivedMessage } from "./recoveries/faults.js";
import type { ClaimResult } from "./result.js";
import { judgeSnapshots } from "./snapshots.js";
import type { Scene, StateJudge } from "./state/judge.js";
import { incompleteWitness } from "./state/subject.js";

type Verdict = Pick<ClaimResult, "holds" | "witness" | "nearest" | "undecided" | "channelState">;

const HOLDS: Verdict = { holds: true, witness: null, nearest: null };
const undecided = (why: string): Verdict => ({ holds: null, witness: null, nearest: null, undecided: why });
const fails = (witness: Witness, nearest: readonly string[] | null = null): Verdict => ({
  holds: false,
  witness,
  nearest,
});

/** Snapshots or labels, then the claims that are stated. Throws if one of those names what does not exist. */
export async function judgeClaims(
  trace: Trace,
  rules: Rules,
  mustBeComplete: boolean,
  state: StateJudge,
): Promise<ClaimResult[]> {
  const whole = wholeOf(trace);
  const [views, judges] = [new Map<string, Trace>(), new WeakMap<Trace, ClaimJudge>()];
  const judged = async (claim: Claim, source: ClaimResult["source"]): Promise<ClaimResult> => {
    const view = viewFor(trace, claim, views);
    const judge = judges.get(view) ?? new ClaimJudge(view, rules);
    judges.set(view, judge);
    const result = await judge.claim(claim, source);
    return state.look(result, judge.sceneOf(result));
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
  for (const claim of trace.claims) {
    try {
      results.push(await judged(claim, "record"));
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      if (problems.push({ ...claim.place, message: `claim ${claim.name}: ${error.message}` }) === 20) break;
    }
  }
  if (problems.length > 0) throw new InputError(problems);
  return results;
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

/** A claim is judged on the run as it stood, even if a later restore undid some of its checkpoints. */
function viewFor(trace: Trace, { line, recovery }: Claim, last: Map<string, Trace>): Trace {
  const { history } = trace;
  if (history === undefined) return trace;
  if (recovery?.at !== undefined && trace.run.timed) return viewAt(trace, recovery.at);
  const { first, position } = history.whole.checkpoints;
  const undone = findCheckpoints(history.whole, line).filter((c) => history.droppedBy[c] !== NONE);
  if (undone.length === 0) return trace;
  const ends = new Map(findCheckpoints(history.whole, line).map((c) => [ownerOf(first, c), position[c]]));
  const earliest = Math.min(...undone.map((c) => history.restores[history.droppedBy[c]].recovery));
  const applies = ({ process, event, recovery: number }: Restore): boolean =>
    event < (ends.get(process) ?? 0) || (number < earliest && !ends.has(process));
  const key = history.restores.map((restore) => Number(applies(restore))).join("");
  const view = last.get(key) ?? viewOf(history, applies);
  last.clear();
  last.set(key, view);
  return view;
}

class ClaimJudge {
  private readonly crossings: Crossings;
  private sendsByName: Map<string, number[]> | undefined;

  constructor(
    private readonly trace: Trace,
    private readonly rules: Rules,
  ) {
    this.crossings = new Crossings(trace);
  }

  async claim(claim: Claim, source: ClaimResult["source"]): Promise<ClaimResult> {
    const { trace, rules } = this;
    const chosen = findCheckpoints(trace, claim.line);
    const criterion =
      rules.lines.find((rule) => rule.criterion === claim.criterion.toLowerCase())?.criterion ??
      ruleFor(rules.lines, claim.criterion).criterion;
    const checkpoints = chosen.map((c) => checkpointId(trace, c));
    const why = whyUndecidable(trace, rules, criterion);
    const verdict = why
      ? undecided(why)
      : await this.verdictOn(claim, await lineQuery(trace, rules, { criterion, containing: checkpoints }));
    const partial = chosen.length < trace.run.processes.length;
    return {
      name: claim.name,
      source,
      criterion,
      checkpoints,
      partial,
      ...(claim.inTransit && { channelState: null }),
      ...verdict,
    };
  }

  sceneOf({ checkpoints }: ClaimResult): Scene {
    const { trace } = this;
    return {
      view: trace,
      inTransit: () => this.crossings.at(findCheckpoints(trace, checkpoints)).filter((e) => trace.run.kind[e] === SEND),
      named: (name) => this.named(name),
    };
  }

  private async verdictOn({ recovery, inTransit }: Claim, query: LineQuery): Promise<Verdict> {
    const { trace } = this;
    const { chosen, rule } = query;
    const asRecovery = recovery && this.recoveryVerdict(recovery, chosen);
    // Before the trace's end, `p:end` is a live state that only the failure's time defines.
    if (
      asRecovery &&
      (recovery.at ?? trace.end) < trace.end &&
      chosen.some((c) => !Number.isFinite(trace.checkpoints.time[c]))
    ) {
      const more = inTransit !== undefined || rule.sameAs !== "consistent";
      return asRecovery.holds && more
        ? undecided("a channel state or another criterion is not checked on live states part way through the trace")
        : asRecovery;
    }
    const orphan = rule.sameAs === "transitless" ? undefined : this.orphanIn(chosen);
    if (orphan) return fails(orphan);
    const crossing = this.crossings.at(chosen);
    const witness = await this.witnessAgainst(query, crossing);
    if (witness) return fails(witness, asRecovery?.nearest ?? (await nearestLine(query)));
    if (asRecovery && !asRecovery.holds) return asRecovery;
    const gap = MESSAGE_GAPS[trace.run.messages];
    if (gap && (inTransit || rule.sameAs !== "consistent")) return undecided(gap);
    if (inTransit === undefined) return HOLDS;
    const actual = crossing.filter((e) => trace.run.kind[e] === SEND).map((e) => crossingMessage(trace, e));
    const mismatch = channelStateWitness(
      chosen.map((c) => checkpointId(trace, c)),
      inTransit,
      actual,
      (name) => this.named(name),
    );
    return { ...(mismatch ? fails(mismatch) : HOLDS), channelState: mismatch === undefined };
  }

  /** A checkpoint that records a receive whose send a restore undid is on no consistent line. */
  private orphanIn(chosen: readonly number[]): Witness | undefined {
    const { trace } = this;
    const { first } = trace.checkpoints;
    for (const receive of trace.orphans ?? []) {
      const recording = trace.recordedBy[receive];
      const c = chosen.find((each) => each >= recording && each < first[ownerOf(first, recording) + 1]);
      if (c === undefined || trace.history === undefined) continue;
      const [m, id] = [receivedMessage(trace.history, receive), checkpointId(trace, c)];
      const text = `${m.message} is an orphan: ${m.to} receives it before ${id}, but a restore of ${m.from} undoes its send`;
      return { kind: "messages", checkpoints: [id], messages: [{ ...m, role: "orphan" }], text };
    }
    return undefined;
  }

  /** A whole line needs no search: it holds unless a message crosses it. */
  private async witnessAgainst(query: LineQuery, crossing: readonly number[]): Promise<Witness | undefined> {
    const { trace, rule, chosen } = query;
    if (rule.sameAs && chosen.length === trace.run.processes.length)
      return crossingWitness(query, EDGES[rule.sameAs], crossing);
    const outcome = await outcomeOf(query, crossing);
    return "low" in outcome ? undefined : outcome;
  }

  private recoveryVerdict({ at, fail }: NonNullable<Claim["recovery"]>, chosen: readonly number[]): Verdict {
    const { trace } = this;
    if (at !== undefined && !trace.run.timed) return undecided(NO_TIMES);
    requireTime(trace, at ?? trace.end, "the failure time");
    const names = new ProcessNames(trace.run.processes);
    const { line } = rollBack(trace, at ?? trace.end, fail && new Set(fail.map((name) => names.require(name))));
    const wrong = chosen.filter((c) => !line.includes(c));
    if (wrong.length === 0) return HOLDS;
    const right = line[ownerOf(trace.checkpoints.first, wrong[0])];
    const [claimed, latest] = [wrong[0], right].map((c) => checkpointId(trace, c));
    const fault =
      wrong[0] < right
        ? `it rolls back too far, to ${claimed} where ${latest} will do`
        : `it keeps ${claimed}, but that process must go back to ${latest}`;
    const text = `this is not the recovery line${at === undefined ? "" : ` at ${at}`}: ${fault}`;
    return fails(
      { kind: "recovery", checkpoints: wrong.map((c) => checkpointId(trace, c)), messages: [], text },
      lineIds(trace, line),
    );
  }

  private named(name: string): WitnessMessage[] {
    const { run } = this.trace;
    if (this.sendsByName === undefined) {
      const wanted = new Set([
        ...this.trace.claims.flatMap(({ inTransit = [] }) => inTransit.map(({ message }) => message)),
        ...(this.trace.contents?.channels ?? []).flatMap(({ messages = [] }) => messages),
      ]);
      this.sendsByName = new Map([...wanted].map((each) => [each, []]));
      for (let e = 0; e < run.kind.length; e++)
        if (run.kind[e] === SEND) this.sendsByName.get(nameAt(run.messageNames, e))?.push(e);
    }
    return (this.sendsByName.get(name) ?? []).map((send) => witnessMessage(this.trace, send));
  }
}

export function doubledLabel(name: string, first: string, second: string): Witness {
  return {
    kind: "label",
    checkpoints: [first, second],
    messages: [],
    text: `${first} and ${second} are both labelled ${name}, but a global checkpoint contains one checkpoint of each process`,
  };
}

/** The latest line that meets the criterion and is nowhere past the claim. */
async function nearestLine(query: LineQuery): Promise<string[] | null> {
  const { trace, rule } = query;
  if (rule.sameAs) return lineIds(trace, latestLine(trace, rule.sameAs, query.bounds.high));
  const earlier = { ...query, bounds: { low: initialLine(trace), high: query.bounds.high } };
  const [line] = searchLines(earlier, await verdictsFor(earlier), true);
  return line ? lineIds(trace, line) : null;
}
