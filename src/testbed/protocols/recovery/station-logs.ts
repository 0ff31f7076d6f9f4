import type { Message, RecoveryAlgorithm } from "../../interface/protocol.js";
import { SOURCES } from "../shared/sources.js";
import { incarnationOf, type LogSignal, type Tag } from "../shared/station-log.js";

type Signal = LogSignal | { readonly type: "rollback"; readonly incarnation: number };

const countOf = ({ piggyback }: Message): number => (piggyback as Tag).count;

/** For `proxy-coordinator`, whose source keeps the logs and gives no recovery. */
export const stationLogs: RecoveryAlgorithm<Signal> = {
  name: "station-logs",
  source: `the logs of ${SOURCES.datta}`,
  summary:
    "all go back to the last committed global checkpoint, and get the messages in transit from their stations' stable logs",
  assumes: ["calm-rounds"],
  promises: ["recovers"],
  withstands: ["slow-writes", "garbage-collection"],
  ownTransport: true,
  process(self) {
    /** By incarnation, the line that was restored at its end. */
    const lines = (self.stored as (readonly number[])[] | undefined) ?? [];
    const isWanted = (message: Message): boolean => {
      const line = lines[incarnationOf(countOf(message))];
      return !line || (countOf(message) < line[message.from] && !self.received.some((each) => each === message));
    };
    const rollBack = (): void => {
      self.restore(self.latest);
      self.tell({ type: "fetch" });
    };
    const learn = (incarnation: number): void => {
      if (incarnation > lines.length && self.phase !== "suspended") rollBack();
    };

    return {
      onRestart() {
        rollBack();
        self.broadcast({ type: "rollback", incarnation: lines.length + 1 });
      },
      onSignal: (_, signal) => signal.type === "rollback" && learn(signal.incarnation),
      onStation(signal) {
        if (signal.type !== "log") return;
        lines.push(signal.line);
        self.store(lines);
        for (const message of signal.messages) if (isWanted(message)) self.replay(message);
        self.resume();
      },
      onArrival(message) {
        learn(incarnationOf(countOf(message)));
        return isWanted(message);
      },
    };
  },
};
