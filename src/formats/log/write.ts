import { stringify } from "csv-stringify/sync";
import type { Carrier, Contents, Values } from "../../trace/contents.js";
import { ANY_SEND, APPLICATION, type History, INTERNAL, type Trace } from "../../trace/model.js";
import { nameAt } from "../../trace/names.js";
import type { Step } from "../../trace/steps.js";
import { COLUMN_NAMES, HISTORY_COLUMNS } from "./values.js";

type Row = Readonly<Record<string, unknown>>;

export function* recordsOf(
  { run, checkpoints, claims, end, contents }: Trace,
  steps: readonly Step[],
  history?: History,
): Generator<Row> {
  const { incidents, logs } = historyRows(history);
  const timed = (time: number): number | undefined => (run.timed ? time : undefined);
  yield { type: "start", processes: run.processes, time: timed(run.start) };
  const valuesOf = (carrier: Carrier, values: Values | undefined): Row =>
    Object.fromEntries(
      [...(contents?.names[carrier] ?? [])].flatMap((name) =>
        values?.(name) === undefined ? [] : [[name, values(name)]],
      ),
    );
  const channels = new Map<number, Row[]>();
  for (const { to, from, checkpoint, messages, count, values } of contents?.channels ?? []) {
    const c = checkpoints.first[to] + checkpoint;
    const ends = { process: run.processes[to], type: "channel", peer: run.processes[from ?? -1] };
    const row = { ...ends, label: checkpoints.labels.get(c), messages, count, ...valuesOf("channel", values) };
    if (!channels.get(c)?.push(row)) channels.set(c, [row]);
  }
  for (const [p, process] of run.processes.entries())
    if (contents?.join(p)) yield { process, type: "join", ...valuesOf("join", contents.join(p)?.values) };
  let last = run.start;
  for (const { process: p, index, checkpoint } of steps) {
    const [process, kind, time] = [run.processes[p], run.kind[index], (checkpoint ? checkpoints : run).time[index]];
    last = Math.max(last, time);
    if (checkpoint)
      yield {
        process,
        type: "checkpoint",
        label: checkpoints.labels.get(index),
        storage: history?.storage.get(index),
        time: timed(time),
        ...valuesOf("checkpoint", contents?.checkpoint(p, index - checkpoints.first[p])),
      };
    else if (kind === INTERNAL) yield { process, type: "internal", ...incidents.get(index), time: timed(time) };
    else {
      const type = kind & ANY_SEND ? "send" : "recv";
      yield {
        process,
        type,
        peer: run.processes[run.peer[index]],
        message: nameAt(run.messageNames, index),
        time: timed(time),
        control: kind & APPLICATION ? undefined : true,
        ...valuesOf("message", contents?.event(index)),
      };
    }
    // One record, even an empty one, says that channels were recorded.
    if (checkpoint && contents?.channels?.length === 0)
      yield { process, type: "channel", label: checkpoints.labels.get(index), count: 0 };
    yield* (checkpoint ? channels : logs).get(index) ?? [];
  }
  for (const { name, line, criterion, inTransit, recovery } of claims)
    yield { type: "claim", name, line, criterion, inTransit, recovery: recovery && true, ...recovery };
  if (end > last) yield { type: "end", time: end };
}

/** By event: what a crash or restore adds to its record, and the log records that follow it. */
function historyRows(history: History | undefined): { incidents: Map<number, Row>; logs: Map<number, Row[]> } {
  const [incidents, logs] = [new Map<number, Row>(), new Map<number, Row[]>()];
  if (history === undefined) return { incidents, logs };
  const {
    whole: { run, checkpoints },
    recoveries,
  } = history;
  for (const { event, hard, recovery } of history.crashes)
    incidents.set(event, { type: "crash", name: recoveries[recovery], hard: hard || undefined });
  for (const { process, event, checkpoint, replayed, recovery } of history.restores)
    incidents.set(event, {
      type: "restore",
      name: recoveries[recovery],
      checkpoint: checkpoint - checkpoints.first[process],
      replayed,
    });
  for (const [receive, { time, position }] of history.logged) {
    const [process, peer] = [run.peer[run.partner[receive]], run.peer[receive]].map((p) => run.processes[p]);
    const row = {
      process,
      type: "log",
      peer,
      message: nameAt(run.messageNames, receive),
      time: run.timed ? time : undefined,
    };
    const after = Math.max(receive, position - 1);
    if (!logs.get(after)?.push(row)) logs.set(after, [row]);
  }
  return { incidents, logs };
}

export function* jsonLog(records: Iterable<Row>): Generator<string> {
  for (const record of records) yield `${JSON.stringify(record)}\n`;
}

export function* csvLog(
  records: Iterable<Row>,
  channelStates: boolean,
  history: boolean,
  contents?: Contents,
): Generator<string> {
  const own = [...COLUMN_NAMES, ...(history ? HISTORY_COLUMNS : [])].filter(
    (column) => channelStates || column !== "inTransit",
  );
  const values = Object.values(contents?.names ?? {}).flatMap((names) => [...names]);
  const columns = [
    ...new Set([
      ...own,
      ...(contents?.channels ? ["messages", "count"] : []),
      ...values.filter((name) => name !== "intransit"),
    ]),
  ];
  // A name that a spreadsheet would run as a formula gets an apostrophe, which the reader takes off again.
  const cell = (value: unknown): string =>
    typeof value === "string" ? value.replace(/^(?='*[-=+@])/, "'") : (JSON.stringify(value) ?? "");
  yield stringify([columns.map(cell)]);
  for (const record of records) yield stringify([columns.map((column) => cell(record[column]))]);
}
