import type { Claim } from "../../trace/claims.js";
import type { Fragile } from "../../trace/model.js";
import { quote } from "../../trace/problems.js";
import { NAMELESS, placeAt, type Spot } from "../../trace/provenance.js";
import { trim } from "../fields.js";
import type { InputSpot } from "../files/input-file.js";
import type { Intake } from "../intake.js";
import { claimOf } from "./claim-record.js";
import { UNNAMED_PEER } from "./peers.js";
import { Times } from "./times.js";
import { isBroadcastWord, typeOf } from "./types.js";
import {
  countOf,
  type Fields,
  flagOf,
  fragileStorage,
  listOf,
  messageNames,
  optional,
  processName,
  Refusal,
  required,
  restoredBy,
} from "./values.js";

export interface Own {
  readonly process: string;
  /** The record names no process, so this is its file's or its container's. */
  readonly derived?: boolean;
}

/** One checked record. A missing time is NaN, and `stamp` is the time as written, unless that is the number itself. */
export type LogRecord = { readonly time: number; readonly stamp?: string; readonly fields?: Fields } & (
  | (Own & {
      readonly type: "send" | "recv";
      readonly peer: string;
      readonly message: string;
      readonly control: boolean;
      /** It is a second or later receiver of one record's message. */
      readonly further?: boolean;
    })
  | (Own & { readonly type: "checkpoint"; readonly label: string | undefined; readonly storage?: Fragile })
  | (Own & {
      readonly type: "channel";
      readonly peer: string | undefined;
      readonly label: string | undefined;
      readonly messages: readonly string[] | undefined;
      readonly count: number | undefined;
    })
  | (Own & { readonly type: "crash"; readonly name: string | undefined; readonly hard: boolean })
  | (Own & {
      readonly type: "restore";
      readonly name: string | undefined;
      /** Its number, or its label. */
      readonly checkpoint: number | string;
      readonly replayed: number | undefined;
    })
  | (Own & { readonly type: "log"; readonly peer: string; readonly message: string })
  | (Own & { readonly type: "internal" | "join" | "leave" })
  | {
      /** `other` only shows that its processes exist. */
      readonly type: "start" | "end" | "other";
      readonly processes: readonly string[];
      /** It names a protocol, so the log's checkpoints are all there are. */
      readonly protocol?: boolean;
    }
  | { readonly type: "claim"; readonly claim: Claim }
);

export type RecordSink = (record: LogRecord, at: InputSpot) => void;

/** A record's line, with what a container's tool says of it. */
export interface Context extends InputSpot {
  readonly container?: string;
  readonly time?: string;
}

export const FIFO = "channels are FIFO, since messages without a name are paired that way";

/** The keys that an unknown record's part in a verdict can be told from. */
const TELLING = [
  "type",
  "process",
  "peer",
  "to",
  "from",
  "message",
  "msg",
  "id",
  "label",
  "checkpoint",
  "snapshot",
  "messages",
  "count",
  "amount",
];

/** A number that is printed back as it is written, so that its text need not be kept. */
const SHORTEST = /^[1-9]\d{0,9}(\.\d{0,4}[1-9])?$/;

/** Checks records, from JSON, a table's cells or a pattern's groups, and hands the good ones on. */
export class RecordReader {
  readonly times = new Times();
  /** A record could not be read, so sends may be missing. */
  damaged = false;
  badTimes = false;
  private readonly otherTypes = new Set<string>();

  constructor(
    private readonly intake: Intake,
    private readonly sink: RecordSink,
    /** A mapping describes the log, so a message may lack its name or one end, and types are the log's own words. */
    private readonly mapped = false,
  ) {}

  /** With `mayBeQuoted`, a record that is not whole is taken for other output. */
  read(fields: Fields, at: Context, mayBeQuoted = false): void {
    let records: LogRecord | LogRecord[];
    try {
      records = this.check(fields, at);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      if (mayBeQuoted) this.skip(fields, at);
      else this.refuse(at, error.message);
      return;
    }
    if (Array.isArray(records)) for (const record of records) this.sink(record, at);
    else this.sink(records, at);
  }

  refuse(at: Spot, message: string): void {
    this.damaged = true;
    this.intake.problems.error(placeAt(at), message);
  }

  private skip(fields: Fields, at: Spot): void {
    this.intake.skip(at, JSON.stringify(Object.fromEntries(TELLING.map((key) => [key, fields[key]]))));
  }

