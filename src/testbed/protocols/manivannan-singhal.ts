import type { Protocol } from "../interface/protocol.js";
import { SOURCES } from "./shared/sources.js";

export const manivannanSinghal: Protocol<number> = {
  name: "manivannan-singhal",
  source: `Manivannan and Singhal, as told by ${SOURCES.slides}`,
  summary: "sequence numbers follow a timer, and a basic checkpoint is skipped if a forced one has its number",
  promises: ["consistent-lines", "no-useless", "non-blocking"],
  withstands: ["slow-writes"],
  recoveries: ["quasi-synchronous", "manivannan-singhal", "line-search"],
  options: {
    "by-clock": {
      help: "next rises with the clock alone, so a second basic checkpoint in a period is skipped",
      default: false,
    },
  },
  process(self) {
    const sn = (): number => self.latest.index ?? 0;
    let next = sn();
    return {
      onBasic() {
        // `next` ticks once a period, and no process's basic checkpoints come more often than it ticks.
        const periods = self.clock() / self.limits.period;
        next = self.options["by-clock"] ? Math.floor(periods) + 1 : Math.max(next + 1, Math.round(periods));
        if (next > sn()) self.checkpoint("permanent", { index: next });
        else self.tally("basic checkpoints skipped");
      },
      onSend: sn,
      onReceive(message) {
        if (message.piggyback > sn()) self.checkpoint("forced", { index: message.piggyback });
        self.deliver(message);
      },
    };
  },
};
