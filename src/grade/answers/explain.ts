import { check } from "../../analysis/check.js";
import { cascadeOf, rollBack } from "../../analysis/failure.js";
import { Advance } from "../../analysis/graph/propagation.js";
import { cascadeStep } from "../../analysis/recovery.js";
import { zCycleWitness } from "../../analysis/witness/paths.js";
import { checkOverlay, failureOverlay, type Overlay, witnessOverlay } from "../../report/diagram/overlay.js";
import { cascadeSentence } from "../../report/phrases.js";
import type { Rules } from "../../rules/rule.js";
import { liveLine, type Trace } from "../../trace/model.js";
import { checkpointId, lineIds } from "../../trace/names.js";
import { ownerOf } from "../../trace/sorted.js";
import type { SetQuestion } from "./key.js";
import { criterionOf } from "./questions.js";

export interface Explanation {
  readonly why: string;
  readonly overlay?: Overlay;
}

/** Why an item is, or is not, part of the answer. */
export async function explain(
  question: SetQuestion,
  item: readonly number[],
  belongs: boolean,
  trace: Trace,
  rules: Rules,
): Promise<Explanation> {
  const [c] = item;
  const p = ownerOf(trace.checkpoints.first, c);
  if (question === "useless") {
    const cycle = zCycleWitness(trace, c);
    if (cycle) return { why: `it is on a Z-cycle: ${cycle.text}`, overlay: witnessOverlay(trace, cycle) };
    const advance = new Advance(trace, "consistent");
    advance.seed(p, c);
    advance.settle(liveLine(trace));
    const lines = [{ checkpoints: advance.line, label: "consistent global checkpoint", style: "holds" } as const];
    return {
      why: `it is on no Z-cycle: the consistent global checkpoint ${lineIds(trace, advance.line).join(" ")} contains it`,
      overlay: { chosen: [c], lines },
    };
  }
  if (question === "recoveryLine") {
    const failure = rollBack(trace, trace.end);
    const step = cascadeOf(failure).find((move) => move.process === p && move.checkpoint < (belongs ? c + 1 : c));
    const why = step
      ? cascadeSentence(cascadeStep(trace, step), trace.end)
      : belongs
        ? "it is that process's latest checkpoint, and no orphan forces it back"
        : `that process need only go back to ${checkpointId(trace, failure.line[p])}`;
    return { why, overlay: failureOverlay(trace, failure) };
  }
  const criterion = criterionOf(question);
  if (belongs)
    return {
      why: `no message between them is ${{ consistent: "an orphan", transitless: "in transit" }[criterion] ?? "an orphan or in transit"}`,
    };
  const result = await check(
    trace,
    rules,
    item.map((each) => checkpointId(trace, each)),
    { criterion },
  );
  return { why: result.witness?.text ?? "", overlay: checkOverlay(trace, result) };
}
