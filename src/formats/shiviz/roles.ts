import { placeAt } from "../../trace/provenance.js";
import type { Intake } from "../intake.js";
import { eachWithinTime } from "../patterns/guard.js";
import type { Mapping } from "../patterns/mapping.js";
import type { Entries } from "./entries.js";

/** What the texts of entries say that they are. */
export interface Roles {
  /** With the groups of the pattern that found each. */
  readonly checkpoints: ReadonlyMap<number, Readonly<Record<string, string | undefined>>>;
  /** Ends of the protocol's own messages. */
  readonly markers: ReadonlySet<number>;
}

/** What GoVector or a container's tool puts before the program's own text. It always matches. */
const LEAD = /(?:\d{4}-\S+Z )?\s*(?:\[?(?:DEBUG|INFO|NORMAL|WARNING|WARN|ERROR|FATAL)\]?[\s:-]+)?/y;

export function rolesOf(
  run: Int32Array,
  table: Entries,
  { patterns }: Mapping,
  control: readonly RegExp[],
  intake: Intake,
): Roles {
  const { problems } = intake;
  const [checkpoints, markers] = [new Map<number, Record<string, string | undefined>>(), new Set<number>()];
  const classify = (entry: number): void => {
    const text = table.text[entry];
    const mark = firstMatch(patterns.checkpoint, text);
    if (mark) checkpoints.set(entry, mark.groups ?? {});
    if (firstMatch(control, text)) markers.add(entry);
    if (!mark && patterns.checkpoint.length > 0 && !firstMatch(patterns.ignore, text))
      intake.skip(table.textAt(entry), `${table.hostName(entry)} ${text}`);
  };
  eachWithinTime(run, classify, problems, (entry) => (entry === undefined ? {} : placeAt(table.at(entry))));
  if (patterns.checkpoint.length > 0 && checkpoints.size === 0)
    problems.fatal({}, `no event's text matches the checkpoint pattern ${patterns.checkpoint[0]}`);
  doubtMixedTexts(run, table, checkpoints, intake);
  return { checkpoints, markers };
}

/** Tried on the text as it is, and then on each of its lines without a priority such as INFO. */
function firstMatch(patterns: readonly RegExp[], text: string): RegExpExecArray | undefined {
  if (patterns.length === 0) return undefined;
  let found = matchIn(patterns, text);
  for (const line of text.includes("\n") ? text.split("\n") : [text]) {
    LEAD.lastIndex = 0;
    LEAD.test(line);
    if (line.length - LEAD.lastIndex < text.length) found ??= matchIn(patterns, line.slice(LEAD.lastIndex));
  }
  return found;
}

function matchIn(patterns: readonly RegExp[], form: string): RegExpExecArray | undefined {
  for (const pattern of patterns) {
    const found = pattern.exec(form);
    if (found) return found;
  }
  return undefined;
}

/** Two hosts that write to one file at once leave two clocks and then two texts. */
function doubtMixedTexts(run: Int32Array, table: Entries, checkpoints: Roles["checkpoints"], intake: Intake): void {
  const mixed = run.find(
    (entry, i) =>
      checkpoints.has(entry) &&
      table.text[entry].includes("\n") &&
      [run[i - 1], run[i + 1]].some(
        (other) => table.text[other] === "" && table.at(other).file === table.at(entry).file,
      ),
  );
  if (mixed !== undefined)
    intake.doubt({
      kind: "misread",
      at: [table.at(mixed)],
      message: "this event has two lines of text and its neighbour none, so its checkpoint may be the neighbour's",
      fix: "write a clock and its text in one call",
    });
}
