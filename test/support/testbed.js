import { expect } from "vitest";
import { hunt, simulate } from "../../src/index.ts";
import { PROTOCOLS } from "../../src/testbed/protocols/index.ts";
import { sampleText } from "./cli.js";
import { depth } from "./depth.js";
import { ofType } from "./runs.js";

/** How many seeds a hunt gets that should find nothing. */
export const huntRuns = () => Number(process.env.HUNT_RUNS ?? depth(60, 4));

export const scripted = (protocol, name) => simulate(protocol, { script: sampleText(`testbed/${name}.script`) });

export const kept = (log) => ofType(log, "checkpoint").map(({ process, kind }) => `${process} ${kind}`);

export const own = (process, more) => ({ name: "own", promises: [], process, ...more });

/** The same protocol or recovery, with each process seeing a changed `self`. */
export const tampered = (algorithm, change) => ({
  ...algorithm,
  process: (self) => algorithm.process(Object.assign(Object.create(self), change(self))),
});

/** Hunts down a broken promise, and replays the small run that shows it. */
export async function caught(protocol, promise, options, mostMessages = 3) {
  const { counterexample } = await hunt(protocol, { runs: 200, ...options });
  expect(counterexample.breach.promise).toBe(promise);
  expect(counterexample.messages).toBeLessThanOrEqual(mostMessages);
  const replayed = await simulate(protocol, { script: counterexample.script });
  expect(replayed.log).toBe(counterexample.log);
  return counterexample;
}

export const restores = (log) =>
  ofType(log, "restore").map((r) => `${r.process}:${r.checkpoint}${r.replayed === undefined ? "" : `+${r.replayed}`}`);

export const taken = (log) => ofType(log, "checkpoint").map((each) => `${each.process}@${each.time} ${each.index}`);

export const times = (log, type) => ofType(log, type).map(({ time }) => time);

export const builtIn = (name) => PROTOCOLS.find((protocol) => protocol.name === name);
