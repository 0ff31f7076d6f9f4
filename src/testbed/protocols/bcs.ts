import type { Protocol } from "../interface/protocol.js";
import { SOURCES } from "./shared/sources.js";

export const bcs: Protocol<number> = {
  name: "bcs",
  source: `Briatico, Ciuffoletti and Simoncini, as told by ${SOURCES.singh}`,
  summary: "a message with a higher index forces a checkpoint before its delivery",
  promises: ["consistent-lines", "no-useless", "non-blocking"],
  withstands: ["slow-writes"],
  recoveries: ["manivannan-singhal", "line-search"],
  process(self) {
    const index = (): number => self.latest.index ?? 0;
    return {
      onBasic: () => self.checkpoint("permanent", { index: index() + 1 }),
      onSend: index,
      onReceive(message) {
        if (message.piggyback > index()) self.checkpoint("forced", { index: message.piggyback });
        self.deliver(message);
      },
    };
  },
};
