import { rollBack } from "../../analysis/failure.js";
import type { StandardCriterion } from "../../analysis/graph/edges.js";
import { zGraphOf } from "../../analysis/graph/z-graph.js";
import { lineRuleFor } from "../../analysis/lines/line-rule.js";
import { assemble, type Companions } from "../../formats/assemble.js";
import { detectFormat, type Format, formatOfMapping } from "../../formats/files/detect.js";
import type { InputFile } from "../../formats/files/input-file.js";
import { Intake } from "../../formats/intake.js";
import { LogReader } from "../../formats/log/reader.js";
import { stateless } from "../../formats/patterns/compile.js";
import { tooSlow, withinTime } from "../../formats/patterns/guard.js";
import type { Mapping } from "../../formats/patterns/mapping.js";
import { requireApplicable, type TraceOptions } from "../../formats/read.js";
import type { Sink } from "../../formats/reader.js";
import type { Rules } from "../../rules/rule.js";
import type { Trace } from "../../trace/model.js";
import { lineIds } from "../../trace/names.js";
import { InputError, type Problems } from "../../trace/problems.js";
import { type AuditOptions, audit, checkOptions } from "../audit.js";
import type { Audit } from "../result.js";
import { type Locator, withSources } from "../sources.js";
import { type Change, Monitor } from "./monitor.js";
import { Relay } from "./relay.js";

export interface WatchOptions extends AuditOptions, Omit<TraceOptions, "scheme" | "checkpointTimes" | "run"> {
  /** The log's name in messages. */
  readonly name?: string;
  /** For a source that never ends by itself: stop reading after an `end` record. */
  readonly untilEndRecord?: boolean;
}

/** The last thing said: the ordinary audit of the whole log. */
export interface End {
  readonly type: "end";
  readonly recoveryLine: readonly string[];
  readonly useless: number;
  readonly audit: Audit;
}

export type WatchEvent = { readonly format: 1 } & (Change | End);

/** More of a file. A file's first piece may be empty, to tell that it is there. */
export interface Piece {
  readonly file: InputFile;
  readonly chunk: Uint8Array;
  readonly last?: boolean;
}

const SLICE_BYTES = 1 << 14;

/** Reads the logs of one run as they come, and tells what each piece has made certain. */
export class Watcher {
  readonly intake: Intake;
  /** An `end` record has been read. */
  ended = false;
  private readonly reader: LogReader;
  private readonly monitor: Monitor;
  private readonly relay: Relay;
  private readonly sinks = new Map<InputFile, Sink>();
  private readonly graphs = new Map<string, StandardCriterion | undefined>();
  private readonly told: Change[] = [];

  constructor(
    private readonly rules: Rules,
    private readonly mapping: Mapping,
    private readonly options: WatchOptions,
  ) {
    checkOptions(options);
    const intake = new Intake(options.name ?? "log", options);
    const format = requireLineByLine(
      options.format ?? formatOfMapping(mapping) ?? (mapping.patterns.checkpoint.length > 0 ? "regex" : "jsonl"),
      intake.problems,
    );
    requireApplicable(format, mapping, options);
    this.intake = intake;
    this.monitor = new Monitor(
      (criterion) => this.graphs.get(criterion.toLowerCase()),
      (change) => this.told.push(change),
    );
    const relay = new Relay(this.monitor, intake, () => this.reader.builder, {
      control: options.control && stateless(options.control),
      byOrder: mapping.labelBy === "order",
    });
    this.relay = relay;
    this.reader = new LogReader(intake, format, mapping, {
      putOff: (at) => relay.stop(at, "this line has several records, which only the whole log can part"),
      record: (record, at) => {
        // Past a bad record nothing is certain any more.
        if (this.reader.records.damaged) return;
        if (record.type === "crash" || record.type === "restore")
          this.told.push({ type: record.type, process: record.process });
        this.ended ||= record.type === "end";
        try {
          relay.add(record, at);
        } catch (error) {
          if (!(error instanceof InputError)) throw error;
          this.reader.records.refuse(at, error.message);
        }
      },
    });
  }

