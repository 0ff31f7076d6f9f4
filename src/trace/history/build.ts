import { requireNoCycle } from "../link.js";
import type { Checkpoints, Fragile, History, Logged, Restore } from "../model.js";
import { ANY_RECEIVE, APPLICATION, NONE, RECEIVE, type Run, type Trace } from "../model.js";
import { nameAt, ProcessNames } from "../names.js";
import { type Problems, quote } from "../problems.js";
import { type Doubt, placeAt, type Spot } from "../provenance.js";
import { firstAbove, ownerOf } from "../sorted.js";
import { recoveriesOf } from "./recoveries.js";
import { rematch } from "./rematch.js";
import { viewOf } from "./view.js";

interface Mark {
  readonly process: number;
  readonly at: Spot;
}

/** A crash or a restore, in the order of the input. */
export type Incident = Mark & { readonly event: number; readonly name: string | undefined } & (
    | { readonly type: "crash"; readonly hard: boolean }
    | { readonly type: "restore"; readonly checkpoint: number | string; readonly replayed: number | undefined }
  );

/** A log's records of crashes and storage, as a reader found them. Checkpoints go by their number on their process. */
export interface Marks {
  readonly incidents: readonly Incident[];
  readonly logs: readonly (Mark & Logged & { readonly peer: string; readonly message: string })[];
  readonly storage: readonly { readonly process: number; readonly checkpoint: number; readonly level: Fragile }[];
}

export interface Listener {
  readonly problems: Problems;
  doubt(doubt: Doubt): void;
  assume(text: string): void;
  /** Other labels than the log's. `isGone` tells if a restore has undone one checkpoint by the time of a later one. */
  relabel?(checkpoints: Checkpoints, isGone: (earlier: number, later: number) => boolean): Map<number, string>;
}

/** The trace that is left of the whole log, with its history. Throws with all that makes no sense. */
export function survivingTrace(read: Trace, marks: Marks | undefined, listener: Listener): Trace {
  const history = marks && historyOf(read, marks, listener);
  const labels = listener.relabel?.(
    read.checkpoints,
    (earlier, later) =>
      (history?.restores[history.droppedBy[earlier]]?.event ?? Number.NaN) < read.checkpoints.position[later],
  );
  const whole = labels ? { ...read, checkpoints: { ...read.checkpoints, labels } } : read;
  return history ? viewOf({ ...history, whole }) : whole;
}

function historyOf(whole: Trace, marks: Marks, listener: Listener): History {
  const { problems } = listener;
  const { run, checkpoints } = whole;
  const { names, numbers } = recoveriesOf(run, marks.incidents, problems);
  const undoneBy = new Int32Array(run.kind.length).fill(NONE);
  const droppedBy = new Int32Array(checkpoints.position.length).fill(NONE);
  const incidents = marks.incidents
    .map((incident, i) => ({ ...incident, recovery: numbers[i] }))
    .sort((a, b) => a.event - b.event);
  const byLabel = new Map<string, number[]>();
  for (const [c, label] of checkpoints.labels) {
    const key = `${ownerOf(checkpoints.first, c)} ${label}`;
    if (!byLabel.get(key)?.push(c)) byLabel.set(key, [c]);
  }
  const restores: Restore[] = [];
  for (const incident of incidents) {
    if (incident.type !== "restore") continue;
    const number = numberOf(whole, incident, byLabel, droppedBy, problems);
    const restore =
      typeof number === "string" ? number : undo(whole, incident, number, restores.length, undoneBy, droppedBy);
    if (typeof restore === "string") problems.error(placeAt(incident.at), restore);
    else restores.push(restore);
  }
  problems.throwIfAny();
  if (restores.length > 0) pairAcrossRollbacks(whole, restores, undoneBy, listener);
  const receives = repeatedReceives(run);
  return {
    whole,
    recoveries: names,
    crashes: incidents.flatMap(({ process, event, recovery, ...rest }) =>
      rest.type === "crash" ? { process, event, recovery, hard: rest.hard } : [],
    ),
    restores,
    undoneBy,
    droppedBy,
    receives,
    logged: loggedReceives(run, marks, (e) => restores[undoneBy[e]]?.event, problems),
    storage: new Map(
      (checkpoints.source.kind === "inline" ? marks.storage : []).map((each) => [
        checkpoints.first[each.process] + each.checkpoint,
        each.level,
      ]),
    ),
  };
}

type RestoreRecord = Extract<Incident, { type: "restore" }>;

/** The number of the checkpoint that is restored, or why there is none. A label means the last that stands with it. */
function numberOf(
  { run, checkpoints }: Trace,
  { process, event, checkpoint: named, at }: RestoreRecord,
  byLabel: ReadonlyMap<string, readonly number[]>,
  droppedBy: Int32Array,
  problems: Problems,
): number | string {
  const { first, position } = checkpoints;
  const last = firstAbove(position, event, first[process], first[process + 1] - 1) - 1;
  const labelled = byLabel.get(`${process} ${named}`)?.findLast((c) => c <= last && droppedBy[c] === NONE);
  const [name, index] = [run.processes[process], labelled === undefined ? 0 : labelled - first[process]];
  if (byLabel.size === 0 && /^\d{1,9}$/.test(`${named}`)) return Number(named);
  if (typeof named === "string")
    return index > 0 ? index : `${name} restores ${quote(named)}, but by then it has no checkpoint with that label`;
  const stands = first[process] + named <= last && droppedBy[first[process] + named] === NONE;
  if (stands && index > 0 && index !== named)
    problems.warn(
      placeAt(at),
      `took this for ${name}:${named}; for ${name}:${index}, which is labelled ${named}, write "label"`,
    );
  return stands || index === 0 ? named : index;
}

