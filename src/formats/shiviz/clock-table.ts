import { NONE } from "../../trace/model.js";
import type { Clock } from "./clock.js";
import { BLOCK } from "./sizes.js";

type Cells = Uint32Array | Float64Array;

const FEW_HOSTS = 16;

/** The hosts of a clock, in its order. A host's clocks in a row mostly share them. */
class Keys {
  /** By host, one more than its place. Hosts past a bound have none, so that this is never far larger than `hosts`. */
  private near: Int32Array | undefined;
  private far: Map<number, number> | undefined;

  constructor(readonly hosts: readonly number[]) {}

  placeOf(host: number): number {
    const near = this.near ?? this.index();
    return host < near.length ? near[host] - 1 : (this.far?.get(host) ?? NONE);
  }

  private index(): Int32Array {
    const { hosts } = this;
    const near = new Int32Array(Math.max(FEW_HOSTS, 2 * hosts.length));
    for (const [place, host] of hosts.entries()) {
      if (host < near.length) near[host] = place + 1;
      else this.far = (this.far ?? new Map<number, number>()).set(host, place);
    }
    this.near = near;
    return near;
  }
}

/**
 * All the clocks of a log, end to end in blocks: for each, the number of its keys' list and then its counts. A clock is
 * known by where it starts, and a host by the number of its name.
 */
export class ClockTable {
  readonly names: string[] = [];
  private readonly numbers = new Map<string, number>();
  private readonly keys = [new Keys([])];
  /** Per host, the number of the keys of its latest clock. The first list is the empty one. */
  private readonly latest: number[] = [];
  private readonly blocks: Cells[] = [];
  private used = BLOCK;
  /** Some count needs more than 32 bits. */
  private isWide = false;

  hostNamed(name: string): number {
    let host = this.numbers.get(name);
    if (host === undefined) {
      host = this.names.push(name) - 1;
      this.numbers.set(name, host);
      this.latest.push(0);
    }
    return host;
  }

  /** The hosts in the latest clock of this one. */
  latestOf(host: number): readonly number[] {
    return this.keys[this.latest[host]].hosts;
  }

  add(host: number, { names, counts }: Clock): number {
    if (!this.isWide && counts.some((count) => count >= 2 ** 32)) [this.isWide, this.used] = [true, BLOCK];
    const last = this.latestOf(host);
    const isAlike = last.length === names.length && last.every((each, place) => this.names[each] === names[place]);
    return this.addCounts(host, isAlike ? undefined : names.map((name) => this.hostNamed(name)), counts);
  }

  /** Without `hosts`, they are those of the host's latest clock. Counts past the last of them are left out. */
  addCounts(host: number, hosts: readonly number[] | undefined, counts: ArrayLike<number>): number {
    if (hosts) this.latest[host] = this.keys.push(new Keys(hosts)) - 1;
    const size = this.latestOf(host).length;
    if (this.used + size >= BLOCK) {
      this.blocks.push(new (this.isWide ? Float64Array : Uint32Array)(Math.max(BLOCK, size + 1)));
      this.used = 0;
    }
    const index = this.blocks.length - 1;
    const start = this.used;
    const block = this.blocks[index];
    block[start] = this.latest[host];
    for (let place = 0; place < size; place++) block[start + 1 + place] = counts[place];
    this.used += size + 1;
    return index * BLOCK + start;
  }

  /** The clock's counts are the cells from `startOf` on. */
  cellsOf(clock: number): Cells {
    return this.blocks[(clock / BLOCK) | 0];
  }

  startOf(clock: number): number {
    return (clock & (BLOCK - 1)) + 1;
  }

  keysOf(clock: number): Keys {
    return this.keys[this.countAt(clock, -1)];
  }

  countAt(clock: number, place: number): number {
    return this.cellsOf(clock)[this.startOf(clock) + place];
  }

  /** NONE if the clock does not name the host. */
  countOf(clock: number, host: number): number {
    const cells = this.cellsOf(clock);
    const start = this.startOf(clock);
    const place = this.keys[cells[start - 1]].placeOf(host);
    return place === NONE ? NONE : cells[start + place];
  }

  namesOf(clock: number): string[] {
    return this.keysOf(clock).hosts.map((host) => this.names[host]);
  }
}
