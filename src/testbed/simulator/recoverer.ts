import type { Control, Determinant, Message, Recoverer } from "../interface/protocol.js";
import { processName } from "../interface/protocol.js";
import { Envelope } from "./envelope.js";
import type { Lifecycle } from "./lifecycle.js";

/** What a recovery algorithm sees of one host. After a crash that is only what is stored, and what it is told. */
export function recovererOf(life: Lifecycle): Recoverer {
  const { host, uplink } = life;
  const { world, routes, store, hosts, id } = host;
  const send = (to: number, signal: Control, paid?: Set<number>): void => {
    const recovery = life.joined();
    const arrive = (copy: Control): void => hosts[to].hearSignal(recovery, (handlers) => handlers.onSignal?.(id, copy));
    routes.betweenHosts(id, to, signal, "recovery", arrive, paid);
  };
  const own = (message: Message, verb: string): Envelope => {
    if (message instanceof Envelope && message.to === id) return message;
    throw new TypeError(`${verb} takes a message that was sent to this process`);
  };
  return {
    id,
    n: hosts.length,
    peers: [...host.peers],
    limits: world.limits,
    get stationListens() {
      return routes.handlersAt(id)?.onHostSignal !== undefined;
    },
    get phase() {
      if (!world.variant.recovery.ownTransport && world.incarnation > 0) world.lent.add("incarnations");
      return life.phase;
    },
    get sent() {
      return life.remembered(host.sent);
    },
    get received() {
      return life.remembered(host.received);
    },
    get checkpoints() {
      return store.usable;
    },
    get latest() {
      return life.latest;
    },
    get stable() {
      return life.stable;
    },
    get stored() {
      return world.wire.copy(life.stored);
    },
    get kept() {
      return [...life.kept];
    },
    get undone() {
      world.lent.add("resending");
      return [...life.undone].filter(({ stage }) => stage === "owed");
    },
    store(value) {
      life.stored = world.wire.copy(value);
    },
    keep(message) {
      if (life.kept.has(own(message, "keep"))) return;
      life.kept.add(own(message, "keep"));
      world.costs.loggedMessages++;
    },
    replay: (message) => host.replay(own(message, "replay")),
    sentBy: (state) => life.sentBy(state),
    send: (to, signal) => send(to, signal),
    broadcast(signal) {
      const paid = new Set<number>();
      for (const other of hosts) if (other !== host) send(other.id, signal, paid);
    },
    tell: (signal) => uplink.signal(host, signal),
    after: (wait, action) => life.timers.idly(wait, action),
    log: (upTo) => logReceives(life, upTo),
    recall(state, order, paid) {
      const { loggedMessages } = world.costs;
      recall(life, state, order);
      if (paid) world.costs.loggedMessages = loggedMessages;
    },
    checkpoint: (index) =>
      void store.take("forced", { index }, life.remembered(host.sent).length, host.received.length),
    suspend: () => life.suspend(),
    restore(checkpoint, line) {
      life.restore(checkpoint);
      if (line !== undefined && store.indexed) world.lines.reach(line, store.latest);
    },
    rewind: (state) => life.rewind(state),
    resume: () => life.resume(),
  };
}

/**
 * A count says nothing of what the wiped receives were, or of their order. The simulator supplies those to a process
 * that has at least heard from another, and the run then decides nothing about the recovery.
 */
function logReceives(life: Lifecycle, upTo: number | undefined): void {
  const { host } = life;
  const first = host.received.findLastIndex(({ logged }) => logged) + 1;
  const receives = host.received.slice(first, upTo ?? life.remembered(host.received).length);
  if (life.blank && (!life.hasHeard || life.stable >= first + receives.length)) return;
  if (life.blank) host.world.lent.add("replay-order");
  host.log(receives);
}

/** The process gets back as much of its past as `order` tells truly. */
function recall({ host, blank }: Lifecycle, state: number, order: readonly Determinant[]): void {
  if (!blank) throw new TypeError("recall is for a crashed process that has not yet restored");
  if (!Number.isInteger(state) || state < 0) throw new TypeError(`it has no state ${state}`);
  const actual = host.received.slice(state, state + order.length);
  const wrong = order.findIndex((each, i) => each?.from !== actual[i]?.from || each?.serial !== actual[i]?.serial);
  host.log(wrong < 0 ? actual : actual.slice(0, wrong));
  if (wrong < 0) return;
  const told = ({ from, serial }: Partial<Determinant> = {}): string =>
    `message ${serial} from ${Number.isInteger(from) ? processName(from as number) : from}`;
  const truth = actual[wrong] ? `that was ${actual[wrong].name}, ${told(actual[wrong])}` : "it had no such receive";
  const text = `${processName(host.id)} replays ${told(order[wrong])} as its receive number ${state + wrong + 1}, but ${truth}`;
  host.world.fault("recovers", `${host.world.recoveryName}: ${text}`);
}
