import type { Message, Station } from "../../interface/protocol.js";
import type { Restart, Rreq } from "../recovery/restart-domain.js";

/** A point in a host's past: its agent's place in `Visitor.agents`, and a count that no restart takes back. */
export interface Point {
  readonly agent: number;
  readonly tick: number;
}

/** The state that stands for a host in a generation is its checkpoint at `base`, and what it received up to here. */
export interface Generation extends Point {
  readonly generation: number;
  readonly base: Point;
}

/** What one agent hands to the next: where the host's checkpoints and logs lie, and none of their contents. */
export interface Visitor {
  /** The station of each agent that it has had. */
  readonly agents: number[];
  readonly generations: Generation[];
  tentative?: Point;
  ticks: number;
  /** How often it has failed, and the last failure whose Rreq it got. */
  failures: number;
  failure?: number;
}

/** One of a host's agents, and the ticks that are meant, from `first` and before `end`. */
export interface Span {
  readonly host: number;
  readonly agent: number;
  readonly first: number;
  readonly end: number;
}

export type Query = Span & { readonly type: "SLreq" | "MLreq" | "SLCreq" | "MLCreq"; readonly cause: Rreq };

export interface Reply {
  readonly type: "SLrep" | "MLrep" | "SLCrep" | "MLCrep";
  readonly host: number;
  readonly agent: number;
  readonly state?: number;
  readonly messages?: readonly Message<number>[];
}

export type Body =
  | { readonly type: "trigger"; readonly host: number }
  | { readonly type: "TCreq"; readonly state: number }
  | (Span & { readonly type: "Creq"; readonly last: number })
  | (Span & { readonly type: "discard" })
  | Query
  | Reply
  | ((Rreq | Restart) & { readonly host: number });

export type Support = Station<number, Body, Visitor>;

/** An entry of a state log or of a message log. It is tentative until it is `stable`. */
interface Entry<Content> {
  readonly tick: number;
  readonly content: Content;
  stable: boolean;
}

/** What a station holds of one stay of a host in its cell. */
export interface Agent {
  /** The station of the agent before. */
  readonly previous: number | undefined;
  /** A state is known by the number of its receives. */
  states: Entry<number>[];
  messages: Entry<Message<number>>[];
  /** The other end of each message that passed, where it was then, and the message's generation. */
  neighbours: { readonly host: number; readonly station: number; readonly generation: number }[];
  /** Requests that have overtaken the Creq for what they want. */
  readonly waiting: (() => void)[];
}

export const within =
  ({ first, end }: Pick<Span, "first" | "end">) =>
  ({ tick }: { readonly tick: number }): boolean =>
    first <= tick && tick < end;

export const outside = <Content>(span: Span, log: readonly Entry<Content>[]): Entry<Content>[] =>
  log.filter((entry) => !within(span)(entry));

/** The agents at one station. */
export class Agents {
  private readonly all = new Map<number, Agent>();

  constructor(private readonly hosts: number) {}

  at({ host, agent }: Pick<Span, "host" | "agent">): Agent {
    return this.all.get(agent * this.hosts + host) as Agent;
  }

  current(host: number, { agents }: Visitor): Agent {
    return this.at({ host, agent: agents.length - 1 });
  }

  /** The first agent of a host has its initial state. */
  open(host: number, { agents }: Visitor, station: number): void {
    const previous = agents.at(-1);
    const states = previous === undefined ? [{ tick: 0, content: 0, stable: true }] : [];
    this.all.set(agents.length * this.hosts + host, { previous, states, messages: [], neighbours: [], waiting: [] });
    agents.push(station);
  }
}
