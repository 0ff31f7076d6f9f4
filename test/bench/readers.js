// READERS=CSV npm run bench -- readers measures only the readers with that in their names.
import { rmSync } from "node:fs";
import { join } from "node:path";
import { hasOtf2Tools } from "../support/otf2.js";
import { cutline, FOLDER, figure, inTurns, row } from "./measure.js";
import { written } from "./reader-inputs.js";

const YARDSTICK = "JSON Lines";

/** Per dimension, the run at the scales 1 and 10. Those with `million` have that many records at the scale 10. */
const events = (n) => ({ processes: 10, rounds: 5000 * n, snapshots: 10, size: 100_000 * n, million: true });
const processes = (n) => ({ processes: 1000 * n, rounds: 6, snapshots: 2, size: 1000 * n });
const snapshots = (n) => ({ processes: 5, rounds: 1000 * n, snapshots: 1000 * n, size: 1000 * n });
const files = (n) => ({ processes: 200 * n, rounds: 20, snapshots: 2, files: 200 * n, size: 200 * n });
const USUAL = { events, processes, snapshots, files };

/** A clock has an entry for each process, so 3.16 times the processes are ten times the input. */
const widened = (width, shape) => (n) => {
  const size = Math.round(width * Math.sqrt(n));
  return { ...shape, processes: size, size };
};

const READERS = {
  [YARDSTICK]: {
    ...USUAL,
    "files with the same processes": (n) => ({
      ...events(n / 5),
      million: false,
      files: 100 * n,
      byTurns: true,
      size: 100 * n,
    }),
  },
  "trace text": USUAL,
  CSV: USUAL,
  "quoted CSV": USUAL,
  patterns: USUAL,
  "patterns with one name for all messages": { events, processes },
  ShiViz: { ...USUAL, processes: widened(63, { rounds: 40, snapshots: 2, spread: true }) },
  vectors: {
    "nodes and files": widened(316.2, { snapshots: 10 }),
    snapshots: (n) => ({ processes: 10, snapshots: 10_000 * n, size: 10_000 * n, million: true }),
  },
  // A send or a receive is three records here.
  OTF2: {
    records: (n) => ({ ...events(n), rounds: 1670 * n }),
    "ranks and files": (n) => ({ ...files(n / 2), rounds: 20 }),
    snapshots: (n) => snapshots(n / 2),
  },
  "recorded MPI": { events, "ranks and files": files, snapshots },
};

/** Writes a run, and gives a function that audits it. Exactly one of its snapshots must fail. */
function auditOf(reader, shape, folder) {
  const input = written(reader, folder, shape);
  return () => {
    const result = cutline(["audit", ...input], { memory: true, status: 1 });
    const text = result.stdout.replaceAll(",", "");
    const isRight =
      text.includes(`: ${shape.processes} processes`) &&
      text.includes(` 1 of ${shape.snapshots} claims `) &&
      /orphan|has seen event/.test(text) &&
      !/claims cannot be decided|doubt/.test(text);
    if (!isRight) throw new Error(`the wrong verdict on ${reader}, ${JSON.stringify(shape)}:\n${result.stdout}`);
    return result;
  };
}

/** With a rival, both run five times in turns. */
function audited(reader, shape, ...rivals) {
  const folder = join(FOLDER, "input");
  const results = inTurns(rivals.length > 0 ? 5 : 1, auditOf(reader, shape, folder), ...rivals);
  rmSync(folder, { recursive: true });
  return results;
}

export function readers() {
  const yardstick = auditOf(YARDSTICK, events(10), join(FOLDER, "yardstick"));
  for (const [reader, dimensions] of Object.entries(READERS)) {
    if (!reader.includes(process.env.READERS ?? "")) continue;
    if (reader === "OTF2" && !hasOtf2Tools()) {
      row("`audit` of OTF2", "skipped: it needs otf2-tools and python3-otf2");
      continue;
    }
    for (const [dimension, shapeAt] of Object.entries(dimensions)) {
      const shapes = [1, 10].map(shapeAt);
      const rivals = shapes[1].million && reader !== YARDSTICK ? [yardstick] : [];
      const [small] = audited(reader, shapes[0]);
      const [large, rival] = audited(reader, shapes[1], ...rivals);
      const growth = large.seconds / small.seconds;
      const lag = rival && large.seconds / rival.seconds;
      row(
        `\`audit\` of ${reader}, ${shapes.map(({ size }) => size.toLocaleString("en")).join(" to ")} ${dimension}`,
        `${figure(growth)} times the time; ${figure(large.seconds)} s; ${figure(large.megabytes)} MB${lag ? `; ${figure(lag)} times ${YARDSTICK}` : ""}`,
        `12 times; 1,000 MB${lag ? "; 3 times" : ""}`,
        growth <= 12 && large.megabytes < 1000 && (lag ?? 0) <= 3,
      );
    }
  }
}
