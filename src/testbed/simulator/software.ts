import { type Checkpoint, LOW_CONFIDENCE } from "../interface/protocol.js";
import type { Host } from "./host.js";
import type { Lifecycle } from "./lifecycle.js";
import type { World } from "./world.js";

/**
 * The two versions of p1, and the acceptance tests. The shadow runs in step with the active version, so one history
 * and one checkpoint serve both, and its log of suppressed messages is a copy of each that p1 sent.
 */
export class Software {
  lives: readonly Lifecycle[] = [];
  /** The process whose failed test waits for its recovery. */
  detector: Host | undefined;
  recovering = false;
  private replaced = false;

  constructor(private readonly world: World) {}

  isLowConfidence({ id }: Host): boolean {
    this.world.lent.add("shadow");
    return id === LOW_CONFIDENCE && !this.replaced;
  }

  /** Only running code goes wrong, and the shadow's never does. */
  fault(host: Host): void {
    if (host.id === LOW_CONFIDENCE && !this.replaced && !host.suspended) this.world.contamination.fault(host);
  }

  test(host: Host): boolean {
    const { contamination, costs, lent, journal, agenda } = this.world;
    costs.acceptanceTests++;
    lent.add("perfect-tests");
    if (!contamination.isWrong(host)) return true;
    journal.note(host.id, "fails an acceptance test", agenda.now);
    if (host.handlers.onError && !this.recovering) this.detector ??= host;
    return false;
  }

  recover(): void {
    const { costs, lent, variant } = this.world;
    if (variant.recovery.ownTransport) throw new TypeError("onError does not work with a recovery's ownTransport");
    const { id } = this.detector as Host;
    [this.detector, this.recovering] = [undefined, true];
    costs.softwareRecoveries++;
    lent.add("serial-errors");
    this.lives[id].detect();
  }

  /** In the log p1 restores `from`, and the shadow's receives and sends since then follow at the same instant. */
  takeOver(host: Host, from: Checkpoint | undefined, to: Checkpoint | undefined): void {
    const { contamination, journal, agenda } = this.world;
    if (!this.recovering || !host.suspended || !this.isLowConfidence(host))
      throw new TypeError("takeOver is for the process of low confidence, while a software recovery suspends it");
    const present = { order: Number.POSITIVE_INFINITY, sent: host.sent.length, received: host.received.length };
    const [start, end] = [from, to].map((each) => (each ? host.store.own(each) : present));
    if (end.order < start.order) throw new TypeError("the shadow cannot go back further than the active version");
    const log = host.sent.slice(start.sent, end.sent);
    const inputs = host.received.slice(start.received, end.received).reverse();
    const receiveUpTo = (count: number): void => {
      for (const input of inputs.splice(end.received - count).reverse()) {
        host.held.push(input);
        host.deliver(input);
      }
    };
    if (from) this.lives[host.id].restore(from);
    this.replaced = true;
    contamination.retire();
    journal.note(host.id, "is taken over by its shadow", agenda.now);
    for (const { name, to: peer, delay, piggyback, rider, interval } of log) {
      receiveUpTo(interval);
      host.recordSend({ name: `${name}-shadow`, to: peer, delay }, piggyback, rider);
    }
    receiveUpTo(end.received);
  }
}
