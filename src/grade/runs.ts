import { posix } from "node:path";
import { formatOfFile } from "../formats/files/choose.js";
import { formatOfMapping } from "../formats/files/detect.js";
import { mappingOf, type ParseOptions, parseTrace } from "../formats/read.js";
import type { Trace } from "../trace/model.js";
import { describeProblem, InputError, type Problem } from "../trace/problems.js";
import { Ungradable } from "./marking.js";
import type { SubmittedFile } from "./submission.js";

export interface SubmittedRun {
  readonly name: string;
  readonly trace: Trace;
}

interface Attempt {
  readonly name: string;
  readonly outcome: Trace | InputError;
  readonly warnings: readonly Problem[];
}

function groupedBy<T>(items: readonly T[], keyOf: (item: T) => string): T[][] {
  const groups = new Map<string, T[]>();
  for (const item of items) if (!groups.get(keyOf(item))?.push(item)) groups.set(keyOf(item), [item]);
  return [...groups.values()];
}

/** Sorts a submission's files into runs. `doubt` hears of a run that cannot be read, if another can. */
export function runsIn(
  files: readonly SubmittedFile[],
  options: ParseOptions,
  note: (text: string) => void,
  doubt: (text: string) => void,
): SubmittedRun[] {
  const mapping = mappingOf(options);
  const forced = options.format ?? formatOfMapping(mapping);
  const usable = files.flatMap((file) => {
    const format = formatOfFile({ name: file.name, head: file.content, found: true }, forced, mapping);
    return format ? { ...file, format: format === "csv" ? "jsonl" : format } : [];
  });
  const claims = files.filter(({ name }) => /\.claims$/i.test(name));
  const read = (group: readonly SubmittedFile[], more: ParseOptions = {}): Attempt => {
    const [{ name }] = group;
    const warnings: Problem[] = [];
    const own =
      claims.find((file) => file.name.replace(/\.claims$/i, "") === name.replace(/\.[^./]*$/, "")) ??
      (claims.length === 1 && group.length === usable.length ? claims[0] : undefined);
    try {
      return {
        name,
        warnings,
        outcome: parseTrace(group, {
          ...options,
          ...more,
          name,
          claims: own?.content,
          onWarning: (warning) => warnings.push(warning),
        }),
      };
    } catch (error) {
      if (error instanceof InputError) return { name, warnings, outcome: error };
      throw error;
    }
  };

  // With nothing recognised, a lone file is still read, for the reader's own account of what is wrong with it.
  const attempts =
    usable.length === 0 && files.length === 1
      ? [read(files)]
      : groupedBy(usable, ({ format }) => format).flatMap((same) => {
          if (same[0].format === "vectors") return nodeFamilies(same, note).map((group) => read(group));
          const alone = same.map((file) => read([file]));
          const parts = same.filter((_, i) => !isWholeRun(alone[i]));
          const whole = alone.flatMap((attempt, i) =>
            isWholeRun(attempt) || parts.length === 1 ? eachRunOf(attempt, (run) => read([same[i]], { run })) : [],
          );
          return parts.length < 2 ? whole : [...whole, ...runsOfParts(parts, read)];
        });

  const runs = attempts.flatMap(({ name, outcome }) => (outcome instanceof InputError ? [] : { name, trace: outcome }));
  const errors = attempts.flatMap(({ outcome }) =>
    outcome instanceof InputError ? outcome.problems.slice(0, 3).map(describeProblem) : [],
  );
  if (runs.length === 0) {
    throw new Ungradable(
      "unreadable",
      errors.slice(0, 5).join("\n") || `none of its ${files.length} files is a trace, a log or a node's snapshots`,
    );
  }
  for (const error of errors) doubt(`left out what cannot be read: ${error}`);
  for (const { warnings } of attempts) for (const warning of warnings) note(describeProblem(warning));
  return runs;
}

/** A file of one process's records has events of that process only, and the others go unheard. */
function isWholeRun({ outcome }: Attempt): boolean {
  return !(outcome instanceof InputError) && new Set(outcome.run.firstEvent).size > 2 && !outcome.unheard?.length;
}

/** Files of one process each are several runs if a folder, or a number in their names, sorts them into whole ones. */
function runsOfParts(parts: readonly SubmittedFile[], read: (group: readonly SubmittedFile[]) => Attempt): Attempt[] {
  const numberAt =
    (place: number) =>
    ({ name }: SubmittedFile): string =>
      name.match(/\d+/g)?.at(place) ?? "";
  for (const keyOf of [({ name }: SubmittedFile): string => posix.dirname(name), ...[0, 1, -2, -1].map(numberAt)]) {
    const groups = groupedBy(parts, keyOf);
    const attempts = groups.length > 1 && groups.every((group) => group.length > 1) ? groups.map(read) : [];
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
function nodeFamilies(files: readonly SubmittedFile[], note: (text: string) => void): (readonly SubmittedFile[])[] {
  const byLastNumber = groupedBy(files, ({ name }) => name.replace(/\d+(\D*)$/, "#$1"));
  const families = (
    byLastNumber.some((group) => group.length > 1)
      ? byLastNumber
      : groupedBy(files, ({ name }) => name.replace(/\d+/g, "#"))
  ).filter((group) => group.length > 1);
  if (families.length === 0) return [files];
  for (const file of files)
    if (!families.some((family) => family.includes(file)))
      note(`${file.name} was not taken for a node's file, as no other is named like it`);
  return families;
}
