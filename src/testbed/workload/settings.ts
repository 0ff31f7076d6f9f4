import { TOPOLOGIES, type Topology } from "../../trace/generate.js";
import { InputError, quote, suggest } from "../../trace/problems.js";
import type { Hazard } from "../interface/conditions.js";
import type { Assumption } from "../interface/protocol.js";
import { longestDelay, rounded } from "./delays.js";

export const DELAY_SHAPES = ["geometric", "fixed", "wild"] as const;
export const BASIC_SHAPES = ["random", "periodic"] as const;

/** The system and the workload of a simulated run. `SETTINGS` says what each means. */
export interface Settings {
  readonly processes: number;
  readonly messages: number;
  readonly gap: number;
  readonly topology: Topology;
  readonly peers: number;
  readonly delay: number;
  readonly delays: (typeof DELAY_SHAPES)[number];
  readonly fifo: boolean;
  readonly period: number;
  readonly drift: number;
  readonly skew: number;
  readonly stations: number;
  readonly fixed: number;
  readonly handoffEvery: number;
  readonly disconnectEvery: number;
  readonly dozeEvery: number;
  readonly absence: number;
  readonly crashEvery: number;
  readonly hardShare: number;
  readonly repair: number;
  readonly crashInRounds: boolean;
  readonly checkpointCost: number;
  readonly localCost: number;
  readonly logCost: number;
  readonly wirelessCost: number;
  readonly wiredCost: number;
  readonly homeCost: number;
  readonly basicTimes: (typeof BASIC_SHAPES)[number];
  readonly spread: number;
  readonly overlap: boolean;
  readonly refuseEvery: number;
  readonly crashInRecovery: boolean;
  readonly writeTime: number;
  readonly keep: number;
  readonly basicEvery: number;
  readonly faultEvery: number;
}

export type SettingName = keyof Settings;
export type SettingValue = Settings[SettingName];

export interface SettingSpec {
  readonly help: string;
  readonly default: SettingValue;
  readonly range?: readonly [least: number, most: number];
  readonly whole?: boolean;
  readonly choices?: readonly string[];
}

const TIME = [0.001, 1e7] as const;
const SPAN = [0, 1e7] as const;
export const USUAL_STATIONS = 3;
/** Sends, checkpoints and other actions of one workload. */
export const MOST_ACTIONS = 2_000_000;
export const MOST_PROCESSES = 1000;

