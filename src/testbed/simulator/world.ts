import { InputError } from "../../trace/problems.js";
import { type Random, randomStream } from "../../trace/random.js";
import type { Service, Trial } from "../interface/conditions.js";
import { type Duty, type Limits, partyName, processName, type Variant } from "../interface/protocol.js";
import { longestDelay, rounded } from "../workload/delays.js";
import { type Scenario, STREAMS } from "../workload/scenario.js";
import { Agenda } from "./agenda.js";
import { Contamination } from "./contamination.js";
import { Wire } from "./copy.js";
import { noCosts } from "./costs.js";
import { Journal } from "./journal.js";
import { Lines } from "./lines.js";
import { Network } from "./network.js";
import type { Playback } from "./playback.js";
import { Software } from "./software.js";

/** A message that is held up for this many periods, with nothing else going on, is taken to be held for ever. */
const PATIENCE = 50;

/** Ends a run that cannot go on, after its fault is recorded. */
export class Stopped extends Error {}

/** Ends a run that is still busy at a limit on its length. */
export class CutOff extends Stopped {}

/** What the parts of one run share. A protocol never gets hold of it. */
export class World {
  readonly agenda = new Agenda();
  /** Of the processes. */
  readonly names: readonly string[];
  readonly journal: Journal;
  readonly wire = new Wire();
  readonly costs = noCosts();
  readonly contamination = new Contamination(this);
  readonly software = new Software(this);
  readonly network: Network;
  readonly lines: Lines;
  readonly random: Random;
  readonly limits: Limits;
  /** As in `limits`, where reading it counts as a service to the protocol. */
  readonly longestDelay: number;
  /** Only where the workload is a trace. */
  playback: Playback | undefined;
  /** The time of the workload's last action. */
  readonly horizon: number;
  /** Control messages under way, timers not yet run and tentative checkpoints. A round is over when there are none. */
  busy = 0;
  /** A recovery's messages under way. */
  signals = 0;
  /** The crashes and the rounds so far. */
  incarnation = 0;
  rounds = 0;
  recovering = false;
  /** Crashes that overlap are one recovery, which has the number of the first. */
  firstOfRecovery = 0;
  /** The recoveries that had more than one crash. */
  readonly overlapped = new Set<string>();
  /** What the application still waits for: its messages that have yet to arrive, reconnections and restarts. */
  underWay = 0;
  /** By host, since when the protocol has held up a send or a delivery there. */
  readonly heldUp = new Map<number, number>();
  readonly lent = new Set<Service>(["reliable-network"]);
  readonly tried = new Set<Trial>();
  /** In words, the first fault of each duty that the simulator sees and the log does not show. */
  readonly faults = new Map<Duty, string>();
  /** The address of the party whose handler runs, for an error's message. */
  acting = 0;
  /** The first time that the application was made to wait, in words. */
  firstWait: string | undefined;
  /** The reading of a clock up to which alarms ring. */
  private lastAlarm: number;
  private lastActive = 0;

  constructor(
    readonly scenario: Scenario,
    readonly variant: Variant,
  ) {
    const { settings, itinerary, actions } = scenario;
    const limits = limitsOf(scenario);
    this.names =
      itinerary?.traffic.run.processes ?? Array.from({ length: settings.processes }, (_, p) => processName(p));
    this.journal = new Journal(this.names);
    this.longestDelay = limits.delay;
    this.network = new Network(scenario, this.agenda);
    this.lines = new Lines(this.journal, settings.processes, variant.protocol.channelStates === true);
    this.random = randomStream(scenario.seed, STREAMS.protocol);
    this.limits = watched(limits, () => this.lent.add("known-bounds"));
    this.horizon = this.lastAlarm = itinerary?.horizon ?? actions.at(-1)?.time ?? 0;
  }

  /** Of a process or a station. */
  nameOf(address: number): string {
    return this.names[address] ?? partyName(address);
  }

  get recoveryName(): string {
    return `recovery ${this.firstOfRecovery}`;
  }

  /** While the application runs, every alarm rings. After that, a slow clock still gets to ring as often as the others. */
  rings(reading: number): boolean {
    const { now } = this.agenda;
    if (now <= this.horizon || this.underWay + this.signals > 0) this.lastActive = now;
    for (const [host, since] of this.heldUp)
      if (now > Math.max(since, this.lastActive) + PATIENCE * this.scenario.settings.period)
        this.stop(
          "terminates",
          `${this.names[host]} is held up from ${since} on, and still is ${PATIENCE} periods later`,
        );
    if (now === this.lastActive || this.heldUp.size > 0) this.lastAlarm = Math.max(this.lastAlarm, rounded(reading));
    return rounded(reading) <= this.lastAlarm;
  }

  /** Tells a protocol of a recovery, which is a service unless its own recovery algorithm keeps count. */
  incarnationLent(incarnation: number): number {
    if (incarnation > 0 && !this.variant.recovery.ownTransport) this.lent.add("incarnations");
    return incarnation;
  }

  fault(duty: Duty, text: string): void {
    if (!this.faults.has(duty)) this.faults.set(duty, text);
  }

  stop(duty: Duty, text: string): never {
    this.fault(duty, text);
    throw new Stopped(text);
  }

  pastLimit(limit: number, what: string, advice = "give fewer processes or a shorter workload"): InputError {
    return new InputError(`with ${this.variant.label}, this run is past the limit of ${limit} ${what}; ${advice}`);
  }

  tally(name: string, amount = 1): void {
    this.costs.tallies[name] = (this.costs.tallies[name] ?? 0) + amount;
  }
}

/** A script may go past its own settings, and the limits must still be true. */
function limitsOf({ settings, actions, pins, itinerary }: Scenario): Limits {
  let { skew, drift } = settings;
  let delay = pins.reduce((longest, pin) => Math.max(longest, pin.delay), longestDelay(settings));
  delay = Math.max(delay, itinerary?.traffic.longestDelay ?? 0);
  for (const action of actions) {
    if (action.kind === "send") delay = Math.max(delay, action.delay);
    if (action.kind === "clock")
      [skew, drift] = [Math.max(skew, action.lag), Math.max(drift, Math.abs(action.rate - 1))];
  }
  const fixed = settings.stations === 0 ? settings.processes : Math.min(settings.fixed, settings.processes);
  return { period: settings.period, delay, skew, drift, fixed };
}

function watched({ period, fixed, ...bounds }: Limits, onBound: () => void): Limits {
  const limits = { period, fixed };
  for (const [key, value] of Object.entries(bounds))
    Object.defineProperty(limits, key, {
      enumerable: true,
      get() {
        onBound();
        return value;
      },
    });
  return Object.freeze(limits) as Limits;
}
