import { peersOf } from "../../trace/generate.js";
import { InputError } from "../../trace/problems.js";
import { below, type Random, randomStream, requireSeed } from "../../trace/random.js";
import { LOW_CONFIDENCE } from "../interface/protocol.js";
import { drawDelay, memorylessWait, rounded, tickOf } from "./delays.js";
import { MOST_ACTIONS, type Settings } from "./settings.js";
import type { Letter, Traffic } from "./traffic.js";

/** Something that the workload does to a process, whatever the protocol. */
export type Action = { readonly time: number; readonly process: number } & (
  | { readonly kind: "send"; readonly to: number; readonly delay: number }
  | { readonly kind: "round" | "basic" | "fault" }
  | { readonly kind: "crash"; readonly hard: boolean }
  | { readonly kind: "handoff"; readonly station: number }
  | { readonly kind: "disconnect" | "doze" | "refuse"; readonly length: number }
  /** From the start, whatever its time. */
  | { readonly kind: "clock"; readonly rate: number; readonly lag: number }
);

/** Fixes the delay of the control messages of this type and channel for which it is the pin nearest in time. Stations count down from -1. */
export interface Pin {
  readonly time: number;
  readonly from: number;
  readonly to: number;
  readonly type: string;
  readonly delay: number;
}

/** What a process does next in a trace, and when it did. Its checkpoints are numbered from 1. */
export type Step = { readonly time: number } & (
  | { readonly kind: "send" | "receive"; readonly letter: Letter }
  | { readonly kind: "checkpoint"; readonly number: number }
);

/** A trace as a workload. Unlike actions, steps wait for each other. */
export interface Itinerary {
  readonly traffic: Traffic;
  /** By process, in its order. */
  readonly steps: readonly (readonly Step[])[];
  /** The time of the last. */
  readonly horizon: number;
  /** The period is longer than the gap between checkpoints, for the protocol's sake. */
  readonly lengthened: boolean;
}

/** Everything that decides a run but the protocol. Actions are in time order. */
export interface Scenario {
  readonly settings: Settings;
  readonly seed: number;
  readonly actions: readonly Action[];
  readonly pins: readonly Pin[];
  readonly itinerary?: Itinerary;
}

export const STREAMS = {
  peers: 0,
  sends: 1,
  delays: 2,
  rounds: 3,
  basics: 4,
  control: 5,
  protocol: 6,
  hunt: 7,
  clocks: 8,
  crashes: 9,
  handoff: 10,
  disconnect: 11,
  doze: 12,
  refuse: 13,
  faults: 14,
} as const;

/** Each process's peers. Channels run both ways and join all processes, so that a marker can reach everyone. */
export function neighboursOf(
  settings: Settings,
  seed: number,
  actions: readonly Action[] = [],
  traffic?: Traffic,
): number[][] {
  const { processes, topology } = settings;
  const random = randomStream(seed, STREAMS.peers);
  const shape = { processes, topology, peers: Math.min(settings.peers, processes - 1) };
  const sets = Array.from({ length: processes }, () => new Set<number>());
  const join = (p: number, q: number): void => {
    sets[p].add(q);
    sets[q].add(p);
  };
  if (traffic === undefined || topology === "ring")
    for (let p = 0; p < processes; p++) for (const q of peersOf(shape, p, random)) join(p, q);
  for (const { from, to } of traffic?.letters ?? []) join(from, to);
  for (const action of actions) if (action.kind === "send") join(action.process, action.to);
  const reached = new Set<number>();
  for (let p = 0; p < processes; p++) {
    if (reached.has(p)) continue;
    if (p > 0) join(p, below(random, p));
    const part = new Set([p]);
    for (const q of part) for (const r of sets[q]) if (!reached.has(r)) part.add(r);
    for (const q of part) reached.add(q);
  }
  return sets.map((set) => [...set].sort((a, b) => a - b));
}

/** Each purpose draws from its own stream, so that changing the delay or the period leaves the sends as they were. */
export function randomScenario(settings: Settings, seed: number): Scenario {
  requireSeed(seed);
  requireRoom(settings);
  const { processes, messages, gap, period } = settings;
  const horizon = messages * gap;
  const stream = (name: keyof typeof STREAMS): Random => randomStream(seed, STREAMS[name]);
  const [sending, delaying, starting, saving] = [stream("sends"), stream("delays"), stream("rounds"), stream("basics")];
  const [clocks, refusing] = [clocksOf(settings, seed), stream("refuse")];
  const actions: Action[] = [];
  const tick = tickOf(gap);
  for (const [process, peers] of neighboursOf(settings, seed).entries()) {
    for (let m = 0; m < messages; m++) {
      const time = rounded(tick * (1 + below(sending, horizon / tick)));
      const to = peers[below(sending, peers.length)];
      actions.push({ time, process, kind: "send", to, delay: drawDelay(settings, delaying) });
    }
    for (const time of basicTimes(settings, process, clocks[process], saving))
      actions.push({ time, process, kind: "basic" });
    for (const refusal of refusalsOf(settings, process, refusing)) actions.push(refusal);
  }
  for (let round = 1; round * period <= horizon; round++)
    actions.push({ time: rounded(round * period), process: below(starting, processes), kind: "round" });
  for (const time of timesOf(settings, settings.faultEvery, stream("faults")))
    actions.push({ time, process: LOW_CONFIDENCE, kind: "fault" });
  const all = actions.concat(clocks, crashesOf(settings, seed), movesOf(settings, seed));
  return { settings, seed, actions: all.sort((a, b) => a.time - b.time), pins: [] };
}

