import { InputError, quote } from "../../trace/problems.js";
import { placeAt, type Spot } from "../../trace/provenance.js";
import { composed, trim } from "../fields.js";
import type { Intake } from "../intake.js";
import type { Line } from "../lines/clean.js";
import type { Glue } from "../log/glue.js";
import type { Context, RecordReader } from "../log/records.js";
import type { Fields } from "../log/values.js";
import type { Mapping } from "../patterns/mapping.js";
import type { LineSink } from "../reader.js";
import { partingsOf, splitAtStamps } from "./partings.js";
import { endOf, fieldsOf, isCrowded, type Match, matchesIn, type Rule, rulesOf, slipsIn } from "./rules.js";

const isMessage = (type: unknown): boolean => type === "send" || type === "recv";
const streamOf = ({ file, container }: Context): string => `${file.log}\n${container}`;
const isBeside = (found: RegExpExecArray, match: Match): boolean =>
  found.index >= endOf(match) || found.index + found[0].length <= match.found.index;

function firstMatch(patterns: readonly RegExp[], text: string, forms: readonly string[]): RegExpExecArray | undefined {
  for (const pattern of patterns) {
    let found = pattern.exec(text);
    for (const form of forms) if (form !== text) found ??= pattern.exec(form);
    if (found) return found;
  }
  return undefined;
}

/** Any log, line by line, through patterns whose groups are the fields of a record. */
export class FreeText implements LineSink {
  readonly runsPatterns = true;
  private readonly rules: readonly Rule[];
  private readonly types = new Set<unknown>();
  private lines = 0;
  /** Per log and container, the label of the last heading, and how many there have been. */
  private readonly headings = new Map<string, { label: string; count: number }>();
  private readonly unmatched: { count: number; first?: Spot; text?: string } = { count: 0 };
  /** Prose capitalises a name at the start of a sentence, so letter case never tells processes apart here. */
  private readonly spellings = new Map<string, string>();
  /** By name: sends that only a word elsewhere on their line makes protocol messages, and receives that are plain. */
  private readonly markedFromAfar = new Map<unknown, Spot>();
  private readonly markedReceives = new Set<unknown>();

  constructor(
    private readonly intake: Intake,
    private readonly mapping: Mapping,
    private readonly records: RecordReader,
    private readonly glue: Glue,
  ) {
    this.rules = rulesOf(mapping);
    for (const doubt of this.rules.flatMap((rule) => slipsIn(rule, mapping))) intake.doubt(doubt, {});
  }

