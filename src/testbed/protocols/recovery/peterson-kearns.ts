import type { RecoveryAlgorithm } from "../../interface/protocol.js";
import { neighbours } from "../shared/ring.js";
import { SOURCES } from "../shared/sources.js";
import { DependencyVector, lazyLog, shed } from "./logging.js";

interface Token {
  readonly type: "token";
  readonly failed: number;
  /** The vector time of its restart. */
  readonly time: readonly number[];
}

export const petersonKearns: RecoveryAlgorithm<Token, readonly number[]> = {
  name: "peterson-kearns",
  source: `Peterson and Kearns, as told by ${SOURCES.slides}`,
  summary:
    "a token with the vector time of the restart goes once round a logical ring, and each holder sheds its orphans",
  promises: ["recovers", "least-rollback"],
  process(self) {
    const clock = new DependencyVector(self);

    const pass = (token: Token): void => {
      clock.reset();
      self.send(neighbours(self)[1], token);
      self.resume();
    };

    return {
      ...lazyLog(self),
      rider: () => clock.get(),
      onRestart() {
        self.rewind(self.stable);
        pass({ type: "token", failed: self.id, time: clock.get() });
      },
      onSignal(_, token) {
        const { failed, time } = token;
        if (failed === self.id) return;
        shed(self, (stamp) => stamp[failed] > time[failed]);
        pass(token);
      },
    };
  },
};
