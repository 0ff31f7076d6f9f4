import { RECEIVE, SEND } from "../../trace/model.js";
import type { Problems } from "../../trace/problems.js";
import { placeAt } from "../../trace/provenance.js";
import { firstAtLeast } from "../../trace/sorted.js";
import type { NodeFile } from "./lines.js";

type Dependency = [kind: number, peer: number, count: number];

/**
 * Per node and interval, stand-ins for messages: a node that has seen another's event has "received" it.
 * They give the same consistent lines as the vectors, if no clock goes back.
 */
export function dependenciesOf(files: readonly (NodeFile | undefined)[], problems: Problems): Dependency[][][] {
  const dependencies = files.map((node) =>
    Array.from({ length: (node?.snapshots.length ?? 0) + 1 }, (): Dependency[] => []),
  );
  const own = files.map((node, p) => {
    let most = 0;
    return (node?.snapshots ?? []).map(({ vector }) => {
      most = Math.max(most, vector[p]);
      return most;
    });
  });
  files.forEach((node, p) => {
    const reached = files.map(() => -1);
    const back = node?.snapshots.find(
      ({ vector }, k, list) => k > 0 && vector.some((count, q) => count < list[k - 1].vector[q]),
    );
    if (back)
      problems.warn(
        placeAt(back.at),
        "the clock goes back here; snapshots are audited as written, but all else takes each entry's highest value so far",
      );
    node?.snapshots.forEach(({ vector }, k) => {
      vector.forEach((count, q) => {
        const interval = firstAtLeast(own[q], count);
        if (q === p || count === 0 || interval <= reached[q]) return;
        reached[q] = interval;
        dependencies[q][interval].push([SEND, p, count]);
        dependencies[p][k].push([RECEIVE, q, count]);
      });
    });
  });
  return dependencies;
}
