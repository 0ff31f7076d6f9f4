/** A set of tuples of whole numbers, in the order in which they came, each with the one that it was reached from. */
export class States {
  size = 0;
  /** A row for each: the tuple, and then its parent. */
  private rows: Int32Array;
  /** Open addressing, at most half full. A slot has a row's number plus one. */
  private slots = new Int32Array(1 << 10);

  constructor(private readonly width: number) {
    this.rows = new Int32Array(256 * (width + 1));
  }

  read(state: number, into: Int32Array): Int32Array {
    const start = state * (this.width + 1);
    for (let k = 0; k < this.width; k++) into[k] = this.rows[start + k];
    return into;
  }

  parentOf(state: number): number {
    return this.rows[state * (this.width + 1) + this.width];
  }

  /** False if it was there. */
  add(tuple: Int32Array, parent: number): boolean {
    const { width, size } = this;
    const slot = this.slotOf(tuple);
    if (this.slots[slot] !== 0) return false;
    if ((size + 1) * (width + 1) > this.rows.length) {
      const rows = new Int32Array(Math.ceil(1.5 * size) * (width + 1));
      rows.set(this.rows);
      this.rows = rows;
    }
    this.rows.set(tuple, size * (width + 1));
    this.rows[size * (width + 1) + width] = parent;
    this.slots[slot] = ++this.size;
    if (2 * this.size > this.slots.length) this.rehash();
    return true;
  }

  /** The slot that has the tuple, or the empty one where it belongs. */
  private slotOf(tuple: Int32Array): number {
    const { slots, rows, width } = this;
    let hash = 0;
    for (let k = 0; k < width; k++) {
      hash = Math.imul(hash ^ tuple[k], 0x9e3779b1);
      hash ^= hash >>> 15;
    }
    for (let slot = hash & (slots.length - 1); ; slot = (slot + 1) & (slots.length - 1)) {
      const start = (slots[slot] - 1) * (width + 1);
      let same = 0;
      while (start >= 0 && same < width && rows[start + same] === tuple[same]) same++;
      if (start < 0 || same === width) return slot;
    }
  }

  private rehash(): void {
    this.slots = new Int32Array(2 * this.slots.length);
    const tuple = new Int32Array(this.width);
    for (let state = 0; state < this.size; state++) this.slots[this.slotOf(this.read(state, tuple))] = state + 1;
  }
}
