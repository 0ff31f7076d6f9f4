import type { Checkpoint, Protocol } from "../interface/protocol.js";
import { neighbours, onward } from "./shared/ring.js";
import { SOURCES } from "./shared/sources.js";

interface Request {
  readonly type: "request";
  readonly version: number;
  readonly initiator: number;
}

export const ringMandal: Protocol<undefined, Request> = {
  name: "ring-mandal",
  source: `Mandal and Mukhopadhyaya, as told by ${SOURCES.ring}`,
  summary: "two requests go all the way round: the first makes a temporary checkpoint, the second makes it permanent",
  assumes: ["fifo", "ring"],
  promises: ["consistent-lines", "no-useless", "non-blocking"],
  withstands: ["slow-writes", "garbage-collection"],
  recoveries: ["mandal", "global-restart"],
  process(self) {
    /** A restart may leave the stored versions unequal, so the first request after it is always new. */
    let version = 0;
    let temporary: Checkpoint | undefined;

    const take = (next: number): void => {
      version = next;
      temporary = self.checkpoint("tentative", { index: version });
    };

    return {
      onInitiate() {
        take((version || (self.latest.index ?? 0)) + 1);
        for (const neighbour of neighbours(self))
          self.send(neighbour, { type: "request", version, initiator: self.id });
      },
      onControl(from, request) {
        if (request.version > version) take(request.version);
        else if (temporary?.status === "pending") self.commit(temporary);
        if (request.initiator !== self.id) self.send(onward(self, from), request);
      },
    };
  },
};
