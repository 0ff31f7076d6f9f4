import { requireNoCycle } from "../link.js";
import type { Checkpoints, Fragile, History, Logged, Restore } from "../model.js";
import { ANY_RECEIVE, RECEIVE, type Run, type Trace } from "../model.js";
import { nameAt, ProcessNames } from "../names.js";
import { type Problems, quote } from "../problems.js";
import { type Doubt, placeAt, type Spot } from "../provenance.js";
import { recoveriesOf } from "./recoveries.js";
import { rematch } from "./rematch.js";
import { Undoing } from "./undoing.js";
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
  const undoing = new Undoing(whole, problems);
  const { restores, undoneBy, droppedBy } = undoing;
  const incidents = marks.incidents
    .map((incident, i) => ({ ...incident, recovery: numbers[i] }))
    .sort((a, b) => a.event - b.event);
  for (const incident of incidents) {
    const why = incident.type === "restore" ? undoing.restore(incident) : undefined;
    if (why !== undefined) problems.error(placeAt(incident.at), why);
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
  // Latest first, so that those which are done with come off the end.
  const byName = new Map<string, number[]>();
  for (let p = 0; p < run.processes.length; p++) {
    for (let e = run.firstEvent[p + 1] - 1; e >= run.firstEvent[p]; e--) {
      const key = run.kind[e] & ANY_RECEIVE && `${p} ${run.peer[e]} ${nameAt(run.messageNames, e)}`;
      if (key && !byName.get(key)?.push(e)) byName.set(key, [e]);
    }
  }
  const candidatesFor = ({ process, peer, message }: Marks["logs"][number]): number[] | undefined =>
    byName.get(`${process} ${names.find(peer)} ${message}`);
  for (const record of logs.toSorted((a, b) => a.position - b.position)) {
    const { process, time, position } = record;
    const candidates = candidatesFor(record);
    let receive = candidates?.pop();
    while (receive !== undefined && (undoneAt(receive) ?? position) < position) receive = candidates?.pop();
    // A record with no time is taken to be as late as the next event.
    const when = Number.isNaN(time) ? (position < run.firstEvent[process + 1] ? run.time[position] : run.end) : time;
    if (receive !== undefined) logged.set(receive, { time: when, position });
  }
  const stray = logs.find((record) => candidatesFor(record) === undefined);
  if (stray)
    problems.warn(
      placeAt(stray.at),
      `${run.processes[stray.process]} logs ${quote(stray.message)} from ${stray.peer}, but never receives it`,
    );
  return logged;
}
