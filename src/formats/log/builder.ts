import type { Claim } from "../../trace/claims.js";
import type { Carrier } from "../../trace/contents.js";
import { elapsed } from "../../trace/decimal.js";
import { link } from "../../trace/link.js";
import { CONTROL_RECEIVE, CONTROL_SEND, INTERNAL, NONE, RECEIVE, type Run, SEND } from "../../trace/model.js";
import { nameAt } from "../../trace/names.js";
import type { Placement } from "../../trace/placement.js";
import type { Place, Problems } from "../../trace/problems.js";
import { type Origins, placeAt } from "../../trace/provenance.js";
import { twinsWarning } from "../fields.js";
import type { InputSpot } from "../files/input-file.js";
import type { Intake } from "../intake.js";
import type { Reading } from "../reader.js";
import { ContentsTable } from "./contents.js";
import { MarkTable } from "./marks.js";
import { orderRows } from "./order.js";
import { resolvePeers } from "./peers.js";
import type { LogRecord } from "./records.js";
import { Roster } from "./roster.js";
import { CHECKPOINT, NOTE, Rows, SAME_ENTRY } from "./rows.js";
import { sortRows } from "./sort.js";
import { ValueTable } from "./value-table.js";

export interface LogTraits {
  /** Unless they are `logged`, the reader has already put each process's rows in order. */
  readonly messages?: Run["messages"];
  /** Times are seconds after some instant of no meaning, and are moved to start at 0. */
  readonly relativeTimes?: boolean;
  /** A time could not be read, which has had its warning. */
  readonly badTimes?: boolean;
  readonly damaged?: boolean;
}

const CARRIERS: Partial<Record<LogRecord["type"], Carrier>> = {
  send: "message",
  recv: "message",
  checkpoint: "checkpoint",
  channel: "channel",
  join: "join",
};

const scratch = Buffer.alloc(4096);

/** Puts the name in `scratch`, and gives its size. For a short name, a loop is faster than the call into Node. */
function encode(name: string): number {
  if (name.length > 32) return scratch.write(name);
  for (let i = 0; i < name.length; i++) {
    const code = name.charCodeAt(i);
    if (code > 127) return scratch.write(name);
    scratch[i] = code;
  }
  return name.length;
}

/** Gathers the records of all processes, in any interleaving, and sorts them into a run. */
export class LogBuilder {
  readonly roster: Roster;
  readonly rows: Rows;
  private readonly claims: Claim[] = [];
  readonly contents = new ContentsTable();
  private readonly marks = new MarkTable();
  private ownCheckpoints = false;
  private readonly span = { start: Number.POSITIVE_INFINITY, end: Number.NEGATIVE_INFINITY };

  constructor(private readonly intake: Intake) {
    const refuse = (message: string): never => intake.problems.fatal({}, message);
    this.roster = new Roster(refuse);
    this.rows = new Rows(refuse);
  }

  private addNamed(
    kind: number,
    process: string,
    peer: string,
    time: number,
    { file, line }: InputSpot,
    name = "",
  ): void {
    const { roster } = this;
    const owner = roster.processNamed(process);
    const size = encode(name);
    this.rows.add(kind, owner, roster.symbolOf(peer), time, file, line, scratch, 0, size);
  }

  add(record: LogRecord, at: InputSpot): void {
    const { roster, rows } = this;
    const { time } = record;
    const row = rows.table.size;
    if ("process" in record && record.derived) roster.derived.add(record.process);
    if (record.type === "claim") this.claims.push(record.claim);
    else if (record.type === "send" || record.type === "recv") {
      const kind =
        record.type === "send" ? (record.control ? CONTROL_SEND : SEND) : record.control ? CONTROL_RECEIVE : RECEIVE;
      this.addNamed(kind + (record.further ? SAME_ENTRY : 0), record.process, record.peer, time, at, record.message);
    } else if (record.type === "checkpoint") {
      if (record.storage) this.marks.fragile.set(row, record.storage);
      this.addNamed(CHECKPOINT, record.process, record.process, time, at, record.label);
    } else if (record.type === "crash" || record.type === "restore" || record.type === "log") {
      this.marks.add(record, roster.processNamed(record.process), row, at);
      this.addNamed(record.type === "log" ? NOTE : INTERNAL, record.process, record.process, time, at);
    } else if (
      record.type === "channel" ||
      (record.type === "join" && ValueTable.hasAny(record.fields ?? {}, "join"))
    ) {
      this.contents.records.set(row, record.type === "channel" ? { ...record, fields: undefined } : "join");
      this.addNamed(NOTE, record.process, record.process, time, at);
    } else if (record.type === "internal") this.addNamed(INTERNAL, record.process, record.process, time, at);
    else {
      for (const name of "processes" in record ? record.processes : [record.process]) roster.processNamed(name);
      this.cover(time);
      this.ownCheckpoints ||= "protocol" in record && record.protocol === true;
    }
    if (rows.table.size === row) return;
    rows.describeLast(record.stamp);
    const carrier = CARRIERS[record.type];
    if (carrier && record.fields) rows.values.add(row, record.fields, carrier);
  }

