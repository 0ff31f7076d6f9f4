import type { HandIn } from "./hand-in.js";
import type { Item } from "./items.js";

/** Sorts the items of a download into hand-ins, and the `others` that are not named in the platform's way. */
export type Layout = (items: readonly Item[], folder: string) => { handIns: HandIn[]; others: Item[] } | undefined;

export function plainHandIn(item: Item): HandIn {
  return { name: item.name, parts: item.parts(item.isFolder ? "" : item.name), notes: [], doubts: [] };
}

export function groupsOf<T>(values: readonly T[], keyOf: (value: T) => unknown): T[][] {
  const groups = new Map<unknown, T[]>();
  for (const value of values) if (!groups.get(keyOf(value))?.push(value)) groups.set(keyOf(value), [value]);
  return [...groups.values()];
}

export type Named = { readonly item: Item; readonly fields: Readonly<Record<string, string>> };

/** The items whose names fit, with the pattern's groups, and the others. */
export function namedAs(pattern: RegExp, items: readonly Item[]): { named: Named[]; others: Item[] } {
  const named = items.flatMap((item) => {
    const fields = pattern.exec(item.name)?.groups;
    return fields ? { item, fields } : [];
  });
  return { named, others: items.filter(({ name }) => !pattern.test(name)) };
}