  line(line: Line): void {
    const body = composed(trim(line.body));
    if (body === "") return;
    this.lines++;
    // A progress bar leaves no line end behind it.
    const pieces = splitAtStamps(body, /[%|#]/.test(body.slice(0, 40)) && matchesIn(this.rules, body).length === 0);
    for (const piece of pieces) {
      const forms = line.prefixes.map((prefix) => prefix + piece);
      // A pattern may spell out the colour codes or the wrapping that the other forms lack.
      if (pieces.length === 1 && line.raw.length !== line.prefixes[0].length + line.body.length)
        forms.push(trim(line.raw));
      this.piece(forms, piece, line);
    }
  }

  read(fields: Fields, at: Context): void {
    const end = fields.type === "send" ? "from" : "to";
    const own =
      typeof fields.process === "string" ? "process" : [end, "from"].find((key) => typeof fields[key] === "string");
    const name =
      own === undefined || (own === "from" && (fields.type === "recv" || fields.type === "channel"))
        ? undefined
        : trim(`${fields[own]}`);
    if (name === undefined && at.file.processFor(at.container) === undefined)
      throw new InputError([{ ...placeAt(at), message: "the pattern for this line needs a group (?<process>...)" }]);
    const process = name && this.spellingOf(name);
    this.types.add(fields.type);
    if (fields.type === "recv" && fields.control) this.markedReceives.add(fields.message);
    const isHeaded = this.headings.size > 0 && (fields.type === "checkpoint" || fields.type === "channel");
    const label = fields.label ?? (isHeaded ? this.headings.get(streamOf(at))?.label : undefined);
    this.records.read(
      process === fields.process && label === fields.label ? fields : { ...fields, process, label },
      at,
    );
  }

  /** There is a pattern for channels, and no line that it may have missed. */
  get expectsChannels(): boolean {
    return this.mapping.patterns.channel.length > 0 && this.unmatched.count === 0;
  }

  finish(): void {
    const { intake, unmatched, types } = this;
    const { problems } = intake;
    const tally = `${unmatched.count} of ${this.lines} lines matched no pattern`;
    const told = `${tally}; the first is: ${unmatched.text?.slice(0, 200)}`;
    const place = unmatched.first && placeAt(unmatched.first);
    if (types.size === 0) problems.fatal(place ?? {}, place ? told : "the log is empty");
    if (place) problems.warn(place, told);
    else problems.note({}, tally);

    const hasPattern = (type: string): boolean => this.rules.some((rule) => rule.type === type);
    for (const [type, kind] of [
      ["send", "send"],
      ["recv", "receive"],
      ["checkpoint", "checkpoint"],
      ["channel", "channel"],
    ]) {
      if (
        types.has(type) ||
        unmatched.count === 0 ||
        !(hasPattern(type) || (isMessage(type) && this.mapping.patterns.pattern.length > 0))
      )
        continue;
      intake.doubt(
        {
          kind: "unread",
          message: `no line matches as a ${kind}, while some lines match no pattern`,
          fix: `correct the ${kind} pattern or, if the run has no ${kind}, name the other lines with ignore:`,
        },
        {},
      );
    }
    for (const [name, at] of this.markedFromAfar) {
      if (this.markedReceives.has(name)) continue;
      intake.doubt({
        kind: "unread",
        at: [at],
        message: `the control pattern matches beside the send of ${quote(`${name}`)}, but no such receive`,
        fix: "put a group (?<control>...) in the send pattern, or give each record a line of its own",
      });
      break;
    }
  }

  private spellingOf(name: string): string {
    const known = this.spellings.get(name) ?? this.spellings.get(name.toLowerCase());
    if (known === undefined) this.spellings.set(name.toLowerCase(), name);
    return known ?? name;
  }

  private piece(forms: readonly string[], body: string, at: Line): void {
    const { rules, intake } = this;
    const { ignore, control } = this.mapping.patterns;
    let text = body;
    let matches: Match[] = [];
    for (const form of forms) {
      matches = matchesIn(rules, form);
      if (matches.length === 0) continue;
      text = form;
      break;
    }
    const match = matches[0];
    const heading = firstMatch(this.mapping.patterns.snapshot, text, forms);
    if (heading) {
      const count = (this.headings.get(streamOf(at))?.count ?? 0) + 1;
      this.headings.set(streamOf(at), { label: heading.groups?.label ?? `${count}`, count });
      if (match === undefined) return;
    }
    const ignored = firstMatch(ignore, text, forms);
    const marker = firstMatch(control, text, forms);
    // A receive or a checkpoint may be told in one line with what it puts in a channel.
    const channel = matches.length === 2 ? matches.find(({ type }) => type === "channel") : undefined;
    const isDouble = channel !== undefined && match.type !== "send" && match.found.index === channel.found.index;
    const mayBeSeveral = !ignored && !isDouble && (matches.length > 1 || isCrowded(rules, text, match));
    const partings = mayBeSeveral ? partingsOf(rules, match ? text : body, (each) => this.marked(each)) : [];
    if (ignored) {
      if (match && isBeside(ignored, match)) intake.skip(at, body);
    } else if (partings.length > 0) this.glue.add(at, body, () => partings);
    else if (isDouble) for (const each of matches) this.take(each, marker, at);
    else if (matches.length > 1) {
      const kinds = matches.map(({ type }) => type).join(" and ");
      this.records.refuse(at, `the line matches the patterns for ${kinds}; make them narrower`);
    } else if (match) this.take(match, marker, at);
    else if (marker) intake.ignore(at, body);
    else {
      if (this.unmatched.count++ === 0) Object.assign(this.unmatched, { first: at, text: body });
      intake.skip(at, body);
    }
  }

  private take(match: Match, marker: RegExpExecArray | undefined, at: Line): void {
    const fields = fieldsOf(match);
    const isMarked = marker !== undefined && isMessage(match.type);
    if (isMarked && match.type === "send" && isBeside(marker, match) && !fields.control)
      this.markedFromAfar.set(fields.message, { file: at.file, line: at.line });
    this.read(isMarked ? { ...fields, control: true } : fields, at);
    // What follows a record may be another, in words that no pattern has.
    const rest = match.found.input.slice(endOf(match));
    if (rest.length > 8 && /\p{L}{2,} +\S+ +\S/u.test(rest)) this.intake.skip(at, rest);
  }

  private marked(match: Match): Fields {
    const isControl =
      isMessage(match.type) && this.mapping.patterns.control.some((each) => each.test(match.found.input));
    return isControl ? { ...fieldsOf(match), control: true } : fieldsOf(match);
  }
}
