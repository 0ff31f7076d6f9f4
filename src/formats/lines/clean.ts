import type { InputFile, InputSpot } from "../files/input-file.js";
import { withoutColour } from "./colour.js";

/** A line of a log, parted from what terminals and container tools add to it. */
export interface Line extends InputSpot {
  readonly raw: string;
  /** What the program itself printed, without colour codes. It keeps its indent. */
  readonly body: string;
  /** What stood before the body, and then ever less of that. The last is empty. */
  readonly prefixes: readonly string[];
  /** The container that printed it. */
  readonly container?: string;
  /** When the container's tool saw it. */
  readonly time?: string;
  /** False for a last line with no line end, which may be half written. */
  readonly whole: boolean;
}

const LEVEL = /^(trace|debug|info|notice|warn(ing)?|error|fatal|critical|success)$/i;
const COMPOSE = /^([A-Za-z][\w.-]{0,99}) +\|(?: |$)/;
const KUBECTL = /^\[pod\/([^/\]\s]+)(?:\/[^\]\s]+)?\] /;
/** `--timestamps`, and after it the stream and the mark of a partial line that a kubelet's own files have. */
const STAMP = /^(\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(?:\.\d+)?(?:Z|[-+]\d\d:\d\d)) (?:(std(?:out|err)) ([FP]) )?/;
const MAY_HAVE_PREFIX = new RegExp([COMPOSE, KUBECTL, STAMP].map(({ source }) => source).join("|"));
const NO_PREFIX = [""];
const MAY_NEED_CLEANING = new RegExp(String.raw`[^\t -~]|#033\[|^\{"log":|${MAY_HAVE_PREFIX.source}`);

/** True only for a line of ASCII that cleaning leaves as it is. */
export const isClean = (raw: string): boolean => !MAY_NEED_CLEANING.test(raw);

/** Docker's own log files hold each line in a JSON object. */
function dockerLine(text: string): { log: string; stream: string; time?: string } | undefined {
  if (!text.startsWith('{"log":')) return undefined;
  try {
    const line = JSON.parse(text);
    return typeof line.log === "string" && /^std(out|err)$/.test(line.stream) ? line : undefined;
  } catch {
    return undefined;
  }
}

export function unwrapped(raw: string): Omit<Line, "file" | "line" | "whole"> & { stream?: string; partial?: boolean } {
  const text = withoutColour(raw);
  const docker = dockerLine(text);
  if (docker === undefined && !MAY_HAVE_PREFIX.test(text)) return { raw, body: text, prefixes: NO_PREFIX };
  if (docker) {
    const { log, stream, time } = docker;
    const body = withoutColour(log.replace(/\r?\n$/, ""));
    return { raw, body, prefixes: NO_PREFIX, time, stream, partial: !log.endsWith("\n") };
  }
  const named = KUBECTL.exec(text) ?? COMPOSE.exec(text);
  const [name, container] = named && !LEVEL.test(named[1]) ? named : [""];
  const [stamp = "", time, stream, flag] = STAMP.exec(text.slice(name.length)) ?? [];
  if (name === "" && stamp === "") return { raw, body: text, prefixes: NO_PREFIX };
  const prefixes = [...new Set([name + stamp, stamp, ""])];
  const body = text.slice(name.length + stamp.length);
  return { raw, body, prefixes, container, time, stream, partial: flag === "P" };
}

/** Cleans one file's lines, and joins those that a container's tool cut into pieces. */
export class LineCleaner {
  private readonly pieces = new Map<string, Line>();

  constructor(
    private readonly file: InputFile,
    private readonly take: (line: Line) => void,
  ) {}

  add(raw: string, number: number, whole: boolean): void {
    const { body, prefixes, container, time, stream, partial } = unwrapped(raw);
    let line: Line = { file: this.file, line: number, raw, body, prefixes, container, time, whole };
    if (stream !== undefined) {
      const earlier = this.pieces.get(stream);
      if (earlier) line = { ...earlier, body: earlier.body + body };
      if (partial) return void this.pieces.set(stream, line);
      this.pieces.delete(stream);
    }
    this.take(line);
  }

  end(): void {
    for (const line of this.pieces.values()) this.take({ ...line, whole: false });
  }
}
