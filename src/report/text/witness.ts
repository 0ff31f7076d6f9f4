import { type Account, accountOf, cycleKey } from "../../analysis/witness/steps.js";
import type { Witness } from "../../analysis/witness/types.js";
import { sourceLines } from "../phrases.js";
import { MOST_LISTED_STEPS, stepsTitle } from "../steps.js";
import { type Style, verbatim, wrap } from "./layout.js";

/** In a list of results, a longer witness loses its middle. */
const [MOST_STEPS, FIRST_STEPS, LAST_STEPS] = [24, 10, 5];

/** `shown` is `whole`, or else says whether the command has a page on which to find the steps that are left out. */
export function stepLines(
  { steps }: Account,
  indent: number,
  style: Style,
  shown: "whole" | "with-page" | "without-page",
): string[] {
  const digits = `${steps.length}`.length;
  const line = (i: number): string =>
    wrap(steps[i], indent + digits + 2, style.width, `${`${i + 1}`.padStart(indent + digits)}. `);
  const all = [...steps.keys()];
  if (shown === "whole" || steps.length <= MOST_STEPS) return all.map(line);
  const page = shown === "with-page" && steps.length <= MOST_LISTED_STEPS ? "--html shows them, and " : "";
  const gap = `(steps ${FIRST_STEPS + 1} to ${steps.length - LAST_STEPS} are left out; ${page}--json lists their messages)`;
  return [...all.slice(0, FIRST_STEPS).map(line), wrap(gap, indent, style.width), ...all.slice(-LAST_STEPS).map(line)];
}

/** A witness as numbered steps, or as its sentence if it has none. */
export function witnessLines(witness: Witness, indent: number, style: Style, hasPage = true): string[] {
  const account = accountOf(witness);
  if (account === undefined) return [wrap(witness.text, indent, style.width)];
  const { closing } = account;
  return [
    wrap(`${stepsTitle(witness, account)}:`, indent, style.width),
    ...stepLines(account, indent + 2, style, hasPage ? "with-page" : "without-page"),
    ...(closing ? [wrap(closing, indent, style.width)] : []),
  ];
}

/** Tells the witnesses of one list with their lines of the log. A Z-cycle that it has told already, it only names. */
export function witnessTeller(indent: number, style: Style, hasPage = true): (witness: Witness) => string[] {
  const told = new Map<string | undefined, Witness>();
  return (witness) => {
    const key = cycleKey(witness);
    const first = told.get(key);
    if (key !== undefined && first === undefined) told.set(key, witness);
    const lines = first
      ? [wrap(`it is on the same Z-cycle as ${first.checkpoints[0]}, above`, indent, style.width)]
      : witnessLines(witness, indent, style, hasPage);
    const known = new Set(first?.sources?.map(({ file, line }) => `${file}:${line}`));
    const sources = witness.sources?.filter(({ file, line }) => !known.has(`${file}:${line}`));
    return [...lines, ...verbatim(sourceLines(sources, 4), indent + 2, style)];
  };
}
