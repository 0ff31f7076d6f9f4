import type { RecoveryAlgorithm } from "../../interface/protocol.js";
import { SOURCES } from "../shared/sources.js";
import { DependencyVector, lazyLog, shed } from "./logging.js";

interface Signal {
  readonly type: "rollback";
  readonly state: number;
}

export const sistlaWelch: RecoveryAlgorithm<Signal, readonly number[]> = {
  name: "sistla-welch",
  source: `Sistla and Welch, as told by ${SOURCES.survey}`,
  summary: "everyone tells everyone its state's number, and goes back until its dependency vector is within those",
  promises: ["recovers", "least-rollback"],
  process(self) {
    const vector = new DependencyVector(self);
    const states = new Map<number, number>();

    const announce = (): void => {
      states.set(self.id, self.received.length);
      self.broadcast({ type: "rollback", state: self.received.length });
    };

    return {
      ...lazyLog(self),
      rider: () => vector.get(),
      onRestart() {
        self.rewind(self.stable);
        announce();
      },
      onSignal(from, { state }) {
        if (self.phase === "unaware") {
          self.suspend();
          announce();
        }
        if (states.set(from, state).size < self.n) return;
        shed(self, (dependencies) => dependencies.some((needed, p) => needed > (states.get(p) as number)));
        vector.reset();
        self.resume();
      },
    };
  },
};
