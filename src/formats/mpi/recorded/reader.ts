import { placeAt } from "../../../trace/provenance.js";
import type { InputFile } from "../../files/input-file.js";
import type { Intake } from "../../intake.js";
import type { Line } from "../../lines/clean.js";
import { TextList } from "../../lines/shelf.js";
import { patternAt } from "../../patterns/compile.js";
import type { Mapping } from "../../patterns/mapping.js";
import type { FormatReader, Reading } from "../../reader.js";
import { MpiJob } from "../job.js";
import { Communicators, OwnCommunicators } from "./communicators.js";
import { Replay } from "./replay.js";
import { deedOf, type Header, headerOf, isFileDeed, type Refuse, stringOf } from "./syntax.js";
import { checkpointsAmong, type FileEvent, writtenFiles } from "./written.js";

/** A rank's lines wait until all logs are in, since a later rename decides whether a file is a checkpoint. */
interface RankLog {
  readonly file: InputFile;
  readonly header: Header;
  readonly lines: TextList;
  /** By line. */
  readonly fileEvents: Map<number, FileEvent>;
}

/** The only lines that can be seen to be whole without their line end. */
const CLOSED = / end$| (wrote|empty|deleted|renamed ".*" to) "([^"\\]|\\.)*"$/;

/** Reads the logs that `cutline record` writes, one for each rank. */
export function recordedReader(intake: Intake, mapping: Mapping): FormatReader {
  const logs: RankLog[] = [];
  return {
    open(file) {
      if (file.stray) {
        intake.problems.warn({ file: file.name }, "skipped this file: it is not the log of a rank");
        return () => {};
      }
      let log: RankLog | undefined;
      return intake.lines(file, {
        line(line) {
          const text = line.body.trim();
          if (text === "") return;
          if (log === undefined) {
            const header = headerOf(text, (message) => intake.problems.fatal(placeAt(line), message));
            log = { file, header, lines: new TextList(), fileEvents: new Map() };
            logs.push(log);
          } else if (line.whole || CLOSED.test(text)) keep(log, line, text, intake);
        },
      });
    },
    finish: () => readJob(logs, intake, mapping),
  };
}

function keep({ header, lines, fileEvents }: RankLog, { file, line }: Line, text: string, intake: Intake): void {
  lines.set(line, text);
  if (!text.endsWith('"')) return;
  const refuse: Refuse = (message) => intake.problems.fatal(placeAt({ file, line }), message);
  const { kind, time, details } = deedOf(text, refuse);
  if (!isFileDeed(kind)) return;
  const [path, to] = details.slice(1).map((each) => stringOf(each, refuse));
  fileEvents.set(line, { kind, file, line, time: header.start + time, path, to });
}

function readJob(logs: readonly RankLog[], intake: Intake, mapping: Mapping): Reading {
  const { problems } = intake;
  const first = logs.at(0) ?? problems.fatal({}, "there is no log of a rank here");
  requireOneJob(logs, intake);
  const { size, checkpointFiles } = first.header;
  const job = new MpiJob(intake, size, "recording");
  const recorded = checkpointFiles ? patternAt(checkpointFiles, { file: first.file.name, line: 1 }, problems) : [];
  const checkpoints = checkpointsAmong(
    writtenFiles(logs.flatMap(({ fileEvents }) => [...fileEvents.values()])),
    mapping.patterns.checkpoint.length > 0 ? mapping.patterns.checkpoint : [recorded ?? []].flat(),
    problems,
  );
  const communicators = new Communicators(size);
  const start = logs.reduce((least, { header }) => Math.min(least, header.start), first.header.start);

  for (const { file, header, lines, fileEvents } of logs.toSorted((a, b) => a.header.rank - b.header.rank)) {
    let line = 0;
    const refuse: Refuse = (message) => problems.fatal(placeAt({ file, line }), message);
    const calls = job.rank(header.rank, file);
    const replay = new Replay(calls, new OwnCommunicators(communicators, header.rank, refuse), refuse);
    const timeOf = (own: number): number => Math.round((header.start - start + own) * 1e6) / 1e6;
    calls.at(1, timeOf(0));
    for (; line < lines.size; line++) {
      const text = lines.at(line);
      if (text === "") continue;
      const deed = deedOf(text, refuse);
      calls.at(line, timeOf(deed.time));
      const event = fileEvents.get(line);
      const checkpoint = event && checkpoints.get(event);
      if (checkpoint) calls.saved(checkpoint.name, checkpoint.label, checkpoint.writing);
      else if (!event) replay.take(deed);
    }
    replay.finish();
  }
  return job.finish();
}

function requireOneJob(logs: readonly RankLog[], { problems }: Intake): void {
  const byRank = new Map<number, RankLog>();
  for (const log of logs) {
    const { rank, size } = log.header;
    const other = size === logs[0].header.size ? byRank.get(rank) : logs[0];
    if (other)
      problems.fatal(
        {},
        `${other.file.name} and ${log.file.name} are from different jobs; name the logs of one job, and record one job at a time`,
      );
    byRank.set(rank, log);
  }
}
