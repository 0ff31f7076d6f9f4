import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { describe, expect, test } from "vitest";
import { parseRules } from "../../src/index.ts";
import { FINDING_FACTS, PAIR_FACTS } from "../../src/rules/facts.ts";
import { BIN, cutline, ENV, lacks, ROOT, scratch } from "../support/cli.js";
import { LONG, mostlyLong } from "../support/depth.js";

const read = (page) => readFileSync(join(ROOT, page), "utf8");
const pages = [
  "README.md",
  ...readdirSync(join(ROOT, "docs"), { recursive: true })
    .filter((name) => name.endsWith(".md"))
    .map((name) => `docs/${name}`),
];
const blocks = (page, language) =>
  [...read(page).matchAll(new RegExp(`^\`\`\`${language}\n(.*?)^\`\`\`$`, "gms"))].map((match) => match[1]);

/** A folder as a user has it: the command on the PATH, the package importable, the samples at hand. */
function userFolder() {
  const cwd = scratch();
  mkdirSync(join(cwd, "node_modules/.bin"), { recursive: true });
  symlinkSync(ROOT, join(cwd, "node_modules/cutline"));
  symlinkSync(BIN, join(cwd, "node_modules/.bin/cutline"));
  symlinkSync(join(ROOT, "samples"), join(cwd, "samples"));
  return {
    cwd,
    encoding: "utf8",
    env: { ...ENV, PATH: join(cwd, "node_modules/.bin") + delimiter + process.env.PATH },
  };
}

describe.each(pages)("%s", (page) => {
  const options = page === "README.md" ? {} : LONG;

  for (const [i, block] of blocks(page, "console").entries()) {
    test.skipIf(block.includes("python3") && lacks("python3"))(`console example ${i + 1}`, options, () => {
      const folder = userFolder();
      const commands = block.split("\n").filter((line) => line.startsWith("$ "));
      const actual = commands
        .map((line) => `${line}\n${spawnSync("sh", ["-c", `(${line.slice(2)}) 2>&1`], folder).stdout}`)
        .join("");
      if (process.env.UPDATE_DOCS)
        writeFileSync(
          join(ROOT, page),
          read(page).replace(`\`\`\`console\n${block}`, () => `\`\`\`console\n${actual}`),
        );
      const masked = (text) => (block.includes("bank.py") ? text.replace(/\d{4}-\d\d-\d\d [\d:,]+/g, "TIME") : text);
      expect(masked(blocks(page, "console")[i])).toBe(masked(actual));
    });
  }

  for (const [i, block] of blocks(page, "js").entries()) {
    test(`program ${i + 1} prints what its comments say`, options, () => {
      const { stdout, stderr } = spawnSync(process.execPath, ["--input-type=module", "-e", block], userFolder());
      expect(stdout + stderr).toBe([...block.matchAll(/; \/\/ (.*)/g)].map((match) => `${match[1]}\n`).join(""));
    });
  }

  test("links lead somewhere", () => {
    const broken = [...read(page).matchAll(/\]\((?!http)([^)#]*)(?:#([^)]+))?\)/g)].filter(([, file, anchor]) => {
      const target = file === "" ? page : join(dirname(page), file);
      if (!existsSync(join(ROOT, target))) return true;
      return anchor && !new RegExp(`^#+ ${anchor.replaceAll("-", "[- ]")}$`, "im").test(read(target));
    });
    expect(broken.map(([link]) => link)).toEqual([]);
  });
});

for (const [language, file, program, ...words] of [
  ["python", "main.py", "python3"],
  ["go", "main.go", "go", "run"],
])
  test.skipIf(lacks(program))(`the audit page's ${language} program writes a log with an orphan`, LONG, () => {
    const cwd = scratch({ [file]: blocks("docs/reference/audit.md", language)[0] });
    expect(spawnSync(program, [...words, file], { cwd, encoding: "utf8" }).stderr).toBe("");
    expect(cutline(["audit", "run.jsonl", "--json"], { cwd }).json()).toMatchObject({
      outcome: "fail",
      claims: [{ witness: { messages: [{ message: "m1", role: "orphan" }] } }],
    });
  });

test("the rules page has a valid rule, and a row for every fact", () => {
  expect(parseRules(blocks("docs/reference/rules.md", "json")[0])).toBeDefined();
  expect(parseRules(blocks("docs/reference/snapshots.md", "json")[1])).toBeDefined();
  const rows = read("docs/reference/rules.md")
    .split("\n")
    .map((line) => line.split("|"));
  const missing = Object.entries({ ...PAIR_FACTS, ...FINDING_FACTS }).flatMap(([fact, paths]) =>
    Object.keys(paths).filter(
      (path) => !rows.some((row) => row[1]?.includes(`\`${fact}\``) && row[2]?.includes(`\`${path}\``)),
    ),
  );
  expect(missing).toEqual([]);
});

test("the tutorial's code is that of its samples", () => {
  const files = [
    "snapshot.py",
    ...readdirSync(join(ROOT, "samples/programs/tutorial")).map((name) => `tutorial/${name}`),
  ];
  const sources = files.map((name) => read(`samples/programs/${name}`));
  const strays = blocks("docs/guides/protocol.md", "python").filter(
    (block) => !sources.some((source) => source.includes(block)),
  );
  expect(strays).toEqual([]);
});

const commands = [...cutline(["--help"]).stdout.matchAll(/^ {2}(?!help)(\w+) {2}/gm)].map((match) => match[1]);

/** No other quick test starts these. */
const QUICK = ["pairs", "protocols", "exercise"];

// The example of record needs a launcher that keeps MPI on this machine, which the test of the MPI guide sets up.
const runnable = commands.filter((command) => command !== "record");

mostlyLong((command) => QUICK.includes(command), runnable)("the examples in %s --help run", (command) => {
  const folder = userFolder();
  const examples = [...cutline([command, "--help"]).stdout.matchAll(/^ {2}(cutline .*)$/gm)].map((match) => match[1]);
  expect(examples.length).toBeGreaterThan(0);
  if (command === "merge") spawnSync("sh", ["-c", "cutline batch --runs 1 --processes 2 --out shards/1"], folder);
  for (const example of examples) expect(spawnSync("sh", ["-c", example], folder).status, example).toBe(0);
});
