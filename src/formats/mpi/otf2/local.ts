import { type Binary, eachDefinition, type Table } from "./records.js";

/** At `time` on a location's own clock, the archive's clock was `offset` ticks ahead. */
export interface ClockOffset {
  readonly time: bigint;
  readonly offset: bigint;
}

/** One location's own definitions. A number that is not in a mapping table is already the archive's. */
export interface LocalDefinitions {
  readonly regions: Table<number>;
  readonly contexts: Table<number>;
  readonly communicators: Table<number>;
  readonly offsets: ClockOffset[];
}

const MAPPING_TABLE = 5;
const CLOCK_OFFSET = 6;
const TABLES: Readonly<Record<number, Exclude<keyof LocalDefinitions, "offsets">>> = {
  3: "regions",
  6: "communicators",
  10: "contexts",
};
const SPARSE = 1;

export function readLocalDefinitions(file: Binary | undefined, chunkBytes: number): LocalDefinitions {
  const local: LocalDefinitions = { regions: [], contexts: [], communicators: [], offsets: [] };
  if (file === undefined) return local;
  eachDefinition(file, chunkBytes, (type, fields) => {
    if (type === CLOCK_OFFSET) {
      const time = fields.exact(fields.fullLow());
      const [offset, last] = [BigInt.asIntN(64, fields.exact()), local.offsets.at(-1)];
      if (last && (time <= last.time || time + offset <= last.time + last.offset))
        fields.damaged("its clock offsets make time run backwards");
      local.offsets.push({ time, offset });
    }
    const table = type === MAPPING_TABLE ? TABLES[fields.byte()] : undefined;
    if (table === undefined) return;
    const [size, mode] = [fields.count(), fields.byte()];
    if (mode > SPARSE) fields.damaged("a mapping table is neither dense nor sparse");
    for (let i = 0; i < size; i++) local[table][mode === SPARSE ? fields.low() : i] = fields.low();
  });
  return local;
}
