import type { Checkpoint, CheckpointKind, Message, Storage } from "../interface/protocol.js";

/** The simulator's side of a checkpoint. */
export class Saved implements Checkpoint {
  status: Checkpoint["status"] = "pending";
  storage: Storage = "volatile";
  state: unknown;
  lines: readonly [number, number] | undefined;
  promoted = false;
  /** By a crash, and by a restore. */
  wiped = false;
  undone = false;
  /** Its storage was freed. */
  erased = false;
  /** While it is being written: what waits for that. */
  writing: (() => void)[] | undefined;
  inTransit: Pick<Message, "name" | "from" | "to">[] | undefined;
  /** Its place among the permanent checkpoints of its process, which is known only when the run is over. */
  number = 0;

  constructor(
    readonly process: number,
    private readonly owner: string,
    /** Its place among all that the process took. */
    readonly order: number,
    readonly kind: CheckpointKind,
    readonly index: number | undefined,
    readonly time: number,
    readonly sent: number,
    readonly received: number,
  ) {}

  /** It is tentative, and so its round is not over. */
  get holdsRound(): boolean {
    return this.status === "pending" && (this.kind === "tentative" || this.promoted);
  }

  get id(): string {
    return `${this.owner}:${this.number}`;
  }

  row(): Record<string, unknown> {
    const { kind, index, storage, time } = this;
    const type = this.status === "permanent" ? "checkpoint" : "discarded";
    return {
      process: this.owner,
      type,
      kind,
      index,
      storage: storage === "home" ? undefined : storage,
      time,
    };
  }
}
