// Small inputs in the shapes of real logs. Each line of a folder's expected.jsonl is a command and what it must give.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect } from "vitest";
import { cutline, ROOT, scratch } from "../support/cli.js";
import { mostlyLong } from "../support/depth.js";

const FIELD = join(ROOT, "test/fixtures/field");

/** Each student may get `full` marks, `less`, or either of those `or review`. */
function expectGrades(rows, expected) {
  expect(rows).toHaveLength(Object.keys(expected).length);
  for (const [who, allowed] of Object.entries(expected)) {
    const { score, maxScore, status } = rows.find(({ student, submission }) => student === who || submission === who);
    if (!(status === "review" && allowed.endsWith("review")))
      expect(allowed, who).toContain(score === maxScore ? "full" : "less");
  }
}

describe.each(readdirSync(FIELD))("%s", (folder) => {
  const cases = readFileSync(join(FIELD, folder, "expected.jsonl"), "utf8")
    .trim()
    .split("\n")
    .map(JSON.parse);

  mostlyLong(1, cases)("$case: $why", ({ case: name, args: written, init, outcome, json = {}, says = [], grades }) => {
    const run = (...args) => cutline(args, { cwd: join(FIELD, folder, name) });
    if (grades)
      return expectGrades(
        run(...written.map((arg) => (arg === "out" ? scratch() : arg)), "--json").json().grades,
        grades,
      );
    const drafted = init && join(scratch({ mapping: run("init", ...init).stdout }), "mapping");
    const args = written.map((arg) => (arg === "drafted.mapping" ? drafted : arg));
    const done = run(...args, "--json");
    const result = done.status === 2 ? { outcome: "refused" } : done.json();
    if (outcome) expect(outcome).toContain(result.outcome);
    expect(result).toMatchObject(json);
    for (const words of says) expect(run(...args).stdout).toContain(words);

    const isLineByLine = args[0] === "audit" && !/^(govector|shiviz|vector|array|slow)/.test(name);
    if (!isLineByLine || init) return;
    const watched = run("watch", ...args.slice(1), "--no-follow", "--json");
    expect(watched.status).toBe(done.status);
    if (done.status < 2) expect(JSON.parse(watched.stdout.trim().split("\n").at(-1)).audit).toEqual(result);
  });
});
