import type { Protocol } from "../interface/protocol.js";
import { hasSentSince } from "./shared/history.js";
import { SOURCES } from "./shared/sources.js";

export const nras: Protocol = {
  name: "nras",
  source: `the model-based protocol of that name in ${SOURCES.linDow}`,
  summary: "no receive after send: a receive that would follow a send in one interval forces a checkpoint",
  promises: ["no-useless", "rdt", "non-blocking"],
  withstands: ["slow-writes"],
  recoveries: ["line-search", "global-restart"],
  process: (self) => ({
    onBasic: () => self.checkpoint(),
    onReceive(message) {
      if (hasSentSince(self, self.latest)) self.checkpoint("forced");
      self.deliver(message);
    },
  }),
};
