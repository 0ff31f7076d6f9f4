import { type Place, type Problem, Problems } from "../trace/problems.js";
import {
  type Doubt,
  type LogFile,
  type Origins,
  type Provenance,
  placeAt,
  type Skipped,
  type Spot,
} from "../trace/provenance.js";
import { resized } from "./event-table.js";
import { Decoder } from "./files/decode.js";
import type { InputFile } from "./files/input-file.js";
import { LineCleaner } from "./lines/clean.js";
import { TextList } from "./lines/shelf.js";
import { byLine } from "./lines/split.js";
import { tooSlow, withinTime } from "./patterns/guard.js";
import type { LineSink, Sink } from "./reader.js";

export interface IntakeOptions {
  /** Told of whatever was skipped or assumed. */
  readonly onWarning?: (warning: Problem) => void;
  /** False spares the memory that the log's text takes. An audit's sources then have no text. */
  readonly keepText?: boolean;
}

const SLICE_BYTES = 1 << 18;
const MOST_SKIPPED_CHARACTERS = 20_000;

/** The one way in for logs: bytes, then clean lines. It keeps the account of what every reader skips and guesses. */
export class Intake {
  readonly problems: Problems;
  readonly assumptions = new Set<string>();
  private readonly doubts: Doubt[] = [];
  private readonly warned = new Set<string>();
  private readonly skippedTexts = new TextList();
  private skippedLines = new Uint32Array(16);
  /** In stretches: the skipped texts from `first` on are from `file`. */
  private readonly skippedFiles: { readonly first: number; readonly file: LogFile }[] = [];

  constructor(
    name: string,
    private readonly options: IntakeOptions,
  ) {
    this.problems = new Problems(name, options.onWarning);
  }

  get keepsText(): boolean {
    return this.options.keepText !== false;
  }

  /** Takes the file's bytes in any encoding, and hands on UTF-8. @internal */
  decoded({ name }: LogFile, sink: Sink<Buffer>): Sink {
    const decoder = new Decoder(new Problems(name, this.options.onWarning));
    return (chunk, last) => {
      let from = 0;
      do {
        const ends = last && from + SLICE_BYTES >= chunk.length;
        sink(decoder.decode(chunk.subarray(from, from + SLICE_BYTES), ends), ends);
        from += SLICE_BYTES;
      } while (from < chunk.length);
    };
  }

  lines(file: InputFile, sink: LineSink): Sink {
    const { problems } = this;
    const cleaner = new LineCleaner(file, (line) => sink.line(line));
    let current = 0;
    const split = byLine((line, message) => problems.fatal(placeAt({ file, line }), message), {
      block: this.keepsText ? (...block) => file.shelf.put(...block) : undefined,
      line(bytes, from, to, line, whole) {
        if (sink.plain?.(bytes, from, to, line)) return;
        current = line;
        cleaner.add(bytes.toString("utf8", from, to), line, whole);
      },
    });
    const write: Sink<Buffer> = (chunk, last) => {
      split(chunk, last);
      if (!last) return;
      cleaner.end();
      sink.end?.();
    };
    const watched: Sink<Buffer> = (chunk, last) =>
      withinTime(
        () => write(chunk, last),
        () => tooSlow(problems, placeAt({ file, line: current })),
      );
    return this.decoded(file, sink.runsPatterns ? watched : write);
  }

  /** No record came from this text. The audit looks at it again, once it knows what is missing. */
  skip({ file, line }: Spot, text: string): void {
    const index = this.skippedTexts.size;
    if (this.skippedFiles.at(-1)?.file !== file) this.skippedFiles.push({ first: index, file });
    if (index === this.skippedLines.length) this.skippedLines = resized(this.skippedLines, 4 * index);
    this.skippedLines[index] = line;
    this.skippedTexts.set(index, text.slice(0, MOST_SKIPPED_CHARACTERS));
  }

  /** Something was skipped or guessed, which only the audit of the whole log can weigh. */
  get hasDoubts(): boolean {
    return this.doubts.length + this.skippedTexts.size > 0;
  }

  get skippedCount(): number {
    return this.skippedTexts.size;
  }

  /** The mapping leaves this text out. Only if it also tells of a saved state may that be by mistake. */
  ignore(at: Spot, text: string): void {
    if (/sav(e|ing)|checkpoint|restor/i.test(text)) this.skip(at, text);
  }

  /** With a `place` or a spot of its own, every command warns of it too. */
  doubt(doubt: Doubt, place: Place | undefined = doubt.at?.[0] && placeAt(doubt.at[0])): void {
    this.doubts.push(doubt);
    if (place) this.warnOnce(place, `${doubt.message}; ${doubt.fix}`);
  }

  warnOnce(place: Place, message: string, kind: string = message): void {
    if (!this.warned.has(kind)) this.problems.warn(place, message);
    this.warned.add(kind);
  }

  /** Doubts and assumptions that are added later still show in it. */
  provenance(origins: Origins, labelledByOrder: boolean): Provenance {
    const { doubts, assumptions } = this;
    return {
      origins,
      doubts,
      labelledByOrder,
      get assumptions() {
        return [...assumptions];
      },
      skipped: () => this.skipped(),
    };
  }

  private *skipped(): Generator<Skipped> {
    const { skippedTexts, skippedFiles } = this;
    for (const [k, { first, file }] of skippedFiles.entries()) {
      const end = skippedFiles[k + 1]?.first ?? skippedTexts.size;
      for (let i = first; i < end; i++) yield { file, line: this.skippedLines[i], text: skippedTexts.at(i) };
    }
  }
}
