import { execFileSync, spawn } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test, vi } from "vitest";
import { hunt, simulate } from "../../src/index.ts";
import { BIN, cutline, lacks, sampleText, scratch } from "../support/cli.js";
import { LONG, mostlyLong } from "../support/depth.js";
import { ofType } from "../support/runs.js";

const LIKE = "chandy-lamport";
const SNAPSHOT = sampleText("programs/snapshot.py");

const LANGUAGES = [
  {
    needs: "python3",
    file: "snapshot.py",
    run: (folder) => `python3 ${folder}/snapshot.py`,
    faults: [
      ['self.recording.discard(event["from"])', "self.recording.clear()"],
      ["self.recording = set(self.peers)", "pass"],
      [
        'actions.append({"do": "record", "message": event["message"]})',
        'actions += 2 * [{"do": "record", "message": event["message"]}]',
      ],
    ],
  },
  {
    needs: "javac",
    file: "Snapshot.java",
    build: ["-Xlint:all", "-Werror", "Snapshot.java"],
    run: (folder) => `java -cp ${folder} Snapshot`,
    faults: [['recording.remove(field(event, "from"))', "recording.clear()"]],
  },
  {
    needs: "cc",
    file: "snapshot.c",
    build: ["-Wall", "-Wextra", "-Werror", "-o", "snapshot", "snapshot.c"],
    run: (folder) => `${folder}/snapshot`,
    faults: [['self.recording[atoi(after("\\"from\\":"))] = false;', ""]],
  },
];

for (const { needs, file, build, run, faults } of LANGUAGES) {
  if (lacks(needs)) console.warn(`skipping the tests of ${file}: there is no ${needs}`);
  const built = (source) => {
    const cwd = scratch({ [file]: source });
    if (build) execFileSync(needs, build, { cwd });
    return { program: run(cwd), like: LIKE, replyTime: 60 };
  };

  describe.skipIf(lacks(needs))(file, needs === "python3" ? {} : LONG, () => {
    const source = sampleText(`programs/${file}`);

    test("gives the built-in protocol's log, and is proven in a small scope", async () => {
      const program = built(source);
      const settings = { seed: 7, processes: 4, delays: "wild" };
      expect((await simulate(program, settings)).log).toBe((await simulate(LIKE, settings)).log);
      const scope = { exhaustive: true, processes: 2, sends: 2 };
      const [own, builtIn] = [await hunt(program, scope), await hunt(LIKE, scope)];
      expect([own.verdict, own.exhaustive]).toEqual(["kept", builtIn.exhaustive]);
    });

    test.each(faults)("is caught and shrunk without %s", LONG, async (right, wrong) => {
      expect(source).toContain(right);
      const { counterexample } = await hunt(built(source.replace(right, wrong)), { processes: 3 });
      expect(counterexample).toMatchObject({ breach: { promise: "consistent-lines" }, messages: 1 });
    });
  });
}

test("a program in JavaScript, whose runtime makes its output non-blocking, is heard", async () => {
  const source = `require("readline").createInterface(process.stdin).on("line", (line) => {
    const { type, message } = JSON.parse(line);
    console.log(JSON.stringify(type === "receive" ? [{ do: "deliver", message }] : []));
  });`;
  const program = `"${process.execPath}" ${scratch({ "p.cjs": source })}/p.cjs`;
  expect(ofType((await simulate({ program, replyTime: 60 }, { processes: 2 })).log, "recv")).toHaveLength(80);
});

const python = (source, more) => ({ program: `python3 ${scratch({ "p.py": source })}/p.py`, replyTime: 60, ...more });

/** A program that runs these lines for each event `e`, with the list `do` and a dictionary `my` that `init` empties. */
const handling = (...lines) => `import json, os, sys, time
count = 0
for line in sys.stdin:
    e, do = json.loads(line), []
    t, count = e["type"], count + 1
    if t == "init": my = dict(e)
${lines.map((line) => `    ${line}\n`).join("")}    if t == "receive": do.append({"do": "deliver", "message": e["message"]})
    print(json.dumps(do), flush=True)
`;

