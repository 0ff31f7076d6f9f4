import type { Message, StationHandlers } from "../../interface/protocol.js";
import { type Agents, type Body, outside, type Point, type Support, type Visitor, within } from "./agent.js";

/** Section 4.3 of the paper: the agents keep a mobile host's checkpoints and log its messages. */
export function checkpointing(self: Support, agents: Agents): StationHandlers<number, Body, Visitor> {
  const now = (visitor: Visitor): Point => ({ agent: visitor.agents.length - 1, tick: ++visitor.ticks });

  const noteNeighbour = (host: number, visitor: Visitor, other: number, generation: number): void =>
    void agents.current(host, visitor).neighbours.push({ host: other, station: self.locate(other), generation });

  /** Creq goes back to the agent with the tentative checkpoint or, if there is none, to where the stable log ends. */
  const makePermanent = (host: number, visitor: Visitor, generation: number): void => {
    const [before, here] = [visitor.generations[visitor.generations.length - 1], now(visitor)];
    const from = visitor.tentative ?? before;
    visitor.generations.push({ ...here, generation, base: visitor.tentative ?? before.base });
    visitor.tentative = undefined;
    self.send(self.id, { type: "Creq", host, agent: here.agent, last: from.agent, first: from.tick, end: here.tick });
  };

  const onCreq = (request: Extract<Body, { type: "Creq" }>): void => {
    const { states, messages, previous, waiting } = agents.at(request);
    for (const entry of states.filter(within(request))) entry.stable = true;
    for (const entry of messages.filter(within(request))) {
      entry.stable = true;
      self.keep(entry.content);
    }
    if (request.agent > request.last) self.send(previous as number, { ...request, agent: request.agent - 1 });
    for (const answer of waiting.splice(0)) answer();
  };

  return {
    // Only a fixed host starts a generation, so the workload's wish goes to one of those.
    onInitiate(mobile) {
      const host = mobile % self.limits.fixed;
      if (self.limits.fixed > 0) self.send(self.locate(host), { type: "trigger", host });
    },
    onHost(host, body, visitor) {
      if (body.type !== "TCreq") return;
      const old = visitor.tentative;
      visitor.tentative = now(visitor);
      agents.current(host, visitor).states.push({ tick: visitor.tentative.tick, content: body.state, stable: false });
      if (old === undefined) return;
      const { agent, tick } = old;
      self.send(visitor.agents[agent], { type: "discard", host, agent, first: tick, end: tick + 1 });
    },
    onDeparture: ({ from, to, piggyback }, visitor) => noteNeighbour(from, visitor, to, piggyback),
    onAcknowledged(message: Message<number>, visitor) {
      const { from, to: host, piggyback } = message;
      noteNeighbour(host, visitor, from, piggyback);
      if (host < self.limits.fixed) return;
      if (piggyback > visitor.generations[visitor.generations.length - 1].generation)
        makePermanent(host, visitor, piggyback);
      agents.current(host, visitor).messages.push({ tick: now(visitor).tick, content: message, stable: false });
    },
    onControl(_, body) {
      if (body.type === "trigger") self.sendDown(body.host, body);
      else if (body.type === "Creq") onCreq(body);
      else if (body.type === "discard") agents.at(body).states = outside(body, agents.at(body).states);
    },
    onJoin: (host, visitor) => agents.open(host, visitor, self.id),
  };
}
