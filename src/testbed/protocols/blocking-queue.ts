import type { Checkpoint, Message, Protocol } from "../interface/protocol.js";
import { sendersSince } from "./shared/history.js";
import { SOURCES } from "./shared/sources.js";
import { type Reply, type Request, requestWave } from "./shared/wave.js";

/** One bit is enough: the sender's `clear` follows its flagged messages on their channel. */
type Flag = boolean;
type Body = Request | Reply | { readonly type: "commit" | "clear" };

/** A process that has put off its checkpoint tries again this many times a period. */
const TRIES = 10;

export const blockingQueue: Protocol<Flag, Body> = {
  name: "blocking-queue",
  source: `${SOURCES.mutable}, section 6`,
  summary: "a flagged message waits in a queue until its receiver has a checkpoint or the round is over",
  assumes: ["fifo"],
  promises: ["consistent-lines", "no-useless"],
  withstands: ["refusals", "slow-writes", "garbage-collection"],
  recoveries: ["global-restart"],
  process(self) {
    let tentative: Checkpoint | undefined;
    let queued: Message<Flag>[] = [];

    const release = (frees: (message: Message<Flag>) => boolean): void => {
      for (const message of queued) if (frees(message)) self.deliver(message);
      queued = queued.filter((message) => !frees(message));
    };

    const take = (request?: Request): void => {
      if (request && tentative) wave.decline(request);
      else if (!self.willing()) self.after(self.limits.period / TRIES, () => take(request));
      else {
        tentative = self.checkpoint("tentative");
        release(() => true);
        const dependencies = sendersSince(self, tentative).map((sender) => [sender, 0] as const);
        wave.spread(tentative, dependencies, request);
      }
    };

    const commit = (): void => {
      if (tentative === undefined) return;
      self.commit(tentative);
      for (const to of new Set(self.sent.slice(tentative.sent).map((message) => message.to)))
        self.send(to, { type: "clear" });
      tentative = undefined;
    };

    const wave = requestWave(self, (participants) => {
      for (const [to] of participants) if (to !== self.id) self.send(to, { type: "commit" });
      commit();
    });

    return {
      onInitiate: () => take(),
      onSend: () => tentative !== undefined,
      onReceive(message) {
        if (message.piggyback && !message.old && tentative === undefined) queued.push(message);
        else self.deliver(message);
      },
      onControl(from, body) {
        if (body.type === "reply") wave.collect(from, body);
        else if (body.type === "request") take(body);
        else if (body.type === "commit") commit();
        else release((message) => message.from === from);
      },
    };
  },
};
