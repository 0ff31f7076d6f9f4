import type { Claim, Snapshots } from "../trace/claims.js";
import type { Contents } from "../trace/contents.js";
import type { Marks } from "../trace/history/build.js";
import type { Run } from "../trace/model.js";
import type { Placement } from "../trace/placement.js";
import type { Doubt, Origins } from "../trace/provenance.js";
import type { InputFile } from "./files/input-file.js";
import type { Line } from "./lines/clean.js";

/** What any format yields. */
export interface Reading {
  readonly run: Run;
  /** Undefined if the input has no checkpoint. */
  readonly inline: Placement | undefined;
  /** Asked for only if those checkpoints are used, and once control messages are marked. */
  readonly inlineDoubts?: () => readonly Doubt[];
  readonly origins: Origins;
  readonly contents?: Contents;
  readonly marks?: Marks;
  readonly unheard?: readonly string[];
  readonly claims?: readonly Claim[];
  /** Its snapshots are matched by their order. */
  readonly byOrder?: boolean;
  readonly snapshots?: Snapshots;
  /** The names of the other runs in the input, if none was chosen. */
  readonly otherRuns?: readonly string[];
}

/** Takes one file, in chunks cut anywhere. */
export type Sink<Chunk = Uint8Array> = (chunk: Chunk, last: boolean) => void;

/** Takes one file's clean lines. */
export interface LineSink {
  /** The hot path, tried first: true if it has taken the line straight from its bytes. @internal */
  plain?(bytes: Buffer, from: number, to: number, line: number): boolean;
  line(line: Line): void;
  end?(): void;
  /** It runs a user's patterns on each line, so its time is watched. */
  readonly runsPatterns?: boolean;
}

/** Reads one run from one or more files. */
export interface FormatReader {
  open(file: InputFile): Sink;
  finish(): Reading;
}
