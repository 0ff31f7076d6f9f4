import { type Control, type Note, type StationHandlers, stationAddress } from "../interface/protocol.js";
import { MOST_ACTIONS } from "../workload/settings.js";
import type { Envelope } from "./envelope.js";
import { LINK_SHARE, Link } from "./link.js";
import type { World } from "./world.js";

/** A protocol's control message, or a recovery's signal. */
type Purpose = "control" | "recovery";

const WIRE_SHARE = 1 - 2 * LINK_SHARE;

export function requireControl(body: Control): void {
  if (typeof body?.type !== "string" || !/^[\w-]{1,40}$/.test(body.type))
    throw new TypeError('a control message needs a "type" of up to 40 letters, digits and dashes');
}

/** Moves messages between processes and stations, and counts what the control messages cost. */
export class Routes {
  readonly links: readonly Link[];
  /** Shows an application message to the sender's station, which may stamp it. */
  depart: (envelope: Envelope) => Note | undefined = () => undefined;
  /** Hands it to the receiver's station, which calls `down` when it forwards it. */
  atStation: (envelope: Envelope, stamp: Note | undefined, down: (note?: Note) => void) => void = (_, __, down) =>
    down();
  /** Those of the station that serves a host. */
  handlersAt: (host: number) => StationHandlers | undefined = () => undefined;
  /** Tells a host's station that the host has delivered a message. */
  acknowledge: (envelope: Envelope) => void = () => {};
  private readonly direct: boolean;
  private sent = 0;

  constructor(private readonly world: World) {
    const { processes, stations } = world.scenario.settings;
    this.links = Array.from({ length: processes }, (_, host) => new Link(world, host));
    this.direct = stations === 0;
  }

  /** Where the transport drops the messages of earlier incarnations, stations do not see them. */
  application(envelope: Envelope, arrive: (note?: Note) => void): void {
    const { world } = this;
    const { from, to, delay } = envelope;
    world.underWay++;
    if (this.direct) {
      this.overWire(from, to, delay, envelope, arrive);
      return;
    }
    this.links[from].up(this.onLinks(envelope), true, () => {
      // A stamp belongs to one passage and not to the envelope, which may be sent again.
      const stamp = this.depart(envelope);
      this.overWire(from, to, world.playback ? delay : delay * WIRE_SHARE, envelope, () => {
        if (envelope.incarnation === world.incarnation || world.variant.recovery.ownTransport)
          this.atStation(envelope, stamp, (note) => this.passDown(envelope, note, arrive));
        else this.passDown(envelope, undefined, arrive);
      });
    });
  }

  /** A control message or a recovery's signal. `paid` has the stations that a broadcast has reached. */
  betweenHosts<Body extends Control>(
    from: number,
    to: number,
    body: Body,
    purpose: Purpose,
    arrive: (copy: Body) => void,
    paid?: Set<number>,
  ): void {
    const { world, links } = this;
    const { agenda, journal, costs } = world;
    this.requireOther(from, to);
    const { name, delay, land } = this.start(from, to, body, purpose);
    journal.message("send", from, to, name, agenda.now, true);
    const finish = land((copy) => {
      journal.message("recv", to, from, name, agenda.now, true);
      arrive(copy);
    });
    if (this.direct) {
      costs.wiredMessages++;
      this.overWire(from, to, delay, undefined, finish);
      return;
    }
    if (!paid?.size) links[from].charge();
    if (links[from].station !== links[to].station && !paid?.has(links[to].station)) costs.wiredMessages++;
    paid?.add(links[to].station);
    links[to].charge();
    links[from].up(delay, false, () =>
      this.overWire(from, to, delay * WIRE_SHARE, undefined, () => links[to].down(delay, false, finish)),
    );
  }

  /** While a station stands in for a disconnected host, their messages need no link. */
  overLink(host: number, way: "up" | "down", body: Control, purpose: Purpose, arrive: (copy: Control) => void): void {
    const link = this.links[host];
    if (this.direct) throw new TypeError('there is no station; add "stations" to what the protocol assumes');
    if (!link.connected && this.world.variant.protocol.proxy && purpose === "control") {
      this.locally(body, purpose, arrive);
      return;
    }
    const ends = [host, stationAddress(link.station)];
    const [from, to] = way === "up" ? ends : ends.reverse();
    const { name, delay, land } = this.start(from, to, body, purpose);
    this.remark(from, to, name);
    link.charge();
    link[way](delay, false, land(arrive));
  }

