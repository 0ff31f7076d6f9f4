import type { FactValue } from "../../rules/facts.js";
import { type FactRef, factKey } from "../../rules/rule.js";
import { WORLD } from "../../trace/mpi.js";
import { type MessageRef, messageLabel } from "../../trace/names.js";
import type { PathEnd, PathWitness, WitnessMessage } from "./types.js";

const MOST_CLAUSES = 12;

export const BECAUSE: Record<PathEnd["because"], string> = {
  chosen: "",
  last: ", its last checkpoint",
  "first-in-window": ", its first checkpoint in the window",
  "last-in-window": ", its last checkpoint in the window",
  "last-before-failure": ", its last checkpoint before the failure",
};

interface Act {
  readonly process: string;
  readonly deed: string;
  readonly interval: string | null;
}

/** The message in the words of its program. */
export function spoken(message: MessageRef): string {
  const { mpi } = message;
  if (mpi === undefined) return messageLabel(message);
  return "tag" in mpi
    ? `message ${mpi.number} with tag ${mpi.tag}${mpi.communicator === WORLD ? "" : ` on ${mpi.communicator}`}`
    : `${mpi.operation} (collective call ${mpi.number} on ${mpi.communicator})`;
}

export const isZigzag = ({ kind }: Pick<PathWitness, "kind">): boolean => kind === "z-path" || kind === "z-cycle";

export const isCollective = ({ mpi }: WitnessMessage): boolean => mpi !== undefined && "operation" in mpi;

/** Whether a path goes on within one collective call, through the rank that relays it. */
export const isRelayed = (before: WitnessMessage, after: WitnessMessage): boolean =>
  isCollective(before) && before.message === after.message && before.role === after.role;

export const verbsOf = (message: WitnessMessage): string[] =>
  isCollective(message) ? ["enters", "leaves"] : ["sends", "receives"];

function sending(message: WitnessMessage): Act {
  return { process: message.from, deed: `${verbsOf(message)[0]} ${spoken(message)}`, interval: message.sentAfter };
}

function receiving(message: WitnessMessage): Act {
  return { process: message.to, deed: `${verbsOf(message)[1]} ${spoken(message)}`, interval: message.receivedAfter };
}

/** Joins clauses, and says how many it leaves out of a long list. */
export function sentence(clauses: readonly string[], what = "steps"): string {
  if (clauses.length <= MOST_CLAUSES) return clauses.join("; ");
  return [...clauses.slice(0, 5), `(${clauses.length - 10} more ${what})`, ...clauses.slice(-5)].join("; ");
}

export function wordPath({ kind, from, to, messages }: Omit<PathWitness, "text">): string {
  const zigzag = isZigzag({ kind });
  const [outward, inward] = zigzag ? ["after", "before"] : ["before", "after"];
  const acts = messages.flatMap((message) =>
    zigzag || message.role === "in-transit"
      ? [sending(message), receiving(message)]
      : [receiving(message), sending(message)],
  );
  const at = (act: Act, when: string, end: PathEnd): string =>
    `${act.process} ${act.deed} ${when} ${end.checkpoint}${BECAUSE[end.because]}`;
  const clauses = [at(acts[0], outward, from)];
  for (let i = 1; i + 1 < acts.length; i += 2) {
    const [arrival, departure] = [acts[i], acts[i + 1]];
    if (isRelayed(messages[(i - 1) / 2], messages[(i + 1) / 2]) && arrival.interval === departure.interval) continue;
    const when = arrival.interval === departure.interval ? "in the interval in which" : inward;
    clauses.push(`${arrival.process} ${arrival.deed} ${when} it ${departure.deed}`);
  }
  const last = acts[acts.length - 1];
  clauses.push(to === null ? `${last.process} never ${last.deed}` : at(last, inward, to));
  return sentence(clauses);
}

/** A message that crosses two checkpoints. */
export function wordCrossing(message: WitnessMessage, sender: string, receiver: string): string {
  const { from, to } = message;
  const [name, [sends, receives]] = [spoken(message), verbsOf(message)];
  const isOrphan = message.role === "orphan";
  const what = isCollective(message)
    ? `it cuts through ${name}`
    : `${name} is ${isOrphan ? "an orphan" : "in transit"}`;
  if (isOrphan) return `${what}: ${to} ${receives} it before ${receiver}, but ${from} ${sends} it after ${sender}`;
  const arrival = message.receivedAfter === null ? `never ${receives} it` : `${receives} it after ${receiver}`;
  return `${what}: ${from} ${sends} it before ${sender}, but ${to} ${arrival}`;
}

export function wordMessage(message: WitnessMessage): string {
  const { from, to, sendTime, receiveTime } = message;
  const at = (time: number | null): string => (time === null ? "" : ` at ${time}`);
  const [sends, receives] = verbsOf(message);
  const arrival = message.receiveEvent === null ? `never ${receives} it` : `${receives} it${at(receiveTime)}`;
  return `${from} ${sends} ${spoken(message)}${at(sendTime)}; ${to} ${arrival}`;
}

export function wordFacts(refs: readonly FactRef[], read: (ref: FactRef) => FactValue): string {
  return refs.map((ref) => `${factKey(ref)} is ${JSON.stringify(read(ref)) ?? "undefined"}`).join(", ");
}
