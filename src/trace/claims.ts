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

/** The vector clocks that the nodes wrote under one snapshot's name. */
export interface Snapshot {
  readonly name: string;
  /** Per process; null where it wrote none. */
  readonly clocks: readonly ({ readonly vector: readonly number[]; readonly checkpoint: number } | null)[];
  /** Why it cannot be shown to be consistent, whatever its clocks say. */
  readonly gap?: string;
  /** False if it is unknown which entry of a vector is whose. */
  readonly aligned: boolean;
}
