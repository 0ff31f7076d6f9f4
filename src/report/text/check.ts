import type { CheckResult } from "../../analysis/check.js";
import { accountOf } from "../../analysis/witness/steps.js";
import type { CheckpointSource } from "../../trace/model.js";
import { checkSentence, messageList, sourcePhrase, WITNESS_TITLES } from "../phrases.js";
import { stepsTitle } from "../steps.js";
import { fields, type Style, screen, wrap } from "./layout.js";
import { stepLines } from "./witness.js";

export function checkText(result: CheckResult, source: CheckpointSource, style: Style): string {
  const { holds, partial, witness, earliest = [], latest = [] } = result;
  const rows: [string, string][] = [];
  const account = witness && accountOf(witness);
  if (witness && !account) rows.push([WITNESS_TITLES[witness.kind], witness.text]);
  if (!witness && partial) rows.push(["earliest", earliest.join(" ")], ["latest", latest.join(" ")]);
  if (result.checkpoints.length > 1)
    rows.push(["orphans", messageList(result.orphans)], ["in transit", messageList(result.inTransit)]);
  rows.push(["checkpoints", `from ${sourcePhrase(source)}`]);
  const lead = holds ? style.green("yes: ") : style.red("no: ");
  const steps = account ? [`  ${stepsTitle(witness, account)}:`, ...stepLines(account, 4, style, "whole")] : [];
  return screen([wrap(checkSentence(result), holds ? 5 : 4, style.width, lead), ...steps, ...fields(rows, style)]);
}
