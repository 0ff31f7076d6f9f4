import { detectFormat } from "../formats/files/detect.js";
import { typeOf } from "../formats/log/types.js";
import { clockOn } from "../formats/shiviz/clocks.js";
import { InputError } from "../trace/problems.js";
import { checkpointGroups, savingFit } from "./checkpoints.js";
import { isOfProtocol, mayBeMessage } from "./directions.js";
import { readEvents } from "./events.js";
import { keyedTemplates } from "./keyed-templates.js";
import { type Draft, lacking, NO_CHECKPOINT, quoted } from "./reading.js";
import type { Sample } from "./sample.js";
import { readSnapshotsAlone } from "./snapshots-alone.js";
import { best, countOf, type Guess, type Template } from "./template.js";
import { textTemplates } from "./text-templates.js";
import { RECEIVING, SENDING } from "./words.js";
import { mappingText } from "./write.js";

/** The text of a mapping file for the log. Throws with what the log lacks if no reading of it is found. */
export function draftOf({ lines, total }: Sample): string {
  if (lines.length === 0) throw new InputError("cannot draft a mapping: the log is empty");
  const format = detectFormat(
    lines
      .slice(0, 500)
      .map(({ text }) => text)
      .join("\n"),
  );
  const hasClocks =
    format === "shiviz" && lines.slice(0, 500).filter(({ text }) => clockOn(text)?.after === "").length > 1;
  const templates = hasClocks
    ? textTemplates(lines.filter(({ text }) => !clockOn(text)))
    : (keyedTemplates(lines) ?? textTemplates(lines));
  const draft = hasClocks ? readClocks(templates) : (readEvents(templates) ?? readWithoutEvents(templates, format));
  return mappingText({ ...draft, guesses: [...draft.guesses, ...silenced(draft, templates)] }, templates, total);
}

function readWithoutEvents(templates: readonly Template[], format: string | undefined): Draft {
  const messages = templates.filter((each) => mayBeMessage(each) && !isOfProtocol(each) && savingFit(each) === 0);
  const [send, receive] = [SENDING, RECEIVING].map((words) =>
    best(
      messages.filter((each) => words.test(each.words.replace(/\b(sender|receiver)\b/g, ""))),
      countOf,
    ),
  );
  const draft = readSnapshotsAlone(templates);
  const unpaired =
    send && receive && `lines like ${quoted(send)} and ${quoted(receive)} do not pair up as sends and receives`;
  if (draft)
    return { ...draft, unsure: unpaired ? [...draft.unsure, `${unpaired}, so the cut is not checked`] : draft.unsure };
  if (format === "text" || format === "vectors")
    throw new InputError(
      `this seems to be ${format === "text" ? "trace text" : "vector snapshots"}, which audit reads without a mapping`,
    );
  if (unpaired)
    throw lacking(`${unpaired}; each must name its own process and the other, with the same names at both ends`, []);
  const missing = send ? "receive" : receive ? "send" : "send or a receive";
  throw lacking(
    `no line reads as a ${missing}; log both ends of each message, with the process at the other end`,
    templates,
  );
}

/** In a ShiViz log the clocks give the messages, so only checkpoints and markers need patterns. */
function readClocks(templates: readonly Template[]): Draft {
  const saving = templates.filter((template) => savingFit(template) >= 3);
  if (saving.length === 0) throw lacking(NO_CHECKPOINT, templates);
  const checkpoints = saving.map(
    (template): Guess => ({ template, role: "checkpoint", groups: checkpointGroups(template, {}, undefined) }),
  );
  const markers = templates.filter((each) => isOfProtocol(each) && !saving.includes(each));
  const isLabelled = checkpoints.every(({ groups }) => groups.label !== undefined);
  return {
    guesses: [...checkpoints, ...markers.map((template): Guess => ({ template, role: "control", groups: {} }))],
    settings: isLabelled ? [] : [{ line: "label-by: order", why: "The checkpoints name no snapshot." }],
    unsure:
      saving.length > 1
        ? [`lines like ${quoted(saving[0])} and ${quoted(saving[1])} are both taken for checkpoints`]
        : [],
  };
}

/** With `keys`, a type such as `snapshot` is an event by its word alone, even if the draft took it for none. */
function silenced({ guesses }: Draft, templates: readonly Template[]): Guess[] {
  return templates.flatMap((template) => {
    if (!template.keyed || guesses.some((guess) => guess.template.pattern({}) === template.pattern({}))) return [];
    const type = typeOf(template.pattern({}).replace(/^\^|\$$|\\/g, ""), { peer: "" }, true);
    return type === undefined ? [] : { template, role: "ignore", groups: {} };
  });
}
