import { readdirSync, realpathSync } from "node:fs";
import { join } from "node:path";
import { isAnchorName } from "../formats/files/archive.js";
import { naturalOrder } from "../trace/names.js";
import { fileError, statOf } from "./files.js";

export function isHidden(name: string): boolean {
  return name.startsWith(".") || name === "__MACOSX";
}

/** The files at any depth in a folder, but for hidden ones, pipes and devices. A broken link counts as a file. */
export function filesUnder(
  folder: string,
  enters: (path: string) => boolean = () => true,
  visited = new Set<string>(),
): string[] {
  try {
    if (visited.has(realpathSync(folder))) return [];
    visited.add(realpathSync(folder));
    return readdirSync(folder)
      .filter((name) => !isHidden(name))
      .sort(naturalOrder)
      .flatMap((name) => {
        const path = join(folder, name);
        const stats = statOf(path);
        if (stats?.isDirectory()) return enters(path) ? filesUnder(path, enters, visited) : [];
        return stats === undefined || stats.isFile() ? path : [];
      });
  } catch (error) {
    throw fileError(folder, "read it", error);
  }
}

/** A folder may let a file be read without letting itself be listed. */
export function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder);
  } catch {
    return [];
  }
}

/** The files that go with the anchor file of an OTF2 archive, as far as they exist. Any other file has none. */
export function archiveParts(path: string): string[] {
  if (!isAnchorName(path)) return [];
  const stem = path.slice(0, -".otf2".length);
  const names = namesIn(stem).filter((name) => /^\d+\.(evt|def)$/.test(name));
  return [`${stem}.def`, ...names.sort(naturalOrder).map((name) => `${stem}/${name}`)].filter((part) =>
    statOf(part)?.isFile(),
  );
}
