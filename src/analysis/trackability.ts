import { causalEvents, replay } from "../trace/causal-order.js";
import { MESSAGE_GAPS } from "../trace/evidence.js";
import { APPLICATION, countEvents, NONE, RECEIVE, SEND, type Trace } from "../trace/model.js";
import { type ZGraph, zGraphOf } from "./graph/z-graph.js";
import { undoubledWitness, zCycleWitness } from "./witness/paths.js";
import type { PathWitness } from "./witness/types.js";

/** Rollback-dependency trackability (RDT): whether a causal path doubles every Z-path. */
export type Trackability =
  | { readonly holds: true }
  | { readonly holds: false; readonly witness: PathWitness }
  | { readonly holds: null; readonly why: string };

/** The most processes that send, times sends and receives. */
const BUDGET = 20_000_000;

/** A Z-path that no causal path doubles. Undefined if RDT holds, and null if that cannot be decided. */
export function untrackedPath(trace: Trace): PathWitness | undefined | null {
  const verdict = trackabilityOf(trace, zGraphOf(trace));
  if (verdict.holds === null) return null;
  return verdict.holds ? undefined : verdict.witness;
}

export function trackabilityOf(trace: Trace, z: ZGraph): Trackability {
  const { run } = trace;
  if (run.messages === "none") return { holds: null, why: MESSAGE_GAPS.none };
  const cycle = z.uselessCount > 0 && zCycleWitness(trace, z.useless.indexOf(1));
  if (cycle) return { holds: false, witness: cycle };
  const turns = turnsOf(trace);
  if (turns.length === 0) return { holds: true };
  const senders = [...run.processes.keys()].filter((p) =>
    run.kind.subarray(run.firstEvent[p], run.firstEvent[p + 1]).includes(SEND),
  );
  const events = countEvents(run, APPLICATION);
  if (senders.length * events > BUDGET)
    return { holds: null, why: `${senders.length} senders times ${events} events is past the budget of ${BUDGET}` };
  const ends = undoubledEnds(trace, turns, senders);
  return ends ? { holds: false, witness: undoubledWitness(trace, ...ends) } : { holds: true };
}

/** The sends at which a Z-path can turn back in time: a receive follows them in their interval, and they arrive. */
function turnsOf({ run: { kind, partner }, recordedBy }: Trace): Int32Array {
  const turns = new Int32Array(kind.length);
  let count = 0;
  for (let e = kind.length - 1, receiving = NONE; e >= 0; e--) {
    if (kind[e] === RECEIVE) receiving = recordedBy[e];
    else if (kind[e] === SEND && recordedBy[e] === receiving && partner[e] !== NONE) turns[count++] = e;
  }
  return turns.subarray(0, count);
}

/**
 * RDT holds exactly if, for every message, all that its sender's interval causally depends on by its end, its
 * receiver's interval does too. Only a turn can break that. Dependency vectors are computed one entry at a time,
 * so memory stays linear.
 */
function undoubledEnds(
  trace: Trace,
  turns: Int32Array,
  senders: readonly number[],
): [from: number, to: number] | undefined {
  const { run, recordedBy } = trace;
  const causal = causalEvents(run);
  const { kind, partner } = causal;
  const events = countEvents(causal, APPLICATION);
  // A step is a send or a receive, numbered from 1 in causal order. Step 0 stands for none.
  const [process, interval, previous, sent, dependency] = Array.from({ length: 5 }, () => new Int32Array(events + 1));
  const stepOf = new Int32Array(kind.length);
  const latest = new Int32Array(causal.firstEvent.length);
  const closing = new Int32Array(trace.checkpoints.position.length);
  let steps = 0;
  replay(causal, (e, p) => {
    if (!(kind[e] & APPLICATION)) return;
    process[++steps] = p;
    previous[steps] = latest[p];
    if (kind[e] === RECEIVE) sent[steps] = stepOf[partner[e]];
    stepOf[e] = latest[p] = steps;
    if (e >= recordedBy.length) return;
    interval[steps] = recordedBy[e];
    closing[recordedBy[e]] = steps;
  });
  const sending = turns.map((send) => closing[recordedBy[send]]);
  const receiving = turns.map((send) => closing[recordedBy[run.partner[send]]]);
  for (const p of senders) {
    // Per step, the checkpoint that closes the latest interval of p on which it depends, or 0.
    for (let i = 1; i <= events; i++)
      dependency[i] = process[i] === p ? interval[i] : Math.max(dependency[previous[i]], dependency[sent[i]]);
    for (let i = 0; i < turns.length; i++)
      if (dependency[sending[i]] > dependency[receiving[i]])
        return [dependency[sending[i]] - 1, interval[receiving[i]]];
  }
  return undefined;
}
