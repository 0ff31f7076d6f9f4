import { TOPOLOGIES } from "../../trace/generate.js";
import { below, randomStream } from "../../trace/random.js";
import { type Hazard, LONG, WIDE } from "../interface/conditions.js";
import type { PromiseName, Variant } from "../interface/protocol.js";
import { STREAMS } from "../workload/scenario.js";
import { asksForMoves, assumedSettings, fullSettings, type Settings, stated } from "../workload/settings.js";

/** Races show in small and dense runs. Counters and masks that overflow need long and wide ones. */
export type Size = "tiny" | "small" | "large" | "wide" | "long";

const SIZES: Readonly<Record<number, Size>> = { 7: "wide", 19: "long" };
const CYCLE = 25;

/** The settings of one seed of a hunt: whatever is neither given nor assumed is drawn. */
export function exploredSettings(
  seed: number,
  given: Partial<Settings> & { readonly promises?: readonly PromiseName[] },
  { assumes, withstands, expectsCrashes, promises }: Variant,
  asked?: Size,
): Settings {
  const random = randomStream(seed, STREAMS.hunt);
  const pick = <T>(...choices: readonly T[]): T => choices[below(random, choices.length)];
  const from = (least: number, most: number): number => least + below(random, most - least + 1);
  const usual = random() < 0.1 ? "large" : "small";
  const size = asked ?? SIZES[seed % CYCLE] ?? usual;
  const shapes: Record<Size, () => [processes: number, messages: number]> = {
    tiny: () => [from(2, 4), from(2, 6)],
    small: () => [from(2, 6), from(3, 14)],
    large: () => [from(7, 20), from(10, 29)],
    wide: () => [from(WIDE + 1, WIDE + 8), from(2, 4)],
    long: () => [from(2, 3), from(LONG + 20, LONG + 60)],
  };
  const [processes, messages] = shapes[size]();
  const system = fullSettings({
    processes,
    messages,
    gap: pick(20, 50, 50, 150),
    // With few peers each, the cost of a wide run grows with its width, and not with the square of that.
    topology: size === "wide" ? pick("random", "random", "ring", "star") : pick("complete", ...TOPOLOGIES),
    peers: from(1, 3),
    delay: pick(5, 20, 20, 60),
    delays: pick("wild", "wild", "geometric"),
    fifo: pick(true, false),
    ...stated(given),
  });
  // Rounds are no longer than a slow message, as that is where races are.
  const period = given.period ?? system.gap * (size === "wide" || size === "long" ? 1 : pick(1, 2, 3));
  const length = system.messages * system.gap;
  const needsStations = assumes.includes("stations") || asksForMoves(given);
  const drawn: Settings = {
    ...system,
    period,
    drift: pick(0, 0.01, 0.1, 0.4),
    skew: pick(0, 0.1, 0.5, 3) * period,
    stations: pick(0, 1) === 0 && !needsStations ? 0 : pick(1, 2, 3, 5),
    fixed: pick(0, 0, 1, 2),
    handoffEvery: pick(0.3, 1, 5) * period,
    disconnectEvery: pick(0, 2, 5) * period,
    dozeEvery: pick(0, 2) * period,
    absence: pick(0.5, 2) * period,
    crashEvery: pick(0, 0.2, 0.5) * (expectsCrashes ? length : 0),
    hardShare: 0.5,
    repair: pick(1, 10, 2 * period),
    basicTimes: pick("random", "random", "periodic"),
    spread: pick(1, 1, 4),
  };
  const hazards: Record<Hazard, Partial<Settings>> = {
    "overlapping-rounds": { overlap: true },
    refusals: { refuseEvery: pick(2, 5, 20) * period },
    "crashes-in-recovery": {
      crashInRecovery: true,
      crashEvery: drawn.crashEvery / (size === "small" || size === "tiny" ? 4 : 1),
    },
    "slow-writes": { writeTime: pick(0.1, 0.5, 2) * period },
    "garbage-collection": { keep: 2 },
  };
  const harsh: Settings = Object.assign(drawn, ...withstands.map((hazard) => pick(hazards[hazard], {})));
  if ([...promises, ...(given.promises ?? [])].includes("uncontaminated"))
    Object.assign(harsh, { faultEvery: pick(0, 0.2, 0.5, 1) * length, basicEvery: pick(0, 0.3, 3) * period });
  return fullSettings({ ...harsh, ...assumedSettings(assumes, harsh, given), ...stated(given) });
}
