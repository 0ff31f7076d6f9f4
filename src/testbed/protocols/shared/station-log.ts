import type { Message, Station } from "../../interface/protocol.js";

/** More than the rounds of any run. */
const SPAN = 2 ** 21;

/** Counts and rounds go on from here after a recovery, so that a lasting station can tell the old ones. */
export const firstOf = (incarnation: number): number => incarnation * SPAN;
export const incarnationOf = (number: number): number => Math.floor(number / SPAN);

export interface Tag {
  /** How many checkpoints the sender has taken. */
  readonly count: number;
  /** The last of them is tentative, and the sender is that round's initiator. */
  readonly status: boolean;
  readonly initiator: boolean;
}

export type Tagged = Message<Tag>;

/** A host asks its station for the stable log. `line` has the count of each process's latest permanent checkpoint. */
export type LogSignal =
  | { readonly type: "fetch" }
  | { readonly type: "log"; readonly messages: readonly Tagged[]; readonly line: readonly number[] };

/** What a station has passed down to a host since the host's latest permanent checkpoint. It is volatile until flushed. */
export class StationLog {
  private entries: { readonly message: Tagged; stable: boolean }[] = [];

  get stable(): Tagged[] {
    return this.entries.flatMap(({ message, stable }) => (stable ? message : []));
  }

  get messages(): Tagged[] {
    return this.entries.map(({ message }) => message);
  }

  add(message: Tagged): void {
    this.entries.push({ message, stable: false });
  }

  /** Those up to the message of that name, or none if it is not here. */
  upTo(name: string | undefined): Tagged[] {
    return this.messages.slice(0, this.entries.findIndex(({ message }) => message.name === name) + 1);
  }

  dropUpTo(name: string | undefined): void {
    this.entries.splice(0, this.upTo(name).length);
  }

  dropVolatile(): void {
    this.entries = this.entries.filter(({ stable }) => stable);
  }

  flush(station: Pick<Station<Tag>, "keep">, isWanted: (message: Tagged) => boolean): void {
    for (const entry of this.entries) {
      if (entry.stable || !isWanted(entry.message)) continue;
      entry.stable = true;
      station.keep(entry.message);
    }
  }
}
