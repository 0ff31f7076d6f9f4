import type { Witness, WitnessMessage } from "../../analysis/witness/types.js";
import { sentence } from "../../analysis/witness/wording.js";
import { amountsOf, amountText, areEqual, differByRounding, sumOf } from "../../trace/amount.js";
import type { ChannelRecord } from "../../trace/contents.js";
import type { Trace } from "../../trace/model.js";
import { messageLabel } from "../../trace/names.js";
import { NAMELESS, sourcesAt } from "../../trace/provenance.js";
import { channelStateWitness } from "../channel-state.js";
import { type Channel, carried, recordedSize, type Snapshot } from "./snapshot.js";

export interface ChannelTools {
  /** The value that channel records and messages share, if one is known. */
  readonly quantity: string | undefined;
  /** Whether a record has values that may stand for its messages. */
  hasValues(record: ChannelRecord): boolean;
  named(name: string): readonly WitnessMessage[];
}

const plainly = ({ actual = [] }: Channel): WitnessMessage[] => actual.map(({ send: _, ...message }) => message);

/** A witness against the recorded channel states, or whether all of them could be compared with anything. */
export function judgeChannels(whole: Trace, snapshot: Snapshot, tools: ChannelTools): Witness | boolean {
  const { processes } = whole.run;
  const checkpoints = snapshot.members.map(({ id }) => id);
  const byName = snapshot.channels.filter(
    ({ records, actual }) =>
      actual?.every(({ message }) => message !== NAMELESS) &&
      records.every((record) => record.messages ?? !(record.count || tools.hasValues(record))),
  );
  const listed = byName.flatMap(({ records, from, to }) =>
    records.flatMap(({ messages = [] }) =>
      messages.map((message) => ({ message, from: processes[from ?? -1], to: processes[to] })),
    ),
  );
  const mismatch = channelStateWitness(checkpoints, listed, byName.flatMap(plainly), tools.named);
  const sourced = (witness: Witness, channels: readonly Channel[]): Witness => ({
    ...witness,
    sources: sourcesAt(channels.flatMap(({ records }) => records.map(({ origin }) => origin))),
  });
  if (mismatch?.kind === "channel-state") {
    const faulty = new Map<string | undefined, Set<string | undefined>>();
    for (const { from, to } of [...mismatch.missing, ...mismatch.extra])
      faulty.set(to, (faulty.get(to) ?? new Set()).add(from));
    const isFaulty = ({ from, to }: Channel): boolean =>
      from === undefined ? faulty.has(processes[to]) : faulty.get(processes[to])?.has(processes[from]) === true;
    return sourced(mismatch, byName.filter(isFaulty));
  }

  const compared = new Set(byName);
  const findings = snapshot.channels.map((channel) => ({
    channel,
    fault: faultIn(whole, channel, tools, compared.has(channel)),
  }));
  const faults = findings.flatMap(({ channel, fault }) => (typeof fault === "string" ? { channel, fault } : []));
  if (faults.length === 0) return findings.every(({ fault }) => fault);
  const ends = new Set(faults.flatMap(({ channel }) => [channel.from, channel.to]));
  const witness: Witness = {
    kind: "channel-size",
    checkpoints: snapshot.members.flatMap(({ process, id }) => (ends.has(process) ? id : [])),
    messages: faults.flatMap(({ channel }) => plainly(channel)),
    text: sentence(
      faults.map(({ fault }) => fault),
      "channels",
    ),
  };
  return sourced(
    witness,
    faults.map(({ channel }) => channel),
  );
}

/** What is wrong with the channel's count or amount, or else whether anything of it could be compared. */
function faultIn(
  whole: Trace,
  channel: Channel,
  { quantity, hasValues }: ChannelTools,
  compared: boolean,
): string | boolean {
  const { from, to, records, actual, size } = channel;
  const { processes } = whole.run;
  const recorded = `${processes[to]} recorded`;
  const where = from === undefined ? "in its channels" : `in the channel from ${processes[from]}`;
  const names =
    actual?.length && actual[0].message !== NAMELESS
      ? ` (${actual.slice(0, 6).map(messageLabel).join(", ")}${actual.length > 6 ? ", ..." : ""})`
      : "";
  const stated = records.some(({ count }) => count !== undefined)
    ? records.reduce((sum, { count, messages }) => sum + (count ?? messages?.length ?? 0), 0)
    : undefined;
  const counts = [recordedSize(channel, hasValues), stated].filter((count) => count !== undefined);
  const wrong = counts.find((count) => count !== size);
  if (size !== undefined && wrong !== undefined)
    return `${recorded} ${wrong} message${wrong === 1 ? "" : "s"} ${where}, but ${size} ${size === 1 ? "is" : "are"} in transit${names}`;

  const own =
    quantity === undefined
      ? []
      : records.flatMap(({ values }) => (values(quantity) === undefined ? [] : [amountsOf(values(quantity))]));
  const real =
    size === 0 ? [] : quantity === undefined ? undefined : actual?.map(({ send }) => carried(whole, send, quantity));
  const isSized = compared || (size !== undefined && counts.length > 0);
  const isWhole = records.every(
    (record) => (quantity && record.values(quantity) !== undefined) || !(record.messages?.length || record.count),
  );
  if (
    own.length === 0 ||
    !isWhole ||
    !own.every((list) => list !== undefined) ||
    !real?.every((amount) => amount !== undefined)
  )
    return isSized;
  const [claimed, inTransit] = [sumOf(own.flat()), sumOf(real)];
  if (areEqual(claimed, inTransit) || differByRounding(claimed, inTransit)) return true;
  return `${recorded} ${quantity} ${amountText(claimed)} ${where}, but what is in transit${names} adds up to ${amountText(inTransit)}`;
}
