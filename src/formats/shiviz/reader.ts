import { CONTROL_RECEIVE, CONTROL_SEND, INTERNAL, RECEIVE, SEND } from "../../trace/model.js";
import { InputError } from "../../trace/problems.js";
import { placeAt } from "../../trace/provenance.js";
import { nameProblem, trim } from "../fields.js";
import type { Intake } from "../intake.js";
import { type Passage, Passages } from "../lines/passages.js";
import { LogBuilder } from "../log/builder.js";
import { parseJson } from "../log/json-text.js";
import { fieldsOf } from "../log/keys.js";
import { RecordReader } from "../log/records.js";
import { CHECKPOINT, SAME_ENTRY } from "../log/rows.js";
import { Times } from "../log/times.js";
import { eachWithinTime } from "../patterns/guard.js";
import type { Mapping } from "../patterns/mapping.js";
import type { FormatReader, Reading } from "../reader.js";
import { chooseRun } from "../runs.js";
import { arrayClockOn, clockOn } from "./clocks.js";
import { type Entry, type Sent, sectionsOf } from "./entries.js";
import { hostsOf } from "./messages.js";
import { overtakenDoubt } from "./overtaken.js";
import { runsOf } from "./runs.js";

export const USUAL_PATTERN = "(?<host>\\S*) (?<clock>{.*})\\n(?<event>.*)";
/** Starts a line of the event log that `convert` puts in the file, for all that clocks cannot hold. */
export const RECORD_MARK = "cutline:";

/** What GoVector or a container's tool puts before the program's own text. */
const LEAD = /^(?:\d{4}-\S+Z )?\s*(?:\[?(?:DEBUG|INFO|NORMAL|WARNING|WARN|ERROR|FATAL)\]?[\s:-]+)?/;

/** ShiViz and GoVector logs. `run` chooses among several, and `control` tells protocol messages by their text. */
export function shivizReader(intake: Intake, mapping: Mapping, run?: string, control?: RegExp): FormatReader {
  const { problems } = intake;
  const { pattern: patterns, checkpoint } = mapping.patterns;
  if (patterns.length > 1) throw new InputError("a ShiViz log takes one pattern; join them with |");
  const gathered = new Passages(intake);
  return {
    open: (file) => intake.lines(file, gathered.open(file)),
    finish() {
      const passages = gathered.finish((text) => Boolean(clockOn(text) ?? arrayClockOn(text)), patterns[0]);
      if (passages.length === 1 && passages[0].texts.slice(0, 5).some((text) => text.startsWith(RECORD_MARK)))
        return fromRecords(passages[0], intake);
      const sections = sectionsOf(passages, patterns[0], checkpoint.length > 0, intake);
      const read = new Set(sections.map(({ passage }) => passage));
      for (const passage of passages.filter((each) => !read.has(each))) {
        const at = passage.spot(0);
        if (read.size > 0 && (at.file.stray || passage.name !== at.file.log)) {
          problems.warn({ file: passage.name }, "skipped this: it has no event");
          for (const [line, text] of passage.texts.entries()) intake.skip(passage.spot(line), text);
        } else
          problems.error(
            placeAt(at),
            `found no event; give a --pattern with the groups host, clock and event, such as '${USUAL_PATTERN}'`,
          );
      }
      problems.throwIfAny();
      if (sections.length === 0) problems.fatal({ line: 1, column: 1 }, "the log is empty");
      const { chosen, otherRuns } = chooseRun(runsOf(sections, intake), run, problems);
      const markers = [...mapping.patterns.control, ...(control ? [control] : [])];
      return { ...build(chosen, mapping, markers, intake), otherRuns };
    },
  };
}

function fromRecords(passage: Passage, intake: Intake): Reading {
  const builder = new LogBuilder(intake);
  const records = new RecordReader(intake, (record, at) => builder.add(record, at));
  for (const [line, text] of passage.texts.entries()) {
    if (!text.startsWith(RECORD_MARK)) continue;
    try {
      records.read(fieldsOf(Object(parseJson(text.slice(RECORD_MARK.length)))), passage.spot(line));
    } catch (error) {
      if (!(error instanceof SyntaxError)) throw error;
      records.refuse(passage.spot(line), "this record is not whole; convert the log again");
    }
  }
  return builder.finish({ damaged: records.damaged });
}

