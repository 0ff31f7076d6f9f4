import { InputError } from "../../trace/problems.js";
import { LONG, type Service, type Trial, WIDE } from "../interface/conditions.js";
import type { Duty, Variant } from "../interface/protocol.js";
import { type Action, neighboursOf, type Pin, type Scenario } from "../workload/scenario.js";
import type { Costs } from "./costs.js";
import { Crashes } from "./crashes.js";
import { Host } from "./host.js";
import { startProtocol } from "./instance.js";
import type { CommittedLine } from "./lines.js";
import { type Fidelity, Playback } from "./playback.js";
import { Rounds } from "./rounds.js";
import { Routes } from "./routes.js";
import { Stations } from "./stations.js";
import { CutOff, Stopped, World } from "./world.js";

/** A finished run. */
export interface Outcome {
  /** The event log, a line each. */
  log(): Iterable<string>;
  readonly events: number;
  /** The time of the workload's last action. */
  readonly horizon: number;
  readonly lines: readonly CommittedLine[];
  readonly costs: Costs;
  /** In words: the first time that the application had to wait, and what the protocol left undone. */
  readonly firstWait: string | undefined;
  readonly unfinished: string | undefined;
  /** It was still busy at a limit on its length. */
  readonly isCutOff: boolean;
  /** In words, by duty, what the simulator saw go wrong. */
  readonly faults: ReadonlyMap<Duty, string>;
  /** The recoveries that had more than one crash. */
  readonly overlapped: ReadonlySet<string>;
  readonly lent: ReadonlySet<Service>;
  readonly tried: ReadonlySet<Trial>;
  /** Some permanent checkpoint has a receive before it and a send after it, as one on a Z-cycle must. */
  readonly couldCycle: boolean;
  /** What the protocol threw, which ended the run. */
  readonly error: string | undefined;
  /** The delays that the control messages had. */
  readonly pins: readonly Pin[];
  /** Only where the workload is a trace. */
  readonly fidelity: Fidelity | undefined;
}

const MOST_STEPS = 10_000_000;

/** The same protocol and scenario always give the same outcome. A run past a limit has none, and throws. */
export function runScenario(variant: Variant, scenario: Scenario): Outcome {
  if (variant.protocol.station && scenario.settings.stations === 0)
    throw new InputError(`${variant.label} runs partly on support stations; give --stations 1 or more`);
  const system = new System(variant, scenario);
  const { world, hosts } = system;
  let [unfinished, error]: (string | undefined)[] = [];
  let isCutOff = false;
  try {
    unfinished = system.play();
  } catch (thrown) {
    if (thrown instanceof InputError) throw thrown;
    isCutOff = thrown instanceof CutOff;
    if (thrown instanceof Stopped) unfinished = thrown.message;
    else unfinished = error = describeThrown(world, thrown);
  }
  for (const host of hosts) host.store.close();
  world.contamination.close();
  world.journal.close();
  if (!scenario.settings.fifo) world.tried.add("reordering");
  if (world.overlapped.size > 0) world.tried.add("crashes-in-recovery");
  if (hosts.length > WIDE) world.tried.add("wide-runs");
  if (world.rounds >= LONG || hosts.some(({ store }) => store.all.length > LONG)) world.tried.add("long-runs");
  return {
    log: () => world.journal.lines(),
    events: world.journal.events,
    horizon: world.horizon,
    lines: world.lines.committed,
    costs: world.costs,
    firstWait: world.firstWait,
    unfinished,
    isCutOff,
    faults: world.faults,
    overlapped: world.overlapped,
    lent: world.lent,
    tried: world.tried,
    couldCycle: hosts.some(({ store, sent }) =>
      store.survivors.some((saved) => saved.received > 0 && saved.sent < sent.length),
    ),
    error,
    pins: world.network.used,
    fidelity: world.playback?.fidelity,
  };
}

class System {
  readonly world: World;
  readonly hosts: Host[] = [];
  private readonly stations: Stations;
  private readonly rounds: Rounds;
  private readonly crashes: Crashes;
  private sends = 0;

