import { witnessMessage } from "../../analysis/witness/build.js";
import type { RestoreWitness, WitnessMessage } from "../../analysis/witness/types.js";
import { isWiped } from "../../trace/history/means.js";
import type { History, Restore } from "../../trace/model.js";
import { NONE, RECEIVE, SEND } from "../../trace/model.js";
import { checkpointId, messageLabel } from "../../trace/names.js";
import { firstAbove, firstAtLeast } from "../../trace/sorted.js";

/** Per recovery: its first fault, how many it has, and how many undone receives were made again. */
export interface Faults {
  witness: RestoreWitness | null;
  count: number;
  redelivered: number;
}

/** The message of a receive, which need not be its first. */
export function receivedMessage({ whole }: History, receive: number): WitnessMessage {
  const { run, recordedBy } = whole;
  const send = run.partner[receive];
  return {
    ...witnessMessage(whole, send),
    receiveEvent: receive - run.firstEvent[run.peer[send]] + 1,
    receiveTime: run.timed ? run.time[receive] : null,
    receivedAfter: checkpointId(whole, recordedBy[receive] - 1),
  };
}

/** One pass over the messages and one over the restores. */
export function faultsOf(history: History): Faults[] {
  const finder = new FaultFinder(history);
  const { firstEvent, kind } = history.whole.run;
  for (const restore of history.restores) finder.checkStorage(restore);
  for (let p = 0; p < firstEvent.length - 1; p++)
    for (let e = firstEvent[p]; e < firstEvent[p + 1]; e++) if (kind[e] === SEND) finder.checkMessage(p, e);
  return finder.faults;
}

class FaultFinder {
  readonly faults: Faults[];
  private readonly crashEvents: readonly number[];
  private readonly restoreEvents: readonly number[];
  private readonly restoreTimes: readonly number[];

  constructor(private readonly history: History) {
    this.faults = history.recoveries.map(() => ({ witness: null, count: 0, redelivered: 0 }));
    this.crashEvents = history.crashes.map(({ event }) => event);
    this.restoreEvents = history.restores.map(({ event }) => event);
    this.restoreTimes = this.restoreEvents.map((event) => history.whole.run.time[event]);
  }

  checkStorage(restore: Restore): void {
    const { history } = this;
    const { whole, undoneBy, logged, crashes, storage } = history;
    const { process, event, checkpoint, position, recovery } = restore;
    const name = whole.run.processes[process];
    if (isWiped(history, checkpoint, { process, event })) {
      const where =
        storage.get(checkpoint) === "host" ? "on the host, and a hard crash" : "in volatile memory, and a crash";
      this.report(restore, "wiped", () => [
        [],
        `${name} restores ${this.stateOf(restore)}, but that checkpoint was ${where} wiped it`,
      ]);
    }
    const crash = crashes[firstAtLeast(this.crashEvents, event) - 1];
    if (crash?.process !== process || crash.recovery !== recovery) return;
    for (let e = whole.checkpoints.position[checkpoint]; e < Math.min(position, crash.event); e++) {
      const isReplayed = whole.run.kind[e] === RECEIVE && (history.restores[undoneBy[e]]?.event ?? event + 1) > event;
      if (!isReplayed || (logged.get(e)?.position ?? Number.NaN) <= event) continue;
      this.report(restore, "unlogged", () => {
        const message = receivedMessage(history, e);
        return [[message], `${name} replays ${messageLabel(message)} after its crash, but has not logged it`];
      });
    }
  }

  checkMessage(from: number, send: number): void {
    const { history } = this;
    const { whole, restores, undoneBy } = history;
    const first = whole.run.partner[send];
    const receives = history.receives.get(send) ?? (first === NONE ? [] : [first]);
    const sendUndone: Restore | undefined = restores[undoneBy[send]];
    for (const [i, receive] of receives.entries()) {
      const undone: Restore | undefined = restores[undoneBy[receive]];
      if (sendUndone && (undone === undefined || undone.recovery > sendUndone.recovery))
        this.orphan(sendUndone, receive);
      if (i === 0) continue;
      const earlier: Restore | undefined = restores[undoneBy[receives[i - 1]]];
      if (earlier && earlier.event < receive) this.faults[earlier.recovery].redelivered++;
      else this.duplicate(from, send, receive);
    }
    if (sendUndone === undefined && receives.every((receive) => undoneBy[receive] !== NONE))
      this.lost(from, send, restores[undoneBy[receives[receives.length - 1]]]);
  }

  private orphan(restore: Restore, receive: number): void {
    this.report(restore, "orphan", () => {
      const m = { ...receivedMessage(this.history, receive), role: "orphan" as const };
      const text = `${messageLabel(m)} is an orphan: ${m.from} undoes sending it when it restores ${this.stateOf(restore)}, but ${m.to} keeps its receive`;
      return [[m], text];
    });
  }

  private duplicate(from: number, send: number, receive: number): void {
    const restore =
      this.restoreOf(this.history.whole.run.peer[send], firstAtLeast(this.restoreEvents, receive) - 1) ??
      this.restoreOf(from, firstAbove(this.restoreEvents, send)) ??
      this.history.restores[this.history.restores.length - 1];
    this.report(restore, "duplicate", () => {
      const m = receivedMessage(this.history, receive);
      return [
        [m],
        `${messageLabel(m)} is delivered twice: ${m.to} receives it again, and no restore has undone the first time`,
      ];
    });
  }

  /** A message that is never received is a recovery's fault only if it is known to be sent before that recovery. */
  private lost(from: number, send: number, receiveUndone: Restore | undefined): void {
    const { run } = this.history.whole;
    const to = run.peer[send];
    const [low, high] = [to, to + 1].map((p) => firstAtLeast(this.restoreEvents, run.firstEvent[p]));
    const restore =
      receiveUndone ??
      this.restoreOf(from, firstAbove(this.restoreEvents, send)) ??
      (run.timed ? this.restoreOf(to, firstAtLeast(this.restoreTimes, run.time[send], low, high)) : undefined);
    if (restore === undefined) return;
    this.report(restore, "lost", () => {
      const m = { ...witnessMessage(this.history.whole, send), role: "in-transit" as const };
      const how = receiveUndone
        ? `${m.to} undoes its receive when it restores ${this.stateOf(restore)}`
        : `it is in transit when ${run.processes[restore.process]} restores ${this.stateOf(restore)}`;
      return [[m], `${messageLabel(m)} is lost: ${m.from} keeps its send, ${how}, and the log ends without a replay`];
    });
  }

  /** The restore of that number, if it is the process's. */
  private restoreOf(process: number, number: number): Restore | undefined {
    const restore: Restore | undefined = this.history.restores[number];
    return restore?.process === process ? restore : undefined;
  }

  private stateOf({ checkpoint, replayed }: Restore): string {
    return `${checkpointId(this.history.whole, checkpoint)}${replayed ? ` with ${replayed} replayed` : ""}`;
  }

  private report(restore: Restore, fault: RestoreWitness["fault"], describe: () => [WitnessMessage[], string]): void {
    const faults = this.faults[restore.recovery];
    faults.count++;
    // An orphan is the likely cause of any other fault.
    if (faults.witness && (fault !== "orphan" || faults.witness.fault === "orphan")) return;
    const [messages, text] = describe();
    const checkpoints = [checkpointId(this.history.whole, restore.checkpoint)];
    faults.witness = { kind: "restore", fault, checkpoints, messages, text };
  }
}
