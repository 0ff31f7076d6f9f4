import type { Control, Self } from "../../interface/protocol.js";
import { MOST_BLOCKED } from "../../workload/settings.js";

/** Keeps a send at the very instant of the last checkpoint behind it. */
const MARGIN = 0.001;

export interface BlockingTimer {
  onAlarm(): void;
  number(): number;
  /** Runs `action` now, or when the blocking period ends. */
  whenOpen(action: () => void): void;
}

/**
 * Neves and Fuchs's timers: number k expires when the process's own clock shows k periods. It then blocks until every
 * clock must have got there. If `expire` returns an action, it blocks for `longer` besides, and then runs that.
 */
export function blockingTimer<P, Body extends Control>(
  self: Self<P, Body>,
  expire: (number: number) => (() => void) | undefined,
  longer = 0,
): BlockingTimer {
  const { period, skew, drift } = self.limits;
  // Clocks are set early if their drift would make the blocking period too long.
  const room = drift > 0 ? (MOST_BLOCKED * period - skew - longer) / (2 * drift * period) : Number.POSITIVE_INFINITY;
  const every = Math.max(1, Math.floor(Math.min(self.options.resync as number, room)));
  /** In true time, the first and the last instant at which any timer can expire with this number. */
  const bounds = [[0, 0]];
  const boundsOf = (number: number): number[] => {
    for (let k = bounds.length; k <= number; k++) {
      const [from, until] = bounds[Math.floor((k - 1) / every) * every];
      const left = k * period - from;
      bounds.push([from + left / (1 + drift), Math.max(until, from + (left + skew) / (1 - drift))]);
    }
    return bounds[number];
  };

  let blocks = 0;
  const waiting: (() => void)[] = [];
  const blockFor = (trueTime: number, settle?: () => void): void => {
    blocks++;
    self.block();
    self.after((trueTime + MARGIN) * (1 + drift), () => {
      settle?.();
      if (--blocks > 0) return;
      self.unblock();
      for (const action of waiting.splice(0)) action();
    });
  };

  self.resync();
  let number = Math.max(self.latest.lines?.[1] ?? 0, Math.floor(self.clock() / period));
  // After a recovery, the restored state stands for the numbers that have gone by.
  self.reach(number, self.latest);
  if (number > 0) blockFor(Math.max(0, boundsOf(number)[1] - self.clock()));
  self.alarm((number + 1) * period - self.clock());
  return {
    number: () => number,
    whenOpen: (action) => (blocks > 0 ? void waiting.push(action) : action()),
    onAlarm() {
      const [earliest, latest] = boundsOf(++number);
      const settle = expire(number);
      blockFor(latest - earliest + (settle ? longer : 0), settle);
      if (number % every === 0) self.resync();
      self.alarm((number + 1) * period - self.clock());
    },
  };
}

export const RESYNC = { help: "clocks are resynchronised after at most so many checkpoints", default: 10 };