  constructor(variant: Variant, scenario: Scenario) {
    const { settings, seed, actions, itinerary } = scenario;
    const { hosts } = this;
    const world = new World(scenario, variant);
    const routes = new Routes(world);
    for (const [id, peers] of neighboursOf(settings, seed, actions, itinerary?.traffic).entries())
      hosts.push(new Host(world, routes, id, peers, hosts));
    this.world = world;
    this.stations = new Stations(world, routes, hosts);
    this.rounds = new Rounds(world, hosts, this.stations);
    this.crashes = new Crashes(world, hosts, this.stations, this.rounds);
    world.playback =
      itinerary &&
      new Playback(world, itinerary, hosts, (kind, process) => this.perform({ kind, process, time: world.agenda.now }));
    world.journal.add({
      type: "start",
      processes: world.names,
      time: 0,
      protocol: variant.loggedAs ?? variant.label,
      seed,
      settings,
    });
  }

  /** Returns, in words, what was left undone. */
  play(): string | undefined {
    const { world, hosts, rounds, crashes } = this;
    const { agenda, scenario, playback } = world;
    // Room for every process to tell every other many times for each action and each period.
    const end = scenario.actions.reduce(
      (last, each) => Math.max(last, each.time + ("delay" in each ? each.delay : "length" in each ? each.length : 0)),
      world.horizon,
    );
    const steps = scenario.itinerary?.steps.reduce((sum, own) => sum + own.length, 0) ?? 0;
    const occasions = scenario.actions.length + steps + end / scenario.settings.period;
    const mostSteps = Math.round(Math.min(MOST_STEPS, 20_000 + 20 * hosts.length ** 2 * occasions));
    const advance = (): void => {
      do {
        playback?.advance();
        rounds.settle();
        crashes.advance();
      } while (rounds.startNext());
    };
    for (const action of scenario.actions)
      if (action.kind === "clock") hosts[action.process].clock.tune(action.rate, action.lag);
    this.stations.start();
    crashes.start();
    for (const host of hosts) startProtocol(host, this.stations);
    playback?.start();
    for (const action of scenario.actions) {
      if (!agenda.runUntil(action.time, mostSteps, advance)) break;
      agenda.now = action.time;
      this.perform(action);
      advance();
    }
    if (agenda.runUntil(Number.POSITIVE_INFINITY, mostSteps, advance))
      return (
        crashes.unfinished() ??
        hosts.map((host) => host.unfinished()).find(Boolean) ??
        rounds.fruitless ??
        playback?.unfinished()
      );
    if (mostSteps === MOST_STEPS) throw world.pastLimit(MOST_STEPS, "steps");
    throw new CutOff(`the run is cut off at ${agenda.now}, still busy after ${mostSteps} steps`);
  }

  private perform(action: Action): void {
    const host = this.hosts[action.process];
    if (action.kind === "send") host.send({ name: `m${++this.sends}`, to: action.to, delay: action.delay });
    else if (action.kind === "basic")
      host.act((handlers) => host.suspended || host.store.refuses || handlers.onBasic?.());
    else if (action.kind === "round") this.rounds.request(host);
    else if (action.kind === "crash") this.crashes.request(host, action.hard);
    else if (action.kind === "fault") this.world.software.fault(host);
    else if (action.kind === "handoff") this.stations.handoff(host, action.station);
    else if (action.kind === "refuse") this.refuse(host, action.length);
    else if ("length" in action) this.stations[action.kind](host, action.length);
  }

  private refuse({ id, store }: Host, length: number): void {
    const { agenda, journal, tried } = this.world;
    store.refusesUntil = Math.max(store.refusesUntil, agenda.now + length);
    tried.add("refusals");
    journal.note(id, `refuses to checkpoint for ${length}`, agenda.now);
  }
}

function describeThrown(world: World, error: unknown): string {
  const frames = error instanceof Error ? (error.stack ?? "").split("\n").slice(1) : [];
  const own = frames.find((frame) => /:\d+:\d+/.test(frame) && !/node:|dist[\\/]bin|testbed[\\/]sim/.test(frame));
  const where = /[^\\/(\s]+:\d+:\d+/.exec(own ?? "")?.[0];
  const message = error instanceof Error ? error.message : String(error);
  return `the protocol throws in ${world.nameOf(world.acting)} at ${world.agenda.now}: ${message}${where ? ` (${where})` : ""}`;
}
