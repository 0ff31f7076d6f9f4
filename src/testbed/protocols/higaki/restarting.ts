import type { StationHandlers } from "../../interface/protocol.js";
import type { Restart, Rreq } from "../recovery/restart-domain.js";
import {
  type Agent,
  type Agents,
  type Body,
  outside,
  type Query,
  type Reply,
  type Support,
  type Visitor,
  within,
} from "./agent.js";

/** Sections 4.2 and 4.4 of the paper: the agents spread Rreq, and gather what a mobile host restarts from. */
export function restarting(self: Support, agents: Agents): StationHandlers<number, Body, Visitor> {
  /** By host that has left, the station that it went to. */
  const successors = new Map<number, number>();
  const fetches = new Map<number, { generation: number; asked: number; replies: Reply[] }>();

  const toHost = (host: number, signal: Rreq | Restart): void => {
    const visitor = self.cell.get(host);
    if (visitor === undefined) {
      self.tally("signals tunnelled");
      self.signal(successors.get(host) as number, { ...signal, host });
    } else if (signal.type === "restart" || signal.failure !== visitor.failure) {
      if (signal.type === "Rreq") visitor.failure = signal.failure;
      self.signalDown(host, { ...signal, host });
    }
  };

  /** To the other end of each checkpoint message that passed this agent. */
  const diffuse = (agent: Agent, request: Rreq): void => {
    const domain = agent.neighbours.filter(({ generation }) => generation >= request.generation);
    agent.neighbours = agent.neighbours.filter(({ generation }) => generation < request.generation);
    for (const [host, station] of new Map(domain.map(({ host, station }) => [host, station])))
      self.signal(station, { ...request, host });
  };

  /** Steps 1, 4 and 6. */
  const fetch = (host: number, visitor: Visitor, request: Rreq): void => {
    const { generations, tentative } = visitor;
    const highest = generations[generations.length - 1].generation;
    const cause = { ...request, generation: Math.min(request.generation, highest) };
    generations.length = generations.findIndex(({ generation }) => generation >= cause.generation) + 1;
    const target = generations[generations.length - 1];
    const progress = { generation: target.generation, asked: 0, replies: [] };
    const ask = (type: Query["type"], from: number, to: number, first: number, end: number): void => {
      for (let agent = from; agent <= to; agent++, progress.asked++)
        self.signal(visitor.agents[agent], { type, host, agent, first, end, cause });
    };
    const { base } = target;
    fetches.set(host, progress);
    ask("SLreq", base.agent, base.agent, base.tick, base.tick + 1);
    ask("MLreq", base.agent, target.agent, base.tick, target.tick);
    if (tentative) ask("SLCreq", tentative.agent, tentative.agent, tentative.tick, tentative.tick + 1);
    ask("MLCreq", target.agent, visitor.agents.length - 1, target.tick, visitor.ticks + 1);
    visitor.tentative = undefined;
  };

  /** Steps 2, 3, 5 and 7. */
  const answer = (to: number, query: Query): void => {
    const agent = agents.at(query);
    const reply = (type: Reply["type"], contents?: Pick<Reply, "state" | "messages">): void =>
      self.signal(to, { type, host: query.host, agent: query.agent, ...contents });
    const [states, messages] = [agent.states.filter(within(query)), agent.messages.filter(within(query))];
    if (query.type === "SLCreq") {
      agent.states = outside(query, agent.states);
      reply("SLCrep");
    } else if (query.type === "MLCreq") {
      agent.messages = outside(query, agent.messages);
      diffuse(agent, query.cause);
      reply("MLCrep");
    } else if ([...states, ...messages].some(({ stable }) => !stable)) agent.waiting.push(() => answer(to, query));
    else if (query.type === "SLreq") reply("SLrep", { state: states[0].content });
    else reply("MLrep", { messages: messages.map(({ content }) => content) });
  };

  /** Step 8. */
  const gather = (reply: Reply): void => {
    const progress = fetches.get(reply.host);
    if (progress === undefined || progress.replies.push(reply) < progress.asked) return;
    const replies = progress.replies.sort((a, b) => a.agent - b.agent);
    fetches.delete(reply.host);
    toHost(reply.host, {
      type: "restart",
      generation: progress.generation,
      state: replies.find(({ type }) => type === "SLrep")?.state as number,
      messages: replies.flatMap(({ messages = [] }) => messages),
    });
  };

  return {
    onHostSignal(host, signal, visitor) {
      const { generation, failure = host + self.n * visitor.failures++ } = signal as Rreq;
      const request: Rreq = { type: "Rreq", generation, failure };
      visitor.failure = failure;
      if (host < self.limits.fixed) diffuse(agents.current(host, visitor), request);
      else fetch(host, visitor, request);
    },
    onSignal(from, signal) {
      if (signal.type === "Rreq" || signal.type === "restart") toHost(signal.host, signal);
      else if ("cause" in signal) answer(from, signal);
      else gather(signal as Reply);
    },
    onLeave: (host) => void successors.set(host, self.locate(host)),
  };
}
