import type { RecoveryAlgorithm } from "../../interface/protocol.js";
import { SOURCES } from "../shared/sources.js";

type Signal = { readonly type: "prepare"; readonly label: number } | { readonly type: "willing" | "roll-back" };

export const kooToueg: RecoveryAlgorithm<Signal> = {
  name: "koo-toueg",
  source: `Koo and Toueg, as told by ${SOURCES.slides}`,
  summary: "two phases, in which only those that would keep an orphan go back to their checkpoint",
  assumes: ["fifo", "calm-rounds"],
  promises: ["recovers", "least-rollback"],
  withstands: ["slow-writes", "garbage-collection"],
  process(self) {
    let rollsBack = false;
    let parent: number | undefined;
    let awaited = 0;

    const decide = (): void => {
      if (self.phase === "resumed") return;
      if (rollsBack) for (const peer of self.peers) self.send(peer, { type: "roll-back" });
      if (rollsBack && parent !== undefined) self.restore(self.latest);
      self.resume();
    };

    /** A crashed process no longer knows to whom it sent, so each asks all its peers, with the last label that it keeps. */
    const prepare = (asker?: number): void => {
      [rollsBack, parent, awaited] = [true, asker, self.peers.length];
      const kept = new Map(self.sent.slice(0, self.latest.sent).map(({ to, serial }) => [to, serial]));
      for (const peer of self.peers) self.send(peer, { type: "prepare", label: kept.get(peer) ?? 0 });
    };

    return {
      onRestart() {
        self.restore(self.latest);
        prepare();
      },
      onSignal(from, signal) {
        if (signal.type === "prepare") {
          self.suspend();
          const orphaned = self.received.some((message) => message.from === from && message.serial > signal.label);
          if (orphaned && !rollsBack) prepare(from);
          else self.send(from, { type: "willing" });
        } else if (signal.type === "roll-back" || (--awaited === 0 && parent === undefined)) decide();
        else if (awaited === 0) self.send(parent as number, { type: "willing" });
      },
    };
  },
};
