import type { RecoveryAlgorithm } from "../../interface/protocol.js";
import { SOURCES } from "../shared/sources.js";
import { type CentralSignal, centrally } from "./central.js";
import { lazyLog } from "./logging.js";

/** For each receive in order, its sender and the state in which that sent it. */
type Dependencies = readonly (readonly [from: number, state: number])[];

type Signal = CentralSignal<Dependencies, readonly number[]>;

function maximumRecoverable(all: readonly Dependencies[]): number[] {
  const states = all.map((own) => own.length);
  for (let moved = true; moved; ) {
    moved = false;
    for (const [p, own] of all.entries()) {
      const orphan = own.findIndex(([from, state]) => state > states[from]);
      if (orphan >= 0 && orphan < states[p]) [states[p], moved] = [orphan, true];
    }
  }
  return states;
}

export const optimistic: RecoveryAlgorithm<Signal, number> = {
  name: "optimistic",
  source: `optimistic logging, with the central search of Johnson and Zwaenepoel, as told by ${SOURCES.survey}`,
  summary:
    "messages are logged late and carry one number; the restarted process works out the latest recoverable state",
  promises: ["recovers", "least-rollback"],
  process(self) {
    const own = (): Dependencies => self.received.map(({ from, rider }) => [from, rider]);
    return {
      ...lazyLog(self),
      rider: () => self.received.length,
      ...centrally(self, {
        names: ["dependency-request", "dependencies", "recoverable-state"],
        restart() {
          self.rewind(self.stable);
          return own();
        },
        offer: own,
        decide: maximumRecoverable,
        go(states) {
          if (states[self.id] < self.received.length) self.rewind(states[self.id]);
        },
      }),
    };
  },
};
