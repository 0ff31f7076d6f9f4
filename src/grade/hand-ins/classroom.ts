import type { Item } from "./items.js";
import { type Layout, plainHandIn } from "./layout.js";

/** Clones named `assignment-LOGIN`, which GitHub's own tool puts in `assignment-submissions`. */
export const classroom: Layout = (items, folder) => {
  const folders = items.filter(({ isFolder }) => isFolder);
  const stated = /^(.+-)submissions$/.exec(folder)?.[1];
  const prefix = stated && folders.every(({ name }) => name.startsWith(stated)) ? stated : sharedStart(folders);
  if (!prefix || folders.length === 0) return undefined;
  const handIns = folders.map((item) => {
    const login = item.name.slice(prefix.length);
    return { ...plainHandIn(item), by: { name: login, login, aliases: [item.name] } };
  });
  return { handIns, others: items.filter(({ isFolder }) => !isFolder) };
};

function sharedStart(folders: readonly Item[]): string {
  if (folders.length < 2 || !folders.every((item) => item.has(".git"))) return "";
  let start = folders[0].name;
  while (!folders.every(({ name }) => name.startsWith(start))) start = start.slice(0, -1);
  return start.slice(0, start.lastIndexOf("-") + 1);
}
