import { NONE } from "../../trace/model.js";
import type { LogFile, Spot } from "../../trace/provenance.js";
import { resized } from "../event-table.js";
import type { CollectivePart, Communicator, RankCalls, Writing } from "./calls.js";
import type { Topics } from "./topics.js";

export const DEED = { send: 0, receive: 1, enter: 2, leave: 3, cancelled: 4 } as const;

const FIRST_ROOM = 16;

/** A rank's part in a collective, with the deeds that start and complete it. */
export interface Attendance {
  readonly rank: number;
  readonly part: CollectivePart;
  readonly blocking: boolean;
  readonly enter: number;
  readonly leave: number;
}

/** A file or a region that is finished just before the deed `position`. */
export interface Saved extends Writing {
  readonly name: string;
  readonly label: string | undefined;
  readonly position: number;
  readonly line: number;
  readonly time: number;
}

/** One rank's deeds, as a column per field. */
export class Rank implements RankCalls {
  ended = false;
  /** The deeds from here on are left out. */
  length = 0;
  /** How many deeds were told. The columns are longer, and filled with zeros. */
  told = 0;
  kind = new Uint8Array(FIRST_ROOM);
  /** As told, so it may be no rank at all. */
  peer = new Float64Array(FIRST_ROOM);
  topic = new Int32Array(FIRST_ROOM);
  /** For a receive, how many were posted before it. For a send, its request. */
  order = new Float64Array(FIRST_ROOM);
  /** Deeds of one call have one number here. */
  callOf = new Uint32Array(FIRST_ROOM);
  line = new Uint32Array(FIRST_ROOM);
  time = new Float64Array(FIRST_ROOM);
  readonly attended: Attendance[] = [];
  readonly saves: Saved[] = [];
  readonly unfollowed = new Map<string, { times: number; line: number }>();
  /** By request: receives by their order, and collectives by their deed. */
  readonly posted = new Map<number, number>();
  readonly entered = new Map<number | undefined, number>();
  start = Number.POSITIVE_INFINITY;
  now = Number.NEGATIVE_INFINITY;
  private here = 0;
  private calls = 0;
  private posts = 0;
  /** Sends by request, among the first `indexed` deeds. Only a job that cancels pays for it. */
  private readonly sendOf = new Map<number, number>();
  private indexed = 0;

  constructor(
    readonly number: number,
    readonly file: LogFile,
    private readonly topics: Topics,
    private readonly refuse: (at: Spot, message: string) => never,
  ) {}

  at(line: number, time: number): void {
    this.here = line;
    if (time < this.start) this.start = time;
    if (time > this.now) this.now = time;
  }

  call(): void {
    if (this.entered.size === 0 || !this.entered.has(undefined)) this.calls++;
  }

  send(communicator: Communicator, to: number, tag: number, request: number = NONE): void {
    this.add(DEED.send, to, this.topics.of(communicator, tag), request);
  }

  post(request: number): void {
    // A request that is used again before it completes stands for a receive that was never seen to end.
    const open = this.posted.get(request);
    if (open !== undefined) this.posted.set(-2 - open, open);
    this.posted.set(request, this.posts++);
  }

  receive(communicator: Communicator, from: number, tag: number, request?: number): void {
    const order = request === undefined ? undefined : this.posted.get(request);
    if (request !== undefined) this.posted.delete(request);
    this.add(DEED.receive, from, this.topics.of(communicator, tag), order ?? this.posts++);
  }

  cancel(request: number): void {
    if (this.posted.delete(request)) return;
    for (; this.indexed < this.length; this.indexed++)
      if (this.kind[this.indexed] === DEED.send) this.sendOf.set(this.order[this.indexed], this.indexed);
    const send = this.sendOf.get(request);
    if (send !== undefined) this.kind[send] = DEED.cancelled;
  }

  enter(request?: number): void {
    if (this.entered.has(request)) this.refuse(this.spot(), "a collective starts here, but the one before has no end");
    this.entered.set(request, this.length);
    this.add(DEED.enter, NONE, NONE, NONE);
  }

  leave(part: CollectivePart, request?: number): void {
    const enter =
      this.entered.get(request) ?? this.refuse(this.spot(), `${part.operation} ends here, but has no start`);
    this.entered.delete(request);
    const blocking = request === undefined && enter === this.length - 1;
    this.attended.push({ rank: this.number, part, blocking, enter, leave: this.length });
    this.add(DEED.leave, NONE, NONE, NONE);
  }

  saved(
    name: string,
    label: string | undefined,
    writing: Writing = { from: this.here, to: this.here, isEmpty: false },
  ): void {
    const inCall = this.entered.has(undefined);
    this.saves.push({
      ...writing,
      name,
      label,
      position: this.length + Number(inCall),
      line: this.here,
      time: this.now,
    });
    if (!inCall) this.calls++;
  }

  unmodelled(operation: string, times = 1): void {
    const known = this.unfollowed.get(operation) ?? { times: 0, line: this.here };
    this.unfollowed.set(operation, { ...known, times: known.times + times });
  }

  /** Of a deed, or by default of the last line read. */
  spot(deed?: number): Spot {
    return { file: this.file, line: deed === undefined ? this.here : this.line[deed] };
  }

  private add(kind: number, peer: number, topic: number, order: number): void {
    const deed = this.told;
    if (deed === this.kind.length) this.grow(4 * deed);
    this.kind[deed] = kind;
    this.peer[deed] = peer;
    this.topic[deed] = topic;
    this.order[deed] = order;
    this.callOf[deed] = this.calls;
    this.line[deed] = this.here;
    this.time[deed] = this.now;
    this.length = this.told = deed + 1;
  }

  private grow(room: number): void {
    this.kind = resized(this.kind, room);
    this.peer = resized(this.peer, room);
    this.topic = resized(this.topic, room);
    this.order = resized(this.order, room);
    this.callOf = resized(this.callOf, room);
    this.line = resized(this.line, room);
    this.time = resized(this.time, room);
  }
}

export const rankName = (rank: number): string => `rank${rank}`;
