import type { Journal } from "./journal.js";
import type { Saved } from "./saved.js";

/** A line that the protocol committed, as it stands in the log. */
export interface CommittedLine {
  readonly name: string;
  readonly line: readonly string[];
  readonly initiator?: number;
  /** No crash came before it. */
  readonly calm: boolean;
}

/** Turns what each process says of its own checkpoints into claims on whole lines. It only listens. */
export class Lines {
  readonly committed: CommittedLine[] = [];
  /** By indexed line. */
  readonly initiators = new Map<number, number>();
  /** The names of the messages whose send was undone. */
  readonly unsent = new Set<string>();
  /** Per process, in rising order: the checkpoint that stands on the lines up to `line`. */
  private readonly reached: { line: number; checkpoint: Saved }[][];
  /** Per process, its first entry of `reached` that is past `complete`; and how many processes have one. */
  private cursor: number[];
  private ahead = 0;
  private complete = 0;
  private paused = false;
  private calm = true;
  private readonly seen = new Set<string>();

  constructor(
    private readonly journal: Journal,
    processes: number,
    private readonly channelStates: boolean,
  ) {
    this.reached = Array.from({ length: processes }, () => []);
    this.cursor = this.reached.map(() => 0);
  }

  reach(line: number, checkpoint: Saved): void {
    const own = this.reached[checkpoint.process];
    const before = own.at(-1)?.line ?? 0;
    if (line <= before) return;
    own.push({ line, checkpoint });
    checkpoint.lines = [checkpoint.lines?.[0] ?? before + 1, line];
    if (before <= this.complete) this.ahead++;
    this.claimComplete();
  }

  /** During a recovery, checkpoints from before and after it must not meet on a line. */
  pause(): void {
    [this.paused, this.calm] = [true, false];
  }

  /** Its process is back at `latest`, which stands up to `line`, and takes back all that it said later. */
  retract(latest: Saved, line: number | undefined): void {
    const own = this.reached[latest.process];
    while (own.length > 0 && own[own.length - 1].checkpoint.order >= latest.order) own.pop();
    latest.lines = latest.order === 0 ? [0, 0] : undefined;
    if (line !== undefined) this.reach(line, latest);
    this.complete = Math.min(this.complete, own.at(-1)?.line ?? 0);
  }

  resume(): void {
    this.paused = false;
    this.cursor = this.reached.map((own) => own.filter(({ line }) => line <= this.complete).length);
    this.ahead = this.reached.filter((own, p) => this.cursor[p] < own.length).length;
    this.claimComplete();
  }

  /** Nothing is claimed unless every member is permanent by the end of the run. */
  claim(name: string, members: () => readonly (Saved | undefined)[], initiator?: number, numbered = false): void {
    const { calm } = this;
    const { names } = this.journal;
    this.journal.add(() => {
      const all = members();
      if (!all.every((each): each is Saved => each?.status === "permanent")) return undefined;
      const line = all.map(({ id }) => id);
      if (this.seen.has(line.join())) return undefined;
      this.seen.add(line.join());
      this.committed.push({ name, line, initiator, calm });
      // A process may reach a numbered line only after a rollback, which takes back what it sent before.
      const inTransit = all
        .flatMap((each) => each.inTransit ?? [])
        .filter((message) => !(numbered && this.unsent.has(message.name)))
        .map((message) => ({ message: message.name, from: names[message.from], to: names[message.to] }));
      // A round is over before its line is claimed, but a rollback can undo a numbered line while it is still recording.
      const isCutShort = numbered && all.some(({ undone }) => undone);
      return {
        type: "claim",
        name,
        line,
        inTransit: this.channelStates && !isCutShort ? inTransit : undefined,
        initiator: initiator === undefined ? undefined : names[initiator],
      };
    });
  }

  private claimComplete(): void {
    while (!this.paused && this.ahead === this.reached.length) {
      const entries = this.reached.map((each, p) => each[this.cursor[p]]);
      const members = entries.map((entry) => entry.checkpoint);
      this.claim(`line ${this.complete + 1}`, () => members, this.initiators.get(this.complete + 1), true);
      this.complete = Math.min(...entries.map((entry) => entry.line));
      for (const [p, entry] of entries.entries())
        if (entry.line === this.complete && ++this.cursor[p] === this.reached[p].length) this.ahead--;
    }
  }
}
