import { InputError } from "../trace/problems.js";
import { channelsIn, type Known, mayBeAmounts } from "./channels.js";
import type { Cast } from "./processes.js";
import { countOf, type Guess, type Template, valuesOf } from "./template.js";
import { CHANNEL } from "./words.js";

/** A reading of a log. Each of `unsure` could change the verdict, and so keeps the audit undecided until it is confirmed. */
export interface Draft {
  readonly guesses: Guess[];
  readonly settings: { readonly line: string; readonly why: string }[];
  readonly unsure: string[];
}

export const quoted = ({ rows }: Template): string => `"${rows[0].text.slice(0, 160).replaceAll("\t", " ")}"`;

export const valuesIn = (guesses: readonly Guess[], group: string): Set<string> =>
  new Set(
    guesses.flatMap(({ template, groups }) => (groups[group] === undefined ? [] : valuesOf(template, groups[group]))),
  );

export function lacking(what: string, templates: readonly Template[]): InputError {
  const common = templates.toSorted((a, b) => countOf(b) - countOf(a)).slice(0, 5);
  return new InputError([
    { message: `cannot draft a mapping: ${what}` },
    ...common.map((each) => ({ message: `${countOf(each)} like ${quoted(each)}` })),
  ]);
}

export const NO_CHECKPOINT =
  "no line says that a process saves its state; log one at that moment, with the snapshot's number";

export function addChannels(
  draft: Draft,
  templates: readonly Template[],
  checkpoints: readonly Guess[],
  known: Known,
): void {
  const { guesses, echoes, unread } = channelsIn(templates, known);
  const isMapped = (template: Template): boolean => draft.guesses.some((guess) => guess.template === template);
  draft.guesses.push(
    ...echoes.flatMap((template): Guess | [] =>
      isMapped(template)
        ? []
        : { template, role: "ignore", groups: {}, note: "the channels' own lines say this again" },
    ),
  );
  const inCheckpoint = checkpoints.find(({ template }) =>
    template.fields.some(({ kind, lead }) => kind === "list" && CHANNEL.test(lead)),
  );
  const missed = unread[0] ?? inCheckpoint?.template;
  if (missed && !guesses.some(({ groups }) => (groups.messages ?? groups.amount ?? groups.count) !== undefined))
    draft.settings.push({
      line: "require: channels",
      why: `Lines like ${quoted(missed)} have channel states in a form that no group can take. Log a line for each channel, or delete this to audit without them.`,
    });
  else draft.guesses.push(...guesses);
  for (const { template } of guesses.filter((guess) => mayBeAmounts(guess, known)))
    draft.unsure.push(
      `the numbers in lines like ${quoted(template)} are taken for names of messages; if they are amounts, call the group amount`,
    );
}

export function addLabelling(draft: Draft, checkpoints: readonly Guess[], cast: Cast): void {
  if (
    checkpoints.every(({ groups }) => groups.label !== undefined) ||
    draft.guesses.some(({ role }) => role === "snapshot")
  )
    return;
  draft.settings.push({
    line: "label-by: order",
    why: "The checkpoints name no snapshot, so each process's k-th is taken to be part of snapshot k.",
  });
  const counts = new Map([...cast.names].map((name) => [name, 0]));
  const rows = checkpoints.flatMap(({ template, groups }) =>
    template.rows.map((row) => ({ row, name: cast.of(row, groups) })),
  );
  for (const { row, name } of rows) counts.set(name, (counts.get(name) ?? 0) + row.weight);
  if (new Set(counts.values()).size > 1)
    draft.unsure.push(
      "checkpoints are put into snapshots by their order, but the processes take different numbers of them",
    );
}
