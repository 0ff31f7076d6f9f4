/** Up to this many items are sorted by insertion. */
const FEW = 16;

/** Items with their keys, in two columns that are used again and again. An array's own sort is too slow for millions of short lists. */
export class Ranking {
  readonly items: Int32Array;
  readonly keys: Float64Array;
  private readonly spareItems: Int32Array;
  private readonly spareKeys: Float64Array;

  constructor(most: number) {
    this.items = new Int32Array(most);
    this.keys = new Float64Array(most);
    this.spareItems = new Int32Array(most);
    this.spareKeys = new Float64Array(most);
  }

  /** By rising key. Items with equal keys keep their order. */
  sort(from: number, to: number): void {
    if (to - from > FEW) {
      const middle = (from + to) >>> 1;
      this.sort(from, middle);
      this.sort(middle, to);
      if (this.keys[middle] < this.keys[middle - 1]) this.merge(from, middle, to);
      return;
    }
    const { items, keys } = this;
    for (let next = from + 1; next < to; next++) {
      const item = items[next];
      const key = keys[next];
      let i = next;
      for (; i > from && keys[i - 1] > key; i--) {
        items[i] = items[i - 1];
        keys[i] = keys[i - 1];
      }
      items[i] = item;
      keys[i] = key;
    }
  }

  private merge(from: number, middle: number, to: number): void {
    const { items, keys, spareItems, spareKeys } = this;
    for (let i = from; i < middle; i++) {
      spareItems[i] = items[i];
      spareKeys[i] = keys[i];
    }
    for (let i = from, left = from, right = middle; left < middle; i++) {
      const isRight = right < to && keys[right] < spareKeys[left];
      items[i] = isRight ? items[right] : spareItems[left];
      keys[i] = isRight ? keys[right++] : spareKeys[left++];
    }
  }
}
