import { advise } from "../analysis/advice/advise.js";
import { zGraphOf } from "../analysis/graph/z-graph.js";
import { parseTrace } from "../formats/read.js";
import { open } from "../io/load-program.js";
import { runWhole } from "../testbed/judging/simulate.js";
import type { Scenario } from "../testbed/workload/scenario.js";
import { APPLICATION, SEND, type Trace, takenCount } from "../trace/model.js";
import { nameAt } from "../trace/names.js";
import { InputError } from "../trace/problems.js";
import { digestOf } from "./inputs.js";

/** The fewest checkpoints that, added to the basic ones, leave none useless. It is exact if the two bounds meet. */
export interface LeastForced {
  readonly lowerBound: number;
  readonly upperBound: number;
  /**
   * The protocol's added checkpoints, less the lower bound. Null unless it solved the same problem: it kept every
   * basic checkpoint and the order of all events, and left no checkpoint useless.
   */
  readonly excess: number | null;
}

/** All protocols share a seed's answer, so a thread looks for it once. */
const known = new Map<string, Omit<LeastForced, "excess">>();

export async function leastForced(scenario: Scenario, run: Trace, seconds: number): Promise<LeastForced> {
  const log = runWhole((await open("uncoordinated")).variant, scenario).log();
  const basic = parseTrace([...log].join(""), { name: "the run", format: "jsonl", keepText: false });
  const outline = outlineOf(basic);
  const key = digestOf([outline, seconds]);
  let bounds = known.get(key);
  if (bounds === undefined) {
    const { add, lowerBound, stoppedBy } = await advise(basic, { seconds });
    // The budget counts steps. An answer that the clock cut short would depend on the machine.
    if (stoppedBy === "time")
      throw new InputError("the machine was too slow to spend the budget of --least-forced; repeat the command");
    bounds = { lowerBound, upperBound: add.length };
    known.set(key, bounds);
  }
  const isComparable =
    outlineOf(run).every((own, p) => onlyAdds(own, outline[p])) && !zGraphOf(run).useless.some(Boolean);
  return { ...bounds, excess: isComparable ? takenCount(run) - takenCount(basic) - bounds.lowerBound : null };
}

const CHECKPOINT = "";

/** Per process, its checkpoints and the names of its application messages, in order. */
function outlineOf({ run, checkpoints: { first, position } }: Trace): string[][] {
  return run.processes.map((_, p) => {
    const outline: string[] = [];
    for (let c = first[p] + 1; c < first[p + 1]; c++) {
      outline.push(CHECKPOINT);
      for (let e = position[c - 1]; e < position[c]; e++)
        if (run.kind[e] & APPLICATION)
          outline.push(nameAt(run.messageNames, run.kind[e] === SEND ? e : run.partner[e]));
    }
    return outline;
  });
}

function onlyAdds(outline: readonly string[], basic: readonly string[]): boolean {
  let matched = 0;
  for (const item of outline) {
    if (item === basic[matched]) matched++;
    else if (item !== CHECKPOINT) return false;
  }
  return matched === basic.length;
}
