import { causalCycle } from "./causal-order.js";
import { matchMessages } from "./match.js";
import { ANY_RECEIVE, ANY_SEND, NONE, type Run } from "./model.js";
import { nameAt, ProcessNames } from "./names.js";
import type { Place, Problems } from "./problems.js";
import { ownerOf } from "./sorted.js";

/** A run as a reader found it: peers are still names, and receives are not yet paired with sends. */
export interface UnlinkedRun extends Omit<Run, "partner" | "repeats"> {
  /** What the numbers in `peer` stand for. Linking overwrites them with processes. */
  readonly peerNames: readonly string[];
  /** Processes with an entry that could not be read, whose sends may therefore be missing. */
  readonly damaged: ReadonlySet<number>;
  /** The run has restores, after which a message may be received again. Its pairs are final only once they are known. */
  readonly again?: boolean;
  placeOf(event: number): Place;
}

/** Resolves peers, matches messages and rules out causal cycles. Throws with all that is wrong. */
export function link(unlinked: UnlinkedRun, problems: Problems): Run {
  const { peerNames, damaged, placeOf, again, ...events } = unlinked;
  resolvePeers(unlinked, problems);
  const run = { ...events, ...matchMessages(events, again) };
  const { kind, peer, partner } = run;
  let whole = damaged.size === 0;
  for (let e = 0; e < kind.length; e++) {
    if (peer[e] === NONE) whole = false;
    else if (kind[e] & ANY_RECEIVE && partner[e] === NONE && !damaged.has(peer[e])) {
      const why = whyUnmatched(run, e, placeOf);
      if (why !== undefined) problems.error(placeOf(e), why);
    }
  }
  // Stand-ins for messages have no true order within an interval.
  if (whole && run.messages !== "none" && !again) requireNoCycle(run, placeOf, problems);
  problems.throwIfAny();
  return run;
}

export function requireNoCycle(run: Run, placeOf: (event: number) => Place, problems: Problems): void {
  const cycle = causalCycle(run);
  if (cycle.length > 0) problems.error(placeOf(cycle[0]), describeCycle(run, cycle));
}

function resolvePeers(
  { processes, firstEvent, peer, peerNames, messageNames, placeOf }: UnlinkedRun,
  problems: Problems,
): void {
  const names = new ProcessNames(processes);
  const resolved = Int32Array.from(peerNames, (name) => names.find(name));
  const reported = new Set<number>();
  for (let e = 0; e < peer.length; e++) {
    const written = peer[e];
    peer[e] = resolved[written];
    if (peer[e] !== NONE || reported.has(written)) continue;
    reported.add(written);
    const name = peerNames[written];
    const swapped = names.find(nameAt(messageNames, e)) !== NONE;
    const hint = swapped ? "the peer comes before the message" : `if ${name} is right, its line is missing or cut off`;
    problems.error(placeOf(e), `${names.whyUnknown(name, processes[ownerOf(firstEvent, e)])} (${hint})`);
  }
}

/** Undefined if the cause is a send to an unknown process, which has its own error. */
function whyUnmatched(run: Run, receive: number, placeOf: (event: number) => Place): string | undefined {
  const { processes, firstEvent, peer, partner, messageNames } = run;
  const name = nameAt(messageNames, receive);
  const [from, to] = [peer[receive], ownerOf(firstEvent, receive)];
  const opening = `${processes[to]} receives ${name} from ${processes[from]}`;
  const at = (event: number): string => {
    const { file, line, column } = placeOf(event);
    return `${file === placeOf(receive).file ? "" : `${file}:`}${line}:${column}`;
  };
  const alike = sendsNamedLike(run, receive);
  const onChannel = (send: number): boolean => ownerOf(firstEvent, send) === from && peer[send] === to;
  if (alike.some((send) => ownerOf(firstEvent, send) === from && peer[send] === NONE)) return undefined;

  const used = alike.findLast((send) => onChannel(send) && nameAt(messageNames, send) === name);
  if (used !== undefined) {
    return `${opening} more often than it is sent (the send at ${at(used)} is received at ${at(partner[used])}); remove one receive or add a send`;
  }
  const unmatched = alike.filter((send) => partner[send] === NONE && peer[send] !== NONE);
  const likely =
    unmatched.find((send) => ownerOf(firstEvent, send) === from || peer[send] === to) ??
    unmatched[0] ??
    unreceivedOnChannel(run, from, to);
  const missing = `${opening}, but ${processes[from]} never sends it`;
  if (likely === undefined) return `${missing}; add the send to ${processes[from]}, or remove the receive`;
  const sender = processes[ownerOf(firstEvent, likely)];
  return `${missing} (${sender} sends ${nameAt(messageNames, likely)} to ${processes[peer[likely]]} at ${at(likely)}); make the two ends agree`;
}

/** Sends with the event's name, but for ASCII letter case. */
function sendsNamedLike({ kind, messageNames }: Run, event: number): number[] {
  const { bytes, offset } = messageNames;
  const name = bytes.subarray(offset[event], offset[event + 1]);
  const found: number[] = [];
  for (let e = 0; e < kind.length; e++) {
    if (!(kind[e] & ANY_SEND) || offset[e + 1] - offset[e] !== name.length) continue;
    let i = 0;
    while (i < name.length && (bytes[offset[e] + i] | 0x20) === (name[i] | 0x20)) i++;
    if (i === name.length) found.push(e);
  }
  return found;
}

function unreceivedOnChannel({ firstEvent, kind, peer, partner }: Run, from: number, to: number): number | undefined {
  for (let e = firstEvent[from]; e < firstEvent[from + 1]; e++) {
    if (kind[e] & ANY_SEND && peer[e] === to && partner[e] === NONE) return e;
  }
  return undefined;
}

function describeCycle({ processes, firstEvent, messageNames }: Run, receives: readonly number[]): string {
  const steps = receives.map((receive, i) => {
    const sent = nameAt(messageNames, receives.at(i - 1) ?? receive);
    return `${processes[ownerOf(firstEvent, receive)]} receives ${nameAt(messageNames, receive)} before it sends ${sent}`;
  });
  return `causal cycle: ${steps.join("; ")}; no run can do that, so move one of these sends earlier`;
}
