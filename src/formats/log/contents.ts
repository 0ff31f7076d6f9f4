import { Aliases } from "../../trace/aliases.js";
import { amountsOf } from "../../trace/amount.js";
import type { ChannelRecord, Contents } from "../../trace/contents.js";
import { NONE } from "../../trace/model.js";
import { nameAt, ProcessNames } from "../../trace/names.js";
import { quote } from "../../trace/problems.js";
import { compareSpots } from "../../trace/provenance.js";
import type { Intake } from "../intake.js";
import type { LogRecord } from "./records.js";
import type { Roster } from "./roster.js";
import type { Rows } from "./rows.js";
import type { Sorted } from "./sort.js";

type Channel = Extract<LogRecord, { type: "channel" }>;

/** Holds the records of channels and of starting values by their rows, until the events are sorted. */
export class ContentsTable {
  readonly records = new Map<number, Channel | "join">();
  /** The mapping has a pattern for channels and no line is left over, so having no record means that all were empty. */
  expectsChannels = false;

  finish(rows: Rows, sorted: Sorted, roster: Roster, intake: Intake): Contents | undefined {
    const { values } = rows;
    const { rowOf, checkpointRows, positions, events } = sorted;
    const hasChannels = this.expectsChannels || [...this.records.values()].some((record) => record !== "join");
    if (!hasChannels && Object.values(values.names).every(({ size }) => size === 0)) return undefined;
    const [names, aliases] = [
      new ProcessNames(roster.processes),
      new Aliases(roster.processes, (name) => roster.derived.has(name)),
    ];
    const found = new Map<string, number>();
    const processNamed = (name: string): number => {
      if (!found.has(name))
        found.set(name, names.find(names.find(name) === NONE ? (aliases.find(name) ?? name) : name));
      return found.get(name) ?? NONE;
    };
    const labelled = labelsOf(rows, checkpointRows);
    const joins = new Map<number, number>();
    const channels: ChannelRecord[] = [];
    const unlabelled: number[] = [];
    for (const [row, record] of this.records) {
      const [to, { event, checkpoints }] = [rows.owner[row], positions.get(row) ?? { event: 0, checkpoints: 0 }];
      if (record === "join") {
        if (!joins.has(to) && event === events.firstEvent[to] && checkpoints === 0) joins.set(to, row);
        continue;
      }
      const { peer, label, messages, count, process } = record;
      const origin = rows.originOf(row);
      const from = peer === undefined ? undefined : processNamed(peer);
      // It goes with the last checkpoint of its label before it, or else the next.
      const own = labelled.get(`${to} ${label}`);
      const checkpoint =
        label === undefined || labelled.size === 0
          ? checkpoints
          : (own?.findLast((k) => k <= checkpoints) ?? own?.[0] ?? 0);
      const isApart = (): boolean =>
        compareSpots(origin, rows.originOf(checkpointRows[to][2 * checkpoint - 2])) === undefined;
      const doubt = (message: string, fix: string): void =>
        intake.doubt({ kind: "unread", at: [origin], message, fix });
      if (from === NONE)
        doubt(`this channel is from ${quote(peer ?? "")}, which has no record`, "add its log, or correct the name");
      else if (checkpoint === 0)
        doubt(
          `${process} records a channel${label === undefined ? "" : ` for ${quote(label)}`}, but has no such checkpoint`,
          "log its checkpoint, with that label",
        );
      else if (own === undefined && origin.time === undefined && isApart())
        doubt(
          "this channel's record is not in its checkpoint's log, and has no label",
          "give both the label of their snapshot",
        );
      else {
        if (label === undefined && from !== undefined) unlabelled.push(channels.length);
        channels.push({ to, from, checkpoint, messages, count, values: values.of(row), origin });
      }
    }
    closeInOrder(
      channels,
      unlabelled,
      Object.values(values.names).flatMap((each) => [...each]),
    );
    return {
      names: values.names,
      event: (e) => values.of(rowOf[e]),
      checkpoint: (p, k) => values.of(checkpointRows[p][2 * k - 2] ?? NONE),
      join(p) {
        const row = joins.get(p);
        return row === undefined ? undefined : { values: values.of(row), origin: rows.originOf(row) };
      },
      channels: hasChannels ? channels : undefined,
      processNamed,
    };
  }
}

/** By process and label, the numbers of the checkpoints. */
function labelsOf({ table }: Rows, checkpointRows: Sorted["checkpointRows"]): Map<string, number[]> {
  const labelled = new Map<string, number[]>();
  for (const [p, list] of checkpointRows.entries()) {
    for (let i = 0; i < list.length; i += 2) {
      const label = nameAt({ bytes: table.nameBytes, offset: table.nameOffset }, list[i]);
      if (label !== "" && !labelled.get(`${p} ${label}`)?.push(i / 2 + 1)) labelled.set(`${p} ${label}`, [i / 2 + 1]);
    }
  }
  return labelled;
}

/**
 * Where snapshots overlap, a channel of one may be closed after the next checkpoint. A log that tells of empty channels
 * too has one record for each channel and snapshot, so a record with no label then goes back to the snapshot that lacks one.
 */
function closeInOrder(channels: ChannelRecord[], unlabelled: readonly number[], names: readonly string[]): void {
  const isEmpty = ({ messages, count, values }: ChannelRecord): boolean =>
    messages?.length === 0 ||
    count === 0 ||
    names.some((name) => values(name) !== undefined && amountsOf(values(name))?.length === 0);
  if (!unlabelled.some((i) => isEmpty(channels[i]))) return;
  const first = unlabelled.reduce((least, i) => Math.min(least, channels[i].checkpoint), Number.POSITIVE_INFINITY);
  const byChannel = new Map<string, number[]>();
  for (const i of unlabelled) {
    const key = `${channels[i].from} ${channels[i].to}`;
    if (!byChannel.get(key)?.push(i)) byChannel.set(key, [i]);
  }
  for (const list of byChannel.values()) {
    const places = list.map((i) => channels[i].checkpoint);
    for (let k = places.length - 2; k >= 0; k--) places[k] = Math.min(places[k], places[k + 1] - 1);
    if (places[0] >= first)
      for (const [k, i] of list.entries()) channels[i] = { ...channels[i], checkpoint: places[k] };
  }
}
