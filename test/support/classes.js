import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";

import { expect } from "vitest";
import { grade } from "../../src/index.ts";
import { sample, sampleText, scratch } from "./cli.js";

export const WORKLOAD = sample("class/workload.trace");
export const QUESTION = sample("class/question.trace");
export const RIGHT = sampleText("class/snapshots/right/output/run.trace");
export const LATE = sampleText("class/snapshots/checkpoint-after-delivery/run.trace");

export const byName = ({ grades }) => Object.fromEntries(grades.map((each) => [each.submission, each]));
export const graded = async (files, options) => byName(await grade(scratch(files), scratch(), options));
export const row = (score, status, reason) => ({
  score,
  status,
  reason: reason === "" ? "" : expect.stringContaining(reason),
});
export const contents = (folder) =>
  readdirSync(folder, { recursive: true })
    .filter((name) => name.includes("."))
    .sort()
    .map((name) => [name, readFileSync(join(folder, name), "utf8")]);
