import type { Origin } from "./provenance.js";

/** The other fields of one record, by name. An object or a list may be its JSON text. */
export type Values = (name: string) => unknown;

export type Carrier = "message" | "checkpoint" | "channel" | "join";

/** What one process recorded for an incoming channel. Records for one channel add up. */
export interface ChannelRecord {
  readonly to: number;
  /** Undefined if it is for all the incoming channels together. */
  readonly from: number | undefined;
  /** The number of the checkpoint of `to` that it goes with. */
  readonly checkpoint: number;
  readonly messages: readonly string[] | undefined;
  readonly count: number | undefined;
  readonly values: Values;
  readonly origin: Origin;
}

/** What a log says beyond the order of events. It holds functions, so it stays in the thread that read it. */
export interface Contents {
  /** The names of the values that any such record has. */
  readonly names: Readonly<Record<Carrier, ReadonlySet<string>>>;
  event(event: number): Values;
  checkpoint(process: number, index: number): Values;
  /** A process's first `join` with values, if that comes before all else that it logs. */
  join(process: number): { readonly values: Values; readonly origin: Origin } | undefined;
  /** Undefined if the log records no channel state. Otherwise a channel with no record was recorded as empty. */
  readonly channels: readonly ChannelRecord[] | undefined;
  /** The process that a peer's name means, or `NONE`. */
  processNamed(name: string): number;
}

/** A quantity that messages carry between states. With no `message`, none of it is ever in a channel. */
export interface Conserved {
  readonly state: string;
  readonly message?: string;
  readonly total?: string;
}

/** Names of values ignore letter case, spaces, `_` and `-`, as all keys do. */
export function keyOf(written: string): string {
  if (/^[a-z]*$/.test(written)) return written;
  return written
    .normalize("NFKC")
    .toLowerCase()
    .replace(/[\s_-]/g, "");
}

/** What loggers and protocols add to every record. Nobody means these unless they name them. */
export const HOUSEKEEPING =
  /^(v|level\w*|severity|pid|tid|thread\w*|host\w*|logger\w*|name|caller|source|file\w*|func\w*|line\w*|msg|text|kind|index|seq\w*|\w*clock|lamport|vc|\w*id|round|epoch|elapsed|duration|\w*time\w*)$/;

/** A message's value is its send's, or else its receive's. */
export function messageValue(contents: Contents, partner: Int32Array, event: number, name: string): unknown {
  return contents.event(event)(name) ?? (partner[event] < 0 ? undefined : contents.event(partner[event])(name));
}

/** From `balance,amount`, or what is wrong with that. */
export function conservedNames(written: string): Omit<Conserved, "total"> | string {
  const [state, message, more] = written.split(/[\s,]+/).filter((name) => name !== "") as (string | undefined)[];
  return state === undefined || more !== undefined
    ? "name the saved value and the one that messages carry, as in balance,amount"
    : { state, message };
}
