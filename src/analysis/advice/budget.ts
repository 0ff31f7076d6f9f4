export const DEFAULT_SECONDS = 5;

/** About how many steps (an edge followed, a term summed) a laptop does in a second. */
const STEPS_PER_SECOND = 5e7;
/** The clock stops a search only on a machine that is this many times slower. */
const PATIENCE = 4;

/** Work is counted in steps, so that a search gives the same answer on every machine. */
export class Budget {
  spent = 0;
  /** The clock ended some search, so another run may give another answer. */
  timedOut = false;
  readonly total: number;
  private readonly deadline: number;
  private limit: number;
  private nextLook = 0;

  constructor(seconds: number) {
    this.total = seconds * STEPS_PER_SECOND;
    this.limit = this.total;
    this.deadline = performance.now() + 1000 * (PATIENCE * seconds + 1);
  }

  /** What the present task may still spend. */
  get left(): number {
    if (this.spent >= this.nextLook && this.spent < this.limit) {
      this.nextLook = this.spent + 1e5;
      this.timedOut ||= this.secondsLeft <= 0;
    }
    return this.timedOut ? 0 : Math.max(0, this.limit - this.spent);
  }

  get secondsLeft(): number {
    return (this.deadline - performance.now()) / 1000;
  }

  /** Runs a task on a share of what is left. What it does not spend stays for later ones. */
  within<T>(share: number, task: () => T): T {
    const outer = this.limit;
    this.limit = this.spent + share * this.left;
    const result = task();
    this.limit = outer;
    return result;
  }
}
