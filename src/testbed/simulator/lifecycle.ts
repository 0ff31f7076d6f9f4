import { type Checkpoint, processName, type Recoverer, type RecoveryHandlers } from "../interface/protocol.js";
import { rounded } from "../workload/delays.js";
import { Clock } from "./clock.js";
import type { Envelope } from "./envelope.js";
import { checked } from "./handlers.js";
import type { Host } from "./host.js";
import { startProtocol, stopProtocol, type Uplink } from "./instance.js";
import { recovererOf } from "./recoverer.js";
import type { Saved } from "./saved.js";

const HANDLERS = ["onRestart", "onSignal", "onStation", "onArrival", "onDelivered", "onCheckpoint"] as const;

/** What crashes and recoveries do to one host. */
export class Lifecycle {
  /** It has crashed and not yet restored, so it knows only what is stored. */
  blank = false;
  /** A signal has come since its last crash. */
  hasHeard = false;
  /** The latest incarnation that it has heard of. */
  recovery = 0;
  /** The recovery algorithm's stable storage. */
  stored: unknown;
  readonly kept = new Set<Envelope>();
  readonly undone = new Set<Envelope>();
  readonly timers: Clock;
  private rolledBack = false;
  /** It has heard of the software recovery that is under way. */
  private inError = false;
  private idleSince = 0;
  /** While it is down: the signals that wait for its restart. */
  private unheard: (() => void)[] | undefined;

  constructor(
    readonly host: Host,
    readonly uplink: Uplink,
  ) {
    this.timers = new Clock(host.world, (action) => host.act(action));
    host.hearSignal = (recovery, action) => this.hear(recovery, action);
  }

  get isDown(): boolean {
    return this.unheard !== undefined;
  }

  get phase(): Recoverer["phase"] {
    const { suspended, incarnation, world } = this.host;
    return suspended ? "suspended" : world.recovering && incarnation < world.incarnation ? "unaware" : "resumed";
  }

  /** The last permanent checkpoint that can be restored. */
  get latest(): Saved {
    return this.host.store.lastStored ?? this.stranded();
  }

  get stable(): number {
    let state = this.latest.received;
    while (this.host.received[state]?.logged) state++;
    return state;
  }

  startRecovery(): void {
    const { host } = this;
    host.world.acting = host.id;
    host.recovery = checked(host.world.variant.recovery.process(recovererOf(this)), HANDLERS);
  }

  crash(hard: boolean): void {
    const { host } = this;
    const { journal, agenda, incarnation, recoveryName: name } = host.world;
    journal.add({ process: processName(host.id), type: "crash", name, hard: hard || undefined, time: agenda.now });
    this.recovery = incarnation;
    this.suspend();
    [this.blank, this.rolledBack, this.hasHeard, this.unheard] = [true, true, false, []];
    this.forget([...host.held.splice(0), ...host.replays.splice(0)]);
    stopProtocol(host);
    this.timers.cancelAll();
    host.store.wipe(hard);
    this.startRecovery();
  }

  /** It has failed an acceptance test, and starts the software recovery. */
  detect(): void {
    this.recovery = this.host.world.incarnation;
    this.suspend();
    this.joinSoftwareRecovery();
    this.host.act(() => this.host.recovery?.onRestart());
  }

  restart(): void {
    const { host, unheard = [] } = this;
    this.unheard = undefined;
    host.act(() => host.recovery?.onRestart());
    for (const hear of unheard) hear();
  }

  /** The transport moves a process that the recovery left alone to the new incarnation. */
  catchUp(): void {
    this.recovery = this.host.world.incarnation;
    this.resume();
  }

  /** Rounds do not outlive a crash, so a protocol with rounds starts afresh even where nothing was undone. */
  resume(): void {
    const { host } = this;
    const { world } = host;
    if (this.blank) throw new TypeError("a crashed process must restore before it resumes");
    if (!host.suspended && host.incarnation === this.joined()) return;
    if (host.suspended) world.costs.downtime = rounded(world.costs.downtime + world.agenda.now - this.idleSince);
    if (this.rolledBack || world.software.recovering) world.contamination.resumed(host);
    const afresh = this.rolledBack || this.inError || host.initiate !== undefined;
    if (afresh) stopProtocol(host);
    if (afresh) host.store.discardPending();
    this.rolledBack = this.inError = host.suspended = false;
    host.incarnation = this.joined();
    if (!world.variant.recovery.ownTransport) this.retransmit();
    if (afresh) startProtocol(host, this.uplink);
    for (const envelope of host.replays.splice(0)) host.replay(envelope);
    for (const action of host.deferred.splice(0)) action();
    host.act();
  }

  suspend(): void {
    const { host } = this;
    const { recovering, variant, agenda } = host.world;
    if (!recovering || (host.incarnation === this.joined() && !variant.recovery.ownTransport))
      throw new TypeError("it has resumed, or there is no recovery");
    if (!host.suspended) this.idleSince = agenda.now;
    host.suspended = true;
  }

