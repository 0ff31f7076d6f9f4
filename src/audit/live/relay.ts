import type { InputSpot } from "../../formats/files/input-file.js";
import type { Intake } from "../../formats/intake.js";
import type { LogBuilder } from "../../formats/log/builder.js";
import { EVERYONE, UNNAMED_PEER } from "../../formats/log/peers.js";
import type { LogRecord } from "../../formats/log/records.js";
import { placeAt } from "../../trace/provenance.js";
import type { Monitor } from "./monitor.js";
import { LivePeers } from "./peers.js";

type Message = Extract<LogRecord, { type: "send" | "recv" }>;

/** Hands records to the monitor for as long as each has one meaning, whatever the rest of the log turns out to be. */
export class Relay {
  /** Lines and claims are now judged only at the end. */
  stopped = false;
  readonly peers = new LivePeers(() => this.builder().roster);
  private readonly places = new Map<string, { at: InputSpot; time: number }>();
  private readonly checkpoints = new Map<string, number>();
  private hasBroadcast = false;

  constructor(
    private readonly monitor: Monitor,
    private readonly intake: Intake,
    private readonly builder: () => LogBuilder,
    private readonly options: { readonly control?: RegExp; readonly byOrder: boolean },
  ) {}

  stop(at: InputSpot, why: string): void {
    if (!this.stopped)
      this.intake.problems.warn(placeAt(at), `${why}, so the recovery line and claims are now judged only at the end`);
    this.stopped = true;
  }

  add(record: LogRecord, at: InputSpot): void {
    const why = this.stopped ? undefined : this.whyUncertain(record, at);
    if (why) this.stop(at, why);
    if (this.stopped || record.type === "channel") return;
    const row = this.builder().rows.table.size - 1;
    if (record.type === "send" || record.type === "recv") {
      const control = record.control || (this.options.control?.test(record.message) ?? false);
      for (const peer of this.peersOf(record))
        this.monitor.add(
          peer === record.peer && control === record.control ? record : { ...record, peer, control },
          row,
        );
    } else if (record.type === "checkpoint" && this.options.byOrder) {
      this.checkpoints.set(record.process, (this.checkpoints.get(record.process) ?? 0) + 1);
      this.monitor.add({ ...record, label: `${this.checkpoints.get(record.process)}` }, row);
    } else this.monitor.add(record, row);
  }

  private whyUncertain(record: LogRecord, at: InputSpot): string | undefined {
    if (record.type === "restore") return "a restore undoes part of the run";
    if (record.type !== "send" && record.type !== "recv" && record.type !== "checkpoint") return undefined;
    const { process, time } = record;
    const last = this.places.get(process);
    if (last === undefined) {
      this.places.set(process, { at, time });
      if (this.peers.takenFor(process) !== process) return `${process} was taken for ${this.peers.takenFor(process)}`;
      if (this.hasBroadcast && !this.monitor.history.knows(process)) return `${process} appears after a broadcast`;
    } else {
      const { file } = last.at;
      const isInOrder =
        file === at.file || (file.log === at.file.log && !at.file.rotation.guessed && !(time < last.time));
      if (!isInOrder) return `${process} has records in ${file.name} too`;
      [last.at, last.time] = [at, time];
    }
    return record.type !== "checkpoint" && record.peer === UNNAMED_PEER
      ? "this line names one end of its message"
      : undefined;
  }

  private peersOf({ type, process, peer, derived }: Message): string[] {
    const { history } = this.monitor;
    if (type === "send" && EVERYONE.test(peer) && !history.knows(peer)) {
      this.hasBroadcast = true;
      const all = new Set([...history.processes.map(({ name }) => name), ...(derived ? this.peers.expected : [])]);
      return [...all].filter((name) => name !== process);
    }
    return [this.peers.find(peer, Boolean(derived))];
  }
}
