// Launchers that keep a job on this machine, for the tests and the benchmark.
import { readFileSync } from "node:fs";

export const MPI_ENV = {
  OMPI_ALLOW_RUN_AS_ROOT: "1",
  OMPI_ALLOW_RUN_AS_ROOT_CONFIRM: "1",
  UCX_TLS: "self,posix",
};

const settings = (all) => Object.entries(all).flatMap(([name, value]) => ["--mca", name, value]);

export const openMpi = (ranks, more = {}) => [
  ...["mpirun.openmpi", "--oversubscribe", "--bind-to", "none"],
  ...settings({
    plm: "isolated",
    pml: "ob1",
    btl: "self,vader",
    oob_tcp_if_include: "lo",
    mpi_yield_when_idle: "1",
    ...more,
  }),
  ...["-np", `${ranks}`],
];

export const mpich = (ranks, launch = ["-launcher", "fork", "-hosts", "127.0.0.1"]) => [
  ...["mpirun.mpich", ...launch, "-localhost", "127.0.0.1"],
  ...["-np", `${ranks}`],
];

export const MELT = "/usr/share/lammps/examples/melt/in.melt";

/** LAMMPS's own example, with a restart file every `every` steps. */
export const melt = (steps, every) =>
  readFileSync(MELT, "utf8").replace(/^run\s.*/m, `restart ${every} melt.*.restart\nrun ${steps}`);
