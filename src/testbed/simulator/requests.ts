import type { Variant } from "../interface/protocol.js";
import { fullSettings } from "../workload/settings.js";
import { runScenario } from "./simulator.js";

/** Which of the workload's requests a protocol has handlers for, as its start on an empty workload shows. */
export function requestsOf(variant: Variant): { rounds: boolean; basics: boolean } {
  const { protocol } = variant;
  const found = { rounds: false, basics: false };
  const noted = <Handlers extends { onInitiate?: unknown; onRound?: unknown; onBasic?: unknown }>(
    handlers: Handlers,
  ): Handlers => {
    found.rounds ||= (handlers?.onInitiate ?? handlers?.onRound) !== undefined;
    found.basics ||= handlers?.onBasic !== undefined;
    return handlers;
  };
  const { station } = protocol;
  runScenario(
    {
      ...variant,
      protocol: {
        ...protocol,
        process: (self) => noted(protocol.process(self)),
        station: station && ((self) => noted(station.call(protocol, self))),
      },
    },
    { settings: fullSettings({ processes: 3 }, variant.assumes), seed: 1, actions: [], pins: [] },
  );
  return found;
}
