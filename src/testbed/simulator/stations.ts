import { type Control, type StationHandlers, stationAddress, stationName } from "../interface/protocol.js";
import { Clock } from "./clock.js";
import { checked } from "./handlers.js";
import type { Host } from "./host.js";
import type { Uplink } from "./instance.js";
import { type Post, stationOf } from "./post.js";
import type { Routes } from "./routes.js";
import type { World } from "./world.js";

const HANDLERS = [
  "onInitiate",
  "onRound",
  "onArrival",
  "onDeparture",
  "onAcknowledged",
  "onHost",
  "onControl",
  "onHostSignal",
  "onSignal",
  "onAlarm",
  "onJoin",
  "onLeave",
] as const;

/** The support stations, and the hosts' comings and goings. Stations never fail. */
export class Stations implements Uplink {
  private posts: Post[] = [];
  /** Timers that came due during a recovery. */
  private readonly deferred: (() => void)[] = [];

  constructor(
    private readonly world: World,
    private readonly routes: Routes,
    private readonly hosts: readonly Host[],
  ) {
    routes.handlersAt = (host) => this.posts[hosts[host].link.station]?.handlers;
    routes.acknowledge = (envelope) =>
      this.at(hosts[envelope.to], (handlers, visitor) => handlers.onAcknowledged?.(envelope, visitor));
    routes.depart = (envelope) =>
      this.at(hosts[envelope.from], (handlers, visitor) => {
        const stamp = world.wire.copy(handlers.onDeparture?.(envelope, visitor) ?? undefined);
        world.costs.piggybackBits += world.wire.bits;
        return stamp;
      });
    routes.atStation = (envelope, stamp, down) => {
      const host = hosts[envelope.to];
      this.at(host, ({ onArrival }, visitor) => {
        if (onArrival === undefined) return down();
        host.heldAtStation.set(envelope, down);
        onArrival(envelope, visitor, stamp);
        host.trackWaiting();
      });
    };
  }

  get leadRounds(): boolean {
    const { onInitiate, onRound } = this.posts[0]?.handlers ?? {};
    return (onInitiate ?? onRound) !== undefined;
  }

  start(): void {
    const { world, hosts } = this;
    const { protocol } = world.variant;
    for (const { clock } of this.posts) clock.cancelAll();
    this.posts = Array.from({ length: world.scenario.settings.stations }, (_, id) => ({
      cell: new Map(),
      clock: new Clock(world, (action) => this.whenCalm(id, action)),
      handlers: {},
    }));
    for (const host of hosts) this.posts[host.link.station]?.cell.set(host.id, protocol.visitor?.());
    for (const [id, post] of this.posts.entries()) {
      world.acting = stationAddress(id);
      if (protocol.station)
        post.handlers = checked(protocol.station(stationOf(world, this.routes, hosts, this.posts, id)), HANDLERS);
    }
  }

  /** Unless they are lasting, the stations' part of the protocol begins afresh, and they let go of what they held. */
  atCrash(): void {
    if (this.lasting) return;
    for (const host of this.hosts) {
      if (this.world.variant.recovery.ownTransport) for (const down of host.heldAtStation.values()) down();
      host.heldAtStation.clear();
      host.trackWaiting();
    }
    this.start();
  }

  initiate(host: Host, round: number): void {
    this.at(host, (handlers) => {
      if (handlers.onInitiate) return handlers.onInitiate(host.id);
      this.world.lent.add("round-numbers");
      handlers.onRound?.(round, host.id);
    });
  }

  afterRecovery(): void {
    for (const action of this.deferred.splice(0)) action();
  }

  at<Result>(host: Host, action: (handlers: StationHandlers, visitor: unknown) => Result): Result {
    const { handlers, cell } = this.posts[host.link.station];
    this.world.acting = stationAddress(host.link.station);
    return action(handlers, cell.get(host.id));
  }

  tell(host: Host, body: Control): void {
    const { incarnation } = host;
    this.routes.overLink(host.id, "up", body, "control", (copy) => {
      if (incarnation === this.world.incarnation || this.lasting)
        this.at(host, ({ onHost }, visitor) => onHost?.(host.id, copy, visitor));
    });
  }

  signal(host: Host, signal: Control): void {
    this.routes.overLink(host.id, "up", signal, "recovery", (copy) =>
      this.at(host, ({ onHostSignal }, visitor) => onHostSignal?.(host.id, copy, visitor)),
    );
  }

  handoff(host: Host, to: number): void {
    const { link, id } = host;
    if (!this.canMove(host) || to === link.station || to >= this.posts.length) return;
    link.drain();
    const [left, joined] = [this.posts[link.station], this.posts[to]];
    const visitor = left.cell.get(id);
    left.cell.delete(id);
    joined.cell.set(id, visitor);
    this.world.acting = stationAddress(link.station);
    link.station = to;
    this.remark(host, "handoffs", `moves to ${stationName(to)}`);
    left.handlers.onLeave?.(id, visitor);
    this.at(host, ({ onJoin }) => onJoin?.(id, visitor));
  }

  disconnect(host: Host, length: number): void {
    const { world } = this;
    if (!this.canMove(host)) return;
    if (!host.suspended) host.act((handlers) => handlers.onDisconnect?.());
    host.link.drain();
    host.link.connected = false;
    if (world.variant.protocol.proxy) {
      world.costs.stableWrites++;
      world.lent.add("proxy");
    }
    this.remark(host, "disconnections", "disconnects");
    world.underWay++;
    world.agenda.at(world.agenda.now + length, () => {
      world.underWay--;
      world.journal.note(host.id, "reconnects", world.agenda.now);
      host.link.reconnect();
      host.act((handlers) => host.suspended || handlers.onReconnect?.());
    });
  }

  doze(host: Host, length: number): void {
    if (!this.canMove(host)) return;
    host.link.dozesUntil = this.world.agenda.now + length;
    this.remark(host, "dozes", "dozes");
  }

  private get lasting(): boolean {
    return this.world.variant.protocol.lastingStations === true;
  }

  private canMove({ link }: Host): boolean {
    return link.wireless && link.connected;
  }

  private remark(host: Host, count: "handoffs" | "disconnections" | "dozes", text: string): void {
    this.world.costs[count]++;
    if (count !== "dozes") {
      this.world.tried.add(count);
      this.world.lent.add("clean-moves");
    }
    this.world.journal.note(host.id, text, this.world.agenda.now);
  }

  private whenCalm(id: number, action: () => void): void {
    this.world.acting = stationAddress(id);
    if (this.world.recovering && !this.lasting) this.deferred.push(() => this.whenCalm(id, action));
    else action();
  }
}
