// Lin and Dow's comparison, with the values of their Table 2. At their failure rate only one run in ten has a crash.
// So every run here has one, at times spread evenly over the run, and what it adds is weighted by that rate.
import { simulate } from "../../../dist/index.js";

const [LENGTH, FAILURE_RATE, CALM_RUNS, CRASH_RUNS] = [1000, 1e-4, 5, 31];
/** Student's t for a 95% interval, by the number of runs. */
const T = { [CALM_RUNS]: 2.776, [CRASH_RUNS]: 2.042 };
const TABLE_2 = { processes: 256, topology: "complete", messages: 100, gap: 10, period: 100, handoffEvery: 100 };
const OUR_CHOICES = { delay: 1, stations: 16 };

function estimate(values) {
  const mean = values.reduce((sum, value) => sum + value, 0) / values.length;
  const variance = values.reduce((sum, value) => sum + (value - mean) ** 2, 0) / (values.length - 1);
  return [mean, T[values.length] * Math.sqrt(variance / values.length)];
}

async function verdicts(protocol, runs, crash) {
  const all = [];
  for (let run = 0; run < runs; run++) {
    const { verdict } = await simulate(protocol, { ...TABLE_2, ...OUR_CHOICES, seed: run + 1, crash: crash(run) });
    if (verdict.breaches.length > 0) throw new Error(`${protocol}, seed ${run + 1}: ${verdict.breaches[0].text}`);
    all.push(verdict);
  }
  return all;
}

const oneCrash = (run) => [
  `p${1 + ((run * 97 + 40) % TABLE_2.processes)}@${(((run + 0.5) * LENGTH) / CRASH_RUNS).toFixed(1)}`,
];
const overheadOf = (runs) => estimate(runs.map(({ overhead }) => 100 * overhead));
const shown = (figures, digits) => figures.map((each) => each.toFixed(digits)).join(" ± ");

for (const protocol of ["lin-dow", "manivannan-singhal:by-clock", "higaki-hybrid"]) {
  const calm = overheadOf(await verdicts(protocol, CALM_RUNS, () => []));
  const crashed = await verdicts(protocol, CRASH_RUNS, oneCrash);
  const [mean, margin] = overheadOf(crashed);
  const weight = FAILURE_RATE * LENGTH;
  const mixed = [(1 - weight) * calm[0] + weight * mean, Math.hypot((1 - weight) * calm[1], weight * margin)];
  const undone = estimate(crashed.map(({ lostTime }) => lostTime / TABLE_2.processes));
  console.log(`${protocol}: without failures ${shown(calm, 2)}; with ${shown(mixed, 2)}; undone ${shown(undone, 0)}`);
}
