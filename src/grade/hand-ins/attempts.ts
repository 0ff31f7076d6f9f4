import { lstatSync } from "node:fs";
import { extname } from "node:path";
import { naturalOrder } from "../../trace/names.js";
import type { HandIn, Part } from "./hand-in.js";
import { wordsOf } from "./names.js";

const VERSION =
  /\((\d+)\)|(?<![a-z])(?:v|version|attempt|resubmission)[ _-]?(\d+)|(\d{4}-\d\d-\d\d(?:[T _-][\d:.-]*\d)?)/i;

const versionOf = ({ name }: HandIn): string => VERSION.exec(name)?.slice(1).find(Boolean) ?? "";

/** One hand-in from all that are one student's. */
export function latestOf(all: readonly HandIn[]): HandIn {
  if (all.length === 1) return all[0];
  const timed = all.every(({ time }) => time !== undefined);
  const order = (a: HandIn, b: HandIn): number =>
    timed ? (a.time ?? 0) - (b.time ?? 0) : naturalOrder(versionOf(a), versionOf(b));
  const sorted = all.toSorted((a, b) => order(a, b) || modifiedOf(a) - modifiedOf(b));
  const last = sorted[sorted.length - 1];
  const tied = sorted.filter((each) => order(each, last) === 0);
  const isOne = tied.length === 1 || areFilesOfOne(tied);
  const kept = isOne ? tied.toSorted((a, b) => naturalOrder(a.name, b.name)) : [last];
  const left = sorted.filter((each) => !kept.includes(each));
  const label = ({ name, time }: HandIn): string =>
    time ? `the attempt of ${new Date(time).toISOString().slice(0, 16).replace("T", " ")}` : name;
  const [graded, others] = [kept, left].map((some) => some.map(label).join(", "));
  const notes = kept.flatMap((each) => each.notes);
  const doubts = kept.flatMap((each) => each.doubts);
  const kinds = new Set(kept.map(({ name }) => extname(name)));
  // A new trace beside old claims may be a part of a resubmission only.
  const isWhole = timed || left.every(({ name }) => kinds.has(extname(name)));
  // `final` may be later than `v2`, but a name that the mark was only added to is not.
  const unmarked = (name: string): string => wordsOf(name.replace(VERSION, "")).join();
  const isMarked =
    timed ||
    left.every((each) => versionOf(each) !== "" || kept.some(({ name }) => unmarked(name) === unmarked(each.name)));
  if (!isOne || !isWhole || !isMarked)
    doubts.push(`it is not clear which work is the latest: ${graded} was graded, and not ${others}`);
  else if (left.length > 0) notes.push(`the latest submission was graded: ${graded}, and not ${others}`);
  return { ...kept[0], parts: kept.flatMap(({ parts }) => parts), notes, doubts };
}

/** Loose files of different kinds, such as a trace and its claims. */
function areFilesOfOne(all: readonly HandIn[]): boolean {
  const areLoose = all.every(({ name, parts, by }) => !by && parts[0]?.name === name && !/\.zip$/i.test(name));
  return areLoose && new Set(all.map(({ name }) => extname(name))).size === all.length;
}

function modifiedOf({ parts }: HandIn): number {
  const timeOf = (part: Part): number =>
    "path" in part ? lstatSync(part.path).mtimeMs : "entry" in part ? part.entry.modified : 0;
  return parts.reduce((latest, part) => Math.max(latest, timeOf(part)), 0);
}
