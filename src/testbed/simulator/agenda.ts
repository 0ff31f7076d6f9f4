import TinyQueue from "tinyqueue";
import { rounded } from "../workload/delays.js";

interface Entry {
  readonly time: number;
  readonly order: number;
  readonly action: () => void;
}

/** Simulated time. What is due at one instant runs in the order in which it was scheduled. */
export class Agenda {
  now = 0;
  steps = 0;
  private scheduled = 0;
  private readonly queue = new TinyQueue<Entry>([], (a, b) => a.time - b.time || a.order - b.order);

  at(time: number, action: () => void): void {
    this.queue.push({ time: Math.max(this.now, rounded(time)), order: this.scheduled++, action });
  }

  /** Runs all that is due by `time`. False if that takes the run past `mostSteps`. */
  runUntil(time: number, mostSteps: number, afterEach: () => void): boolean {
    for (let next = this.queue.peek(); next !== undefined && next.time <= time; next = this.queue.peek()) {
      if (this.steps++ > mostSteps) return false;
      this.queue.pop();
      this.now = next.time;
      next.action();
      afterEach();
    }
    return true;
  }
}
