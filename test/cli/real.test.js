// Other people's files, which are not in this repository. CUTLINE_REAL names their folder.
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { cutline, scratch } from "../support/cli.js";
import { LONG } from "../support/depth.js";

const REAL = process.env.CUTLINE_REAL;
const run = (command, path, ...args) => cutline([command, join(REAL, path), ...args, "--json"]);

describe.skipIf(!REAL)("real files", LONG, () => {
  const AKKA = ["--pattern", String.raw`\[akka://Broadcast/user/(?<host>\w+)\] (?<clock>.*\}) (?<event>.*)`];

  test.each([
    ["simple-reliable-broadcast", AKKA, 39, 3, "382"],
    ["rpc-merged", [], 107, 2, "111"],
    ["rpc-per-process", [], 107, 2, "111"],
    ["rpc-per-process", ["--pattern", String.raw`(?<host>\S*) (?<clock>{.*})\n(?<event>.*)`], 107, 2, "111"],
    ["simpledb", [], 509, 5, "1541953"],
    ["chord", [], 1235, 8, expect.any(String)],
    ...[1, 2, 3, 4, 5].map((n) => ["multiple-comparison", ["--run", `${n}`], 8, 2, expect.any(String)]),
  ])("shiviz/%s %j", (name, args, events, hosts, cuts) => {
    const result = run("analyze", `shiviz/${name}`, "--scheme", "every-event", ...args);
    expect(result.stderr).toBe("");
    expect(result.json()).toMatchObject({
      processes: { length: hosts },
      checkpoints: { taken: events },
      lines: { consistent: { exact: true, value: cuts } },
    });
  });

  test.each([
    ["ten-nodes", 1, [false, ...Array(13).fill(true)]],
    ["one-snapshot", 0, [true]],
    ["numbered", 0, [true, true, true]],
    ["amid-chatter", 0, Array(15).fill(true)],
    ["missing-node", 1, Array(6).fill(null)],
    ["no-progress", 0, Array(6).fill(true)],
  ])("vectors/%s", (name, status, holds) => {
    const result = run("audit", `vectors/${name}`);
    expect([result.status, result.json().claims.map((claim) => claim.holds)]).toEqual([status, holds]);
    expect(result.json().findings.some(({ rule }) => rule === "no-progress")).toBe(name === "no-progress");
  });

  test("the vector cases say why", () => {
    expect(run("audit", "vectors/ten-nodes").json().claims[0].witness.text).toContain(
      "node3 has seen event 1 of node0, which recorded 0",
    );
    expect(
      run("audit", "vectors/numbered")
        .json()
        .claims.map(({ name }) => name),
    ).toEqual(["0", "1", "3"]);
    expect(run("audit", "vectors/missing-node").json().claims[0].undecided).toContain(
      "20 entries, but there is no file for node 0",
    );
    expect(run("audit", "vectors/one-long-line")).toMatchObject({
      status: 2,
      stderr: expect.stringContaining("36 numbers on one line for 6 nodes"),
    });
    const files = readdirSync(join(REAL, "vectors/numbered")).map((name) => join(REAL, "vectors/numbered", name));
    expect(cutline(["audit", ...files]).status).toBe(0);
  });

  test("the vector cases, graded as a class", () => {
    const { grades } = run("grade", "vectors", "--out", scratch()).json();
    expect(grades.map(({ submission, score, status }) => `${submission} ${score} ${status}`)).toEqual([
      "amid-chatter 100 graded",
      "missing-node 0 review",
      "no-progress 25 graded",
      "numbered 100 graded",
      "one-long-line 0 unreadable",
      "one-snapshot 100 graded",
      "ten-nodes 92.85 graded",
    ]);
  });

  test("free-text", () => {
    const patterns = [
      "--send-pattern",
      String.raw`(?<process>\w+) sends message (?<message>\w+) to (?<peer>\w+)`,
      "--receive-pattern",
      String.raw`(?<process>\w+) receives (?<message>\w+) from (?<peer>\w+)`,
    ];
    const result = run("analyze", "free-text/three-processes.log", ...patterns);
    expect(result.json()).toMatchObject({ processes: { length: 3 }, messages: 15 });
    expect(result.stderr).toContain("3 of 33 lines matched no pattern; the first is: Process2 excecutes");
  });
});
