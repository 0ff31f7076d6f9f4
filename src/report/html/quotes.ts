import type { Trace } from "../../trace/model.js";
import { indexOf } from "../../trace/names.js";
import { type Origin, sourcesAt } from "../../trace/provenance.js";
import { ownerOf } from "../../trace/sorted.js";
import type { Quote, Quotes } from "./payload.js";

/** The page holds a line for every event, so a long one is cut sooner than in a witness. */
const MOST_CHARACTERS = 300;

/** The lines of these events and checkpoints, by default of all. */
export function quotesOf(
  trace: Trace,
  events: Iterable<number> = trace.run.kind.keys(),
  checkpoints: Iterable<number> = trace.checkpoints.position.keys(),
): Quotes | undefined {
  const origins = trace.provenance?.origins;
  if (origins?.writers === undefined) return undefined;
  const files = new Map<string, number>();
  const quoted = (all: readonly (Origin | undefined)[]): Quote[][] => {
    const quotes = all.map((): Quote[] => []);
    // Text is cheapest to fetch in the order of the files.
    const order = [...all.keys()].sort((a, b) => (all[a]?.line ?? 0) - (all[b]?.line ?? 0));
    for (const i of order)
      for (const { file, line, text, time } of sourcesAt([all[i]])) {
        if (!files.has(file)) files.set(file, files.size);
        const shown = text.length > MOST_CHARACTERS ? `${text.slice(0, MOST_CHARACTERS)} [cut off]` : text;
        const place = [files.get(file) ?? 0, line, shown] as const;
        quotes[i].push(time === undefined || shown.includes(time) ? place : [...place, time]);
      }
    return quotes;
  };
  const ofCheckpoint = (c: number): Origin | undefined => {
    const p = ownerOf(trace.checkpoints.first, c);
    return origins.checkpoint(p, indexOf(trace, c, p));
  };
  const lines = {
    events: quoted(Array.from(events, origins.event)),
    checkpoints: quoted(Array.from(checkpoints, ofCheckpoint)),
  };
  return { files: [...files.keys()], ...lines };
}
