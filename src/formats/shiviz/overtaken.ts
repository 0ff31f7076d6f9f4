import type { Doubt, Spot } from "../../trace/provenance.js";
import type { Entry } from "./entries.js";
import { RECEIVE_WORDS } from "./layout.js";
import type { Host } from "./messages.js";

const SEND_WORDS = /sen[dt]|broadcast|transfer/i;

/**
 * A receive shows in a clock only if it brings news. So a marker that overtakes an application's message hides it, and
 * it may be an orphan. That needs an event after the sender's checkpoint that may be a send, and one before the
 * receiver's that may be its receive and has seen it.
 */
export function overtakenDoubt(
  hosts: readonly (readonly [string, Host])[],
  isMarker: (entry: Entry) => boolean,
  checkpoints: ReadonlySet<Entry>,
): Doubt {
  const ends = hosts.map(([, { entries }]) => {
    const may = (entry: Entry, words: RegExp, other: Entry["sends"]): boolean =>
      !isMarker(entry) && (words.test(entry.text) || !(checkpoints.has(entry) || other));
    // Per checkpoint, from the initial state on: the last possible receive before it, and the first possible send after.
    const [lastReceive, firstSend]: (Entry | undefined)[][] = [[undefined], []];
    let latest: Entry | undefined;
    for (const entry of entries) {
      if (may(entry, SEND_WORDS, entry.receives)) while (firstSend.length < lastReceive.length) firstSend.push(entry);
      if (!entry.receives && may(entry, RECEIVE_WORDS, entry.sends)) latest = entry;
      if (checkpoints.has(entry)) lastReceive.push(latest);
    }
    return { lastReceive, firstSend, latest };
  });
  return {
    kind: "overtaken",
    message: "a marker may have overtaken a message between these events, which the clocks would hide",
    fix: "if they are no application messages, make --control match their text; otherwise log messages by name",
    between([sender, sent = 0], [receiver, received = Number.POSITIVE_INFINITY]): Spot[] {
      const send = ends[sender].firstSend[sent];
      const { lastReceive, latest } = ends[receiver];
      const receive = received < lastReceive.length ? lastReceive[received] : latest;
      const isSeen = send && receive && (receive.clock.get(hosts[sender][0]) ?? 0) > send.own;
      return isSeen ? [send, receive].map(({ at, textLine }) => ({ ...at, line: textLine ?? at.line })) : [];
    },
  };
}
