import { caveatsOf, requireMessages } from "../../trace/evidence.js";
import { ANY_SEND, INTERNAL, sourceName, type Trace, takenCount } from "../../trace/model.js";
import { checkpointId, messageRef, ProcessNames } from "../../trace/names.js";
import { InputError } from "../../trace/problems.js";
import { sourcesAt } from "../../trace/provenance.js";
import { ownerOf } from "../../trace/sorted.js";
import { windowOf } from "../../trace/window.js";
import { withAllWrittenOut } from "../../trace/write-out.js";
import { type ZGraph, zGraphOf } from "../graph/z-graph.js";
import { measure } from "../metrics.js";
import { type Amended, amended, withCheckpoints } from "./amend.js";
import { Budget, DEFAULT_SECONDS } from "./budget.js";
import { incurableOf } from "./incurable.js";
import { knotsOf } from "./knots.js";
import type { Addition, Advice, Cost, Neighbour } from "./result.js";
import { solve } from "./solve.js";

export interface AdviseOptions {
  /** The budget, as about the work that a laptop does in this many seconds; 5 by default. */
  readonly seconds?: number;
}

/** The fewest checkpoints to add so that none is useless, or else few, with a lower bound. */
export async function advise(given: Trace, { seconds = DEFAULT_SECONDS }: AdviseOptions = {}): Promise<Advice> {
  if (!(Number.isFinite(seconds) && seconds >= 0))
    throw new InputError(`the budget must be a number of seconds, 0 or more, not ${seconds}`);
  requireMessages(given.run, "where to add checkpoints");
  const trace = amendable(given);
  const budget = new Budget(seconds);
  const standings = await solve(knotsOf(trace), budget);
  const found = standings.flatMap(({ knot, cure }) => cure.map((place) => knot.places[place].event));
  const lowerBound = standings.reduce((sum, standing) => sum + standing.lowerBound, 0);
  const result = amended(trace, usefulOf(trace, Int32Array.from(found).sort()));
  const add = additionsOf(result);

  // The Z-graph has the last word, whatever the search believes.
  const z = zGraphOf(result.trace);
  const incurable = z.uselessCount > 0 ? incurableOf(trace) : { checkpoints: [], witnesses: [] };
  if (z.uselessCount !== incurable.checkpoints.length || lowerBound > add.length)
    throw new Error(`advice of ${add.length} checkpoints, bounded by ${lowerBound}, leaves ${z.uselessCount} useless`);
  const optimal = lowerBound === add.length;
  return {
    format: 1,
    add,
    lowerBound,
    optimal,
    stoppedBy: optimal ? null : budget.timedOut ? "time" : "work",
    before: costOf(trace, zGraphOf(trace)),
    after: costOf(result.trace, z),
    incurable: incurable.checkpoints.map((c) => checkpointId(trace, c)),
    witnesses: incurable.witnesses,
    checkpointSource: sourceName(trace),
    undecided: undecidedOf(trace),
  };
}

/** The trace that follows the advice. */
export function advised(given: Trace, { add }: Advice): Amended {
  const trace = amendable(given);
  const names = new ProcessNames(trace.run.processes);
  return amended(
    trace,
    add.map(({ process, position }) => trace.run.firstEvent[names.require(process)] + position),
  );
}

/** A new checkpoint may stand inside a non-blocking collective, where no relay allows one. */
function amendable(trace: Trace): Trace {
  return trace.run.mpi?.relays.nonBlocking.length && zGraphOf(trace).uselessCount > 0
    ? withAllWrittenOut(trace)
    : trace;
}

/** The search cures only the trace's own checkpoints. A new one that is useless is in no line, so none needs it. */
function usefulOf(trace: Trace, events: Int32Array): Int32Array {
  const { trace: cured, added } = withCheckpoints(trace, events);
  const { useless } = zGraphOf(cured);
  return cured.checkpoints.position.filter((_, c) => added[c] && !useless[c]);
}

function additionsOf({ trace, added }: Amended): Addition[] {
  const { run, checkpoints, provenance } = trace;
  const neighbour = (e: number, p: number): Neighbour => {
    const type = run.kind[e] === INTERNAL ? "internal" : run.kind[e] & ANY_SEND ? "send" : "receive";
    return {
      event: e - run.firstEvent[p] + 1,
      type,
      message: type === "internal" ? null : messageRef(run, type === "send" ? e : run.partner[e]),
      // A line of trace text is a whole process, which tells nothing.
      sources: (provenance?.origins.writers ?? run.mpi) ? sourcesAt([provenance?.origins.event(e)]) : [],
    };
  };
  return Array.from(added.keys())
    .filter((c) => added[c])
    .map((c) => {
      const [p, next] = [ownerOf(checkpoints.first, c), checkpoints.position[c]];
      return {
        process: run.processes[p],
        checkpoint: checkpointId(trace, c, p),
        position: next - run.firstEvent[p],
        time: run.timed ? checkpoints.time[c] : null,
        after: neighbour(next - 1, p),
        before: neighbour(next, p),
      };
    });
}

function costOf(trace: Trace, z: ZGraph): Cost {
  const { meanLostTime, worstRollback } = measure(trace, z, windowOf(trace, {})).metrics;
  const worstLostTime = worstRollback?.lostTime ?? null;
  return { checkpoints: takenCount(trace), useless: z.uselessCount, meanLostTime, worstLostTime };
}

function undecidedOf(trace: Trace): string[] {
  const { provenance, history, unheard = [] } = trace;
  const doubts = new Set(provenance?.doubts.map(({ message }) => message));
  const [skipped] = provenance?.skipped() ?? [];
  return [
    ...caveatsOf(trace),
    ...(history?.restores.length ? ["the advice is for the run that the restores leave, without the undone work"] : []),
    ...(trace.run.mpi
      ? ["the advice removes Z-cycles only; an MPI restart must also have no message in transit, which audit checks"]
      : []),
    ...(unheard.length > 0 ? [`the log has no records of ${unheard.join(", ")}, whose messages may add Z-cycles`] : []),
    ...[...doubts].map((doubt) => `the advice is for the log as it was read, and ${doubt}`),
    ...(skipped
      ? ["some lines of the log were not read as records, and the advice takes them to contain no message"]
      : []),
    ...(provenance?.assumptions ?? []).map((assumption) => `it is assumed that ${assumption}`),
  ];
}
