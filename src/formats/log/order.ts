import TinyQueue from "tinyqueue";
import { ANY_SEND, INTERNAL } from "../../trace/model.js";
import type { InputFile } from "../files/input-file.js";
import type { Intake } from "../intake.js";
import { CHECKPOINT, NOTE, type Rows } from "./rows.js";

type IncidentAt = (row: number) => "crash" | "restore" | undefined;

interface Context {
  readonly rows: Rows;
  readonly incidentAt: IncidentAt;
  readonly intake: Intake;
}

/** All rows, such that each process's are in its own order. Undefined if that is the order of reading. */
export function orderRows(context: Context, processes: readonly string[]): number[] | undefined {
  const { rows } = context;
  if (rows.scattered.size === 0) return undefined;
  const order: number[] = [];
  const apart = new Map([...rows.scattered].map((p) => [p, new Map<InputFile, number[]>()]));
  const firstTimes = new Map<InputFile, number>();
  for (const [i, file] of rows.files.entries()) {
    for (let row = rows.firstRows[i]; row < (rows.firstRows[i + 1] ?? rows.table.size); row++) {
      if (!firstTimes.has(file) && !Number.isNaN(rows.table.time[row])) firstTimes.set(file, rows.table.time[row]);
      const byFile = apart.get(rows.owner[row]);
      if (byFile === undefined) order.push(row);
      else if (!byFile.get(file)?.push(row)) byFile.set(file, [row]);
    }
  }
  const { ranks, unsure } = rankParts([...new Set(rows.files)], firstTimes);
  const lines = rows.table.column;
  for (const [p, byFile] of apart) {
    const logs = [...groupBy([...byFile.keys()], ({ log }) => log).values()].map((parts) => {
      const guessed = parts.filter((part) => unsure.has(part));
      if (guessed.length > 1)
        doubtOrder(
          context,
          processes[p],
          guessed.map((part) => byFile.get(part)?.[0] ?? 0),
          "number the parts as logrotate does, or log times",
        );
      return parts
        .sort((a, b) => (ranks.get(a) ?? 0) - (ranks.get(b) ?? 0))
        .flatMap((part) => (byFile.get(part) ?? []).sort((a, b) => lines[a] - lines[b]));
    });
    for (const row of logs.length === 1 ? logs[0] : merged(context, processes[p], logs)) order.push(row);
  }
  return order;
}

function groupBy<T>(items: readonly T[], keyOf: (item: T) => string): Map<string, T[]> {
  const groups = new Map<string, T[]>();
  for (const item of items) if (!groups.get(keyOf(item))?.push(item)) groups.set(keyOf(item), [item]);
  return groups;
}

/** Parts go by their names, unless their times show that the logger counts the other way. */
function rankParts(
  files: readonly InputFile[],
  firstTimes: ReadonlyMap<InputFile, number>,
): { ranks: Map<InputFile, number>; unsure: Set<InputFile> } {
  const [ranks, unsure] = [new Map<InputFile, number>(), new Set<InputFile>()];
  for (const parts of groupBy(files, ({ log }) => log).values()) {
    const numbered = parts.filter(({ rotation }) => rotation.number !== undefined).sort((a, b) => a.part - b.part);
    const steps = numbered
      .slice(1)
      .map((part, i) => Number(firstTimes.get(part)) - Number(firstTimes.get(numbered[i])));
    const [rises, falls] = [1, -1].map(
      (sign) => steps.every((step) => sign * step >= 0) && steps.some((step) => sign * step > 0),
    );
    for (const part of parts) ranks.set(part, part.part);
    for (const [i, part] of numbered.entries()) {
      if (falls) ranks.set(part, numbered[numbered.length - 1 - i].part);
      if (part.rotation.guessed && !rises && !falls) unsure.add(part);
    }
  }
  return { ranks, unsure };
}

function doubtOrder(
  { rows, intake }: Context,
  process: string,
  firsts: readonly number[],
  fix: string,
  checkpoints?: readonly number[],
  recoveries = true,
): void {
  const at = firsts.slice(0, 2).map((row) => rows.originOf(row));
  const message = `${process} has records in ${at[0].file.name} and in ${at[1].file.name}, and their order is unknown`;
  intake.doubt({ kind: "order", process, checkpoints, recoveries, at, message, fix });
}

/** One process's rows from several logs, by their times. They are all from one clock, so they can be compared. */
function merged(context: Context, process: string, logs: readonly (readonly number[])[]): number[] {
  const { rows, incidentAt } = context;
  const { kind, time } = rows.table;
  const times = logs.map((log) => {
    let last = Number.NEGATIVE_INFINITY;
    return log.map((row) => {
      if (kind[row] !== NOTE || !Number.isNaN(time[row])) last = time[row];
      return last;
    });
  });
  /** Where it stands can change a cut. */
  const counts = (row: number): boolean =>
    incidentAt(row) === "restore" || (kind[row] !== NOTE && kind[row] !== INTERNAL);
  if (!times.every((list) => list.every((each, i) => each >= (list[i - 1] ?? each)))) {
    const firsts = logs.flatMap((log) => log.find(counts) ?? []);
    const fix = "give every record a time, or write each process's records to one file";
    if (firsts.length > 1) doubtOrder(context, process, firsts, fix);
    else
      doubtOrder(
        context,
        process,
        logs.map((log) => log[0]),
        fix,
        [],
      );
    return logs.flat();
  }

  // Within an instant, a crash comes after the work and before its restore. Sends go first, which closes no cycle.
  const rank = (row: number): number =>
    kind[row] & ANY_SEND ? 0 : incidentAt(row) === "crash" ? 2 : incidentAt(row) === "restore" ? 3 : 1;
  const next = logs.map(() => 0);
  const order: number[] = [];
  let instant: { time: number; rows: [row: number, log: number, checkpoint: number][] } = {
    time: Number.NaN,
    rows: [],
  };
  let checkpoints = 0;
  const closeInstant = (): void => {
    const [first] = instant.rows;
    const other = instant.rows.find(([, log]) => log !== first[1]);
    const tied = instant.rows.flatMap(([row, , index]) => (kind[row] === CHECKPOINT ? index : []));
    const restores = instant.rows.some(([row]) => incidentAt(row) === "restore");
    if (other && (restores || tied.length > 0))
      doubtOrder(
        context,
        process,
        [first[0], other[0]],
        "their times tie, so log finer ones",
        restores ? undefined : tied,
      );
  };
  const waiting = new TinyQueue([...logs.keys()], (a, b) => {
    const later = times[a][next[a]] - times[b][next[b]];
    return (later === 0 ? rank(logs[a][next[a]]) - rank(logs[b][next[b]]) : later) || a - b;
  });
  for (let best = waiting.pop(); best !== undefined; best = waiting.pop()) {
    if (times[best][next[best]] !== instant.time) {
      closeInstant();
      instant = { time: times[best][next[best]], rows: [] };
    }
    const row = logs[best][next[best]++];
    if (next[best] < logs[best].length) waiting.push(best);
    order.push(row);
    if (kind[row] === CHECKPOINT) checkpoints++;
    if (counts(row)) instant.rows.push([row, best, checkpoints]);
  }
  closeInstant();
  return order;
}
