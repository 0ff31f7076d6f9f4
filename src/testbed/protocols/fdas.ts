import type { CheckpointKind, Protocol } from "../interface/protocol.js";
import { hasSentSince } from "./shared/history.js";
import { SOURCES } from "./shared/sources.js";

export const fdas: Protocol<number[]> = {
  name: "fdas",
  source: `the model-based protocol of that name in ${SOURCES.linDow}`,
  summary: "fixed dependency after send: once it has sent, a message with a new dependency forces a checkpoint",
  promises: ["consistent-lines", "no-useless", "rdt", "non-blocking"],
  withstands: ["slow-writes"],
  recoveries: ["line-search", "global-restart"],
  process(self) {
    /** Per process, the latest interval depended on. Interval k ends with checkpoint k. */
    const dependencies = [...((self.latest.state as number[] | undefined) ?? new Array<number>(self.n).fill(0))];
    dependencies[self.id]++;

    const take = (kind: CheckpointKind): void => {
      self.checkpoint(kind, { state: dependencies });
      // All dependencies are causal, so the vector is the earliest consistent line that holds this checkpoint.
      if (kind === "permanent") self.claim(dependencies);
      dependencies[self.id]++;
    };

    return {
      onBasic: () => take("permanent"),
      onSend: () => dependencies,
      onReceive(message) {
        const theirs = message.piggyback;
        if (hasSentSince(self, self.latest) && theirs.some((interval, k) => interval > dependencies[k])) take("forced");
        for (const [k, interval] of theirs.entries()) dependencies[k] = Math.max(dependencies[k], interval);
        self.deliver(message);
      },
    };
  },
};
