import type { Protocol } from "../interface/protocol.js";
import { blockingTimer, RESYNC } from "./shared/blocking-timer.js";
import { SOURCES } from "./shared/sources.js";

export const nevesFuchs: Protocol = {
  name: "neves-fuchs",
  source: `Neves and Fuchs, as told by ${SOURCES.mdcd}`,
  summary:
    "no messages at all: each checkpoints by its clock, and neither sends nor receives until every other clock must have expired",
  assumes: ["close-clocks"],
  promises: ["consistent-lines", "no-useless"],
  withstands: ["slow-writes"],
  recoveries: ["common-line", "global-restart"],
  options: { resync: RESYNC },
  process(self) {
    const timer = blockingTimer(self, (index) => void self.checkpoint("permanent", { index }));
    return { onAlarm: timer.onAlarm, onReceive: (message) => timer.whenOpen(() => self.deliver(message)) };
  },
};
