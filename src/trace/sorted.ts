/** The first index in `from..to` whose value is at least `value`, or `to`. */
export function firstAtLeast(sorted: ArrayLike<number>, value: number, from = 0, to: number = sorted.length): number {
  let low = from;
  let high = to;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (sorted[middle] < value) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** The first index in `from..to` whose value is above `value`, or `to`. */
export function firstAbove(sorted: ArrayLike<number>, value: number, from = 0, to: number = sorted.length): number {
  let low = from;
  let high = to;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (sorted[middle] <= value) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** The process that owns an event or a checkpoint, given each process's first. */
export function ownerOf(first: Int32Array, item: number): number {
  return firstAbove(first, item) - 1;
}

/** Turns counts into running totals, in place. */
export function accumulate(counts: Int32Array): void {
  for (let i = 1; i < counts.length; i++) counts[i] += counts[i - 1];
}
