import type { Protocol } from "../interface/protocol.js";
import { Candidate } from "./shared/candidate.js";
import { broadcast, hasSentSince, receivedSince } from "./shared/history.js";
import { SOURCES } from "./shared/sources.js";
import { type Reply, type Request, requestWave } from "./shared/wave.js";

interface Piggyback {
  readonly csn: number;
  /** The round that the sender is in, if any. */
  readonly trigger?: number;
}

type Body = Request | Reply | { readonly type: "commit" };

export const caoSinghal: Protocol<Piggyback, Body> = {
  name: "cao-singhal",
  source: `Cao and Singhal, as told by ${SOURCES.mutable} and by ${SOURCES.lncc}`,
  summary: "as mutable, but a process that has sent nothing since its checkpoint needs no mutable one",
  assumes: ["fifo"],
  promises: ["consistent-lines", "no-useless", "minimum-process", "non-blocking"],
  withstands: ["slow-writes", "garbage-collection"],
  recoveries: ["global-restart"],
  options: {
    restated: {
      help: "as Figure 6 of Men et al. needs it: a process that skips the mutable checkpoint does not pass the flag on",
      default: false,
    },
  },
  process(self) {
    /** The commits that it has heard. Each goes to all, so all count alike. */
    let ended = 0;
    let checkpointing = false;
    /** Its interval now, and the one that its latest permanent checkpoint began. */
    let [csn, oldCsn] = [0, 0];
    const candidate = new Candidate(self);

    const enter = (): void => {
      if (!checkpointing) csn++;
      checkpointing = true;
    };
    const leave = (): void => {
      if (candidate.confirmed) oldCsn = csn;
      ended++;
      checkpointing = false;
      candidate.settle();
    };
    const wave = requestWave(self, () => {
      broadcast(self, { type: "commit" });
      leave();
    });
    const take = (request?: Request): void => {
      enter();
      const checkpoint = candidate.confirm();
      // The checkpoint that its sender restarted from records an old message.
      const dependencies = receivedSince(self, checkpoint)
        .filter(({ old }) => !old)
        .map(({ from, piggyback }) => [from, piggyback.csn] as const);
      wave.spread(checkpoint, dependencies, request);
    };

    return {
      onInitiate: () => take(),
      onSend: () => (checkpointing ? { csn, trigger: ended + 1 } : { csn }),
      onReceive(message) {
        const { trigger = 0 } = message.piggyback;
        const sent = hasSentSince(self, self.latest);
        if (trigger > ended && !message.old && !checkpointing && (sent || !self.options.restated)) {
          enter();
          if (sent) candidate.hold();
        }
        self.deliver(message);
      },
      onControl(from, body) {
        if (body.type === "reply") wave.collect(from, body);
        else if (body.type === "commit") leave();
        else if (!candidate.confirmed && body.asked[self.id] >= oldCsn) take(body);
        else wave.decline(body);
      },
    };
  },
};
