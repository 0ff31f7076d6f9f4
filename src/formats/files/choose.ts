import { InputError, Problems } from "../../trace/problems.js";
import type { Intake } from "../intake.js";
import { groupsIn } from "../patterns/compile.js";
import type { Mapping } from "../patterns/mapping.js";
import { archiveAmong, isAnchor, isArchivePart, stemOfPart } from "./archive.js";
import { Decoder } from "./decode.js";
import { detectFormat, type Format, formatOfMapping, HEAD_BYTES, isLongerThanHead } from "./detect.js";
import { unzipped } from "./gzip.js";
import { type Candidate, InputFile } from "./input-file.js";
import { type Part, partsOf, processesOf, unzippedName } from "./rotation.js";

/** Programs and documents often quote a log's lines, and would pass for one. */
export const NOT_OUTPUT =
  /\.(java|py|[cm]?[jt]sx?|go|rs|c|cc|cpp|h|hpp|cs|kt|scala|rb|erl|exs?|sh|bat|md|tex|html?|svg|xml|ya?ml|claims|mapping)$|(^|[\\/])(makefile|readme[^\\/]*)$/i;
const PACKED = /\.(gz|tgz|tar|zip|bz2|xz|zstd?|lz4|lzma|7z|br|z)$/i;

/** The start of the file as text. Undefined for one that was only found, and is not text. */
function textOf({ name, head, found }: Candidate): string | undefined {
  const start = unzipped(name, head, HEAD_BYTES).subarray(0, HEAD_BYTES);
  try {
    return new Decoder(new Problems(name)).decode(start, true).toString();
  } catch (error) {
    if (found && error instanceof InputError) return undefined;
    throw error;
  }
}

/** Undefined for a file that shows no format, or that was only found and shows another than the `forced` one. */
export function formatOfFile(candidate: Candidate, forced: Format | undefined, mapping: Mapping): Format | undefined {
  const text = textOf(candidate);
  if (text === undefined || (candidate.found && NOT_OUTPUT.test(candidate.name))) return undefined;
  if (forced && (!candidate.found || forced === "regex" || formatOfMapping(mapping) !== undefined)) return forced;
  const detected = detectFormat(text);
  return forced && detected !== forced ? undefined : detected;
}

const family = (format: Format): Format => (format === "csv" ? "jsonl" : format);

