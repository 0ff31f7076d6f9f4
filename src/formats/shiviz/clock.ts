const [SPACE, QUOTE, COMMA, ZERO, COLON, OPEN, CLOSE] = [...' ",0:{}'].map((c) => c.charCodeAt(0));
const ARRAY = /^\s*[[(<]?\s*(\d+(?:[\s,;]+\d+)*)[\s,;]*[\])>]?\s*$/;
const MOST_SCANNED = 16;
const BLOCK = 1 << 14;

/** The hosts of a clock, as they are written. A host's clocks in a row mostly share them. */
class Hosts {
  /** JSON writes each name as it is. */
  readonly areLiteral: boolean;
  private places: Map<string, number> | undefined;

  constructor(readonly names: readonly string[]) {
    this.areLiteral = !/["\\\p{Cc}]/u.test(names.join(""));
  }

  placeOf(name: string): number {
    if (this.names.length <= MOST_SCANNED) return this.names.indexOf(name);
    this.places ??= new Map(this.names.map((each, place) => [each, place]));
    return this.places.get(name) ?? -1;
  }
}

/** Counts are laid end to end in blocks, since a log has a clock for each event. The next go to `block[used]`. */
let [block, used] = [new Uint32Array(0), 0];

function makeRoom(size: number): void {
  if (used + size > block.length) [block, used] = [new Uint32Array(Math.max(BLOCK, 8 * size)), 0];
}

/** A count for each of some hosts. */
export class Clock {
  private constructor(
    private readonly hosts: Hosts,
    private readonly counts: ArrayLike<number>,
    private readonly from: number,
  ) {}

  /** It shares what it can with the clock `like`. */
  static of(names: readonly string[], counts: readonly number[], like?: Clock): Clock {
    const isAlike = like?.names.length === names.length && like.names.every((name, i) => name === names[i]);
    const hosts = isAlike ? like.hosts : new Hosts(names);
    if (counts.some((count) => count >= 2 ** 32)) return new Clock(hosts, counts, 0);
    makeRoom(counts.length);
    block.set(counts, used);
    used += counts.length;
    return new Clock(hosts, block, used - counts.length);
  }

  /** The same list for clocks that share their hosts. */
  get names(): readonly string[] {
    return this.hosts.names;
  }

  countAt(place: number): number {
    return this.counts[this.from + place];
  }

  get(name: string): number | undefined {
    const place = this.hosts.placeOf(name);
    return place < 0 ? undefined : this.countAt(place);
  }

  entries(): [name: string, count: number][] {
    return this.names.map((name, place) => [name, this.countAt(place)]);
  }

  /** The hot path: plain JSON with this clock's hosts in their order. Undefined for any other text. */
  next(written: string): Clock | undefined {
    const { names, areLiteral } = this.hosts;
    if (!areLiteral) return undefined;
    makeRoom(names.length);
    const [counts, from] = [block, used];
    let i = 0;
    for (let place = 0; place < names.length; place++) {
      if (written.charCodeAt(i++) !== (place === 0 ? OPEN : COMMA)) return undefined;
      if (written.charCodeAt(i) === SPACE) i++;
      if (written.charCodeAt(i++) !== QUOTE) return undefined;
      const name = names[place];
      for (let k = 0; k < name.length; k++) if (written.charCodeAt(i++) !== name.charCodeAt(k)) return undefined;
      if (written.charCodeAt(i++) !== QUOTE || written.charCodeAt(i++) !== COLON) return undefined;
      if (written.charCodeAt(i) === SPACE) i++;
      const start = i;
      let count = 0;
      for (let digit = written.charCodeAt(i) - ZERO; digit >= 0 && digit <= 9; digit = written.charCodeAt(++i) - ZERO)
        count = 10 * count + digit;
      if (i === start || i - start > 9 || (i - start > 1 && written.charCodeAt(start) === ZERO)) return undefined;
      counts[from + place] = count;
    }
    if (i === 0 || i !== written.length - 1 || written.charCodeAt(i) !== CLOSE) return undefined;
    used += names.length;
    return new Clock(this.hosts, counts, from);
  }
}

let places: readonly string[] = [];

function placesUpTo(length: number): readonly string[] {
  if (places.length !== length) places = Array.from({ length }, (_, i) => `#${i}`);
  return places;
}

/**
 * An array's entries are under their places, from 0, until it is known whose they are.
 * `like` is the host's clock before, which only makes this faster.
 */
export function parseClock(written: string, like?: Clock): Clock | undefined {
  const next = like?.next(written);
  if (next) return next;
  const array = ARRAY.exec(written)?.[1].split(/[\s,;]+/);
  try {
    const object = array ?? JSON.parse(written.replaceAll('\\"', '"'));
    const names = array ? placesUpTo(array.length) : Object.keys(object);
    const counts = array ? array.map(Number) : Object.values<number>(object);
    return counts.every((count) => Number.isSafeInteger(count) && count >= 0)
      ? Clock.of(names, counts, like)
      : undefined;
  } catch {
    return undefined;
  }
}
