import { firstAbove } from "../../trace/sorted.js";
import { composed } from "../fields.js";
import type { InputFile, InputSpot } from "../files/input-file.js";
import type { Intake } from "../intake.js";
import type { LineSink } from "../reader.js";

/** Formats whose records span lines are held whole. */
const MOST_MEGABYTES = 200;

/** The lines of one log, or of one container in it. */
export class Passage {
  readonly texts: string[] = [];
  /** In stretches: the texts from `firsts[i]` on are the lines from `lines[i]` on of `files[i]`. */
  private readonly firsts: number[] = [];
  private readonly files: InputFile[] = [];
  private readonly lines: number[] = [];

  constructor(readonly name: string) {}

  add({ file, line }: InputSpot, text: string): void {
    const [index, last] = [this.texts.push(text) - 1, this.firsts.length - 1];
    if (last >= 0 && file === this.files[last] && line - this.lines[last] === index - this.firsts[last]) return;
    this.firsts.push(index);
    this.files.push(file);
    this.lines.push(line);
  }

  spot(index: number): InputSpot {
    const within = Math.min(index, this.texts.length - 1);
    const i = firstAbove(this.firsts, within) - 1;
    return { file: this.files[i], line: this.lines[i] + within - this.firsts[i] };
  }
}

/** Gathers logs whole, with their rotated parts joined. */
export class Passages {
  private readonly logs = new Map<string, { whole: Passage; containers: Map<string, Passage> }>();

  constructor(private readonly intake: Intake) {}

  open(file: InputFile): LineSink {
    const log = this.logs.get(file.log) ?? { whole: new Passage(file.log), containers: new Map<string, Passage>() };
    this.logs.set(file.log, log);
    let size = 0;
    return {
      line: (line) => {
        size += line.raw.length;
        if (size > MOST_MEGABYTES * 1e6)
          this.intake.problems.fatal(
            { file: file.name },
            `the file is past this format's limit of ${MOST_MEGABYTES} MB; an event log may be larger`,
          );
        const body = composed(line.body.trimEnd());
        const { container, prefixes } = line;
        log.whole.add(line, prefixes[0] === "" || / std(out|err) [FP] $/.test(prefixes[0]) ? body : prefixes[0] + body);
        if (container === undefined) return;
        if (!log.containers.has(container)) log.containers.set(container, new Passage(container));
        log.containers.get(container)?.add(line, body);
      },
    };
  }

  /** A log is parted by container if lines with records have such a prefix, unless the user's pattern reads it. */
  finish(isRecord: (text: string) => boolean, pattern: RegExp | undefined): Passage[] {
    const readsPrefix = /\\\||\[\|\]|pod\\?\//.test(pattern?.source ?? "");
    const logs = [...this.logs.values()];
    this.logs.clear();
    return logs.flatMap(({ whole, containers }) =>
      !readsPrefix && [...containers.values()].some(({ texts }) => texts.some(isRecord))
        ? [...containers.values()]
        : whole.texts.length > 0
          ? whole
          : [],
    );
  }
}

/** The index of the line at each of a rising series of offsets, in linear time overall. */
export function lineCounter(text: string, firstLine = 0): (offset: number) => number {
  let line = firstLine;
  let next = text.indexOf("\n");
  return (offset) => {
    for (; next >= 0 && next < offset; next = text.indexOf("\n", next + 1)) line++;
    return line;
  };
}
