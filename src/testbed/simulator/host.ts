import type { Handlers, Message, Note, RecoveryHandlers } from "../interface/protocol.js";
import { rounded } from "../workload/delays.js";
import { Clock } from "./clock.js";
import { Envelope } from "./envelope.js";
import type { Link } from "./link.js";
import type { Routes } from "./routes.js";
import { Store } from "./store.js";
import type { World } from "./world.js";

/** A send of the workload, which keeps its name however long it is held up. */
export interface Send {
  readonly name: string;
  readonly to: number;
  readonly delay: number;
}

/** One process's application and its end of the channels. */
export class Host {
  readonly store: Store;
  readonly link: Link;
  readonly clock: Clock;
  handlers: Handlers = {};
  /** Starts a round, if the protocol has rounds that hosts start. */
  initiate: ((round: number) => void) | undefined;
  recovery: RecoveryHandlers | undefined;
  /** Takes a signal that was sent in that incarnation. */
  hearSignal: (recovery: number, action: (handlers: RecoveryHandlers) => void) => void = () => {};
  readonly sent: Envelope[] = [];
  readonly received: Envelope[] = [];
  /** Per receiver, how many of `sent` are for it. */
  readonly serials = new Map<number, number>();
  /** The last recovery that it has resumed from. */
  incarnation = 0;
  /** Down or in a recovery, it does nothing, and what is due waits in `deferred`. */
  suspended = false;
  readonly deferred: (() => void)[] = [];
  /** Logged messages that the recovery wants delivered before those. */
  readonly replays: Envelope[] = [];
  blocked = false;
  /** Messages for it that the protocol holds back, here and at its station. */
  readonly held: Envelope[] = [];
  readonly heldAtStation = new Map<Message, (note?: Note) => void>();
  private readonly waiting: Send[] = [];
  private waitingSince: number | undefined;
  private readonly isOld = ({ incarnation, to }: Envelope): boolean =>
    incarnation < this.world.incarnationLent(this.hosts[to].incarnation);

  constructor(
    readonly world: World,
    readonly routes: Routes,
    readonly id: number,
    readonly peers: readonly number[],
    readonly hosts: readonly Host[],
  ) {
    this.link = routes.links[id];
    this.store = new Store(world, id, this.link);
    this.clock = new Clock(world, (action) => this.whenRunning(action));
  }

  /** Runs a handler, and then the sends that it unblocked. */
  act(action?: (handlers: Handlers) => void): void {
    this.world.acting = this.id;
    action?.(this.handlers);
    while (this.waiting.length > 0 && !this.blocked && !this.suspended && this.link.connected)
      this.emit(this.waiting.shift() as Send);
    this.trackWaiting();
  }

  whenRunning(action: (handlers: Handlers) => void): void {
    if (this.suspended) this.deferred.push(() => this.whenRunning(action));
    else this.act(action);
  }

  /** A control message of an earlier incarnation is dropped, and one of a later one waits for the host to get there. */
  hear(incarnation: number, action: (handlers: Handlers) => void): void {
    if (incarnation > this.incarnation) this.deferred.push(() => this.hear(incarnation, action));
    else if (incarnation === this.incarnation && !this.suspended) this.act(action);
  }

  send(send: Send): void {
    this.waiting.push(send);
    this.act();
  }

  /**
   * Unless the recovery does the transport's work, a channel is closed while its ends are in different incarnations,
   * and what it then misses is sent again.
   */
  transmit(envelope: Envelope): void {
    const { incarnation, world } = this;
    const { ownTransport } = world.variant.recovery;
    const receiver = this.hosts[envelope.to];
    if (receiver.incarnation !== incarnation && !ownTransport) return;
    this.routes.application(envelope, (note) => {
      if (ownTransport) receiver.offer(envelope, note);
      else if (receiver.incarnation === incarnation && !receiver.suspended) receiver.arrive(envelope, note);
    });
  }

  /** The recovery decides on a message once the process runs. It may roll the process back first. */
  offer(envelope: Envelope, note: Note | undefined): void {
    this.whenRunning(() => {
      if (this.recovery?.onArrival && !this.recovery.onArrival(envelope)) return;
      if (this.suspended) this.offer(envelope, note);
      else this.arrive(envelope, note);
    });
  }

