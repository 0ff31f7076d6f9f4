import type { WitnessMessage } from "../../analysis/witness/types.js";
import { type Amount, amountOf, amountsOf } from "../../trace/amount.js";
import { type ChannelRecord, messageValue } from "../../trace/contents.js";
import type { Trace } from "../../trace/model.js";
import type { Origin } from "../../trace/provenance.js";
import type { ClaimResult } from "../result.js";

/** A snapshot's checkpoint. `checkpoint` is its number in the whole log, and `index` that on its process. */
export interface Member {
  readonly process: number;
  readonly index: number;
  readonly checkpoint: number;
  readonly id: string;
}

export interface InTransit extends WitnessMessage {
  readonly send: number;
}

/** One channel of a snapshot or, with no `from`, all that lead to one process. */
export interface Channel {
  readonly from: number | undefined;
  readonly to: number;
  readonly records: readonly ChannelRecord[];
  /** What the log's events show to be in it. Undefined if it has none. */
  readonly actual: readonly InTransit[] | undefined;
  /** The same by counters or events. */
  readonly size: number | undefined;
}

/** A cut, with its saved states and its channels. Channels that are empty by every account are left out. */
export interface Snapshot {
  readonly name: string;
  readonly source: "record" | "label" | "snapshot";
  readonly members: readonly Member[];
  /** How many members it has. */
  readonly size: number;
  readonly channels: readonly Channel[];
  /** Records, events or counters tell what is in the channels. */
  readonly showsChannels: boolean;
}

/** A snapshot of which only the cut is known. Few rules ask for its members, so they are found only then. */
export class BareSnapshot implements Snapshot {
  readonly name: string;
  readonly source: Snapshot["source"];
  readonly size: number;
  readonly channels = [];
  readonly showsChannels = false;
  private found: readonly Member[] | undefined;

  constructor(
    private readonly claim: ClaimResult,
    private readonly membersOf: (claim: ClaimResult) => Member[],
  ) {
    this.name = claim.name;
    this.source = claim.source;
    this.size = claim.checkpoints.length;
  }

  get members(): readonly Member[] {
    this.found ??= this.membersOf(this.claim);
    return this.found;
  }
}

/** Undefined where the checkpoint lacks it. An initial state has the values of its `join`. */
export function stateAmount({ contents }: Trace, { process, index }: Member, name: string): Amount | undefined {
  return amountOf((index === 0 ? contents?.join(process)?.values : contents?.checkpoint(process, index))?.(name));
}

export function carried({ contents, run }: Trace, event: number, name: string): Amount | undefined {
  return contents && amountOf(messageValue(contents, run.partner, event, name));
}

/** How many messages the records say there are. Undefined if one has only values. */
export function recordedSize({ records }: Channel, hasValues: (record: ChannelRecord) => boolean): number | undefined {
  const sizes = records.map((record) => record.messages?.length ?? record.count ?? (hasValues(record) ? undefined : 0));
  return sizes.every((size) => size !== undefined) ? sizes.reduce((sum, size) => sum + size, 0) : undefined;
}

/**
 * The amounts that a snapshot has in a channel: those that were recorded, or else those of the messages that were.
 * An item is undefined where a message's amount is not known.
 */
export function channelAmounts(whole: Trace, channel: Channel, name: string): (Amount | undefined)[] {
  const { records, actual } = channel;
  const own = records.filter(({ values }) => values(name) !== undefined);
  if (own.length > 0) {
    const others = records.filter((record) => !own.includes(record) && (record.messages?.length || record.count));
    return [...own.flatMap(({ values }) => amountsOf(values(name)) ?? [undefined]), ...others.map(() => undefined)];
  }
  const size = whole.contents?.channels ? recordedSize(channel, () => false) : channel.size;
  if (size === 0) return [];
  return actual?.length === size ? (actual ?? []).map(({ send }) => carried(whole, send, name)) : [undefined];
}

export function originsOf({ provenance }: Trace, members: readonly Member[]): (Origin | undefined)[] {
  return members.map(({ process, index }) => provenance?.origins.checkpoint(process, index));
}
