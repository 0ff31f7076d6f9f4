import { APPLICATION, NONE, RECEIVE, SEND, type Trace } from "../../trace/model.js";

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
