import { LIMITS } from "../../../trace/limits.js";
import { quote } from "../../../trace/problems.js";
import type { Intake } from "../../intake.js";
import type { JobCalls } from "../calls.js";
import type { Archive, Located } from "./archive.js";
import { Communicators } from "./communicators.js";
import { Events, isMpi, isOneSided, LEAVE, MEASUREMENT, MergedEvents } from "./events.js";
import { RankReader, type Shared } from "./rank.js";
import { RankFile } from "./rank-file.js";
import { type Region, regionsOf } from "./regions.js";

const MOST_NAMES_SHOWN = 8;

/** Tells the job what each rank of the archive did. Leaving a region that one of `patterns` matches is a checkpoint. */
export function tellArchive(archive: Archive, job: JobCalls, patterns: readonly RegExp[], intake: Intake): void {
  const { definitions, origin } = archive;
  const regions = regionsOf(definitions, patterns, intake.problems);
  const shared: Shared = {
    intake,
    ticksPerSecond: definitions.ticksPerSecond,
    regions: regions.byId,
    communicators: new Communicators(definitions),
    start: Infinity,
  };
  for (const thread of archive.others) {
    const events = new Events(thread, origin);
    while (events.next())
      if (isMpi(events.kind))
        intake.problems.fatal(
          { file: thread.file.name, line: events.number },
          "this is an MPI record, but its location belongs to no rank",
        );
  }
  const readers = archive.ranks.map((all, rank) => {
    const active = all.length === 1 ? all : all.filter((thread) => matters(thread, origin, shared));
    const threads = active.length > 0 ? active : all.slice(0, 1);
    const open = (): MergedEvents => new MergedEvents(threads, origin);
    const names = threads.map(({ file }) => file.name);
    const calls = job.rank(rank, new RankFile(names, intake.keepsText ? { shared, open } : undefined));
    const reader = new RankReader(rank, calls, shared);
    const merged = open();
    calls.ended = reader.read(merged);
    for (const [i, events] of merged.all.entries()) checkWhole(threads[i], events, shared);
    if (threads.length > 1)
      intake.assumptions.add("the threads of a rank are one process, in the order of their clock");
    return reader;
  });
  const silent = [...new Set(readers.flatMap((reader) => tellSilent(reader, intake)))];
  if (regions.all.some(({ name, recorded }) => recorded && /^mpi_i?mrecv/i.test(name)))
    intake.assumptions.add("no receive was posted between an MPI_Mprobe and the MPI_Mrecv that takes its message");
  if (patterns.length > 0) requireCheckpoint(patterns[0], regions.all, intake);
  if (silent.length > 0) intake.problems.advice = `the tracer left calls of ${silent.join(", ")} without records`;
}

/** Most threads only compute, and are left out so that lines stay the numbers of one file's records. */
function matters(thread: Located, origin: bigint, shared: Shared): boolean {
  const events = new Events(thread, origin);
  while (events.next()) {
    const { kind } = events;
    if (isMpi(kind) || isOneSided(kind) || kind === MEASUREMENT) return true;
    const region = kind === LEAVE ? shared.regions[events.region] : undefined;
    if (region) region.visited = true;
    if (region?.checkpoint || (region?.role ?? "other") !== "other") return true;
  }
  checkWhole(thread, events, shared);
  return false;
}

function checkWhole({ file, location }: Located, events: Events, { intake, ticksPerSecond }: Shared): void {
  if (events.ticks / ticksPerSecond > LIMITS.time) events.damaged("its times are past the limit");
  if (events.number >= location.events) return;
  const message = `${file.name} has ${events.number} records, but the archive's definitions count ${location.events}`;
  intake.doubt({ kind: "unread", message, fix: "check that all files come from one run" }, {});
}

/** Score-P writes no record for a call with `MPI_PROC_NULL`. That explains a silent call only if others have records. */
function tellSilent(reader: RankReader, intake: Intake): string[] {
  const names: string[] = [];
  for (const [region, { times, line, time }] of reader.silent) {
    if (region.role === "point-to-point" && region.recorded) {
      intake.assumptions.add(`the calls of ${region.name} that have no record were to or from MPI_PROC_NULL`);
      continue;
    }
    reader.at(line, time);
    reader.calls.unmodelled(`${region.name} without a record`, times);
    names.push(region.name);
  }
  return names;
}

function requireCheckpoint(pattern: RegExp, all: readonly Region[], intake: Intake): void {
  const regions = all.filter(({ visited }) => visited);
  if (regions.some(({ checkpoint }) => checkpoint)) return;
  const likelihood = ({ name, role }: Region): number =>
    /check|ckpt|restart|save|dump|write/i.test(name) ? 2 : role === undefined ? 1 : 0;
  const names = regions.sort((a, b) => likelihood(b) - likelihood(a)).map(({ name }) => quote(name));
  const more = names.length > MOST_NAMES_SHOWN ? ` and ${names.length - MOST_NAMES_SHOWN} more` : "";
  const known =
    names.length === 0 ? "it has no regions" : `it has ${names.slice(0, MOST_NAMES_SHOWN).join(", ")}${more}`;
  intake.problems.fatal({}, `no region of the run matches the checkpoint pattern ${pattern}; ${known}`);
}
