import type { Checkpoint, Recoverer, RecoveryAlgorithm, RecoveryHandlers } from "../../interface/protocol.js";
import { SOURCES } from "../shared/sources.js";
import { type CentralSignal, centrally } from "./central.js";

/** A process's messages by name, and how many of them each state that it offers records. */
interface Offer {
  readonly sent: readonly string[];
  readonly received: readonly (readonly [from: number, name: string])[];
  readonly states: readonly State[];
}

type State = Pick<Checkpoint, "sent" | "received">;

type Signal = CentralSignal<Offer, readonly number[]>;

/** Names, since a process that has rolled back once gives its serial numbers to other messages. */
function offerOf(self: Recoverer<Signal>, states: readonly State[]): Offer {
  return {
    sent: self.sent.map(({ name }) => name),
    received: self.received.map(({ from, name }) => [from, name]),
    states: states.map(({ sent, received }) => ({ sent, received })),
  };
}

/** Rollback propagation: any process that holds an orphan steps back, until none does or one runs out of states. */
function latestLine(offers: readonly Offer[]): number[] {
  const line = offers.map(({ states }) => states.length - 1);
  const places = new Map(offers.flatMap(({ sent }) => sent.map((name, place) => [name, place])));
  const isOrphan = ([from, name]: Offer["received"][number]): boolean =>
    (places.get(name) ?? Number.POSITIVE_INFINITY) >= offers[from].states[line[from]].sent;
  for (let moved = true; moved && !line.includes(-1); ) {
    moved = false;
    for (const [p, { received, states }] of offers.entries()) {
      const orphan = received.findIndex(isOrphan);
      if (orphan < 0 || orphan >= states[line[p]].received) continue;
      [line[p], moved] = [states.findLastIndex((state) => state.received <= orphan), true];
      if (line[p] < 0) break;
    }
  }
  return line;
}

function search(self: Recoverer<Signal>, survivorsMayStay: boolean): RecoveryHandlers<Signal> {
  let offered: readonly Checkpoint[] = [];
  const permanent = (): readonly Checkpoint[] => {
    offered = self.checkpoints.filter(({ status }) => status === "permanent");
    return offered;
  };
  return centrally(self, {
    names: ["dependency-request", "dependencies", "recovery-line"],
    restart() {
      self.restore(self.latest);
      return offerOf(self, permanent());
    },
    offer() {
      const live = survivorsMayStay ? [{ sent: self.sent.length, received: self.received.length }] : [];
      return offerOf(self, [...permanent(), ...live]);
    },
    decide: latestLine,
    go(line, restarted) {
      const target: Checkpoint | undefined = offered[line[self.id]];
      const staysLive = line[self.id] === offered.length;
      if (!staysLive && !(restarted && target === self.latest)) self.restore(target);
    },
  });
}

export const lineSearch: RecoveryAlgorithm<Signal> = {
  name: "line-search",
  source: `rollback propagation, as told by ${SOURCES.slides}`,
  summary:
    "the restarted process gathers all dependencies and finds the latest consistent global checkpoint; others may keep their state",
  promises: ["recovers", "least-rollback"],
  withstands: ["crashes-in-recovery", "slow-writes", "garbage-collection"],
  process: (self) => search(self, true),
};

export const globalRestart: RecoveryAlgorithm<Signal> = {
  name: "global-restart",
  source: `rollback propagation, as told by ${SOURCES.slides}`,
  summary: "as line-search, but every process goes back to a permanent checkpoint; it works with any protocol",
  promises: ["recovers"],
  withstands: ["crashes-in-recovery", "slow-writes", "garbage-collection"],
  process: (self) => search(self, false),
};
