import { CONTROL_RECEIVE, CONTROL_SEND, INTERNAL, NONE, RECEIVE, SEND } from "../../trace/model.js";
import { placeAt } from "../../trace/provenance.js";
import { ZERO } from "../bytes.js";
import { nameProblem, trim } from "../fields.js";
import type { InputSpot } from "../files/input-file.js";
import type { Intake } from "../intake.js";
import { LogBuilder } from "../log/builder.js";
import { fieldsOf } from "../log/keys.js";
import { CHECKPOINT, SAME_ENTRY } from "../log/rows.js";
import { Times } from "../log/times.js";
import type { Mapping } from "../patterns/mapping.js";
import type { Reading } from "../reader.js";
import type { Entries } from "./entries.js";
import { inferMessages, type Messages } from "./messages.js";
import { overtakenDoubt } from "./overtaken.js";
import { type Roles, rolesOf } from "./roles.js";
import { timelinesOf } from "./timelines.js";

/** The trace of one run's entries. */
export function build(
  run: Int32Array,
  table: Entries,
  mapping: Mapping,
  control: readonly RegExp[],
  intake: Intake,
): Reading {
  const timelines = timelinesOf(run, table, intake);
  const messages = inferMessages(timelines, table, intake.problems);
  const roles = rolesOf(run, table, mapping, control, intake);
  const writer = new RowWriter(table, messages, roles, intake);
  for (const { host, entries } of timelines) {
    const process = writer.builder.roster.processNamed(table.clocks.names[host]);
    for (let i = 0; i < entries.length; i++) writer.add(entries[i], process);
  }
  const { markers, checkpoints } = roles;
  if ([...markers].some((entry) => messages.firstSend[entry] !== NONE || messages.firstReceive[entry] !== NONE))
    intake.doubt(overtakenDoubt(timelines, table, messages, markers, new Set(checkpoints.keys())));
  return writer.finish();
}

/** Makes an entry an event for each message that it sends or receives, or else an internal one, and then a checkpoint. */
class RowWriter {
  readonly builder: LogBuilder;
  private readonly times = new Times();
  private badTimes = false;
  /** Per host, its symbol, and the start of its messages' names with room for a count. */
  private readonly peers: ({ symbol: number; name: Buffer; stem: number } | undefined)[];
  /** Of the entry in hand. */
  private process = 0;
  private time = Number.NaN;
  private stamp: string | undefined;
  private textLine: number | undefined;
  private ends = 0;

  constructor(
    private readonly table: Entries,
    private readonly messages: Messages,
    private readonly roles: Roles,
    private readonly intake: Intake,
  ) {
    this.builder = new LogBuilder(intake);
    this.peers = table.clocks.names.map(() => undefined);
  }

  add(entry: number, process: number): void {
    const { table, messages } = this;
    const { count, firstSend, nextSend } = messages;
    const at = table.at(entry);
    this.process = process;
    this.textLine = table.textLineOf(entry);
    this.ends = 0;
    this.readTime(entry, at);
    const own = table.own[entry];
    for (let m = firstSend[entry]; m !== NONE; m = nextSend[m]) if (count[m] < own) this.addEnd(m, true, at);
    for (let m = messages.firstReceive[entry]; m !== NONE; m = messages.nextReceive(m)) this.addEnd(m, false, at);
    for (let m = firstSend[entry]; m !== NONE; m = nextSend[m]) if (count[m] === own) this.addEnd(m, true, at);
    if (this.ends === 0) {
      const { symbol, name } = this.peerOf(entry);
      this.addRow(INTERNAL, symbol, at, name, 0);
    }
    const groups = this.roles.checkpoints.get(entry);
    if (groups) this.addCheckpoint(entry, groups, at);
  }

  finish(): Reading {
    return this.builder.finish({ messages: "inferred", relativeTimes: this.times.relative, badTimes: this.badTimes });
  }

  private readTime(entry: number, at: InputSpot): void {
    const written = this.table.time[entry];
    this.stamp = written === undefined ? undefined : trim(written);
    const time = this.stamp === undefined ? Number.NaN : this.times.read(this.stamp, this.table.hostName(entry));
    this.time = typeof time === "string" ? Number.NaN : time;
    if (typeof time !== "string") return;
    this.intake.warnOnce(placeAt(at), `${time}; no times are used`, "time");
    this.badTimes = true;
  }

  /** A message is named after its sender and the sender's count, as in `a@7`. */
  private addEnd(message: number, isSend: boolean, at: InputSpot): void {
    const { markers } = this.roles;
    const source = this.messages.source[message];
    const target = this.messages.target[message];
    const isControl = markers.size > 0 && (markers.has(source) || markers.has(target));
    const kind = isControl ? (isSend ? CONTROL_SEND : CONTROL_RECEIVE) : isSend ? SEND : RECEIVE;
    const { symbol, name, stem } = this.peerOf(source);
    const size = writeCount(this.messages.count[message], name, stem);
    this.addRow(
      kind + (this.ends++ > 0 ? SAME_ENTRY : 0),
      isSend ? this.peerOf(target).symbol : symbol,
      at,
      name,
      size,
    );
  }

  private addCheckpoint(entry: number, groups: Readonly<Record<string, string | undefined>>, at: InputSpot): void {
    const label = trim(groups.label ?? "");
    const problem = label && nameProblem("label", label);
    if (problem) return void this.intake.problems.error(placeAt(at), problem);
    const [{ rows }, bytes] = [this.builder, Buffer.from(label)];
    this.addRow(CHECKPOINT, this.peerOf(entry).symbol, at, bytes, bytes.length);
    rows.values.add(rows.table.size - 1, fieldsOf(groups), "checkpoint");
  }

  private addRow(kind: number, peer: number, { file, line }: InputSpot, name: Buffer, size: number): void {
    this.builder.rows.add(kind, this.process, peer, this.time, file, line, name, 0, size);
    this.builder.rows.describeLast(this.stamp, this.textLine);
  }

  private peerOf(entry: number): { symbol: number; name: Buffer; stem: number } {
    const host = this.table.host[entry];
    let peer = this.peers[host];
    if (peer === undefined) {
      const written = this.table.hostName(entry);
      const name = Buffer.from(`${written}@${Number.MAX_SAFE_INTEGER}`);
      peer = { symbol: this.builder.roster.symbolOf(written), name, stem: name.lastIndexOf("@") + 1 };
      this.peers[host] = peer;
    }
    return peer;
  }
}

/** Gives the end of the digits. */
function writeCount(count: number, bytes: Buffer, from: number): number {
  if (count >= 2 ** 31) return from + bytes.write(`${count}`, from);
  let end = from + 1;
  for (let bound = 10; bound <= count; bound *= 10) end++;
  for (let i = end - 1, rest = count | 0; i >= from; i--, rest = (rest / 10) | 0) bytes[i] = ZERO + (rest % 10);
  return end;
}
