import { MESSAGE_GAPS } from "../../trace/evidence.js";
import { type Checkpoints, NONE, type Trace } from "../../trace/model.js";
import { InputError } from "../../trace/problems.js";
import { requireSeed } from "../../trace/random.js";
import { schemeNamed } from "../../trace/schemes.js";
import { withAllWrittenOut } from "../../trace/write-out.js";
import type { Assumption, Variant } from "../interface/protocol.js";
import { longestDelay } from "./delays.js";
import { type Itinerary, requireRoom, type Scenario, type Step, surroundingsOf } from "./scenario.js";
import { assumedSettings, dashed, fullSettings, SETTINGS, type Settings, stated } from "./settings.js";
import { type Letter, type Traffic, trafficOf } from "./traffic.js";

/** A real run whose messages replace the random ones. A scheme's checkpoints are placed anew for each seed. */
export type Workload = Pick<Trace, "run" | "checkpoints">;

/** Plain data, as a batch copies it to a thread for every run. A protocol must see each dependency as a causal path. */
export function workloadOf(trace: Trace): Workload {
  const { run, checkpoints } = withAllWrittenOut(trace);
  return { run: { ...run, mpi: undefined }, checkpoints };
}

export interface WorkloadOptions extends Partial<Settings> {
  readonly seed?: number;
  /** Replaces the workload's checkpoints. */
  readonly scheme?: string;
}

const FROM_TRACE = ["processes", "messages", "gap", "topology", "peers", "basicTimes", "spread"] as const;
const ROLLBACKS = ["crashEvery", "hardShare", "repair", "crashInRecovery", "faultEvery"] as const;

/** Up to here, a time keeps the six decimals that the simulator rounds it to. */
const LONGEST_RUN = 1e9;

export const NO_ROLLBACK = "a trace does not tell what its program would do after a rollback";

/** Refuses the settings that contradict a workload. */
export function requireFit(options: WorkloadOptions): void {
  const fixed = FROM_TRACE.find((name) => options[name] !== undefined);
  if (fixed) throw new InputError(`--${dashed(fixed)} shapes a random workload; give it or --workload, not both`);
  const rollback = ROLLBACKS.find((name) => options[name]);
  if (rollback) throw new InputError(`--${dashed(rollback)} does not go with --workload: ${NO_ROLLBACK}`);
  if (options.basicEvery && options.scheme !== undefined)
    throw new InputError("--basic-every and --scheme both replace the workload's checkpoints; give one of them");
}

/** In words, why a protocol with these assumptions cannot run on this workload at all. */
export function misfit({ run }: Workload, assumes: readonly Assumption[]): string | undefined {
  const stray = assumes.includes("ring") ? offRing(trafficOf(run)) : undefined;
  return (
    stray && `assumes a ring, but in the workload ${run.processes[stray.from]} sends to ${run.processes[stray.to]}`
  );
}

function offRing({ letters, run }: Traffic): Letter | undefined {
  return letters.find(({ from, to }) => ![1, run.processes.length - 1].includes(Math.abs(from - to)));
}

export function workloadScenario(
  { label, assumes }: Pick<Variant, "label" | "assumes">,
  workload: Workload,
  options: WorkloadOptions,
): Scenario {
  const { seed = 1 } = options;
  requireSeed(seed);
  requireFit(options);
  const unfit = misfit(workload, assumes);
  if (unfit) throw new InputError(`${label} ${unfit}`);
  const traffic = trafficOf(workload.run);
  const steps = stepsOf(traffic, ...basicsOf(workload, traffic, options));
  const horizon = Math.max(...steps.map((own) => own.at(-1)?.time ?? 0));
  if (horizon > LONGEST_RUN)
    throw new InputError(
      `the workload is too long for the pace of its messages: it lasts ${horizon} units of simulated time, past the limit of ${LONGEST_RUN}`,
    );
  const measured = settingsOf(traffic, steps, horizon, stated(options), assumes);
  const period = assumes.includes("short-blocking") ? periodToBlockIn(traffic, measured, options) : measured.period;
  const settings = { ...measured, period };
  requireRoom(settings);
  const itinerary: Itinerary = { traffic, steps, horizon, lengthened: period > measured.period };
  return { settings, seed, actions: surroundingsOf(settings, seed), pins: [], itinerary };
}

type TimeOf = Traffic["timeOf"];

function basicsOf(
  { run, checkpoints }: Workload,
  traffic: Traffic,
  { basicEvery, scheme, seed }: WorkloadOptions,
): [Checkpoints, TimeOf] {
  if (basicEvery) return [schemeNamed(`jittered:${basicEvery}`)(traffic.run, seed), ({ time }, _, c) => time[c]];
  const name = scheme ?? (checkpoints.source.kind === "scheme" ? checkpoints.source.name : undefined);
  return [name === undefined ? checkpoints : schemeNamed(name)(run, seed), traffic.timeOf];
}