/** What a seed adds to a trace: the clocks, the refusals and the moves. */
export function surroundingsOf(settings: Settings, seed: number): Action[] {
  const refusing = randomStream(seed, STREAMS.refuse);
  const refusals = Array.from({ length: settings.processes }, (_, process) => refusalsOf(settings, process, refusing));
  return [clocksOf(settings, seed), ...refusals, movesOf(settings, seed)].flat().sort((a, b) => a.time - b.time);
}

function refusalsOf(settings: Settings, process: number, random: Random): Action[] {
  return Array.from(timesOf(settings, settings.refuseEvery, random), (time) => ({
    time,
    process,
    kind: "refuse",
    length: memorylessWait(random, settings.absence),
  }));
}

/** The times of a memoryless process within the workload. None if the mean gap is 0. */
function* timesOf({ messages, gap }: Settings, every: number, random: Random): Generator<number> {
  for (let time = 0; every > 0; yield time) {
    time = rounded(time + memorylessWait(random, every));
    if (time > messages * gap) return;
  }
}

type Tuning = Extract<Action, { kind: "clock" }>;

/** The gaps grow evenly from the first process to the last. Periodic ones go by the process's own clock. */
function basicTimes(settings: Settings, process: number, clock: Tuning | undefined, random: Random): Iterable<number> {
  const { period, spread, processes, messages, gap } = settings;
  const every = (settings.basicEvery || period) * (1 + ((spread - 1) * process) / (processes - 1));
  if (settings.basicTimes === "random") return timesOf(settings, every, random);
  const { rate = 1, lag = 0 } = clock ?? {};
  const length = Math.floor(rounded((messages * gap * rate - lag) / every));
  return Array.from({ length }, (_, k) => rounded(((k + 1) * every + lag) / rate));
}

function clocksOf({ processes, drift, skew }: Settings, seed: number): Tuning[] {
  const random = randomStream(seed, STREAMS.clocks);
  const step = (most: number): number => (most * below(random, 101)) / 100;
  return Array.from({ length: drift + skew > 0 ? processes : 0 }, (_, process) => ({
    time: 0,
    process,
    kind: "clock",
    rate: rounded(1 - drift + step(2 * drift)),
    lag: rounded(step(skew)),
  }));
}

function crashesOf(settings: Settings, seed: number): Action[] {
  const random = randomStream(seed, STREAMS.crashes);
  return Array.from(timesOf(settings, settings.crashEvery, random), (time) => ({
    time,
    process: below(random, settings.processes),
    kind: "crash",
    hard: random() < settings.hardShare,
  }));
}

function movesOf(settings: Settings, seed: number): Action[] {
  const { processes, stations, fixed, absence } = settings;
  const actions: Action[] = [];
  for (const kind of stations > 0 ? (["handoff", "disconnect", "doze"] as const) : []) {
    const random = randomStream(seed, STREAMS[kind]);
    for (let process = fixed; process < processes; process++) {
      let station = process % stations;
      for (const time of timesOf(settings, settings[`${kind}Every`], random)) {
        station = (station + 1 + below(random, stations - 1)) % stations;
        if (kind !== "handoff") actions.push({ time, process, kind, length: memorylessWait(random, absence) });
        else if (stations > 1) actions.push({ time, process, kind, station });
      }
    }
  }
  return actions;
}

export function requireRoom(settings: Settings): void {
  const { processes, messages, gap, period, stations, handoffEvery, disconnectEvery, dozeEvery, crashEvery } = settings;
  const gaps = [
    gap,
    period,
    processes * crashEvery,
    settings.refuseEvery,
    settings.basicEvery,
    processes * settings.faultEvery,
    ...(stations > 0 ? [handoffEvery, disconnectEvery, dozeEvery] : []),
  ];
  const size = Math.round(gaps.reduce((sum, every) => sum + (every > 0 ? (processes * messages * gap) / every : 0), 0));
  if (size > MOST_ACTIONS)
    throw new InputError(
      `this workload has about ${size} sends, checkpoints and other actions, past the limit of ${MOST_ACTIONS}; give fewer messages or longer gaps`,
    );
}
