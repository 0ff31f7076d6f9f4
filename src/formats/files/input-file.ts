import type { LogFile, Spot } from "../../trace/provenance.js";
import { withoutColour } from "../lines/colour.js";
import { Shelf } from "../lines/shelf.js";
import type { Part } from "./rotation.js";

/** A file of the run, known by its first bytes. One that was only `found` in a folder may turn out to be something else. */
export interface Candidate {
  readonly name: string;
  readonly head: Uint8Array;
  readonly found?: boolean;
  /** In bytes, if the head is not all of it. */
  readonly size?: number;
}

/** A file on its way in. */
export class InputFile implements LogFile {
  readonly shelf = new Shelf();
  readonly log: string;
  readonly part: number;

  constructor(
    /** It changes if the file is rotated while it is followed. */
    public name: string,
    readonly rotation: Part,
    /** The process that it is named after. If it is the run's `only` log, a container's name comes first. */
    private readonly namesake?: { readonly process: string; readonly only: boolean },
    /** It was not named, but lies in a folder that was, and shows no format. So it may be anything. */
    readonly stray = false,
  ) {
    this.log = rotation.log;
    this.part = rotation.part;
  }

  /** The process of a record that names none. */
  processFor(container?: string): string | undefined {
    return this.namesake?.only === false ? this.namesake.process : (container ?? this.namesake?.process);
  }

  textAt(line: number): string {
    return withoutColour(this.shelf.at(line)).trim();
  }
}

export interface InputSpot extends Spot {
  readonly file: InputFile;
}
