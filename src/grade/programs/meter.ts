import type { Conversation, Talk } from "../../testbed/program/talk.js";
import { CutOff } from "../../testbed/simulator/world.js";
import { InputError } from "../../trace/problems.js";

/** An `InputError`, as the simulator takes any other for the protocol's own. */
export class Overtime extends InputError {}

/** Stands between the simulator and a program, and ends a run that is past its time or its control messages. */
export class Meter implements Talk {
  /** On the clock of `performance.now`. */
  deadline = Number.POSITIVE_INFINITY;
  mostControl = Number.POSITIVE_INFINITY;
  private control = 0;

  constructor(private readonly talk: Talk) {}

  reset(): void {
    this.control = 0;
    this.talk.reset();
  }

  ask(process: number, event: string, starts: boolean): string {
    if (performance.now() > this.deadline) throw new Overtime("the time limit was reached");
    if (event.startsWith('{"type":"control"') && ++this.control > this.mostControl)
      throw new CutOff(`the run is cut off, still busy after ${this.mostControl} control messages`);
    return this.talk.ask(process, event, starts);
  }

  blame(process: number, what: string, fix: string): never {
    return this.talk.blame(process, what, fix);
  }

  confirmed(): Conversation[] {
    return this.talk.confirmed();
  }
}
