import { quote } from "../../trace/problems.js";
import { placeAt } from "../../trace/provenance.js";
import { isSkipped, trim } from "../fields.js";
import type { InputSpot } from "../files/input-file.js";
import type { Intake } from "../intake.js";
import { lineCounter } from "../lines/passages.js";
import { everywhere } from "../patterns/compile.js";
import { eachWithinTime } from "../patterns/guard.js";
import { announcementIn, MOST_CHARACTERS, numbersOn, tellsOfCounts, vectorOn } from "./lines.js";
import type { NodeFile, VectorTable } from "./table.js";

const RUN_HEADING = /^\W*(new\s+)?(run|execution|trial)\b/i;

/** A line that is no vector. It has the index `place` in the passage. */
interface Other {
  readonly content: string;
  readonly place: number;
  /** The next line is a vector. */
  leads: boolean;
}

/** The line above a vector, if it announces a snapshot. */
interface Heading {
  readonly number: string | undefined;
  readonly text: string;
}

interface Survey extends Required<Pick<NodeFile, "counting" | "startingRun">> {
  /** The rows of the vectors, in the order of their lines. */
  readonly all: readonly number[];
  readonly others: readonly Other[];
  /** How many of the others come before any vector. */
  readonly leading: number;
  /** By row. */
  readonly headings: readonly (Heading | undefined)[];
}

/** Parts a file's lines into vectors, which all get a row in the table, and others. */
function survey(table: VectorTable): Survey {
  const { texts } = table.passage;
  const all: number[] = [];
  const others: Other[] = [];
  const [counting, startingRun] = [new Set<number>(), new Set<number>()];
  const headings: (Heading | undefined)[] = [];
  let above: Other | undefined;
  let startsRun = false;
  let leading = 0;
  for (let place = 0; place < texts.length; place++) {
    let row = texts[place];
    if (typeof row === "string") {
      const content = row;
      if (isSkipped(trim(content)) && !/^#+ *(snap|checkpoint|run)/i.test(content)) continue;
      const found = vectorOn(content);
      if (found === undefined) {
        above = { content, place, leads: false };
        others.push(above);
        if (all.length === 0) leading++;
        startsRun ||= RUN_HEADING.test(content);
        continue;
      }
      row = table.add(found.vector, place, found.number, found.announced);
      if (found.counts) counting.add(row);
    }
    all.push(row);
    if (above === undefined) continue;
    above.leads = true;
    const announcement = announcementIn(above.content);
    if (announcement) headings[row] = { number: announcement.number, text: above.content };
    if (announcement && tellsOfCounts(above.content)) counting.add(row);
    if (startsRun) startingRun.add(row);
    above = undefined;
    startsRun = false;
  }
  return { all, others, leading, headings, counting, startingRun };
}

/** The snapshots in one node's file. Amid other output, only vectors that are announced as snapshots count. */
export function snapshotsIn(table: VectorTable): NodeFile {
  const { passage } = table;
  const [faults, warnings]: [InputSpot, string][][] = [[], []];
  const { all, others, leading, headings, counting, startingRun } = survey(table);
  // A node may write its counts of messages beside its clock.
  const isMixed = counting.size > 0 && counting.size < all.length;
  const vectors = isMixed ? all.filter((row) => !(counting.has(row) && table.announced[row])) : all;
  const done = (rows: readonly number[], isHeaded = true): NodeFile => {
    const numbers = rows.map((row) => table.numbers[row] ?? (isHeaded ? headings[row]?.number : undefined));
    return { name: passage.name, table, rows, numbers, counting, startingRun, faults, warnings };
  };
  const isStray = ({ content }: Other): boolean => !/^#/.test(content) && !RUN_HEADING.test(content);
  const stray = others.find((line, i) => i >= leading && isStray(line));
  if (stray === undefined) {
    const [title] = others;
    if (vectors.length > 0 && leading > 0 && isStray(title) && !announcementIn(title.content))
      warnings.push([passage.spot(title.place), `skipped the title line ${quote(title.content)}`]);
    return done(
      vectors,
      vectors.every((row) => headings[row]?.number !== undefined),
    );
  }
  const headed = vectors.filter((row) => headings[row]).length;
  const isAnnounced = (row: number): boolean =>
    table.announced[row] ||
    (headings[row] !== undefined && (headings[row].number !== undefined || headed > 1 || vectors.length === 1));
  const announced = vectors.filter(isAnnounced);
  if (announced.length === 0 || (/^[\s\d,[\]-]+$/.test(stray.content) && vectors.length > announced.length + 1)) {
    faults.push([
      passage.spot(stray.place),
      `${quote(stray.content)} is not a vector; if the file has other output too, pick its snapshots with a --pattern that has a group (?<vector>...)`,
    ]);
    return done([]);
  }
  const shapeOf = (text: string): string => trim(text).replace(/\d+/g, "#");
  const loose = others.filter(({ leads }) => !leads);
  const shapes = new Set<string>();
  for (const row of loose.length > 0 ? announced : []) if (headings[row]) shapes.add(shapeOf(headings[row].text));
  const bare = loose.find(({ content }) => shapes.has(shapeOf(content)));
  if (bare)
    faults.push([
      passage.spot(bare.place),
      `${quote(bare.content)} has no vector on the next line; pick the snapshots with a --pattern that has a group (?<vector>...)`,
    ]);
  const left = vectors.find((row) => !isAnnounced(row));
  const other = others.find(({ content }) => numbersOn(content)?.vector.length === table.width(announced[0]));
  if (left !== undefined)
    warnings.push([
      table.spot(left),
      `took the ${announced.length} vectors that are announced as snapshots, and left out ${vectors.length - announced.length} more, the first here`,
    ]);
  else if (other)
    warnings.push([
      passage.spot(other.place),
      "left out this vector, and any more that are not announced as snapshots",
    ]);
  return done(announced);
}

/** The vector is the group `vector`, or else the last group, or else the line after the match. */
export function snapshotsByPattern(table: VectorTable, pattern: RegExp, { problems }: Intake): NodeFile {
  const { passage } = table;
  const text = passage.texts.join("\n");
  const lineAt = lineCounter(text);
  const rows: number[] = [];
  const faults: [InputSpot, string][] = [];
  const take = (match: RegExpExecArray): void => {
    const end = match.index + match[0].length;
    const named = match.groups?.vector ?? match.groups?.clock;
    const candidates =
      named === undefined
        ? [match[match.length - 1] ?? "", /^.*\n\s*(.*)/.exec(text.slice(end - 1, end + MOST_CHARACTERS))?.[1] ?? ""]
        : [named];
    const written = candidates.find(vectorOn);
    const place = lineAt(Math.max(match.index, written ? text.indexOf(written, match.index) : 0));
    const vector = written === undefined ? undefined : vectorOn(written)?.vector;
    if (vector) rows.push(table.add(vector, place, match.groups?.snapshot));
    else
      faults.push([
        passage.spot(place),
        `the pattern matches ${quote(candidates[0])}, which is not a vector; put (?<vector>...) around the numbers`,
      ]);
  };
  eachWithinTime(text.matchAll(everywhere(pattern)), take, problems, (last) =>
    placeAt(passage.spot(lineAt(last?.index ?? 0))),
  );
  return { name: passage.name, table, rows, numbers: rows.map((row) => table.numbers[row]), faults, warnings: [] };
}
