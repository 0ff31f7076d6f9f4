import type { Protocol } from "../interface/protocol.js";
import { Candidate } from "./shared/candidate.js";
import { broadcast, sendersSince } from "./shared/history.js";
import { SOURCES } from "./shared/sources.js";
import { type Reply, type Request, requestWave } from "./shared/wave.js";

type Body = Request | Reply | { readonly type: "commit" };

/** The flag is the round's number, so that one left over from an earlier round does nothing. */
export const mutable: Protocol<number | undefined, Body> = {
  name: "mutable",
  source: SOURCES.mutable,
  summary: "a flagged message makes a mutable checkpoint, which is kept only if a request comes",
  assumes: ["fifo"],
  promises: ["consistent-lines", "no-useless", "non-blocking"],
  withstands: ["slow-writes", "garbage-collection"],
  recoveries: ["global-restart"],
  process(self) {
    /** The commits that it has heard. Each goes to all, so all count alike. */
    let ended = 0;
    const candidate = new Candidate(self);

    const leave = (): void => {
      ended++;
      candidate.settle();
    };
    const wave = requestWave(self, () => {
      broadcast(self, { type: "commit" });
      leave();
    });
    const take = (request?: Request): void => {
      const checkpoint = candidate.confirm();
      const dependencies = sendersSince(self, checkpoint).map((sender) => [sender, 0] as const);
      wave.spread(checkpoint, dependencies, request);
    };

    return {
      onInitiate: () => take(),
      onSend: () => (candidate.checkpoint ? ended + 1 : undefined),
      onReceive(message) {
        const { piggyback: flag = 0 } = message;
        if (flag > ended && !message.old) candidate.hold();
        self.deliver(message);
      },
      onControl(from, body) {
        if (body.type === "reply") wave.collect(from, body);
        else if (body.type === "commit") leave();
        else if (candidate.confirmed) wave.decline(body);
        else take(body);
      },
    };
  },
};
