import type { Run, Trace } from "./model.js";
import { InputError } from "./problems.js";

// What a run's source cannot tell, in the words that every output uses.

export const NO_TIMES = "the log has no usable times";

export const MESSAGE_GAPS = {
  logged: undefined,
  inferred: "messages are inferred from vector clocks, which hide those that are lost or overtaken",
  none: "vector snapshots contain no messages, only what each node has seen",
} as const satisfies Record<Run["messages"], string | undefined>;

export const UNALIGNED = "it is unknown which entry of the vectors belongs to which node";

export function undecidable(what: string, why: string): InputError {
  return new InputError(`${what} cannot be decided: ${why}`);
}

export function requireTimes(run: Run, what: string): void {
  if (!run.timed) throw undecidable(what, NO_TIMES);
}

export function requireMessages(run: Run, what: string): void {
  if (run.messages === "none") throw undecidable(what, MESSAGE_GAPS.none);
}

export function caveatsOf({ run, contents, snapshots, orphans = [] }: Trace): string[] {
  const messages = {
    logged: [],
    inferred: [`what is in transit cannot be decided, and pairs are upper bounds: ${MESSAGE_GAPS.inferred}`],
    none: [`transitless and strong cannot be decided: ${MESSAGE_GAPS.none}`],
  };
  const orphaned = `a restore left ${orphans.length} receives without their sends, which only the audit takes into account`;
  return [
    ...(snapshots?.aligned === false
      ? [`${UNALIGNED}, so pairs, global checkpoints and useless checkpoints are right only if nodes count from 0`]
      : []),
    ...messages[run.messages],
    ...(contents && run.kind.length === 0
      ? ["the log has no sends or receives, so pairs, global checkpoints and useless checkpoints say nothing of it"]
      : []),
    ...(orphans.length > 0 ? [orphaned] : []),
    ...(run.timed ? [] : [`time metrics cannot be decided: ${NO_TIMES}`]),
  ];
}
