import type { RecoveryAlgorithm, Ridden } from "../../interface/protocol.js";
import { SOURCES } from "../shared/sources.js";

interface Incarnation {
  readonly incarnation: number;
  /** The sequence number of its recovery line. */
  readonly line: number;
}

type Signal = Incarnation & { readonly type: "rollback" };

/** The protocol's piggyback must be its sender's sequence number. */
export const quasiSynchronous: RecoveryAlgorithm<Signal, Incarnation> = {
  name: "quasi-synchronous",
  source: `Manivannan and Singhal, as told by ${SOURCES.slides}`,
  summary: "as manivannan-singhal, but it keeps its own incarnation numbers, drops orphans and replays a log",
  promises: ["recovers"],
  ownTransport: true,
  process(self) {
    /** By incarnation, the line that began it. */
    const lines = (self.stored as number[] | undefined) ?? [0];
    const current = (): Incarnation => ({ incarnation: lines.length - 1, line: lines[lines.length - 1] });
    const sn = (): number => self.latest.index ?? 0;
    const isSendKept = ({ rider, piggyback }: Ridden<Incarnation>): boolean =>
      lines.slice(rider.incarnation + 1).every((line) => (piggyback as number) < line);

    const rollBack = ({ incarnation, line }: Incarnation): void => {
      if (incarnation < lines.length) return;
      lines.push(line);
      self.store(lines);
      if (line > sn()) self.checkpoint(line);
      else self.restore(self.checkpoints.find(({ index = 0 }) => index >= line));
      const received = new Set(self.received);
      for (const message of self.kept) if (isSendKept(message) && !received.has(message)) self.replay(message);
      self.resume();
    };

    return {
      rider: current,
      onRestart() {
        rollBack({ incarnation: lines.length, line: sn() });
        for (let to = 0; to < self.n; to++) if (to !== self.id) self.send(to, { type: "rollback", ...current() });
      },
      onSignal: (_, signal) => rollBack(signal),
      onArrival(message) {
        rollBack(message.rider);
        return isSendKept(message);
      },
      // Only a message from a lower number can be in transit across a line.
      onDelivered: (message) => (message.piggyback as number) < sn() && self.keep(message),
    };
  },
};
