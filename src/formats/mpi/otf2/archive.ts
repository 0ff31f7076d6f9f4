import { LIMITS } from "../../../trace/limits.js";
import { archiveStem } from "../../files/archive.js";
import type { Intake } from "../../intake.js";
import { readAnchor } from "./anchor.js";
import { type Definitions, type Location, readDefinitions } from "./definitions.js";
import { Events, type Thread } from "./events.js";
import { readLocalDefinitions } from "./local.js";
import type { Binary } from "./records.js";

export interface Located extends Thread {
  readonly location: Location;
}

export interface Archive {
  readonly definitions: Definitions;
  /** The locations of each rank that have a file, its own first. */
  readonly ranks: readonly (readonly Located[])[];
  /** Those of no rank, such as a graphics card's. */
  readonly others: readonly Located[];
  /** The time of the earliest record. */
  readonly origin: bigint;
}

/** Finds what the anchor file, which is the first, refers to among the others. */
export function openArchive(files: readonly Binary[], { problems }: Intake): Archive {
  const { eventChunkBytes, definitionChunkBytes, creator } = readAnchor(files[0]);
  const stem = archiveStem(files[0].name);
  const byName = new Map(files.map((file) => [file.name.replaceAll("\\", "/"), file]));
  const find = (ending: string): Binary | undefined => byName.get(stem + ending);
  const need = (ending: string, what: string): Binary =>
    find(ending) ??
    problems.fatal(
      { file: stem + ending },
      `this file is missing, and the archive needs it for ${what}; an archive is its .otf2 file, its .def file and the folder beside them, all of one name and unpacked`,
    );

  const definitions = readDefinitions(need(".def", "its definitions"), definitionChunkBytes);
  const { world, locations, contexts } = definitions;
  if (world.length > LIMITS.processes)
    problems.fatal({}, `the archive has ${world.length} ranks, which is past the limit of ${LIMITS.processes}`);
  // The format lets a writer do without local definitions. Where it does not, a file's numbers mean nothing alone.
  const hasLocal = creator.startsWith("Score-P") || [...locations.keys()].some((id) => find(`/${id}.def`));
  const ranks: Located[][] = world.map(() => []);
  const others: Located[] = [];
  const rankAt = new Map(world.map((id, rank) => [id, rank]));
  const owners = new Map<number | undefined, number | undefined>();
  for (const [id, rank] of rankAt) {
    const process = locations.get(id)?.process;
    owners.set(process, owners.has(process) ? undefined : rank);
  }
  for (const location of locations.values()) {
    const { id, events, process } = location;
    if (events === 0 && !find(`/${id}.evt`) && !rankAt.has(id)) continue;
    const rank = rankAt.get(id) ?? owners.get(process);
    const whose = rank === undefined ? `location ${id}` : `rank ${rank}`;
    const file = need(`/${id}.evt`, `the events of ${whose}`);
    const own = hasLocal && events > 0 ? need(`/${id}.def`, `the definitions of ${whose}`) : find(`/${id}.def`);
    const local = readLocalDefinitions(own, definitionChunkBytes);
    const thread = { location, file, local, contexts, chunkBytes: eventChunkBytes };
    if (rankAt.has(id)) ranks[rank as number].unshift(thread);
    else (rank === undefined ? others : ranks[rank]).push(thread);
  }
  const threads = [...ranks.flat(), ...others];
  // Far from the origin a time is rounded, so the first round only comes near.
  return { definitions, ranks, others, origin: earliest(threads, earliest(threads, 0n)) };
}

function earliest(threads: readonly Thread[], origin: bigint): bigint {
  let least = Infinity;
  for (const thread of threads) {
    const events = new Events(thread, origin);
    if (events.next()) least = Math.min(least, events.ticks);
  }
  return Number.isFinite(least) ? origin + BigInt(least) : origin;
}
