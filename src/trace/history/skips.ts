/** Walks over the numbers `0..size` one way, past those that are struck out. A stretch is walked once, then leapt. */
export class Skips {
  private readonly leap: Int32Array;

  constructor(
    size: number,
    private readonly way: 1 | -1,
  ) {
    this.leap = new Int32Array(size + 1);
  }

  strike(item: number): void {
    this.leap[item] ||= this.way;
  }

  /** The item itself if it is left, or else the nearest that is. The last one on the way must never be struck. */
  from(item: number): number {
    const { leap } = this;
    let at = item;
    while (leap[at] !== 0) {
      leap[at] += leap[at + leap[at]];
      at += leap[at];
    }
    return at;
  }
}
