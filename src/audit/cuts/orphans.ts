/** The receives that are left although their send is undone, with quick access to each process's first. */
export class Orphans {
  private readonly all: Set<number>[] = [];
  /** Undefined where it has to be found again. */
  private readonly firsts: (number | undefined)[] = [];

  set(process: number, receive: number, isOrphan: boolean): void {
    const first = this.firsts[process];
    if (isOrphan) {
      this.all[process] ??= new Set();
      this.all[process].add(receive);
      if (first !== undefined && receive < first) this.firsts[process] = receive;
    } else if (this.all[process]?.delete(receive) && receive === first) this.firsts[process] = undefined;
  }

  /** Infinite if it has none. */
  firstOf(process: number): number {
    const first =
      this.firsts[process] ?? [...(this.all[process] ?? [])].reduce((a, b) => Math.min(a, b), Number.POSITIVE_INFINITY);
    this.firsts[process] = first;
    return first;
  }
}
