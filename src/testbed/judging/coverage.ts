import { notTried, reliedOn, type Service, type Trial } from "../interface/conditions.js";
import type { Assumption, Duty, PromiseName, Variant } from "../interface/protocol.js";
import { total } from "../simulator/costs.js";
import type { Outcome } from "../simulator/simulator.js";
import { isMet, type Settings } from "../workload/settings.js";
import type { Judgement } from "./promises.js";

export const RECOVERY_PROMISES: readonly Duty[] = ["recovers", "survivors-stay", "least-rollback"];

type Run = Outcome & Judgement;

interface Need {
  /** What was lacking if no run meets it. */
  readonly lack: string;
  met(run: Run): boolean;
}

const CRASH: Need = { lack: "no run crashed", met: ({ costs }) => costs.crashes > 0 };
const CHECKPOINT_AMID_MESSAGES: Need = {
  lack: "no checkpoint was kept between a receive and a send",
  met: ({ couldCycle }) => couldCycle,
};

/** A run puts a promise to the test only if it could have broken it. */
const NEEDS: Readonly<Record<PromiseName, Need>> = {
  "consistent-lines": {
    lack: "no run with messages committed a global checkpoint; without rounds, that needs checkpoints with an index",
    met: ({ lines, costs }) => lines.length > 0 && costs.messages > 0,
  },
  "no-useless": CHECKPOINT_AMID_MESSAGES,
  rdt: {
    lack: "no run within the check's budget kept a checkpoint between a receive and a send",
    met: ({ couldCycle, rdtDecided }) => couldCycle && rdtDecided,
  },
  "minimum-process": {
    lack: "no round with one initiator was committed before a crash",
    met: ({ minimality }) => minimality.taken > 0,
  },
  "non-blocking": {
    lack: "no run had both a message and a checkpoint",
    met: ({ costs }) => costs.messages > 0 && total(costs.checkpoints) > 0,
  },
  recovers: { lack: CRASH.lack, met: (run) => CRASH.met(run) || run.audit.recoveries.length > 0 },
  "survivors-stay": CRASH,
  "least-rollback": {
    lack: CRASH.lack,
    met: ({ audit, overlapped }) => audit.recoveries.length > overlapped.size,
  },
  uncontaminated: {
    lack: "no run had both a checkpoint and a software fault that spread",
    met: ({ costs }) => costs.contaminations > 0 && total(costs.checkpoints) > 0,
  },
};

export interface Undecided {
  readonly promise: PromiseName;
  readonly why: string;
}

/** What a verdict on some runs rests on, and how far it reaches. */
export class Coverage {
  private readonly tested = new Set<PromiseName>();
  private readonly lent = new Set<Service>();
  private readonly tried = new Set<Trial>();
  private met: readonly Assumption[];
  private hasRounds = false;

  constructor(
    { assumes }: Variant,
    private readonly promises: readonly PromiseName[],
  ) {
    this.met = assumes;
  }

  add(settings: Settings, outcome: Outcome, judgement: Judgement): void {
    const run = { ...outcome, ...judgement };
    for (const promise of this.promises) if (NEEDS[promise].met(run)) this.tested.add(promise);
    for (const service of outcome.lent) this.lent.add(service);
    for (const trial of outcome.tried) this.tried.add(trial);
    this.met = this.met.filter((assumption) => isMet(assumption, settings));
    this.hasRounds ||= outcome.costs.rounds.length > 0;
  }

  get undecided(): Undecided[] {
    return this.promises.flatMap((promise) => {
      if (this.lent.has("replay-order") && RECOVERY_PROMISES.includes(promise))
        return {
          promise,
          why: "a crashed process logs wiped receives by their count; give their order to self.recall",
        };
      return this.tested.has(promise) ? [] : { promise, why: NEEDS[promise].lack };
    });
  }

  get decided(): Duty[] {
    const open = new Set(this.undecided.map(({ promise }) => promise));
    return [...this.promises.filter((promise) => !open.has(promise)), "terminates"];
  }

  get assumed(): (Assumption | Service)[] {
    return [...this.met, ...reliedOn(this.lent, this.tried)];
  }

  get untried(): Trial[] {
    return notTried(this.tried, this.hasRounds);
  }
}
