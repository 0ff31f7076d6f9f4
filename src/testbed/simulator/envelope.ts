import type { Note, Ridden } from "../interface/protocol.js";

/** The simulator's side of an application message. */
export class Envelope implements Ridden<unknown> {
  note: Note | undefined;
  /** `held` once it has arrived, until the protocol delivers it. A restore makes it `owed` again. */
  stage: "owed" | "held" | "delivered" = "owed";
  logged = false;
  /** Not a property, so that a spread of the message stays plain data. */
  readonly #isOld: (envelope: Envelope) => boolean;

  constructor(
    readonly name: string,
    readonly from: number,
    readonly to: number,
    readonly serial: number,
    readonly piggyback: unknown,
    readonly rider: unknown,
    readonly delay: number,
    /** The sender's, and how many messages it had received. */
    readonly incarnation: number,
    readonly interval: number,
    isOld: (envelope: Envelope) => boolean,
  ) {
    this.#isOld = isOld;
  }

  get old(): boolean {
    return this.#isOld(this);
  }
}
