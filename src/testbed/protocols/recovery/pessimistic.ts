import type { RecoveryAlgorithm } from "../../interface/protocol.js";
import { SOURCES } from "../shared/sources.js";

export const pessimistic: RecoveryAlgorithm = {
  name: "pessimistic",
  source: `pessimistic logging, as told by ${SOURCES.slides}`,
  summary: "every message is logged before it has any effect, so the crashed process replays alone",
  promises: ["recovers", "survivors-stay", "least-rollback"],
  withstands: ["crashes-in-recovery", "slow-writes", "garbage-collection"],
  process: (self) => ({
    onDelivered: () => self.log(),
    onRestart() {
      self.rewind(self.stable);
      self.resume();
    },
  }),
};