describe.skipIf(lacks("python3"))("a program", () => {
  const indexed = (start) =>
    handling(
      `if t == "init": my["i"] = ${start}`,
      'if t == "basic": my["i"] += 1',
      'if t == "receive" and e["piggyback"] > my["i"]: my["i"], forced = e["piggyback"], True',
      "else: forced = False",
      'if t == "basic" or forced: do.append({"do": "checkpoint", "kind": "forced" if forced else None, "index": my["i"], "state": my["i"]})',
      'if t == "send": do.append({"do": "piggyback", "value": my["i"]})',
    );

  test("gets its state back after a crash, and is caught if it does not use it", LONG, async () => {
    const like = "bcs+line-search";
    const right = python(indexed('e.get("state") or 0'), { like });
    expect((await simulate(right, { crashEvery: 400 })).log).toBe((await simulate(like, { crashEvery: 400 })).log);
    expect((await hunt(python(indexed("0"), { like: "bcs" }), { runs: 6 })).untried).toContain("crashes");
    expect((await hunt(python(indexed("0"), { like }), { processes: 3 })).verdict).toBe("broken");
  });

  test("that checkpoints by a timer, with no markers, is broken", LONG, async () => {
    const timer = handling(
      'if t in ("init", "timer"): do.append({"do": "timer", "name": "tick", "after": 100})',
      'if t == "timer": my["k"] = my.get("k", 0) + 1; do.append({"do": "checkpoint", "index": my["k"]})',
    );
    const { log } = await simulate(python(timer), { script: "1 p1 send p2 250" });
    expect(ofType(log, "checkpoint").map(({ time }) => time)).toEqual([100, 100, 200, 200]);
    expect((await hunt(python(timer))).counterexample.breach.promise).toBe("consistent-lines");
    expect((await hunt(python(timer), { exhaustive: true })).exhaustive).toMatchObject({
      complete: false,
      stopped: expect.stringContaining("timer"),
    });
  });

  test("can record a message for an earlier checkpoint", LONG, async () => {
    const laiYang = handling(
      'old = my.get("colour", 0)',
      'my["colour"] = max(old + (t == "round"), e.get("piggyback") or 0)',
      'do = [{"do": "checkpoint", "index": k + 1} for k in range(old, my["colour"])]',
      'if t == "send": do.append({"do": "piggyback", "value": old})',
      'if t == "receive": do += [{"do": "record", "message": e["message"], "index": k + 1} for k in range(e["piggyback"], old)]',
    );
    const scope = { exhaustive: true, processes: 2, rounds: 2 };
    expect((await hunt(python(laiYang, { like: "lai-yang" }), scope)).verdict).toBe("kept");
    expect((await hunt(python(laiYang.replace('], "index": k + 1', "]"), { like: "lai-yang" }), scope)).verdict).toBe(
      "broken",
    );
  });

  test("can block, and decide a tentative checkpoint", async () => {
    const deciding = handling(
      'if t == "round": do = [{"do": "checkpoint", "kind": "tentative"}, {"do": "block"}, {"do": "timer", "name": e["round"], "after": 5}]',
      'if t == "timer": do = [{"do": "commit" if e["name"] == 1 else "discard"}, {"do": "unblock"}]',
    );
    const { log, costs } = await simulate(python(deciding), { script: "1 p1 round\n2 p1 send p2\n9 p1 round" });
    expect([ofType(log, "send")[0].time, ofType(log, "checkpoint").length, costs.discarded]).toEqual([6, 1, 1]);
  });

  const answering = (actions) => handling(`if t == "round": do = ${actions}`);
  mostlyLong(
    ([fault]) => ["a debug print", "an unknown action"].includes(fault),
    [
      ["a missing flush", SNAPSHOT.replace(", flush=True", ""), /input was closed[\s\S]*flush=True/],
      ["a debug print", handling('print("got", t)'), /< got init[\s\S]*standard error/],
      [
        "a debug print of an empty list",
        handling('if t == "round": print([], flush=True); time.sleep(0.05)'),
        /exactly one line/,
      ],
      ["a list in Python's own spelling", SNAPSHOT.replace("json.dumps", "str"), /not JSON[\s\S]*double quotes/],
      ["no line end", SNAPSHOT.replace("flush=True", 'end="", flush=True'), /did not end its line/],
      [
        "no answer to an event",
        handling('if t == "init": continue'),
        /waiting for the next event[\s\S]*\[\] if there is nothing/,
      ],
      ["an unknown action", answering('[{"do": "chekpoint"}]'), /did you mean checkpoint/],
      ["an unknown key", answering('[{"do": "checkpoint", "indx": 1}]'), /did you mean index/],
      ["an action by itself", answering('{"do": "checkpoint"}'), /put it in a list/],
      ["a send to itself", answering('[{"do": "send", "to": my["id"], "body": 1}]'), /another process's number/],
      ["a commit of nothing", answering('[{"do": "commit"}]'), /no checkpoint is pending/],
      [
        "a second delivery",
        handling('if t == "receive": do = [{"do": "deliver", "message": e["message"]}]'),
        /only once/,
      ],
      ["a crash", answering("1 / 0"), /exit status 1[\s\S]*"type":"round"[\s\S]*ZeroDivisionError/],
      ["an early exit", handling("if count == 2: break"), /exited before its input ended/],
      ["an endless loop", handling('while t == "round": pass'), /endless loop/],
      ["a flood", handling('while t == "round": print("x" * 999, end="")'), /without ending its line/],
      ["a flood of errors", handling('while t == "round": print("x" * 999, file=sys.stderr)'), /endless loop/],
      ["random answers", answering('[{"do": "checkpoint", "state": os.urandom(9).hex()}]'), /two different answers/],
      [
        "a memory of earlier runs",
        SNAPSHOT.replace("self.round = 0", "self.round = globals().get('process', self).__dict__.get('round', 0)"),
        /two different answers[\s\S]*forget everything/,
      ],
    ],
  )("with %s gets help, and no verdict", (_, source, help) => {
    const { PYTHONUNBUFFERED: _unbuffered, ...env } = process.env;
    const args = ["hunt", "--program", python(source).program, "--like", LIKE, "--processes", "2", "--reply-time", "3"];
    const { status, stdout, stderr } = cutline(args, { env });
    expect([status, stdout, stderr]).toEqual([2, "", expect.stringMatching(help)]);
  });

  test("that cannot be started says so", async () => {
    await expect(simulate({ program: "./no-such-program" })).rejects.toThrow(/could not be started[\s\S]*not found/);
  });

  test("has its conversations written with a counterexample, and they replay", LONG, () => {
    const cwd = scratch({ "p.py": sampleText("programs/tutorial/one_flag.py") });
    const args = ["hunt", "--program", "python3 p.py", "--like", LIKE, "--reply-time", "60", "--out", "bug.jsonl"];
    expect(cutline(args, { cwd }).status).toBe(1);
    const read = (name) => readFileSync(join(cwd, name), "utf8");
    for (const p of ["p1", "p2", "p3"])
      expect(execFileSync("python3", ["p.py"], { cwd, input: read(`bug.${p}.in`) }).toString()).toBe(
        read(`bug.${p}.out`),
      );
    expect(read("bug.svg")).toContain("breaks consistent-lines");
  });

  test("in a batch has the results of its model, and a changed file is another batch", LONG, () => {
    const cwd = scratch({ "p.py": SNAPSHOT });
    const flags = `--like ${LIKE} --protocols ${LIKE} --processes 3 --runs 4 --reply-time 60 --out b --json`.split(" ");
    const batch = () => cutline(["batch", "--program", "python3 p.py", ...flags], { cwd });
    const { labels, rows } = batch().json().comparison;
    expect(labels).toEqual(["program", LIKE]);
    expect(rows.map(({ means }) => means[0])).toEqual(rows.map(({ means }) => means[1]));
    execFileSync("sh", ["-c", "echo >> p.py"], { cwd });
    expect(batch().stderr).toContain("other protocol files");
  });

  test.skipIf(!existsSync("/proc/self")).each(["SIGKILL", "SIGINT"])(
    "does not outlive a %s of the command",
    LONG,
    async (signal) => {
      const cwd = scratch({
        "p.py": handling("os.fork()", 'open("pids", "a").write(f"{os.getpid()} ")', "time.sleep(600)"),
      });
      const command = spawn(process.execPath, [BIN, "hunt", "--program", "python3 p.py", "--reply-time", "600"], {
        cwd,
      });
      const pids = () => readFileSync(join(cwd, "pids"), "utf8").trim().split(" ");
      const running = () => pids().filter((pid) => existsSync(`/proc/${pid}/cwd`));
      await vi.waitFor(() => expect(running()).toHaveLength(2), 60_000);
      command.kill(signal);
      await vi.waitFor(() => expect(running()).toEqual([]), 60_000);
    },
  );
});
