import { firstAbove } from "../../trace/sorted.js";
import { composed } from "../fields.js";
import type { InputFile, InputSpot } from "../files/input-file.js";
import type { Intake } from "../intake.js";
import type { LineSink } from "../reader.js";
import { isClean } from "./clean.js";

/** Formats whose records span lines are held whole. */
const MOST_MEGABYTES = 200;

/** The lines of one log, or of one container in it. A line that was read from its bytes is there as its `Digest`. */
export class Passage<Digest = never> {
  readonly texts: (string | Digest)[] = [];
  /** In stretches: the texts from `firsts[i]` on are the lines from `lines[i]` on of `files[i]`. */
  private readonly firsts: number[] = [];
  private readonly files: InputFile[] = [];
  private readonly lines: number[] = [];

  constructor(readonly name: string) {}

  add(file: InputFile, line: number, text: string | Digest): void {
    const index = this.texts.push(text) - 1;
    const last = this.firsts.length - 1;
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

/** What is kept of the line that comes next in the passage, or undefined to have it cleaned and kept as text. */
export type Digester<Digest> = (
  bytes: Buffer,
  from: number,
  to: number,
  passage: Passage<Digest>,
) => Digest | undefined;

/** Most lines need no cleaning. */
function cleanText(bytes: Buffer, from: number, to: number): string | undefined {
  const text = bytes.toString("latin1", from, to);
  return isClean(text) ? text.trimEnd() : undefined;
}

/** Gathers logs whole, with their rotated parts joined. */
export class Passages<Digest = never> {
  private readonly logs = new Map<string, { whole: Passage<Digest>; containers: Map<string, Passage> }>();

  constructor(private readonly intake: Intake) {}

  /** @internal */
  open(file: InputFile, digest?: Digester<Digest>): LineSink {
    const log = this.logs.get(file.log) ?? { whole: new Passage<Digest>(file.log), containers: new Map() };
    this.logs.set(file.log, log);
    const { whole } = log;
    let size = 0;
    const count = (characters: number): void => {
      size += characters;
      if (size > MOST_MEGABYTES * 1e6)
        this.intake.problems.fatal(
          { file: file.name },
          `the file is past this format's limit of ${MOST_MEGABYTES} MB; an event log may be larger`,
        );
    };
    return {
      plain(bytes, from, to, line) {
        const kept = digest?.(bytes, from, to, whole) ?? cleanText(bytes, from, to);
        if (kept === undefined) return false;
        count(to - from);
        whole.add(file, line, kept);
        return true;
      },
      line({ raw, body: written, container, prefixes: [prefix], line }) {
        count(raw.length);
        const body = composed(written.trimEnd());
        whole.add(file, line, prefix === "" || / std(out|err) [FP] $/.test(prefix) ? body : prefix + body);
        if (container === undefined) return;
        if (!log.containers.has(container)) log.containers.set(container, new Passage(container));
        log.containers.get(container)?.add(file, line, body);
      },
    };
  }

  /** A log is parted by container if lines with records have such a prefix, unless the user's pattern reads it. */
  finish(isRecord: (text: string) => boolean, pattern: RegExp | undefined): Passage<Digest>[] {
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
