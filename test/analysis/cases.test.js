import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { cutline, ROOT, sample } from "../support/cli.js";
import { mostlyLong } from "../support/depth.js";

const CASES = join(ROOT, "test/fixtures/cases");
const rows = readFileSync(join(CASES, "expected.jsonl"), "utf8").trim().split("\n").map(JSON.parse);

const nearly = (expected) =>
  JSON.parse(JSON.stringify(expected), (_, value) =>
    typeof value === "number" && !Number.isInteger(value) ? expect.closeTo(value, 10) : value,
  );

mostlyLong((_, i) => i % 3 === 0, rows)("$command", ({ command, expect: expected }) => {
  const args = command.split(" ").map((word) => (existsSync(sample(word)) ? sample(word) : word));
  const run = cutline([...args, "--json"], { cwd: CASES });
  expect(run.json()).toMatchObject({ format: 1, ...nearly(expected) });
  expect(run.status).toBe(expected.holds === false ? 1 : 0);
});
