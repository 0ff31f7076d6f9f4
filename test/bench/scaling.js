import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { cutline, FOLDER, figure, row } from "./measure.js";
import * as logs from "./scaling-logs.js";

const passing = (claims, recoveries = 0) => ({ claims: [claims, 0], recoveries: [recoveries, 0] });
const failing = (claims) => ({ claims: [0, claims], recoveries: [0, 0] });

/** What grows, its log, its smaller size, and how many claims and recoveries must pass and fail at a size. */
const DIMENSIONS = [
  ["events", logs.events, 100_000, () => passing(10)],
  ["processes", logs.processes, 1000, () => passing(3), { watch: true }],
  ["processes with channel records", logs.channels, 1000, () => passing(1)],
  ["processes that save in pairs", logs.pairs, 1000, (n) => passing(n / 2), { watch: true }],
  ["labelled claims", logs.labels, 3000, passing, { watch: true }],
  ["partial claims", logs.partial, 3000, passing, { watch: true }],
  ["claims after lost messages", logs.lossy, 3000, passing],
  ["claim records", logs.records, 3000, passing, { watch: true }],
  ["claim records in no order", logs.shuffled, 3000, passing, { watch: true }],
  ["failing claims", logs.failing, 3000, failing],
  ["claims in a domino", logs.domino, 3000, failing, { watch: true }],
  ["claims on Z-cycles", logs.useless, 3000, failing],
  ["conserved snapshots", logs.balances, 2000, passing, { flags: ["--conserve", "balance,amount"] }],
  ["recoveries", logs.recoveries, 2000, (n) => passing(0, n)],
  ["failing recoveries", logs.orphaning, 2000, (n) => ({ claims: [0, 0], recoveries: [0, n] })],
  ["recoveries that undo labels", logs.undone, 2000, (n) => passing(2 * n, n)],
  ["recoveries to one checkpoint", logs.crashLoop, 2000, (n) => passing(n + 1, n)],
  ["skipped lines", logs.chatter, 3000, passing],
  ["doubts", logs.doubts, 3000, passing],
];

function written(records) {
  const path = join(FOLDER, "scaling.jsonl");
  let time = 0;
  const lineOf = (record) =>
    typeof record === "string" ? record : JSON.stringify({ ...record, time: record.process && ++time });
  writeFileSync(path, `${Array.from(records, lineOf).join("\n")}\n`);
  return path;
}

function judged(args, expected) {
  const status = Number(expected.claims[1] + expected.recoveries[1] > 0);
  const { stdout, ...cost } = cutline([...args, "--json"], { memory: true, status });
  const last = JSON.parse(stdout.slice(stdout.lastIndexOf("\n", stdout.length - 2) + 1));
  const { claims, recoveries } = last.audit ?? last;
  const tally = (results) => [true, false].map((verdict) => results.filter(({ holds }) => holds === verdict).length);
  const [found, wanted] = [{ claims: tally(claims), recoveries: tally(recoveries) }, expected].map((each) =>
    JSON.stringify(each),
  );
  if (found !== wanted) throw new Error(`${args[0]} passes and fails ${found}, not ${wanted}`);
  return cost;
}

export function scaling() {
  for (const [dimension, log, size, expected, { watch = false, flags = [] } = {}] of DIMENSIONS) {
    const commands = [["audit"], ...(watch ? [["watch", "--no-follow"]] : [])];
    const sizes = [size, 10 * size];
    const [small, large] = sizes.map((n) => {
      const path = written(log(n));
      const costs = commands.map((command) => judged([...command, path, ...flags], expected(n)));
      rmSync(path);
      return costs;
    });
    const costs = large.map((cost, i) => ({ ...cost, growth: cost.seconds / small[i].seconds }));
    row(
      `${sizes.map((n) => n.toLocaleString("en")).join(" to ")} ${dimension}`,
      costs
        .map(
          ({ growth, seconds, megabytes }, i) =>
            `\`${commands[i][0]}\` ${figure(growth)} times the time, ${figure(seconds)} s, ${figure(megabytes)} MB`,
        )
        .join("; "),
      "12 times; 1,000 MB",
      costs.every(({ growth, megabytes }) => growth <= 12 && megabytes < 1000),
    );
  }
}
