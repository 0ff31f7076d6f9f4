import type { Marks } from "../../trace/history/build.js";
import type { Fragile } from "../../trace/model.js";
import type { Spot } from "../../trace/provenance.js";
import type { LogRecord } from "./records.js";
import type { Sorted } from "./sort.js";

type Kept = Extract<LogRecord, { type: "crash" | "restore" | "log" }>;

/** Holds the records of crashes and storage by their rows, until the events are sorted. */
export class MarkTable {
  readonly records = new Map<number, { record: Kept; process: number; at: Spot }>();
  readonly fragile = new Map<number, Fragile>();
  hasRestores = false;

  add(record: Kept, process: number, row: number, { file, line }: Spot): void {
    this.records.set(row, { record, process, at: { file, line } });
    this.hasRestores ||= record.type === "restore";
  }

  incidentAt(row: number): "crash" | "restore" | undefined {
    const type = this.records.get(row)?.record.type;
    return type === "log" ? undefined : type;
  }

  finish(
    { checkpointRows, positions }: Sorted,
    shift: (time: number) => number,
    peerNamed: (name: string) => string,
  ): Marks | undefined {
    if (this.records.size + this.fragile.size === 0) return undefined;
    const placed = [...this.records].map(([row, { record, ...at }]) => ({
      record,
      at,
      event: positions.get(row)?.event ?? 0,
    }));
    return {
      incidents: placed.flatMap(({ record, at, event }) => (record.type === "log" ? [] : { ...record, ...at, event })),
      logs: placed.flatMap(({ record, at, event }) =>
        record.type === "log"
          ? { ...record, ...at, peer: peerNamed(record.peer), time: shift(record.time), position: event }
          : [],
      ),
      storage: checkpointRows.flatMap((list, process) =>
        list.flatMap((row, i) => {
          const level = i % 2 === 0 && this.fragile.get(row);
          return level ? { process, checkpoint: i / 2 + 1, level } : [];
        }),
      ),
    };
  }
}
