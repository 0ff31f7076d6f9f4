import type { Protocol } from "../interface/protocol.js";
import { SOURCES } from "./shared/sources.js";

export const uncoordinated: Protocol = {
  name: "uncoordinated",
  source: SOURCES.slides,
  summary: "each process checkpoints when it likes, at the risk of a domino",
  promises: ["non-blocking"],
  withstands: ["slow-writes"],
  recoveries: [
    "line-search",
    "global-restart",
    "pessimistic",
    "optimistic",
    "causal",
    "juang-venkatesan",
    "peterson-kearns",
    "sistla-welch",
  ],
  process: (self) => ({ onBasic: () => self.checkpoint() }),
};
