import { existsSync, realpathSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import { fileError, statOf } from "../../io/files.js";
import { InputError } from "../../trace/problems.js";
import { blackboard } from "./blackboard.js";
import { canvas } from "./canvas.js";
import { classroom } from "./classroom.js";
import { gradescope } from "./gradescope.js";
import type { HandIn } from "./hand-in.js";
import { archiveItem, diskItem, type Item } from "./items.js";
import { type Layout, plainHandIn } from "./layout.js";
import { moodle } from "./moodle.js";

const LAYOUTS: readonly Layout[] = [gradescope, moodle, blackboard, canvas, classroom];
const MOST_WRAPPERS = 3;

/** The hand-ins in a class's folder or zip file, in whatever layout. */
export function handInsIn(folder: string, out: string, excluded: readonly string[], single = false): HandIn[] {
  try {
    const real = realpathSync(folder);
    if (real === (existsSync(out) ? realpathSync(out) : resolve(out)))
      throw new InputError("--out is the folder of the submissions; choose another");
    const root = diskItem(basename(resolve(folder)), real, excluded);
    if (single || !(root.isFolder || isArchive(root))) return [plainHandIn(root)];
    const handIns = root.isFolder ? inFolder(root, real) : inArchive(archiveItem(root.name, real));
    if (handIns.length > 0) return handIns;
    throw new InputError([
      { file: folder, message: `there is no submission in this ${root.isFolder ? "folder" : "archive"}` },
    ]);
  } catch (error) {
    throw fileError(folder, "read it", error);
  }
}

function isArchive({ name, isFolder }: Item): boolean {
  return !isFolder && /\.zip$/i.test(name);
}

/** A platform's download, perhaps wrapped in folders that hold nothing else. */
function download(folder: Item, wrappers = 0): HandIn[] | undefined {
  const items = folder.children();
  for (const layout of LAYOUTS) {
    const found = layout(items, folder.name);
    if (found) return [...found.handIns, ...found.others.map(plainHandIn)];
  }
  const isWrapper = items.length === 1 && items[0].isFolder && wrappers < MOST_WRAPPERS;
  return isWrapper ? download(items[0], wrappers + 1) : undefined;
}

function inFolder(root: Item, path: string): HandIn[] {
  const items = root.children();
  return download(root) ?? (items.length === 1 ? loneDownload(items[0], path) : undefined) ?? items.map(plainHandIn);
}

/** A folder's only file may be the class's download, or else one student's archive. */
function loneDownload(item: Item, folder: string): HandIn[] | undefined {
  const path = join(folder, item.name);
  if (!isArchive(item) || !statOf(path)?.isFile() || realpathSync(path) !== path) return undefined;
  try {
    return download(archiveItem(item.name, path));
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

function inArchive(root: Item): HandIn[] {
  const items = root.children();
  // Zipping a class's folder puts that folder at the top.
  const isWrapper = items.length === 1 && items[0].isFolder;
  return download(root) ?? (isWrapper ? items[0].children() : items).map(plainHandIn);
}
