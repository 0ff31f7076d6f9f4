import { crossingWitness, outcomeOf } from "../../analysis/check.js";
import { EDGES, type StandardCriterion } from "../../analysis/graph/edges.js";
import { type LineQuery, lineQuery, searchLines, verdictsFor } from "../../analysis/lines/query.js";
import { whyUndecidable } from "../../analysis/pairs/decidable.js";
import { crossingMessage, witnessMessage } from "../../analysis/witness/build.js";
import { conflictWitness } from "../../analysis/witness/paths.js";
import type { Witness, WitnessMessage } from "../../analysis/witness/types.js";
import { type Rules, ruleFor } from "../../rules/rule.js";
import type { Claim } from "../../trace/claims.js";
import { MESSAGE_GAPS, NO_TIMES } from "../../trace/evidence.js";
import { APPLICATION, initialLine, type Run, SEND, type Trace } from "../../trace/model.js";
import { checkpointId, findCheckpoints, lineIds, nameAt, ProcessNames } from "../../trace/names.js";
import { ownerOf } from "../../trace/sorted.js";
import { requireTime } from "../../trace/window.js";
import { channelStateWitness } from "../channel-state.js";
import { receivedMessage } from "../recoveries/faults.js";
import type { ClaimResult } from "../result.js";
import type { Scene } from "../state/judge.js";
import { Crossings } from "./crossings.js";
import { LineFinder } from "./line-finder.js";
import { Orphans } from "./orphans.js";

type Verdict = Pick<ClaimResult, "holds" | "witness" | "nearest" | "undecided" | "channelState">;

const HOLDS: Verdict = { holds: true, witness: null, nearest: null };
const undecided = (why: string): Verdict => ({ holds: null, witness: null, nearest: null, undecided: why });
export const fails = (witness: Witness, nearest: readonly string[] | null = null): Verdict => ({
  holds: false,
  witness,
  nearest,
});

export function criterionOf(rules: Rules, claim: Claim): string | undefined {
  return rules.lines.find((rule) => rule.criterion === claim.criterion.toLowerCase())?.criterion;
}

function narrowed(open: LineQuery, chosen: readonly number[]): LineQuery {
  const [low, high] = [open.bounds.low.slice(), open.bounds.high.slice()];
  for (const c of chosen) {
    const p = ownerOf(open.trace.checkpoints.first, c);
    low[p] = high[p] = c;
  }
  return { ...open, chosen, bounds: { low, high } };
}

/** Judges claims on one view of the run. What it learns from each claim makes the next one cheap. */
export class ClaimJudge {
  private readonly crossings: Crossings;
  private readonly names: ProcessNames;
  private readonly finders = new Map<StandardCriterion, LineFinder>();
  /** Per criterion, the query with no checkpoint chosen, or why the log cannot decide it. */
  private readonly queries = new Map<string, LineQuery | string>();
  private sendsByName: Map<string, number[]> | undefined;

  /** A view that moves comes with the run that it takes its events from, and keeps its orphans up to date. */
  constructor(
    private readonly trace: Trace,
    private readonly rules: Rules,
    private readonly base: Run = trace.run,
    private readonly orphans = new Orphans(),
  ) {
    this.crossings = new Crossings(trace, base);
    this.names = new ProcessNames(base.processes);
    for (const receive of trace.orphans ?? []) orphans.set(ownerOf(base.firstEvent, receive), receive, true);
  }

  /** The view has moved, and these events have changed. */
  review(events: readonly number[]): void {
    for (const e of events) this.crossings.review(e, ownerOf(this.base.firstEvent, e));
    for (const finder of this.finders.values()) finder.forget();
  }

