import type { RecoveryAlgorithm } from "../../interface/protocol.js";
import { SOURCES } from "../shared/sources.js";
import { lazyLog } from "./logging.js";

interface Signal {
  readonly type: "rollback";
  readonly iteration: number;
  /** How many messages its sender has sent to this neighbour, in the state that it now proposes. */
  readonly sent: number;
}

export const juangVenkatesan: RecoveryAlgorithm<Signal> = {
  name: "juang-venkatesan",
  source: `Juang and Venkatesan, as told by ${SOURCES.slides}`,
  summary: "messages carry nothing; in n iterations, neighbours compare their counts of messages sent and received",
  assumes: ["fifo"],
  promises: ["recovers", "least-rollback"],
  process(self) {
    let [iteration, state] = [0, 0];
    /** By iteration, the signals received. */
    const heard = new Array<number>(self.n + 1).fill(0);

    const iterate = (): void => {
      const counts = new Map(self.sent.slice(0, self.sentBy(state)).map(({ to, serial }) => [to, serial]));
      iteration++;
      for (const peer of self.peers) self.send(peer, { type: "rollback", iteration, sent: counts.get(peer) ?? 0 });
    };

    const begin = (): void => {
      state = self.received.length;
      iterate();
    };

    return {
      ...lazyLog(self),
      onRestart() {
        self.rewind(self.stable);
        begin();
      },
      onSignal(from, signal) {
        if (self.phase === "unaware") {
          self.suspend();
          begin();
        }
        const orphan = self.received.findIndex((message) => message.from === from && message.serial > signal.sent);
        if (orphan >= 0) state = Math.min(state, orphan);
        heard[signal.iteration]++;
        while (iteration < self.n && heard[iteration] === self.peers.length) iterate();
        if (heard[self.n] < self.peers.length) return;
        if (state < self.received.length) self.rewind(state);
        self.resume();
      },
    };
  },
};
