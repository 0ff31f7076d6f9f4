import { criteriaRead, type Rules, ruleFor } from "../rules/rule.js";
import { MESSAGE_GAPS, undecidable } from "../trace/evidence.js";
import { APPLICATION, NONE, RECEIVE, type Run, SEND, sourceName, type Trace } from "../trace/model.js";
import { eachImplied, mpiRef } from "../trace/mpi.js";
import { checkpointId, lineIds, type MessageRef, messageRef, nameAt } from "../trace/names.js";
import { InputError } from "../trace/problems.js";
import { ownerOf } from "../trace/sorted.js";
import { type Bounds, emptyProcess } from "../trace/window.js";
import { EDGES } from "./graph/edges.js";
import { extremeLines } from "./graph/propagation.js";
import { type LineOptions, type LineQuery, lineQuery, searchLines, verdictsFor } from "./lines/query.js";
import type { PairVerdicts } from "./pairs/verdicts.js";
import { crossingMessage, sendOf } from "./witness/build.js";
import { conflictWitness } from "./witness/paths.js";
import type { Witness } from "./witness/types.js";
import { sentence, wordCrossing } from "./witness/wording.js";

export type CheckOptions = Omit<LineOptions, "containing">;

export interface CheckResult {
  readonly format: 1;
  /** `inline`, `file`, or the name of a scheme. */
  readonly checkpointSource: string;
  readonly criterion: string;
  /** In process order. */
  readonly checkpoints: readonly string[];
  /** Whether some process has no checkpoint among them. */
  readonly partial: boolean;
  /** Whether some line that meets the criterion holds them all. */
  readonly holds: boolean;
  /** The messages that cross the given checkpoints, whatever the criterion. */
  readonly orphans: readonly MessageRef[];
  /** Null if the input does not log its messages. */
  readonly inTransit: readonly MessageRef[] | null;
  /** Null if the check holds. */
  readonly witness: Witness | null;
  /** Present if the check holds. */
  readonly earliest?: readonly string[];
  readonly latest?: readonly string[];
}

export async function check(
  trace: Trace,
  rules: Rules,
  ids: readonly string[],
  options: CheckOptions = {},
): Promise<CheckResult> {
  if (ids.length === 0) throw new InputError(`name a checkpoint to check, such as ${checkpointId(trace, 0)}`);
  const query = await lineQuery(trace, rules, { ...options, containing: ids });
  const { rule, chosen } = query;
  const cut = cutOf(trace, chosen);
  const crossing = crossingEvents(trace.run, cut);
  const outcome = await outcomeOf(query, crossing);
  const gap = MESSAGE_GAPS[trace.run.messages];
  if (gap && "low" in outcome && rule.sameAs !== "consistent")
    throw undecidable(`whether this is ${rule.criterion}`, gap);
  const refs = (kind: number): MessageRef[] => [
    ...crossing.filter((e) => trace.run.kind[e] === kind).map((e) => messageRef(trace.run, sendOf(trace.run, e))),
    ...impliedCrossings(trace.run, cut, kind),
  ];
  return {
    format: 1,
    checkpointSource: sourceName(trace),
    criterion: rule.criterion,
    checkpoints: chosen.map((checkpoint) => checkpointId(trace, checkpoint)),
    partial: chosen.length < trace.run.processes.length,
    holds: "low" in outcome,
    orphans: refs(RECEIVE),
    inTransit: gap ? null : refs(SEND),
    ...("low" in outcome
      ? { witness: null, earliest: lineIds(trace, outcome.low), latest: lineIds(trace, outcome.high) }
      : { witness: outcome }),
  };
}

/** Per process, the first event after its chosen checkpoint, or `NONE`. */
function cutOf({ run, checkpoints }: Trace, chosen: readonly number[]): Int32Array {
  const cut = new Int32Array(run.processes.length).fill(NONE);
  for (const checkpoint of chosen) cut[ownerOf(checkpoints.first, checkpoint)] = checkpoints.position[checkpoint];
  return cut;
}

/** Some of the ranks may cut a collective without the rank that relays it. A whole line always has that rank. */
function impliedCrossings(run: Run, cut: Int32Array, kind: number): MessageRef[] {
  if (run.mpi === undefined || !cut.includes(NONE)) return [];
  const refs: MessageRef[] = [];
  cut.forEach((position, p) => {
    for (let e = run.firstEvent[p]; e < position; e++) {
      if (run.kind[e] !== kind) continue;
      eachImplied(run.mpi, e, (q, end) => {
        if (cut[q] === NONE || end < cut[q]) return;
        refs.push({ ...messageRef(run, kind === SEND ? e : end), to: run.processes[kind === SEND ? q : p] });
      });
    }
  });
  return refs;
}