  restore(checkpoint: Checkpoint | undefined): void {
    const { store } = this.host;
    const target = store.own(checkpoint ?? this.stranded());
    if (target.undone) throw new TypeError("an earlier restore undid this checkpoint");
    if (target.erased) this.stranded();
    if (target.status === "pending") store.commit(target);
    if (target.kind === "logical") this.rewind(target.received, target);
    else this.goBack(target, undefined, target);
  }

  rewind(state: number, last?: Saved): void {
    const { store, received, world } = this.host;
    if (!Number.isInteger(state) || state < 0 || state > received.length)
      throw new TypeError(`it has no state ${state}`);
    const isBase = (each: Saved): boolean =>
      each.status === "permanent" && each.kind !== "logical" && each.received <= state;
    const base = store.usable.findLast(isBase) ?? this.stranded();
    world.lent.add("determinism");
    this.goBack(base, state - base.received, last);
  }

  sentBy(state: number): number {
    const known = this.blank ? Math.min(state, this.stable) : state;
    return this.host.sent.findLastIndex(({ interval }) => interval <= known) + 1;
  }

  remembered(history: readonly Envelope[]): readonly Envelope[] {
    if (this.blank) throw new TypeError("a crashed process has no messages until it restores");
    return history;
  }

  /** The incarnation that it resumes in. Only where recoveries overlap can that be another than the newest. */
  joined(): number {
    const { incarnation, firstOfRecovery, variant } = this.host.world;
    return this.recovery < firstOfRecovery || variant.recovery.ownTransport ? incarnation : this.recovery;
  }

  /** Where recoveries overlap, the transport drops the signals of the older, and the newer begins with new handlers. */
  private hear(recovery: number, action: (handlers: RecoveryHandlers) => void): void {
    const { host } = this;
    const { variant, firstOfRecovery } = host.world;
    if (this.unheard) {
      this.unheard.push(() => this.hear(recovery, action));
      return;
    }
    const overlaps = recovery !== this.recovery && Math.min(recovery, this.recovery) >= firstOfRecovery;
    if (overlaps && !variant.recovery.ownTransport) {
      if (recovery < this.recovery) return;
      this.timers.cancelAll();
      this.startRecovery();
    }
    [this.recovery, this.hasHeard] = [Math.max(this.recovery, recovery), true];
    if (host.world.software.recovering && host.incarnation < recovery) this.joinSoftwareRecovery();
    host.act(() => host.recovery && action(host.recovery));
  }

  private joinSoftwareRecovery(): void {
    const { host } = this;
    if (this.inError) return;
    if (!host.handlers.onError) throw new TypeError("onError must be at every process or at none");
    this.inError = true;
    host.world.acting = host.id;
    host.recovery = checked(host.handlers.onError(recovererOf(this)), HANDLERS);
  }

  private forget(envelopes: readonly Envelope[]): void {
    for (const envelope of envelopes) this.undone.add(Object.assign(envelope, { stage: "owed", logged: false }));
  }

  private stranded(): never {
    const { world, id } = this.host;
    return world.stop("recovers", `${world.recoveryName}: ${processName(id)} has no stored checkpoint to go back to`);
  }

  /** The transport's part: over each channel that now has both ends in this incarnation, what is owed goes again. */
  private retransmit(): void {
    const { host } = this;
    for (const sender of [host, ...host.peers.map((peer) => host.hosts[peer])]) {
      if (sender.incarnation !== host.incarnation) continue;
      for (const envelope of sender.sent)
        if (envelope.stage === "owed" && (sender === host || envelope.to === host.id)) sender.transmit(envelope);
    }
  }

  /** `last` is the latest checkpoint that stays; by default, all do that the state records. */
  private goBack(base: Saved, replayed: number | undefined, last: Saved | undefined): void {
    const { host } = this;
    const { journal, agenda, recoveryName: name } = host.world;
    const wasRunning = !this.blank && !this.rolledBack;
    this.suspend();
    // Its wait until now is counted as work undone.
    if (wasRunning) this.idleSince = agenda.now;
    stopProtocol(host);
    [this.blank, this.rolledBack] = [false, true];
    const state = base.received + (replayed ?? 0);
    const sent = replayed === undefined ? base.sent : this.sentBy(state);
    for (const { name: message, to, serial } of host.sent.splice(sent).reverse()) {
      host.serials.set(to, serial - 1);
      host.world.lines.unsent.add(message);
    }
    this.forget(host.received.splice(state));
    host.store.undo((saved) => (last ? saved.order > last.order : saved.received > state));
    host.world.contamination.restored(host, base, replayed !== undefined);
    const [process, time] = [processName(host.id), agenda.now];
    journal.add(() => ({ process, type: "restore", name, checkpoint: base.number, replayed, time }));
  }
}
