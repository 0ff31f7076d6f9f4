import { NONE } from "../../trace/model.js";
import { rounded } from "../workload/delays.js";
import type { Itinerary, Step } from "../workload/scenario.js";
import type { Letter } from "../workload/traffic.js";
import type { Envelope } from "./envelope.js";
import type { Host } from "./host.js";
import type { World } from "./world.js";

/** How closely a run kept to its trace. */
export interface Fidelity {
  /** One unit of simulated time in the trace's own. Null if the trace has no usable times. */
  readonly unit: number | null;
  /** Receives that came before their place in the trace, or have none there. */
  readonly displaced: number;
  /** How much later than in the trace the last process was done. */
  readonly delayedBy: number;
}

/** A message on its way. */
interface Passage {
  readonly letter: Letter;
  /** No message takes longer than the longest delay, if a protocol relies on that. */
  readonly deadline: number;
  /** While it waits for its turn at the end of its channel: what hands it over. */
  enter?: () => void;
  delivered?: boolean;
}

/**
 * Takes each process through its steps of a trace. A step begins when the one before is done, so a send follows every
 * receive that it followed in the trace. A message that comes early waits for its turn, but never at the protocol's
 * expense: a control message does not wait for the application, and neither does a process that the protocol holds up.
 * So every run is one that the test-bed's network could give, and a deadlock is the protocol's own.
 */
export class Playback {
  private readonly next: Int32Array;
  private readonly passages = new Map<string, Passage>();
  /** By channel, in their order: the messages that wait for their turn. */
  private readonly early = new Map<number, Set<Passage>>();
  private readonly overdue = new Set<Passage>();
  private running: number;
  private rounds = 0;
  private displaced = 0;
  private end = 0;

  constructor(
    private readonly world: World,
    private readonly itinerary: Itinerary,
    private readonly hosts: readonly Host[],
    private readonly ask: (kind: "basic" | "round", process: number) => void,
  ) {
    this.running = hosts.length;
    this.next = new Int32Array(hosts.length).fill(-1);
  }

  get fidelity(): Fidelity {
    const { traffic, horizon } = this.itinerary;
    return { unit: traffic.unit, displaced: this.displaced, delayedBy: rounded(Math.max(0, this.end - horizon)) };
  }

  start(): void {
    for (const { id } of this.hosts) this.proceed(id);
  }

  sent({ from }: Envelope): void {
    const { letter } = this.stepOf(from) as Extract<Step, { kind: "send" | "receive" }>;
    this.passages.set(letter.name, { letter, deadline: this.world.agenda.now + this.world.longestDelay });
    this.proceed(from);
  }

  /** The message is at the end of its channel. */
  admit({ name, from, to }: Envelope, enter: () => void): void {
    const passage = this.passages.get(name) as Passage;
    const channel = from * this.hosts.length + to;
    passage.enter = enter;
    if (!this.early.get(channel)?.add(passage)) this.early.set(channel, new Set([passage]));
    if (this.isAwaited(passage)) this.letIn(passage);
    else this.at(passage.deadline, () => passage.enter && this.overdue.add(passage));
  }

  delivered({ name, to }: Envelope): void {
    const passage = this.passages.get(name) as Passage;
    passage.delivered = true;
    if (this.isAwaited(passage)) this.proceed(to);
    else this.displaced++;
  }

  /** Something has come through a channel. If that is FIFO, all that came before it goes first. */
  makeWay(from: number, to: number, passage?: Passage): void {
    if (!this.world.scenario.settings.fifo) return;
    for (const each of this.early.get(from * this.hosts.length + to) ?? []) {
      if (each === passage) return;
      this.handOver(each);
    }
  }

  /** Called after every step. Lets in the overdue messages if the protocol may be waiting for them. */
  advance(): void {
    if (this.overdue.size === 0) return;
    const { lent, heldUp, busy, costs, variant } = this.world;
    const coordinates = busy > 0 || costs.controlMessages > 0 || variant.protocol.channelStates;
    if (lent.has("known-bounds") || heldUp.size > 0 || (this.running === 0 && coordinates))
      for (const passage of this.overdue) this.letIn(passage);
  }

  /** In words, a process that never got to its end. */
  unfinished(): string | undefined {
    const stuck = this.hosts.find(({ id }) => this.stepOf(id));
    return stuck && `${this.world.names[stuck.id]} never gets to the end of its part of the workload`;
  }

  private stepOf(process: number): Step | undefined {
    return this.itinerary.steps[process][this.next[process]];
  }

  private isAwaited({ letter }: Passage): boolean {
    const step = letter.receiveEvent === NONE ? undefined : this.stepOf(letter.to);
    return step?.kind === "receive" && step.letter === letter;
  }

  /** The time before a send or a checkpoint is work, which a delay puts off. The time before a receive is waiting. */
  private proceed(process: number): void {
    const steps = this.itinerary.steps[process];
    const { now } = this.world.agenda;
    const passageOf = (step?: Step): Passage | undefined =>
      step?.kind === "receive" ? this.passages.get(step.letter.name) : undefined;
    do this.next[process]++;
    while (passageOf(this.stepOf(process))?.delivered);
    const step = this.stepOf(process);
    const passage = passageOf(step);
    if (step === undefined) {
      this.running--;
      this.end = now;
    } else if (step.kind !== "receive") {
      const work = step.time - (steps[this.next[process] - 1]?.time ?? 0);
      this.at(Math.max(step.time, now + work), () => this.perform(process, step));
    } else if (passage?.enter) this.at(now, () => this.letIn(passage));
  }

  /** Whoever is first to reach its k-th checkpoint starts round k. */
  private perform(process: number, step: Step): void {
    if (step.kind === "checkpoint") {
      this.ask("basic", process);
      if (step.number > this.rounds) this.ask("round", process);
      this.rounds = Math.max(this.rounds, step.number);
      this.proceed(process);
      return;
    }
    const { name, to, delay, fifoDelay } = step.letter;
    this.hosts[process].send({ name, to, delay: this.world.scenario.settings.fifo ? fifoDelay : delay });
  }

  private letIn(passage: Passage): void {
    if (passage.enter === undefined) return;
    this.makeWay(passage.letter.from, passage.letter.to, passage);
    this.handOver(passage);
  }

  private handOver(passage: Passage): void {
    const { enter, letter } = passage;
    passage.enter = undefined;
    this.early.get(letter.from * this.hosts.length + letter.to)?.delete(passage);
    this.overdue.delete(passage);
    enter?.();
  }

  /** Until then the application counts as running, so the protocols' alarms go on ringing. */
  private at(time: number, action: () => void): void {
    const { world } = this;
    world.underWay++;
    world.agenda.at(time, () => {
      world.underWay--;
      action();
    });
  }
}
