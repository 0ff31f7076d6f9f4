// Writes OTF2 archives through libotf2, which Debian's python3-otf2 wraps.
import { spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";

const PYTHON = "/usr/bin/python3";
export const NONE = 2 ** 32 - 1;
const MPI = 4;

export const hasOtf2Tools = () =>
  spawnSync("otf2-print", ["--version"]).status === 0 && spawnSync(PYTHON, ["-c", "import _otf2"]).status === 0;

/**
 * An archive has `threads`, `communicators` and perhaps `ticksPerSecond`.
 *
 * A thread has a `rank` and `events`. It may have an `id`, a `start` time, clock `offsets`, a number of `attributes` for
 * every third record, and `tables`, "dense" or "sparse", if it numbers regions and communicators in a way of its own.
 * A rank's first thread is its main one.
 *
 * An event is the name of a record in libotf2 and its fields, with regions and communicators by name. A number among the
 * events is a pause in ticks; each record takes one tick.
 *
 * A communicator has `ranks`, and perhaps `global` or the `remote` ranks. One without ranks is like MPI_COMM_SELF.
 */
function recordsOf({ threads, communicators, ticksPerSecond = 1000, paradigm = MPI }) {
  const strings = [""];
  const numberIn = (list, item) => (list.includes(item) ? list.indexOf(item) : list.push(item) - 1);
  const string = (text) => numberIn(strings, text);
  const [regions, names] = [[], Object.keys(communicators)];

  const locations = threads.map(({ id, events, start = 0n, offsets = [], attributes = 0, tables }, i) => {
    const [ownRegions, ownNames] = tables ? [[], names.toReversed()] : [regions, names];
    let time = start;
    const timed = events.flatMap((event) => {
      time += typeof event === "number" ? BigInt(event) : 1n;
      if (typeof event === "number") return [];
      const list = /Enter|Leave/.test(event[0]) ? ownRegions : ownNames;
      return [
        [time, event[0], ...event.slice(1).map((each) => (typeof each === "string" ? numberIn(list, each) : each))],
      ];
    });
    const table = (kind, own, all) => [
      kind,
      Number(tables === "sparse"),
      own.map((name, k) => [k, numberIn(all, name)]),
    ];
    const mappings = tables
      ? [table(3, ownRegions, regions), table(10, ownRegions, regions), table(6, ownNames, names)]
      : [];
    return { id: id ?? i, events: timed, offsets, attributes, tables: mappings.filter((each) => each[2].length > 0) };
  });

  const size = Math.max(...threads.map(({ rank }) => rank)) + 1;
  const world = Array.from({ length: size }, (_, r) => locations[threads.findIndex(({ rank }) => rank === r)].id);
  const groups = [["Group", 0, 0, 4, paradigm, 0, world]];
  const group = (ranks, global) =>
    groups.push(["Group", groups.length, 0, ranks ? 5 : 6, paradigm, global ? 1 : 0, ranks ?? []]) - 1;
  const comms = Object.entries(communicators).map(([name, { ranks, remote, global }], id) =>
    remote
      ? ["InterComm", id, string(name), group(ranks, global), group(remote, global), NONE, 0]
      : ["Comm", id, string(name), group(ranks, global), NONE, 0],
  );
  const definitions = [
    ["SystemTreeNode", 0, 0, 0, NONE],
    ...world.map((_, r) => ["LocationGroup", r, string(`MPI Rank ${r}`), 1, 0, NONE]),
    ...locations.map(({ id, events }, i) => [
      "Location",
      id,
      string(`of rank ${threads[i].rank}`),
      1,
      events.length,
      threads[i].rank,
    ]),
    ...regions.map((name, id) => [
      "Region",
      id,
      string(name),
      string(name),
      0,
      1,
      name.startsWith("MPI_") ? MPI : 1,
      0,
      NONE,
      0,
      0,
    ]),
    ...regions.map((_, id) => ["CallingContext", id, id, NONE, NONE]),
    ...Array.from({ length: Math.max(...locations.map((each) => each.attributes)) }, (_, id) => [
      "Attribute",
      id,
      0,
      0,
      4,
    ]),
    ...groups,
    ...comms,
  ];
  const texts = strings.map((text, id) => ["String", id, text]);
  return {
    definitions: [["ClockProperties", ticksPerSecond, 0, 0, 2n ** 64n - 1n], ...texts, ...definitions],
    locations,
  };
}

/** Writes each archive as traces.otf2 in the folder that is its key. */
export function writeArchives(archives) {
  const all = Object.entries(archives).map(([folder, archive]) => ({ folder, ...recordsOf(archive) }));
  const marked = JSON.stringify(all, (_, value) => (typeof value === "bigint" ? `big:${value}` : value));
  const script = fileURLToPath(new URL("write-otf2.py", import.meta.url));
  const run = spawnSync(PYTHON, [script], { input: marked.replace(/"big:(-?\d+)"/g, "$1"), encoding: "utf8" });
  if (run.status !== 0) throw new Error(`libotf2 did not write the archive: ${run.stderr ?? run.error}`);
}

export const WORLD = "MPI_COMM_WORLD";
export const OPERATIONS =
  `Barrier Bcast Gather Gatherv Scatter Scatterv Allgather Allgatherv Alltoall Alltoallv Alltoallw
  Allreduce Reduce Reduce_scatter Scan Exscan Reduce_scatter_block Comm_create Comm_free`.split(/\s+/);

export const region = (name, ...events) => [["Enter", name], ...events, ["Leave", name]];
export const send = (to, tag, on = WORLD) => region("MPI_Send", ["MpiSend", to, on, tag, 8]);
export const receive = (from, tag, on = WORLD) => region("MPI_Recv", ["MpiRecv", from, on, tag, 8]);
export const collective = (
  operation,
  { on = WORLD, root = NONE, sent = 8, received = 8, name = `MPI_${operation}` } = {},
) =>
  region(name, ["MpiCollectiveBegin"], ["MpiCollectiveEnd", OPERATIONS.indexOf(operation), on, root, sent, received]);
