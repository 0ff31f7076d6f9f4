import {
  CHECKPOINT_KINDS,
  type Checkpoint,
  type CheckpointKind,
  type CheckpointOptions,
  STORAGE_LEVELS,
  type Storage,
} from "../interface/protocol.js";
import type { Link } from "./link.js";
import { Saved } from "./saved.js";
import type { World } from "./world.js";

const isStable = (storage: Storage): boolean => storage === "station" || storage === "home";

const isThere = ({ wiped, undone, erased }: Saved): boolean => !(wiped || undone || erased);

/** One process's checkpoints. */
export class Store {
  readonly all: Saved[];
  latest: Saved;
  /** Whether an `index` puts a checkpoint on lines. */
  indexed = false;
  /** When the run is over: the permanent checkpoints that no restore undid. */
  survivors: readonly Saved[] = [];
  /** Until then the process will put no checkpoint on stable storage. */
  refusesUntil = 0;
  private tentative = 0;
  /** `all` without those found to be gone, so that a protocol that collects its garbage never pays for it again. */
  private present: Saved[];

  constructor(
    private readonly world: World,
    private readonly id: number,
    private readonly link: Link,
  ) {
    this.latest = Object.assign(new Saved(id, world.names[id], 0, "permanent", 0, 0, 0, 0), {
      status: "permanent",
      storage: "home",
      lines: [0, 0],
    });
    this.all = [this.latest];
    this.present = [this.latest];
  }

  get usable(): Saved[] {
    this.present = this.present.filter(isThere);
    return this.present.filter((each) => each.status === "permanent" || each.holdsRound);
  }

  get lastStored(): Saved | undefined {
    return this.all.findLast((each) => each.status === "permanent" && isThere(each));
  }

  /** It has a tentative checkpoint that is not yet decided. */
  get isInRound(): boolean {
    return this.tentative > 0;
  }

  /** A station that acts for a disconnected host has no reason to refuse. */
  get refuses(): boolean {
    return this.world.agenda.now < this.refusesUntil && !this.byProxy;
  }

  take(kind: CheckpointKind, { index, storage, state }: CheckpointOptions, sent: number, received: number): Saved {
    if (!CHECKPOINT_KINDS.includes(kind))
      throw new TypeError(`a checkpoint is ${CHECKPOINT_KINDS.join(", ")}, and not ${kind}`);
    if (index !== undefined && !Number.isSafeInteger(index))
      throw new TypeError(`a checkpoint's index is a whole number, not ${index}`);
    const { agenda, journal, costs, wire, names } = this.world;
    const saved = new Saved(this.id, names[this.id], this.all.length, kind, index, agenda.now, sent, received);
    saved.state = wire.copy(state);
    this.all.push(saved);
    this.present.push(saved);
    costs.checkpoints[kind]++;
    journal.add(saved);
    if (kind === "logical") saved.storage = this.latest.storage;
    else this.save(saved, storage ?? (kind === "mutable" ? "volatile" : this.stableStorage));
    if (saved.holdsRound) this.hold(1);
    if (kind !== "tentative" && kind !== "mutable") this.commit(saved);
    return saved;
  }

  /** A disconnected host keeps it on its own disk for now, unless its station holds its state already. */
  put(checkpoint: Checkpoint, storage: Storage): void {
    if (!STORAGE_LEVELS.includes(storage))
      throw new TypeError(`storage is ${STORAGE_LEVELS.join(", ")}, and not ${storage}`);
    const { world, link } = this;
    const saved = this.own(checkpoint);
    if (saved.wiped) throw new TypeError("a crash has wiped this checkpoint");
    const waits = isStable(storage) && !link.connected && !this.byProxy;
    if (waits) link.whenConnected(() => saved.wiped || this.put(saved, storage));
    if (waits && world.scenario.settings.writeTime > 0) saved.writing ??= [];
    if (!this.byProxy) world.costs[isStable(storage) && !waits ? "stableWrites" : "localWrites"]++;
    if (isStable(storage) && !waits) this.write(saved, storage);
    else saved.storage = waits ? "host" : storage;
  }

  /** Until a write is done, the checkpoint is only where it was before, and the round goes on. */
  write(saved: Saved, storage: Storage): void {
    const { world } = this;
    const { writeTime } = world.scenario.settings;
    if (storage === "home" && saved.storage !== "home" && this.link.wireless) world.costs.homeWrites++;
    if (writeTime === 0 || isStable(saved.storage)) {
      saved.storage = storage;
      return;
    }
    saved.writing ??= [];
    world.tried.add("slow-writes");
    world.busy++;
    world.agenda.at(world.agenda.now + writeTime, () => {
      world.busy--;
      if (!saved.wiped) saved.storage = storage;
      const { writing = [] } = saved;
      saved.writing = undefined;
      this.collect();
      for (const action of writing) action();
    });
  }

