import type { Trace } from "../../trace/model.js";
import { checkpointId, ProcessNames } from "../../trace/names.js";
import { sourcesAt } from "../../trace/provenance.js";
import { zGraphOf } from "../graph/z-graph.js";
import { pathWitness } from "../witness/build.js";
import { zCycleWitness } from "../witness/paths.js";
import type { PathWitness } from "../witness/types.js";
import { sentence, spoken } from "../witness/wording.js";
import { withCheckpoints } from "./amend.js";
import { placesOf } from "./places.js";

const MOST_WITNESSES = 20;

/** The checkpoints that are useless even with a new one at every place, and why for the first few. */
export function incurableOf(trace: Trace): { checkpoints: number[]; witnesses: PathWitness[] } {
  const { trace: cut, added } = withCheckpoints(
    trace,
    placesOf(trace, () => true),
  );
  const { useless } = zGraphOf(cut);
  const inCut = Int32Array.from(added.keys()).filter((c) => !added[c]);
  const checkpoints = Array.from(inCut.keys()).filter((c) => useless[inCut[c]]);
  const witnesses = checkpoints
    .slice(0, MOST_WITNESSES)
    .map((c) => retold(trace, c, zCycleWitness(cut, inCut[c]) as PathWitness));
  return { checkpoints, witnesses };
}

/** With the input's own ids. Where the cycle goes back, it does so within one entry, as all else is cut. */
function retold(trace: Trace, checkpoint: number, { messages }: PathWitness): PathWitness {
  const { run, provenance } = trace;
  const names = new ProcessNames(run.processes);
  const sends = messages.map(({ from, sendEvent }) => run.firstEvent[names.require(from)] + sendEvent - 1);
  const receives = sends.map((send) => run.partner[send]);
  const end = { checkpoint: checkpointId(trace, checkpoint), because: "chosen" } as const;
  const witness = pathWitness(trace, "consistent", end, receives.toReversed(), end);
  const joined = messages.flatMap((message, i) =>
    i > 0 && sends[i] < receives[i - 1]
      ? `${message.from} does its part of ${[...new Set([message, messages[i - 1]].map(spoken))].join(" and ")} in one step`
      : [],
  );
  return {
    ...witness,
    text: [witness.text, sentence(joined)].filter(Boolean).join("; "),
    sources: sourcesAt([...sends, ...receives].map((e) => provenance?.origins.event(e))),
  };
}