  betweenStations(from: number, to: number, body: Control, purpose: Purpose, arrive: (copy: Control) => void): void {
    if (from === to) {
      this.locally(body, purpose, arrive);
      return;
    }
    const [source, target] = [stationAddress(from), stationAddress(to)];
    const { name, delay, land } = this.start(source, target, body, purpose);
    this.remark(source, target, name);
    this.world.costs.wiredMessages++;
    this.world.network.between(source, target).carry(delay * WIRE_SHARE, false, land(arrive));
  }

  /** A trace's message spends all its delay on the wire. On a link, which all channels share, it would hold up others. */
  private onLinks({ delay }: Envelope): number {
    return this.world.playback ? 0 : delay;
  }

  private passDown(envelope: Envelope, note: Note | undefined, arrive: (note?: Note) => void): void {
    const { to } = envelope;
    this.world.underWay++;
    this.links[to].down(this.onLinks(envelope), true, () => {
      this.world.underWay--;
      const isOwed = envelope.stage === "owed";
      arrive(note);
      if (isOwed && envelope.stage === "delivered" && this.handlersAt(to)?.onAcknowledged)
        this.acknowledgeInOrder(envelope);
    });
  }

  /** Behind all that the host has sent so far. */
  private acknowledgeInOrder(envelope: Envelope): void {
    this.world.lent.add("link-reports");
    this.links[envelope.to].up(0, false, () => this.acknowledge(envelope));
  }

  protected requireOther(from: number, to: number): void {
    const { links } = this;
    if (!Number.isInteger(to) || links[to] === undefined || to === from)
      throw new TypeError(`send takes another process's number, from 0 to ${links.length - 1}, and not ${to}`);
  }

  /** Without an envelope, it carries a control message. */
  private overWire(from: number, to: number, time: number, envelope: Envelope | undefined, arrive: () => void): void {
    const { world } = this;
    world.network.between(from, to).carry(time, envelope !== undefined, () => {
      const enter = (): void => this.links[to].whenConnected(arrive);
      // One that waits for its turn, or that its station holds back, is not under way, or timers would wait for it for ever.
      if (envelope) world.underWay--;
      else world.playback?.makeWay(from, to);
      if (envelope && world.playback) world.playback.admit(envelope, enter);
      else enter();
    });
  }

  private locally(body: Control, purpose: Purpose, arrive: (copy: Control) => void): void {
    const { world } = this;
    const copy = world.wire.copy(body);
    const underWay = purpose === "control" ? "busy" : "signals";
    world[underWay]++;
    world.agenda.at(world.agenda.now, () => {
      world[underWay]--;
      arrive(copy);
    });
  }

  /** The log has no lanes for stations, so their messages are only noted. */
  private remark(from: number, to: number, name: string): void {
    const text = `${this.world.nameOf(from)} sends ${name} to ${this.world.nameOf(to)}`;
    this.world.journal.add({ type: "note", text, time: this.world.agenda.now });
  }

  private start<Body extends Control>(
    from: number,
    to: number,
    body: Body,
    purpose: Purpose,
  ): { name: string; delay: number; land: (arrive: (copy: Body) => void) => () => void } {
    const { world } = this;
    const { costs } = world;
    requireControl(body);
    if (this.sent === MOST_ACTIONS) throw world.pastLimit(MOST_ACTIONS, "control and recovery messages");
    const copy = world.wire.copy(body);
    const underWay = purpose === "control" ? "busy" : "signals";
    world[underWay]++;
    costs[purpose === "control" ? "controlMessages" : "recoveryMessages"]++;
    if (purpose === "control") costs.controlByType[body.type] = (costs.controlByType[body.type] ?? 0) + 1;
    return {
      name: `${body.type}.${++this.sent}`,
      delay: world.network.controlDelay(from, to, body.type),
      land: (arrive) => () => {
        world[underWay]--;
        arrive(copy);
      },
    };
  }
}
