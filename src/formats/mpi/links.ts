import { LIMITS } from "../../trace/limits.js";
import { InputError } from "../../trace/problems.js";
import { resized } from "../event-table.js";
import type { Attendance } from "./rank.js";

const FIRST_ROOM = 256;

/** A deed that depends on a deed which its `peer`'s record lacks. */
export interface Lack {
  readonly rank: number;
  readonly deed: number;
  readonly peer: number;
  readonly topic: number;
}

/** A rank's part in a relayed call, by the links that it sends and receives, or `NONE`. */
export interface Seat {
  readonly rank: number;
  readonly place: number;
  send: number;
  receive: number;
}

/** The messages between deeds, as a column per field. A deed's events stand in the order of its links. */
export class Links {
  /** The columns are longer, and filled with zeros. */
  size = 0;
  from = new Int32Array(FIRST_ROOM);
  sentAt = new Int32Array(FIRST_ROOM);
  to = new Int32Array(FIRST_ROOM);
  /** `NONE` if it is never received. */
  receivedAt = new Int32Array(FIRST_ROOM);
  topic = new Int32Array(FIRST_ROOM);
  number = new Int32Array(FIRST_ROOM);
  readonly relayed: { readonly seats: Seat[]; readonly blocking: boolean }[] = [];
  /** The ranks that relay a blocking call, which they do when they leave it. */
  readonly relaying: Attendance[] = [];
  readonly lacks: Lack[] = [];

  add(from: number, sentAt: number, to: number, receivedAt: number, topic: number, number: number): number {
    const k = this.size;
    if (k === this.from.length) this.grow();
    this.from[k] = from;
    this.sentAt[k] = sentAt;
    this.to[k] = to;
    this.receivedAt[k] = receivedAt;
    this.topic[k] = topic;
    this.number[k] = number;
    return this.size++;
  }

  private grow(): void {
    if (2 * this.size >= LIMITS.events)
      throw new InputError(`the job has more events than the limit of ${LIMITS.events.toLocaleString("en")}`);
    for (const column of ["from", "sentAt", "to", "receivedAt", "topic", "number"] as const)
      this[column] = resized(this[column], Math.min(4 * this.size, LIMITS.events / 2));
  }
}