/** The run's format, and the files to read, in order. What is left out is put down as a doubt if it may hold events. */
export function chooseFiles(
  candidates: readonly Candidate[],
  given: Format | undefined,
  mapping: Mapping,
  intake: Intake,
  /** For files that are still being written, and may show no format yet. */
  fallback?: Format,
): { format: Format; files: Map<Candidate, InputFile> } {
  const forced = given ?? formatOfMapping(mapping);
  if (forced === "otf2" || candidates.some((each) => isAnchor(each) && !(forced && each.found)))
    return { format: "otf2", files: chooseArchive(candidates, forced, mapping, intake.problems) };
  const part = candidates.find((each) => isArchivePart(each) && !(forced && each.found));
  if (part && (!part.found || candidates.every(isArchivePart)))
    intake.problems.fatal(
      {},
      `this is only part of an OTF2 archive; name its anchor file, ${stemOfPart(part.name)}.otf2`,
    );
  const shown = new Map(candidates.map((each) => [each, formatOfFile(each, forced, mapping)]));
  // A later part of a table has no header, and may pass for anything.
  const logOf = partsOf(candidates.map(({ name }) => name));
  const tables = new Set([...shown].flatMap(([{ name }, format]) => (format === "csv" ? logOf.get(name)?.log : [])));
  for (const [each, format] of shown) if (format && tables.has(logOf.get(each.name)?.log)) shown.set(each, "csv");
  // Any list of numbers passes for vectors, and clocks may be arrays.
  const hasEvents = [...shown.values()].some((each) => each && each !== "vectors");
  const wantsClocks = forced === undefined && mapping.patterns.checkpoint.length > 0;
  for (const [candidate, format] of shown)
    if (format === "vectors" && (wantsClocks || (hasEvents && candidate.found))) shown.set(candidate, undefined);
  const hasValues = mapping.patterns.checkpoint.flatMap(groupsIn).some((group) => group !== "label");
  const format = runFormat(
    shown,
    fallback ?? (wantsClocks && shown.size > 0 ? (hasValues ? "regex" : "shiviz") : undefined),
    intake.problems,
  );

  const isProse = (each: Candidate): boolean =>
    (textOf(each)
      ?.slice(0, 4000)
      .match(/^.*\p{L}{2,} .*\p{L}{2,} .*\d.*$|^\{".*\}\s*$/gmu)?.length ?? 0) > 1;
  if (
    forced === undefined &&
    (format === "vectors" || ![...shown.values()].some(Boolean)) &&
    candidates.slice(0, 20).some(isProse)
  )
    intake.problems.advice = "if this is a log in words of its own, cutline init drafts a mapping for it";

  // A log may start with any amount of other output, so a file in no format is still searched for records.
  const searches = format !== "text";
  const taken = candidates.filter((candidate) => {
    const { name, found, head } = candidate;
    if (shown.get(candidate) || !found) return true;
    if (searches && head.length > 0 && !NOT_OUTPUT.test(name) && textOf(candidate) !== undefined) return true;
    leaveOut(
      candidate,
      [...shown].flatMap(([other, its]) => (its ? other.name : [])),
      intake,
    );
    return false;
  });
  const unique = withoutCopies(taken, intake);
  const parts = partsOf([...new Set(unique.map(({ name }) => name))], format === "vectors" || format === "text");
  const partOf = ({ name }: Candidate): Part => parts.get(name) as Part;
  doubtGaps(parts, intake);
  const isStray = (candidate: Candidate): boolean => candidate.found === true && !shown.get(candidate);
  const logs = (files: readonly Candidate[]): string[] => [...new Set(files.map((each) => partOf(each).log))];
  const processes = processesOf(logs(unique));
  const only = logs(unique.filter((each) => !isStray(each))).length < 2;
  const namesakeOf = (file: Candidate): { process: string; only: boolean } | undefined =>
    only && !file.found ? undefined : { process: processes.get(partOf(file).log) ?? "", only };
  const order = new Map(logs(unique).map((log, i) => [log, i]));
  const files = unique
    .map((each): [Candidate, InputFile] => [
      each,
      new InputFile(each.name, partOf(each), namesakeOf(each), isStray(each)),
    ])
    .sort(([, a], [, b]) => (order.get(a.log) ?? 0) - (order.get(b.log) ?? 0) || a.part - b.part);
  return { format, files: new Map(files) };
}

/** An archive lists its own files. What else lies in its folder, such as a profile or the job's output, is left alone. */
function chooseArchive(
  candidates: readonly Candidate[],
  forced: Format | undefined,
  mapping: Mapping,
  problems: Problems,
): Map<Candidate, InputFile> {
  if (forced && forced !== "otf2")
    problems.fatal(
      {},
      `this is an OTF2 archive, but the options are for the format ${forced}; of patterns it takes only --checkpoint-pattern, with the group label`,
    );
  const files = archiveAmong(candidates, problems);
  const names = new Set(files.map(({ name }) => name));
  for (const other of candidates) {
    if (names.has(other.name) || isArchivePart(other)) continue;
    if (!other.found)
      problems.fatal(
        {},
        `these are not one run: ${files[0].name} is an OTF2 archive, and ${other.name} is no part of it`,
      );
    const format = forced ? undefined : formatOfFile(other, undefined, mapping);
    if (format && format !== "vectors")
      problems.warn(
        { file: other.name },
        `skipped this file, since an OTF2 archive lies beside it; --format ${format} reads it instead`,
      );
  }
  return new Map(files.map((each) => [each, new InputFile(each.name, { log: each.name, part: 0 })]));
}

function runFormat(
  shown: ReadonlyMap<Candidate, Format | undefined>,
  fallback: Format | undefined,
  problems: Problems,
): Format {
  const known = [...shown].flatMap(([{ name }, format]) => (format ? { name, format } : []));
  const odd = known.find(({ format }) => family(format) !== family(known[0].format));
  if (odd)
    problems.fatal(
      {},
      `these are not one run: ${known[0].name} is ${known[0].format} and ${odd.name} is ${odd.format}; name the files, or choose with --format`,
    );
  if (known.length > 0) return known[0].format;
  const files = [...shown.keys()];
  if (fallback) return fallback;
  if (files.some(({ name, head }) => isLongerThanHead(unzipped(name, head, HEAD_BYTES)))) return "jsonl";
  // A named file is never skipped: a reader says what is wrong with it.
  if (files.some(({ found }) => !found)) return "text";
  return problems.fatal({}, "found no trace or log here; for a log in words of its own, cutline init drafts a mapping");
}

function leaveOut({ name, head }: Candidate, logs: readonly string[], intake: Intake): void {
  const ending = (file: string): string => /\.[a-z]\w*(?=[-.\d]*$)/i.exec(unzippedName(file))?.[0] ?? "";
  const isProgram = Buffer.from(head.subarray(0, 4)).toString("latin1") === "\x7fELF";
  const isAlike = ending(name) !== "" && logs.some((log) => ending(log) === ending(name));
  if (NOT_OUTPUT.test(name))
    intake.problems.warn({ file: name }, "skipped this file as a program or a document; name it to have it read");
  else if (head.length === 0 || isProgram || !(PACKED.test(name) || isAlike))
    intake.problems.warn({ file: name }, "skipped this file: it is empty, or in no format that Cutline reads");
  else intake.doubt(unreadFile(name, "it cannot be read as a log"), { file: name });
}

export function unreadFile(name: string, why: string): Parameters<Intake["doubt"]>[0] {
  return {
    kind: "unread",
    message: `${name} was skipped and may contain events: ${why}`,
    fix: "give it as plain text or gzip, or move it away if it is no part of the run",
  };
}

/** A file that is named twice, or that lies there both packed and unpacked, is read once. */
function withoutCopies(files: readonly Candidate[], intake: Intake): Candidate[] {
  const kept = new Map<string, Candidate[]>();
  const isCopy = (file: Candidate): boolean => {
    const others = kept.get(unzippedName(file.name)) ?? [];
    const twin = others.find((other) => {
      const [a, b] = [file, other].map((each) => textOf(each) ?? "");
      return a === b || (file.head.length >= HEAD_BYTES / 8 && (a.startsWith(b) || b.startsWith(a)));
    });
    if (twin) intake.problems.warn({ file: file.name }, `skipped this file: it is a copy of ${twin.name}`);
    else kept.set(unzippedName(file.name), [...others, file]);
    if (!twin && others.some(({ name }) => name !== file.name))
      intake.doubt(
        {
          kind: "misread",
          message: `${file.name} and ${others[0].name} differ, and their names do not say which is older`,
          fix: "remove or rename one",
        },
        {},
      );
    return twin !== undefined;
  };
  return files.filter((file) => !isCopy(file));
}

function doubtGaps(parts: ReadonlyMap<string, Part>, intake: Intake): void {
  const list = [...parts];
  for (const [i, [name, { log, number, guessed }]] of list.entries()) {
    const next = list[i + 1]?.[1];
    const after = next?.log === log ? (next.number ?? (guessed ? undefined : 0)) : undefined;
    if (number === undefined || after === undefined || number - after < 2) continue;
    intake.doubt(
      { kind: "unread", message: `part ${number - 1} of ${log} is missing`, fix: "add it to the others" },
      { file: name },
    );
  }
}
