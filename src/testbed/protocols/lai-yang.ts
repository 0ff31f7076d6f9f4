import type { Protocol } from "../interface/protocol.js";
import { SOURCES } from "./shared/sources.js";

export const laiYang: Protocol<number> = {
  name: "lai-yang",
  source: `Lai and Yang, as told by ${SOURCES.survey}`,
  summary: "the marker is a colour that rides on every application message, so there is no control message",
  promises: ["consistent-lines", "no-useless", "non-blocking"],
  withstands: ["overlapping-rounds", "slow-writes"],
  recoveries: ["global-restart"],
  lines: "indexed",
  channelStates: true,
  process(self) {
    const colour = (): number => self.latest.index ?? 0;
    const turn = (next: number): void => {
      while (colour() < next) self.checkpoint("permanent", { index: colour() + 1 });
    };
    return {
      onInitiate: () => turn(colour() + 1),
      onSend: colour,
      onReceive(message) {
        turn(message.piggyback);
        // A message of an earlier colour was on its way at each turn since.
        const since = message.piggyback < colour() ? self.checkpoints.slice(message.piggyback - colour()) : [];
        for (const checkpoint of since) self.recordInTransit(checkpoint, message);
        self.deliver(message);
      },
    };
  },
};
