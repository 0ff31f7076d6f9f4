import { LIMITS } from "../../trace/limits.js";
import { InputError } from "../../trace/problems.js";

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
  readonly from: number[] = [];
  readonly sentAt: number[] = [];
  readonly to: number[] = [];
  /** `NONE` if it is never received. */
  readonly receivedAt: number[] = [];
  readonly topic: number[] = [];
  readonly number: number[] = [];
  readonly relayed: Seat[][] = [];
  readonly lacks: Lack[] = [];

  add(from: number, sentAt: number, to: number, receivedAt: number, topic: number, number: number): number {
    if (2 * this.from.length >= LIMITS.events)
      throw new InputError(`the job has more events than the limit of ${LIMITS.events.toLocaleString("en")}`);
    this.sentAt.push(sentAt);
    this.to.push(to);
    this.receivedAt.push(receivedAt);
    this.topic.push(topic);
    this.number.push(number);
    return this.from.push(from) - 1;
  }
}