  erase(checkpoint: Checkpoint): void {
    const saved = this.own(checkpoint);
    if (saved.status !== "permanent") throw new TypeError(`cannot erase a checkpoint that is ${saved.status}`);
    if (saved.erased) return;
    const { costs, journal, agenda } = this.world;
    saved.erased = true;
    costs.erased++;
    const [process, time] = [this.world.names[this.id], agenda.now];
    journal.add(() => ({ process, type: "note", text: `${saved.id} is erased`, time }));
  }

  promote(checkpoint: Checkpoint): void {
    const saved = this.pending(checkpoint, "promote");
    if (saved.kind !== "mutable" || saved.promoted) return;
    saved.promoted = true;
    this.world.costs.promoted++;
    this.hold(1);
    if (!isStable(saved.storage) && !saved.writing) this.save(saved, this.stableStorage);
  }

  commit(checkpoint: Checkpoint): void {
    const saved = this.pending(checkpoint, "commit");
    this.promote(saved);
    this.decide(saved, "permanent");
    if (saved.order > this.latest.order) this.latest = saved;
    if (this.indexed && saved.index !== undefined) this.world.lines.reach(saved.index, saved);
    this.collect();
  }

  discard(checkpoint: Checkpoint): void {
    this.decide(this.pending(checkpoint, "discard"), "discarded");
    this.world.costs.discarded++;
  }

  discardPending(): void {
    for (const saved of this.all) if (saved.status === "pending") this.discard(saved);
  }

  wipe(hard: boolean): void {
    for (const saved of this.all) saved.wiped ||= saved.storage === "volatile" || (hard && saved.storage === "host");
    this.findLatest();
  }

  undo(isLater: (saved: Saved) => boolean): void {
    for (const saved of this.all) saved.undone ||= isLater(saved);
    this.findLatest();
    this.world.lines.retract(this.latest, this.indexed ? (this.latest.index ?? this.latest.lines?.[0]) : undefined);
  }

  own(checkpoint: Checkpoint): Saved {
    if (!(checkpoint instanceof Saved) || checkpoint.process !== this.id)
      throw new TypeError("this is not one of the process's checkpoints");
    return checkpoint;
  }

  /** Numbers the permanent checkpoints as the log will. */
  close(): void {
    const kept = this.all.filter(({ status }) => status === "permanent");
    for (const [number, saved] of kept.entries()) saved.number = number;
    this.survivors = kept.filter(({ undone }) => !undone);
  }

  private get stableStorage(): Storage {
    return this.link.wireless ? "station" : "home";
  }

  private get byProxy(): boolean {
    return !this.link.connected && this.world.variant.protocol.proxy === true;
  }

  /** The first write of a checkpoint, which needs the process's consent if it is to stable storage. */
  private save(saved: Saved, storage: Storage): void {
    const { agenda, recovering } = this.world;
    if (this.refuses && isStable(storage) && !recovering)
      this.world.fault(
        "terminates",
        `${this.world.names[this.id]} refuses to checkpoint at ${agenda.now}, but is made to`,
      );
    this.put(saved, storage);
  }

  /** Storage has room for the last `keep` permanent checkpoints that are on it, and for what a replay to those needs. */
  private collect(): void {
    const { keep } = this.world.scenario.settings;
    if (keep === 0) return;
    const stored = this.usable.filter(
      ({ status, kind, storage }) => status === "permanent" && kind !== "logical" && isStable(storage),
    );
    if (stored.length <= keep) return;
    this.world.tried.add("garbage-collection");
    const { order } = stored[stored.length - keep];
    for (const saved of this.usable) if (saved.order < order && saved.status === "permanent") this.erase(saved);
  }

  private findLatest(): void {
    this.latest = this.all.findLast((each) => each.status === "permanent" && !each.wiped && !each.undone) as Saved;
  }

  private hold(change: number): void {
    this.tentative += change;
    this.world.busy += change;
  }

  private decide(saved: Saved, status: Checkpoint["status"]): void {
    if (saved.holdsRound) this.hold(-1);
    saved.status = status;
  }

  private pending(checkpoint: Checkpoint, verb: string): Saved {
    const saved = this.own(checkpoint);
    if (saved.status !== "pending") throw new TypeError(`cannot ${verb} a checkpoint that is ${saved.status}`);
    return saved;
  }
}
