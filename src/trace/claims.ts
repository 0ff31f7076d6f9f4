import type { Place } from "./problems.js";
import type { Spot } from "./provenance.js";

/** What an audit can test of a snapshot. */
export const CHECKS = ["cut", "complete", "channels", "values"] as const;
export type Check = (typeof CHECKS)[number];

/** A message in a recorded channel state. Its ends may be left out where the name is enough. */
export interface ListedMessage {
  readonly message: string;
  readonly from?: string;
  readonly to?: string;
}

/** What an implementation says of some checkpoints. */
export interface Claim {
  readonly name: string;
  /** Ids. */
  readonly line: readonly string[];
  readonly criterion: string;
  /** The channel state that it recorded. */
  readonly inTransit?: readonly ListedMessage[];
  /** That this is the recovery line for a failure: by default of all processes, at the trace's end. */
  readonly recovery?: { readonly at?: number; readonly fail?: readonly string[] };
  readonly place: Place;
  readonly origin?: Spot;
}

/** The vector clocks that the nodes wrote, matched into snapshots. */
export interface Snapshots {
  readonly names: readonly string[];
  /** Per process, its vectors end to end. Its vector `k`, from 0, is that of its checkpoint `k + 1`. */
  readonly vectors: readonly Float64Array[];
  /** At `snapshot * processes + process`, which of the process's vectors it has; `NONE` where it wrote none. */
  readonly members: Int32Array;
  /** Per snapshot, why it cannot be shown to be consistent, whatever its clocks say. */
  readonly gaps: readonly (string | undefined)[];
  /** False if it is unknown which entry of a vector is whose. */
  readonly aligned: boolean;
}

/** The vector that a process wrote for a snapshot. It is empty if there is none. */
export function clockOf({ vectors, members }: Snapshots, snapshot: number, process: number): Float64Array {
  const width = vectors.length;
  const k = members[snapshot * width + process];
  return k >= 0 ? vectors[process].subarray(k * width, (k + 1) * width) : new Float64Array(0);
}
