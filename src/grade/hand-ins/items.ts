import { closeSync, existsSync, lstatSync, openSync, readdirSync, readFileSync, readSync, statSync } from "node:fs";
import { join } from "node:path";
import { isHidden } from "../../io/folders.js";
import { naturalOrder } from "../../trace/names.js";
import { InputError } from "../../trace/problems.js";
import type { Part } from "./hand-in.js";
import { PastLimit, Unopened, unpack, type ZipEntry, zipEntries } from "./zip.js";

/** A file or folder of a download, alike on disk and in an archive. */
export interface Item {
  readonly name: string;
  readonly isFolder: boolean;
  /** A file under the name given, or a folder's content below it. */
  parts(name: string): Part[];
  children(): Item[];
  has(child: string): boolean;
  /** For a platform's own records. Undefined if it is no file, is too large or is damaged. */
  text(mostBytes: number): string | undefined;
}

const MOST_MEGABYTES = 2000;
const MOST_ENTRIES = 200_000;

const byName = (a: Item, b: Item): number => naturalOrder(a.name, b.name);

export function diskItem(name: string, path: string, excluded: readonly string[]): Item {
  const stats = lstatSync(path);
  return {
    name,
    isFolder: stats.isDirectory(),
    parts: (as) => [{ name: as, path }],
    children: () =>
      readdirSync(path)
        .filter((child) => !isHidden(child) && !excluded.includes(join(path, child)))
        .map((child) => diskItem(child, join(path, child), excluded))
        .sort(byName),
    has: (child) => existsSync(join(path, child)),
    text: (mostBytes) => (stats.isFile() && stats.size <= mostBytes ? readFileSync(path, "utf8") : undefined),
  };
}

/** An archive as a folder. Nothing is unpacked yet, and its bytes are shared with the threads, not copied to each. */
export function archiveItem(name: string, path: string): Item {
  const refuse = (message: string): InputError => new InputError([{ file: name, message }]);
  const { size } = statSync(path);
  if (size > MOST_MEGABYTES * 1e6)
    throw refuse(`the archive is past the limit of ${MOST_MEGABYTES} MB; unpack it first`);
  const content = Buffer.from(new SharedArrayBuffer(size));
  const descriptor = openSync(path, "r");
  try {
    for (let at = 0, count = 1; at < size && count > 0; at += count)
      count = readSync(descriptor, content, at, size - at, at);
    const members = zipEntries(content, MOST_ENTRIES).map((entry) => ({ name: entry.name, entry }));
    return zippedFolder(name.replace(/\.zip$/i, ""), members);
  } catch (error) {
    if (error instanceof PastLimit) throw refuse(`the archive has more than ${MOST_ENTRIES} files; unpack it first`);
    throw error instanceof Unopened ? refuse(`cannot open the archive: ${error.message}`) : error;
  } finally {
    closeSync(descriptor);
  }
}

interface Member {
  readonly name: string;
  readonly entry: ZipEntry;
}

function zippedFolder(name: string, members: readonly Member[]): Item {
  return {
    name,
    isFolder: true,
    parts: (as) =>
      members
        .map((member) => ({ name: as === "" ? member.name : `${as}/${member.name}`, entry: member.entry }))
        .sort((a, b) => naturalOrder(a.name, b.name)),
    children() {
      const files: Item[] = [];
      const folders = new Map<string, Member[]>();
      for (const { name: path, entry } of members) {
        const [first, ...rest] = path.split("/");
        const inner = { name: rest.join("/"), entry };
        if (rest.length === 0) files.push(zippedFile(first, entry));
        else if (!folders.get(first)?.push(inner)) folders.set(first, [inner]);
      }
      return [...files, ...Array.from(folders, ([folder, inner]) => zippedFolder(folder, inner))]
        .filter((item) => !isHidden(item.name))
        .sort(byName);
    },
    has: (child) => members.some((member) => `${member.name}/`.startsWith(`${child}/`)),
    text: () => undefined,
  };
}

function zippedFile(name: string, entry: ZipEntry): Item {
  return {
    name,
    isFolder: false,
    parts: (as) => [{ name: as, entry }],
    children: () => [],
    has: () => false,
    text(mostBytes) {
      try {
        return unpack(entry, mostBytes).toString();
      } catch (error) {
        if (error instanceof Unopened || error instanceof PastLimit) return undefined;
        throw error;
      }
    },
  };
}
