import { spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const here = (path) => fileURLToPath(new URL(path, import.meta.url));
export const BIN = here("../../dist/bin/cutline.cjs");

export const FOLDER = mkdtempSync(join(tmpdir(), "cutline-bench-"));
process.on("exit", () => rmSync(FOLDER, { recursive: true, force: true }));

// Settings that slow every start of Node would flatter the ratios.
const { NODE_EXTRA_CA_CERTS: _certificates, NODE_OPTIONS: _options, ...env } = process.env;

/** Wall time of a whole Node process and, if asked, its peak memory. */
export function node(args, { memory = false, discard = false, status = 0 } = {}) {
  const peak = join(FOLDER, "peak");
  const start = performance.now();
  const run = spawnSync(process.execPath, [...(memory ? ["-r", here("peak.cjs")] : []), ...args], {
    cwd: FOLDER,
    env: { ...env, PEAK_FILE: peak },
    stdio: ["ignore", discard ? "ignore" : "pipe", "pipe"],
    encoding: "utf8",
    maxBuffer: 1 << 30,
  });
  const seconds = (performance.now() - start) / 1000;
  if (run.status !== status) throw new Error(`node ${args.join(" ")} gave ${run.status}: ${run.stderr}`);
  return { seconds, megabytes: memory ? Number(readFileSync(peak, "utf8")) / 1000 : undefined, stdout: run.stdout };
}

export const cutline = (args, options) => node([BIN, ...args], options);

export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

/** Runs rivals in turns, so that a slow moment of the machine hits all alike, and gives each one's medians. */
export function inTurns(rounds, ...rivals) {
  const turns = Array.from({ length: rounds }, () => rivals.map((rival) => rival()));
  return rivals.map((_, i) => ({
    ...turns[0][i],
    seconds: median(turns.map((turn) => turn[i].seconds)),
    megabytes: median(turns.map((turn) => turn[i].megabytes)),
  }));
}

export function generated(name, processes, messages, ...more) {
  cutline(["generate", "--processes", `${processes}`, "--messages", `${messages}`, "--out", name, ...more]);
  return join(FOLDER, name);
}

export const figure = (value) => Number(value.toPrecision(3)).toLocaleString("en");

export function row(work, measured, target, met) {
  console.log(`| ${work} | ${measured} | ${target ?? "none"}${target && !met ? " (MISSED)" : ""} |`);
  if (target && !met) process.exitCode = 1;
}
