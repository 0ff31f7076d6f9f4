import type { Handlers, Protocol, Self, Variant } from "../interface/protocol.js";
import { withOptions } from "../protocols/registry.js";
import { requestsOf } from "../simulator/requests.js";
import { Player, type Wrapped } from "./player.js";
import type { ProgramVariant, Talk } from "./talk.js";

/**
 * A program as a protocol. It takes from `like` the promises, the assumptions, the way of claiming global checkpoints and the kinds
 * of request that it gets. It meets crashes only if `like` names a recovery, as in `bcs+line-search`.
 */
export function programVariant(label: string, talk: Talk, like?: Variant, recovery?: string): ProgramVariant {
  const { rounds, basics } = like ? requestsOf(like) : { rounds: true, basics: true };
  const { name = "program", channelStates, concurrentInitiators, recoveries } = like?.protocol ?? {};
  const protocol: Protocol<unknown, Wrapped> = {
    name,
    // A program has no acceptance tests.
    promises: like?.protocol.promises.filter((promise) => promise !== "uncontaminated") ?? [
      "consistent-lines",
      "no-useless",
    ],
    lines: like ? like.protocol.lines : "indexed",
    channelStates,
    concurrentInitiators,
    recoveries: recovery === undefined ? undefined : recoveries,
    process(self: Self<unknown, Wrapped>): Handlers<unknown, Wrapped> {
      const player = new Player(self, talk);
      const { id, n, peers, incarnation, latest } = self;
      const restored = incarnation > 0 && { state: latest.state ?? null, index: latest.index ?? null, incarnation };
      if (id === 0 && incarnation === 0) talk.reset();
      player.tell({ type: "init", id, n, peers, ...restored });
      return {
        onRound: rounds ? (round) => player.tell({ type: "round", round }) : undefined,
        onBasic: basics ? () => player.tell({ type: "basic" }) : undefined,
        onSend(to, message) {
          player.piggyback = undefined;
          player.tell({ type: "send", to, message });
          return player.piggyback;
        },
        onReceive: (message) => player.receive(message),
        onControl: (from, { body }) => player.tell({ type: "control", from, body }),
        onAlarm: () => player.ring(),
      };
    },
  };
  const own = withOptions(protocol as Protocol, { recovery, options: [] });
  const assumes = [...new Set([...(like?.assumes ?? []), ...own.assumes])];
  return { ...own, label, loggedAs: like?.label, assumes, withstands: [], talk };
}
