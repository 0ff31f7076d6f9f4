import { readFileSync } from "node:fs";
import { join } from "node:path";
import Ajv from "ajv/dist/2020.js";
import { expect, test } from "vitest";
import { cutline, ROOT, sample, sampleText, scratch } from "../support/cli.js";
import { LONG, mostlyLong } from "../support/depth.js";

const schemaText = (name) => readFileSync(join(ROOT, `docs/schemas/${name}.json`), "utf8");

// The published schema allows further keys, for later releases. Here none is allowed, so that none goes undescribed.
const closed = (_, value) =>
  value?.type === "object" && value.properties && !value.additionalProperties
    ? { ...value, unevaluatedProperties: false }
    : value;

const ajv = new Ajv({ strictTypes: false })
  .addSchema(JSON.parse(schemaText("event-log")), "event-log")
  .addSchema(JSON.parse(schemaText("reports"), closed), "reports");

function expectValid(schema, text) {
  for (const line of text.trim().split("\n")) {
    ajv.validate(schema, JSON.parse(line));
    expect(ajv.errors).toBeNull();
  }
}

const RUNS = [
  "analyze samples/figure6.trace",
  "advise samples/domino.jsonl",
  "simulate --protocol koo-toueg --audit --crash-every 300 --out OUT/log",
  "analyze samples/audit/vectors.good",
  "analyze test/fixtures/otf2/tour",
  "points samples/zigzag.trace",
  "check samples/zigzag.trace a:1 c:1",
  "check samples/zigzag.trace b:1",
  "recover samples/figure6.trace",
  "count samples/figure6.trace --estimate",
  "pairs samples/zigzag.trace",
  "lines samples/zigzag.trace",
  "graph samples/zigzag.trace",
  "audit samples/audit/vectors.seen-too-much",
  "audit samples/audit/snapshot.missing-from-channel.jsonl",
  "audit samples/audit/balances.jsonl --conserve balance,amount",
  "watch samples/audit/index.after-delivery.csv --no-follow",
  "protocols",
  "simulate --protocol lin-dow --handoff-every 100 --audit --out OUT/log",
  "simulate --protocol bcs --workload samples/figure6.trace --out OUT/log",
  "hunt --protocol bcs --runs 3",
  "hunt --protocol hierarchical:printed --runs 100 --out OUT/bug",
  "hunt --protocol chandy-lamport --exhaustive --processes 2 --sends 1",
  "batch --runs 2 --processes 3 --out OUT/batch",
  "batch --protocols bcs,koo-toueg --runs 2 --no-count --out OUT/batch",
  "batch --runs 1 --processes 2 --out OUT/one; merge OUT/one --out OUT/all",
  "exercise --students 2 --out OUT/exercises",
  "grade samples/class/snapshots --out OUT/grades",
];

mostlyLong(3, RUNS)("the schema describes all that %s prints with --json", (words) => {
  for (const command of words.replaceAll("OUT", scratch()).split("; ")) {
    const args = command.split(" ");
    const { stdout, stderr } = cutline([...args, "--json"]);
    expect(stdout, stderr).not.toBe("");
    expectValid(`reports#/$defs/${args[0]}`, stdout);
  }
});

test("every command with --json is among those runs", LONG, () => {
  const commands = [...cutline(["--help"]).stdout.matchAll(/^ {2}(?!help)(\w+) {2}/gm)].map((match) => match[1]);
  const printing = commands.filter((name) => /^ {2}--json /m.test(cutline([name, "--help"]).stdout));
  expect(new Set(RUNS.flatMap((words) => words.split("; ")).map((command) => command.split(" ")[0]))).toEqual(
    new Set(printing),
  );
});

test("the schema of event logs accepts what Cutline reads and writes, and neither schema accepts what lacks a key", () => {
  expectValid("event-log", sampleText("audit/snapshot.good.jsonl") + sampleText("audit/balances.jsonl"));
  const claims = ["--claims", sample("zigzag.claims")];
  expectValid("event-log", cutline(["convert", sample("zigzag.trace"), ...claims, "--to", "jsonl"]).stdout);
  expect(ajv.validate("event-log", { type: "send", process: "a" })).toBe(false);
  expect(ajv.validate("reports", { format: 1 })).toBe(false);
});
