import type { Checkpoint, Handlers, Protocol, Self } from "../interface/protocol.js";
import { Agents, type Body, type Visitor } from "./higaki/agent.js";
import { checkpointing } from "./higaki/checkpointing.js";
import { restarting } from "./higaki/restarting.js";
import { SOURCES } from "./shared/sources.js";

type Node = Self<number, Body>;

const generationOf = (self: Node): number => self.latest.index ?? 0;

/** A fixed station checkpoints when it is asked, or just before a message of a later generation. */
function fixedStation(self: Node): Handlers<number, Body> {
  const start = (): unknown => self.checkpoint("permanent", { index: generationOf(self) + 1 });
  return {
    onInitiate: start,
    onStation: start,
    onReceive(message) {
      if (message.piggyback > generationOf(self)) self.checkpoint("forced", { index: message.piggyback });
      self.deliver(message);
    },
  };
}

/** A mobile one checkpoints when it likes. Its agents' logs lead from there to the state that a generation needs. */
function mobileStation(self: Node): Handlers<number, Body> {
  let tentative: Checkpoint | undefined;
  return {
    onBasic() {
      if (tentative) self.discard(tentative);
      tentative = self.checkpoint("mutable", { storage: "station" });
      self.tell({ type: "TCreq", state: tentative.received });
    },
    onReceive(message) {
      // This only enters in the run's log what the agents do at a checkpoint message.
      if (message.piggyback > generationOf(self)) {
        if (tentative) self.commit(tentative);
        tentative = undefined;
        self.checkpoint("logical", { index: message.piggyback });
      }
      self.deliver(message);
    },
  };
}

export const higakiHybrid: Protocol<number, Body, Visitor> = {
  name: "higaki-hybrid",
  source: SOURCES.higaki,
  summary: "fixed hosts checkpoint by messages; mobile ones by themselves, and replay a log to a state that fits",
  assumes: ["stations", "fixed-hosts"],
  promises: ["consistent-lines", "non-blocking"],
  withstands: ["overlapping-rounds"],
  recoveries: ["restart-domain"],
  lines: "indexed",
  concurrentInitiators: true,
  lastingStations: true,
  process: (self) => ({
    ...(self.id < self.limits.fixed ? fixedStation(self) : mobileStation(self)),
    onSend: () => generationOf(self),
  }),
  visitor() {
    const start = { agent: 0, tick: 0 };
    return { agents: [], generations: [{ ...start, generation: 0, base: start }], ticks: 0, failures: 0 };
  },
  station(self) {
    const agents = new Agents(self.n);
    for (const [host, visitor] of self.cell) agents.open(host, visitor, self.id);
    return { ...checkpointing(self, agents), ...restarting(self, agents) };
  },
};
