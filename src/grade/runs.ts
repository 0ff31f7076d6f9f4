import { posix } from "node:path";
import { formatOfFile, NOT_OUTPUT } from "../formats/files/choose.js";
import { formatOfMapping } from "../formats/files/detect.js";
import { mappingOf, parseFiles, type TraceOptions } from "../formats/read.js";
import type { Trace } from "../trace/model.js";
import { describeProblem, InputError, type Problem } from "../trace/problems.js";
import { groupsOf } from "./hand-ins/layout.js";
import type { RunFile } from "./salvage.js";
import type { SubmittedFile } from "./submission.js";

export interface SubmittedRun {
  readonly name: string;
  readonly trace: Trace;
}

/** A scheme's checkpoints are Cutline's, not the student's. */
export const ownCheckpoints = (trace: Trace): boolean => trace.checkpoints.source.kind === "inline";

/** A line of checkpoint ids, and one that tells of a snapshot with some numbers. */
const CLAIM = /(^|[\s,{([])[a-z]\w{0,40}:\d+[\s,]+[a-z]\w{0,40}:\d+(?![\d:])/im;
const SNAPSHOT = /\b(snap|checkpoint|ckpt|channel|in.?transit)\w*[^\n\d]{0,60}\d+[^\n\d]{1,60}\d/i;

const EVENT_WORDS = /sen[dt]|rec(ei)?v|checkpoint|ckpt|snap|claim|channel/i;

/** Enough to look for English words in, whatever its encoding. */
const textOf = ({ content }: SubmittedFile): string => content.toString("latin1", 0, 1 << 20).replaceAll("\0", "");

function mayBeClaim(file: SubmittedFile): boolean {
  const [{ name }, text] = [file, textOf(file)];
  return (
    /claim/i.test(posix.basename(name)) ||
    (NOT_OUTPUT.test(name) ? /\.(md|ya?ml)$/i.test(name) && CLAIM.test(text) : CLAIM.test(text) || SNAPSHOT.test(text))
  );
}

/** The files of one run, with its claims files. */
export interface FoundRun {
  readonly name: string;
  readonly files: readonly RunFile[];
  /** Reads those files, or what is left of them. */
  read(files: readonly RunFile[]): Trace;
}

/** A group of files as it reads without any claims file. */
interface Attempt {
  readonly name: string;
  readonly files: readonly RunFile[];
  /** Which run of a file with several. */
  readonly run?: string;
  readonly outcome: Trace | InputError;
  readonly warnings: readonly Problem[];
}

const stemOf = ({ name }: SubmittedFile): string => name.replace(/\.[^./]*$/, "");

/** Sorts a submission's files into runs. `doubt` hears of what is left out and may be a run or a claim. */
export function runsIn(
  files: readonly SubmittedFile[],
  options: TraceOptions,
  note: (text: string) => void,
  doubt: (text: string) => void,
): FoundRun[] {
  const mapping = mappingOf(options);
  const forced = options.format ?? formatOfMapping(mapping);
  const usable = files.flatMap((file) => {
    const format = formatOfFile({ name: file.name, head: file.content, found: true }, forced, mapping);
    // Any JSON with a type, such as a package's, passes for an event log.
    const isOther = format === "jsonl" && !forced && !/\.gz$/i.test(file.name) && !EVENT_WORDS.test(textOf(file));
    if (!format || isOther) return [];
    const spare: RunFile["spare"] = ["jsonl", "csv", "regex"].includes(format) ? "records" : "nothing";
    return { ...file, spare, format: format === "csv" ? "jsonl" : format };
  });
  const claims = files.flatMap((file): RunFile | [] => (/\.claims$/i.test(file.name) ? { ...file, spare: "all" } : []));
  const parse = (group: readonly RunFile[], run: string | undefined, warnings: Problem[]): Trace =>
    parseFiles(
      group[0].name,
      group.filter(({ spare }) => spare !== "all"),
      { ...options, run, onWarning: (each) => warnings.push(each) },
      { claims: group.filter(({ spare }) => spare === "all") },
    );
  const read = (group: readonly RunFile[], run?: string): Attempt => {
    const attempt = { name: group[0].name, files: group, run, warnings: [] };
    try {
      return { ...attempt, outcome: parse(group, run, attempt.warnings) };
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      return { ...attempt, outcome: error };
    }
  };

  // With nothing recognised, a lone file is still read, for the reader's own account of what is wrong with it.
  const found =
    usable.length === 0 && files.length === 1
      ? [read([{ ...files[0], spare: "nothing" }])]
      : groupsOf(usable, ({ format }) => format).flatMap((same) => {
          if (same[0].format === "vectors") return nodeFamilies(same).map((group) => read(group));
          const alone = same.map((file) => read([file]));
          const parts = same.filter((_, i) => !isWholeRun(alone[i]));
          const whole = alone.flatMap((attempt, i) =>
            isWholeRun(attempt) || parts.length === 1 ? eachRunOf(attempt, (run) => read([same[i]], run)) : [],
          );
          return parts.length < 2 ? whole : [...whole, ...runsOfParts(parts, read)];
        });

  // A copy of the workload has no checkpoints of its own, and is no run beside one that has.
  const isBare = ({ outcome }: Attempt): boolean => !(outcome instanceof InputError || ownCheckpoints(outcome));
  const hasOwn = found.some((attempt) => !(isBare(attempt) || attempt.outcome instanceof InputError));
  const namedLike = (attempt: Attempt): RunFile[] => claims.filter((file) => stemOf(file) === stemOf(attempt.files[0]));
  const kept = found.filter((attempt) => !(hasOwn && isBare(attempt) && namedLike(attempt).length === 0));
  for (const attempt of found)
    if (!kept.includes(attempt)) note(`${attempt.name} has no checkpoints, and was not graded`);
  const claimsOf = (attempt: Attempt): RunFile[] => (kept.length === 1 ? claims : namedLike(attempt));
  const used = new Set([...found.flatMap((each) => each.files), ...kept.flatMap(claimsOf)].map(({ name }) => name));
  for (const file of files.filter(({ name }) => !used.has(name))) {
    if (claims.some(({ name }) => name === file.name))
      doubt(`${file.name} was not read, as it is not named like one of the runs`);
    else if (mayBeClaim(file)) doubt(`${file.name} was not read, and may contain snapshots or claims`);
    else note(`${file.name} was not read: it is no trace, log or claims file`);
  }

  return kept.map((attempt) => ({
    name: attempt.name,
    files: [...attempt.files, ...claimsOf(attempt)],
    read(own) {
      const isKnown = own.length === attempt.files.length && own.every((file, i) => file === attempt.files[i]);
      const warnings = isKnown ? [...attempt.warnings] : [];
      const outcome = isKnown ? attempt.outcome : parse(own, attempt.run, warnings);
      if (outcome instanceof InputError) throw outcome;
      for (const warning of warnings) note(describeProblem(warning));
      return outcome;
    },
  }));
}

/** A file of one process's records has events of that process only, and the others go unheard. */
function isWholeRun({ outcome }: Attempt): boolean {
  return !(outcome instanceof InputError) && new Set(outcome.run.firstEvent).size > 2 && !outcome.unheard?.length;
}

/** Files of one process each are several runs if a folder, or a number in their names, sorts them into whole ones. */
function runsOfParts(parts: readonly RunFile[], read: (group: readonly RunFile[]) => Attempt): Attempt[] {
  const numberAt =
    (place: number) =>
    ({ name }: SubmittedFile): string =>
      name.match(/\d+/g)?.at(place) ?? "";
  for (const keyOf of [({ name }: SubmittedFile): string => posix.dirname(name), ...[0, 1, -2, -1].map(numberAt)]) {
    const groups = groupsOf(parts, keyOf);
    const attempts =
      groups.length > 1 && groups.every((group) => group.length > 1) ? groups.map((group) => read(group)) : [];
    if (attempts.some(isWholeRun)) return attempts;
  }
  return [read(parts)];
}

function eachRunOf(attempt: Attempt, read: (run: string) => Attempt): Attempt[] {
  const others = attempt.outcome instanceof InputError ? 0 : (attempt.outcome.otherRuns?.length ?? 0);
  return others === 0
    ? [attempt]
    : Array.from({ length: others + 1 }, (_, i) => ({ ...read(`${i + 1}`), name: `${attempt.name}, run ${i + 1}` }));
}

/** The files of one run differ only in the node's number. One without relatives, such as a configuration, is no node's. */
function nodeFamilies(files: readonly RunFile[]): (readonly RunFile[])[] {
  const byLastNumber = groupsOf(files, ({ name }) => name.replace(/\d+(\D*)$/, "#$1"));
  const families = (
    byLastNumber.some((group) => group.length > 1)
      ? byLastNumber
      : groupsOf(files, ({ name }) => name.replace(/\d+/g, "#"))
  ).filter((group) => group.length > 1);
  return families.length === 0 ? [files] : families;
}
