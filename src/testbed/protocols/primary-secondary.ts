import type { CheckpointKind, Protocol } from "../interface/protocol.js";
import { SOURCES } from "./shared/sources.js";

interface Request {
  readonly type: "primary" | "secondary";
  readonly number: number;
}

export const primarySecondary: Protocol<number | undefined, Request> = {
  name: "primary-secondary",
  source: SOURCES.datta,
  summary: "one phase: requests follow dependencies, and the first message after a checkpoint acts as one too",
  assumes: ["fifo"],
  promises: ["consistent-lines", "no-useless", "non-blocking"],
  withstands: ["overlapping-rounds", "slow-writes"],
  recoveries: ["global-restart"],
  options: {
    printed: { help: "each process counts its own checkpoints, so that the counts drift apart", default: false },
  },
  process(self) {
    const { printed } = self.options;
    /** Of its last checkpoint. The paper's csn is one more. */
    let number = self.latest.index ?? 0;
    let untold = new Set(number > 0 ? self.peers : []);

    const take = (asked: number, type: Request["type"], kind: CheckpointKind = "permanent"): void => {
      const senders = new Set(self.received.slice(self.latest.received).map(({ from }) => from));
      number = printed ? number + 1 : asked;
      self.checkpoint(kind, { index: number });
      untold = new Set(self.peers);
      for (const sender of senders) self.send(sender, { type, number });
    };

    return {
      onInitiate: () => take(number + 1, "primary"),
      onSend: (to) => (untold.delete(to) ? number : undefined),
      onReceive(message) {
        const { piggyback = 0 } = message;
        if (piggyback > number) take(piggyback, "secondary", "forced");
        self.deliver(message);
      },
      onControl(_, request) {
        if (request.number > number || (printed && request.type === "primary")) take(request.number, "secondary");
      },
    };
  },
};
