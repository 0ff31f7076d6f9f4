import { requireMessages } from "../../trace/evidence.js";
import type { Trace } from "../../trace/model.js";
import { InputError } from "../../trace/problems.js";
import { ownerOf } from "../../trace/sorted.js";
import { zGraphOf } from "../graph/z-graph.js";
import { Budget } from "./budget.js";
import { knotsOf } from "./knots.js";
import { withCheckpoints } from "./places.js";
import { solve } from "./solve.js";

export interface AdviseOptions {
  /** The budget, as the work that a laptop does in this many seconds; 5 by default. */
  readonly seconds?: number;
}

export interface Advice {
  readonly add: readonly { readonly process: string; readonly position: number }[];
  /** No fewer checkpoints would do. */
  readonly lowerBound: number;
  readonly optimal: boolean;
  /** What ended the search early. Only after `time` can another run give another answer. */
  readonly stoppedBy: "work" | "time" | null;
}

/** The fewest checkpoints to add so that none is useless. */
export async function advise(trace: Trace, { seconds = 5 }: AdviseOptions = {}): Promise<Advice> {
  if (!(seconds >= 0)) throw new InputError(`the budget must be 0 seconds or more, not ${seconds}`);
  requireMessages(trace.run, "where to add checkpoints");
  const budget = new Budget(seconds);
  const standings = await solve(knotsOf(trace), budget);
  const found = Int32Array.from(standings.flatMap(({ knot, cure }) => cure.map((place) => knot.places[place].event)));
  const { trace: cured, added } = withCheckpoints(trace, found.sort());
  // Taking away a useless checkpoint changes no line.
  const { useless } = zGraphOf(cured);
  const events = cured.checkpoints.position.filter((_, c) => added[c] && !useless[c]);
  const lowerBound = standings.reduce((sum, standing) => sum + standing.lowerBound, 0);
  const optimal = lowerBound === events.length;
  const { firstEvent, processes } = trace.run;
  const add = Array.from(events, (event) => {
    const p = ownerOf(firstEvent, event);
    return { process: processes[p], position: event - firstEvent[p] };
  });
  return { add, lowerBound, optimal, stoppedBy: optimal ? null : budget.timedOut ? "time" : "work" };
}
