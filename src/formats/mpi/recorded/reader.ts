import type { Intake } from "../../intake.js";
import type { Mapping } from "../../patterns/mapping.js";
import type { FormatReader } from "../../reader.js";

export function recordedReader(intake: Intake, _mapping: Mapping): FormatReader {
  return intake.problems.fatal({}, "recorded runs cannot be read yet");
}
