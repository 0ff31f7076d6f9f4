import { type Control, type Station, type StationHandlers, stationAddress } from "../interface/protocol.js";
import type { Clock } from "./clock.js";
import type { Host } from "./host.js";
import type { Routes } from "./routes.js";
import type { Saved } from "./saved.js";
import type { World } from "./world.js";

/** The simulator's side of a station. */
export interface Post {
  readonly cell: Map<number, unknown>;
  readonly clock: Clock;
  handlers: StationHandlers;
}

/** What a protocol sees of one station. */
export function stationOf(
  world: World,
  routes: Routes,
  hosts: readonly Host[],
  posts: readonly Post[],
  id: number,
): Station {
  const post = posts[id];
  const { cell, clock } = post;
  const toStation = (to: number, body: Control, purpose: "control" | "recovery"): void => {
    if (posts[to] === undefined) throw new TypeError(`there is no station number ${to}`);
    const { incarnation } = world;
    routes.betweenStations(id, to, body, purpose, (copy) => {
      world.acting = stationAddress(to);
      if (incarnation === world.incarnation || world.variant.protocol.lastingStations)
        posts[to].handlers[purpose === "control" ? "onControl" : "onSignal"]?.(id, copy);
    });
  };
  const visiting = (host: number): Host => {
    if (!cell.has(host)) throw new TypeError(`host ${host} is not in this cell`);
    return hosts[host];
  };
  const held = (host: number, index: number): Saved[] =>
    hosts[host].store.usable.filter(
      (each) => each.index === index && each.status === "permanent" && ["station", "home"].includes(each.storage),
    );
  return {
    id,
    n: hosts.length,
    stations: posts.length,
    options: world.variant.options,
    limits: world.limits,
    cell,
    clock: () => clock.now,
    after: (wait, action) => clock.after(wait, action),
    alarm: (wait) => clock.alarm(wait, () => post.handlers.onAlarm?.()),
    tally: (name, amount) => world.tally(name, amount),
    locate(host) {
      world.lent.add("host-directory");
      return hosts[host].link.station;
    },
    send: (to, body) => toStation(to, body, "control"),
    signal: (to, signal) => toStation(to, signal, "recovery"),
    sendDown(to, body) {
      const [host, { incarnation }] = [visiting(to), world];
      routes.overLink(to, "down", body, "control", (copy) =>
        host.hear(incarnation, (handlers) => handlers.onStation?.(copy)),
      );
    },
    signalDown(to, signal) {
      const [host, { incarnation }] = [visiting(to), world];
      routes.overLink(to, "down", signal, "recovery", (copy) =>
        host.hearSignal(incarnation, (handlers) => handlers.onStation?.(copy)),
      );
    },
    forward(message, note) {
      const host = hosts[message.to];
      const down = host.heldAtStation.get(message);
      if (down === undefined) throw new TypeError("forward takes a message that has arrived, and only once");
      host.heldAtStation.delete(message);
      down(world.wire.copy(note));
      world.costs.piggybackBits += world.wire.bits;
      host.trackWaiting();
    },
    keep: () => void world.costs.loggedMessages++,
    storedIndex(host) {
      world.lent.add("link-reports");
      return (
        visiting(host).store.all.findLast(
          (each) => each.status === "permanent" && !each.undone && ["station", "home"].includes(each.storage),
        )?.index ?? 0
      );
    },
    store(host, index, storage) {
      for (const saved of held(host, index)) hosts[host].store.write(saved, storage);
    },
    erase(host, index) {
      for (const saved of held(host, index)) hosts[host].store.erase(saved);
    },
  };
}