/** Marks what the restore takes back, or says why it cannot be. */
function undo(
  { run, checkpoints }: Trace,
  incident: RestoreRecord & { readonly recovery: number },
  index: number,
  number: number,
  undoneBy: Int32Array,
  droppedBy: Int32Array,
): Restore | string {
  const { process, event, replayed, recovery } = incident;
  const checkpoint = checkpoints.first[process] + index;
  const live = checkpoints.first[process + 1] - 1;
  const opening = `${run.processes[process]} restores ${run.processes[process]}:${index}`;
  if (checkpoint >= live || checkpoints.position[checkpoint] > event)
    return `${opening}, which it has not taken by then; checkpoints count from 1 in the order of their records`;
  if (droppedBy[checkpoint] !== NONE)
    return `${opening}, which an earlier restore undid; checkpoints keep counting after a rollback`;
  let position = checkpoints.position[checkpoint];
  if (replayed !== undefined) {
    let left = replayed;
    for (; position < event; position++)
      if (run.kind[position] === RECEIVE && undoneBy[position] === NONE && left-- === 0) break;
    if (left > 0) return `${opening} and replays ${replayed}, but has received only ${replayed - left} since`;
  }
  for (let e = position; e < event; e++) if (run.kind[e] & APPLICATION && undoneBy[e] === NONE) undoneBy[e] = number;
  for (let c = checkpoint + 1; c < live && checkpoints.position[c] <= event; c++)
    if (droppedBy[c] === NONE && (replayed === undefined || checkpoints.position[c] > position)) droppedBy[c] = number;
  return { process, event, checkpoint, replayed, position, recovery };
}

function repeatedReceives({ kind, partner }: Run): Map<number, number[]> {
  const receives = new Map<number, number[]>();
  for (let e = 0; e < kind.length; e++) {
    if (kind[e] !== RECEIVE || partner[partner[e]] === e) continue;
    if (!receives.get(partner[e])?.push(e)) receives.set(partner[e], [partner[partner[e]], e]);
  }
  return receives;
}

function pairAcrossRollbacks(
  { run, provenance }: Trace,
  restores: readonly Restore[],
  undoneBy: Int32Array,
  { problems, doubt, assume }: Listener,
): void {
  const { unsure, presumed } = rematch(run, restores, undoneBy);
  const spotsOf = (events: readonly number[]): Spot[] => events.flatMap((e) => provenance?.origins.event(e) ?? []);
  if (presumed)
    assume("where a name is sent again after a rollback, a receiver that has restored gets the new message");
  if (unsure.length > 0)
    doubt({
      kind: "pairing",
      sends: unsure,
      at: spotsOf([unsure[0], run.partner[unsure[0]]]),
      message: `${quote(nameAt(run.messageNames, unsure[0]))} is sent again after a rollback, and either send may be the one that is received`,
      fix: "put the number of the restart in each message's name",
    });
  requireNoCycle(run, (e) => spotsOf([e]).map(placeAt)[0] ?? {}, problems);
  problems.throwIfAny();
}

/** A log record stands for the first receive of its message that is neither logged yet nor undone by then. */
function loggedReceives(
  run: Run,
  { logs }: Marks,
  undoneAt: (event: number) => number | undefined,
  problems: Problems,
): Map<number, Logged> {
  const logged = new Map<number, Logged>();
  if (logs.length === 0) return logged;
  const names = new ProcessNames(run.processes);
  const byName = new Map<string, number[]>();
  for (let p = 0; p < run.processes.length; p++) {
    for (let e = run.firstEvent[p]; e < run.firstEvent[p + 1]; e++) {
      const key = run.kind[e] & ANY_RECEIVE && `${p} ${run.peer[e]} ${nameAt(run.messageNames, e)}`;
      if (key && !byName.get(key)?.push(e)) byName.set(key, [e]);
    }
  }
  let warned = false;
  for (const { process, peer, message, time, position, at } of logs) {
    const candidates = byName.get(`${process} ${names.find(peer)} ${message}`);
    const receive = candidates?.find((e) => !logged.has(e) && (undoneAt(e) ?? position) >= position);
    // A record with no time is taken to be as late as the next event.
    const when = Number.isNaN(time) ? (position < run.firstEvent[process + 1] ? run.time[position] : run.end) : time;
    if (receive !== undefined) logged.set(receive, { time: when, position });
    if (candidates || warned) continue;
    warned = true;
    problems.warn(placeAt(at), `${run.processes[process]} logs ${quote(message)} from ${peer}, but never receives it`);
  }
  return logged;
}