  replay(envelope: Envelope): void {
    if (this.suspended) this.replays.push(envelope);
    else this.arrive(envelope, envelope.note);
  }

  deliver(message: Message): void {
    const envelope = message as Envelope;
    const place = this.held.indexOf(envelope);
    if (place < 0) throw new TypeError("deliver takes a message that has arrived, and only once");
    this.held.splice(place, 1);
    envelope.stage = "delivered";
    this.received.push(envelope);
    this.world.journal.message("recv", this.id, envelope.from, envelope.name, this.world.agenda.now, false);
    this.world.contamination.delivered(this, envelope);
    this.world.playback?.delivered(envelope);
    this.recovery?.onDelivered?.(envelope);
  }

  log(messages: readonly Message[]): void {
    const { journal, agenda, costs, names } = this.world;
    for (const message of messages as readonly Envelope[]) {
      if (message.to !== this.id || message.stage !== "delivered") throw new TypeError("log takes received messages");
      if (message.logged) continue;
      message.logged = true;
      costs.loggedMessages++;
      const [process, peer] = [this.id, message.from].map((id) => names[id]);
      journal.add({ process, type: "log", peer, message: message.name, time: agenda.now });
    }
  }

  /** In words, what the protocol left undone here when the run ended. */
  unfinished(): string | undefined {
    const name = this.world.names[this.id];
    if (this.held.length > 0) return `${this.held[0].name} arrives at ${name}, which never delivers it`;
    if (this.heldAtStation.size > 0) return `the station of ${name} never forwards ${this.firstHeld}`;
    if (this.blocked) return `${name} stays blocked for ever`;
    const open = this.store.all.find((each) => each.holdsRound);
    return open && `${name} neither commits nor discards the tentative checkpoint that it takes at ${open.time}`;
  }

  trackWaiting(): void {
    const { heldUp, agenda } = this.world;
    if (this.waiting.length + this.held.length + this.heldAtStation.size === 0) heldUp.delete(this.id);
    else if (!heldUp.has(this.id)) heldUp.set(this.id, agenda.now);
    const waits = this.blocked || this.held.length + this.heldAtStation.size > 0;
    if (waits === (this.waitingSince !== undefined)) return;
    const { world } = this;
    const { now } = agenda;
    const what = this.blocked ? "blocks its sends" : `has ${this.firstHeld} held back`;
    world.journal.note(this.id, waits ? what : "goes on", now);
    if (waits) world.firstWait ??= `${world.names[this.id]} ${what} at ${now}`;
    else world.costs.blockingTime = rounded(world.costs.blockingTime + now - (this.waitingSince as number));
    this.waitingSince = waits ? now : undefined;
  }

  private get firstHeld(): string | undefined {
    return (this.held[0] ?? this.heldAtStation.keys().next().value)?.name;
  }

  private emit(send: Send): void {
    const { wire, costs } = this.world;
    const piggyback = wire.copy(this.handlers.onSend?.(send.to, send.name));
    costs.piggybackBits += wire.bits;
    const rider = wire.copy(this.recovery?.rider?.(send.to));
    costs.piggybackBits += wire.bits;
    this.transmit(this.recordSend(send, piggyback, rider));
  }

  /** Makes a send part of its history, and leaves the message owed. */
  recordSend({ name, to, delay }: Send, piggyback: unknown, rider: unknown): Envelope {
    const { agenda, journal, costs, contamination } = this.world;
    costs.messages++;
    const serial = (this.serials.get(to) ?? 0) + 1;
    this.serials.set(to, serial);
    const { id, incarnation, received } = this;
    const envelope = new Envelope(
      name,
      id,
      to,
      serial,
      piggyback,
      rider,
      delay,
      incarnation,
      received.length,
      this.isOld,
    );
    this.sent.push(envelope);
    journal.message("send", id, to, name, agenda.now, false);
    contamination.sent(this, envelope);
    this.world.playback?.sent(envelope);
    return envelope;
  }

  private arrive(envelope: Envelope, note: Note | undefined): void {
    envelope.note = note;
    envelope.stage = "held";
    this.held.push(envelope);
    this.act((handlers) => (handlers.onReceive ? handlers.onReceive(envelope) : this.deliver(envelope)));
  }
}
