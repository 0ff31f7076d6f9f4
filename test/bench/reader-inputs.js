// One kind of run in every format. In each round, every process sends a message and then receives one.
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { receive, region, send, WORLD, writeArchives } from "../support/otf2.js";

const range = (length) => [...Array(length).keys()];

/**
 * The events in time order. The snapshots end rounds at even intervals. In the last one, process 0 saves before its
 * send, so that snapshot alone fails. Messages go round a ring or, with `spread`, twice as far in each round.
 */
function* eventsOf({ processes, rounds, snapshots, spread = false }) {
  let time = 0;
  for (let round = 1; round <= rounds; round++) {
    const step = spread ? 2 ** (round % Math.floor(Math.log2(processes))) : 1;
    const label = (round * snapshots) % rounds === 0 ? (round * snapshots) / rounds : undefined;
    if (round === rounds) yield { p: 0, type: "checkpoint", label, time: ++time };
    for (let p = 0; p < processes; p++)
      yield { p, type: "send", peer: (p + step) % processes, message: `m${round * processes + p}`, time: ++time };
    for (let p = 0; p < processes; p++) {
      const peer = (p + processes - step) % processes;
      yield { p, type: "recv", peer, message: `m${round * processes + peer}`, time: ++time };
      if (label && (p > 0 || round < rounds)) yield { p, type: "checkpoint", label, time: ++time };
    }
  }
}

function byProcess(shape, write) {
  const lists = range(shape.processes).map(() => []);
  for (const event of eventsOf(shape)) lists[event.p].push(write(event));
  return lists;
}

/** The lines in one file or, with `files`, dealt out to that many: by process or, with `byTurns`, one after another. */
function writeLog(folder, shape, write, head = "") {
  const lists = range(shape.files ?? 1).map(() => []);
  for (const event of eventsOf(shape)) lists[(shape.byTurns ? event.time : event.p) % lists.length].push(write(event));
  for (const [i, lines] of lists.entries()) writeFileSync(join(folder, `log-${i}.txt`), `${head}${lines.join("\n")}\n`);
}

const COLUMNS = ["process", "type", "peer", "message", "label", "time"];
const recordOf = ({ p, type, peer, message, label, time }) => ({
  process: `p${p}`,
  type,
  peer: message && `p${peer}`,
  message,
  label: label && `s${label}`,
  time,
});

function table(folder, shape, cell, end) {
  const row = (cells) => cells.map((each) => cell(each ?? "")).join() + end;
  writeLog(folder, shape, (event) => row(Object.values(recordOf(event))), `${row(COLUMNS)}\n`);
}

/** With `token`, every message has that name, and a receive does not name its sender. */
function sentences(folder, shape, token) {
  const deeds = {
    send: ({ message, peer }) => `sends ${token ?? message} to p${peer}`,
    recv: ({ message, peer }) => (token ? `got ${token}` : `got ${message} from p${peer}`),
    checkpoint: ({ label }) => `saves s${label}`,
  };
  writeLog(folder, shape, (event) => `[${event.time}] p${event.p} ${deeds[event.type](event)}`);
  const lead = String.raw`^\[(?<time>\d+)\] (?<process>\S+)`;
  writeFileSync(
    `${folder}.mapping`,
    String.raw`send: ${lead} sends (?<message>\S+) to (?<peer>\S+)$
      receive: ${lead} got (?<message>\S+)(?: from (?<peer>\S+))?$
      checkpoint: ${lead} saves (?<label>\S+)$`,
  );
  return ["--mapping", `${folder}.mapping`];
}

/** Each writes a run of some shape into a folder, and gives the options that reading it needs, if any. */
const WRITERS = {
  "trace text"(folder, shape) {
    const entries = byProcess(shape, ({ type, peer, message, label }) =>
      label ? `ckpt,s${label},1` : `${type},p${peer},${message},1`,
    );
    const lines = entries.map((list, p) => `p${p}:${list.join(":")}\n`);
    for (const [i, text] of (shape.files ? lines : [lines.join("")]).entries())
      writeFileSync(join(folder, `part-${i}.trace`), text);
  },
  "JSON Lines": (folder, shape) => writeLog(folder, shape, (event) => JSON.stringify(recordOf(event))),
  CSV: (folder, shape) => table(folder, shape, String, ""),
  "quoted CSV": (folder, shape) => table(folder, shape, (cell) => `"${cell}"`, "\r"),
  patterns: (folder, shape) => sentences(folder, shape),
  "patterns with one name for all messages": (folder, shape) => sentences(folder, shape, "token"),
  ShiViz(folder, shape) {
    const [clocks, sent] = [range(shape.processes).map(() => new Map()), []];
    writeLog(folder, shape, ({ p, type, peer, label }) => {
      const clock = clocks[p].set(p, (clocks[p].get(p) ?? 0) + 1);
      if (type === "send") sent[p] = [...clock];
      if (type === "recv") for (const [q, count] of sent[peer]) clock.set(q, Math.max(count, clock.get(q) ?? 0));
      const entries = Array.from(clock, ([q, count]) => `"p${q}":${count}`);
      return `p${p} {${entries.join(", ")}}\n${label ? `saves s${label}` : type}`;
    });
    return ["--checkpoint-pattern", String.raw`saves (?<label>\S+)`];
  },
  /** Between two snapshots, each node hears from every other. */
  vectors(folder, { processes, snapshots }) {
    for (const p of range(processes)) {
      const entry = (k, q) => 3 * k + (q === p ? 2 : p === 1 && q === 0 && k === snapshots - 1 ? 3 : 1);
      const lines = range(snapshots).map((k) => Array.from({ length: processes }, (_, q) => entry(k, q)).join(" "));
      writeFileSync(join(folder, `node-${p}.out`), `${lines.join("\n")}\n`);
    }
  },
  OTF2(folder, shape) {
    const lists = byProcess(shape, ({ type, peer, label }) =>
      label ? region(`restart ${label}`) : type === "send" ? send(peer, 1) : receive(peer, 1),
    );
    const threads = lists.map((list, rank) => ({ rank, events: list.flat() }));
    writeArchives({
      [join(folder, "run")]: { threads, communicators: { [WORLD]: { ranks: range(shape.processes) } } },
    });
    return ["--checkpoint-pattern", String.raw`restart (?<label>\d+)`];
  },
  "recorded MPI"(folder, shape) {
    const deeds = {
      send: ({ peer }) => `MPI_Send send to=${peer} tag=1 comm=world`,
      recv: ({ peer }) => `MPI_Recv receive from=${peer} tag=1 comm=world`,
      checkpoint: ({ p, label }) => `close wrote "restart${label}.${p}"`,
    };
    const lists = byProcess(shape, (event) => `${(event.time / 1e6).toFixed(6)} ${deeds[event.type](event)}\n`);
    for (const [rank, lines] of lists.entries())
      writeFileSync(
        join(folder, `rank-${rank}.log`),
        `cutline-mpi 1 rank=${rank} size=${shape.processes} host=a start=1\n${lines.join("")}9.000000 MPI_Finalize end\n`,
      );
    return ["--checkpoint-pattern", String.raw`restart(?<label>\d+)`];
  },
};

/** The arguments with which `audit` reads the run. */
export function written(reader, folder, shape) {
  mkdirSync(folder);
  return [folder, ...(WRITERS[reader](folder, shape) ?? [])];
}
