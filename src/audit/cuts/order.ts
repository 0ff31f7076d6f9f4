import type { Trace } from "../../trace/model.js";
import { ownerOf } from "../../trace/sorted.js";

/** An order in which a cut passes few events on its way from claim to claim: theirs, unless they jump about. */
export function sweepOrder({ run, checkpoints }: Trace, claims: readonly (readonly number[])[]): number[] {
  const { first, position } = checkpoints;
  const travel = (order: readonly number[]): number => {
    const cut = run.firstEvent.slice();
    let passed = 0;
    for (const i of order) {
      for (const c of claims[i]) {
        const p = ownerOf(first, c);
        passed += Math.abs(position[c] - cut[p]);
        cut[p] = position[c];
      }
    }
    return passed;
  };
  const given = [...claims.keys()];
  const asGiven = travel(given);
  if (asGiven <= 2 * run.kind.length) return given;
  const shareOf = (c: number, p = ownerOf(first, c)): number =>
    (position[c] - run.firstEvent[p]) / Math.max(1, run.firstEvent[p + 1] - run.firstEvent[p]);
  const shares = claims.map((members) => members.reduce((sum, c) => sum + shareOf(c), 0) / Math.max(1, members.length));
  const sorted = given.toSorted((a, b) => shares[a] - shares[b]);
  return travel(sorted) < asGiven ? sorted : given;
}
