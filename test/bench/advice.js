import { cutline, figure, generated, row } from "./measure.js";

function advised(processes, messages, scheme, seed) {
  const file = generated("advice.trace", processes, messages, "--scheme", scheme, "--seed", `${seed}`);
  const run = cutline(["advise", file, "--json"]);
  return { seconds: run.seconds, ...JSON.parse(run.stdout) };
}

export function advice() {
  // A process sends every 50 time units, so these range from two checkpoints a send to two a run.
  const schemes = ["paper", "random:100", "random:200", "random:400", "random:1000"];
  const small = schemes.flatMap((scheme) => [1, 2, 3, 4, 5, 6].map((seed) => advised(12, 40, scheme, seed)));
  const exact = small.filter(({ optimal }) => optimal).length;
  const slowest = Math.max(...small.map(({ seconds }) => seconds));
  row(
    `\`advise\`, 12 processes with 40 messages each, ${small.length} traces`,
    `${exact} exact; the slowest in ${figure(slowest)} s`,
    "all exact, 5 s",
    exact === small.length && slowest < 5,
  );

  for (const [processes, scheme] of [
    [10, "random:400"],
    [50, "random:200"],
    [50, "random:2000"],
    [50, "paper"],
  ]) {
    const { seconds, add, lowerBound } = advised(processes, 50_000 / processes, scheme, 1);
    const gap = figure((100 * (add.length - lowerBound)) / lowerBound);
    row(
      `\`advise\`, 100,000 events on ${processes} processes, \`${scheme}\``,
      `${figure(seconds)} s; adds ${add.length}, which is ${gap}% above the bound`,
      "10 s",
      seconds < 10,
    );
  }
}
