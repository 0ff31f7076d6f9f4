interface Place {
  readonly id: number;
  readonly n: number;
}

/** Predecessor and successor. In a ring of two they are the same process. */
export function neighbours({ id, n }: Place): [number, number] {
  return [(id + n - 1) % n, (id + 1) % n];
}

/** Where a message from `from` goes on to. */
export function onward(self: Place, from: number): number {
  const [predecessor, successor] = neighbours(self);
  return from === predecessor ? successor : predecessor;
}
