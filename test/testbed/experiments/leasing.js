// The one-cell experiment of Ssu, Yao, Fuchs and Neves, with the parameters of their Table 1, on the storage manager
// of the `leasing` protocol. Times are in minutes. As in their section 6.2, a lease has no monitoring time. They do not
// say what becomes of an old lease there, so each reading is run: it is kept to its end, cancelled at the next
// checkpoint, or cancelled ahead, so that the manager can let the space again from that checkpoint on.
import {
  HARD_INTERVAL,
  LeaseManager,
  POLICIES,
  Tenant,
  transferTime,
} from "../../../dist/testbed/protocols/shared/leases.js";
import { below, randomStream } from "../../../dist/trace/random.js";

const [MINUTES, EDGE, CAPACITY, ARRIVALS] = [110_000, 5000, 10_240, 3];
/** Intervals come from the means of ten stretches of the run, with Student's t for nine degrees of freedom. */
const [STRETCHES, T_95] = [10, 2.262];
const STRETCH = (MINUTES - 2 * EDGE) / STRETCHES;

const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;
function deviation(values) {
  const middle = mean(values);
  return Math.sqrt(mean(values.map((value) => (value - middle) ** 2)));
}
function interval(values, digits = 3) {
  const margin = (T_95 * deviation(values)) / Math.sqrt(STRETCHES - 1);
  const text = (value) => value.toLocaleString("en", { minimumFractionDigits: digits, maximumFractionDigits: digits });
  // The margin is rounded up.
  return `${text(mean(values))} ± ${text(Math.ceil(margin * 10 ** digits) / 10 ** digits)}`;
}

/** By stretch: the processes that ended in it, and the mean storage in use. */
function run(policy, capacity, reading) {
  const random = randomStream(1);
  const exponential = (average) => -average * Math.log(1 - random());
  const manager = new LeaseManager(policy, capacity);
  const due = new Map();
  const at = (minute, turn, action) => due.get(minute)?.push({ turn, action }) ?? due.set(minute, [{ turn, action }]);
  const ended = Array.from({ length: STRETCHES }, () => []);

  function arrive(time) {
    const tenant = new Tenant(5 * (1 + below(random, 10)));
    const end = Math.ceil(time + exponential(60) + exponential(60) + exponential(60));
    let [older, old, declinedLast, repeats] = [undefined, undefined, false, 0];
    // Within a minute, space is given back first, and then each process asks at the second at which it arrived.
    const plan = (checkpoint) => checkpoint < end && at(checkpoint - 1, time % 1, () => ask(checkpoint));
    const ask = (checkpoint) => {
      const lease = manager.negotiate(tenant, checkpoint, HARD_INTERVAL + transferTime(tenant.size));
      const [taken, previous] = [lease?.from ?? checkpoint, old];
      if (previous && reading === "cancelled") at(taken, -1, () => manager.cancel(previous, taken));
      if (previous && reading === "cancelled ahead") manager.cancel(previous, taken);
      if (!lease && declinedLast) repeats++;
      [older, old, declinedLast] = [old, lease, !lease];
      plan(taken + HARD_INTERVAL);
    };
    plan(Math.floor(time) + HARD_INTERVAL);
    at(end, -1, () => {
      for (const lease of [older, old]) if (lease) manager.cancel(lease, end);
      manager.forget(tenant);
      const { size, ratio, asked } = tenant;
      if (asked > 0) ended[Math.floor((end - EDGE) / STRETCH)]?.push({ size, ratio, repeats });
    });
  }

  for (let minute = 0, next = exponential(1 / ARRIVALS); minute < MINUTES; minute++) {
    for (; next < minute + 1; next += exponential(1 / ARRIVALS)) arrive(next);
    for (const { action } of (due.get(minute) ?? []).sort((a, b) => a.turn - b.turn)) action();
    due.delete(minute);
  }
  return ended.map((processes, i) => ({
    processes,
    used: mean(manager.used.slice(EDGE + i * STRETCH, EDGE + (i + 1) * STRETCH)),
  }));
}

const ratios = ({ processes }, size) =>
  processes.filter((each) => size === undefined || each.size === size).map(({ ratio }) => ratio);

const FIGURES = {
  success: (stretch) => mean(ratios(stretch)),
  deviation: (stretch) => deviation(ratios(stretch)),
  "success at 5 MB": (stretch) => mean(ratios(stretch, 5)),
  "success at 50 MB": (stretch) => mean(ratios(stretch, 50)),
  "consecutive aborts": ({ processes }) => mean(processes.map(({ repeats }) => repeats)),
  use: ({ used }) => used / CAPACITY,
};

for (const reading of ["kept", "cancelled", "cancelled ahead"]) {
  const demand = run("greedy", Number.POSITIVE_INFINITY, reading).map(({ used }) => used);
  console.log(`${reading}, demand: ${interval(demand, 0)}`);
  const successes = {};
  for (const policy of POLICIES) {
    const stretches = run(policy, CAPACITY, reading);
    successes[policy] = stretches.map(FIGURES.success);
    for (const [name, figure] of Object.entries(FIGURES))
      console.log(`${reading}, ${policy}, ${name}: ${interval(stretches.map(figure))}`);
  }
  const gains = (policy, base) => successes[policy].map((each, i) => 100 * (each / successes[base][i] - 1));
  console.log(`${reading}, delay over greedy, percent: ${interval(gains("delay", "greedy"), 1)}`);
  console.log(
    `${reading}, partial over reservation, percent: ${interval(gains("partial-reservation", "reservation"), 1)}`,
  );
}
