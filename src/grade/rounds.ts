import { labelled, wholeOf } from "../audit/labels.js";
import { CONTROL_SEND, type Trace } from "../trace/model.js";
import { nameAt } from "../trace/names.js";

/** Snapshots that a run should have by its own evidence or by the workload, and has no checkpoint of. */
export interface LostRounds {
  readonly count: number;
  readonly why: string;
}

const MARKER = /^(?!.*ack).*marker/i;
const NUMBERED = /^(\D*)(\d{1,9})$/;

/** Labels such as s1 and s3 skip a round. Sparse numbers, such as times, count no rounds. */
function skippedIn(labels: readonly string[]): LostRounds | undefined {
  const parts = labels.map((label) => NUMBERED.exec(label));
  const stem = parts[0]?.[1];
  if (stem === undefined || parts.some((part) => part?.[1] !== stem)) return undefined;
  const numbers = new Set(parts.map((part) => Number(part?.[2])));
  const last = [...numbers].reduce((a, b) => Math.max(a, b));
  if (last > 2 * numbers.size + 1) return undefined;
  const skipped = Array.from({ length: last }, (_, k) => k + 1).filter((k) => !numbers.has(k));
  return { count: skipped.length, why: `the labels go up to ${stem}${last}, but none is ${stem}${skipped[0]}` };
}

/** A round sends one marker along a channel. One process alone may have repeated a marker, so two must agree. */
function markedIn({ run }: Trace, rounds: number): LostRounds {
  const sent = run.processes.map((_, p) => {
    const byPeer = new Map<number, number>();
    for (let e = run.firstEvent[p]; e < run.firstEvent[p + 1]; e++)
      if (run.kind[e] === CONTROL_SEND && MARKER.test(nameAt(run.messageNames, e)))
        byPeer.set(run.peer[e], (byPeer.get(run.peer[e]) ?? 0) + 1);
    return Math.max(0, ...byPeer.values());
  });
  const [, marked = 0] = sent.sort((a, b) => b - a);
  return { count: marked - rounds, why: `markers are sent for ${marked} rounds, but the labels name only ${rounds}` };
}

/** The three signs may tell of the same rounds, so only the one that tells of most counts. */
export function lostRounds(trace: Trace, workload: Trace | undefined): LostRounds | undefined {
  const labels = trace.snapshots?.names ?? labelled(trace).map(({ name }) => name);
  if (labels.length === 0) return undefined;
  const called = workload ? labelled(workload).filter(({ members }) => members.length > 1).length : 0;
  return [
    // Programs that write vectors often number their recoveries and their snapshots in one series.
    trace.snapshots ? [] : (skippedIn(labels) ?? []),
    markedIn(wholeOf(trace), labels.length),
    { count: called - labels.length, why: `the workload has ${called} snapshots, but this run has ${labels.length}` },
  ]
    .flat()
    .sort((a, b) => b.count - a.count)
    .find(({ count }) => count > 0);
}
