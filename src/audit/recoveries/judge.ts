import type { History } from "../../trace/model.js";
import type { RecoveryResult } from "../result.js";
import { Distances, type Records, tidy } from "./distance.js";
import { faultsOf } from "./faults.js";

export function judgeRecoveries(history: History): RecoveryResult[] {
  const { whole, crashes, restores } = history;
  const { processes, timed } = whole.run;
  if (history.recoveries.length === 0) return [];
  const distances = new Distances(history);
  const lastRestore = new Map(restores.map(({ process, event }) => [process, event]));
  const records = history.recoveries.map((): Records => ({ crashes: [], restores: [] }));
  for (const crash of crashes) records[crash.recovery].crashes.push(crash);
  for (const [number, { recovery }] of restores.entries()) records[recovery].restores.push(number);
  return faultsOf(history).map(({ witness, count, redelivered }, recovery): RecoveryResult => {
    const own = records[recovery].crashes;
    const down = own.find(({ process, event }) => (lastRestore.get(process) ?? event) <= event);
    const restored = distances.measure(records[recovery]);
    const sum = (key: "lostEvents" | "lostTime" | "excessEvents" | "excessTime"): number =>
      tidy(restored.reduce((total, row) => total + (row[key] ?? 0), 0));
    return {
      name: history.recoveries[recovery],
      crashed: [...new Set(own.map(({ process }) => processes[process]))],
      holds: witness ? false : down ? null : true,
      witness,
      faults: count,
      undecided: down && !witness ? `${processes[down.process]} crashes, and no restore of it follows` : undefined,
      restored,
      redelivered,
      lostEvents: sum("lostEvents"),
      lostTime: timed ? sum("lostTime") : null,
      excessEvents: sum("excessEvents"),
      excessTime: timed ? sum("excessTime") : null,
    };
  });
}
