import type { Recoverer, RecoveryAlgorithm, RecoveryHandlers } from "../../interface/protocol.js";
import { neighbours, onward } from "../shared/ring.js";
import { SOURCES } from "../shared/sources.js";

interface Signal {
  readonly type: "recover";
  readonly number: number;
}

/**
 * On a FIFO ring a round's request is ahead of the signal everywhere, so only a process that skipped the round lacks
 * its checkpoint. That one stores the restored state again under the signal's number, from which all count on.
 */
function restart(self: Recoverer<Signal>, number: number): void {
  self.restore(self.checkpoints.findLast(({ index = 0 }) => index <= number));
  if ((self.latest.index ?? 0) < number) self.checkpoint(number);
  self.resume();
}

/** A signal goes each way round, with the number that the restarted process chooses. */
function bothWays(self: Recoverer<Signal>, choose: (latest: number) => number): RecoveryHandlers<Signal> {
  return {
    onRestart() {
      const number = choose(self.latest.index ?? 0);
      for (const neighbour of neighbours(self)) self.send(neighbour, { type: "recover", number });
      restart(self, number);
    },
    onSignal(from, signal) {
      if (self.phase === "resumed") return;
      self.send(onward(self, from), signal);
      restart(self, signal.number);
    },
  };
}

export const ring: RecoveryAlgorithm<Signal> = {
  name: "ring",
  source: SOURCES.ring,
  summary: "a signal goes each way round, and each process restarts at the first that reaches it",
  assumes: ["fifo", "ring"],
  promises: ["recovers"],
  withstands: ["slow-writes"],
  process: (self) => bothWays(self, (latest) => latest),
};

export const ringAbort: RecoveryAlgorithm<Signal> = {
  name: "ring-abort",
  source: `${SOURCES.ring}, section 2.4.1`,
  summary: "as ring, but a crash while round i may still be under way takes all back to round i-1",
  assumes: ["fifo", "ring"],
  promises: ["recovers"],
  withstands: ["slow-writes"],
  process: (self) => ({
    ...bothWays(self, (latest) => (self.stored === latest ? latest - 1 : latest)),
    /** No message tells of a round's end, so its number stays stored for as long as a round can last. */
    onCheckpoint() {
      const { latest } = self;
      self.store(latest.index);
      self.after((self.n / 2 + 1) * self.limits.delay, () => self.latest === latest && self.store(undefined));
    },
  }),
};

export const mandal: RecoveryAlgorithm<Signal> = {
  name: "mandal",
  source: `Mandal and Mukhopadhyaya, as told by ${SOURCES.ring}`,
  summary: "two signals go all the way round: the first stops a process, and the second restarts it",
  assumes: ["fifo", "ring"],
  promises: ["recovers"],
  withstands: ["slow-writes", "garbage-collection"],
  process: (self) => ({
    onRestart() {
      const number = self.checkpoints.at(-1)?.index ?? 0;
      for (const neighbour of neighbours(self)) self.send(neighbour, { type: "recover", number });
    },
    onSignal(from, signal) {
      if (self.phase === "resumed") return;
      self.send(onward(self, from), signal);
      if (self.phase === "unaware") self.suspend();
      else restart(self, signal.number);
    },
  }),
};
