import type { Checkpoint, Message, RecoveryAlgorithm } from "../../interface/protocol.js";
import { SOURCES } from "../shared/sources.js";

export interface Rreq {
  readonly type: "Rreq";
  /** A failed mobile host has forgotten its own, and asks its agent for the highest. */
  readonly generation: number;
  /** The name that the failed host's agent gives it. */
  readonly failure?: number;
}

/** What a mobile host's agents held: the state at a checkpoint, and the messages that lead from it to a generation. */
export interface Restart {
  readonly type: "restart";
  readonly generation: number;
  readonly state: number;
  readonly messages: readonly Message[];
}

/** The hosts' part. That of the agents is in ../higaki; under a protocol without agents, hosts spread Rreq. */
export const restartDomain: RecoveryAlgorithm<Rreq | Restart> = {
  name: "restart-domain",
  source: SOURCES.higaki,
  summary: "a restart request spreads among those that exchanged checkpoint messages, and leaves the others alone",
  assumes: ["fifo"],
  promises: ["recovers"],
  process(self) {
    const hasAgents = self.stationListens && self.id >= self.limits.fixed;
    let failed = false;
    // A mobile host's own asynchronous checkpoints have no generation.
    const coordinated = (): Checkpoint[] => self.checkpoints.filter(({ index }) => index !== undefined);

    const neighbours = (target: Checkpoint, { generation }: Rreq): readonly number[] => {
      if (failed) return self.peers;
      const received = self.received.slice(target.received).filter((each) => (each.piggyback as number) >= generation);
      return [...self.sent.slice(target.sent).map(({ to }) => to), ...received.map(({ from }) => from)];
    };

    const restart = (target: Checkpoint | undefined): void => {
      self.restore(target);
      self.resume();
    };

    const onRreq = (request: Rreq, from?: number): void => {
      if (self.phase === "resumed") return;
      const target = coordinated().find(({ index = 0 }) => index >= request.generation);
      // A host outside the domain stays so, as the transport drops what is still under way once it has resumed.
      if (target === undefined) self.resume();
      else if (hasAgents) {
        self.suspend();
        self.tell(request);
      } else {
        if (self.stationListens) self.tell(request);
        else for (const to of new Set(neighbours(target, request))) if (to !== from) self.send(to, request);
        restart(target);
      }
    };

    /** Step 9. */
    const recompute = ({ generation, state, messages }: Restart): void => {
      if (failed) self.recall(state, messages, true);
      const reached = state + messages.length;
      restart(coordinated().find(({ index, received }) => index === generation && received === reached));
    };

    return {
      onRestart() {
        failed = true;
        if (hasAgents) self.tell({ type: "Rreq", generation: Number.POSITIVE_INFINITY });
        else onRreq({ type: "Rreq", generation: coordinated().at(-1)?.index ?? 0 });
      },
      onSignal: (from, request) => onRreq(request as Rreq, from),
      onStation: (signal) => (signal.type === "Rreq" ? onRreq(signal) : recompute(signal)),
    };
  },
};
