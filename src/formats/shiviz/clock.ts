const ARRAY = /^\s*[[(<]?\s*(\d+(?:[\s,;]+\d+)*)[\s,;]*[\])>]?\s*$/;

/** A count for each of some hosts. */
export interface Clock {
  readonly names: readonly string[];
  readonly counts: readonly number[];
}

/** An array's entries are under their places, from `#0`, until it is known whose they are. */
export function parseClock(written: string): Clock | undefined {
  const array = ARRAY.exec(written)?.[1].split(/[\s,;]+/);
  try {
    const object = array ?? JSON.parse(written.replaceAll('\\"', '"'));
    const names = array ? placesUpTo(array.length) : Object.keys(object);
    const counts = array ? array.map(Number) : Object.values<number>(object);
    return counts.every((count) => Number.isSafeInteger(count) && count >= 0) ? { names, counts } : undefined;
  } catch {
    return undefined;
  }
}

let places: readonly string[] = [];

function placesUpTo(length: number): readonly string[] {
  if (places.length !== length) places = Array.from({ length }, (_, i) => `#${i}`);
  return places;
}
