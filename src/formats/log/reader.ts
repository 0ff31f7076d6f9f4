import type { InputFile, InputSpot } from "../files/input-file.js";
import { FreeText } from "../free-text/reader.js";
import type { Intake } from "../intake.js";
import type { Mapping } from "../patterns/mapping.js";
import type { FormatReader, LineSink, Reading, Sink } from "../reader.js";
import { LogBuilder } from "./builder.js";
import { CsvRows, checkHeader, headerOn } from "./csv.js";
import { Glue } from "./glue.js";
import { type EventLog, JsonLines } from "./jsonl.js";
import { KeyMap } from "./keys.js";
import { addPlainRecord } from "./plain-json.js";
import { type LogRecord, RecordReader } from "./records.js";

/** Follows a log that is still being written. */
export interface Tap {
  /** Told of each record once the builder has it. */
  record(record: LogRecord, at: InputSpot): void;
  /** A line cannot be read until the log has ended. */
  putOff(at: InputSpot): void;
}

/** Every log that has its records line by line: JSON Lines, CSV and, with `format` regex, any text. */
export class LogReader implements FormatReader {
  readonly builder: LogBuilder;
  readonly records: RecordReader;
  private readonly log: EventLog;
  private readonly glue: Glue;
  private readonly freeText: FreeText | undefined;
  private readonly hasPatterns: boolean;
  /** Per log, since only the first of its parts may have a header. */
  private readonly tables = new Map<string, CsvRows>();

  constructor(
    private readonly intake: Intake,
    private readonly format: "jsonl" | "csv" | "regex",
    private readonly mapping: Mapping,
    private readonly tap?: Tap,
  ) {
    const builder = new LogBuilder(intake);
    const take = (record: LogRecord, at: InputSpot): void => {
      builder.add(record, at);
      tap?.record(record, at);
    };
    const records = new RecordReader(intake, take, format === "regex" || mapping.keys !== undefined);
    this.builder = builder;
    this.records = records;
    this.log = { intake, records, keys: new KeyMap(mapping), live: tap !== undefined };
    this.glue = new Glue(
      intake,
      builder.roster,
      (fields, at) => (this.freeText ?? records).read(fields, at),
      (at) => tap?.putOff(at),
    );
    this.freeText = format === "regex" ? new FreeText(intake, mapping, records, this.glue) : undefined;
    this.hasPatterns = Object.values(mapping.patterns).some((list) => list.length > 0);
  }

  open(file: InputFile): Sink {
    return this.intake.lines(file, this.freeText ?? this.eventLines(file));
  }

  finish(): Reading {
    const { records, intake } = this;
    this.glue.finish();
    this.freeText?.finish();
    this.builder.contents.expectsChannels = this.freeText?.expectsChannels ?? false;
    this.log.keys.finish(intake);
    if (this.builder.roster.processes.length === 0 && intake.skippedCount > 0 && !records.damaged)
      intake.problems.fatal(
        { line: 1, column: 1 },
        this.format === "csv"
          ? "found no header row; name the columns process, type, peer, message and time"
          : 'no record has a "type" such as send or checkpoint; if the log has keys or words of its own, cutline init drafts a mapping for it',
      );
    if (intake.skippedCount > 0)
      intake.problems.advice = `${intake.skippedCount} of its lines gave no record; if an event seems to be missing, look among those`;
    return this.builder.finish({
      relativeTimes: records.times.relative,
      badTimes: records.badTimes,
      damaged: records.damaged,
    });
  }

  /** JSON, until a table's header shows up. */
  private eventLines(file: InputFile): LineSink {
    const { log, builder, records, tables, glue } = this;
    const json = new JsonLines(log);
    const { typeKeys } = log.keys;
    let table = tables.get(file.log);
    let rows = 0;
    const isPlain = !this.tap && !this.hasPatterns && this.mapping.keys === undefined;
    return {
      runsPatterns: this.hasPatterns,
      // The shortcut skips the check that all times are of one style, so it takes them once they are known to be numbers.
      plain: isPlain
        ? (bytes, from, to, line) => {
            if (table || json.isInsideRecord) return false;
            const taken = addPlainRecord(bytes, from, to, file, line, builder, records.times.numeric);
            json.started ||= taken;
            return taken;
          }
        : undefined,
      line(line) {
        const mayBeHeader = !json.started && (table === undefined || rows++ < 2) && line.body.length < 10_000;
        const header = mayBeHeader && /[,;\t|]/.test(line.raw) ? headerOn(line, typeKeys) : undefined;
        if (header) {
          checkHeader(header, line, log);
          if (`${table?.header.keys}` !== `${header.keys}` || table?.header.delimiter !== header.delimiter)
            table = new CsvRows(header, log, glue);
          tables.set(file.log, table);
        } else if (table) table.line(line);
        else if (!/^sep=.\s*$/i.test(line.body)) json.line(line);
      },
      end: () => (table ?? json).end(),
    };
  }
}
