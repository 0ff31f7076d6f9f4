import { isSkipped, trim } from "../../formats/fields.js";
import { decodeText } from "../../formats/files/decode.js";
import { InputError, Problems, quote, suggest } from "../../trace/problems.js";
import {
  type Assumption,
  LOW_CONFIDENCE,
  partyName,
  processName,
  stationAddress,
  stationName,
} from "../interface/protocol.js";
import { rounded } from "./delays.js";
import type { Action, Pin, Scenario } from "./scenario.js";
import {
  dashed,
  fullSettings,
  MOST_ACTIONS,
  MOST_PROCESSES,
  parseSetting,
  SETTING_NAMES,
  SETTINGS,
  type Settings,
  settingText,
  stated,
  USUAL_STATIONS,
} from "./settings.js";

/** A scenario as a person writes it: what it does not say is left open. */
export interface Script {
  readonly settings: Partial<Settings>;
  readonly seed?: number;
  /** A send's delay is NaN where it is not given. */
  readonly actions: readonly Action[];
  readonly pins: readonly Pin[];
  /** The highest process that it names, and the stations that its actions need. */
  readonly processes: number;
  readonly stations: number;
}

const FORMS = {
  send: "TIME PROCESS send PEER [DELAY]",
  round: "TIME PROCESS round",
  basic: "TIME PROCESS basic",
  crash: "TIME PROCESS crash [hard]",
  handoff: "TIME PROCESS handoff STATION",
  disconnect: "TIME PROCESS disconnect LENGTH",
  doze: "TIME PROCESS doze LENGTH",
  refuse: "TIME PROCESS refuse LENGTH",
  fault: "TIME PROCESS fault",
  clock: "TIME PROCESS clock RATE LAG",
  control: "TIME PROCESS control PEER TYPE DELAY",
} as const;

/** They shape a random workload, which a script replaces. */
export const WORKLOAD_SETTINGS: readonly (keyof Settings)[] = [
  "messages",
  "gap",
  "handoffEvery",
  "disconnectEvery",
  "dozeEvery",
  "absence",
  "crashEvery",
  "hardShare",
  "basicTimes",
  "spread",
  "refuseEvery",
  "basicEvery",
  "faultEvery",
];

