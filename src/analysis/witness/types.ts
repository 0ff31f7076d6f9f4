import type { ListedMessage } from "../../trace/claims.js";
import type { MessageRef } from "../../trace/names.js";
import type { Source } from "../../trace/provenance.js";

/** A message in a witness, with all that is needed to find it in the trace. */
export interface WitnessMessage extends MessageRef {
  /** What the message is, or would be unless the line moved on. */
  readonly role?: "orphan" | "in-transit";
  /** The send's place among its process's events, from 1. */
  readonly sendEvent: number;
  /** Both times are null if the log has none. */
  readonly sendTime: number | null;
  /** The sender's last checkpoint before the send. */
  readonly sentAfter: string;
  /** These three are null if it is never received. */
  readonly receiveEvent: number | null;
  readonly receiveTime: number | null;
  readonly receivedAfter: string | null;
}

/** A checkpoint at the end of a path, and why the line cannot move away from it. */
export interface PathEnd {
  readonly checkpoint: string;
  readonly because: "chosen" | "last" | "first-in-window" | "last-in-window" | "last-before-failure";
}

interface Evidence {
  readonly checkpoints: readonly string[];
  readonly messages: readonly WitnessMessage[];
  /** The same as a sentence. */
  readonly text: string;
  /** In an audit: the lines of the input that it rests on. */
  readonly sources?: readonly Source[];
}

/** A Z-path reads from sender to receiver. The others read from what is recorded to what then must be. */
export interface PathWitness extends Evidence {
  readonly kind: "z-path" | "z-cycle" | "tau-path" | "s-path";
  readonly from: PathEnd;
  /** Null if the last message is never received. */
  readonly to: PathEnd | null;
}

/** The recorded channel state lacks the `missing` messages, and the `extra` ones are not in transit. */
interface ChannelStateWitness extends Evidence {
  readonly kind: "channel-state";
  readonly missing: readonly WitnessMessage[];
  readonly extra: readonly ListedMessage[];
}

/** Each `process` has seen more events `of` another than that one recorded. */
interface VectorsWitness extends Evidence {
  readonly kind: "vectors";
  readonly seen: readonly {
    readonly process: string;
    readonly of: string;
    readonly seen: number;
    readonly recorded: number;
  }[];
}

/** What is wrong with a recovery. Its checkpoint is the one restored. */
export interface RestoreWitness extends Evidence {
  readonly kind: "restore";
  readonly fault: "orphan" | "lost" | "duplicate" | "wiped" | "unlogged";
}

/** Why a verdict holds. docs/reference/commands.md describes each kind; later releases may add more. */
export type Witness =
  | PathWitness
  | ChannelStateWitness
  | VectorsWitness
  | RestoreWitness
  | (Evidence & { readonly kind: "incomplete"; readonly absent: readonly string[] })
  | (Evidence & {
      readonly kind:
        | "messages"
        | "window"
        | "facts"
        | "recovery"
        | "label"
        | "counters"
        | "channel-size"
        | "value"
        | "sum";
    });
