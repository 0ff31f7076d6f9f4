import { readdirSync, realpathSync } from "node:fs";
import { join } from "node:path";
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
