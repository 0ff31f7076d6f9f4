import { processName } from "../interface/protocol.js";
import type { Envelope } from "./envelope.js";
import type { Host } from "./host.js";
import type { Saved } from "./saved.js";
import type { World } from "./world.js";

/** A software fault, or a message that carried one on. */
type Cause = { readonly time: number } | { readonly message: Envelope; readonly before: Cause };

/** A stretch of one process's history in which its state is wrong. */
interface Spell {
  readonly host: Host;
  readonly cause: Cause;
  /** The receives before it. */
  readonly received: number;
  /** Its checkpoints are those with an `order` from `first` up to `end`. */
  readonly first: number;
  end?: number;
}

/**
 * The truth about software faults, which no protocol sees. A message from a wrong state contaminates its receiver.
 * The shadow has p1's receives and not its faults, so the two causes are kept apart.
 */
export class Contamination {
  private erroneous: Spell | undefined;
  private readonly contaminated = new Map<Host, Spell>();
  private readonly spells: Spell[] = [];
  private readonly carriers = new Map<Envelope, Cause>();
  private firstBadRecovery: string | undefined;

  constructor(private readonly world: World) {}

  isWrong(host: Host): boolean {
    return this.causeAt(host) !== undefined;
  }

  fault(host: Host): void {
    if (this.erroneous) return;
    const { agenda, costs, journal } = this.world;
    this.erroneous = spellOf(host, { time: agenda.now }, host.received.length);
    costs.softwareFaults++;
    journal.note(host.id, "has a software fault", agenda.now);
  }

  /** The version that had the fault is gone. */
  retire(): void {
    this.erroneous = undefined;
  }

  sent(host: Host, message: Envelope): void {
    const before = this.causeAt(host);
    if (before) this.carriers.set(message, { message, before });
  }

  delivered(host: Host, message: Envelope): void {
    const cause = this.carriers.get(message);
    if (cause === undefined || this.contaminated.has(host)) return;
    const { agenda, costs, journal } = this.world;
    const spell = spellOf(host, cause, host.received.length - 1);
    this.contaminated.set(host, spell);
    this.spells.push(spell);
    costs.contaminations++;
    journal.note(host.id, `is contaminated by ${message.name}`, agenda.now);
  }

  /** A replay meets again the faults of the work that it redoes. */
  restored(host: Host, base: Saved, replays: boolean): void {
    const { erroneous } = this;
    const state = host.received.length;
    if (erroneous?.host === host && (replays ? state < erroneous.received : base.order < erroneous.first))
      this.erroneous = undefined;
    const spell = this.contaminated.get(host);
    if (spell === undefined || spell.received < state) return;
    spell.end = host.store.all.length;
    this.contaminated.delete(host);
  }

  /** A crash may bring back p1's own error. A software recovery must leave none, and no message that carries one. */
  resumed(host: Host): void {
    const { software, recoveryName } = this.world;
    const state = software.recovering ? this.causeAt(host) : this.contaminated.get(host)?.cause;
    const kept = software.recovering ? host.sent.find((each) => this.carriers.has(each)) : undefined;
    const cause = state ?? (kept && this.carriers.get(kept));
    const what = state ? "resumes in a contaminated state" : `does not undo sending ${kept?.name}`;
    if (cause) this.firstBadRecovery ??= `${recoveryName}: ${processName(host.id)} ${what}: ${story(cause)}`;
  }

  /** Runs once the checkpoints have their numbers. */
  close(): void {
    for (const { host, cause, first, end } of this.spells) {
      const stored = host.store.all
        .slice(first, end)
        .find(({ status, storage }) => status === "permanent" && (storage === "station" || storage === "home"));
      if (stored)
        this.world.fault("uncontaminated", `${stored.id} is on stable storage, and is contaminated: ${story(cause)}`);
    }
    if (this.firstBadRecovery) this.world.fault("uncontaminated", this.firstBadRecovery);
  }

  private causeAt(host: Host): Cause | undefined {
    return this.erroneous?.host === host ? this.erroneous.cause : this.contaminated.get(host)?.cause;
  }
}

function spellOf(host: Host, cause: Cause, received: number): Spell {
  return { host, cause, received, first: host.store.all.length };
}

function story(cause: Cause): string {
  if ("time" in cause) return `p1 has a software fault at ${cause.time}`;
  return `${story(cause.before)}, ${cause.message.name} carries it to ${processName(cause.message.to)}`;
}