function stepsOf({ run, letters }: Traffic, checkpoints: Checkpoints, timeOf: TimeOf): Step[][] {
  const byEvent = new Array<Step | undefined>(run.kind.length);
  for (const letter of letters) {
    const { sendEvent, receiveEvent } = letter;
    byEvent[sendEvent] = { kind: "send", time: run.time[sendEvent], letter };
    if (receiveEvent !== NONE) byEvent[receiveEvent] = { kind: "receive", time: run.time[receiveEvent], letter };
  }
  const { first, position } = checkpoints;
  return run.processes.map((_, p) => {
    const steps: Step[] = [];
    for (let c = first[p] + 1; c < first[p + 1]; c++) {
      for (const step of byEvent.slice(position[c - 1], position[c])) if (step) steps.push(step);
      if (c < first[p + 1] - 1)
        steps.push({ kind: "checkpoint", time: timeOf(checkpoints, p, c), number: c - first[p] });
    }
    return steps;
  });
}

const within = (name: keyof Settings, value: number): number => {
  const [least, most] = SETTINGS[name].range as readonly number[];
  return Math.min(most, Math.max(least, value));
};
const short = (value: number): number => Number(value.toPrecision(3));

/** What is not given is measured on the workload. */
function settingsOf(
  traffic: Traffic,
  steps: readonly Step[][],
  horizon: number,
  given: Partial<Settings>,
  assumes: readonly Assumption[],
): Settings {
  const processes = steps.length;
  const messages = Math.ceil(traffic.letters.length / processes);
  const lasts = steps.flatMap((own) => own.findLast((step) => step.kind === "checkpoint") ?? []);
  const sum = (read: (last: (typeof lasts)[number]) => number): number =>
    lasts.reduce((all, last) => all + read(last), 0);
  const meanGap = sum(({ time }) => time) / sum(({ number }) => number) || horizon;
  const period = given.period ?? within("period", given.basicEvery || short(Math.max(1, meanGap)));
  const measured: Partial<Settings> = {
    processes,
    messages,
    gap: within("gap", short(horizon / messages)),
    topology: offRing(traffic) ? "random" : "ring",
    delay: within("delay", short(traffic.usualDelay)),
    fifo: assumes.includes("fifo") || traffic.overtaken === 0,
    period,
    skew: Math.min(SETTINGS.skew.default as number, short(period / 60)),
  };
  return fullSettings({ ...measured, ...given }, assumes);
}

/** Messages take as long as they did, so only a longer period can make the blocking short. */
function periodToBlockIn(traffic: Traffic, settings: Settings, given: Partial<Settings>): number {
  const delay = Math.max(longestDelay(settings), traffic.longestDelay);
  const mended = assumedSettings(["short-blocking"], { ...settings, delays: "fixed", delay }, { delay }).period;
  if (mended !== undefined && given.period !== undefined)
    throw new InputError(
      `a message of this workload may take ${delay}, which is too long for a protocol that blocks for that time in each period; give --period ${Math.ceil(mended)} or more`,
    );
  return within("period", mended ?? settings.period);
}

/** In words, each way in which a run with these settings cannot be the trace. */
export function departuresOf(
  { run, checkpoints }: Workload,
  given: WorkloadOptions,
  { settings, itinerary }: Scenario,
): string[] {
  const { overtaken, unreceived, toSelf, control, unit, skewed } = trafficOf(run);
  const { kind, name } = checkpoints.source;
  const of = (count: number, what: string): string | false => count > 0 && `${what}: ${count} in the workload`;
  return [
    run.messages === "inferred" && `the workload may lack messages: ${MESSAGE_GAPS.inferred}`,
    unit === null && "the workload has no usable times, so its events are evenly spaced",
    skewed && "the workload's clocks disagree, so some are put forward until no receive comes before its send",
    kind === "scheme" &&
      name === "paper" &&
      !given.basicEvery &&
      given.scheme === undefined &&
      "the workload has no checkpoints, so there is one at every message; --scheme or --basic-every gives fewer",
    given.period !== undefined &&
      "on a workload, --period sets only the protocols' timers; --basic-every or --scheme moves the checkpoints and rounds",
    itinerary?.lengthened === true &&
      "the period is lengthened for a protocol that blocks, in each period, for as long as the slowest message takes",
    settings.fifo && of(overtaken, "on FIFO channels, a message is received just before the one that overtook it"),
    of(unreceived, "a message that is never received stays in its channel, unless the protocol may be waiting for it"),
    of(toSelf, "a message to oneself is left out"),
    of(control, "a control message of the trace's own is left out"),
  ].filter((text) => text !== false);
}