/** Events that one chosen checkpoint records while another does not record their partner. */
function crossingEvents(run: Run, cut: Int32Array): number[] {
  const events: number[] = [];
  cut.forEach((position, p) => {
    for (let e = run.firstEvent[p]; e < position; e++) {
      const other = cut[run.peer[e]];
      if (run.kind[e] & APPLICATION && other !== NONE && (run.partner[e] === NONE || run.partner[e] >= other))
        events.push(e);
    }
  });
  return events;
}

function emptyWindow({ trace, bounds }: LineQuery): Witness | undefined {
  const p = emptyProcess(bounds);
  if (p === undefined) return undefined;
  return {
    kind: "window",
    checkpoints: [],
    messages: [],
    text: `${trace.run.processes[p]} has no checkpoint in the window`,
  };
}

/** The earliest and latest lines of a query, or why it has none. `crossing` are the events that cross its checkpoints. */
export async function outcomeOf(query: LineQuery, crossing: readonly number[]): Promise<Bounds | Witness> {
  const { trace, bounds, chosen, rule } = query;
  const criterion = rule.sameAs;
  const plain = emptyWindow(query) ?? (criterion && crossingWitness(query, EDGES[criterion], crossing));
  if (plain || criterion === undefined) return plain ?? bySearch(query);
  const outcome = extremeLines(trace, criterion, bounds);
  return "low" in outcome ? outcome : conflictWitness(trace, criterion, outcome, bounds.high, chosen);
}

export function crossingWitness(
  { trace, bounds }: LineQuery,
  kinds: number,
  crossing: readonly number[],
): Witness | undefined {
  const { run } = trace;
  const offending = oncePerCollective(
    run,
    crossing.filter((e) => run.kind[e] & kinds),
  );
  if (offending.length === 0) return undefined;
  const messages = offending.map((e) => crossingMessage(trace, e));
  const ends = offending.map((e) => {
    const send = sendOf(run, e);
    return [ownerOf(run.firstEvent, send), run.peer[send]].map((p) => checkpointId(trace, bounds.low[p]));
  });
  const text = sentence(
    messages.map((message, i) => wordCrossing(message, ends[i][0], ends[i][1])),
    "messages",
  );
  return { kind: "messages", checkpoints: [...new Set(ends.flat())], messages, text };
}

/** One message shows that a collective is cut. An orphan shows it best. */
function oncePerCollective(run: Run, events: readonly number[]): readonly number[] {
  if (run.mpi === undefined) return events;
  const shown = new Map<string | number, number>();
  for (const e of events) {
    const key = "tag" in mpiRef(run.mpi, e) ? e : nameAt(run.messageNames, e);
    const known = shown.get(key);
    if (known === undefined || (run.kind[known] === SEND && run.kind[e] === RECEIVE)) shown.set(key, e);
  }
  return [...shown.values()];
}

async function bySearch(query: LineQuery): Promise<Bounds | Witness> {
  const verdicts = await verdictsFor(query);
  const [low] = searchLines(query, verdicts);
  if (low === undefined) return rejection(query, verdicts);
  const [high] = searchLines(query, verdicts, true);
  return { low, high };
}

/** Names a chosen pair that the rules reject, if that alone is enough. */
function rejection({ trace, rules, rule, chosen }: LineQuery, verdicts: PairVerdicts): Witness {
  const required = rule.reads.filter((_, bit) => rule.accepts.every((ok, mask) => !ok || (mask >> bit) & 1));
  const owners = chosen.map((checkpoint) => ownerOf(trace.checkpoints.first, checkpoint));
  const witness = (checkpoints: string[], text: string): Witness => ({
    kind: "facts",
    checkpoints,
    messages: [],
    text,
  });
  for (let x = 0; x < chosen.length; x++) {
    for (let y = verdicts.pairsWithItself(owners[x]) ? x : x + 1; y < chosen.length; y++) {
      const pair = [owners[x], chosen[x], owners[y], chosen[y]] as const;
      const failed = required.find((criterion) => !verdicts.criteriaOf(...pair).has(criterion));
      if (failed === undefined) continue;
      const [a, b] = [chosen[x], chosen[y]].map((checkpoint) => checkpointId(trace, checkpoint));
      const pairRule = ruleFor(rules.pairs, failed);
      const outcomes = criteriaRead(pairRule).map(
        (name) => `it is ${verdicts.criteriaOf(...pair).has(name) ? "" : "not "}${name}`,
      );
      const reasons = [...outcomes, verdicts.factsOf(pairRule, ...pair)].filter((reason) => reason !== "");
      return witness(
        [a, b],
        `the pair ${a} ${b} is not ${failed} by the rule "${pairRule.name}": ${reasons.join(", ")}`,
      );
    }
  }
  const ids = chosen.map((checkpoint) => checkpointId(trace, checkpoint));
  return witness(
    ids,
    `a complete search found no global checkpoint with ${ids.join(" ")} that meets the rule "${rule.name}"`,
  );
}
