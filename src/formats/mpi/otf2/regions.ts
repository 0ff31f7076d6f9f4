import { type Problems, printable } from "../../../trace/problems.js";
import { stateless } from "../../patterns/compile.js";
import { eachWithinTime } from "../../patterns/guard.js";
import type { Definitions } from "./definitions.js";
import type { Table } from "./records.js";

/** What the records inside an MPI function's region tell of it. */
export type Role =
  /** It has records, unless its peer is `MPI_PROC_NULL`. */
  | "point-to-point"
  /** It has records whenever they are kept. */
  | "collective"
  /** It may pass data in a way that no record shows in full. */
  | "opaque"
  /** It passes no data, or only completes what another call began. */
  | "other";

export interface Region {
  readonly name: string;
  /** Undefined unless it is an MPI function. */
  readonly role: Role | undefined;
  /** Its name matches the checkpoint pattern. */
  checkpoint: { readonly label: string | undefined } | undefined;
  /** Some rank has left it. */
  visited: boolean;
  /** Some call of it had a record inside. */
  recorded: boolean;
}

const ROLES: readonly (readonly [Role, RegExp])[] = [
  ["point-to-point", /^(i?[bsr]?send|i?m?recv|i?sendrecv(_replace)?|start(all)?)$/],
  ["collective", /^i?(barrier|bcast|(all)?gatherv?|scatterv?|alltoall[vw]?|(all)?reduce|(ex)?scan)$/],
  ["collective", /^i?reduce_scatter(_block)?$/],
  ["collective", /^(comm_(i?dup|split|create(?!_(keyval|errhandler)))|intercomm_|cart_(create|sub)|.*graph_create)/],
  ["opaque", /^(i?neighbor_|r?(put|get|(get_)?accumulate)$|fetch_and_op|compare_and_swap|p(send|recv)_init)/],
  ["opaque", /^(win_(allocate|create(_dynamic)?$|fence|lock|post|start)|comm_(spawn|accept|connect|join))/],
  ["other", /^(wait|test)(all|any|some)?$/],
];

/** Tracers spell `MPI_Send` as `mpi_send_` or `MPI_Send()` too, and some do not mark it as MPI's. */
function roleOf(name: string, marked: boolean): Role | undefined {
  const bare = /^mpi_(\w{1,60}?)(_c|_*)(\(\) *)?$/i.exec(name)?.[1].toLowerCase();
  if (bare === undefined) return undefined;
  return ROLES.find(([, pattern]) => pattern.test(bare))?.[0] ?? (marked ? "other" : undefined);
}

/** Regions of one name share an object, as some tracers define them once for each rank. */
export function regionsOf(
  { regions, strings, file }: Definitions,
  patterns: readonly RegExp[],
  problems: Problems,
): { all: Region[]; byId: Table<Region> } {
  const byName = new Map<string, Region>();
  const byId: Table<Region> = [];
  for (const [id, { name: key, mpi }] of regions) {
    const name = printable(
      strings.get(key) ?? problems.fatal({ file }, `the file is damaged: region ${id} has no name`),
    );
    const region = byName.get(name) ?? {
      name,
      role: roleOf(name, mpi),
      checkpoint: undefined,
      visited: false,
      recorded: false,
    };
    byName.set(name, region);
    byId[id] = region;
  }
  const tests = patterns.map(stateless);
  const mark = (region: Region): void => {
    const match = tests.map((test) => test.exec(region.name)).find(Boolean);
    if (match) region.checkpoint = { label: match.groups?.label };
  };
  if (tests.length > 0) eachWithinTime(byName.values(), mark, problems, () => ({ file }));
  return { all: [...byName.values()], byId };
}
