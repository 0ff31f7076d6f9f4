/** Labels by checkpoint, where nearly every checkpoint has one. A `Map` of millions takes far more time and memory. */
export class LabelColumn implements ReadonlyMap<number, string> {
  readonly size: number;

  constructor(private readonly labels: readonly (string | undefined)[]) {
    this.size = labels.reduce((count, label) => count + (label === undefined ? 0 : 1), 0);
  }

  get(checkpoint: number): string | undefined {
    return this.labels[checkpoint];
  }

  has(checkpoint: number): boolean {
    return this.labels[checkpoint] !== undefined;
  }

  *entries(): MapIterator<[number, string]> {
    for (const [checkpoint, label] of this.labels.entries()) if (label !== undefined) yield [checkpoint, label];
  }

  *keys(): MapIterator<number> {
    for (const [checkpoint] of this) yield checkpoint;
  }

  *values(): MapIterator<string> {
    for (const [, label] of this) yield label;
  }

  forEach(visit: (label: string, checkpoint: number, all: ReadonlyMap<number, string>) => void): void {
    for (const [checkpoint, label] of this) visit(label, checkpoint, this);
  }

  [Symbol.iterator](): MapIterator<[number, string]> {
    return this.entries();
  }
}
