import { lstatSync, readdirSync, readFileSync, realpathSync } from "node:fs";
import { basename, join } from "node:path";
import { isHidden } from "../io/folders.js";
import { naturalOrder } from "../trace/names.js";
import { Ungradable } from "./marking.js";

export interface SubmittedFile {
  /** Within the submission, so that no page shows where the class is kept. */
  readonly name: string;
  readonly content: Buffer;
}

/** Where a submission's files are, and the limits on reading them. It is passed to a thread, so it is plain data. */
export interface Source {
  readonly path: string;
  readonly megabytes: number;
  /** Real paths of the teacher's own files, should they lie among the student's. */
  readonly excluded: readonly string[];
}

const IGNORED = /^node_modules$|~$|\.(bak|orig|swp)$/i;
const MOST_ENTRIES = 5000;

/** Reads a submission's files as data. No link is followed, and pipes and devices are not opened. */
export function readSubmission(
  { path: root, megabytes, excluded }: Source,
  note: (text: string) => void,
  _doubt: (text: string) => void,
): SubmittedFile[] {
  const found: { name: string; path: string }[] = [];
  let [bytes, entries] = [0, 0];
  const pending = [{ name: "", path: root }];
  try {
    for (let entry = pending.pop(); entry; entry = pending.pop()) {
      const { path } = entry;
      const stats = lstatSync(path);
      const name = entry.name || basename(path);
      if (stats.isSymbolicLink() && path === root)
        throw new Ungradable("unreadable", "the submission is a link, and links are not followed");
      if (stats.isSymbolicLink()) note(`${name} is a link, and was not followed`);
      else if (excluded.includes(realpathSync(path))) continue;
      else if (stats.isFile()) {
        bytes += stats.size;
        if (stats.size > 0) found.push({ name, path });
      } else if (stats.isDirectory()) {
        const children = readdirSync(path)
          .filter((child) => !isHidden(child) && !IGNORED.test(child))
          .sort(naturalOrder)
          .reverse();
        entries += children.length;
        if (entries > MOST_ENTRIES)
          throw new Ungradable("oversized", `it has more than ${MOST_ENTRIES} files and folders`);
        for (const child of children)
          pending.push({ name: entry.name === "" ? child : `${entry.name}/${child}`, path: join(path, child) });
      }
      if (bytes > megabytes * 1e6) throw new Ungradable("oversized", `it is larger than the limit of ${megabytes} MB`);
    }
    if (found.length === 0) throw new Ungradable("empty", "it has no file with anything in it");
    return found.map(({ name, path }) => ({ name, content: readFileSync(path) }));
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    throw code ? new Ungradable("unreadable", `a file or folder in it cannot be read (${code})`) : error;
  }
}
