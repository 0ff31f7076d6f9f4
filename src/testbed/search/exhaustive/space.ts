import type { Action, Pin } from "../../workload/scenario.js";
import { Beyond, type Histories, type History } from "./histories.js";
import { type Ledger, Ledgers } from "./ledgers.js";
import type { Input, Post } from "./replay.js";
import { States } from "./states.js";

/** The most of each that a run may have, over all processes. */
export interface Scope {
  readonly processes: number;
  readonly sends: number;
  readonly rounds: number;
  readonly basics: number;
  readonly fifo: boolean;
}

/** A run that may end here: nothing is under way, or the protocol has thrown. */
export interface Ending {
  readonly state: number;
  readonly histories: readonly History[];
  readonly ledger: Ledger;
}

const inputs = new Map<string, Input>();

/** The trie knows an input by its identity. */
function interned(input: Input): Input {
  const key = JSON.stringify(input);
  if (!inputs.has(key)) inputs.set(key, input);
  return inputs.get(key) as Input;
}

/**
 * Every run within a scope. A state is the processes' histories and the ledger, so all orders of independent steps
 * meet in one state, and what is on the channels follows from it.
 */
export class Space {
  readonly states: States;
  private readonly ledgers: Ledgers;
  private readonly sends: readonly Input[];
  private readonly basic = interned({ kind: "basic" });

  constructor(
    private readonly tries: Histories,
    private readonly scope: Scope,
    private readonly joins: boolean,
  ) {
    this.states = new States(scope.processes + 1);
    this.ledgers = new Ledgers(tries.views[tries.roots[0].view].indexed);
    this.sends = tries.roots.map((_, to) => interned({ kind: "send", to }));
    this.states.add(Int32Array.from([...tries.roots.map(({ id }) => id), 0]), -1);
  }

  /** Breadth first, so the runs with the fewest steps come first. */
  *endings(mostStates: number): Generator<Ending> {
    const { states, tries, scope, ledgers } = this;
    const n = scope.processes;
    const tuple = new Int32Array(n + 1);
    const histories = [...tries.roots];
    let [state, busy] = [0, 0];
    const step = (p: number, input: Input, ledger: Ledger): void => {
      const before = histories[p];
      histories[p] = tries.after(before, input);
      const isOver = ledger.open && busy - before.standing.busy + histories[p].standing.busy === 0;
      tuple[p] = histories[p].id;
      tuple[n] = (isOver ? ledgers.ended(ledger, histories) : ledger).id;
      states.add(tuple, state);
      histories[p] = before;
      tuple[p] = before.id;
    };
    for (; state < states.size; state++) {
      if (states.size > mostStates) throw new Beyond(`the budget of ${mostStates} states ran out`);
      const ledger = ledgers.all[states.read(state, tuple)[n]];
      let [sends, basics, threw, underWay] = [0, 0, false, 0];
      busy = 0;
      for (let p = 0; p < n; p++) {
        histories[p] = tries.all[tuple[p]];
        const { standing } = histories[p];
        sends += standing.sends;
        basics += standing.basics;
        busy += standing.busy;
        threw ||= standing.threw;
      }
      for (let p = 0; p < n && !threw; p++) {
        const { given, standing } = histories[p];
        for (let from = 0; from < n; from++) {
          const channel = histories[from].out[p];
          for (let slot = 0; slot < channel.length; slot++) {
            if (given[from] & (1 << slot)) continue;
            underWay++;
            step(p, channel[slot], ledger);
            if (scope.fifo) break;
          }
        }
        // A send that a block holds up leaves when the block ends, just as one that is made then.
        if (sends < scope.sends && !standing.blocked) for (const to of tries.peers[p]) step(p, this.sends[to], ledger);
        if (basics < scope.basics) step(p, this.basic, ledger);
        if (ledger.requests < scope.rounds && (this.joins || !ledger.open)) {
          const next = ledgers.requested(ledger, p, histories);
          step(p, interned({ kind: "round", number: next.rounds }), next);
        }
      }
      if (underWay === 0) yield { state, histories: [...histories], ledger };
    }
  }

  /** One run that leads to a state, with a step at each whole time. */
  workloadTo(state: number): { actions: Action[]; pins: Pin[] } {
    const { states, tries } = this;
    const path: Int32Array[] = [];
    for (let at = state; at >= 0; at = states.parentOf(at))
      path.unshift(states.read(at, new Int32Array(this.scope.processes + 1)));
    const steps = path.slice(1).map((tuple, k) => tries.all[tuple[tuple.findIndex((id, p) => id !== path[k][p])]]);
    const arrival = (post: Post, to: number): number =>
      1 + steps.findIndex(({ process, input }) => process === to && input === post) || steps.length + 1;
    const [actions, pins]: [Action[], Pin[]] = [[], []];
    for (const [k, { process, parent, input, out }] of [...tries.roots, ...steps].entries()) {
      const time = Math.max(0, k + 1 - tries.roots.length);
      if (input?.kind === "round" || input?.kind === "basic") actions.push({ time, process, kind: input.kind });
      for (const [to, channel] of out.entries()) {
        for (const post of channel.slice(parent?.out[to].length)) {
          const delay = arrival(post, to) - time;
          if (post.kind === "control") pins.push({ time, from: process, to, type: post.body.type, delay });
          else actions.push({ time, process, kind: "send", to, delay });
        }
      }
      const hasLeft =
        input?.kind === "send" &&
        out[input.to].slice(parent?.out[input.to].length).some(({ kind }) => kind === "message");
      if (input?.kind === "send" && !hasLeft) actions.push({ time, process, kind: "send", to: input.to, delay: 1 });
    }
    return { actions, pins };
  }
}
