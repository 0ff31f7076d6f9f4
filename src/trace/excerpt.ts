import { ANY_SEND, APPLICATION, NONE, RECEIVE, type Run, type Trace, traceOf } from "./model.js";
import { eachImplied, mpiAmong } from "./mpi.js";
import { indexOf, namesAmong } from "./names.js";
import { firstAtLeast } from "./sorted.js";
import { type Bounds, positionsAfter } from "./window.js";

/** Part of a trace. `events` and `checkpoints` give, in rising order, what each of its own was in the whole. */
export interface Excerpt {
  readonly trace: Trace;
  readonly events: Int32Array;
  readonly checkpoints: Int32Array;
}

export interface ExcerptPlan extends Bounds {
  /** Everything from the checkpoints `low` up to this time is kept; `high` are the last checkpoints by then. */
  readonly to: number;
  readonly alsoMessages: readonly number[];
  readonly alsoCheckpoints: readonly number[];
}

/**
 * Keeps a stretch of a trace, and of the rest whatever bears on it: every message that crosses it, and
 * the receives that set its vector points. Any question about lines inside the stretch has the same answer.
 */
export function excerptOf(trace: Trace, plan: ExcerptPlan): Excerpt {
  const { run, checkpoints, recordedBy } = trace;
  const events = marked(eventsToKeep(trace, plan));
  const keep = new Uint8Array(checkpoints.position.length);
  plan.low.forEach((low, p) => {
    keep.fill(1, low, plan.high[p] + 2);
    keep[checkpoints.first[p]] = keep[checkpoints.first[p + 1] - 1] = 1;
  });
  for (const e of events) keep[recordedBy[e]] = keep[recordedBy[e] - 1] = 1;
  for (const c of plan.alsoCheckpoints) keep[c] = 1;
  const kept = marked(keep);

  const place = (event: number): number => (event === NONE ? NONE : firstAtLeast(events, event));
  const part: Run = {
    ...run,
    firstEvent: run.firstEvent.map(place),
    kind: Uint8Array.from(events, (e) => run.kind[e]),
    peer: events.map((e) => run.peer[e]),
    partner: events.map((e) => place(run.partner[e])),
    time: Float64Array.from(events, (e) => run.time[e]),
    messageNames: namesAmong(run.messageNames, events),
    sameEntry: new Uint8Array(0),
    repeats: run.repeats.length === 0 ? run.repeats : events.map((e) => run.repeats[e]),
    mpi: run.mpi && mpiAmong(run.mpi, events, (event) => (events[place(event)] === event ? place(event) : NONE)),
  };
  const first = checkpoints.first.map((c) => firstAtLeast(kept, c));
  const index = kept.slice();
  for (let p = 0; p < first.length - 1; p++)
    for (let c = first[p]; c < first[p + 1]; c++) index[c] = indexOf(trace, kept[c], p);
  const excerpt = traceOf(part, {
    first,
    index,
    position: kept.map((c) => place(checkpoints.position[c])),
    time: Float64Array.from(kept, (c) => checkpoints.time[c]),
    labels: new Map([...checkpoints.labels].flatMap(([c, label]) => (keep[c] ? [[firstAtLeast(kept, c), label]] : []))),
    source: checkpoints.source,
  });
  return { trace: { ...excerpt, end: trace.end }, events, checkpoints: kept };
}

function eventsToKeep(trace: Trace, { low, to, alsoMessages }: ExcerptPlan): Uint8Array {
  const { firstEvent, kind, peer, partner, mpi } = trace.run;
  const keep = new Uint8Array(kind.length);
  const keepMessage = (e: number): void => {
    keep[e] = 1;
    if (partner[e] !== NONE) keep[partner[e]] = 1;
  };
  const keepEnds = (event: number, end: number): void => {
    keepMessage(event);
    if (end !== NONE) keepMessage(end);
  };
  const ends = positionsAfter(trace, to);
  low.forEach((checkpoint, p) => {
    const start = trace.checkpoints.position[checkpoint];
    const newest = new Map<number, [send: number, receive: number]>();
    let last = NONE;
    const weigh = (q: number, end: number): void => {
      if ((kind[last] & ANY_SEND && end === NONE) || end >= ends[q]) keepEnds(last, end);
      if (kind[last] === RECEIVE && end > (newest.get(q)?.[0] ?? NONE)) newest.set(q, [end, last]);
    };
    for (let e = firstEvent[p]; e < start; e++) {
      if (!(kind[e] & APPLICATION)) continue;
      last = e;
      weigh(peer[e], partner[e]);
      eachImplied(mpi, e, weigh);
    }
    for (const [send, receive] of newest.values()) keepEnds(send, receive);
    if (last !== NONE) keepMessage(last);
    for (let e = start; e < ends[p]; e++) {
      keepMessage(e);
      eachImplied(mpi, e, (_, end) => keepMessage(end));
    }
  });
  for (const send of alsoMessages) keepMessage(send);
  return keep;
}

function marked(flags: Uint8Array): Int32Array {
  const places = new Int32Array(flags.reduce((sum, flag) => sum + flag, 0));
  for (let i = 0, size = 0; i < flags.length; i++) if (flags[i]) places[size++] = i;
  return places;
}
