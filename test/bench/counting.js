import { count, generate, parseTrace, readTrace } from "../../dist/index.js";
import { cutline, figure, here, inTurns, median, row } from "./measure.js";

const CRITERIA = ["consistent", "transitless", "strong"];
const counted =
  (name, ...more) =>
  () =>
    cutline(["count", here(`../fixtures/cases/counts/${name}.trace`), "--json", ...more]);

export async function counting() {
  for (const [name, title] of [
    ["20x20", "20 by 20"],
    ["8x200", "8 by 200"],
  ]) {
    const runs = inTurns(3, ...CRITERIA.map((criterion) => counted(name, "--criterion", criterion)));
    const told = runs.map(
      ({ seconds, stdout }, i) =>
        `${CRITERIA[i]} ${figure(seconds)} s${JSON.parse(stdout).exact ? "" : " (not exact)"}`,
    );
    row(
      `exact count, ${title}`,
      told.join(", "),
      "1 s",
      runs.every(({ seconds, stdout }) => seconds < 1 && JSON.parse(stdout).exact),
    );
  }
  const exact = counted("50x20", "--budget", "5000")();
  const start = performance.now();
  const alone = await count(await readTrace(here("../fixtures/cases/counts/50x20.trace")), { budget: 5000 });
  const speedUp = (performance.now() - start) / 1000 / exact.seconds;
  const truth = JSON.parse(exact.stdout).value;
  if (alone.value !== truth) throw new Error(`one core counts ${alone.value}, and all count ${truth}`);
  row(
    "exact count, 50 by 20, `--budget 5000`",
    `${truth} consistent global checkpoints; ${figure(exact.seconds)} s, ${figure(speedUp)} times as fast as the library on one core`,
  );
  const runs = Array.from({ length: 10 }, (_, seed) => counted("50x20", "--estimate", "--seed", `${seed + 1}`)());
  const worst = Math.max(...runs.map(({ stdout }) => Math.abs(JSON.parse(stdout).value / truth - 1)));
  const seconds = Math.max(...runs.map((run) => run.seconds));
  row(
    "`count --estimate`, 50 by 20, the worst of 10 seeds",
    `${figure(100 * worst)}% from the exact count; ${figure(seconds)} s`,
    "5%; 1 s",
    worst <= 0.05 && seconds < 1,
  );
  const [plain] = inTurns(3, counted("50x20"));
  row("`count`, 50 by 20, which tries an exact count first", `${figure(plain.seconds)} s`);
}

/** With the default budget the beam would hold most of these whole, so the budget is cut until it must sample. */
export async function coverage() {
  const tallies = [20, 4].map((budget) => ({ budget, covered: 0, widths: [] }));
  for (let i = 0; i < 200; i++) {
    const criterion = CRITERIA[i % 3];
    const shape = {
      processes: { consistent: 20, transitless: 14, strong: 26 }[criterion] + (i % 4),
      delay: [20, 5, 60, 20, 20][i % 5],
      peers: [10, 3][i % 2],
      seed: 1000 + i,
    };
    const trace = parseTrace(generate(shape));
    const truth = await count(trace, { criterion, budget: 50_000 });
    if (!truth.exact) throw new Error(`no exact count for ${JSON.stringify(shape)}`);
    for (const tally of tallies) {
      const { method, low, high } = await count(trace, { criterion, budget: tally.budget, estimate: true, seed: i });
      if (method !== "estimate") continue;
      tally.covered += Number(low) <= Number(truth.value) && Number(truth.value) <= Number(high);
      tally.widths.push(Math.sqrt(high / low) - 1);
    }
  }
  for (const { budget, covered, widths } of tallies) {
    const measured = `covers the exact count in ${covered} of ${widths.length} estimates, with a median half-width of ${figure(100 * median(widths))}%; ${200 - widths.length} gave bounds instead`;
    row(
      `the interval on 200 systems, \`--estimate --budget ${budget}\``,
      measured,
      "90%",
      covered >= 0.9 * widths.length,
    );
  }
}
