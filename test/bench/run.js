// npm run bench [-- PART...]
import { cpus } from "node:os";
import { advice } from "./advice.js";
import { counting, coverage } from "./counting.js";
import { grading } from "./grading.js";
import { init, live, logs, places } from "./logs.js";
import { otf2 } from "./otf2.js";
import { page } from "./page.js";
import { readers } from "./readers.js";
import { record } from "./record.js";
import { scaling } from "./scaling.js";
import { experiment, large, pairs, start } from "./speed.js";
import { hunts, testbed } from "./testbed.js";

const PARTS = {
  start,
  large,
  pairs,
  counting,
  coverage,
  page,
  logs,
  readers,
  places,
  init,
  live,
  scaling,
  record,
  otf2,
  advice,
  grading,
  experiment,
  testbed,
  hunts,
};
const wanted = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(PARTS);
if (!wanted.every((name) => Object.hasOwn(PARTS, name)))
  throw new Error(`the parts are ${Object.keys(PARTS).join(", ")}`);

console.log(
  `Node ${process.versions.node}, ${cpus().length} cores of ${cpus()[0].model}\n\n| work | measured | target |\n| --- | --- | --- |`,
);
for (const name of wanted) await PARTS[name]();
