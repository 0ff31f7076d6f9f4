import type { Control, Recoverer, RecoveryHandlers } from "../../interface/protocol.js";

/** Optimistic logging: receives reach stable storage a quarter of a period after the first, and with each checkpoint. */
export function lazyLog<Rider>(
  self: Recoverer<Control, Rider>,
): Pick<RecoveryHandlers, "onDelivered" | "onCheckpoint"> {
  let due = false;
  return {
    onDelivered() {
      if (due) return;
      due = true;
      self.after(self.limits.period / 4, () => {
        due = false;
        self.log();
      });
    },
    onCheckpoint: () => self.log(),
  };
}

/** Goes back to just before its first receive that is an orphan, if it has one. */
export function shed<Rider>(self: Recoverer<Control, Rider>, isOrphan: (rider: Rider) => boolean): void {
  const state = self.received.findIndex(({ rider }) => isOrphan(rider));
  if (state >= 0) self.rewind(state);
}

/** Per process, its latest state on which this one depends. It is kept up to date, and `reset` after a rollback. */
export class DependencyVector {
  private vector: number[] | undefined;

  constructor(private readonly self: Recoverer<Control, readonly number[]>) {}

  get(): number[] {
    const { received, id, n } = this.self;
    const vector = this.vector ?? new Array<number>(n).fill(0);
    for (const { rider } of received.slice(vector[id]))
      for (const [p, state] of rider.entries()) vector[p] = Math.max(vector[p], state);
    vector[id] = received.length;
    this.vector = vector;
    return vector;
  }

  reset(): void {
    this.vector = undefined;
  }
}
