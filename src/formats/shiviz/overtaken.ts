import { NONE } from "../../trace/model.js";
import type { Doubt, Spot } from "../../trace/provenance.js";
import type { Entries } from "./entries.js";
import { RECEIVE_WORDS } from "./layout.js";
import type { Messages } from "./messages.js";
import type { Timeline } from "./timelines.js";

const SEND_WORDS = /sen[dt]|broadcast|transfer/i;

/**
 * A receive shows in a clock only if it brings news. So a marker that overtakes an application's message hides it, and
 * it may be an orphan. That needs an event after the sender's checkpoint that may be a send, and one before the
 * receiver's that may be its receive and has seen it.
 */
export function overtakenDoubt(
  timelines: readonly Timeline[],
  table: Entries,
  messages: Messages,
  markers: ReadonlySet<number>,
  checkpoints: ReadonlySet<number>,
): Doubt {
  const may = (entry: number, words: RegExp, isOtherEnd: boolean): boolean =>
    !markers.has(entry) && (words.test(table.text[entry]) || !(checkpoints.has(entry) || isOtherEnd));
  const ends = timelines.map(({ host, entries }) => {
    // Per checkpoint, from the initial state on: the last possible receive before it, and the first possible send after.
    const [lastReceive, firstSend]: (number | undefined)[][] = [[undefined], []];
    let latest: number | undefined;
    for (const entry of entries) {
      const [sends, receives] = [messages.firstSend[entry] !== NONE, messages.firstReceive[entry] !== NONE];
      if (may(entry, SEND_WORDS, receives)) while (firstSend.length < lastReceive.length) firstSend.push(entry);
      if (!receives && may(entry, RECEIVE_WORDS, sends)) latest = entry;
      if (checkpoints.has(entry)) lastReceive.push(latest);
    }
    return { host, lastReceive, firstSend, latest };
  });
  return {
    kind: "overtaken",
    message: "a marker may have overtaken a message between these events, which the clocks would hide",
    fix: "if they are no application messages, make --control match their text; otherwise log messages by name",
    between([sender, sent = 0], [receiver, received = Number.POSITIVE_INFINITY]): Spot[] {
      const send = ends[sender].firstSend[sent];
      const { lastReceive, latest } = ends[receiver];
      const receive = received < lastReceive.length ? lastReceive[received] : latest;
      if (send === undefined || receive === undefined) return [];
      const isSeen = table.seenOf(receive, ends[sender].host) > table.own[send];
      return isSeen ? [table.textAt(send), table.textAt(receive)] : [];
    },
  };
}
