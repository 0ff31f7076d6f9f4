import type { ZipEntry } from "./zip.js";

/** A file or folder on disk, a file in the class's archive, or text from the platform's records. */
export type Part = {
  /** Within the submission. Empty for a folder whose content is the submission's. */
  readonly name: string;
  /** It is the HTML of what a student typed into the platform. */
  readonly typed?: boolean;
} & ({ readonly path: string } | { readonly entry: ZipEntry } | { readonly text: string });

/** What a platform or a list says of a student. */
export interface Person {
  readonly name: string;
  /** Other names that they go by, such as that of their handout's folder. */
  readonly aliases?: readonly string[];
  readonly canvasId?: string;
  /** The participant's number, which differs from one assignment to the next. */
  readonly moodleId?: string;
  readonly email?: string;
  readonly login?: string;
  /** The school's own number for them. */
  readonly number?: string;
  readonly section?: string;
}

/** One attempt by one student or group. */
export interface HandIn {
  readonly name: string;
  readonly parts: readonly Part[];
  /** Undefined if there is only the name of a file or folder to go by. */
  readonly by?: Person;
  /** When the platform took it, in milliseconds. */
  readonly time?: number;
  readonly notes: readonly string[];
  readonly doubts: readonly string[];
}
