import type { Checkpoint, Handlers, Protocol, Self } from "../interface/protocol.js";
import { type Body, newVisitor, stationOf, type Visitor, waitsOf } from "./shared/discard-station.js";
import { SOURCES } from "./shared/sources.js";
import { firstWait } from "./shared/synced-timer.js";

/** A host that jumps over some numbers has one soft checkpoint for them all, and each number has its own fate. */
interface Soft {
  readonly number: number;
  readonly checkpoint: Checkpoint;
}

function hostOf(self: Self<number, Body>): Handlers<number, Body> {
  const { period, drift } = self.limits;
  const { decide } = waitsOf(self);
  /** Lemma 1, for exact stations and no least delay: it keeps a fast timer from expiring before the station's. */
  const delta = 2 * drift * period;
  let number = self.latest.lines?.[1] ?? 0;
  /** Oldest first. They are settled in order, whatever the order of their fates. */
  const soft: Soft[] = [];
  const fates = new Map<number, "asked" | "kept" | "discarded">();
  const sentHome = new Set<Checkpoint>();

  const settle = (): void => {
    for (; soft.length > 0; soft.shift()) {
      const [{ checkpoint, number: line }] = soft;
      const fate = fates.get(line);
      if (fate !== "kept" && fate !== "discarded") return;
      if (checkpoint.status === "pending" && fate === "kept") self.commit(checkpoint);
      else if (checkpoint.status === "pending" && checkpoint.index === line) self.discard(checkpoint);
      self.reach(line, self.latest);
    }
  };

  const seal = (line: number, fate: "kept" | "discarded"): void => {
    fates.set(line, fate);
    settle();
  };

  const advance = (to: number): void => {
    if (to <= number) return;
    const checkpoint = self.checkpoint("mutable", { index: to });
    while (number < to) {
      const line = ++number;
      soft.push({ number: line, checkpoint });
      self.after(decide, () => {
        if (fates.has(line)) return;
        fates.set(line, "asked");
        self.tell({ type: "forward-request", number: line });
      });
    }
    settle();
  };

  const forward = ({ checkpoint, number: line }: Soft): void => {
    if (!sentHome.has(checkpoint)) self.store(checkpoint, "home");
    sentHome.add(checkpoint);
    self.whenWritten(checkpoint, () => seal(line, "kept"));
  };

  self.reach(number, self.latest);
  self.alarm(firstWait(self));
  return {
    onInitiate: () => self.tell({ type: "checkpoint-request" }),
    onAlarm() {
      advance(number + 1);
      self.alarm(period);
    },
    onSend: () => number,
    onReceive(message) {
      const { note } = message;
      advance(Math.max(message.piggyback, self.options.printed ? 0 : (note?.number ?? 0)));
      self.deliver(message);
      if (note === undefined) return;
      advance(note.number);
      self.alarm(note.timeToCheckpoint + (number - note.number) * period + delta);
    },
    onStation(body) {
      // Once it has asked, only the answer counts.
      if (body.type === "reject" || (body.type === "discard" && !fates.has(body.number)))
        seal(body.number, "discarded");
      if (body.type !== "accept") return;
      if (body.leads) self.lead(body.number);
      forward(soft.find((each) => each.number === body.number) as Soft);
    },
  };
}

export const timeBasedDiscard: Protocol<number, Body, Visitor> = {
  name: "time-based-discard",
  source: SOURCES.discard,
  summary: "all take a soft checkpoint each interval, and those that the initiator does not depend on discard it",
  assumes: ["stations"],
  promises: ["consistent-lines", "no-useless", "non-blocking"],
  withstands: ["overlapping-rounds", "slow-writes"],
  recoveries: ["common-line"],
  lines: "indexed",
  proxy: true,
  options: {
    printed: {
      help: "a late host delivers before it checkpoints, and a checkpoint is kept if no discard has reached the station",
      default: false,
    },
    defer: { help: "the share of a period, up to 0.5, that a station waits before it reports", default: 0.1 },
  },
  process: hostOf,
  visitor: newVisitor,
  station: stationOf,
};
