import type { Witness, WitnessMessage } from "../analysis/witness/types.js";
import { sentence } from "../analysis/witness/wording.js";
import type { ListedMessage } from "../trace/claims.js";
import { messageLabel } from "../trace/names.js";

/** Matches a recorded channel state with the messages really in transit. Undefined if they are the same. */
export function channelStateWitness(
  checkpoints: readonly string[],
  listed: readonly ListedMessage[],
  inTransit: readonly WitnessMessage[],
  /** The messages of a name, for saying why one is not in transit; undefined while the log is still growing. */
  named: ((name: string) => readonly WitnessMessage[]) | undefined,
): Witness | undefined {
  const byName = new Map<string, WitnessMessage[]>();
  for (const message of inTransit)
    if (!byName.get(message.message)?.push(message)) byName.set(message.message, [message]);
  // Entries that name their ends go first, so that a vaguer one cannot take their message.
  const vagueness = ({ from, to }: ListedMessage): number => Number(from === undefined) + Number(to === undefined);
  const extra = listed
    .toSorted((a, b) => vagueness(a) - vagueness(b))
    .filter((entry) => {
      const candidates = byName.get(entry.message) ?? [];
      const match = candidates.findIndex((message) => fits(entry, message));
      if (match >= 0) candidates.splice(match, 1);
      return match < 0;
    });
  const missing = [...byName.values()].flat();
  if (missing.length === 0 && extra.length === 0) return undefined;

  const ids = new Map(checkpoints.map((id) => [id.slice(0, id.lastIndexOf(":")), id]));
  const on = (process: string): string | undefined => ids.get(process);
  const found = extra.map((entry, i) =>
    i < 12 ? named?.(entry.message).findLast((message) => fits(entry, message)) : undefined,
  );
  const clauses = [
    ...missing.map(
      (m) =>
        `${messageLabel(m)} is in transit but not in the channel state: ${m.from} sends it before ${on(m.from)}, and ${m.to} has not received it at ${on(m.to)}`,
    ),
    ...extra.map(
      (entry, i) =>
        `${entry.message} is in the channel state but not in transit${named && i < 12 ? `: ${whyNot(found[i], inTransit, on)}` : ""}`,
    ),
  ];
  const messages = [...missing, ...found.filter((message) => message !== undefined)];
  return { kind: "channel-state", checkpoints, messages, missing, extra, text: sentence(clauses, "messages") };
}

function fits({ from, to }: ListedMessage, message: WitnessMessage): boolean {
  const same = (written: string | undefined, name: string): boolean =>
    written === undefined || written.toLowerCase() === name.toLowerCase();
  return same(from, message.from) && same(to, message.to);
}

function whyNot(
  message: WitnessMessage | undefined,
  inTransit: readonly WitnessMessage[],
  on: (process: string) => string | undefined,
): string {
  if (message === undefined) return "no application message matches it";
  const [sender, receiver] = [on(message.from), on(message.to)];
  if (sender === undefined || receiver === undefined) return "the claim has no checkpoint at one of its ends";
  if (inTransit.some(({ from, sendEvent }) => from === message.from && sendEvent === message.sendEvent))
    return "it is listed twice";
  const indexOf = (id: string): number => Number(id.slice(id.lastIndexOf(":") + 1));
  return indexOf(message.sentAfter) >= indexOf(sender)
    ? `${message.from} sends it after ${sender}`
    : `${message.to} receives it before ${receiver}`;
}