/** Tried on the text as it is, and then on each of its lines without a priority such as INFO. */
function firstMatch(patterns: readonly RegExp[], text: string): RegExpExecArray | undefined {
  if (patterns.length === 0) return undefined;
  const matchIn = (form: string): RegExpExecArray | undefined => {
    for (const pattern of patterns) {
      const found = pattern.exec(form);
      if (found) return found;
    }
    return undefined;
  };
  let found = matchIn(text);
  for (const line of text.includes("\n") ? text.split("\n") : [text]) {
    const form = line.replace(LEAD, "");
    if (form !== text) found ??= matchIn(form);
  }
  return found;
}

function build(entries: readonly Entry[], { patterns }: Mapping, control: readonly RegExp[], intake: Intake): Reading {
  const { problems } = intake;
  const hosts = hostsOf(entries, intake);
  const [labels, markers] = [new Map<Entry, Readonly<Record<string, string | undefined>>>(), new Set<Entry>()];
  const classify = (entry: Entry): void => {
    const mark = firstMatch(patterns.checkpoint, entry.text);
    if (mark) labels.set(entry, mark.groups ?? {});
    if (firstMatch(control, entry.text)) markers.add(entry);
    if (!mark && patterns.checkpoint.length > 0 && !firstMatch(patterns.ignore, entry.text))
      intake.skip({ file: entry.at.file, line: entry.textLine ?? entry.at.line }, `${entry.host} ${entry.text}`);
  };
  eachWithinTime(entries, classify, problems, (entry) => (entry ? placeAt(entry.at) : {}));
  if (patterns.checkpoint.length > 0 && labels.size === 0)
    problems.fatal({}, `no event's text matches the checkpoint pattern ${patterns.checkpoint[0]}`);
  doubtMixedTexts(entries, labels, intake);

  const controlled = new Set<Sent>();
  for (const entry of markers)
    for (const sent of [entry.sends ?? [], entry.receives ?? []].flat()) controlled.add(sent);
  const [builder, times] = [new LogBuilder(intake), new Times()];
  let badTimes = false;
  for (const [name, host] of hosts) {
    for (const entry of host.entries) {
      const { at } = entry;
      const stamp = entry.time === undefined ? undefined : trim(entry.time);
      const time = stamp === undefined ? Number.NaN : times.read(stamp, name);
      if (typeof time === "string") intake.warnOnce(placeAt(at), `${time}; no times are used`, "time");
      badTimes ||= typeof time === "string";
      const add = (kind: number, peer: string, text = ""): void => {
        builder.addNamed(kind, name, peer, typeof time === "string" ? Number.NaN : time, at, text);
        builder.rows.describeLast(stamp, entry.textLine);
      };
      let ends = 0;
      const addEnd = (sent: Sent, isSend: boolean): void => {
        const from = sent.source.host;
        const kind = controlled.has(sent) ? (isSend ? CONTROL_SEND : CONTROL_RECEIVE) : isSend ? SEND : RECEIVE;
        add(kind + (ends++ > 0 ? SAME_ENTRY : 0), isSend ? sent.to : from, `${from}@${sent.count}`);
      };
      const { sends = [], receives = [] } = entry;
      for (const sent of sends) if (sent.count < entry.own) addEnd(sent, true);
      for (const sent of receives) addEnd(sent, false);
      for (const sent of sends) if (sent.count === entry.own) addEnd(sent, true);
      if (ends === 0) add(INTERNAL, name);
      const groups = labels.get(entry);
      const label = groups && trim(groups.label ?? "");
      const problem = label && nameProblem("label", label);
      if (problem) problems.error(placeAt(at), problem);
      else if (groups) {
        add(CHECKPOINT, name, label);
        builder.rows.values.add(builder.rows.table.size - 1, fieldsOf(groups), "checkpoint");
      }
    }
  }
  if (controlled.size > 0)
    intake.doubt(overtakenDoubt([...hosts], (entry) => markers.has(entry), new Set(labels.keys())));
  return builder.finish({ messages: "inferred", relativeTimes: times.relative, badTimes });
}

/** Two hosts that write to one file at once leave two clocks and then two texts. */
function doubtMixedTexts(entries: readonly Entry[], labels: ReadonlyMap<Entry, unknown>, intake: Intake): void {
  const mixed = entries.find(
    (entry, i) =>
      labels.has(entry) &&
      entry.text.includes("\n") &&
      [entries[i - 1], entries[i + 1]].some((other) => other?.text === "" && other.at.file === entry.at.file),
  );
  if (mixed)
    intake.doubt({
      kind: "misread",
      at: [mixed.at],
      message: "this event has two lines of text and its neighbour none, so its checkpoint may be the neighbour's",
      fix: "write a clock and its text in one call",
    });
}
