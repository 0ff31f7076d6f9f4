import type { Control, Self } from "../interface/protocol.js";
import { checked } from "./handlers.js";
import type { Host } from "./host.js";
import type { Saved } from "./saved.js";

const HANDLERS = [
  "onInitiate",
  "onRound",
  "onBasic",
  "onSend",
  "onReceive",
  "onControl",
  "onAlarm",
  "onStation",
  "onDisconnect",
  "onReconnect",
  "onError",
] as const;

/** How a host reaches its station. */
export interface Uplink {
  tell(host: Host, body: Control): void;
  signal(host: Host, signal: Control): void;
}

/** Ends the protocol's instance on a host. What it held back is owed again. */
export function stopProtocol(host: Host): void {
  host.clock.cancelAll();
  host.blocked = false;
  for (const envelope of host.held.splice(0)) {
    envelope.stage = "owed";
    if (host.world.variant.recovery.ownTransport) host.deferred.push(() => host.offer(envelope, envelope.note));
  }
  host.trackWaiting();
}

export function startProtocol(host: Host, uplink: Uplink): void {
  const { variant, lent } = host.world;
  host.act(() => {
    const handlers = checked(variant.protocol.process(selfOf(host, uplink)), HANDLERS);
    const numbered = (round: number): void => {
      lent.add("round-numbers");
      handlers.onRound?.(round);
    };
    host.handlers = handlers;
    host.initiate = handlers.onInitiate ? () => handlers.onInitiate?.() : handlers.onRound && numbered;
    host.store.indexed = (variant.protocol.lines ?? (host.initiate ? "rounds" : "indexed")) === "indexed";
  });
}

function selfOf(host: Host, uplink: Uplink): Self {
  const { world, routes, store, clock, hosts, id, incarnation } = host;
  const pastRounds = world.rounds;
  const inherited = new Map<Saved, Set<string>>();
  let claims = 0;
  return {
    id,
    n: hosts.length,
    peers: [...host.peers],
    options: world.variant.options,
    limits: world.limits,
    sent: host.sent,
    received: host.received,
    get latest() {
      return store.latest;
    },
    get checkpoints() {
      return store.usable;
    },
    get incarnation() {
      return world.incarnationLent(incarnation);
    },
    get pastRounds() {
      if (pastRounds > 0) world.lent.add("round-numbers");
      return pastRounds;
    },
    get lowConfidence() {
      return world.software.isLowConfidence(host);
    },
    acceptanceTest: () => world.software.test(host),
    takeOver: (from, to) => world.software.takeOver(host, from, to),
    clock: () => clock.now,
    after: (wait, action) => clock.after(wait, action),
    alarm: (wait) => clock.alarm(wait, () => host.handlers.onAlarm?.()),
    resync: () => clock.resync(),
    random: world.random,
    tally: (name, amount) => world.tally(name, amount),
    deliver: (message) => host.deliver(message),
    send(to, body) {
      const sentIn = host.incarnation;
      routes.betweenHosts(id, to, body, "control", (copy) =>
        hosts[to].hear(sentIn, (handlers) => handlers.onControl?.(id, copy)),
      );
    },
    tell: (body) => uplink.tell(host, body),
    block() {
      host.blocked = true;
    },
    unblock() {
      host.blocked = false;
    },
    willing() {
      if (store.refuses) world.costs.refusals++;
      return !store.refuses;
    },
    checkpoint(kind = "permanent", options = {}) {
      const saved = store.take(kind, options, host.sent.length, host.received.length);
      host.recovery?.onCheckpoint?.();
      return saved;
    },
    promote: (checkpoint) => store.promote(checkpoint),
    commit: (checkpoint) => store.commit(checkpoint),
    discard: (checkpoint) => store.discard(checkpoint),
    store: (checkpoint, storage) => store.put(checkpoint, storage),
    whenWritten(checkpoint, action) {
      const { writing } = store.own(checkpoint);
      if (writing) writing.push(clock.guarded(action));
      else action();
    },
    erase: (checkpoint) => store.erase(checkpoint),
    log: (messages) => host.log(messages),
    recordInTransit(checkpoint, { name, from, to }) {
      const saved = store.own(checkpoint);
      saved.inTransit ??= [];
      // After a recovery a message may be delivered again, and so be recorded again.
      if (!inherited.has(saved)) inherited.set(saved, new Set(saved.inTransit.map((each) => each.name)));
      if (!inherited.get(saved)?.delete(name)) saved.inTransit.push({ name, from, to });
    },
    reach(line, checkpoint) {
      if (!Number.isSafeInteger(line))
        throw new TypeError(`a global checkpoint's number is a whole number, not ${line}`);
      world.lines.reach(line, store.own(checkpoint));
    },
    lead: (line) => world.lines.initiators.set(line, id),
    claim(numbers) {
      if (numbers.length !== hosts.length || !numbers.every((each) => Number.isInteger(each) && each >= 0))
        throw new TypeError("claim takes a checkpoint's number for each process");
      const [line, basis] = [[...numbers], store.latest];
      world.lines.claim(`${world.names[id]} claim ${++claims}`, () =>
        basis.undone ? [undefined] : line.map((number, p) => hosts[p].store.survivors[number]),
      );
    },
  };
}
