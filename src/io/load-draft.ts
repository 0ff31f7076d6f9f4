import { draftOf } from "../draft/draft.js";
import { Sample } from "../draft/sample.js";
import { isAnchor } from "../formats/files/archive.js";
import { chooseFiles } from "../formats/files/choose.js";
import { isRecorded } from "../formats/files/detect.js";
import { Intake } from "../formats/intake.js";
import { withOptions } from "../formats/patterns/mapping.js";
import { InputError } from "../trace/problems.js";
import { displayName } from "./files.js";
import { isClaimsFile, opened, type ReadOptions, sourcesOf, withoutCompanions } from "./load-trace.js";

/** Drafts a mapping file for the logs of one run. Rejects with an `InputError` that says what they lack. */
export async function draftMapping(
  input: string | readonly string[],
  { onWarning, onProgress }: Pick<ReadOptions, "onWarning" | "onProgress"> = {},
): Promise<string> {
  const paths = [input].flat();
  if (paths.length === 0) throw new InputError("name a file to read");
  const intake = new Intake(displayName(paths[0]), { onWarning, keepText: false });
  const { candidates, pour } = await opened(
    withoutCompanions(sourcesOf(paths), {}).filter((each) => !isClaimsFile(each)),
    onProgress,
  );
  const whole = candidates.find((each) => isAnchor(each) || isRecorded(each.head));
  if (whole)
    intake.problems.fatal(
      { file: whole.name },
      `this is ${isAnchor(whole) ? "an OTF2 archive" : "a recorded MPI run"}, which audit reads without a mapping`,
    );
  const { files } = chooseFiles(candidates, "regex", withOptions({}), intake);
  const sample = new Sample(new Set([...files.values()].map(({ log }) => log)).size);
  for (const [candidate, file] of files) await pour(candidate, intake.lines(file, sample));
  return draftOf(sample);
}
