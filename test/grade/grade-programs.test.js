import { spawn, spawnSync } from "node:child_process";
import { randomUUID } from "node:crypto";
import { chmodSync, existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { grade } from "../../src/index.ts";
import { BIN, cutline, lacks, sample, scratch } from "../support/cli.js";
import { LONG, mostlyLong } from "../support/depth.js";
import { LAYOUTS, zip } from "../support/downloads.js";
import { edited, FAULTY, RIGHT, startingWith, WRONG } from "../support/students.js";

const PATIENT = { replyTime: 120, timeLimit: 1200 };
const USUAL = { program: "python3 main.py", like: "chandy-lamport", seed: 1, runs: 6, sends: 1, ...PATIENT };
const FLAGS = ["--program", "python3 main.py", "--like", "chandy-lamport", "--runs", "6", "--sends", "1"];
const SLOW = { timeout: 1_200_000 };

function inSandbox(title, define) {
  if (spawnSync("bwrap", ["--unshare-all", "--ro-bind", "/", "/", "true"]).status === 0 && !lacks("python3"))
    return describe(title, SLOW, define);
  const why = `${title}: no bubblewrap or no python3 that runs`;
  if (process.env.CI === "true") return test(title, () => expect.fail(why));
  process.stderr.write(`\nSkipped the sandbox tests of ${why}\n`);
  return test.skip(why, () => {});
}

async function graded(files, options = {}, out = scratch()) {
  const result = await grade(typeof files === "string" ? files : scratch(files), out, { ...USUAL, ...options });
  const rows = Object.fromEntries(result.grades.map((row) => [row.submission.replace(/\.py$/, ""), row]));
  return {
    ...result,
    rows,
    marks: Object.fromEntries(Object.entries(rows).map(([name, { score, status }]) => [name, `${score} ${status}`])),
    page: (name) => readFileSync(join(out, rows[name].feedback), "utf8"),
  };
}

const loose = (programs) => Object.fromEntries(Object.entries(programs).map(([name, text]) => [`${name}.py`, text]));
const pointsOf = ({ items }) => Object.fromEntries(items.map(({ name, score }) => [name, score]));

function running(mark) {
  return readdirSync("/proc").filter((pid) => {
    try {
      return /^\d+$/.test(pid) && readFileSync(`/proc/${pid}/cmdline`, "utf8").includes(mark);
    } catch {
      return false;
    }
  });
}
const GONE = { timeout: 60_000 };

inSandbox("the scores of programs", () => {
  test("a right program earns all, and one that records no channel loses a promise", async () => {
    const { marks } = await graded(loose({ right: RIGHT, "no-record": WRONG["no-record"] }), { runs: 2, processes: 2 });
    expect(marks).toEqual({ right: "100 graded", "no-record": "50 graded" });
  });

  test("each promise earns its points by itself, and only if it was put to the test", LONG, async () => {
    const { marks, rows, page } = await graded(loose({ right: RIGHT, ...WRONG }), { runs: 12 });
    expect(marks).toEqual({
      right: "100 graded",
      blocks: "90 graded",
      "no-record": "50 graded",
      "first-round-only": "50 graded",
      echoes: "30 review",
      timer: expect.stringMatching(/^[13]0 review/),
      "never-checkpoints": "0 graded",
      nothing: "0 graded",
    });
    expect(pointsOf(rows["no-record"])).toEqual({
      "consistent-lines": 0,
      "no-useless": 20,
      "non-blocking": 10,
      terminates: 20,
    });
    expect(rows["first-round-only"].reason).toContain("rounds 2, snapshots 1");
    expect(page("never-checkpoints")).toContain("no-useless earns nothing, as it was not put to the test");
    expect(page("right")).toContain("no run of 2 processes with up to 1 message");
    for (const part of ["m1 is in transit but not in the channel state", "<svg", "What p1 was told", "marker"])
      expect(page("no-record")).toContain(part);

    const [{ listings }] = rows["no-record"].items[0].mistakes;
    const cwd = scratch({ "main.py": WRONG["no-record"], "run.script": listings[0].text });
    const again = cutline(
      [
        "simulate",
        ...FLAGS.slice(0, 4),
        "--reply-time",
        "120",
        "--script",
        "run.script",
        "--audit",
        "--out",
        "run.jsonl",
      ],
      { cwd },
    );
    expect(again.stdout).toContain("BROKEN: consistent-lines");
  });

  test("the search finds what the hidden runs miss, and goes on past a fault", LONG, async () => {
    // Only the search has seven processes.
    const sly = WRONG.blocks
      .replace('{"do": "block"}, ', '*([{"do": "block"}] if N == 7 else []), ')
      .replace(
        '"deliver", "message": event["message"]})',
        '$&\n            actions += [{"do": "checkpoint"}] * (N == 7)',
      )
      .replace("        process = Process(", '        N = event["n"]\n        process = Process(');
    const onRing = { like: "ring", processes: 7, states: 2e6 };
    const { rows } = await graded({ "sly.py": sly }, onRing);
    expect(pointsOf(rows.sly)).toMatchObject({ "non-blocking": 0, "consistent-lines": 0, terminates: 20 });
  });

  test("a search that is cut short keeps the points, proves nothing and asks for a review", LONG, async () => {
    const rule = (path, points) => ({
      name: path,
      conditions: { all: [{ fact: "program", path, operator: "equal", value: true }] },
      event: { type: "score", params: { points, ...(points > 1 && { share: "program.keptShare" }) } },
    });
    const rubric = join(
      scratch({ "r.json": JSON.stringify([rule("actsOnRequests", 8), rule("proven", 1)]) }),
      "r.json",
    );
    const class_ = loose({ right: RIGHT, blocks: WRONG.blocks });
    expect((await graded(class_, { rubric })).marks).toEqual({ right: "9 graded", blocks: "6 graded" });
    expect((await graded(class_, { rubric, states: 5 })).marks).toEqual({ right: "8 review", blocks: "6 review" });
    const { marks, page } = await graded({ "right.py": RIGHT }, { states: 5 });
    expect(marks.right).toBe("100 review");
    expect(page("right")).toContain("it is no proof");
    expect(page("right")).not.toContain("no run of");
  });

  test("a protocol of basic checkpoints must take them", LONG, async () => {
    const bcs = (basic) => `import json, sys
for line in sys.stdin:
    e = json.loads(line); t = e["type"]; out = []
    if t == "init": k = 0
    if t == "basic" and ${basic}: k += 1; out = [{"do": "checkpoint", "index": k}]
    if t == "send": out = [{"do": "piggyback", "value": k}]
    if t == "receive":
        if e["piggyback"] > k: k = e["piggyback"]; out = [{"do": "checkpoint", "index": k}]
        out.append({"do": "deliver", "message": e["message"]})
    print(json.dumps(out), flush=True)
`;
    const { marks } = await graded(loose({ right: bcs("True"), lazy: bcs("k < 2"), idle: bcs("False") }), {
      like: "bcs",
    });
    expect(marks).toEqual({ right: "100 graded", lazy: "50 graded", idle: "0 graded" });
  });

  test("a mistake in the line protocol is no broken promise, and its help reaches the student", LONG, async () => {
    const { "no-flush": noFlush, loop, ...quick } = FAULTY;
    const twice = edited("    print(json", '    if event["type"] == "round": print("[]", flush=True)\n    print(json');
    const { marks, rows, page, mistakes } = await graded(loose({ ...quick, twice, right: RIGHT }));
    expect(marks).toEqual({
      crash: "0 failed",
      "debug-print": "0 failed",
      flood: "0 failed",
      twice: "0 failed",
      right: "100 graded",
    });
    expect(mistakes).toEqual([]);
    expect(page("debug-print")).toContain("print debug output to standard error");
    expect(page("crash")).toContain("JSONDecodeError");
    const prefix = spawnSync("python3", ["-c", "import sys; print(sys.base_prefix)"], {
      encoding: "utf8",
    }).stdout.trim();
    if (prefix !== "/usr") expect(rows.crash.reason).not.toContain(prefix);

    const silent = await graded(loose({ noFlush, loop }), { replyTime: 1 });
    expect(silent.marks).toEqual({ noFlush: "0 failed", loop: "0 failed" });
    expect(silent.page("loop")).toContain("gave no answer in 1 s");
  });

  test("the seed is drawn once for each --out, and is on no student's page", LONG, async () => {
    const [files, out, other] = [scratch({ "a.py": WRONG["no-record"] }), scratch(), scratch()];
    const drawn = { seed: undefined, runs: 30 };
    const seedIn = (folder) => readFileSync(join(folder, "seed.txt"), "utf8").trim();
    const first = await graded(files, drawn, out);
    const [seed, page] = [seedIn(out), first.page("a")];
    expect((await graded(files, drawn, out)).grades).toEqual(first.grades);
    await graded(files, drawn, other);
    expect([seedIn(out) === seed, seedIn(other) === seed, page.includes(seed)]).toEqual([true, false, false]);
  });
});

inSandbox("the files of programs", () => {
  test(
    "a download with zips, wrapping folders and renamed files, a roster, likenesses and a decision",
    LONG,
    async () => {
      const students = [
        { name: "Ann Lee", files: { "work.zip": zip({ "lab/src/main.py": RIGHT, "lab/README.md": "Hello" }) } },
        { name: "Bo Chen", files: { "main-1.py": RIGHT } },
        { name: "Cy Diaz", files: { "Cy Diaz.py": RIGHT } },
        { name: "Di Eng", files: { "work.zip": zip({ "v1/main.py": RIGHT, "v2/main.py": WRONG.nothing }) } },
      ];
      const roster = `${students.map(({ name }) => name).join("\n")}\nEd Fox\n`;
      const [root, out] = [scratch({ "all.zip": zip(LAYOUTS.canvas(students)), roster }), scratch()];
      const run = () => graded(join(root, "all.zip"), { roster: join(root, "roster") }, out);
      const { grades, likenesses } = await run();
      expect(Object.fromEntries(grades.map(({ student, score, status }) => [student, `${score} ${status}`]))).toEqual({
        "Ann Lee": "100 graded",
        "Bo Chen": "100 graded",
        "Cy Diaz": "100 graded",
        "Di Eng": "100 review",
        "Ed Fox": "0 missing",
      });
      expect(likenesses.map(({ submissions }) => submissions.length)).toEqual([2]);
      const { submission } = grades.find(({ status }) => status === "review");
      writeFileSync(join(out, "decisions.csv"), `submission,score\n${submission},40\n`);
      expect((await run()).marks[submission]).toBe("40 reviewed");
    },
  );

  test("the starter's files lie beside the student's", LONG, async () => {
    const [algorithm, loop] = RIGHT.split(/(?=^for line in)/m);
    const main = `import json, sys\nfrom snapshot import Process\n${loop}`;
    const starter = scratch({ "main.py": main, "snapshot.py": "class Process:\n    pass\n" });
    const files = {
      "alone/snapshot.py": algorithm,
      "whole/lab/main.py": main,
      "whole/lab/snapshot.py": algorithm,
      "marked/snapshot (1).py": algorithm,
      "own-main/main.py": RIGHT,
      "untouched/main.py": main,
    };
    expect((await graded(files, { starter })).marks).toEqual({
      alone: "100 graded",
      whole: "100 graded",
      marked: "100 graded",
      "own-main": "100 graded",
      untouched: "0 empty",
    });
  });

  const C = String.raw`#include <stdio.h>
#include <stdlib.h>
#include <string.h>
int main(void) {
  char line[999], name[99];
  while (fgets(line, sizeof line, stdin)) {
    char *message = strstr(line, "\"message\":");
    if (strstr(line, "\"basic\"")) puts("[{\"do\":\"checkpoint\"}]");
    else if (strstr(line, "\"receive\"") && sscanf(message + 10, "%98[^,}]", name))
      printf("[{\"do\":\"deliver\",\"message\":%s}]\n", name);
    else puts("[]");
    fflush(stdout);
  }
}
`;
  const JAVA = String.raw`public class Main {
  public static void main(String[] arguments) {
    for (java.util.Scanner in = new java.util.Scanner(System.in); in.hasNextLine(); ) {
      String line = in.nextLine();
      if (line.contains("\"basic\"")) System.out.println("[{\"do\":\"checkpoint\"}]");
      else if (!line.contains("\"receive\"")) System.out.println("[]");
      else System.out.println(line.replaceAll(".*(\"message\":\"\\w+\").*", "[{\"do\":\"deliver\",$1}]"));
    }
  }
}
`;
  for (const [tool, ending, source, build, program] of [
    ["gcc", "c", C, "gcc -o main main.c", "./main"],
    ["javac", "java", JAVA, "javac *.java", "java Main"],
  ])
    test.skipIf(lacks(tool))(`${tool} builds a program, and its errors reach the student`, LONG, async () => {
      const files = { [`good.${ending}`]: source, [`bad.${ending}`]: source.replace(";", "") };
      const { marks, page } = await graded(files, { build, program, like: "uncoordinated" });
      expect(marks).toEqual({ [`good.${ending}`]: "100 graded", [`bad.${ending}`]: "0 failed" });
      expect(page(`bad.${ending}`)).toMatch(/the build failed.*error/s);
    });

  test("a program in Node, which makes its output non-blocking, is graded like any other", LONG, async () => {
    const source = `require("readline").createInterface({ input: process.stdin }).on("line", (line) => {
  const { type, message } = JSON.parse(line);
  console.log(JSON.stringify({ basic: [{ do: "checkpoint" }], receive: [{ do: "deliver", message }] }[type] ?? []));
});`;
    const options = { program: `${process.execPath} main.js`, like: "uncoordinated+line-search", runs: 12 };
    for (const sandbox of [true, false])
      expect((await graded({ "a.js": source }, { ...options, sandbox })).marks).toEqual({ "a.js": "100 graded" });
  });

  test("an interpreter in a virtual environment is in sight, and the class inside it is not", LONG, async () => {
    const venv = join(scratch(), "venv");
    expect(spawnSync("python3", ["-m", "venv", "--without-pip", venv]).status).toBe(0);
    const folder = join(venv, "lib/class");
    mkdirSync(folder);
    const check = `import os\nassert sys.prefix == "${venv}" and os.listdir("${folder}") == []`;
    writeFileSync(join(folder, "a.py"), startingWith(check));
    expect((await graded(folder, { program: `${venv}/bin/python3 main.py` })).marks.a).toBe("100 graded");
  });
});

inSandbox("the sandbox", () => {
  test("a program sees no network, no other work, no environment and no other process's files", LONG, async () => {
    let calls = 0;
    const server = createServer((socket) => {
      calls++;
      socket.destroy();
    });
    await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
    process.env.CUTLINE_TEST_MARK = "teacher";
    onTestFinished(() => {
      server.close();
      delete process.env.CUTLINE_TEST_MARK;
    });
    const [folder, out] = [scratch({ "other.py": RIGHT }), scratch({ "old.csv": "grades" })];
    const programs = {
      checks: `import os, socket
assert socket.socket().connect_ex(("127.0.0.1", ${server.address().port})) != 0
assert not os.path.exists("${folder}/other.py") and not os.path.exists("${out}/old.csv")
assert "CUTLINE_TEST_MARK" not in os.environ and b"CUTLINE_TEST_MARK" not in open("/proc/1/environ", "rb").read()
for place in [".", "/tmp", "/dev/shm"]: open(place + "/mine", "x")
for place in ["/", "/given", "/dev", "/usr"]: assert not os.access(place, os.W_OK)`,
      writes: `open("${out}/written", "w")`,
      memory: "block = bytearray(300_000_000)",
      family: `import os, time
for _ in range(4):
    if os.fork() == 0:
        block = b"x" * 80_000_000
        time.sleep(600)
        os._exit(0)
os.wait()`,
      disk: 'for i in range(8): open(f"file{i}", "wb").write(bytes(10_000_000))',
      chatty: 'sys.stderr.write("x" * 3_000_000)',
    };
    for (const [name, code] of Object.entries(programs)) writeFileSync(join(folder, `${name}.py`), startingWith(code));
    const { marks, rows, page } = await graded(folder, { memoryLimit: 200, sizeLimit: 1 }, out);
    expect(marks, rows.checks.reason).toEqual({
      checks: "100 graded",
      other: "100 graded",
      chatty: "100 graded",
      writes: "0 failed",
      memory: "0 failed",
      family: "0 failed",
      disk: "0 failed",
    });
    expect(
      ["memory", "family", "disk"].map((name) => /MemoryError|SIGKILL|No space/.exec(rows[name].reason)?.[0]),
    ).toEqual(["MemoryError", "SIGKILL", "No space"]);
    expect([calls, existsSync(join(out, "written")), page("writes").includes(out)]).toEqual([0, false, false]);
  });

  const lingering = (mark) =>
    `import subprocess, time\nsubprocess.Popen(["sh", "-c", "sleep 600; : ${mark}"], start_new_session=True)`;

  test("nothing outlives a program or a build that runs out of time", LONG, async () => {
    const mark = randomUUID();
    const slow = startingWith(lingering(mark)).replace("    print(json", "    time.sleep(0.5)\n    print(json");
    expect((await graded({ "slow.py": slow }, { timeLimit: 3 })).marks.slow).toBe("0 timeout");
    const stuck = { "stuck/main.py": RIGHT, "stuck/build.py": `${lingering(mark)}\ntime.sleep(600)` };
    expect((await graded(stuck, { build: "python3 build.py", timeLimit: 2 })).marks.stuck).toBe("0 timeout");
    await expect.poll(() => running(mark), GONE).toEqual([]);
  });

  test("nothing outlives a command that is killed", LONG, async () => {
    const mark = randomUUID();
    const cwd = scratch({ "class/a.py": startingWith(`${lingering(mark)}\ntime.sleep(600)`) });
    const options = { cwd, env: { ...process.env, TMPDIR: cwd } };
    const command = spawn(
      process.execPath,
      [BIN, "grade", "class", ...FLAGS, "--seed", "1", "--reply-time", "600", "--out", "out"],
      options,
    );
    onTestFinished(() => command.kill("SIGKILL"));
    await expect.poll(() => running(mark).length, GONE).toBeGreaterThan(0);
    command.kill("SIGKILL");
    await expect.poll(() => running(mark), GONE).toEqual([]);
  });
});

describe.skipIf(lacks("python3"))("without a sandbox", SLOW, () => {
  test("grading refuses, and runs nothing", LONG, () => {
    const cwd = scratch({
      "broken/bwrap": "#!/bin/sh\necho no namespaces >&2; exit 1\n",
      "class/a/run": "#!/bin/sh\n",
    });
    chmodSync(join(cwd, "broken/bwrap"), 0o755);
    for (const [folder, why] of [
      ["none", "no bwrap"],
      ["broken", "no namespaces"],
    ]) {
      const args = ["grade", "class", "--program", "./run", "--like", "bcs", "--runs", "20", "--out", "out"];
      const { status, stderr } = cutline(args, { cwd, env: { PATH: join(cwd, folder) } });
      expect([status, existsSync(join(cwd, "out"))]).toEqual([2, false]);
      expect(stderr).toMatch(new RegExp(`${why}.*--no-sandbox`, "s"));
    }
  });

  test("the Gradescope sample grades a program, and results.json has the shrunk run", LONG, () => {
    const options =
      "--program=python3 main.py\n--like=chandy-lamport\r\n--runs=6\n--seed=1\n--reply-time=120\n--time-limit=1200\n";
    const root = scratch({ "source/grade-options": options, "submission/main.py": WRONG["no-record"] });
    mkdirSync(join(root, "source/node_modules/.bin"), { recursive: true });
    symlinkSync(BIN, join(root, "source/node_modules/.bin/cutline"));
    const run = spawnSync("bash", [sample("gradescope/run_autograder")], { env: { ...process.env, AUTOGRADER: root } });
    expect(`${run.stderr}`).toBe("");
    const { score, tests } = JSON.parse(readFileSync(join(root, "results/results.json"), "utf8"));
    expect([score, ...tests.map(({ status }) => status)]).toEqual([50, "failed", "passed", "passed", "passed"]);
    expect(tests[0].output).toContain('> {"type":"round"');
  });

  mostlyLong(6, [
    [{ like: undefined }, "give --like"],
    [{ program: "no-such-interpreter main.py" }, "there is no program"],
    [{ rubric: "snapshot" }, "reads no fact of a program"],
    [{ workload: sample("class/workload.trace") }, "does not go with --program"],
    [{ runs: 0 }, "1 run or more"],
    [{ processes: 1 }, "from 2 to 8"],
    [{ like: "primary-secondary:printed", runs: 200 }, "itself breaks"],
    [{ program: undefined, like: undefined, replyTime: undefined, sandbox: true }, "--seed goes with --program"],
  ])("a teacher's slip is told once: %j", async (options, message) => {
    await expect(graded({ "a.py": RIGHT }, { sandbox: false, ...options })).rejects.toThrow(message);
  });
});