export function parseScript(content: string | Uint8Array, file = "script"): Script {
  const problems = new Problems(file);
  const reader = new ScriptReader();
  for (const [i, raw] of decodeText(content, problems)
    .split(/\r\n?|\n/)
    .entries()) {
    const line = trim(raw.replace(/\s#.*/, ""));
    if (isSkipped(line)) continue;
    try {
      reader.read(line.split(/[\s,;=]+|:\s/).filter(Boolean));
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      problems.error({ line: i + 1, column: 1 }, error.message);
    }
    if (i > MOST_ACTIONS) problems.fatal({}, `a script has at most ${MOST_ACTIONS} lines`);
  }
  problems.throwIfAny();
  if (reader.actions.length === 0) problems.fatal({}, "the script has no action, such as: 5 p1 send p2");
  reader.actions.sort((a, b) => a.time - b.time);
  return reader;
}

class ScriptReader implements Script {
  readonly settings: Partial<Settings> = {};
  seed?: number;
  readonly actions: Action[] = [];
  readonly pins: Pin[] = [];
  processes = 2;
  stations = 0;

  read(words: readonly string[]): void {
    if (/^[-+.\d]/.test(words[0])) this.action(words);
    else this.setting(words[0].toLowerCase(), words.slice(1));
  }

  private setting(key: string, values: readonly string[]): void {
    const name = SETTING_NAMES.find((each) => dashed(each) === key);
    if (name === undefined && key !== "seed")
      throw new InputError(
        /^p\d/.test(key)
          ? "an action starts with its time, such as: 5 p1 send p2"
          : `unknown setting ${quote(key)}; ${suggest(key, ["seed", ...SETTING_NAMES.map(dashed)])}`,
      );
    if (values.length !== 1) throw new InputError(`write ${key} and one value`);
    if ((name === undefined ? this.seed : this.settings[name]) !== undefined)
      throw new InputError(`${key} is set twice`);
    if (name === undefined) this.seed = number(values[0], "seed");
    else if (WORKLOAD_SETTINGS.includes(name)) throw new InputError(`a script lists its actions, so it has no ${key}`);
    else Object.assign(this.settings, { [name]: parseSetting(name, values[0]) });
  }

  private action([when, who = "", verb = "", ...rest]: readonly string[]): void {
    const kind = verb.toLowerCase() as keyof typeof FORMS;
    const time = number(when, "time");
    const process = kind === "control" ? this.party(who) : this.process(who);
    if (!Object.hasOwn(FORMS, kind))
      throw new InputError(`unknown action ${quote(verb)}; ${suggest(verb, Object.keys(FORMS))}`);
    const parts = FORMS[kind].split(" ").slice(3);
    const needed = parts.filter((part) => !part.startsWith("[")).length;
    if (
      rest.length > parts.length ||
      rest.length < needed ||
      (kind === "crash" && !/^(hard|soft)?$/i.test(rest[0] ?? ""))
    )
      throw new InputError(`write ${FORMS[kind]}`);
    if (kind === "control")
      this.pins.push({ time, from: process, to: this.party(rest[0]), type: rest[1], delay: number(rest[2], "delay") });
    else this.actions.push(this.actionOf(time, process, kind, rest));
  }

  private actionOf(time: number, process: number, kind: Action["kind"], [first, second]: readonly string[]): Action {
    if (kind === "send") {
      const to = this.process(first);
      if (to === process) throw new InputError(`${first} cannot send to itself`);
      return { time, process, kind, to, delay: second ? number(second, "delay") : Number.NaN };
    }
    if (kind === "fault" && process !== LOW_CONFIDENCE)
      throw new InputError(`only ${processName(LOW_CONFIDENCE)}, the process of low confidence, has software faults`);
    if (kind === "round" || kind === "basic" || kind === "fault") return { time, process, kind };
    if (kind === "crash") return { time, process, kind, hard: first?.toLowerCase() === "hard" };
    if (kind === "handoff") return { time, process, kind, station: this.station(first) };
    if (kind === "clock") {
      const rate = number(first, "rate");
      if (Math.abs(rate - 1) > 0.5) throw new InputError(`a clock's rate is from 0.5 to 1.5, not ${rate}`);
      return { time, process, kind, rate, lag: number(second, "lag") };
    }
    if (kind !== "refuse") this.stations = Math.max(this.stations, 1);
    return { time, process, kind, length: number(first, "length") };
  }

  private party(word: string): number {
    return /^s/i.test(word) ? stationAddress(this.station(word)) : this.process(word);
  }

  private station(word: string): number {
    const id = Number(/^s(\d+)$/i.exec(word)?.[1]);
    if (!(id >= 1 && id <= MOST_PROCESSES))
      throw new InputError(`${quote(word)} is no station; they are s1, s2 and so on`);
    this.stations = Math.max(this.stations, id);
    return id - 1;
  }

  private process(word: string): number {
    const id = Number(/^p(\d+)$/i.exec(word)?.[1]);
    if (!(id >= 1 && id <= MOST_PROCESSES))
      throw new InputError(`${quote(word)} is no process; they are p1 to p${MOST_PROCESSES}`);
    this.processes = Math.max(this.processes, id);
    return id - 1;
  }
}

function number(word: string, what: string): number {
  if (!/^(\d+\.?\d*|\.\d+)(e-?\d+)?$/i.test(word) || Number(word) > (what === "seed" ? 2 ** 53 : 1e9))
    throw new InputError(`bad ${what} ${quote(word)}; write a number from 0 to 1e9, such as 5 or 0.25`);
  return what === "seed" ? Number(word) : rounded(Number(word));
}

/** `given` wins over the script. Delays are fixed unless one of them says otherwise, so that a script can be read alone. */
export function scenarioOf(
  script: Script,
  given: Partial<Settings> & { readonly seed?: number } = {},
  assumes: readonly Assumption[] = [],
): Scenario {
  const stations = script.stations > 0 ? Math.max(USUAL_STATIONS, script.stations) : undefined;
  const defaults = { processes: script.processes, stations, delays: "fixed" } as const;
  const settings = fullSettings({ ...defaults, ...script.settings, ...stated(given) }, assumes);
  if (script.processes > settings.processes)
    throw new InputError(`the script names p${script.processes}, but there are ${settings.processes} processes`);
  if (script.stations > settings.stations)
    throw new InputError(`the script needs s${script.stations}, but there are ${settings.stations} stations`);
  const actions = script.actions.map((action) =>
    action.kind === "send" && Number.isNaN(action.delay) ? { ...action, delay: settings.delay } : action,
  );
  return { settings, seed: given.seed ?? script.seed ?? 1, actions, pins: script.pins };
}

export function scriptDefaults(assumes: readonly Assumption[] = []): Settings {
  return fullSettings({ delays: "fixed" }, assumes);
}

/** Reads back as the same scenario. */
export function scriptText({ settings, seed, actions, pins }: Scenario, assumes: readonly Assumption[] = []): string {
  const defaults = scriptDefaults(assumes);
  const head = SETTING_NAMES.filter(
    (name) =>
      !WORKLOAD_SETTINGS.includes(name) &&
      (name === "processes" || settings[name] !== defaults[name] || settings[name] !== SETTINGS[name].default) &&
      !(name === "delays" && settings.delays === "fixed"),
  ).map((name) => `${dashed(name)} ${settingText(settings[name])}`);
  const body = [
    ...actions.map((action) => ({ time: action.time, text: `${processName(action.process)} ${actionText(action)}` })),
    ...pins.map(({ time, from, to, type, delay }) => ({
      time,
      text: `${partyName(from)} control ${partyName(to)} ${type} ${delay}`,
    })),
  ].sort((a, b) => a.time - b.time);
  return `${[...head, ...(seed === 1 ? [] : [`seed ${seed}`]), ...body.map(({ time, text }) => `${time} ${text}`)].join("\n")}\n`;
}

function actionText(action: Action): string {
  if (action.kind === "send") return `send ${processName(action.to)} ${action.delay}`;
  if (action.kind === "crash") return action.hard ? "crash hard" : "crash";
  if (action.kind === "handoff") return `handoff ${stationName(action.station)}`;
  if (action.kind === "clock") return `clock ${action.rate} ${action.lag}`;
  return "length" in action ? `${action.kind} ${action.length}` : action.kind;
}
