import { stemOf } from "../formats/fields.js";
import type { Part } from "./hand-ins/hand-in.js";
import { mayBeLostWork } from "./hand-ins/ignored.js";
import { contentDigest } from "./hand-ins/starter.js";
import { MOST_ENTRIES, Unpacker } from "./hand-ins/unpacker.js";
import { PastLimit } from "./hand-ins/zip.js";
import { Ungradable } from "./marking.js";

export interface SubmittedFile {
  /** Within the submission, so that no page shows where the class is kept. */
  readonly name: string;
  readonly content: Buffer;
}

/** Where a submission's files are, and the limits on reading them. It is passed to a thread, so it is plain data. */
export interface Source {
  readonly parts: readonly Part[];
  readonly megabytes: number;
  /** Real paths of the teacher's own files, should they lie among the student's. */
  readonly excluded: readonly string[];
  /** Digests of the files that everyone was given. */
  readonly starter: readonly string[];
  /** Documents hold the work. Beside a protocol's output they are reports, whose pictures do not matter. */
  readonly written: boolean;
  /** What was found while sorting the class's files by student. */
  readonly notes: readonly string[];
  readonly doubts: readonly string[];
}

/** Reads a submission's files as data. No link is followed, and pipes and devices are not opened. */
export function readSubmission(
  source: Source,
  note: (text: string) => void,
  doubt: (text: string) => void,
): SubmittedFile[] {
  for (const text of source.notes) note(text);
  const { files, given, lost } = gather(source, note);
  const doubts = [...source.doubts, ...lost];
  if (given.length > 0)
    note(
      `left out as everyone was given them: ${given.slice(0, 10).join(", ")}${given.length > 10 ? " and more" : ""}`,
    );
  if (files.length === 0) {
    if (doubts.length > 0) throw new Ungradable("unreadable", [...lost, ...source.doubts].slice(0, 5).join("\n"));
    throw new Ungradable(
      "empty",
      given.length > 0 ? "it has only files that everyone was given" : "it has no file with anything in it",
    );
  }
  for (const text of doubts) doubt(text);
  return files;
}

function gather(
  { parts, megabytes, excluded, starter, written }: Source,
  note: (text: string) => void,
): { files: SubmittedFile[]; given: string[]; lost: string[] } {
  const digests = new Set(starter);
  const files: SubmittedFile[] = [];
  const given: SubmittedFile[] = [];
  const aside: string[] = [];
  const [lost, unread] = [new Set<string>(), new Set<string>()];
  const read = new Set<string>();
  const unpacker = new Unpacker(megabytes * 1e6, excluded, {
    wants(name, content) {
      const isGiven = digests.size > 0 && digests.has(contentDigest(content));
      if (isGiven) given.push({ name, content });
      return !isGiven;
    },
    file(name, content) {
      if (read.has(name)) lost.add(`it has two files named ${name}`);
      read.add(name);
      files.push({ name, content });
    },
    setAside: (name) => void aside.push(name),
    dropped: (text) => void lost.add(text),
    unread: (text) => void (written ? lost : unread).add(text),
  });
  try {
    for (const part of parts) unpacker.add(part, parts.length === 1);
  } catch (error) {
    if (error instanceof PastLimit) {
      throw new Ungradable(
        "oversized",
        error.limit === "bytes"
          ? `it is larger than the limit of ${megabytes} MB`
          : `it has more than ${MOST_ENTRIES} files and folders`,
      );
    }
    const { code } = error as NodeJS.ErrnoException;
    throw code ? new Ungradable("unreadable", `a file or folder in it cannot be read (${code})`) : error;
  }
  for (const text of unread) note(text);
  for (const name of aside)
    if (mayBeLostWork(name, read)) lost.add(`${name} was not read, as it is hidden or named as a backup`);
  // Claims about the student's own run are the student's, even if the starter has the same.
  const runOf = (name: string): string => name.slice(0, name.lastIndexOf("/") + 1) + stemOf(name);
  const runs = new Set([...read].map(runOf));
  const claims = given.filter(({ name }) => /\.claims$/i.test(name) && runs.has(runOf(name)));
  return {
    files: [...files, ...claims],
    given: given.filter((file) => !claims.includes(file)).map(({ name }) => name),
    lost: [...lost],
  };
}
