import type { Checkpoint, Self } from "../../interface/protocol.js";

/** Says that a hard checkpoint is written. It stands for the numbers from `first` to `number`. */
export interface Stored {
  readonly type: "stored";
  readonly host: number;
  readonly incarnation: number;
  readonly first: number;
  readonly number: number;
}

export function stored({ id, incarnation }: Pick<Self, "id" | "incarnation">, { lines }: Checkpoint): Stored {
  const [first, number] = lines as readonly [number, number];
  return { type: "stored", host: id, incarnation, first, number };
}

/**
 * Which processes have a hard checkpoint of each number. No recovery goes back past a full row, so all below one is
 * garbage for good. A recovery may undo the entries of any other row, so those count only within one incarnation.
 */
export class CheckpointTable {
  /** The number of the last hard global state. */
  hard = 0;
  private incarnation = 0;
  private readonly rows = new Map<number, Set<number>>();

  /** It has a row for every `step`th number. */
  constructor(
    private readonly processes: number,
    private readonly step = 1,
  ) {}

  /** Returns the numbers of which this is the first checkpoint. */
  set({ host, incarnation, first, number }: Stored): number[] {
    const { rows, step } = this;
    if (incarnation < this.incarnation) return [];
    if (incarnation > this.incarnation) rows.clear();
    this.incarnation = incarnation;
    const begun: number[] = [];
    for (let row = step * Math.ceil(Math.max(first, this.hard + 1) / step); row <= number; row += step) {
      if (!rows.has(row)) begun.push(row);
      const hosts = (rows.get(row) ?? new Set<number>()).add(host);
      rows.set(row, hosts);
      if (hosts.size < this.processes) continue;
      this.hard = row;
      for (const each of rows.keys()) if (each <= row) rows.delete(each);
    }
    return begun;
  }
}
