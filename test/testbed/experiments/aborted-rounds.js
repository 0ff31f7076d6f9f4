// What a round of Kumar and Arora's loses when it is aborted, with their three phases and with two.
import { simulate } from "../../../dist/index.js";

const RUNS = 100;

for (const protocol of ["kumar-arora", "kumar-arora:two-phase"]) {
  const runs = [];
  for (let seed = 1; seed <= RUNS; seed++) {
    const { costs } = await simulate(protocol, { seed, messages: 10, gap: 200, refuseEvery: 2000 });
    const kept = costs.checkpoints.mutable - costs.discarded;
    runs.push({ wasted: costs.stableWrites - kept, aborted: costs.rounds.filter((round) => !round.committed).length });
  }
  const sum = (read) => runs.reduce((total, run) => total + read(run), 0);
  const aborted = sum((run) => run.aborted);
  const ratio = sum((run) => run.wasted) / aborted;
  // The 95% interval of a ratio, with the run as the unit.
  const spread = sum((run) => (run.wasted - ratio * run.aborted) ** 2);
  const margin = (1.96 * Math.sqrt((spread * RUNS) / (RUNS - 1))) / aborted;
  console.log(`${protocol}: ${ratio.toFixed(2)} ± ${margin.toFixed(2)} in ${aborted} aborted rounds`);
}