export const SETTINGS: Readonly<Record<SettingName, SettingSpec>> = {
  processes: { help: "how many processes", default: 8, range: [2, MOST_PROCESSES], whole: true },
  messages: { help: "messages sent by each process", default: 40, range: [0, MOST_ACTIONS], whole: true },
  gap: { help: "mean time between the sends of a process", default: 50, range: TIME },
  topology: { help: "who sends to whom", default: "random", choices: TOPOLOGIES },
  peers: {
    help: "others that each process picks, in the random topology",
    default: 10,
    range: [1, MOST_PROCESSES],
    whole: true,
  },
  delay: { help: "mean delay of a message", default: 20, range: TIME },
  delays: { help: "how delays vary", default: "geometric", choices: DELAY_SHAPES },
  fifo: { help: "channels keep their messages in order", default: true },
  period: { help: "mean time between rounds, or between a process's basic checkpoints", default: 300, range: TIME },
  drift: { help: "a clock's rate is within this of 1", default: 0.01, range: [0, 0.5] },
  skew: { help: "a clock starts up to this far behind", default: 5, range: SPAN },
  stations: {
    help: "support stations; with none, all hosts are fixed",
    default: 0,
    range: [0, MOST_PROCESSES],
    whole: true,
  },
  fixed: {
    help: "hosts, from p1 on, that are wired to their station",
    default: 0,
    range: [0, MOST_PROCESSES],
    whole: true,
  },
  handoffEvery: { help: "mean time between a mobile host's handoffs; 0 for none", default: 500, range: SPAN },
  disconnectEvery: { help: "mean time between a mobile host's disconnections; 0 for none", default: 0, range: SPAN },
  dozeEvery: { help: "mean time between a mobile host's dozes; 0 for none", default: 0, range: SPAN },
  absence: { help: "mean length of a disconnection, doze or refusal", default: 100, range: TIME },
  crashEvery: { help: "mean time between crashes in the whole system; 0 for none", default: 0, range: SPAN },
  hardShare: { help: "share of the crashes that are hard", default: 0.25, range: [0, 1] },
  repair: { help: "time from a crash to the restart", default: 10, range: SPAN },
  crashInRounds: { help: "a crash need not wait for a round to end", default: true },
  checkpointCost: { help: "time charged for a checkpoint to a station or home", default: 10, range: SPAN },
  localCost: { help: "time charged for a checkpoint that stays on its host", default: 1, range: SPAN },
  logCost: { help: "time charged for a logged message", default: 0.1, range: SPAN },
  wirelessCost: { help: "time charged for a control message over a wireless link", default: 0.1, range: SPAN },
  wiredCost: { help: "time charged for a control message over a wire", default: 0.01, range: SPAN },
  homeCost: { help: "more time charged if a mobile host's checkpoint goes home", default: 10, range: SPAN },
  basicTimes: { help: "how a process's basic checkpoints are spaced", default: "random", choices: BASIC_SHAPES },
  spread: {
    help: "the last process's basic checkpoints are this many times rarer than p1's",
    default: 1,
    range: [1, 1000],
  },
  overlap: { help: "a round need not wait for the one before to be over everywhere", default: false },
  refuseEvery: {
    help: "mean time between a process's spells of refusing to checkpoint; 0 for none",
    default: 0,
    range: SPAN,
  },
  crashInRecovery: { help: "a crash need not wait for a recovery to end", default: false },
  writeTime: { help: "time until a checkpoint is safe on stable storage", default: 0, range: SPAN },
  keep: {
    help: "permanent checkpoints that storage keeps for a process; 0 for all",
    default: 0,
    range: SPAN,
    whole: true,
  },
  basicEvery: { help: "mean time between a process's basic checkpoints; 0 for the period", default: 0, range: SPAN },
  faultEvery: { help: "mean time between software faults of p1; 0 for none", default: 0, range: SPAN },
};

export const SETTING_NAMES = Object.keys(SETTINGS) as SettingName[];

/** The spelling in flags and scripts. */
export function dashed(name: string): string {
  return name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
}

export function settingText(value: SettingValue): string {
  return typeof value === "boolean" ? (value ? "yes" : "no") : String(value);
}

/** Throws if the text is no value of the setting. */
export function parseSetting(name: SettingName, text: string): SettingValue {
  const kind = typeof SETTINGS[name].default;
  const word = text.trim().toLowerCase();
  const flag = /^(yes|true)$/.test(word) ? true : /^(no|false)$/.test(word) ? false : word;
  const number = /^[\d.]+(e[-+]?\d+)?$/.test(word) ? Number(word) : word;
  return checked(name, kind === "boolean" ? flag : kind === "number" ? number : word);
}

function checked(name: SettingName, value: unknown): SettingValue {
  const { range, whole, choices } = SETTINGS[name];
  const refuse = (wanted: string): never => {
    throw new InputError(`${dashed(name)} must be ${wanted}, not ${quote(String(value))}`);
  };
  if (choices && !choices.includes(value as string))
    throw new InputError(`unknown ${dashed(name)} ${quote(String(value))}; ${suggest(String(value), choices)}`);
  if (range && !(typeof value === "number" && value >= range[0] && value <= range[1] && !(whole && value % 1)))
    refuse(`a ${whole ? "whole " : ""}number from ${range[0]} to ${range[1]}`);
  if (!range && !choices && typeof value !== "boolean") refuse("yes or no");
  return value as SettingValue;
}

interface Assumed {
  readonly defaults: Partial<Settings>;
  readonly needs: string;
  met(settings: Settings): boolean;
  /** What meets it in drawn settings, where no fixed values do. */
  mend?(settings: Settings, given: Partial<Settings>): Partial<Settings>;
}

/** The share of a period that a timed protocol may block for. The rest allows for a slow clock. */
export const MOST_BLOCKED = 0.9;