  /** Whether claims are judged as their records come, with nothing left for the closing audit to weigh. */
  get isJudging(): boolean {
    return !this.relay.stopped && !this.intake.hasDoubts && this.reader.builder.contents.records.size === 0;
  }

  /** Yields after each slice of the input, so that the caller can stop a long read. */
  async *follow(pieces: AsyncIterable<Piece> | Iterable<Piece>): AsyncGenerator<WatchEvent[]> {
    const { problems } = this.intake;
    for (const { criterion } of this.rules.lines)
      this.graphs.set(criterion.toLowerCase(), (await lineRuleFor(this.rules, criterion)).sameAs);
    for await (const { file, chunk, last = false } of pieces) {
      const sink = this.sinkFor(file, chunk);
      let from = 0;
      do {
        const write = (): void =>
          sink(chunk.subarray(from, from + SLICE_BYTES), last && from + SLICE_BYTES >= chunk.length);
        if (this.options.control) withinTime(write, () => tooSlow(problems, { file: file.name }));
        else write();
        from += SLICE_BYTES;
        if (from >= chunk.length || this.reader.records.damaged) this.monitor.flush();
        yield this.told.splice(0).map((change) => ({
          format: 1,
          ...(change.type === "claim" ? { ...change, witness: withSources(change.witness, this.locator) } : change),
        }));
        problems.throwIfAny();
      } while (from < chunk.length);
    }
  }

  /** Some claims fail only because nothing more comes. They are told before the end. */
  async conclude(companions?: Companions): Promise<WatchEvent[]> {
    this.relay.stopped = true;
    const reading = this.reader.finish();
    // No scheme stands in for checkpoints that are not logged.
    const own = { ...reading, inline: reading.inline ?? ((): void => {}) };
    const trace: Trace = assemble(own, this.intake, this.mapping, this.options, companions);
    const result = await audit(trace, this.rules, this.options);
    const labels = result.claims.length - trace.claims.length;
    const late = result.claims.flatMap(({ name, witness }, i): WatchEvent[] => {
      const source = i < labels ? "label" : "record";
      return witness && !this.monitor.broken.has(source === "label" ? name : i - labels)
        ? [{ format: 1, type: "claim", name, source, holds: false, witness }]
        : [];
    });
    const recoveryLine = lineIds(trace, rollBack(trace, trace.end).line);
    return [...late, { format: 1, type: "end", recoveryLine, useless: zGraphOf(trace).uselessCount, audit: result }];
  }

  private get locator(): Locator {
    const { rows } = this.reader.builder;
    const origin = (row: number | undefined): ReturnType<Locator["event"]> =>
      row === undefined ? undefined : rows.originOf(row);
    const { history } = this.monitor;
    return {
      event: (process, number) => origin(history.mention(process).eventRows[number - 1]),
      checkpoint: (process, index) => origin(history.mention(process).checkpointRows[index - 1]),
    };
  }

  private sinkFor(file: InputFile, chunk: Uint8Array): Sink {
    const { reader, options, mapping } = this;
    if (reader.builder.roster.processes.length === 0 && !file.stray && !(options.format ?? formatOfMapping(mapping))) {
      const shown = detectFormat(
        Buffer.from(chunk.subarray(0, SLICE_BYTES))
          .toString()
          .replace(/[^\n]*$/, ""),
      );
      if (shown === "text" || shown === "shiviz" || shown === "mpi") requireLineByLine(shown, this.intake.problems);
    }
    const sink = this.sinks.get(file) ?? reader.open(file);
    this.sinks.set(file, sink);
    const process = file.processFor();
    if (process !== undefined && !file.stray) this.relay.peers.expect(process);
    return sink;
  }
}

export function requireLineByLine(format: Format, problems: Problems): "jsonl" | "csv" | "regex" {
  if (format === "jsonl" || format === "csv" || format === "regex") return format;
  if (format === "mpi" || format === "otf2")
    problems.fatal(
      {},
      `watch cannot follow ${format === "mpi" ? "a recorded MPI run" : "an OTF2 archive"}; use audit once the job has ended`,
    );
  return problems.fatal(
    { line: 1, column: 1 },
    `watch reads an event log or a log with a mapping, and this is ${format}; use audit, or convert it --to jsonl`,
  );
}
