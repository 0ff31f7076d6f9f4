import { type Carrier, keyOf, type Values } from "../../trace/contents.js";
import { tryJson } from "./json-text.js";
import { valueAt } from "./keys.js";
import type { Fields } from "./values.js";

const COMMON = ["process", "type", "time", "ts", "timestamp", "@timestamp", "asctime", "date"];
const ENDS = ["peer", "to", "from"];

/** The fields that are read as something else. */
const OWN: Readonly<Record<Carrier, ReadonlySet<string>>> = {
  message: new Set([...COMMON, ...ENDS, "message", "control"]),
  checkpoint: new Set([...COMMON, "label", "storage"]),
  channel: new Set([...COMMON, ...ENDS, "label", "message", "messages", "count"]),
  join: new Set(COMMON),
};

const MOST_NAMES = 1000;

/** The other fields of records, as a column for each name. */
export class ValueTable {
  readonly names: Record<Carrier, Set<string>> = {
    message: new Set(),
    checkpoint: new Set(),
    channel: new Set(),
    join: new Set(),
  };
  private readonly columns = new Map<string, unknown[]>();

  static hasAny(fields: Fields, carrier: Carrier): boolean {
    return Object.keys(fields).some((name) => !OWN[carrier].has(name));
  }

  add(row: number, fields: Fields, carrier: Carrier): void {
    for (const name in fields) {
      const value = fields[name];
      if (value === undefined || value === null || OWN[carrier].has(name)) continue;
      if (!this.columns.has(name) && this.columns.size < MOST_NAMES) this.columns.set(name, []);
      const column = this.columns.get(name);
      if (column === undefined) continue;
      // As text, an object takes a fraction of the memory.
      column[row] = typeof value === "object" ? JSON.stringify(value) : value;
      this.names[carrier].add(name);
    }
  }

  copy(from: number, to: number): void {
    for (const column of this.columns.values()) if (column[from] !== undefined) column[to] = column[from];
  }

  of(row: number): Values {
    return (written) => {
      const own = this.columns.get(written);
      if (own) return own[row];
      const name = keyOf(written);
      const [first, ...path] = name.split(".");
      const outer = path.length === 0 ? undefined : this.columns.get(first)?.[row];
      return (
        this.columns.get(name)?.[row] ??
        (typeof outer === "string" ? valueAt({ outer: tryJson(outer) }, ["outer", ...path]) : undefined)
      );
    };
  }
}
