import type { Checkpoint, Control, Self } from "../../interface/protocol.js";

export interface Request<Stamp = undefined> {
  readonly type: "request";
  readonly initiator: number;
  /** The weight is 2 to the minus this, which no rounding can spoil. */
  readonly halvings: number;
  /** Per process, the latest of its intervals that it is known to have been asked about, or -1. */
  readonly asked: readonly number[];
  /** What the sender's protocol adds. */
  readonly stamp?: Stamp;
}

export interface Reply {
  readonly type: "reply";
  readonly halvings: number;
  readonly answer: "took" | "declined" | "refused";
  /** Of the checkpoint that it took, where the protocol numbers them. */
  readonly index?: number;
}

/** A process depended on, and the latest of its intervals that is. Use 0 where intervals are not told apart. */
export type Dependency = readonly [process: number, interval: number];

/** A process that took a checkpoint, and the index of that, or 0. */
export type Participant = readonly [process: number, index: number];

export interface Wave<Stamp> {
  /** Asks those that `checkpoint` depends on and that are not yet asked. Without a request, it starts a round. */
  spread(checkpoint: Checkpoint, dependencies: readonly Dependency[], request?: Request<Stamp>): void;
  /** For a process that needs no checkpoint for this request, and for one that will not take it. */
  decline(request: Request<Stamp>): void;
  refuse(request: Request<Stamp>): void;
  collect(from: number, reply: Reply): void;
}

/**
 * Requests that spread along dependencies, each with half of its sender's weight. The sender returns the rest once its
 * checkpoint is written. When the whole weight is back, no request is under way, and the initiator's `onEnd` runs.
 */
export function requestWave<P, Body extends Control, Stamp = undefined>(
  self: Self<P, Body | Request<Stamp> | Reply>,
  onEnd: (participants: readonly Participant[], refused: boolean) => void,
  stamp?: () => Stamp,
): Wave<Stamp> {
  let replies: (readonly [from: number, reply: Reply])[] = [];
  const returned = new Set<number>();

  const collect = (from: number, reply: Reply): void => {
    replies.push([from, reply]);
    // Binary addition: two equal weights carry into one that is twice as large.
    let place = reply.halvings;
    while (returned.delete(place)) place--;
    if (place > 0) {
      returned.add(place);
      return;
    }
    const took = replies.filter(([, { answer }]) => answer === "took");
    const refused = replies.some(([, { answer }]) => answer === "refused");
    replies = [];
    onEnd(
      took.map(([process, { index = 0 }]) => [process, index]),
      refused,
    );
  };

  const answer = (initiator: number, reply: Reply): void =>
    initiator === self.id ? collect(self.id, reply) : self.send(initiator, reply);

  return {
    spread(checkpoint, dependencies, request) {
      const initiator = request?.initiator ?? self.id;
      const asked = request ? [...request.asked] : new Array<number>(self.n).fill(-1);
      const news = dependencies.filter(([process, interval]) => interval > asked[process]);
      for (const [process, interval] of news) asked[process] = Math.max(asked[process], interval);
      asked[self.id] = Number.MAX_SAFE_INTEGER;
      let halvings = request?.halvings ?? 0;
      for (const to of new Set(news.map(([process]) => process)))
        self.send(to, { type: "request", initiator, asked, halvings: ++halvings, stamp: stamp?.() });
      self.whenWritten(checkpoint, () =>
        answer(initiator, { type: "reply", halvings, answer: "took", index: checkpoint.index }),
      );
    },
    decline: ({ initiator, halvings }) => answer(initiator, { type: "reply", halvings, answer: "declined" }),
    refuse: ({ initiator, halvings }) => answer(initiator, { type: "reply", halvings, answer: "refused" }),
    collect,
  };
}
