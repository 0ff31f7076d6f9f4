import type { Checkpoint, CheckpointKind, Protocol } from "../interface/protocol.js";
import { toAllStations } from "./shared/cells.js";
import { CheckpointTable, type Stored, stored } from "./shared/checkpoint-table.js";
import { SOURCES } from "./shared/sources.js";
import { hardEvery, type Stamp, syncedTimer } from "./shared/synced-timer.js";

type Body =
  | Stored
  | { readonly type: "request"; readonly host: number; readonly incarnation: number; readonly number: number }
  | { readonly type: "query"; readonly incarnation: number }
  | { readonly type: "current"; readonly number: number; readonly hard: number };

/** The numbers of a host's hard checkpoints, which follow it from cell to cell. */
type Held = Set<number>;

export const softHard: Protocol<Stamp, Body, Held> = {
  name: "soft-hard",
  source: SOURCES.tuli,
  summary: "timers that messages keep in step; most checkpoints stay on the host, and every few go to the station",
  assumes: ["stations"],
  promises: ["consistent-lines", "no-useless", "non-blocking"],
  withstands: ["slow-writes"],
  recoveries: ["common-line"],
  lastingStations: true,
  options: {
    printed: { help: "the number rises by one, however far ahead a message is", default: false },
    maxsoft: { help: "every so many numbers, the checkpoint is hard", default: 3 },
  },
  process(self) {
    const { id: host, incarnation } = self;
    let away = false;

    const report = (checkpoint: Checkpoint): void =>
      self.whenWritten(checkpoint, () => self.tell(stored(self, checkpoint)));
    const save = (kind: CheckpointKind, index: number, hard: boolean): void => {
      if (hard && !away) report(self.checkpoint(kind, { index, storage: "station" }));
      else self.checkpoint(kind, { index, storage: "host" });
    };
    const timer = syncedTimer(self, save, self.options.printed === true);
    const force = (index: number, hard: boolean): void => {
      save("forced", index, hard);
      timer.restart();
    };
    const rejoin = (current: number, hard: number): void => {
      const isolatedLong = Math.max(current, timer.number()) - hard >= hardEvery(self);
      if (current > timer.number()) force(current, isolatedLong);
      else if (isolatedLong && self.latest.storage === "host") {
        self.store(self.latest, "station");
        report(self.latest);
      }
    };

    return {
      ...timer.handlers,
      onDisconnect() {
        self.tell({ type: "request", host, incarnation, number: timer.number() + 1 });
        force(timer.number() + 1, true);
        away = true;
      },
      onReconnect() {
        away = false;
        self.tell({ type: "query", incarnation });
      },
      onStation(body) {
        if (body.type === "request" && body.incarnation === incarnation) timer.catchUp(body.number);
        else if (body.type === "current") rejoin(body.number, body.hard);
      },
    };
  },
  visitor: () => new Set([0]),
  station(self) {
    const table = new CheckpointTable(self.n);
    /** By incarnation, the highest number heard of. */
    const current: number[] = [];

    const collectGarbage = (host: number, held: Held): void => {
      for (const number of held) if (number < table.hard && held.delete(number)) self.erase(host, number);
    };

    return {
      onHost(host, body, held) {
        if (body.type === "stored") held.add(body.number);
        if (body.type !== "query") toAllStations(self, body);
        else self.sendDown(host, { type: "current", number: current[body.incarnation] ?? 0, hard: table.hard });
      },
      onControl(_, body) {
        if (body.type !== "request" && body.type !== "stored") return;
        current[body.incarnation] = Math.max(current[body.incarnation] ?? 0, body.number);
        if (body.type === "request") {
          for (const host of self.cell.keys()) if (host !== body.host) self.sendDown(host, body);
          return;
        }
        const before = table.hard;
        table.set(body);
        if (table.hard > before) for (const [host, held] of self.cell) collectGarbage(host, held);
      },
      onJoin: collectGarbage,
    };
  },
};
