import { APPLICATION, NONE, RECEIVE, SEND, type Trace, traceOf } from "../../trace/model.js";
import { placeCheckpoints } from "../../trace/placement.js";

/** A trace with more checkpoints, and which of its checkpoints are the new ones. */
export interface Extended {
  readonly trace: Trace;
  readonly added: Uint8Array;
}

/** Adds a checkpoint just before each of these events, which are in rising order. It takes the event's time. */
export function withCheckpoints({ run, checkpoints }: Trace, events: ArrayLike<number>): Extended {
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

/**
 * The events before which a new checkpoint is worth trying, if only the messages that `matters` accepts count.
 * A line stays consistent if its checkpoint moves back over receives or on over sends. So every checkpoint can move
 * onto an existing one, or to a place between an entry that sends and an entry that receives.
 */
export function placesOf({ run, checkpoints }: Trace, matters: (event: number) => boolean): number[] {
  const { kind, partner, sameEntry } = run;
  const { position } = checkpoints;
  const places: number[] = [];
  for (let c = 1; c < position.length; c++) {
    let before = 0;
    for (let entry = position[c - 1], e = entry; entry < position[c]; entry = e) {
      let kinds = 0;
      do {
        if (kind[e] & APPLICATION && partner[e] !== NONE && matters(e)) kinds |= kind[e];
      } while (++e < position[c] && e < sameEntry.length && sameEntry[e] === 1);
      if (before & SEND && kinds & RECEIVE) places.push(entry);
      before = kinds || before;
    }
  }
  return places;
}
