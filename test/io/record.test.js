import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import {
  chmodSync,
  copyFileSync,
  existsSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  utimesSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { afterAll, describe, expect, test } from "vitest";
import { readTrace } from "../../src/io/load-trace.js";
import { RECEIVE, SEND } from "../../src/trace/model.js";
import { eachImplied, mpiRef } from "../../src/trace/mpi.js";
import { BIN, cutline, lacks, ROOT, scratch } from "../support/cli.js";
import { LONG, mostlyLong } from "../support/depth.js";
import { MELT, MPI_ENV, melt, mpich, openMpi } from "../support/mpi.js";

const BUILT = mkdtempSync(join(tmpdir(), "cutline-mpi-"));
afterAll(() => rmSync(BUILT, { recursive: true, force: true }));

const ENV = { ...process.env, ...MPI_ENV, MPICC: undefined, XDG_CACHE_HOME: BUILT, NO_COLOR: "1" };
const PATTERN = "ckpt-(?<label>[a-z0-9]+)";
const CASES = "test/fixtures/mpi/cases.c";

/** True, with a word on standard error, if the tests that need these programs are skipped. */
function without(...programs) {
  const missing = programs.filter(lacks);
  if (missing.length > 0) process.stderr.write(`skipped tests of cutline record: no ${missing.join(", ")}\n`);
  return missing.length > 0;
}

function built(compiler, source, ...flags) {
  const program = join(BUILT, [compiler, basename(source), ...flags].join(""));
  if (!existsSync(program)) execFileSync(compiler, [join(ROOT, source), ...flags, "-w", "-pthread", "-o", program]);
  return program;
}

function record(command, { cwd = scratch(), pattern = PATTERN, out = "run", flags = [], env } = {}) {
  const words = ["record", "--out", out, "--checkpoint-files", pattern, ...flags, "--", ...command];
  const run = cutline(words, { cwd, env: { ...ENV, ...env }, timeout: 100_000 });
  return {
    ...run,
    folder: join(cwd, out),
    audit: (...more) => cutline(["audit", out, ...more], { cwd, env: ENV }),
  };
}

/** Per rank, its events of one kind. */
const eventsOf = ({ firstEvent, kind, processes }, wanted) =>
  processes.map((_, p) => [...kind.keys()].slice(firstEvent[p], firstEvent[p + 1]).filter((e) => kind[e] === wanted));

const printed = (stdout, verb) =>
  [0, 1, 2, 3].map((rank) => new RegExp(`rank ${rank} ${verb} (.*)`).exec(stdout)[1].split(" "));

/** Stands in for ssh: it drops the options and the host, and runs the rest here with a bare environment. */
const AGENT = `#!/bin/sh
while [ "\${1#-}" != "$1" ]; do shift; done
shift
touch "$(dirname "$0")/used"
exec env -i PATH="$PATH" HOME="$HOME" UCX_TLS=self,posix sh -c "$*"
`;

const MPIS = [
  {
    name: "openmpi",
    launch: openMpi,
    other: "mpich",
    remotely: (agent) => [
      ...openMpi(2, { plm: "rsh", plm_rsh_agent: agent, mca_base_env_list: "HOME" }),
      ...["--host", "127.0.0.2:2"],
    ],
  },
  {
    name: "mpich",
    launch: mpich,
    other: "openmpi",
    remotely: (agent) => mpich(2, ["-launcher", "rsh", "-launcher-exec", agent, "-hosts", "127.0.0.2"]),
  },
];

for (const { name, launch, other, remotely } of MPIS)
  describe.skipIf(without(`mpicc.${name}`, `mpirun.${name}`))(`recording under ${name}`, LONG, () => {
    const job = (ranks, source, ...words) => [...launch(ranks), built(`mpicc.${name}`, source), ...words];

    test("a checkpoint that cuts through a message fails, and the witness names the ranks and the tag", () => {
      const pattern = String.raw`state-(?<label>\d+)`;
      const run = record(job(2, "samples/mpi/cut.c"), { pattern });
      expect(run.stderr).toContain("recorded 2 ranks, 1 message, 0 collective calls, 1 checkpoint (1) in run");
      expect(run.stderr).toContain("cutline audit run");
      expect([run.status, run.stdout]).toEqual([0, ""]);
      expect(readdirSync(run.folder)).toEqual(["rank-0.log", "rank-1.log"]);
      const { status, stdout } = run.audit();
      expect(status).toBe(1);
      for (const part of [/rank0/, /rank1/, /tag ?42/, /rank-0\.log:4.*MPI_Send send to=1 tag=42 comm=world/])
        expect(stdout).toMatch(part);
      expect(run.audit("--json").json().outcome).toBe("fail");
      expect(
        record(job(2, "samples/mpi/cut.c", "fixed"), { pattern })
          .audit("--json")
          .json().outcome,
      ).toBe("pass");
    });

    test("each receive among the pitfalls is matched with the send whose data it got", async () => {
      const { stdout, stderr, status, folder } = record(job(4, "samples/mpi/pitfalls.c"));
      expect([status, stderr]).toEqual([0, expect.stringContaining("4 ranks, 152 messages")]);
      const { run, provenance } = await readTrace(folder);
      const messages = (kind) => eventsOf(run, kind).map((own) => own.filter((e) => "tag" in mpiRef(run.mpi, e)));
      const sends = messages(SEND);
      expect(
        messages(RECEIVE).map((own) => own.map((e) => `${run.peer[e]}:${sends[run.peer[e]].indexOf(run.partner[e])}`)),
      ).toEqual(printed(stdout, "got"));
      expect(provenance.doubts).toEqual([]);
    });

    test("in each collective a rank depends on just those whose data it got", async () => {
      const { stdout, folder } = record(job(4, CASES, "collectives"));
      const { run } = await readTrace(folder);
      const heard = eventsOf(run, RECEIVE).map((own) => {
        const masks = Array(56).fill(0);
        for (const e of own) {
          const { communicator, number } = mpiRef(run.mpi, e);
          if (communicator === "MPI_COMM_WORLD") continue;
          masks[number - 1] |= 1 << run.peer[e];
          eachImplied(run.mpi, e, (peer) => {
            masks[number - 1] |= 1 << peer;
          });
        }
        return masks.map(String);
      });
      expect(heard).toEqual(printed(stdout, "heard"));
    });

    test("a checkpoint stands where its file is closed, under the name that it ends up with", async () => {
      const cwd = scratch({ "ckpt-old": "" });
      utimesSync(join(cwd, "ckpt-old"), 1e9, 1e9);
      const run = record(job(2, CASES, "files"), { cwd });
      expect(run.status).toBe(0);
      const { checkpoints, run: events, provenance } = await readTrace(run.folder);
      const received = (c) => eventsOf(events, RECEIVE)[0].filter((e) => e < checkpoints.position[c]).length;
      expect([...checkpoints.labels].map(([, label]) => label)).toEqual(
        Array(2).fill(["stream", "renamed", "folder", "parallel", "last"]).flat(),
      );
      expect([1, 2, 3].map(received)).toEqual([0, 1, 2]);
      expect(provenance.doubts).toEqual([]);
      expect(readFileSync(join(run.folder, "rank-1.log"), "utf8").match(/ wrote /g)).toHaveLength(5);
    });

    test("a restart is undecided if a message comes amid its writing, or one rank's part is empty or deleted", () => {
      const { claims } = record(job(2, CASES, "flawed"))
        .audit("--json")
        .json();
      const why = ({ holds, undecided }) => holds ?? /communicates|nothing|deleted/.exec(undecided)[0];
      expect(Object.fromEntries(claims.map((claim) => [claim.name, why(claim)]))).toEqual({
        open: "communicates",
        fopen: "communicates",
        empty: "nothing",
        deleted: "deleted",
        skewed: "communicates",
        unwritten: "nothing",
        header: true,
        plain: true,
      });
    });

    test("a job that is killed is read up to its end", () => {
      const run = record(job(2, CASES, "killed"));
      expect(run.status).not.toBe(0);
      expect(run.stderr).toMatch(/stops early[\s\S]*2 ranks, 3,002 messages.* 1 checkpoint/);
      expect(run.audit("--json").json().outcome).toBe("pass");
    });

    test("calls that are not modelled still work, and leave the audit undecided", () => {
      const run = record(job(2, CASES, "unmodelled"));
      expect(run.status).toBe(0);
      for (const call of ["MPI_Put", "MPI_Neighbor_alltoallv", "MPI_Sendrecv from a second thread"])
        expect(run.stderr).toMatch(new RegExp(`${call} is not modelled.*\\(2 `));
      expect(run.audit("--json").json().outcome).toBe("undecided");
    });

    test("the exit status passes through, and a pattern that matches nothing is told", () => {
      expect(record(job(2, CASES, "fails")).status).toBe(7);
      const run = record(job(2, "samples/mpi/cut.c"), { out: "my run" });
      expect(run.stderr).toMatch(/no file matches .*: the ranks wrote "state-1.rank0", "state-1.rank1"/);
      expect(run.stderr).toContain("cutline analyze 'my run'");
      expect(run.audit("--checkpoint-pattern", "^state", "--json").json().outcome).toBe("fail");
    });

    test("a signal reaches the job", async () => {
      const cwd = scratch();
      const child = spawn(process.execPath, [BIN, "record", "--out", "run", "--", ...job(1, CASES, "waits")], {
        cwd,
        env: ENV,
      });
      await once(child.stdout, "data");
      const start = performance.now();
      child.kill("SIGTERM");
      expect(await once(child, "exit")).toEqual([expect.any(Number), null]);
      expect(performance.now() - start).toBeLessThan(25_000);
      expect((await readTrace(join(cwd, "run"))).run.mpi.pointToPoint).toBe(1);
    });

    test("ranks that start in a bare environment, as on another host, get the tracer and the user's own preload", () => {
      const cwd = scratch({ agent: AGENT });
      chmodSync(join(cwd, "agent"), 0o755);
      const command = [...remotely(join(cwd, "agent")), built(`mpicc.${name}`, CASES), "preload"];
      const run = record(command, { cwd, env: { LD_PRELOAD: "libm.so.6" } });
      expect(run.stderr).toContain("recorded 2 ranks, 2 messages");
      expect(run.stdout).toContain(`libm.so.6:${run.folder}/.tracer/tracer.so`);
      expect(existsSync(join(cwd, "used"))).toBe(true);
    });

    test("two jobs in one command are not read as one", () => {
      const line = job(1, CASES, "ring").join(" ");
      const run = record(["sh", "-c", `${line} && ${line}`], { flags: ["--mpicc", `mpicc.${name}`] });
      expect([run.status, run.stderr]).toEqual([2, expect.stringContaining("are from different jobs")]);
    });

    test.skipIf(without(`mpicc.${other}`))("a program of another MPI is stopped, with the cause", () => {
      const run = record(job(1, CASES, "ring"), { flags: ["--mpicc", `mpicc.${other}`] });
      expect(run.stderr).toMatch(/tracer was built for .*--mpicc[\s\S]*nothing was recorded/);
      expect(run.status).not.toBe(0);
    });

    test.skipIf(without("gfortran")).each(["-DF08", "-DF90"])("Fortran is recorded (%s)", (flag) => {
      const run = record([...launch(2), built(`mpifort.${name}`, "test/fixtures/mpi/ring.F90", flag)]);
      expect(run.stderr).toContain("2 ranks, 4 messages, 2 collective calls, 1 checkpoint");
    });

    test.skipIf(without("g++"))("a C++ stream is seen", () => {
      expect(record([...launch(1), built(`mpicxx.${name}`, "test/fixtures/mpi/stream.cpp")]).stderr).toContain(
        "1 checkpoint",
      );
    });
  });

test.skipIf(without("mpicc.openmpi"))("Open MPI still finds a bare name, and takes the user's own -x", LONG, () => {
  const cwd = scratch();
  copyFileSync(built("mpicc.openmpi", CASES), join(cwd, "job"));
  const run = record([...openMpi(2), "-x", "LD_PRELOAD=libm.so.6", "job", "preload"], { cwd });
  expect(run.stderr).toContain("recorded 2 ranks, 2 messages");
  expect(run.stdout).toContain(`libm.so.6:${run.folder}/.tracer/tracer.so`);
});

describe.skipIf(without("mpicc.openmpi"))("a recording that cannot be made", () => {
  test("a command with no MPI runs, and is no success", LONG, () => {
    const run = record(["sh", "-c", "echo hello"], { flags: ["--mpicc", "mpicc.openmpi"] });
    expect([run.status, run.stdout]).toEqual([2, "hello\n"]);
    expect(run.stderr).toMatch(/nothing was recorded[\s\S]*linked statically/);
  });

  test("an earlier recording is left as it is", () => {
    const run = record(["true"], { cwd: scratch({ "run/rank-0.log": "old" }) });
    expect([run.status, run.stderr]).toEqual([2, expect.stringContaining("run: this folder is not empty")]);
    expect(readdirSync(run.folder)).toEqual(["rank-0.log"]);
  });

  mostlyLong(1, [
    [["no-such-launcher"], {}, 'there is no program "no-such-launcher"'],
    [["/bin/true"], { PATH: "" }, "there is no mpicc here"],
    [["true"], { MPICC: "no-such-mpicc" }, 'there is no compiler "no-such-mpicc"'],
    [["true"], { MPICC: "false" }, "cannot compile the tracer"],
  ])("%s with %o", (command, env, message) => {
    const run = record(command, { env });
    expect([run.status, run.stderr]).toEqual([2, expect.stringContaining(message)]);
  });
});

const hasMelt = process.env.CI === "true" || existsSync(MELT);
if (!hasMelt) process.stderr.write(`skipped the recording of LAMMPS: no ${MELT}\n`);

test.skipIf(without("mpicc.openmpi", "lmp") || !hasMelt)(
  "LAMMPS has as many messages as Open MPI counts, and four consistent restarts",
  () => {
    const cwd = scratch({ "in.melt": melt(200, 50) });
    const monitored = openMpi(4, {
      pml: "ob1,monitoring",
      pml_monitoring_enable: "2",
      pml_monitoring_enable_output: "3",
      pml_monitoring_filename: "counts",
    });
    const run = record([...monitored, "lmp", "-in", "in.melt"], {
      cwd,
      pattern: String.raw`melt\.(?<label>\d+)\.restart`,
    });
    expect([run.status, run.stdout]).toEqual([0, expect.stringContaining("Total wall time")]);
    // Lines that start with E count the application's own messages.
    const counted = [0, 1, 2, 3]
      .flatMap((rank) => [...readFileSync(join(cwd, `counts.${rank}.prof`), "utf8").matchAll(/^E\t.*\t(\d+) msgs/gm)])
      .reduce((sum, [, count]) => sum + Number(count), 0);
    expect(counted).toBeGreaterThan(1000);
    expect(cutline(["analyze", run.folder, "--json"]).json().mpi).toMatchObject({ ranks: 4, pointToPoint: counted });
    const { outcome, claims } = run.audit("--json").json();
    expect(outcome).toBe("pass");
    expect(claims.map(({ name, holds }) => [name, holds])).toEqual(["50", "100", "150", "200"].map((n) => [n, true]));
  },
);

test.skipIf(without("mpicc.openmpi", "lmp"))(
  "the guide's commands print what it shows, and draw its figure",
  LONG,
  () => {
    const guide = readFileSync(join(ROOT, "docs/guides/mpi.md"), "utf8");
    const launcher = `#!/bin/sh\nexec ${openMpi(4).slice(0, -2).join(" ").replace(" --oversubscribe", "")} "$@"\n`;
    const cwd = scratch({ "bin/mpirun": launcher });
    chmodSync(join(cwd, "bin/mpirun"), 0o755);
    symlinkSync(BIN, join(cwd, "bin/cutline"));
    symlinkSync(join(ROOT, "samples"), join(cwd, "samples"));
    const env = { ...ENV, MPICC: "mpicc.openmpi", PATH: `${join(cwd, "bin")}:${process.env.PATH}` };
    const steps = [...guide.matchAll(/```sh\n(.*?)```\n\n```text\n(.*?)```/gs)];
    expect(steps.length).toBe(4);
    for (const [, commands, shown] of steps) {
      const printed = execFileSync("sh", ["-ec", `exec 2>&1\n${commands}`], { cwd, env, encoding: "utf8" });
      // How many checkpoints a period gives depends on the machine's speed.
      if (commands.includes("staggered")) expect(printed).toContain("and none is useless");
      else expect(printed).toContain(shown);
    }
    expect(readFileSync(join(cwd, "out/protocols/plots/forced_checkpoints.svg"), "utf8")).toContain("hmnr");
  },
);
