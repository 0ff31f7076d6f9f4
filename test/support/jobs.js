// Small MPI jobs, told to the matcher call by call, and as a world in which every dependency is a message of its own.
import fc from "fast-check";
import { assemble } from "../../src/formats/assemble.ts";
import { Intake } from "../../src/formats/intake.ts";
import { MpiJob } from "../../src/formats/mpi/job.ts";
import { mappingOf } from "../../src/formats/read.ts";
import { range } from "./oracle.js";

const FLOWS = {
  MPI_Allreduce: "all-to-all",
  MPI_Barrier: "all-to-all",
  MPI_Alltoallv: "all-to-all",
  MPI_Bcast: "one-to-all",
  MPI_Gather: "all-to-one",
  MPI_Scan: "prefix",
  MPI_Comm_free: "none",
};

export const worldOf = (size) => ({ name: "MPI_COMM_WORLD", ranks: range(size) });

export const part = (operation, communicator, more) => ({
  operation,
  flow: FLOWS[operation],
  communicator,
  gives: true,
  takes: true,
  ...more,
});

/** Each rank is a list of calls, and a call is a list of `[method, ...arguments]`. The nth call is line n at time n. */
export function jobOf(programs, { source = "recording", killed = [], ...options } = {}) {
  const intake = new Intake("job", options);
  const job = new MpiJob(intake, programs.length, source);
  for (const [r, calls] of programs.entries()) {
    const name = `rank${r}.log`;
    const rank = job.rank(r, { name, log: name, part: 0, textAt: (line) => calls[line - 1][0][0] });
    for (const [i, deeds] of calls.entries()) {
      rank.at(i + 1, i);
      rank.call();
      for (const [method, ...values] of deeds) rank[method](...values);
    }
    rank.ended = !killed.includes(r);
  }
  return assemble(job.finish(), intake, mappingOf({}), options);
}

const step = fc.record({
  type: fc.constantFrom(
    "send",
    "send",
    "post",
    "post",
    "wait",
    "collective",
    "collective",
    "collective",
    "ckpt",
    "ckpt",
    "ckpt",
  ),
  operation: fc.constantFrom(...Object.keys(FLOWS), "MPI_Allreduce", "MPI_Scan"),
  rank: fc.nat(59),
  pick: fc.nat(59),
  bits: fc.oneof(fc.constant(-1), fc.nat(2 ** 30)),
  blocking: fc.boolean(),
});

function play(size, steps) {
  const everyone = worldOf(size);
  const communicators = [everyone, everyone, { name: "communicator 2", ranks: range(size).slice(1).reverse() }];
  const [programs, waiting, unclaimed, events] = range(4).map(() => range(size).map(() => []));
  const checkpoints = range(size).map(() => [{ position: 0, time: 0 }]);
  const messages = [];
  const mark = (r, message, type) => {
    message[type] = events[r].push({ type, message, time: 0 }) - 1;
  };
  const wait = (r, i) => waiting[r].splice(i % waiting[r].length, 1)[0]?.();
  let requests = 0;
  const collective = ({ operation, rank, pick, bits, blocking }) => {
    const communicator = communicators[pick % 3];
    const { ranks } = communicator;
    const flow = FLOWS[operation];
    const root = /one/.test(flow) ? ranks[rank % ranks.length] : undefined;
    const bit = (n) => ((bits >> (n % 30)) & 1) === 1;
    const [gives, takes] = [(i) => bit(i) || bit(i + 5), (j) => bit(j + 10) || bit(j + 15)];
    const listed = (i, j) => operation !== "MPI_Alltoallv" || bit(i * 5 + j + 3);
    const implies = (i, j) =>
      ({ "all-to-all": true, "one-to-all": ranks[i] === root, "all-to-one": ranks[j] === root, prefix: i < j })[flow];
    const own = range(ranks.length ** 2)
      .map((n) => [Math.floor(n / ranks.length), n % ranks.length])
      .filter(([i, j]) => i !== j && gives(i) && takes(j) && listed(i, j) && implies(i, j))
      .map(([i, j]) => ({ from: ranks[i], to: ranks[j] }));
    messages.push(...own);
    for (const [j, r] of ranks.entries()) {
      const from = operation === "MPI_Alltoallv" ? ranks.filter((_, i) => listed(i, j)) : undefined;
      const its = part(operation, communicator, { root, gives: gives(j), takes: takes(j), from });
      const request = requests++;
      const arrive = () => {
        for (const message of own) if (message.to === r) mark(r, message, "receive");
      };
      for (const message of own) if (message.from === r) mark(r, message, "send");
      programs[r].push(blocking ? [["enter"], ["leave", its]] : [["enter", request]]);
      if (blocking) arrive();
      else waiting[r].push(() => arrive(programs[r].push([["leave", its, request]])));
    }
  };
  for (const each of steps) {
    const { type, pick } = each;
    const r = each.rank % size;
    if (type === "collective") collective(each);
    if (type === "wait") wait(r, pick);
    if (type === "ckpt") {
      programs[r].push([["saved", `${r}.restart`, `${r}-${checkpoints[r].length}`]]);
      checkpoints[r].push({ position: events[r].length, time: 0 });
    }
    if (type === "send") {
      const message = { from: r, to: pick % size, tag: each.bits === -1 ? 0 : 1 };
      mark(r, message, "send");
      messages.push(message);
      unclaimed[message.to].push(message);
      programs[r].push([["send", everyone, message.to, message.tag]]);
    }
    // A posted receive claims the oldest message with its source and tag, whenever it completes.
    for (const to of type === "post" ? range(size).filter((q) => unclaimed[q].length > 0) : []) {
      const like = unclaimed[to][pick % unclaimed[to].length];
      const [message] = unclaimed[to].splice(
        unclaimed[to].findIndex(({ from, tag }) => from === like.from && tag === like.tag),
        1,
      );
      const request = requests++;
      programs[to].push([["post", request]]);
      waiting[to].push(() => {
        programs[to].push([["receive", everyone, message.from, message.tag, request]]);
        mark(to, message, "receive");
      });
    }
  }
  for (const r of range(size)) {
    while (waiting[r].length > 0) wait(r, waiting[r].length - 1);
    programs[r].push([["saved", `${r}.restart`, "last"]]);
    checkpoints[r].push({ position: events[r].length, time: 0 });
  }
  return { programs, world: { names: range(size).map((r) => `rank${r}`), events, messages, checkpoints } };
}

export const jobs = fc
  .tuple(fc.integer({ min: 2, max: 5 }), fc.array(step, { minLength: 4, maxLength: 22, size: "max" }))
  .map(([size, steps]) => play(size, steps));
