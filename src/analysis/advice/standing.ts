import { type Cure, indexCure } from "./cures.js";
import type { Knot } from "./knots.js";

/** The best cure of a knot so far, and the most that has been proved of the least. */
export class Standing {
  cure: Cure;
  /** A knot has a useless checkpoint that can be cured, so it needs at least one. */
  lowerBound = 1;

  constructor(readonly knot: Knot) {
    this.cure = indexCure(knot);
  }

  get closed(): boolean {
    return this.lowerBound >= this.cure.length;
  }

  offer(cure: Cure): void {
    if (cure.length < this.cure.length) this.cure = cure;
  }

  /** The margin is for errors of rounding in the bound. */
  prove(bound: number): void {
    this.lowerBound = Math.max(this.lowerBound, Math.ceil(bound - 1e-4));
  }
}
