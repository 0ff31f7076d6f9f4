import { EDGES, type StandardCriterion } from "../../analysis/graph/edges.js";
import { pathOf } from "../../analysis/witness/build.js";
import type { Witness, WitnessMessage } from "../../analysis/witness/types.js";
import { RECEIVE, SEND } from "../../trace/model.js";
import { described, isSend, type LiveMessage, type LiveProcess } from "./history.js";
import type { Leaps } from "./leaps.js";
import type { Floor } from "./z-graph.js";

/** Any line with the claim's checkpoints reaches this node: it is one of them, or `via` forces it. */
interface Step {
  readonly process: LiveProcess;
  readonly node: number;
  readonly via?: {
    readonly message: LiveMessage;
    readonly role: NonNullable<WitnessMessage["role"]>;
    readonly cause: Step;
  };
}

export interface ProbeHost {
  /** Asks to be shown each later event of the process, until it takes a checkpoint or leaves. */
  follow(process: LiveProcess, listener: { event(position: number): void; closed(): void }): void;
  leapsOf(process: LiveProcess): Leaps;
  broken(witness: Witness): void;
  /** Nothing that is logged later can push the line further. */
  settled(reachOf: (process: LiveProcess) => number): void;
}

/** Follows what a claim's checkpoints imply as the log grows, looking at each event once, until they clash. */
export class Probe {
  done = false;
  private readonly limits = new Map<LiveProcess, number>();
  private readonly steps = new Map<LiveProcess, Step[]>();
  private readonly queue: [step: Step, from: number][] = [];
  private pending = 0;

  /** `floor` is a line that meets the criterion and is past no checkpoint of the claim, so nothing in it matters. */
  constructor(
    private readonly criterion: StandardCriterion,
    private readonly floor: Floor,
    private readonly host: ProbeHost,
  ) {}

  /** A checkpoint of the claim, once it is taken. */
  add(process: LiveProcess, index: number): void {
    this.limits.set(process, index);
    const beyond = this.steps.get(process)?.find(({ node }) => node > index);
    if (beyond) this.clash(beyond, "chosen");
    this.raise({ process, node: index });
    this.work();
  }

  private reachOf(process: LiveProcess): number {
    return this.steps.get(process)?.at(-1)?.node ?? this.floor(process.number);
  }

  private raise(step: Step): void {
    const { process, node } = step;
    const from = this.reachOf(process);
    if (this.done || node <= from) return;
    if (node > (this.limits.get(process) ?? node)) this.clash(step, "chosen");
    else if (process.left && node === process.open) this.clash(step, "last");
    if (!this.steps.get(process)?.push(step)) this.steps.set(process, [step]);
    this.queue.push([step, from]);
  }

  private work(): void {
    for (const [step, from] of this.queue) {
      const { process, node } = step;
      const [low, high] = [process.cuts[from], process.cuts[node] ?? process.events.length];
      const some = this.host.leapsOf(process).among(low, high, EDGES[this.criterion]);
      for (let i = 0; i < (some?.length ?? high - low) && !this.done; i++)
        this.examine(step, some?.[i] ?? high - 1 - i);
      if (node < process.open || this.done) continue;
      this.pending++;
      this.host.follow(process, {
        event: (position) => this.resume(0, () => this.examine(step, position)),
        closed: () => this.resume(1, () => process.left && this.clash(step, "last")),
      });
    }
    this.queue.length = 0;
    if (this.pending === 0 && !this.done) this.host.settled((process) => this.reachOf(process));
  }

  private resume(finished: number, action: () => void): void {
    if (this.done) return;
    this.pending -= finished;
    action();
    this.work();
  }

  private examine(cause: Step, position: number): void {
    const message = cause.process.events[position];
    if (message === undefined) return;
    const sends = isSend(message, cause.process, position);
    if (message.control || !(EDGES[this.criterion] & (sends ? SEND : RECEIVE))) return;
    const via = { message, cause, role: sends ? "in-transit" : "orphan" } as const;
    const force = (): void => {
      if (sends) this.raise({ process: message.to, node: message.receive?.node ?? message.to.open, via });
      // Until the send is seen, it may yet turn out to be a control message.
      else if (message.send && !message.control) this.raise({ process: message.from, node: message.send.node, via });
    };
    force();
    if (message.send && message.receive) return;
    this.pending++;
    const again = (): void => this.resume(1, force);
    if (!message.onMatch?.push(again)) message.onMatch = [again];
    if (sends) this.awaitReceive(message, force);
  }

  /** Each checkpoint that the receiver takes without the message pushes the line past it. */
  private awaitReceive(message: LiveMessage, force: () => void): void {
    const closed = (): void => {
      if (message.receive || message.to.left || this.done) return;
      this.resume(0, force);
      this.awaitReceive(message, force);
    };
    this.host.follow(message.to, { event: () => {}, closed });
  }

  private clash(last: Step, because: "chosen" | "last"): void {
    if (this.done) return;
    this.done = true;
    const messages: WitnessMessage[] = [];
    let step = last;
    for (; step.via; step = step.via.cause) messages.push(described(step.via.message, step.via.role));
    const { process } = last;
    const end = {
      checkpoint: process.id(because === "last" ? process.open - 1 : (this.limits.get(process) ?? 0)),
      because,
    };
    this.host.broken(
      pathOf(this.criterion, { checkpoint: step.process.id(step.node), because: "chosen" }, messages.reverse(), end),
    );
  }
}
