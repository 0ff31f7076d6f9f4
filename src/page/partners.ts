import { componentsOf } from "../analysis/graph/components.js";
import type { StandardCriterion } from "../analysis/graph/edges.js";
import { extremeLines, latestLine } from "../analysis/graph/propagation.js";
import { addSpan, type Span } from "../analysis/pairs/blocks.js";
import type { Partners } from "../report/diagram/overlay.js";
import { initialLine, type Trace } from "../trace/model.js";
import { ownerOf } from "../trace/sorted.js";
import { type Bounds, emptyProcess } from "../trace/window.js";

/** 1 for a checkpoint that forces its own process past it. For `consistent`, these are the useless ones. */
export function onCycles(trace: Trace, criterion: StandardCriterion, { high }: Bounds): Uint8Array {
  const { of } = componentsOf(trace, criterion, { low: initialLine(trace), high: latestLine(trace, criterion, high) });
  return Uint8Array.from(of, (component, c) => Number(component !== 0 && component === of[c + 1]));
}

/**
 * Parts the partners of checkpoint `c` by whether some global checkpoint within the bounds contains both. That is so
 * for those between the earliest and the latest global checkpoint through `c`, except for those on a cycle.
 */
export function partPartners(
  trace: Trace,
  bounds: Bounds,
  criterion: StandardCriterion,
  cyclic: Uint8Array,
  c: number,
  partners: readonly (readonly Span[])[],
): Partners {
  const p = ownerOf(trace.checkpoints.first, c);
  const through = { low: bounds.low.with(p, c), high: bounds.high.with(p, c) };
  const range = cyclic[c] || emptyProcess(through) !== undefined ? undefined : extremeLines(trace, criterion, through);
  const [extending, pairOnly] = [0, 1].map(() => partners.map((): Span[] => []));
  for (const [q, spans] of partners.entries()) {
    const [low, high] = range && "low" in range ? [range.low[q], range.high[q] + 1] : [0, 0];
    for (const [from, to] of spans) {
      let rest = from;
      for (let d = Math.max(from, low); d < Math.min(to, high); d++) {
        if (cyclic[d]) continue;
        if (rest < d) pairOnly[q].push([rest, d]);
        addSpan(extending[q], [d, d + 1]);
        rest = d + 1;
      }
      if (rest < to) pairOnly[q].push([rest, to]);
    }
  }
  return { criterion, extending, pairOnly };
}
