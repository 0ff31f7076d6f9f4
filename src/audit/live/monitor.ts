import type { StandardCriterion } from "../../analysis/graph/edges.js";
import type { Witness } from "../../analysis/witness/types.js";
import { CONTROL_ON_RECEIVE_ONLY } from "../../formats/log/builder.js";
import type { LogRecord } from "../../formats/log/records.js";
import { LIMITS } from "../../trace/limits.js";
import type { MessageRef } from "../../trace/names.js";
import { InputError } from "../../trace/problems.js";
import { LiveClaims } from "./claims.js";
import { History, type LiveProcess } from "./history.js";
import { LiveZGraph } from "./z-graph.js";

/** Something that has become certain, and that no later record can take back. */
export type Change =
  /** Once a record such as a `restore` leaves nothing certain, only crashes and restores are told until the end. */
  | { readonly type: "join" | "leave" | "crash" | "restore"; readonly process: string }
  | { readonly type: "recovery-line"; readonly line: readonly string[] }
  /** `closedBy` is the message that completes its Z-cycle. */
  | { readonly type: "useless"; readonly checkpoint: string; readonly closedBy: MessageRef }
  | {
      readonly type: "claim";
      readonly name: string;
      readonly source: "record" | "label";
      readonly holds: false;
      readonly witness: Witness;
    };

/** Each advance lists every process. With more than this, the advances that are read at once are told as one. */
const MOST_TOLD_SINGLY = 100;

/** Takes an event log's records in any interleaving of the processes, and tells of each change. */
export class Monitor {
  /** The labels, and the places among the claim records, of the claims reported broken. */
  readonly broken = new Set<string | number>();
  readonly history = new History();
  private readonly graph = new LiveZGraph();
  private readonly claims: LiveClaims;
  private readonly joined: LiveProcess[] = [];
  private readonly ids: { index: number; id: string }[] = [];
  private hasAdvanced = false;

  constructor(
    private readonly graphOf: (criterion: string) => StandardCriterion | undefined,
    private readonly tell: (change: Change) => void,
  ) {
    this.claims = new LiveClaims(
      this.history,
      () => this.graph.floor,
      (name, record, witness) => {
        this.broken.add(record ?? name);
        tell({ type: "claim", name, source: record === undefined ? "label" : "record", holds: false, witness });
      },
    );
  }

  get recoveryLine(): string[] {
    return this.joined.map((process, i) => {
      const index = this.graph.line[process.number];
      if (this.ids[i]?.index !== index) this.ids[i] = { index, id: process.id(index) };
      return this.ids[i].id;
    });
  }

  /** Tells of the advances that were held back. */
  flush(): void {
    if (this.hasAdvanced) this.tell({ type: "recovery-line", line: this.recoveryLine });
    this.hasAdvanced = false;
  }

  /** The structures here only grow, so it must not be given a restore or anything after one. */
  add(record: LogRecord, row: number): void {
    if (record.type === "claim") {
      this.claims.record(record.claim, this.graphOf(record.claim.criterion));
    } else if ("processes" in record) {
      for (const name of record.processes) this.join(name);
    } else {
      const process = this.join(record.process);
      if (process.left && record.type !== "leave")
        throw new InputError(
          `${process.name} has left, so it can have no more records; give it a new name if it comes back`,
        );
      if (record.type === "checkpoint") process.checkpointRows.push(row);
      else if (["send", "recv", "internal", "crash"].includes(record.type)) process.eventRows.push(row);
      if (record.type === "send" || record.type === "recv") this.addEnd(process, record);
      else if (record.type === "checkpoint") this.addCheckpoint(process, record.label);
      else if (record.type === "internal" || record.type === "crash") process.events.push(undefined);
      else if (record.type === "leave" && !process.left) {
        process.left = true;
        this.tell({ type: "leave", process: process.name });
        this.claims.closed(process);
      }
    }
  }

  private join(name: string): LiveProcess {
    const process = this.history.own(name);
    this.grow();
    if (!process.joined) {
      process.joined = true;
      this.joined.push(process);
      this.tell({ type: "join", process: name });
    }
    return process;
  }

  private grow(): void {
    if (this.history.processes.length > LIMITS.processes)
      throw new InputError(`there are more processes than the limit of ${LIMITS.processes}`);
    while (this.graph.line.length < this.history.processes.length) this.graph.addProcess();
  }

  private addCheckpoint(process: LiveProcess, label: string | undefined): void {
    const index = process.cuts.push(process.events.length) - 1;
    this.graph.addNode(process.number);
    this.claims.closed(process);
    if (label !== undefined) this.claims.label(label, process, index);
    this.advance(process);
  }

  private addEnd(
    process: LiveProcess,
    { type, peer, message: name, control, time }: Extract<LogRecord, { type: "send" | "recv" }>,
  ): void {
    const other = this.history.mention(peer);
    this.grow();
    const message = this.history.addEnd(
      process,
      type === "send" ? "send" : "receive",
      other,
      name,
      Number.isNaN(time) ? null : time,
    );
    const { from, to, send, receive } = message;
    const [sendFlag, receiveFlag] = type === "send" ? [control, message.control] : [message.control, control];
    if (send && receive && receiveFlag && !sendFlag) throw new InputError(CONTROL_ON_RECEIVE_ONLY);
    message.control = send ? sendFlag : receiveFlag;
    // A receive that is logged before its send holds the line back until it is known where that send stands.
    const early = receive && !receiveFlag && (type === "send" || send === undefined);
    if (early) this.graph.countUnmatched(to.number, receive.node, send ? -1 : 1);
    if (send && receive && !message.control) {
      for (const [p, index] of this.graph.addEdge(to.number, receive.node, from.number, send.node)) {
        this.tell({
          type: "useless",
          checkpoint: this.history.processes[p].id(index),
          closedBy: { message: name, from: from.name, to: to.name },
        });
      }
    }
    this.claims.event(process);
    if (!(send && receive)) return;
    for (const resume of message.onMatch ?? []) resume();
    message.onMatch = undefined;
    if (early) this.advance(to);
  }

  private advance(process: LiveProcess): void {
    if (this.graph.advance([process.number])) this.hasAdvanced = true;
    if (this.joined.length <= MOST_TOLD_SINGLY) this.flush();
  }
}
