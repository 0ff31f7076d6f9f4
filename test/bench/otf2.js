import { spawnSync } from "node:child_process";
import { closeSync, openSync } from "node:fs";
import { join } from "node:path";
import { collective, hasOtf2Tools, region, send, WORLD, writeArchives } from "../support/otf2.js";
import { cutline, FOLDER, figure, inTurns, row } from "./measure.js";

const RANKS = 16;
const STEPS = 3100;

/** A halo exchange on a ring as Score-P records it, with a sum every tenth step and a restart every hundredth. */
function haloExchange(rank) {
  const sides = [(rank + 1) % RANKS, (rank + RANKS - 1) % RANKS];
  const step = (n) => [
    ...sides.flatMap((_, i) => region("MPI_Irecv", ["MpiIrecvRequest", 2 * n + i])),
    ...sides.flatMap((to) => send(to, 1)),
    ...region("MPI_Waitall", ...sides.map((from, i) => ["MpiIrecv", from, WORLD, 1, 8, 2 * n + i])),
    ...region("compute", 20_000),
    ...region("boundary", 500),
    ...(n % 10 === 9 ? collective("Allreduce") : []),
    ...(n % 100 === 99 ? region(`restart ${n + 1}`) : []),
  ];
  const [start, offset] = [2n ** 52n, BigInt(rank)];
  return {
    rank,
    start,
    tables: "dense",
    offsets: [
      [start, offset],
      [start + 10n ** 8n, -offset],
    ],
    events: Array.from({ length: STEPS }, (_, n) => step(n)).flat(),
  };
}

function print(anchor, file) {
  const out = openSync(file, "w");
  const start = performance.now();
  const { status } = spawnSync("otf2-print", [anchor], { stdio: ["ignore", out, "ignore"] });
  const seconds = (performance.now() - start) / 1000;
  closeSync(out);
  if (status !== 0) throw new Error(`otf2-print gave ${status}`);
  return { seconds };
}

export function otf2() {
  if (!hasOtf2Tools()) return row("an OTF2 archive", "skipped: it needs otf2-tools and python3-otf2");
  const ranks = [...Array(RANKS).keys()];
  const threads = ranks.map(haloExchange);
  const folder = join(FOLDER, "halo");
  writeArchives({ [folder]: { threads, communicators: { [WORLD]: { ranks } }, ticksPerSecond: 1e9 } });
  const records = threads.flatMap(({ events }) => events.filter(Array.isArray)).length;
  const anchor = join(folder, "traces.otf2");
  const [printed, ...analysed] = inTurns(
    5,
    () => print(anchor, "/dev/null"),
    () => cutline(["analyze", anchor, "--checkpoint-pattern", String.raw`restart (?<label>\d+)`]),
    () => cutline(["analyze", anchor]),
    () => cutline(["analyze", anchor, "--no-count"]),
  );
  for (const [i, { seconds }] of analysed.entries())
    row(
      `analyze an OTF2 archive of ${records.toLocaleString("en")} records, with ${["its own checkpoints", "the paper's checkpoints", "the paper's checkpoints and `--no-count`"][i]}`,
      `${figure(seconds)} s, ${figure(seconds / printed.seconds)} of otf2-print's ${figure(printed.seconds)} s`,
      "less than otf2-print, with its output discarded",
      seconds < printed.seconds,
    );
}
