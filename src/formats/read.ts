import type { Trace } from "../trace/model.js";
import { InputError, Problems, quote, suggest } from "../trace/problems.js";
import { schemeNamed } from "../trace/schemes.js";
import { type AssemblyOptions, assemble, bytesOf, type Companions, type NamedContent } from "./assemble.js";
import { chooseFiles } from "./files/choose.js";
import { decodeText } from "./files/decode.js";
import { FORMATS, type Format } from "./files/detect.js";
import { unzipped } from "./files/gzip.js";
import type { Candidate, InputFile } from "./files/input-file.js";
import { Intake } from "./intake.js";
import { LogReader } from "./log/reader.js";
import { otf2Reader } from "./mpi/otf2/reader.js";
import { recordedReader } from "./mpi/recorded/reader.js";
import { stateless } from "./patterns/compile.js";
import { LABELLINGS, type Mapping, type MappingOptions, readMapping, withOptions } from "./patterns/mapping.js";
import type { FormatReader, Sink } from "./reader.js";
import { shivizReader } from "./shiviz/reader.js";
import { TextReader } from "./text/reader.js";
import { vectorsReader } from "./vectors/reader.js";

export interface TraceOptions extends MappingOptions, AssemblyOptions {
  /** By default it is told from the content. */
  readonly format?: Format;
  /** Which run of a ShiViz log or of vector snapshots with several: its name, or its number from 1. */
  readonly run?: string;
}

/** `name` is the mapping file's, for messages. */
export function mappingOf(options: MappingOptions, name = "mapping"): Mapping {
  const { mapping, labelBy } = options;
  if (labelBy !== undefined && !LABELLINGS.includes(labelBy))
    throw new InputError(`cannot label by ${quote(labelBy)}; ${suggest(labelBy, LABELLINGS)}`);
  const problems = new Problems(name);
  return withOptions(options, mapping === undefined ? undefined : readMapping(decodeText(mapping, problems), problems));
}

/** Chooses a format for some files, takes them in chunks, and puts the chosen checkpoints in the run. */
export class TraceReader {
  /** The files to read, in order. */
  readonly files: ReadonlyMap<Candidate, InputFile>;
  readonly intake: Intake;
  private readonly reader: FormatReader;

  constructor(
    name: string,
    candidates: readonly Candidate[],
    private readonly mapping: Mapping,
    private readonly options: TraceOptions,
    private readonly companions: Companions = {},
  ) {
    checkOptions(options, companions);
    this.intake = new Intake(name, options);
    const { format, files } = chooseFiles(candidates, options.format, mapping, this.intake);
    this.files = files;
    this.reader = readerFor(format, this.intake, mapping, options);
  }

  /** A function that takes the file's bytes from its start, unzipped. */
  open(file: InputFile): Sink {
    return this.reader.open(file);
  }

  finish(): Trace {
    return assemble(this.reader.finish(), this.intake, this.mapping, this.options, this.companions);
  }
}

export function requireApplicable(format: Format, { patterns, keys }: Mapping, options: TraceOptions): void {
  const misplaced = (given: unknown, flag: string, ...formats: Format[]): void => {
    if (given !== undefined && !formats.includes(format))
      throw new InputError(`${flag} does not apply to the format ${format}`);
  };
  misplaced(keys, "keys: in a mapping", "jsonl", "csv");
  misplaced(patterns.pattern[0], "--pattern", "shiviz", "vectors", "regex");
  misplaced(keys ? undefined : patterns.checkpoint[0], "--checkpoint-pattern", "shiviz", "regex", "mpi", "otf2");
  for (const kind of ["start", "channel", "crash", "restore"] as const)
    misplaced(keys ? undefined : patterns[kind][0], `${kind}: in a mapping`, "regex");
  misplaced(patterns.snapshot[0], "snapshot: in a mapping", "regex");
  misplaced(patterns.control[0], "control: in a mapping", "shiviz", "regex", "jsonl", "csv");
  misplaced(options.run, "--run", "shiviz", "vectors");
  misplaced(format === "vectors" ? (options.scheme ?? options.control) : undefined, "a scheme or --control");
}

function readerFor(format: Format, intake: Intake, mapping: Mapping, options: TraceOptions): FormatReader {
  requireApplicable(format, mapping, options);
  if (format === "shiviz")
    return shivizReader(intake, mapping, options.run, options.control && stateless(options.control));
  if (format === "mpi") return recordedReader(intake, mapping);
  if (format === "otf2") return otf2Reader(intake, mapping);
  if (format === "vectors") return vectorsReader(intake, mapping, options.run);
  return format === "text" ? new TextReader(intake) : new LogReader(intake, format, mapping);
}

function checkOptions({ scheme, checkpointTimes, format }: TraceOptions, { checkpoints }: Companions): void {
  if (checkpoints && scheme !== undefined)
    throw new InputError("checkpoints come from one source: give a checkpoint file or a scheme, not both");
  if (checkpointTimes !== undefined && !checkpoints)
    throw new InputError("--checkpoint-times applies to a checkpoint file; give one with --checkpoints");
  if (!["absolute", "elapsed", undefined].includes(checkpointTimes))
    throw new InputError(`checkpoint times are absolute or elapsed, not ${quote(`${checkpointTimes}`)}`);
  if (format !== undefined && !FORMATS.includes(format))
    throw new InputError(`unknown format ${quote(format)}; ${suggest(format, FORMATS)}`);
  if (scheme !== undefined) schemeNamed(scheme);
}

export interface ParseOptions extends TraceOptions {
  /** The trace's name in messages. */
  readonly name?: string;
  /** The content of a checkpoint file. Replaces the input's own checkpoints. */
  readonly checkpoints?: string | Uint8Array;
  /** The content of a claims file. */
  readonly claims?: string | Uint8Array;
}

/** Reads one file's content, or several named files of one run. Throws an `InputError` with every problem found. */
export function parseTrace(input: string | Uint8Array | readonly NamedContent[], options: ParseOptions = {}): Trace {
  const { name = "trace", checkpoints, claims } = options;
  const files = typeof input === "string" || input instanceof Uint8Array ? [{ name, content: input }] : input;
  return parseFiles(name, files, options, {
    checkpoints: checkpoints === undefined ? undefined : { name: "checkpoints", content: checkpoints },
    claims: claims === undefined ? [] : [{ name: "claims", content: claims }],
  });
}

export function parseFiles(
  name: string,
  files: readonly NamedContent[],
  options: TraceOptions,
  companions: Companions,
): Trace {
  const candidates = files.map((file) => ({ name: file.name, head: bytesOf(file.content) }));
  const reader = new TraceReader(name, candidates, mappingOf(options), options, companions);
  for (const [{ head }, file] of reader.files) reader.open(file)(unzipped(file.name, head), true);
  return reader.finish();
}
