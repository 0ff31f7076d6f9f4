import { CHECKPOINT_KINDS } from "../testbed/interface/protocol.js";
import { type Costs, total } from "../testbed/simulator/costs.js";
import type { Success } from "./record.js";

type Simulated = NonNullable<Success["simulation"]>;
type Reading = readonly [key: string, title: string, read: (run: Simulated, processes: number) => number | undefined];

function meanOver<T>(items: readonly T[], read: (item: T) => number): number | undefined {
  return items.length === 0 ? undefined : items.reduce((sum, item) => sum + read(item), 0) / items.length;
}

const finished = ({ rounds }: Costs): Costs["rounds"] => rounds.filter(({ committed }) => committed);

/** A software recovery counts as a crash. Older records have no count of those. */
function perCrash(amount: number, { crashes, softwareRecoveries = 0 }: Costs): number | undefined {
  return crashes + softwareRecoveries > 0 ? amount / (crashes + softwareRecoveries) : undefined;
}

/** What a comparison of protocols measures, besides what every batch does. A run to which one does not apply is left out of its mean. */
const COSTS: readonly Reading[] = [
  ["broken", "share of runs with a broken promise", ({ breaches }) => Number(breaches.length > 0)],
  ["committed_lines", "global checkpoints committed", ({ lines }) => lines],
  ...CHECKPOINT_KINDS.map(
    (kind): Reading => [`${kind}_checkpoints`, `checkpoints taken as ${kind}`, ({ costs }) => costs.checkpoints[kind]],
  ),
  ["discarded_checkpoints", "checkpoints discarded", ({ costs }) => costs.discarded],
  [
    "discarded_share",
    "discarded per checkpoint kept",
    ({ costs }) => costs.discarded / Math.max(1, total(costs.checkpoints) - costs.discarded),
  ],
  ["piggyback_bits", "piggyback, bits per message", ({ costs }) => costs.piggybackBits / Math.max(1, costs.messages)],
  ["blocking_time", "blocking time per process", ({ costs }, processes) => costs.blockingTime / processes],
  ["round_duration", "duration of a round", ({ costs }) => meanOver(finished(costs), (round) => round.duration)],
  [
    "round_messages",
    "control messages per round",
    ({ costs }) => meanOver(finished(costs), (round) => round.controlMessages),
  ],
  [
    "needless_share",
    "share of a round's checkpoints not needed",
    ({ minimality: { taken, needless } }) => (taken > 0 ? needless / taken : undefined),
  ],
  ["wireless_messages", "wireless control messages", ({ costs }) => costs.wirelessMessages],
  ["woken", "dozing hosts woken", ({ costs }) => costs.woken],
  ["stable_writes", "checkpoints to stable storage", ({ costs }) => costs.stableWrites],
  ["logged_messages", "messages to stable storage", ({ costs }) => costs.loggedMessages],
  ["crashes", "crashes", ({ costs }) => costs.crashes],
  ["recovery_messages", "recovery messages per crash", ({ costs }) => perCrash(costs.recoveryMessages, costs)],
  [
    "rollback",
    "rollback per crash and process",
    ({ costs, lostTime }, processes) => perCrash(lostTime / processes, costs),
  ],
  [
    "excess_rollback",
    "excess rollback per crash and process",
    ({ costs, excessTime }, processes) => perCrash(excessTime / processes, costs),
  ],
  ["overhead", "total overhead", ({ overhead }) => overhead],
];

const ON_WORKLOAD: readonly Reading[] = [
  ["displaced_receives", "receives out of the trace's order", ({ workload }) => workload?.displaced],
  ["delayed_by", "time added to the run", ({ workload }) => workload?.delayedBy],
];

const LEAST_FORCED: readonly Reading[] = [
  ["least_forced", "fewest forced, lower bound", ({ leastForced }) => leastForced?.lowerBound],
  ["least_forced_found", "fewest forced, upper bound", ({ leastForced }) => leastForced?.upperBound],
  ["excess_forced", "forced beyond the lower bound", ({ leastForced }) => leastForced?.excess ?? undefined],
];

/** Those of a batch, told from any one of its runs. */
export function costsOf(example: Simulated | undefined): Reading[] {
  return example
    ? [...COSTS, ...(example.workload ? ON_WORKLOAD : []), ...(example.leastForced ? LEAST_FORCED : [])]
    : [];
}
