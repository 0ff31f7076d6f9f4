import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { analyze, parseTrace, protocols, simulate } from "../../src/index.ts";
import { cutline, sample, sampleText, scratch } from "../support/cli.js";
import { LONG, mostlyLong } from "../support/depth.js";
import { ofType, recordsOf } from "../support/runs.js";
import { own } from "../support/testbed.js";

const application = (log, type) => ofType(log, type).filter(({ control }) => !control);

describe("the workload", () => {
  test("a seed gives the same log again, and another seed another", async () => {
    const [a, b, c] = await Promise.all([5, 5, 6].map((seed) => simulate("lncc", { seed })));
    expect(b.log).toBe(a.log);
    expect(application(c.log, "send")).not.toEqual(application(a.log, "send"));
  });

  test.each([true, false])("is the same under every protocol, with FIFO %s", LONG, async (fifo) => {
    const settings = { topology: "ring", delays: "wild", fifo };
    const byName = (log, type) => application(log, type).sort((a, b) => a.message.localeCompare(b.message));
    const { log: plain } = await simulate("uncoordinated", settings);
    for (const { name, promises, assumes } of protocols()) {
      if (assumes.some((each) => each !== "ring" && !(fifo && each === "fifo"))) continue;
      const { log } = await simulate(name, settings);
      const timeless = (records) => records.map((record) => ({ ...record, time: 0 }));
      const view = promises.includes("non-blocking") ? (records) => records : timeless;
      for (const type of ["send", "recv"]) expect(view(byName(log, type)), name).toEqual(view(byName(plain, type)));
    }
  });

  test("FIFO channels keep order, control messages included, and others do not", async () => {
    const overtaking = async (fifo) => {
      const { log } = await simulate("lai-yang-histories", { processes: 3, delays: "wild", gap: 10, period: 50, fifo });
      const order = (type, from, to) =>
        ofType(log, type)
          .map((r) => ({ channel: `${r[from]} ${r[to]}`, message: r.message }))
          .sort((a, b) => a.channel.localeCompare(b.channel));
      return JSON.stringify(order("send", "process", "peer")) !== JSON.stringify(order("recv", "peer", "process"));
    };
    expect([await overtaking(true), await overtaking(false)]).toEqual([false, true]);
  });

  test("topologies limit who sends to whom", async () => {
    const pairs = async (topology) =>
      new Set(
        application((await simulate("nras", { processes: 5, topology })).log, "send").map((r) =>
          [r.process, r.peer].sort().join(""),
        ),
      );
    expect(await pairs("ring")).toEqual(new Set(["p1p2", "p2p3", "p3p4", "p4p5", "p1p5"]));
    expect(await pairs("star")).toEqual(new Set(["p1p2", "p1p3", "p1p4", "p1p5"]));
    expect((await pairs("complete")).size).toBe(10);
  });
});

describe("what a protocol sees", () => {
  test("a piggyback is a copy from the time of the send, and is measured", async () => {
    const seen = [];
    const protocol = own((self) => {
      const state = { counts: [0], flag: true };
      return {
        onSend: () => state,
        onBasic: () => state.counts[0]++,
        onReceive: (message) => seen.push(message.piggyback.counts[0]) && self.deliver(message),
      };
    });
    const { costs } = await simulate(protocol, { script: "1 p1 send p2 50\n2 p1 basic\n3 p1 send p2 50" });
    expect([seen, costs.piggybackBits]).toEqual([[0, 1], 66]);
  });

  test("a blocked send leaves when a timer unblocks it, and the round lasts until then", async () => {
    const protocol = own((self) => ({
      onRound() {
        self.checkpoint();
        self.block();
        self.after(7, () => self.unblock());
      },
    }));
    const { log, costs } = await simulate(protocol, { script: "1 p1 round\n2 p1 send p2\n3 p2 round" });
    expect(ofType(log, "send")[0].time).toBe(8);
    expect(costs.rounds.map(({ start, duration }) => [start, duration])).toEqual([
      [1, 7],
      [8, 7],
    ]);
    expect(costs.blockingTime).toBe(14);
  });

  test.each([
    [(self) => ({ onBasic: () => self.send(9, { type: "x" }) }), "send takes another process's number"],
    [(self) => ({ onBasic: () => self.send(1, {}) }), 'needs a "type"'],
    [(self) => ({ onBasic: () => self.send(1, { type: "x", self }) }), "can contain only"],
    [(self) => ({ onBasic: () => self.discard(self.checkpoint()) }), "cannot discard a checkpoint that is permanent"],
    [(self) => ({ onBasic: () => self.checkpoint("soft") }), "and not soft"],
    [(self) => ({ onReceive: (m) => [self.deliver(m), self.deliver(m)] }), "in p2 at 21: deliver takes"],
    [() => {}, "must return an object"],
    [() => ({ onRecieve() {} }), "did you mean onReceive?"],
  ])("misuse %# is an error that says where", async (process, message) => {
    await expect(simulate(own(process), { script: "1 p1 send p2\n2 p1 basic" })).rejects.toThrow(message);
  });

  test("a protocol that never stops is cut off", async () => {
    const ping = { type: "ping" };
    const protocol = own((self) => ({ onRound: () => self.send(1, ping), onControl: (from) => self.send(from, ping) }));
    const { verdict } = await simulate(protocol, { script: "1 p1 round" });
    expect(verdict.breaches[0].text).toMatch(/cut off/);
  });

  test("a promise that a run does not put to the test is not listed as kept", async () => {
    const tested = async (script) => (await simulate("ring", { script })).verdict.promises.join(" ");
    expect(await tested("1 p1 send p2")).toBe("terminates");
    expect(await tested("1 p1 send p2\n50 p1 round\n90 p2 send p1\n299 p2 round\n399 p2 crash")).toBe(
      "consistent-lines no-useless non-blocking recovers terminates",
    );
  });

  test("a run without checkpoints is analysed as having none", async () => {
    const { log } = await simulate("uncoordinated", { script: "1 p1 send p2" });
    expect((await analyze(parseTrace(log))).checkpoints.taken).toBe(0);
  });
});

