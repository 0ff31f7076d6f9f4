import { causalEvents } from "../trace/causal-order.js";
import { requireMessages } from "../trace/evidence.js";
import { APPLICATION, RECEIVE, type Run, SEND, type Trace } from "../trace/model.js";
import { checkpointId, type MessageRef, messageLabel, messageRef, nameAt, ProcessNames } from "../trace/names.js";
import { InputError, quote } from "../trace/problems.js";
import { firstAbove, ownerOf } from "../trace/sorted.js";
import { sendOf } from "./witness/build.js";

/** Where one process stands at a causal breakpoint. */
export interface Stop {
  readonly process: string;
  /** How many of its events happened before the chosen one, or are it. */
  readonly events: number;
  /** The last of them, as in `send:m1`; null if there is none. */
  readonly after: string | null;
  /** Its last checkpoint at or before that point, and the messages that lead from there to it, in order. */
  readonly checkpoint: string;
  readonly replay: readonly MessageRef[];
  /** Those of them that have no log record. */
  readonly unlogged: readonly MessageRef[];
}

/** The earliest consistent state that holds an event: each process just after its last event that led to it. */
export interface Breakpoint {
  readonly format: 1;
  readonly event: string;
  readonly process: string;
  readonly stops: readonly Stop[];
}

export function breakpoint(trace: Trace, written: string): Breakpoint {
  const { run, checkpoints, history } = trace;
  requireMessages(run, "what led to an event");
  const event = findEvent(run, written);
  const stops = Array.from(causalPast(run, event), (position, p): Stop => {
    const checkpoint =
      firstAbove(checkpoints.position, position, checkpoints.first[p], checkpoints.first[p + 1] - 1) - 1;
    const receives: number[] = [];
    for (let e = checkpoints.position[checkpoint]; e < position; e++) if (run.kind[e] === RECEIVE) receives.push(e);
    const refs = (events: readonly number[]): MessageRef[] => events.map((e) => messageRef(run, run.partner[e]));
    return {
      process: run.processes[p],
      events: position - run.firstEvent[p],
      after: position > run.firstEvent[p] ? eventName(run, position - 1) : null,
      checkpoint: checkpointId(trace, checkpoint, p),
      replay: refs(receives),
      unlogged: refs(receives.filter((e) => !history?.logged.has(e))),
    };
  });
  return { format: 1, event: eventName(run, event), process: run.processes[ownerOf(run.firstEvent, event)], stops };
}

/** Per process, its first event that does not happen before `event`. Each event is looked at once. */
function causalPast(run: Run, event: number): Int32Array {
  const { firstEvent, kind, peer, partner } = causalEvents(run);
  const positions = firstEvent.slice(0, -1);
  const todo = [[ownerOf(firstEvent, event), event]];
  for (let next = todo.pop(); next; next = todo.pop()) {
    const [p, last] = next;
    for (; positions[p] <= last; positions[p]++)
      if (kind[positions[p]] === RECEIVE) todo.push([peer[positions[p]], partner[positions[p]]]);
  }
  return positions.subarray(0, run.processes.length);
}

function eventName(run: Run, e: number): string {
  const p = ownerOf(run.firstEvent, e);
  return run.kind[e] & APPLICATION
    ? `${run.kind[e] === SEND ? "send" : "recv"}:${messageLabel(messageRef(run, sendOf(run, e)))}`
    : `${run.processes[p]}#${e - run.firstEvent[p] + 1}`;
}

function findEvent(run: Run, written: string): number {
  const named = /^(send|recv|receive):(.+)$/i.exec(written.trim());
  if (named === null) {
    const [, name, number] = /^(.+)#(\d+)$/.exec(written.trim()) ?? [];
    if (name === undefined)
      throw new InputError(
        `${quote(written)} is no event; write send:MESSAGE, recv:MESSAGE, or p1#3 for the third of p1`,
      );
    const p = new ProcessNames(run.processes).require(name);
    const count = run.firstEvent[p + 1] - run.firstEvent[p];
    if (Number(number) < 1 || Number(number) > count)
      throw new InputError(`the events of ${name} are 1 to ${count}, not ${number}`);
    return run.firstEvent[p] + Number(number) - 1;
  }
  const kind = /^s/i.test(named[1]) ? SEND : RECEIVE;
  const found: number[] = [];
  for (let e = 0; e < run.kind.length && found.length < 5; e++)
    if (run.kind[e] === kind && nameAt(run.messageNames, e) === named[2].normalize()) found.push(e);
  if (found.length === 1) return found[0];
  const numbered = found.map((e) => {
    const p = ownerOf(run.firstEvent, e);
    return `${run.processes[p]}#${e - run.firstEvent[p] + 1}`;
  });
  throw new InputError(
    found.length === 0
      ? `no application message ${quote(named[2])} is ${kind === SEND ? "sent" : "received"}`
      : `several messages are named ${quote(named[2])}; give the event by its number, such as ${numbered.join(" or ")}`,
  );
}
