import { readFileSync } from "node:fs";
import { join } from "node:path";
import { countPairs } from "../../dist/analysis/analyze.js";
import { PairFacts } from "../../dist/analysis/pairs/pair-facts.js";
import { parseTrace } from "../../dist/formats/read.js";
import { builtInRules } from "../../dist/io/load-rules.js";
import { judgeWith } from "../../dist/rules/engine.js";
import { below, randomStream } from "../../dist/trace/random.js";
import { boundsOf, windowOf } from "../../dist/trace/window.js";
import { cutline, FOLDER, figure, generated, here, inTurns, median, node, row } from "./measure.js";

export function start() {
  const [bare, ours] = inTurns(
    21,
    () => node(["-e", "0"]),
    () => cutline(["analyze", here("../../samples/figure6.trace")]),
  );
  const ratio = ours.seconds / bare.seconds;
  row(
    "`analyze figure6.trace`",
    `${figure(ratio)} times \`node -e 0\` (${figure(1000 * ours.seconds)} ms against ${figure(1000 * bare.seconds)})`,
    "3.5 times",
    ratio <= 3.5,
  );
}

export function large() {
  const analyze =
    (file, ...more) =>
    () =>
      cutline(["analyze", file, "--no-count", ...more], { memory: true });
  const [base, long, wide] = [
    generated("base", 100, 5000),
    generated("long", 100, 50_000),
    generated("wide", 1000, 500),
  ];
  const plain = () => node([here("plain-script.js"), base], { memory: true });
  const [script, text, json, longer, wider] = inTurns(
    5,
    plain,
    analyze(base),
    analyze(base, "--json"),
    analyze(long),
    analyze(wide),
  );
  if (Number(script.stdout) !== JSON.parse(json.stdout).messages) throw new Error("the plain script misses messages");
  for (const [work, { seconds, megabytes }] of [
    ["`analyze --no-count`, 1,000,000 events on 100 processes", text],
    ["the same with `--json`", json],
  ]) {
    const ratio = seconds / script.seconds;
    row(
      work,
      `${figure(ratio)} times the plain script (${figure(seconds)} s against ${figure(script.seconds)}); ${figure(megabytes)} MB`,
      "less than the script; 200 MB",
      ratio < 1 && megabytes <= 200,
    );
  }
  for (const [work, run] of [
    ["10,000,000 events on 100 processes", longer],
    ["1,000,000 events on 1,000 processes", wider],
  ]) {
    const [time, memory] = [run.seconds / text.seconds, run.megabytes / text.megabytes];
    row(
      work,
      `${figure(time)} times that time, ${figure(memory)} times that memory`,
      "12 times each",
      time <= 12 && memory <= 12,
    );
  }
  const counted = cutline(["analyze", base, "--json"]);
  row(
    "`analyze` with counting, 1,000,000 events",
    `${figure(counted.seconds)} s, giving ${JSON.parse(counted.stdout).lines.consistent.method ?? "an exact count"}`,
  );
}

export async function pairs() {
  const SAMPLE = 20_000;
  const rules = builtInRules();
  const read = () => parseTrace(readFileSync(here("../fixtures/cases/counts/50x20.trace")));
  const times = [];
  for (let round = 0; round < 7; round++) {
    const trace = read();
    const begun = performance.now();
    await countPairs(trace, rules, boundsOf(trace, windowOf(trace)));
    times.push(performance.now() - begun);
  }
  const trace = read();
  const { first } = trace.checkpoints;
  const sizes = trace.run.processes.map((_, p) => first[p + 1] - first[p] - 1);
  const total = (sizes.reduce((a, b) => a + b) ** 2 - sizes.reduce((sum, size) => sum + size * size, 0)) / 2;
  const [judge, facts, random] = [judgeWith(rules.pairs), new PairFacts(trace), randomStream(1)];
  const begun = performance.now();
  for (let k = 0; k < SAMPLE; k++) {
    const i = below(random, sizes.length - 1);
    const j = i + 1 + below(random, sizes.length - 1 - i);
    facts.select(i, first[i] + below(random, sizes[i]), j, first[j] + below(random, sizes[j]));
    await judge((ref) => facts.reader(ref)());
  }
  const engine = ((performance.now() - begun) / SAMPLE) * total;
  const ratio = engine / median(times);
  const method = `${figure(median(times))} ms against ${figure(engine / 1000)} s, extrapolated from ${figure(SAMPLE)} of ${total.toLocaleString("en")} pairs`;
  row(
    "all pair counts, 50 by 20",
    `${figure(ratio)} times faster than the engine on each pair (${method})`,
    "1,000 times",
    ratio >= 1000,
  );
}

export function experiment() {
  const args = "batch --runs 100 --processes 50 --messages 20 --peers 10 --verify";
  const { seconds, stdout } = cutline([...args.split(" "), "--jobs", "2", "--out", "paper", "--json"]);
  const runs = readFileSync(join(FOLDER, "paper/runs.jsonl"), "utf8").trim().split("\n").map(JSON.parse);
  const { verified } = JSON.parse(stdout);
  const rechecked = runs.reduce((sum, run) => sum + run.verification.pairs, 0);
  row(
    `the paper's experiment, \`${args}\``,
    `${verified} runs agree, on ${figure(rechecked / 1e6)} million pairs; ${figure(seconds)} s`,
    "all agree; 300 s",
    verified === 100 && seconds < 300,
  );
  const counts = runs.flatMap((run) => Object.values(run.lines));
  const having = (method) => counts.filter((count) => count.method === method).length;
  const consistent = runs
    .map((run) => run.lines.consistent)
    .filter((count) => count.method !== "bounds")
    .map(({ value }) => Number(value));
  const range = [Math.min(...consistent), Math.max(...consistent)]
    .map((value) => value.toExponential(0).replace("+", ""))
    .join(" to ");
  row(
    "its 300 counts",
    `${having(undefined)} exact, ${having("estimate")} estimated, ${having("bounds")} only bounded; ${range} consistent global checkpoints`,
  );
}