const ASSUMED: Readonly<Record<Assumption, Assumed>> = {
  fifo: { defaults: { fifo: true }, needs: "FIFO channels", met: ({ fifo }) => fifo },
  ring: { defaults: { topology: "ring" }, needs: "a ring", met: ({ topology }) => topology === "ring" },
  stations: { defaults: { stations: USUAL_STATIONS }, needs: "support stations", met: ({ stations }) => stations > 0 },
  "fixed-hosts": {
    defaults: { fixed: 2 },
    needs: "a fixed host",
    met: ({ fixed, stations }) => fixed > 0 || stations === 0,
  },
  connected: {
    defaults: { disconnectEvery: 0 },
    needs: "hosts that stay connected",
    met: ({ disconnectEvery }) => disconnectEvery === 0,
  },
  "calm-rounds": {
    defaults: { crashInRounds: false },
    needs: "no crash during a round",
    met: ({ crashInRounds }) => !crashInRounds,
  },
  "close-clocks": {
    defaults: { skew: 5, drift: 0.01 },
    needs: "clocks with a skew of at most a quarter of a period, and a drift of at most 0.01",
    met: ({ skew, drift, period }) => skew <= period / 4 && drift <= 0.01,
  },
  "short-blocking": {
    defaults: {},
    needs: `a longest delay that, with the distance between clocks, is at most ${MOST_BLOCKED} periods`,
    met: (settings) => longestDelay(settings) + settings.skew <= (MOST_BLOCKED - 2 * settings.drift) * settings.period,
    // Close clocks leave room for a delay of 0.6 periods.
    mend(settings, given) {
      const excess = Math.max(1, longestDelay(settings) / (0.6 * settings.period));
      return given.delay === undefined
        ? { delay: rounded(settings.delay / excess) }
        : { period: rounded(settings.period * excess) };
    },
  },
};

/** What must change in `settings`, by default in any, for the assumptions to hold. */
export function assumedSettings(
  assumes: readonly Assumption[],
  settings?: Settings,
  given: Partial<Settings> = {},
): Partial<Settings> {
  const change = ({ met, mend, defaults }: Assumed): Partial<Settings> =>
    settings && met(settings) ? {} : ((settings && mend?.(settings, given)) ?? defaults);
  return Object.assign({}, ...assumes.map((each) => change(ASSUMED[each])));
}

/** The settings among some options, without those that are undefined. */
export function stated(given: Partial<Settings>): Partial<Settings> {
  return Object.fromEntries(SETTING_NAMES.flatMap((name) => (given[name] === undefined ? [] : [[name, given[name]]])));
}

/** Moves need stations, whatever the protocol. */
export function asksForMoves({ handoffEvery, disconnectEvery, dozeEvery }: Partial<Settings>): boolean {
  return Boolean(handoffEvery || disconnectEvery || dozeEvery);
}

/** Checks what is given, and takes the rest from the assumptions and then from the defaults. */
export function fullSettings(given: Partial<Settings>, assumes: readonly Assumption[] = []): Settings {
  const assumed = assumedSettings(asksForMoves(given) ? ["stations", ...assumes] : assumes);
  const entries = SETTING_NAMES.map((name) => [
    name,
    checked(name, given[name] ?? assumed[name] ?? SETTINGS[name].default),
  ]);
  return Object.fromEntries(entries) as unknown as Settings;
}

export const isMet = (assumption: Assumption, settings: Settings): boolean => ASSUMED[assumption].met(settings);

/** In words, what is assumed and these settings do not give. */
export function unmet(settings: Settings, assumes: readonly Assumption[] = []): string[] {
  return assumes.filter((each) => !ASSUMED[each].met(settings)).map((each) => ASSUMED[each].needs);
}

/** The setting that brings each hazard about when it is not at its default. */
export const HAZARD_SETTINGS = {
  "overlapping-rounds": "overlap",
  refusals: "refuseEvery",
  "crashes-in-recovery": "crashInRecovery",
  "slow-writes": "writeTime",
  "garbage-collection": "keep",
} as const satisfies Record<Hazard, SettingName>;
