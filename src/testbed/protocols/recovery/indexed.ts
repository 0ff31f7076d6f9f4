import type { Recoverer, RecoveryAlgorithm, Ridden } from "../../interface/protocol.js";
import { SOURCES } from "../shared/sources.js";

/** A process that is behind the line joins it as it is. */
function goToLine(self: Recoverer<Rollback | Recovery>, line: number, kept = self.checkpoints): void {
  const target = kept.find(({ index = 0 }) => index >= line);
  if (target) self.restore(target);
  else self.checkpoint(line);
}

interface Rollback {
  readonly type: "rollback";
  readonly line: number;
}

export const manivannanSinghal: RecoveryAlgorithm<Rollback> = {
  name: "manivannan-singhal",
  source: `Manivannan and Singhal, as told by ${SOURCES.slides}`,
  summary:
    "the restarted process sends its sequence number to each other, which goes to its first checkpoint at or past it",
  promises: ["recovers"],
  process: (self) => ({
    onRestart() {
      self.restore(self.latest);
      const line = self.latest.index ?? 0;
      for (let to = 0; to < self.n; to++) if (to !== self.id) self.send(to, { type: "rollback", line });
      self.resume();
    },
    onSignal(_, { line }) {
      goToLine(self, line);
      self.resume();
    },
  }),
};

/** An incarnation number, and the index of the recovery line that began it. */
export type Incarnation = readonly [inc: number, recLine: number];

export interface Recovery {
  readonly type: "recovery";
  readonly incarnation: Incarnation;
}

/** Figure 4 of the paper. The protocol's piggyback must be its sender's index. */
export const linDow: RecoveryAlgorithm<Recovery, Incarnation> = {
  name: "lin-dow",
  source: SOURCES.linDow,
  summary:
    "a new incarnation number, from a station or on a message, sends a host back to one of its last two checkpoints",
  promises: ["recovers"],
  withstands: ["garbage-collection"],
  ownTransport: true,
  process(self) {
    /** By incarnation, the line that began it. */
    const lines = (self.stored as number[] | undefined) ?? [0];
    const current = (): Incarnation => [lines.length - 1, lines[lines.length - 1]];
    const isSendKept = ({ rider: [inc], piggyback }: Ridden<Incarnation>): boolean =>
      lines.every((line, later) => later <= inc || (piggyback as number) < line);

    const rollBack = ([inc, recLine]: Incarnation): void => {
      if (inc < lines.length) return;
      lines.push(recLine);
      self.store(lines);
      goToLine(self, recLine, self.checkpoints.slice(-2));
      for (const message of self.undone.filter(isSendKept)) self.replay(message);
      self.resume();
    };

    return {
      rider: current,
      onRestart() {
        const incarnation = [lines.length, self.latest.index ?? 0] as const;
        (self.stationListens ? self.tell : self.broadcast)({ type: "recovery", incarnation });
        rollBack(incarnation);
      },
      onStation: ({ incarnation }) => rollBack(incarnation),
      onSignal: (_, { incarnation }) => rollBack(incarnation),
      onArrival(message) {
        rollBack(message.rider);
        return isSendKept(message);
      },
    };
  },
};