describe("scripts", () => {
  const clean = "delay 10\n1 p1 send p2 3\n2 p2 round\n2 p2 control p1 marker 4\n";

  test.each([
    ["CRLF with a byte-order mark", `\ufeff${clean.replaceAll("\n", "\r\n")}`],
    ["CR", clean.replaceAll("\n", "\r")],
    ["UTF-16", Buffer.from(`\ufeff${clean}`, "utf16le")],
    [
      "upper case, tabs and comments",
      `# a run\n${clean.toUpperCase().replaceAll(" ", "\t").replace("\n", " # usual\n")}`,
    ],
    ["lines out of order", clean.trim().split("\n").reverse().join("\n")],
  ])("%s", async (_, script) => {
    expect((await simulate("chandy-lamport", { script })).log).toBe(
      (await simulate("chandy-lamport", { script: clean })).log,
    );
  });

  test.each([
    ["1 p1 sned p2", 'script:1:1: unknown action "sned"; did you mean send?'],
    ["1 p1 round\nfifi no", 'script:2:1: unknown setting "fifi"; did you mean fifo?'],
    ["-1 p1 round", "bad time"],
    ["1 p1 send p1", "cannot send to itself"],
    ["1 q round", "is no process"],
    ["1 p1 send", "write TIME PROCESS send PEER [DELAY]"],
    ["1 p1 send p2 1,5", "write TIME PROCESS send PEER [DELAY]"],
    ["1 p1 crash badly", "write TIME PROCESS crash [hard]"],
    ["1 p1 handoff p2", "is no station"],
    ["stations 2\n1 p1 handoff s3", "needs s3"],
    ["1 p1 clock 3 0", "rate is from 0.5 to 1.5"],
    ["crash-every 5\n1 p1 round", "lists its actions"],
    ["processes 2\n1 p3 round", "names p3"],
    ["delay 1\ndelay 2\n1 p1 round", "set twice"],
    ["", "has no action"],
  ])("%j is refused", async (script, message) => {
    await expect(simulate("bcs", { script })).rejects.toThrow(message);
  });
});

