import { NONE, RECEIVE, type Run } from "../../trace/model.js";
import { eachImplied, mpiRef } from "../../trace/mpi.js";
import { quote } from "../../trace/problems.js";
import type { Spot } from "../../trace/provenance.js";
import type { Intake } from "../intake.js";
import type { JobEvents } from "./events.js";
import { type Rank, rankName } from "./rank.js";

/** One rank's checkpoint. `at` is where its file is finished, which may be on another rank. */
export interface Restart {
  readonly rank: number;
  readonly name: string;
  readonly label: string;
  readonly position: number;
  readonly time: number;
  readonly at: Spot;
}

/** Only the first doubt with each fix is kept. */
type Doubter = (at: Spot, message: string, fix: string) => void;

/** Each rank's checkpoints, in order. A rank that writes none is taken to be saved by those that do. */
export function restartsOf(ranks: readonly Rank[], events: JobEvents, intake: Intake): Restart[][] {
  const restarts = ranks.map((rank) => written(rank, events));
  const writers = restarts.flatMap((own, r) => (own.length > 0 ? r : []));
  if (writers.length === 0 || writers.length === ranks.length) return restarts;
  intake.assumptions.add(
    `${writers.length === 1 ? `${rankName(writers[0])} writes` : `${writers.length} ranks write`} for all: each other rank is saved as it stood after its last message or collective that reached a writer before the file was finished`,
  );
  const byLabel = new Map<string, Restart[]>();
  for (const each of restarts.flat()) if (!byLabel.get(each.label)?.push(each)) byLabel.set(each.label, [each]);
  const doubted = new Set<string>();
  const doubt: Doubter = (at, message, fix) => {
    if (!doubted.has(fix)) intake.doubt({ kind: "misread", message, fix, at: [at] });
    doubted.add(fix);
  };
  const others = [...ranks.keys()].filter((r) => restarts[r].length === 0);
  const killed = others.find((r) => !ranks[r].ended);
  if (killed !== undefined && byLabel.size === 1)
    doubt(
      restarts[writers[0]][0].at,
      `${rankName(killed)} stops with no checkpoint, so either another rank writes for it or it was about to write its own`,
      "record the job past its second restart, or to its end",
    );
  for (const files of byLabel.values()) {
    const heard = heardBy(events.run, files, restarts);
    for (const r of others)
      restarts[r].push(savedFor(r, files[0], heard.get(r), restarts[r].at(-1), events.run, doubt));
  }
  return restarts;
}

/**
 * The files of one label are one checkpoint, which stands where the last is finished. A file that is written again
 * after any communication starts a new one, whose label gains a number. With no label, checkpoints go by their order.
 */
function written(rank: Rank, { run, eventAt, timeOf }: JobEvents): Restart[] {
  const restarts: Restart[] = [];
  const open = new Map<string | undefined, { index: number; names: Set<string>; uses: number }>();
  for (const { name, label, position: deed, line, time: at } of rank.saves) {
    if (deed > rank.length) break;
    const position = afterCall(run, eventAt[rank.number][deed]);
    const last = open.get(label);
    const joins =
      last && (restarts[last.index].position === position || (label !== undefined && !last.names.has(name)));
    const its = joins ? last : { index: restarts.length, names: new Set<string>(), uses: (last?.uses ?? 0) + 1 };
    open.set(label, its);
    its.names.add(name);
    restarts[its.index] = {
      rank: rank.number,
      name,
      label: label === undefined ? `${its.uses}` : its.uses === 1 ? label : `${label}.${its.uses}`,
      position,
      time: Math.max(timeOf(at), position > run.firstEvent[rank.number] ? run.time[position - 1] : 0),
      at: { file: rank.file, line },
    };
  }
  return restarts.sort((a, b) => a.position - b.position || a.time - b.time);
}

function afterCall({ sameEntry }: Run, position: number): number {
  let after = position;
  while (sameEntry[after] === 1) after++;
  return after;
}

/** A rank's last send that reached a writer in time, where it arrived, and whether any of its sends carried data. */
interface Heard {
  readonly send: number;
  readonly receive: number;
  readonly file: Restart;
  readonly hasData: boolean;
}

function heardBy(run: Run, files: readonly Restart[], restarts: readonly Restart[][]): Map<number, Heard> {
  const heard = new Map<number, Heard>();
  for (const file of files) {
    const since = restarts[file.rank].findLast(({ position }) => position < file.position)?.position;
    for (let receive = since ?? run.firstEvent[file.rank]; receive < file.position; receive++) {
      if (run.kind[receive] !== RECEIVE || run.mpi === undefined) continue;
      const ref = mpiRef(run.mpi, receive);
      const hasData = !("operation" in ref && /barrier/i.test(ref.operation));
      const hear = (peer: number, send: number): void => {
        const known = heard.get(peer);
        const latest = known && known.send > send ? known : { send, receive, file };
        heard.set(peer, { ...latest, hasData: hasData || known?.hasData === true });
      };
      hear(run.peer[receive], run.partner[receive]);
      eachImplied(run.mpi, receive, hear);
    }
  }
  return heard;
}

function savedFor(
  rank: number,
  anyFile: Restart,
  heard: Heard | undefined,
  previous: Restart | undefined,
  run: Run,
  doubt: Doubter,
): Restart {
  const file = heard?.file ?? anyFile;
  const [own, writer] = [rankName(rank), rankName(file.rank)];
  if (!heard?.hasData)
    doubt(
      file.at,
      `${own} writes no checkpoint, and sends no data straight to ${writer} for ${quote(file.name)}, so what is saved of it is unknown`,
      "make the pattern match the files of every rank",
    );
  const position = Math.max(afterCall(run, (heard?.send ?? NONE) + 1), previous?.position ?? run.firstEvent[rank]);
  for (let e = (heard?.receive ?? file.position) + 1; e < file.position; e++) {
    if (run.kind[e] === RECEIVE || run.peer[e] !== rank || run.partner[e] < position) continue;
    doubt(
      file.at,
      `${writer} sends to ${own} after taking its data and before finishing ${quote(file.name)}, which may be part of the writing or a message that a restart loses`,
      "finish the file before any answer is sent",
    );
    break;
  }
  const before = position > run.firstEvent[rank] ? run.time[position - 1] : 0;
  return { ...file, rank, position, time: Math.max(before, previous?.time ?? 0) };
}