  private check(fields: Fields, at: Context): LogRecord | LogRecord[] {
    const written = required(fields, "type");
    const told = typeOf(written, fields, this.mapped) ?? this.otherType(written, fields, at);
    // One process that starts, with values, is a join.
    const type = told === "start" && fields.process && !fields.processes && !fields.protocol ? "join" : told;
    if (type === "claim") return this.claim(fields, at);
    // The end of one process's log is not the end of the run.
    if (type === "start" || type === "end" || type === "other") {
      if (type === "other" && this.mapped) return [];
      const processes = [...listOf(fields.processes, /[\s,;]+/), ...(fields.process ? [fields.process] : [])];
      return {
        type: type === "end" && fields.process ? "other" : type,
        ...this.timeOf(fields, at, `${fields.process}`, false),
        processes: processes.map((name) => processName(name, "process")),
        protocol: type === "start" && Boolean(fields.protocol),
      };
    }
    const [own, other] = type === "send" ? [fields.from, fields.to] : [fields.to, fields.from];
    const isMessage = type === "send" || type === "recv";
    const named = fields.process ?? (isMessage || type === "channel" ? own : this.mapped ? (own ?? other) : undefined);
    const process = processName(named ?? at.file.processFor(at.container), "process", fields);
    const derived = named === undefined;
    const { time, stamp } = this.timeOf(fields, at, process, type !== "join" && type !== "channel");
    if (isMessage) {
      const message = this.mapped ? this.messageOf(fields, at) : required(fields, "message");
      const control = flagOf(fields.control, "control");
      const peer = fields.peer ?? other ?? (type === "send" && isBroadcastWord(written) ? "*" : undefined);
      if (type === "send" && Array.isArray(peer))
        return peer.map((each, i) => {
          const one = processName(each, "peer");
          return { type, time, stamp, fields, process, derived, peer: one, message, control, further: i > 0 };
        });
      const one = this.mapped ? (optional(peer, "peer") ?? UNNAMED_PEER) : processName(peer, "peer", fields);
      return { type, time, stamp, fields, process, derived, peer: one, message, control };
    }
    const base = { time, stamp, fields, process, derived };
    if (type === "channel") {
      const listed = fields.messages ?? (fields.message === undefined ? undefined : [fields.message]);
      return {
        ...base,
        type,
        peer: optional(fields.peer ?? other, "peer"),
        label: optional(fields.label, "label"),
        messages: listed === undefined ? undefined : messageNames(listed),
        count: countOf(fields.count, "count"),
      };
    }
    if (type === "checkpoint") {
      if (fields.intransit !== undefined)
        this.intake.warnOnce(
          placeAt(at),
          'the "inTransit" of a checkpoint is not checked; list a channel state in a claim record',
        );
      return { ...base, type, label: optional(fields.label, "label"), storage: fragileStorage(fields.storage) };
    }
    if (type === "crash")
      return { ...base, type, name: optional(fields.name, "name"), hard: flagOf(fields.hard, "hard") };
    if (type === "restore") {
      const [name, replayed] = [optional(fields.name, "name"), countOf(fields.replayed, "replayed")];
      return { ...base, type, name, checkpoint: restoredBy(fields, process), replayed };
    }
    if (type === "log")
      return { ...base, type, peer: processName(fields.peer, "peer"), message: required(fields, "message") };
    return { ...base, type };
  }

  private messageOf(fields: Fields, at: Spot): string {
    const message = optional(fields.message, "message");
    if (message !== undefined) return message;
    if (!this.intake.assumptions.has(FIFO))
      this.intake.problems.warn(
        placeAt(at),
        "this message has no name, so such messages are paired in order, as if channels were FIFO",
      );
    this.intake.assumptions.add(FIFO);
    return NAMELESS;
  }

  private otherType(written: string, fields: Fields, at: Spot): "other" {
    if (!this.otherTypes.has(written) && this.otherTypes.size < 10) {
      this.otherTypes.add(written);
      this.intake.problems.warn(placeAt(at), `records of the type ${quote(written)} take no part in the analysis`);
    }
    this.skip(fields, at);
    return "other";
  }

  private timeOf(fields: Fields, at: Context, process: string, isEvent: boolean): Pick<LogRecord, "time" | "stamp"> {
    const value = fields.time ?? fields.ts ?? fields.timestamp ?? fields["@timestamp"] ?? fields.asctime ?? at.time;
    if (typeof value === "number" && this.times.numeric && Math.abs(value) < 1e15) return { time: value };
    if (typeof value === "string" && this.times.numeric && SHORTEST.test(value)) return { time: Number(value) };
    const written = typeof value === "object" && value !== null ? JSON.stringify(value) : trim(`${value ?? ""}`);
    if (written === "") return { time: Number.NaN };
    const time = this.times.read(typeof value === "number" ? value : written, process);
    if (typeof time === "number") return { time, stamp: `${time}` === written ? undefined : written };
    if (isEvent) this.intake.warnOnce(placeAt(at), `${time}; no times are used, and order comes from the file`, "time");
    this.badTimes ||= isEvent;
    return { time: Number.NaN, stamp: written.slice(0, 100) };
  }

  private claim(fields: Fields, at: Context): LogRecord {
    const written = optional(fields.at, "at");
    const failure = written === undefined ? undefined : this.times.read(written);
    if (typeof failure === "string") throw new Refusal(failure);
    if (fields.intransit === null)
      this.intake.warnOnce(
        placeAt(at),
        'a claim whose "inTransit" is null or blank has its channel state left unchecked; for an empty one write [] or none',
      );
    const origin = { file: at.file, line: at.line };
    return { type: "claim", time: Number.NaN, claim: claimOf(fields, failure, { place: placeAt(at), origin }) };
  }
}
