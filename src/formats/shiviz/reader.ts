import { InputError } from "../../trace/problems.js";
import { placeAt } from "../../trace/provenance.js";
import type { Intake } from "../intake.js";
import { type Digester, Passages } from "../lines/passages.js";
import { LogBuilder } from "../log/builder.js";
import { parseJson } from "../log/json-text.js";
import { fieldsOf } from "../log/keys.js";
import { RecordReader } from "../log/records.js";
import type { Mapping } from "../patterns/mapping.js";
import type { FormatReader, Reading } from "../reader.js";
import { chooseRun } from "../runs.js";
import { build } from "./build.js";
import { ClockReader } from "./clock-reader.js";
import { arrayClockOn, clockOn } from "./clocks.js";
import { type Log, textOf } from "./entries.js";
import { runsOf } from "./runs.js";
import { sectionsOf, statesNoPattern } from "./sections.js";

export const USUAL_PATTERN = "(?<host>\\S*) (?<clock>{.*})\\n(?<event>.*)";
/** Starts a line of the event log that `convert` puts in the file, for all that clocks cannot hold. */
export const RECORD_MARK = "cutline:";

/** ShiViz and GoVector logs. `run` chooses among several, and `control` tells protocol messages by their text. */
export function shivizReader(intake: Intake, mapping: Mapping, run?: string, control?: RegExp): FormatReader {
  const { problems } = intake;
  const { pattern: patterns, checkpoint } = mapping.patterns;
  if (patterns.length > 1) throw new InputError("a ShiViz log takes one pattern; join them with |");
  const [gathered, clocks] = [new Passages<number>(intake), new ClockReader()];
  return {
    open(file) {
      let isByLayout: boolean | undefined;
      const digest: Digester<number> = (bytes, from, to, log) => {
        isByLayout ??= statesNoPattern(log);
        return isByLayout ? clocks.readBare(bytes, from, to) : undefined;
      };
      return intake.lines(file, gathered.open(file, patterns.length === 0 ? digest : undefined));
    },
    finish() {
      const logs = gathered.finish((text) => Boolean(clockOn(text) ?? arrayClockOn(text)), patterns[0]);
      if (logs.length === 1 && logs[0].texts.slice(0, 5).some(isRecord)) return fromRecords(logs[0], intake);
      const { entries, sections } = sectionsOf(logs, clocks, patterns[0], checkpoint.length > 0, intake);
      const read = new Set(sections.map(({ log }) => log));
      for (const log of logs.filter((each) => !read.has(each))) {
        const at = log.spot(0);
        if (read.size > 0 && (at.file.stray || log.name !== at.file.log)) {
          problems.warn({ file: log.name }, "skipped this: it has no event");
          for (const [line, text] of log.texts.entries()) intake.skip(log.spot(line), textOf(text));
        } else
          problems.error(
            placeAt(at),
            `found no event; give a --pattern with the groups host, clock and event, such as '${USUAL_PATTERN}'`,
          );
      }
      problems.throwIfAny();
      if (sections.length === 0) problems.fatal({ line: 1, column: 1 }, "the log is empty");
      const { chosen, otherRuns } = chooseRun(runsOf(sections, entries, intake), run, problems);
      const markers = [...mapping.patterns.control, ...(control ? [control] : [])];
      return { ...build(chosen, entries, mapping, markers, intake), otherRuns };
    },
  };
}

const isRecord = (line: string | number): line is string => textOf(line).startsWith(RECORD_MARK);

function fromRecords(log: Log, intake: Intake): Reading {
  const builder = new LogBuilder(intake);
  const records = new RecordReader(intake, (record, at) => builder.add(record, at));
  for (const [line, text] of log.texts.entries()) {
    if (!isRecord(text)) continue;
    try {
      records.read(fieldsOf(Object(parseJson(text.slice(RECORD_MARK.length)))), log.spot(line));
    } catch (error) {
      if (!(error instanceof SyntaxError)) throw error;
      records.refuse(log.spot(line), "this record is not whole; convert the log again");
    }
  }
  return builder.finish({ damaged: records.damaged });
}