  /** The scene is good until the next claim. */
  async claim(claim: Claim, source: ClaimResult["source"]): Promise<[ClaimResult, Scene]> {
    const { trace, rules } = this;
    const chosen = findCheckpoints(trace, claim.line);
    const criterion = criterionOf(rules, claim) ?? ruleFor(rules.lines, claim.criterion).criterion;
    const checkpoints = chosen.map((c) => checkpointId(trace, c));
    const open =
      this.queries.get(criterion) ??
      whyUndecidable(trace, rules, criterion) ??
      (await lineQuery(trace, rules, { criterion }));
    this.queries.set(criterion, open);
    const verdict = typeof open === "string" ? undecided(open) : await this.verdictOn(claim, narrowed(open, chosen));
    const partial = chosen.length < trace.run.processes.length;
    const result = {
      name: claim.name,
      source,
      criterion,
      checkpoints,
      partial,
      ...(claim.inTransit && { channelState: null }),
      ...verdict,
    };
    const inTransit = (): number[] => this.crossings.at(chosen, SEND);
    return [result, { view: trace, inTransit, named: (name) => this.named(name) }];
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
    const crossing = this.crossings.at(chosen, rule.sameAs ? EDGES[rule.sameAs] : APPLICATION);
    const witness = await this.witnessAgainst(query, crossing);
    if (witness) return fails(witness, asRecovery?.nearest ?? (await this.nearestLine(query, crossing)));
    if (asRecovery && !asRecovery.holds) return asRecovery;
    const gap = MESSAGE_GAPS[trace.run.messages];
    if (gap && (inTransit || rule.sameAs !== "consistent")) return undecided(gap);
    if (inTransit === undefined) return HOLDS;
    const actual = this.crossings.at(chosen, SEND).map((e) => crossingMessage(trace, e));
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
    const { first, position } = trace.checkpoints;
    if (trace.history === undefined) return undefined;
    for (const c of chosen) {
      const receive = this.orphans.firstOf(ownerOf(first, c));
      if (receive >= position[c]) continue;
      const [m, id] = [receivedMessage(trace.history, receive), checkpointId(trace, c)];
      const text = `${m.message} is an orphan: ${m.to} receives it before ${id}, but a restore of ${m.from} undoes its send`;
      return { kind: "messages", checkpoints: [id], messages: [{ ...m, role: "orphan" }], text };
    }
    return undefined;
  }

  /** A whole line needs no search: it holds unless a message crosses it. */
  private async witnessAgainst(query: LineQuery, crossing: readonly number[]): Promise<Witness | undefined> {
    const { trace, rule, chosen, bounds } = query;
    if (rule.sameAs === undefined) {
      const outcome = await outcomeOf(query, crossing);
      return "low" in outcome ? undefined : outcome;
    }
    const plain = crossingWitness(query, EDGES[rule.sameAs], crossing);
    if (plain || chosen.length === trace.run.processes.length) return plain;
    const conflict = this.finderFor(rule.sameAs).conflict(chosen, bounds.high);
    return conflict && conflictWitness(trace, rule.sameAs, conflict, bounds.high, chosen);
  }

  /** The latest line that meets the criterion and is nowhere past the claim. */
  private async nearestLine(query: LineQuery, crossing: readonly number[]): Promise<string[] | null> {
    const { trace, rule, chosen } = query;
    const { high } = query.bounds;
    if (rule.sameAs) {
      const finder = this.finderFor(rule.sameAs);
      return lineIds(trace, chosen.length === high.length ? finder.latestWithout(high, crossing) : finder.latest(high));
    }
    const earlier = { ...query, bounds: { low: initialLine(trace), high } };
    const [line] = searchLines(earlier, await verdictsFor(earlier), true);
    return line ? lineIds(trace, line) : null;
  }

  private finderFor(criterion: StandardCriterion): LineFinder {
    const finder = this.finders.get(criterion) ?? new LineFinder(this.trace, criterion, this.base);
    this.finders.set(criterion, finder);
    return finder;
  }

  private recoveryVerdict({ at, fail }: NonNullable<Claim["recovery"]>, chosen: readonly number[]): Verdict {
    const { trace } = this;
    if (at !== undefined && !trace.run.timed) return undecided(NO_TIMES);
    requireTime(trace, at ?? trace.end, "the failure time");
    const failing = fail && new Set(fail.map((name) => this.names.require(name)));
    const line = this.finderFor("consistent").recoveryLine(at ?? trace.end, failing);
    const rightFor = (c: number): number => line[ownerOf(trace.checkpoints.first, c)];
    // By id, since a view that moves has copies of checkpoints.
    const wrong = chosen.filter((c) => checkpointId(trace, c) !== checkpointId(trace, rightFor(c)));
    if (wrong.length === 0) return HOLDS;
    const right = rightFor(wrong[0]);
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
    const run = this.base;
    if (this.sendsByName === undefined) {
      const wanted = new Set([
        ...this.trace.claims.flatMap(({ inTransit = [] }) => inTransit.map(({ message }) => message)),
        ...(this.trace.contents?.channels ?? []).flatMap(({ messages = [] }) => messages),
      ]);
      this.sendsByName = new Map([...wanted].map((each) => [each, []]));
      for (let e = 0; e < run.kind.length; e++)
        if (run.kind[e] === SEND) this.sendsByName.get(nameAt(run.messageNames, e))?.push(e);
    }
    return (this.sendsByName.get(name) ?? [])
      .filter((send) => this.trace.run.kind[send] === SEND)
      .map((send) => witnessMessage(this.trace, send));
  }
}
