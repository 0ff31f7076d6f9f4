import type { RecoveryAlgorithm } from "../../interface/protocol.js";
import { SOURCES } from "../shared/sources.js";
import { type CentralSignal, centrally } from "./central.js";

type Range = readonly [first: number, last: number];

type Signal = CentralSignal<readonly Range[], number | undefined>;

const holds = (line: number, range: Range | undefined): boolean =>
  range !== undefined && range[0] <= line && line <= range[1];

function highestCommon(stored: readonly (readonly Range[])[]): number | undefined {
  const ends = [...new Set(stored.flat().map(([, last]) => last))].sort((a, b) => b - a);
  return ends.find((end) => stored.every((ranges) => ranges.some((range) => holds(end, range))));
}

export const commonLine: RecoveryAlgorithm<Signal> = {
  name: "common-line",
  source: `${SOURCES.tuli}, and the other timed protocols`,
  summary: "all go back to the highest numbered global checkpoint of which no checkpoint is missing or wiped",
  promises: ["recovers"],
  withstands: ["slow-writes", "garbage-collection"],
  process(self) {
    const own = (): Range[] => self.checkpoints.flatMap(({ lines }) => (lines ? [lines] : []));
    return centrally(self, {
      names: ["query", "stored", "restart"],
      restart: own,
      offer: own,
      decide: highestCommon,
      go: (line = Number.NaN) =>
        self.restore(
          self.checkpoints.find(({ lines }) => holds(line, lines)),
          line,
        ),
    });
  },
};
