import type { CheckpointKind, Protocol } from "../interface/protocol.js";
import { hasSentSince } from "./shared/history.js";
import { SOURCES } from "./shared/sources.js";
import { firstWait } from "./shared/synced-timer.js";

export const indexTime: Protocol<number> = {
  name: "index-time",
  source: SOURCES.singh,
  summary: "timed intervals with an index on each message; a process that has sent nothing in one takes no checkpoint",
  assumes: ["stations"],
  promises: ["consistent-lines", "no-useless", "non-blocking"],
  withstands: ["slow-writes"],
  recoveries: ["common-line"],
  options: { printed: { help: "the index rises by one, however far ahead a message is", default: false } },
  process(self) {
    const { period } = self.limits;
    let index = self.latest.lines?.[1] ?? 0;
    /** A message has ended this interval early, so the timer lets its next expiry pass. */
    let flag = false;

    const enter = (next: number, kind: CheckpointKind): void => {
      index = next;
      if (hasSentSince(self, self.latest)) self.checkpoint(kind, { index });
      else self.reach(index, self.latest);
    };

    self.reach(index, self.latest);
    self.alarm(firstWait(self));
    return {
      onAlarm() {
        if (!flag) enter(index + 1, "permanent");
        flag = false;
        self.alarm(period);
      },
      onSend: () => index,
      onReceive(message) {
        if (message.note) self.alarm(message.note.timeToCheckpoint);
        if (message.piggyback > index) {
          flag = true;
          enter(self.options.printed ? index + 1 : message.piggyback, "forced");
        }
        self.deliver(message);
      },
    };
  },
  station: (self) => ({
    onArrival: (message) =>
      self.forward(message, { timeToCheckpoint: self.limits.period - (self.clock() % self.limits.period) }),
  }),
};
