import { type Topic, WORLD } from "../../trace/mpi.js";
import type { Communicator } from "./calls.js";

/** Numbers each tag and each collective operation of each communicator. */
export class Topics {
  readonly all: Topic[] = [];
  /** What the names of a topic's messages start with. Every format can hold these. */
  readonly stems: string[] = [];
  private readonly known = new Map<Communicator, { suffix: string; topics: Map<number | string, number> }>();

  of(communicator: Communicator, what: number | string): number {
    let its = this.known.get(communicator);
    if (its === undefined) {
      its = { suffix: communicator.name === WORLD ? "" : `@${this.known.size + 1}`, topics: new Map() };
      this.known.set(communicator, its);
    }
    const topic = its.topics.get(what);
    if (topic !== undefined) return topic;
    its.topics.set(what, this.all.length);
    this.stems.push(`${typeof what === "number" ? `tag${what}` : what}${its.suffix}.`);
    const about = typeof what === "number" ? { tag: what } : { operation: what };
    return this.all.push({ communicator: communicator.name, ...about }) - 1;
  }
}
