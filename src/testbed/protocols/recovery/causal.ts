import type { Determinant, RecoveryAlgorithm } from "../../interface/protocol.js";
import { SOURCES } from "../shared/sources.js";

/** A process's receives after its first `skipped`. Those that it has `checkpointed` are of no more use to anyone. */
interface Determinants {
  readonly process: number;
  readonly checkpointed: number;
  readonly skipped: number;
  readonly receives: readonly Determinant[];
}

type Signal =
  | { readonly type: "determinant-request" }
  | { readonly type: "determinants"; readonly determinants: Determinants }
  | { readonly type: "recovered" };

export const causal: RecoveryAlgorithm<Signal, readonly Determinants[]> = {
  name: "causal",
  source: `causal logging, as told by ${SOURCES.slides} and by ${SOURCES.survey}`,
  summary: "messages carry the order of earlier receives, so whoever depends on one can give it back after a crash",
  assumes: ["fifo"],
  promises: ["recovers", "survivors-stay"],
  process(self) {
    const held = Array.from({ length: self.n }, () => ({ checkpointed: 0, receives: [] as Determinant[] }));
    /** Per peer and process, how many receives the peer has been told of. */
    const passedOn = new Map<number, number[]>();
    let awaited = self.n - 1;

    const learn = ({ process, checkpointed, skipped, receives }: Determinants): void => {
      held[process].checkpointed = Math.max(held[process].checkpointed, checkpointed);
      for (const [i, receive] of receives.entries()) held[process].receives[skipped + i] = receive;
    };

    const update = (): void => {
      const own = held[self.id];
      for (const { rider, from, serial } of self.received.slice(own.receives.length)) {
        own.receives.push({ from, serial });
        rider.forEach(learn);
      }
      own.checkpointed = self.latest.received;
    };

    const news = (process: number, known = 0): Determinants => {
      const { checkpointed, receives } = held[process];
      const skipped = Math.max(known, checkpointed);
      return { process, checkpointed, skipped, receives: receives.slice(skipped) };
    };

    return {
      rider(to) {
        update();
        const told = passedOn.get(to) ?? [];
        passedOn.set(
          to,
          held.map(({ receives }) => receives.length),
        );
        return held.flatMap(({ receives }, p) =>
          p !== to && receives.length > (told[p] ?? 0) ? news(p, told[p]) : [],
        );
      },
      onRestart: () => self.broadcast({ type: "determinant-request" }),
      onSignal(from, signal) {
        if (signal.type === "determinant-request") {
          self.suspend();
          update();
          self.send(from, { type: "determinants", determinants: news(from) });
        } else if (signal.type === "recovered") self.resume();
        else {
          learn(signal.determinants);
          if (--awaited > 0) return;
          self.recall(self.stable, held[self.id].receives.slice(self.stable));
          self.rewind(self.stable);
          self.broadcast({ type: "recovered" });
          self.resume();
        }
      },
    };
  },
};
