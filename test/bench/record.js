import { spawnSync } from "node:child_process";
import { existsSync, rmSync, writeFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { MELT, MPI_ENV, melt, openMpi } from "../support/mpi.js";
import { BIN, FOLDER, figure, inTurns, row } from "./measure.js";

const STEPS = 5000;

/** The job's own wall time is taken by a shell around mpirun, so it leaves out the summary that reads the logs. */
function lammps(ranks, recorder) {
  rmSync(join(FOLDER, "run"), { recursive: true, force: true });
  const job = [...openMpi(ranks), "lmp", "-in", "in.melt", "-screen", "none"];
  const [program, ...words] = [...recorder, "bash", "-c", 'TIMEFORMAT="job %R"; time "$@"', "bash", ...job];
  const start = performance.now();
  const { status, stderr } = spawnSync(program, words, {
    cwd: FOLDER,
    env: { ...process.env, ...MPI_ENV, XDG_CACHE_HOME: FOLDER, LC_ALL: "C" },
    encoding: "utf8",
  });
  if (status !== 0) throw new Error(`LAMMPS gave ${status}: ${stderr}`);
  return { whole: (performance.now() - start) / 1000, job: Number(/^job (.*)/m.exec(stderr)[1]), stderr };
}

export function record() {
  if (!existsSync(MELT) || spawnSync("mpicc.openmpi", ["--version"]).error)
    return row("record LAMMPS", "skipped: needs Open MPI, LAMMPS and its examples");
  writeFileSync(join(FOLDER, "in.melt"), melt(STEPS, STEPS / 4));
  // Ranks that share a core would measure the scheduler.
  const ranks = Math.max(2, Math.min(4, availableParallelism()));
  const recorder = [process.execPath, BIN, "record", "--out", "run", "--checkpoint-files", "restart", "--"];
  let last = lammps(ranks, recorder);
  const [plain, job, whole] = inTurns(
    5,
    () => ({ seconds: lammps(ranks, []).job }),
    () => {
      last = lammps(ranks, recorder);
      return { seconds: last.job };
    },
    () => ({ seconds: last.whole }),
  );
  const against = ({ seconds }) =>
    `${figure(seconds)} s against ${figure(plain.seconds)} s: ${figure(100 * (seconds / plain.seconds - 1))}% more`;
  const work = `LAMMPS melt, ${ranks} ranks, ${/[\d,]+ messages/.exec(last.stderr)[0]}`;
  row(`${work}, while it is recorded`, against(job), "under 10%", job.seconds < 1.1 * plain.seconds);
  row("the whole record command, which then reads the logs for its summary", against(whole));
}
