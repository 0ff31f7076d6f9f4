import { Channel } from "./network.js";
import type { World } from "./world.js";

/** Of a message's delay, the share on each link to a station. The rest is on the wire between. */
export const LINK_SHARE = 0.25;

/** A host's link to its station. It is FIFO, whatever the wires are. */
export class Link {
  station: number;
  connected = true;
  dozesUntil = 0;
  readonly wireless: boolean;
  private readonly uplink: Channel;
  private readonly downlink: Channel;
  /** What waits at either end for the host to reconnect. */
  private readonly waiting: (() => void)[] = [];

  constructor(
    private readonly world: World,
    host: number,
  ) {
    this.station = host % Math.max(1, world.scenario.settings.stations);
    this.wireless = host >= world.limits.fixed;
    [this.uplink, this.downlink] = [new Channel(world.agenda, true), new Channel(world.agenda, true)];
  }

  whenConnected(action: () => void): void {
    if (this.connected) action();
    else this.waiting.push(action);
  }

  up(delay: number, application: boolean, arrive: () => void): void {
    this.dozesUntil = 0;
    this.whenConnected(() => this.uplink.carry(delay * LINK_SHARE, application, arrive));
  }

  down(delay: number, application: boolean, arrive: () => void): void {
    this.whenConnected(() =>
      this.downlink.carry(delay * LINK_SHARE, application, () => {
        if (!application && this.world.agenda.now < this.dozesUntil) this.world.costs.woken++;
        this.dozesUntil = 0;
        arrive();
      }),
    );
  }

  /** Counts one control message over it. */
  charge(): void {
    this.world.costs[this.wireless ? "wirelessMessages" : "wiredMessages"]++;
  }

  /** A host leaves in good order: the link is empty first. */
  drain(): void {
    for (let turns = 0; !(this.uplink.isEmpty && this.downlink.isEmpty); turns++) {
      if (turns > 10_000) throw new TypeError("a host and its station answer each other for ever");
      this.downlink.flush();
      this.uplink.flush();
    }
  }

  reconnect(): void {
    this.connected = true;
    for (const action of this.waiting.splice(0)) action();
  }
}
