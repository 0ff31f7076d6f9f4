import type { Rules } from "../../../rules/rule.js";
import type { Progress } from "../../../trace/progress.js";
import { reliedOn, type Service } from "../../interface/conditions.js";
import type { Duty, PromiseName, Variant } from "../../interface/protocol.js";
import { judge } from "../../judging/promises.js";
import { neighboursOf, type Scenario } from "../../workload/scenario.js";
import { fullSettings, type Settings } from "../../workload/settings.js";
import { evidenceOf } from "./evidence.js";
import { Beyond, Histories } from "./histories.js";
import { type Scope, Space } from "./space.js";
import { States } from "./states.js";

export interface Fault {
  readonly promise: Duty;
  readonly scenario: Scenario;
}

export interface Searched {
  readonly states: number;
  /** Summed over the runs that differ in more than their control messages. */
  readonly seen: { runs: number; messages: number; checkpoints: number; lines: number };
  readonly fault?: Fault;
  /** Why the search ended early, if not for a fault. */
  readonly stopped?: string;
}

/** Searches one protocol in scope after scope, and keeps what it has learnt of its processes. */
export class Search {
  private readonly tries = new Map<number, Histories>();

  constructor(
    private readonly variant: Variant,
    private readonly promises: readonly PromiseName[],
    private readonly rules: Rules,
    private readonly mostStates: number,
    private readonly onProgress?: Progress,
  ) {}

  spaceOf(scope: Scope): { space: Space; tries: Histories } {
    const { variant } = this;
    if (variant.protocol.station)
      throw new Beyond(`${variant.label} runs on stations, which the search does not model`);
    const settings = this.settingsOf(scope);
    const tries = this.tries.get(scope.processes) ?? new Histories(variant, settings, neighboursOf(settings, 1));
    this.tries.set(scope.processes, tries);
    return { space: new Space(tries, scope, variant.protocol.concurrentInitiators === true), tries };
  }

  /** It ends at the first fault, unless `onFault` is given. That then hears of the first for each promise. */
  async within(scope: Scope, onFault?: (fault: Fault) => void): Promise<Searched> {
    const { variant, promises, rules, mostStates, onProgress } = this;
    const seen = { runs: 0, messages: 0, checkpoints: 0, lines: 0 };
    const judged = new States(scope.processes + 1);
    const outcomes = new Map<string, number>();
    const broken = new Set<Duty>();
    let states = new States(1);
    try {
      const { space, tries } = this.spaceOf(scope);
      states = space.states;
      for (const { state, histories, ledger } of space.endings(mostStates)) {
        // Who started a round matters to one promise only.
        const lines = promises.includes("minimum-process") ? ledger.lines : ledger.lines.map(({ line }) => line);
        const outcome = JSON.stringify([lines, ledger.fruitless]);
        if (!outcomes.has(outcome)) outcomes.set(outcome, outcomes.size);
        if (
          !judged.add(Int32Array.from([...histories.map(({ view }) => view), outcomes.get(outcome) as number]), state)
        )
          continue;
        onProgress?.(`up to ${scope.sends} messages: ${Math.floor(states.size / 1000)} thousand states`);
        const views = histories.map(({ view }) => tries.views[view]);
        const evidence = evidenceOf(views, ledger, variant.protocol.channelStates === true);
        const { breaches } = await judge(evidence, promises, rules);
        seen.runs++;
        seen.lines += evidence.lines.length;
        for (const { standing } of histories) seen.messages += standing.sends;
        for (const { saved } of views) seen.checkpoints += saved.length - 1;
        for (const { promise } of breaches.filter((each) => !broken.has(each.promise))) {
          const fault = {
            promise,
            scenario: { settings: this.settingsOf(scope), seed: 1, ...space.workloadTo(state) },
          };
          if (onFault === undefined) return { states: states.size, seen, fault };
          broken.add(promise);
          onFault(fault);
        }
      }
      return { states: states.size, seen };
    } catch (error) {
      if (!(error instanceof Beyond)) throw error;
      return { states: states.size, seen, stopped: error.message };
    }
  }

  /** The services that the runs so far have used. */
  lent(hasRounds: boolean): Service[] {
    const used = new Set([...this.tries.values()].flatMap(({ lent }) => [...lent]));
    return reliedOn(hasRounds ? used.add("serial-rounds") : used, new Set());
  }

  private settingsOf({ processes, fifo }: Scope): Settings {
    const { assumes } = this.variant;
    const topology = assumes.includes("ring") ? "ring" : "complete";
    return fullSettings({ processes, fifo, topology, delays: "fixed", stations: 0 }, assumes);
  }
}
