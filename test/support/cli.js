import { spawnSync } from "node:child_process";
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { onTestFinished } from "vitest";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));
export const BIN = join(ROOT, "dist/bin/cutline.cjs");

export const sample = (name) => join(ROOT, "samples", name);
export const sampleText = (name) => readFileSync(sample(name), "utf8");

/** Node parses any extra certificates as it starts, which can take as long as a small command does. */
export const ENV = { ...process.env, NODE_EXTRA_CA_CERTS: undefined };

/** Runs the built command. */
export function cutline(args, { bin = BIN, ...options } = {}) {
  const run = spawnSync(process.execPath, [bin, ...args], {
    cwd: ROOT,
    env: ENV,
    encoding: "utf8",
    maxBuffer: 1 << 28,
    ...options,
  });
  return { status: run.status, stdout: run.stdout, stderr: run.stderr, json: () => JSON.parse(run.stdout) };
}

/** A folder with these files, removed after the test. */
export function scratch(files = {}) {
  const folder = mkdtempSync(join(tmpdir(), "cutline-"));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

/** The command of a copy of the package in which one shipped rule file has been edited. */
export function editedInstall(file, from, to) {
  const folder = scratch();
  for (const part of ["dist/bin", "rules", "package.json"])
    cpSync(join(ROOT, part), join(folder, part), { recursive: true });
  symlinkSync(join(ROOT, "node_modules"), join(folder, "node_modules"));
  const path = join(folder, "rules", file);
  writeFileSync(path, readFileSync(path, "utf8").replace(from, to));
  return join(folder, "dist/bin/cutline.cjs");
}

/** Tests that need another language are skipped without it, but never in CI. */
export const lacks = (program) => process.env.CI !== "true" && spawnSync(program, ["--help"]).error !== undefined;
