import type { Costs } from "../simulator/costs.js";
import type { Settings } from "../workload/settings.js";

/** The time that fault tolerance took, as a share of the workload's. Costs are charged, and delay nothing in the run. */
export function overheadOf(costs: Costs, settings: Settings, horizon: number, lostTime: number): number {
  const charged =
    costs.stableWrites * settings.checkpointCost +
    costs.homeWrites * settings.homeCost +
    costs.localWrites * settings.localCost +
    costs.loggedMessages * settings.logCost +
    costs.wirelessMessages * settings.wirelessCost +
    costs.wiredMessages * settings.wiredCost;
  return (charged + costs.blockingTime + costs.downtime + lostTime) / (settings.processes * (horizon || 1));
}
