import type { Checkpoint, Message, Protocol } from "../interface/protocol.js";
import { Candidate } from "./shared/candidate.js";
import { broadcast, receivedSince } from "./shared/history.js";
import { SOURCES } from "./shared/sources.js";
import { type Participant, type Reply, type Request, requestWave } from "./shared/wave.js";

/** A round's name: its initiator, and the sequence number of the initiator's checkpoint. */
interface Trigger {
  readonly pid: number;
  readonly inum: number;
}

/** The sender's own sequence number, and the round that it is in, if any. */
interface Tag {
  readonly csn: number;
  readonly trigger?: Trigger;
}

interface Decision {
  readonly type: "commit" | "abort";
  readonly inum: number;
  /** Those whose checkpoints stand. */
  readonly took: readonly Participant[];
}

export const lncc: Protocol<Tag | undefined, Request<Tag> | Reply | Decision> = {
  name: "lncc",
  source: SOURCES.lncc,
  summary: "computing checkpoints, and a commit that names who checkpointed so that all can drop stale dependencies",
  promises: ["consistent-lines", "no-useless", "minimum-process", "non-blocking"],
  withstands: ["refusals", "slow-writes", "garbage-collection"],
  recoveries: ["global-restart"],
  options: {
    printed: {
      help: "on one reading, only a checkpointing sender tags its messages, so a commit can cancel a live dependency",
      default: false,
    },
    once: {
      help: "a process that has a checkpoint in this round takes no computing one, as the paper's analysis counts",
      default: false,
    },
  },
  process(self) {
    const zeros = (): number[] => new Array<number>(self.n).fill(0);
    /** Per process, the number of its latest known checkpoint, of its permanent one, and of its last decided round. */
    const [csn, permanent, decided] = [zeros(), zeros(), zeros()];
    csn[self.id] = self.latest.index ?? 0;
    let trigger: Trigger | undefined;
    /** Only a round's first checkpoint precedes all its tagged messages, so no later one can be made tentative. */
    const first = new Candidate(self);
    const later: Checkpoint[] = [];
    /** As printed, an untagged message has to be taken to have the number that its receiver expects. */
    const expected = new Map<Message, number>();

    const tag = (): Tag => ({ csn: csn[self.id], trigger });

    const decide = (initiator: number, { type, inum, took }: Decision): void => {
      decided[initiator] = inum;
      for (const [process, index] of took) [permanent[process], csn[process]] = [index, Math.max(csn[process], index)];
      if (type === "commit") first.settle();
      else first.abort();
      for (const checkpoint of later.splice(0)) self.discard(checkpoint);
      trigger = undefined;
    };
    const end = (took: readonly Participant[], refused: boolean): void => {
      const { inum } = trigger as Trigger;
      const decision: Decision = refused ? { type: "abort", inum, took: [] } : { type: "commit", inum, took };
      broadcast(self, decision);
      decide(self.id, decision);
    };
    const wave = requestWave(self, end, tag);

    /** The sender's permanent checkpoint, or the one that it restarted from, records any other message. */
    const isLive = (message: Message<Tag | undefined>): boolean =>
      !message.old && (message.piggyback?.csn ?? expected.get(message) ?? 0) >= permanent[message.from];

    const takeTentative = (request?: Request<Tag>): void => {
      if (!first.checkpoint) csn[self.id]++;
      trigger = request?.stamp?.trigger ?? { pid: self.id, inum: csn[self.id] };
      const checkpoint = first.confirm(csn[self.id]);
      const dependencies = receivedSince(self, checkpoint)
        .filter(isLive)
        .map(({ from }) => [from, 0] as const);
      wave.spread(checkpoint, dependencies, request);
    };
    const takeComputing = (): void => {
      if (!first.checkpoint) first.hold(++csn[self.id]);
      else if (!self.options.once) later.push(self.checkpoint("mutable", { index: ++csn[self.id] }));
    };

    return {
      onInitiate() {
        if (self.willing()) takeTentative();
      },
      onSend: () => (trigger || !self.options.printed ? tag() : undefined),
      onReceive(message) {
        const { from, piggyback: theirs } = message;
        if (theirs === undefined) expected.set(message, csn[from]);
        else if (theirs.csn > csn[from] && !message.old) {
          csn[from] = theirs.csn;
          if (theirs.trigger && theirs.trigger.inum > decided[theirs.trigger.pid]) {
            trigger = theirs.trigger;
            takeComputing();
          }
        }
        self.deliver(message);
      },
      onControl(from, body) {
        if (body.type === "reply") wave.collect(from, body);
        else if (body.type !== "request") decide(from, body);
        else if (!first.confirmed && !self.willing()) wave.refuse(body);
        else {
          csn[from] = Math.max(csn[from], body.stamp?.csn ?? 0);
          if (first.confirmed) wave.decline(body);
          else takeTentative(body);
        }
      },
    };
  },
};
