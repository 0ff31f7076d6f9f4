import { appendFileSync, existsSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { fileError, statOf } from "../io/files.js";
import { makeFolder, requireWritable, writeWhole } from "../io/output.js";
import { InputError } from "../trace/problems.js";
import { type Figure, figuresOf } from "./figures.js";
import { MANIFEST } from "./inputs.js";
import { pairedCsv, pairingOf } from "./paired.js";
import { differences, type Plan, type Shard, withEverySetting } from "./plan.js";
import type { RunRecord } from "./record.js";
import { batchPage, PLOTS } from "./report.js";
import { type Group, summaryCsv } from "./summary.js";

export interface Manifest {
  readonly format: 1;
  readonly plan: Plan;
  readonly shard: Shard;
}

const [RUNS, SUMMARY, REPORT, PAIRED] = ["runs.jsonl", "summary.csv", "report.html", "paired.csv"];

/** Starts a figure's file. It has the name, so that a copy which the user keeps beside it is never taken for stale. */
const stampOf = (file: string): string => `<!-- ${file}, drawn by Cutline -->\n`;

/** A batch's folder. Records are appended as they come; the summary and the report appear only once all are there. */
export class BatchFolder {
  constructor(readonly path: string) {}

  manifest(): Manifest | undefined {
    const file = join(this.path, MANIFEST);
    if (!existsSync(file)) return undefined;
    const manifest = parsed<Partial<Manifest>>(this.read(MANIFEST).toString());
    if (manifest?.format === 1 && Array.isArray(manifest.plan?.settings) && manifest.shard) {
      const settings = manifest.plan.settings.map(withEverySetting);
      return { format: 1, plan: { ...manifest.plan, settings }, shard: manifest.shard };
    }
    throw new InputError([{ file, message: "this is not a batch's manifest that this version can read" }]);
  }

  /** Takes the folder for a batch: a new one, or the same one again. */
  claim(plan: Plan, shard: Shard, inputs: readonly string[]): void {
    const refuse = (message: string): never => {
      throw new InputError([{ file: this.path, message }]);
    };
    const earlier = this.manifest();
    if (earlier) {
      const [was, now] = [earlier.shard, shard].map(({ index, of }) => `${index}/${of}`);
      const changes = [...differences(earlier.plan, plan), ...(was === now ? [] : [`shard ${was} instead of ${now}`])];
      if (changes.length > 0)
        refuse(
          `this folder contains a batch with other options (${changes.join("; ")}); repeat those to resume it, or choose another --out`,
        );
      return;
    }
    const foreign = [RUNS, SUMMARY, REPORT, PAIRED].find((name) => existsSync(join(this.path, name)));
    if (foreign)
      refuse(`this folder has a ${foreign} but no ${MANIFEST}, so it is not a batch to resume; choose another --out`);
    makeFolder(this.path);
    requireWritable(join(this.path, MANIFEST), inputs);
    writeWhole(join(this.path, MANIFEST), `${JSON.stringify({ format: 1, plan, shard }, null, 2)}\n`);
  }

  /** By run. A line that an interruption cut short is left out, so its run counts as not done. */
  records(): Map<number, RunRecord> {
    const records = new Map<number, RunRecord>();
    const bytes = existsSync(join(this.path, RUNS)) ? this.read(RUNS) : Buffer.alloc(0);
    for (let start = 0, end = bytes.indexOf("\n"); end >= 0; start = end + 1, end = bytes.indexOf("\n", start)) {
      const record = parsed<RunRecord>(bytes.toString("utf8", start, end));
      if (record?.status === "ok" || record?.status === "error")
        records.set(record.run, { ...record, setting: withEverySetting(record.setting) });
    }
    return records;
  }

  /** Starts a stretch of work from these records. */
  reopen(records: readonly RunRecord[]): void {
    this.removeResults();
    this.writeRecords(records);
  }

  append(record: RunRecord): void {
    try {
      appendFileSync(join(this.path, RUNS), `${JSON.stringify(record)}\n`);
    } catch (error) {
      throw fileError(join(this.path, RUNS), "write it", error);
    }
  }

  finish(records: readonly RunRecord[], groups: readonly Group[], { plan, shard }: Omit<Manifest, "format">): void {
    this.writeRecords(records);
    this.removeResults();
    const pairing = pairingOf(groups, plan);
    const figures = figuresOf(groups, plan, pairing);
    this.writeFigures([...figures.main, ...figures.others, ...figures.paired].flat());
    if (pairing) writeWhole(join(this.path, PAIRED), pairedCsv(pairing, plan));
    writeWhole(join(this.path, REPORT), batchPage(groups, plan, shard, figures, pairing));
    writeWhole(join(this.path, SUMMARY), summaryCsv(groups));
  }

  private removeResults(): void {
    const plots = join(this.path, PLOTS);
    const isOurs = (file: string): boolean =>
      file.endsWith(".svg") &&
      statOf(join(plots, file))?.isFile() === true &&
      this.read(join(PLOTS, file)).toString().startsWith(stampOf(file));
    try {
      const figures = statOf(plots)?.isDirectory() ? readdirSync(plots).filter(isOurs) : [];
      for (const name of [SUMMARY, REPORT, PAIRED, ...figures.map((file) => join(PLOTS, file))])
        rmSync(join(this.path, name), { force: true });
    } catch (error) {
      throw error instanceof InputError ? error : fileError(this.path, "remove its earlier results", error);
    }
  }

  private writeFigures(figures: readonly Figure[]): void {
    if (figures.length > 0) makeFolder(join(this.path, PLOTS));
    for (const { file, svg } of figures) {
      const path = join(this.path, PLOTS, file);
      if (existsSync(path)) {
        const message = "a plot goes here, and Cutline did not write this file; move it, and repeat the command";
        throw new InputError([{ file: path, message }]);
      }
      writeWhole(path, `${stampOf(file)}${svg}\n`);
    }
  }

  private writeRecords(records: readonly RunRecord[]): void {
    writeWhole(
      join(this.path, RUNS),
      records.map((record) => `${JSON.stringify(record)}\n`),
    );
  }

  private read(name: string): Buffer {
    try {
      return readFileSync(join(this.path, name));
    } catch (error) {
      throw fileError(join(this.path, name), "read it", error);
    }
  }
}

function parsed<T>(json: string): T | undefined {
  try {
    return JSON.parse(json) ?? undefined;
  } catch {
    return undefined;
  }
}
