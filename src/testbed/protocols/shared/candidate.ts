import type { Checkpoint, Control, Self } from "../../interface/protocol.js";

/** A process's one pending checkpoint in a round: mutable until a request confirms it, and then tentative. */
export class Candidate<P> {
  checkpoint: Checkpoint | undefined;
  confirmed = false;

  constructor(private readonly self: Self<P, Control>) {}

  /** Keeps the present state in case a request comes. */
  hold(index?: number): void {
    this.checkpoint ??= this.self.checkpoint("mutable", { index });
  }

  confirm(index?: number): Checkpoint {
    this.checkpoint ??= this.self.checkpoint("tentative", { index });
    this.self.promote(this.checkpoint);
    this.confirmed = true;
    return this.checkpoint;
  }

  /** Ends the round: a confirmed checkpoint stands, and any other is dropped. */
  settle(): void {
    if (this.checkpoint && this.confirmed) this.self.commit(this.checkpoint);
    else if (this.checkpoint) this.self.discard(this.checkpoint);
    this.checkpoint = undefined;
    this.confirmed = false;
  }

  /** Ends a round that failed: even a confirmed checkpoint is dropped. */
  abort(): void {
    this.confirmed = false;
    this.settle();
  }
}