  finish({ messages = "logged", relativeTimes = false, badTimes = false, damaged = false }: LogTraits = {}): Reading {
    const { intake, rows, roster, marks } = this;
    const { problems } = intake;
    const { processes } = roster;
    const heard = processes.length;
    if (heard === 0) {
      problems.throwIfAny();
      problems.fatal({ line: 1, column: 1 }, "the log is empty: it has no record of any process");
    }
    warnOfTwins(processes, problems);
    const read = rows.table.size;
    const incidentAt = (row: number): ReturnType<MarkTable["incidentAt"]> => marks.incidentAt(row);
    let order = messages === "logged" ? orderRows({ rows, intake, incidentAt }, processes) : undefined;
    const peers = resolvePeers(rows, roster, problems);
    if (peers.fanned.size > 0)
      order = (order ?? [...Array(read).keys()]).flatMap((row) => peers.fanned.get(row) ?? row);

    const timed = !badTimes && this.timesAreUsable(order);
    const shift = (time: number): number => (!timed ? 0 : relativeTimes ? elapsed(this.span.start, time) : time);
    const sorted = sortRows(
      rows,
      order,
      processes.length,
      new Set([...marks.records.keys(), ...this.contents.records.keys()]),
      shift,
    );
    const { rowOf, checkpointRows } = sorted;
    const origins: Origins = {
      writers: rows.writers,
      event: (e) => rows.originOf(rowOf[e]),
      checkpoint: (p, k) =>
        k > 0 && 2 * k <= checkpointRows[p].length ? rows.originOf(checkpointRows[p][2 * k - 2]) : undefined,
    };
    const placeOf = (e: number): Place => placeAt(rows.originOf(rowOf[e]));
    const run = link(
      {
        ...sorted.events,
        processes,
        timed,
        messages,
        again: marks.hasRestores,
        start: shift(this.span.start),
        end: shift(this.span.end),
        peerNames: roster.symbols.names.map((name, symbol) => peers.names[symbol] ?? name),
        damaged: new Set(damaged ? processes.keys() : []),
        placeOf,
      },
      problems,
    );
    settleControl(run, placeOf, problems);
    if (peers.presumed.size > 0)
      intake.doubt({
        kind: "pairing",
        sends: [...rowOf.keys()].filter((e) => run.partner[e] === NONE && peers.presumed.has(rowOf[e])),
        message: "a broadcast is taken to go to every other process, and one of them never receives it",
        fix: "list its receivers",
      });

    const { table } = rows;
    const names = { bytes: table.nameBytes, offset: table.nameOffset };
    const inline: Placement = (p, take) => {
      const list = checkpointRows[p];
      for (let i = 0; i < list.length; i += 2) {
        const row = list[i];
        const label = names.offset[row] === names.offset[row + 1] ? undefined : nameAt(names, row);
        take(list[i + 1], shift(table.time[row]), label);
      }
    };
    const claims = this.claims.map((claim) =>
      timed && claim.recovery?.at !== undefined
        ? { ...claim, recovery: { ...claim.recovery, at: shift(claim.recovery.at) } }
        : claim,
    );
    const hasCheckpoints = this.ownCheckpoints || marks.hasRestores || checkpointRows.some((list) => list.length > 0);
    return {
      run,
      origins,
      contents: this.contents.finish(rows, sorted, roster, intake),
      marks: marks.finish(sorted, shift, (name) => peers.names[roster.symbolOf(name)] ?? name),
      inline: hasCheckpoints ? inline : undefined,
      claims,
      unheard: processes.slice(heard),
    };
  }

  private cover(time: number): void {
    if (time < this.span.start) this.span.start = time;
    if (time > this.span.end) this.span.end = time;
  }

  private timesAreUsable(order: readonly number[] | undefined): boolean {
    const { rows, roster } = this;
    const { kind, time, size } = rows.table;
    const latest = new Float64Array(roster.processes.length).fill(Number.NEGATIVE_INFINITY);
    let trouble: [row: number, why: string] | undefined;
    for (let i = 0; i < (order?.length ?? size); i++) {
      const row = order ? order[i] : i;
      const p = rows.owner[row];
      this.cover(time[row]);
      if (kind[row] === NOTE) continue;
      if (time[row] >= latest[p]) latest[p] = time[row];
      else
        trouble ??= [
          row,
          Number.isNaN(time[row]) ? "this record has no time" : `the time of ${roster.processes[p]} goes back here`,
        ];
    }
    if (trouble && latest.some(Number.isFinite))
      this.intake.problems.warn(
        placeAt(rows.originOf(trouble[0])),
        `${trouble[1]}, so no times are used; order comes from the file`,
      );
    return trouble === undefined && Number.isFinite(this.span.start);
  }
}

function warnOfTwins(processes: readonly string[], problems: Problems): void {
  const byFoldedName = new Map<string, string>();
  for (const name of processes) {
    const twin = byFoldedName.get(name.toLowerCase());
    if (twin) problems.warn({}, twinsWarning(name, twin));
    byFoldedName.set(name.toLowerCase(), name);
  }
}

export const CONTROL_ON_RECEIVE_ONLY =
  'this receive is marked "control", but its send is not; the send decides, so mark that too';

function settleControl({ kind, partner }: Run, placeOf: (event: number) => Place, problems: Problems): void {
  for (let e = 0; e < kind.length; e++) {
    if (kind[e] === RECEIVE && kind[partner[e]] === CONTROL_SEND) kind[e] = CONTROL_RECEIVE;
    if (kind[e] === CONTROL_RECEIVE && kind[partner[e]] === SEND) problems.error(placeOf(e), CONTROL_ON_RECEIVE_ONLY);
  }
  problems.throwIfAny();
}
