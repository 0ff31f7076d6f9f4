import type { CheckpointKind, Control, Handlers, Self } from "../../interface/protocol.js";

export interface Stamp {
  readonly number: number;
  readonly timeToCheckpoint: number;
}

interface SyncedTimer {
  readonly handlers: Required<Pick<Handlers<Stamp>, "onAlarm" | "onSend" | "onReceive">>;
  number(): number;
  /** Takes a checkpoint if the process is behind this number. */
  catchUp(theirs: number): void;
  /** Lets a whole period begin. */
  restart(): void;
}

/** At the start, timers aim at the same reading of their clocks. After a recovery, each runs a whole period. */
export function firstWait({ incarnation, limits, clock }: Pick<Self, "incarnation" | "limits" | "clock">): number {
  return incarnation === 0 ? limits.period - clock() : limits.period;
}

/** Every so many numbers, the checkpoint is hard. */
export const hardEvery = ({ options }: Pick<Self, "options">): number =>
  Math.max(1, Math.ceil(options.maxsoft as number));

/**
 * Checkpoints by a timer that incoming messages pull forward. `save` stores each, and is told if a hard one is due.
 * A process that is behind jumps to the number that it hears of, unless it `creeps` by one.
 */
export function syncedTimer<Body extends Control>(
  self: Self<Stamp, Body>,
  save: (kind: CheckpointKind, index: number, hard: boolean) => void,
  creeps = false,
): SyncedTimer {
  const { period } = self.limits;
  const ratio = hardEvery(self);
  const number = (): number => self.latest.index ?? 0;
  let due = 0;

  const reset = (wait: number): void => {
    due = self.clock() + wait;
    self.alarm(wait);
  };
  const create = (kind: CheckpointKind, next: number): void => {
    save(kind, next, Math.floor(next / ratio) > Math.floor(number() / ratio));
    reset(period);
  };
  const catchUp = (theirs: number): void => {
    if (theirs > number()) create("forced", creeps ? number() + 1 : theirs);
  };

  reset(firstWait(self));
  return {
    number,
    catchUp,
    restart: () => reset(period),
    handlers: {
      onAlarm: () => create("permanent", number() + 1),
      onSend: () => ({ number: number(), timeToCheckpoint: Math.max(0, due - self.clock()) }),
      onReceive(message) {
        const { number: theirs, timeToCheckpoint } = message.piggyback;
        const behind = theirs > number();
        catchUp(theirs);
        if (behind || (theirs === number() && timeToCheckpoint < due - self.clock())) reset(timeToCheckpoint);
        self.deliver(message);
      },
    },
  };
}
