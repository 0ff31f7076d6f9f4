import { placeAt, type Spot } from "../../trace/provenance.js";
import { isSkipped, trim } from "../fields.js";
import type { Intake } from "../intake.js";
import type { Line } from "../lines/clean.js";
import { objectsIn, tryJson } from "./json-text.js";
import { fieldsOf, type KeyMap } from "./keys.js";
import type { RecordReader } from "./records.js";
import { isKnownType } from "./types.js";
import type { Fields } from "./values.js";

/** What the readers of one run's event logs share. */
export interface EventLog {
  readonly intake: Intake;
  readonly records: RecordReader;
  readonly keys: KeyMap;
  /** The log is still being written, so a last line that stops short is dropped, not refused. */
  readonly live?: boolean;
}

const MOST_GATHERED = 50_000_000;

export function skipOutput({ intake }: EventLog, at: Spot, text: string): void {
  intake.warnOnce(placeAt(at), "skipped this line, and any more that contain no record");
  intake.skip(at, text);
}

/** Nothing follows it, so it can change a verdict only by being part of a snapshot or a recovery. */
export function dropHalfWritten({ intake }: EventLog, at: Spot, text: string): void {
  const message = "dropped a half-written last line";
  if (/check|ckpt|claim|chann|crash|restor/i.test(text))
    intake.doubt({ kind: "unread", at: [{ file: at.file, line: at.line }], message, fix: "let the program finish it" });
  else intake.problems.warn(placeAt(at), message);
  intake.skip(at, text);
}

/** JSON records amid any other output: one or more on a line, spread over several lines, or in an array. */
export class JsonLines {
  /** A record has stood on a line of its own. */
  started = false;
  private open: { text: string; at: Line; closer: string } | undefined;

  constructor(private readonly log: EventLog) {}

  get isInsideRecord(): boolean {
    return this.open !== undefined;
  }

  line(line: Line): void {
    const { open } = this;
    const text = trim(line.body);
    // Another thread's record may land inside an object that is printed over several lines.
    if (open && !(line.body.startsWith('{"') && tryJson(text))) {
      open.text += text;
      if (open.text.length > MOST_GATHERED)
        this.log.intake.problems.fatal(placeAt(open.at), "this record never ends; write one object per line");
      if (line.body.trimEnd().replace(/,$/, "") !== open.closer) return;
      this.open = undefined;
      this.take(open.text, open.at, true);
    } else if (text === "{") this.open = { text, at: line, closer: line.body.trimEnd().replace("{", "}") };
    else if (text.startsWith("{") || !(isSkipped(text) || /^(\/\/|[[\]]$)/.test(text)))
      this.take(text, line, line.whole);
  }

  end(): void {
    if (this.open) this.take(this.open.text, this.open.at, false);
  }

  private take(text: string, at: Line, whole: boolean): void {
    const value = /^(\[\s*)?\{/.test(text) ? tryJson(text.endsWith(",") ? text.slice(0, -1) : text) : undefined;
    if (value !== undefined) {
      for (const item of Array.isArray(value) ? value : [value]) {
        const own = item === value ? text : JSON.stringify(item);
        if (typeof item === "object" && item !== null) this.started = this.record(item, own, at, false) || this.started;
        else this.log.records.refuse(at, `${own} is not a record; write one JSON object per line`);
      }
      return;
    }
    const { objects, rest } = objectsIn(text);
    const hasWords = /[\p{L}\d]/u.test(rest);
    const taken = objects.filter((each) => this.record(each.value, each.text, at, each.isIntroduced));
    if (this.isPieceOfRecord(rest) || (!whole && /^\[?\s*\{/.test(rest)))
      this.broken(rest, at, whole, taken.length > 0);
    else if (hasWords && taken.length === 0) skipOutput(this.log, at, text);
    else if (hasWords) this.log.intake.skip(at, rest);
  }

  /** Whether it was a record. After other words, it may be one that the program only quotes, as from the wire. */
  private record(object: object, text: string, at: Line, afterWords: boolean): boolean {
    const { keys, records, intake } = this.log;
    const own = fieldsOf(object);
    const fields = keys.apply(own, text);
    if (fields === undefined) {
      intake.ignore(at, text);
      return true;
    }
    const isQuoted = afterWords && this.started && fields.process === undefined;
    if ((typeof fields.type === "string" || typeof fields.type === "number") && fields.type !== "" && !isQuoted) {
      records.read(fields, at, afterWords || (at.file.stray && !isKnownType(`${fields.type}`)));
      return true;
    }
    const inner = isQuoted ? undefined : innerRecord(own);
    if (inner) return this.record({ ...own, ...inner }, text, at, afterWords);
    if (!afterWords) skipOutput(this.log, at, text);
    return false;
  }

  private isPieceOfRecord(text: string): boolean {
    const keys = [...text.matchAll(/["']([^"'\s]{1,40})["']\s*:\s*["']?(\w*)/g)];
    const { typeKeys } = this.log.keys;
    return keys.some(
      ([, key, value]) =>
        (typeKeys.includes(key.toLowerCase()) && isKnownType(value)) || (key === "process" && /^\s*\{"/.test(text)),
    );
  }

  private broken(text: string, at: Line, whole: boolean, besideRecord: boolean): void {
    const { live, records, intake } = this.log;
    if (!whole && live) dropHalfWritten(this.log, at, text);
    else if (!whole) records.refuse(at, "the file ends inside a record: is it cut off?");
    else if (besideRecord)
      intake.doubt({
        kind: "unread",
        at: [{ file: at.file, line: at.line }],
        message: "this line has a piece of a record beside a whole one",
        fix: "mend or remove the piece, and write each record in one call",
      });
    else records.refuse(at, `this is not JSON${whyNotJson(text)}; write one object per line, and # before any other`);
  }
}

/** A logger may wrap a record that it is handed as text. */
function innerRecord({ msg, message, log }: Fields): Fields | undefined {
  const text = [msg, message, log].find((each) => typeof each === "string" && each.startsWith("{"));
  const inner = text === undefined ? undefined : tryJson(text as string);
  return inner ? { msg: undefined, message: undefined, log: undefined, ...fieldsOf(inner) } : undefined;
}

function whyNotJson(text: string): string {
  try {
    JSON.parse(text);
    return "";
  } catch (error) {
    return ` (${(error as Error).message.replace(/ in JSON.*|, [".].*/s, "")})`;
  }
}
