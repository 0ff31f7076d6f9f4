import { amountText, sumOf } from "../../trace/amount.js";
import type { Trace } from "../../trace/model.js";
import { messageLabel } from "../../trace/names.js";
import type { SnapshotContents } from "../result.js";
import { channelAmounts, recordedSize, type Snapshot, stateAmount } from "./snapshot.js";
import type { Sum } from "./sums.js";

/** A snapshot's saved values and channels as plain data. `names` are the saved values to show, and `quantity` the carried one. */
export function contentsOf(
  whole: Trace,
  { members, channels }: Snapshot,
  names: readonly string[],
  quantity: string | undefined,
  sum: Sum | undefined,
): SnapshotContents {
  const { processes } = whole.run;
  const isRecorded = whole.contents?.channels !== undefined;
  return {
    states: members.map((member) => ({
      checkpoint: member.id,
      values: Object.fromEntries(
        names.flatMap((name) =>
          [stateAmount(whole, member, name) ?? []].flat().map((amount) => [name, amountText(amount)]),
        ),
      ),
    })),
    channels: channels.flatMap((channel) => {
      const { from, to, records, actual, size } = channel;
      const amounts = quantity === undefined ? [undefined] : channelAmounts(whole, channel, quantity);
      const listed = records.flatMap(({ messages = [] }) => messages);
      const count =
        (isRecorded
          ? recordedSize(channel, ({ values }) => quantity !== undefined && values(quantity) !== undefined)
          : size) ?? null;
      if (count === 0 && !size) return [];
      return {
        from: from === undefined ? null : processes[from],
        to: processes[to],
        count,
        messages: isRecorded ? (listed.length === count ? listed : null) : (actual?.map(messageLabel) ?? null),
        amount: amounts.every((amount) => amount !== undefined) ? amountText(sumOf(amounts)) : null,
        inTransit: actual?.map(({ send: _, ...message }) => message) ?? null,
      };
    }),
    sum: sum ? amountText(sum.total) : null,
    expected: sum?.expected ? amountText(sum.expected) : null,
  };
}