describe("the commands", () => {
  test("simulate writes a log that audit passes without a warning, and watch agrees", () => {
    const cwd = scratch();
    const run = cutline("simulate --protocol mutable --processes 5 --seed 2 --out run.jsonl --json".split(" "), {
      cwd,
    });
    const audit = cutline(["audit", "run.jsonl", "--json"], { cwd });
    expect([run.status, audit.status, audit.stderr]).toEqual([0, 0, ""]);
    expect(audit.json().claims).toHaveLength(run.json().lines);
    expect(cutline(["watch", "-"], { input: readFileSync(join(cwd, "run.jsonl")) }).status).toBe(0);
  });

  test("hunt writes a log that fails the audit, a script that replays it and a diagram, or nothing", LONG, () => {
    const cwd = scratch();
    const run = (line) => cutline(line.split(" "), { cwd });
    expect(run("hunt --protocol bcs --runs 5 --out bad.jsonl").status).toBe(0);
    expect(existsSync(join(cwd, "bad.jsonl"))).toBe(false);
    const found = run("hunt --protocol ring --fifo no --out bad.jsonl --json");
    expect([found.status, found.stderr]).toEqual([1, expect.stringContaining("ring assumes FIFO channels")]);
    const { witness } = found.json().counterexample.breach;
    expect(run("audit bad.jsonl --json").json().claims[0].witness).toMatchObject(witness);
    expect(run("simulate --protocol ring --script bad.script").stdout).toBe(
      readFileSync(join(cwd, "bad.jsonl"), "utf8"),
    );
    expect(readFileSync(join(cwd, "bad.svg"), "utf8")).toContain("ring breaks consistent-lines");
  });

  mostlyLong(1, [
    ["mine.js", sampleText("testbed/two-phase.mjs")],
    ["mine.cjs", sampleText("testbed/two-phase.mjs").replace("export default", "module.exports =")],
  ])("%s is loaded, and never overwritten", (name, content) => {
    const cwd = scratch({ [name]: content, "package.json": '{"type":"module"}' });
    const run = (out) => cutline(["simulate", "--protocol", `./${name}`, "--audit", "--out", out], { cwd });
    expect(run("run.jsonl").stdout).toContain("KEPT");
    expect(run(name)).toMatchObject({ status: 2, stderr: expect.stringContaining("never overwritten") });
  });

  mostlyLong(2, [
    ["--protocol koo-tueg", "did you mean koo-toueg?"],
    ["--protocol lncc:prnted", "did you mean printed?"],
    ["--protocol ./none.js", "no such file"],
    ["--protocol ./syntax.mjs", "cannot be loaded"],
    ["--protocol ./promise.mjs", "did you mean no-useless?"],
    ["--protocol ./throws.mjs", "throws in p1 at 0: nope (throws.mjs:1:"],
    ["--protocol ring+mandal", "ring does not work with mandal; it has ring, global-restart"],
    ["--protocol uncoordinated+casual", "did you mean causal?"],
    ["--protocol leasing:policy=fair", "one of greedy, delay"],
    ["--protocol bcs --crash p9@5", "is no crash"],
    ["--protocol lin-dow --stations 0", "give --stations 1 or more"],
    ["--protocol soft-hard --crash p1@999999999", "past the limit of 2000000 timer periods"],
    ["--protocol bcs --processes 1", "from 2 to 1000"],
    ["--protocol bcs --processes 1000 --messages 1000000", "past the limit"],
  ])("simulate %s is refused", (flags, message) => {
    const cwd = scratch({
      "syntax.mjs": "export default {",
      "promise.mjs": 'export default { name: "x", promises: ["no-usless"], process() {} }',
      "throws.mjs": 'export default { name: "x", promises: [], process() { throw new Error("nope"); } }',
    });
    const { status, stderr, stdout } = cutline(["simulate", ...flags.split(" ")], { cwd });
    expect([status, stdout, stderr]).toEqual([2, "", expect.stringContaining(message)]);
  });

  test(
    "a batch runs all protocols on one workload, exits 1 on a broken promise, and merges like any other",
    LONG,
    () => {
      const cwd = scratch({ "mine.mjs": sampleText("testbed/two-phase.mjs") });
      const run = (line) => cutline(line.split(" "), { cwd });
      const batch = "batch --protocols ring,./mine.mjs,hierarchical:printed --processes 4 --gap 400 --runs 2 --verify";
      const whole = run(`${batch} --out whole --json`);
      expect([whole.status, whole.json().broken, whole.json().verified]).toEqual([1, 2, 6]);
      const records = recordsOf(readFileSync(join(cwd, "whole/runs.jsonl"), "utf8"));
      expect(new Set(records.map(({ setting }) => setting.topology))).toEqual(new Set(["ring"]));
      expect(
        whole
          .json()
          .comparison.rows.find(({ key }) => key === "round_messages")
          .means.slice(0, 2),
      ).toEqual([5, 9]);
      for (const shard of [1, 2]) run(`${batch} --shard ${shard}/2 --out s${shard}`);
      run("merge s1 s2 --out merged");
      for (const file of ["runs.jsonl", "summary.csv", "report.html"])
        expect(readFileSync(join(cwd, "merged", file), "utf8")).toBe(readFileSync(join(cwd, "whole", file), "utf8"));
      writeFileSync(join(cwd, "mine.mjs"), `${sampleText("testbed/two-phase.mjs")}\n`);
      expect(run(`${batch} --out whole`).stderr).toContain("other protocol files");
      expect(run(`batch ${sample("zigzag.trace")} --protocols bcs --out x`).status).toBe(2);
      expect(run("batch --runs 1 --period 5 --out x").stderr).toContain("add --protocols");
    },
  );
});
