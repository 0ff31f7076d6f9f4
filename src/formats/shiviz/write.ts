import { ANY_RECEIVE, INTERNAL, NONE, SEND, type Trace } from "../../trace/model.js";
import { checkpointId, nameAt } from "../../trace/names.js";
import { InputError } from "../../trace/problems.js";
import type { Step } from "../../trace/steps.js";
import { RECORD_MARK, USUAL_PATTERN } from "./reader.js";

/** Protocol messages are local events, as a marker in the clocks would look like an orphan. */
export function* shivizLog(trace: Trace, steps: readonly Step[], records: Iterable<object>): Generator<string> {
  const { run } = trace;
  const hosts = run.processes.map((name) => name.replace(/[\s"\\]/g, "_"));
  if (new Set(hosts).size < hosts.length)
    throw new InputError("ShiViz's host names have no spaces, and without them two processes have one name");
  const clocks = hosts.map(() => new Map<number, number>());
  const carried = new Map<number, Map<number, number>>();
  const entry = (p: number, text: string): string => {
    clocks[p].set(p, (clocks[p].get(p) ?? 0) + 1);
    return `${hosts[p]} {${[...clocks[p]].map(([q, count]) => `"${hosts[q]}":${count}`).join(", ")}}\n${text}\n`;
  };
  yield `${USUAL_PATTERN}\n\n`;
  // With no space in it, a line never matches ShiViz's pattern.
  for (const record of records) yield `${RECORD_MARK}${JSON.stringify(record).replaceAll(" ", "\\u0020")}\n`;
  for (const p of hosts.keys()) yield entry(p, "start");
  for (const { process: p, index, checkpoint } of steps) {
    const [kind, name, peer] = [run.kind[index], nameAt(run.messageNames, index), hosts[run.peer[index]]];
    if (checkpoint)
      yield entry(
        p,
        `checkpoint ${hosts[p]}:${checkpointId(trace, index).split(":").at(-1)} ${trace.checkpoints.labels.get(index) ?? ""}`.trimEnd(),
      );
    else if (kind & ANY_RECEIVE) {
      for (const [q, count] of carried.get(index) ?? []) clocks[p].set(q, Math.max(count, clocks[p].get(q) ?? 0));
      carried.delete(index);
      yield entry(p, `receive ${name} from ${peer}`);
    } else {
      yield entry(p, kind === INTERNAL ? "internal" : `send ${name} to ${peer}`);
      if (kind === SEND && run.partner[index] !== NONE) carried.set(run.partner[index], new Map(clocks[p]));
    }
  }
}
