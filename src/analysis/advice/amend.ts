import type { Claim } from "../../trace/claims.js";
import { viewOf } from "../../trace/history/view.js";
import { NONE, type Trace, traceOf } from "../../trace/model.js";
import { checkpointId, findCheckpoint, ProcessNames } from "../../trace/names.js";
import { placeCheckpoints } from "../../trace/placement.js";

/** A trace with more checkpoints, and which of its checkpoints are the new ones. */
export interface Amended {
  readonly trace: Trace;
  readonly added: Uint8Array;
}

/** Adds a checkpoint just before each of these events, which are in rising order. It takes the event's time. */
export function withCheckpoints({ run, checkpoints }: Trace, events: ArrayLike<number>): Amended {
  const { first, position, time, labels, source } = checkpoints;
  const added = new Uint8Array(position.length + events.length);
  const firstAdded = [0];
  const placed = placeCheckpoints(run, source, (p, take) => {
    let next = firstAdded[p];
    for (let c = first[p] + 1; c < first[p + 1]; c++) {
      for (; next < events.length && events[next] < position[c]; next++) {
        added[c + next] = 1;
        take(events[next], Math.min(Math.max(run.time[events[next]], time[c - 1]), time[c]));
      }
      if (c + 1 < first[p + 1]) take(position[c], time[c], labels.get(c));
    }
    firstAdded[p + 1] = next;
  });
  return { trace: traceOf(run, placed), added };
}

/** As `withCheckpoints`, but keeps all else that the log says, with its checkpoints numbered anew. */
export function amended(trace: Trace, events: ArrayLike<number>): Amended {
  const { history, contents, provenance } = trace;
  const old = history?.whole ?? trace;
  const { trace: placed, added } = withCheckpoints(old, events);
  const [from, to] = [old.checkpoints.first, placed.checkpoints.first];
  const moved = Int32Array.from(added.keys()).filter((c) => !added[c]);
  const former = new Int32Array(added.length).fill(NONE);
  for (const [c, now] of moved.entries()) former[now] = c;
  /** Looks a checkpoint up by its former number. */
  const byFormer = <T>(p: number, index: number, find: (p: number, index: number) => T): T | undefined =>
    added[to[p] + index] ? undefined : find(p, former[to[p] + index] - from[p]);
  const names = new ProcessNames(old.run.processes);
  const renamed = (id: string): string => checkpointId(placed, moved[findCheckpoint(old, names, id)]);
  const whole: Trace = {
    ...old,
    ...placed,
    end: old.end,
    // New checkpoints move the recovery line, so a claim to be that line is left as a claim to be consistent.
    claims: trace.claims.map((claim): Claim => ({ ...claim, line: claim.line.map(renamed), recovery: undefined })),
    provenance: provenance && {
      ...provenance,
      origins: { ...provenance.origins, checkpoint: (p, index) => byFormer(p, index, provenance.origins.checkpoint) },
    },
    contents: contents && {
      ...contents,
      checkpoint: (p, index) => byFormer(p, index, contents.checkpoint) ?? (() => undefined),
      channels: contents.channels?.map((record) => ({
        ...record,
        checkpoint: moved[from[record.to] + record.checkpoint] - to[record.to],
      })),
    },
  };
  if (history === undefined) return { trace: whole, added };
  const droppedBy = former.map((c) => (c === NONE ? NONE : history.droppedBy[c]));
  return {
    trace: viewOf({
      ...history,
      whole,
      droppedBy,
      restores: history.restores.map((restore) => ({ ...restore, checkpoint: moved[restore.checkpoint] })),
      storage: new Map([...history.storage].map(([c, level]) => [moved[c], level])),
    }),
    added: added.filter((_, c) => droppedBy[c] === NONE),
  };
}
