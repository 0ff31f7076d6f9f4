import type { Crash, Fragile, History } from "../model.js";
import { firstAtLeast } from "../sorted.js";

/** What is asked of a history once for each recovery or more. */
interface Summary {
  readonly replays: boolean;
  /** In order, the events of the crashes that wipe each kind of storage. */
  readonly wiping: Readonly<Record<Fragile, readonly number[]>>;
}

const summaries = new WeakMap<History, Summary>();

function summaryOf(history: History): Summary {
  const { logged, restores, crashes } = history;
  const summary = summaries.get(history) ?? {
    replays: logged.size > 0 || restores.some(({ replayed }) => replayed !== undefined),
    wiping: {
      volatile: crashes.map(({ event }) => event),
      host: crashes.flatMap(({ event, hard }) => (hard ? event : [])),
    },
  };
  summaries.set(history, summary);
  return summary;
}

/** The log shows that processes are deterministic between receives, so that a replay leads to the same state. */
export function isReplayable(history: History): boolean {
  return summaryOf(history).replays;
}

/** Whether a crash at this position, or one of the process's earlier crashes, has wiped the checkpoint. */
export function isWiped(
  history: History,
  checkpoint: number,
  crash: Pick<Crash, "process" | "event"> & { readonly hard?: boolean },
): boolean {
  const level = history.storage.get(checkpoint);
  if (level === undefined) return false;
  const { run, checkpoints } = history.whole;
  const taken = checkpoints.position[checkpoint];
  if (crash.event >= taken && crash.hard !== undefined && (crash.hard || level === "volatile")) return true;
  const wiping = summaryOf(history).wiping[level];
  const next = wiping[firstAtLeast(wiping, taken)];
  return next <= crash.event && next < run.firstEvent[crash.process + 1];
}
