import { type Account, accountOf } from "../analysis/witness/steps.js";
import type { Witness } from "../analysis/witness/types.js";
import { grouped, WITNESS_TITLES } from "./phrases.js";

/** The page and a diagram's caption list this many steps of a witness: those of a path of 1,000 messages. */
export const MOST_LISTED_STEPS = 1001;

/** Says what the steps are, such as "a Z-cycle in 5 steps", after whatever the witness says first. */
export function stepsTitle({ kind, messages }: Witness, { opening, steps }: Account): string {
  const title =
    kind === "messages"
      ? `${grouped(messages.length)} messages cross the checkpoints`
      : `${kind === "s-path" ? "an" : "a"} ${WITNESS_TITLES[kind]} in ${grouped(steps.length)} steps`;
  return opening ? `${opening} (${title})` : title;
}

/** A text that quotes a witness, for a place where the witness's steps are listed below it. */
export function withoutSteps(text: string, witness: Witness | null | undefined): string {
  const account = witness && accountOf(witness);
  if (!account) return text;
  return text.replace(witness.text, () => [stepsTitle(witness, account), account.closing].filter(Boolean).join("; "));
}
