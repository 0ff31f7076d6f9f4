// MDCD's error containment and recovery. The dirty bit is a comparison of two numbers: the latest message of the
// low-confidence process that a state reflects, and the latest that a test has validated.
import type {
  Checkpoint,
  CheckpointKind,
  Control,
  Recoverer,
  RecoveryHandlers,
  Self,
} from "../../interface/protocol.js";
import { centrally } from "../recovery/central.js";

/** A passed test validates the messages up to `valid`. `number` is the tester's latest line. */
export interface Pass {
  readonly valid: number;
  readonly number: number;
}

type Node = Self<unknown, Control>;

interface Volatile {
  readonly checkpoint: Checkpoint;
  readonly reflects: number;
}

/** One running version of a process, with a volatile checkpoint from before each message that it could not trust. */
class Version {
  reflects = 0;
  private readonly saved: Volatile[] = [];

  constructor(private readonly self: Node) {}

  save(kind: CheckpointKind = "mutable"): Volatile {
    const state = { checkpoint: this.self.checkpoint(kind, { storage: "volatile" }), reflects: this.reflects };
    this.saved.push(state);
    return state;
  }

  rise(sn: number, valid: number): void {
    if (sn > Math.max(this.reflects, valid)) this.save();
    this.reflects = Math.max(this.reflects, sn);
  }

  /** Its latest checkpoint, up to `until`, that reflects only valid messages. It forgets the earlier ones. */
  lastValid(valid: number, until?: Volatile): Checkpoint {
    const end = until ? this.saved.indexOf(until) : this.saved.length;
    const last = this.saved.findLastIndex(({ reflects }, i) => i <= end && reflects <= valid);
    if (last < 0) return this.self.latest;
    for (const { checkpoint } of this.saved.splice(0, last))
      if (checkpoint.status === "pending") this.self.discard(checkpoint);
    return this.saved[0].checkpoint;
  }

  /** Where a software recovery takes it; nowhere if it is clean. */
  rollback(valid: number): Checkpoint | undefined {
    return this.reflects > valid ? this.lastValid(valid) : undefined;
  }
}

/** What a process knows of its contamination. Numbers start afresh at a recovery, as that leaves only valid messages. */
export class Confidence {
  valid = 0;
  /** The lines for which it has yet to choose a stable checkpoint, each with its state when the line was due. */
  readonly open: { readonly number: number; readonly state: Volatile }[] = [];
  private passes: Pass[] = [];
  private readonly active: Version;
  private readonly shadow: Version | undefined;

  constructor(private readonly self: Node) {
    this.active = new Version(self);
    this.shadow = self.lowConfidence ? new Version(self) : undefined;
  }

  /** For the low-confidence process, this is the pseudo dirty bit. */
  get dirty(): boolean {
    return this.active.reflects > this.valid;
  }

  /** Returns the number that the message carries. */
  beforeSend(): number {
    if (this.shadow) this.active.rise(this.active.reflects + 1, this.valid);
    return this.active.reflects;
  }

  beforeDelivery(sn: number): void {
    (this.shadow ?? this.active).rise(sn, this.valid);
  }

  /** The low-confidence process tests every external message, and another only if it is dirty. */
  test(number: number): Pass | undefined {
    if (!(this.shadow || this.dirty) || !this.self.acceptanceTest()) return undefined;
    return { valid: this.active.reflects, number };
  }

  validate({ valid, number }: Pass): void {
    if (valid > this.validBefore(number + 1)) this.passes.push({ valid, number });
    this.valid = Math.max(this.valid, valid);
    this.shadow?.lastValid(this.valid);
  }

  /** What was validated by the tests that came before their own process had this line. */
  validBefore(line: number): number {
    return this.passes.reduce((most, { valid, number }) => (number < line ? Math.max(most, valid) : most), 0);
  }

  openLine(number: number, kind?: CheckpointKind): void {
    this.open.push({ number, state: this.active.save(kind) });
  }

  /** Puts on stable storage, for the oldest open line, the latest state that reflects no message after `valid`. */
  settle(valid: number): void {
    const [{ number, state }] = this.open.splice(0, 1);
    const checkpoint = this.active.lastValid(valid, state);
    const { self } = this;
    if (checkpoint.status === "pending") self.commit(checkpoint);
    else if (!checkpoint.lines) self.store(checkpoint, self.id < self.limits.fixed ? "home" : "station");
    self.reach(number, checkpoint);
    this.passes = this.passes.filter((pass) => pass.valid >= valid);
  }

  /**
   * A notification may be under way, so all first pool what they know, and settle the lines that anyone has begun.
   * Then a dirty process rolls back, a clean one goes forward, and the shadow takes over.
   */
  recovery(recoverer: Recoverer, { number, validFor, store }: StableLines): RecoveryHandlers {
    const { self } = this;
    const offer = (): Pass[] => [...this.passes, { valid: 0, number: number() }];
    return centrally(recoverer, {
      names: ["error", "validated", "recover"],
      restart: offer,
      offer,
      decide: (offers) => [...new Map(offers.flat().map((pass) => [`${pass.valid} ${pass.number}`, pass])).values()],
      go: (passes) => {
        const last = passes.reduce((most, pass) => Math.max(most, pass.number), 0);
        for (const pass of passes) this.validate(pass);
        for (let line = number() + 1; line <= last; line++) this.openLine(line);
        while (this.open.length > 0) this.settle(validFor(this.open[0].number));
        const checkpoint = this.active.rollback(this.valid);
        if (this.shadow) self.takeOver(checkpoint, this.shadow.rollback(this.valid));
        else if (checkpoint) recoverer.restore(checkpoint);
        self.reach(last, self.latest);
        store(last);
      },
    });
  }
}

/** What the software recovery needs of the protocol that makes the stable checkpoints. */
interface StableLines {
  /** The latest line that this process has begun. */
  number(): number;
  /** The latest message that a line may reflect. */
  validFor(line: number): number;
  /** Stores the recovered state, which follows that line. */
  store(line: number): void;
}
