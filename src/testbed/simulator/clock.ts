import { MOST_ACTIONS } from "../workload/settings.js";
import type { World } from "./world.js";

const NEVER = 1e12;

/** A party's own clock, and the timers of one instance of its protocol. */
export class Clock {
  private rate = 1;
  private lag = 0;
  private setAt = 0;
  private life = 0;
  private alarms = 0;

  /** `run` carries out what is due, or keeps it for later. */
  constructor(
    private readonly world: World,
    private readonly run: (action: () => void) => void,
  ) {}

  get now(): number {
    return this.setAt - this.lag + this.rate * (this.world.agenda.now - this.setAt);
  }

  tune(rate: number, lag: number): void {
    [this.rate, this.lag] = [rate, lag];
  }

  resync(): void {
    this.world.lent.add("clock-sync");
    this.setAt = this.world.agenda.now;
  }

  cancelAll(): void {
    this.life++;
  }

  after(wait: number, action: () => void): void {
    const { world } = this;
    if (!(wait >= 0)) throw new TypeError(`a timer takes a wait of 0 or more, and not ${wait}`);
    const fire = this.guarded(action);
    world.busy++;
    world.agenda.at(this.dueAt(wait), () => {
      world.busy--;
      fire();
    });
  }

  /** Holds up no round. */
  idly(wait: number, action: () => void): void {
    this.world.agenda.at(this.dueAt(wait), this.guarded(action));
  }

  alarm(wait: number, action: () => void): void {
    const { processes, period } = this.world.scenario.settings;
    if ((processes * this.world.horizon) / period > MOST_ACTIONS)
      throw this.world.pastLimit(MOST_ACTIONS, "timer periods", "give a longer period or an earlier last action");
    const [number, reading] = [++this.alarms, this.now + wait];
    if (!(wait >= NEVER)) this.idly(wait, () => number === this.alarms && this.world.rings(reading) && action());
  }

  private dueAt(wait: number): number {
    if (!(wait < NEVER)) throw new TypeError(`a timer takes a finite wait, and not ${wait}`);
    return this.world.agenda.now + wait / this.rate;
  }

  /** The action as one of this instance, which does nothing once that has ended. */
  guarded(action: () => void): () => void {
    const { life } = this;
    return () => this.run(() => life === this.life && action());
  }
}
