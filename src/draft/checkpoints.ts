import type { Cast } from "./processes.js";
import {
  best,
  countOf,
  freeFields,
  type Groups,
  type Guess,
  isNumber,
  type Row,
  share,
  type Template,
  valuesOf,
} from "./template.js";
import {
  AMOUNT,
  BALANCE,
  CHANNEL,
  FINISHED,
  FROM,
  ID,
  LABEL,
  NOT_YET,
  PROTOCOL,
  RESTORING,
  SAVING,
  STATE,
  TO,
} from "./words.js";

const isValueField = ({ fields }: Template, i: number): boolean =>
  (BALANCE.test(fields[i].lead) || BALANCE.test(fields[i].next) || AMOUNT.test(fields[i].lead)) &&
  !/\bid$/.test(fields[i].lead);

/** How much its words make it the line where a process saves its state: 0 for not at all, and 3 or more with a verb for it. */
export function savingFit(template: Template): number {
  const { words, fields } = template;
  const hasValue = freeFields(template).some((i) => isValueField(template, i) && valuesOf(template, i).every(isNumber));
  const hasPeer = fields.some(({ lead, kind }) => kind === "word" && (FROM.test(lead) || TO.test(lead)));
  const saves = SAVING.test(words) || /^\W*(checkpoint|ckpt)\W*$/.test(words.replace(/\w+ =/g, ""));
  const isOfOwnState = /\b(local|own|its|my) state|\bbalance/.test(words);
  if (RESTORING.test(words) || /\b(tentative|abort|discard|skip|already|ignor|will\b|not\b)/.test(words)) return 0;
  if ((CHANNEL.test(words) || hasPeer) && !(saves && (isOfOwnState || (PROTOCOL.test(words) && !CHANNEL.test(words)))))
    return hasValue && !hasPeer && STATE.test(words) ? 1 : 0;
  if (!(STATE.test(words) || (saves && hasValue) || (saves && fields.some(({ lead }) => LABEL.test(lead))))) return 0;
  if (saves) return FINISHED.test(words) && !hasValue ? 1 : 3 + Number(hasValue);
  return hasValue
    ? 2 - Number(FINISHED.test(words))
    : Number(!NOT_YET.test(words) && !PROTOCOL.test(words)) - Number(FINISHED.test(words)) / 2;
}

/** A label is used once by each process, and by several of them. */
function labelIn(template: Template, groups: Groups, cast: Cast | undefined): number | undefined {
  const fit = (i: number): number => {
    const { lead } = template.fields[i];
    const values = valuesOf(template, i);
    const isOnce =
      !cast ||
      new Set(template.rows.map((row) => `${cast.of(row, groups)} ${row.values[i]}`)).size >= 0.7 * values.length;
    const isShared = new Set(values).size <= 0.6 * values.length;
    if (isValueField(template, i) && !/snap|ckpt|checkpoint/.test(lead)) return 0;
    return (
      2 * Number(LABEL.test(lead)) +
      Number(ID.test(lead) || SAVING.test(lead)) +
      Number(isOnce && isShared) +
      (isOnce ? 0 : -1.5) +
      Number(values.every((value) => /^(s|snap|ckpt)\W?\d+$/i.test(value))) +
      Number(isOnce && isShared && new Set(values).size > 1) / 2
    );
  };
  const label = best(
    freeFields(template, groups).filter((i) =>
      valuesOf(template, i).every((value) => /\d/.test(value) || LABEL.test(template.fields[i].lead)),
    ),
    fit,
  );
  return label !== undefined && fit(label) >= 1.5 ? label : undefined;
}

export function balanceIn(template: Template, groups: Groups): number | undefined {
  const numbers = freeFields(template, groups).filter((i) => valuesOf(template, i).every(isNumber));
  return (
    numbers.find((i) => /\bbal/.test(template.fields[i].lead)) ??
    numbers.find((i) => isValueField(template, i)) ??
    (template.keyed ? undefined : numbers.findLast((i) => i > (groups.label ?? groups.process ?? 0)))
  );
}

export function checkpointGroups(template: Template, owner: Groups, cast: Cast | undefined): Groups {
  const labelled = { ...owner, label: labelIn(template, owner, cast) };
  const [sent, received] = [/\b(sent|out)/, /\b(rec(ei)?v|rcv|in\b)/].map((words) =>
    template.fields.findIndex(({ kind, lead }) => kind === "list" && words.test(lead)),
  );
  return { ...labelled, balance: balanceIn(template, labelled), ...(sent >= 0 && received >= 0 && { sent, received }) };
}

/** The lines where a process saves its state, and the others that would do as well and tell of the same checkpoints. */
export function checkpointsIn(templates: readonly Template[], cast: Cast): { guesses: Guess[]; rivals: Guess[] } {
  const candidates = templates
    .flatMap((template) => {
      const owner = savingFit(template) > 0 ? cast.ownerOf(template) : undefined;
      return owner
        ? {
            template,
            role: "checkpoint" as const,
            groups: checkpointGroups(template, owner, cast),
            fit: savingFit(template),
          }
        : [];
    })
    .sort((a, b) => b.fit - a.fit || countOf(b.template) - countOf(a.template));
  const [guesses, rivals]: Guess[][] = [[], []];
  const covered = new Set<string>();
  const counts = new Map<string, number>();
  for (const { fit, ...guess } of candidates) {
    const { template, groups } = guess;
    const keyOf = (row: Row): string => `${cast.of(row, groups)} ${row.values[groups.label ?? -1]}`;
    // With no labels, a second wording belongs to the first if it evens out the processes' numbers of checkpoints.
    const added = new Map(counts);
    for (const row of template.rows) added.set(cast.of(row, groups), (added.get(cast.of(row, groups)) ?? 0) + 1);
    const spread = (tally: Map<string, number>): number => {
      const all = [...cast.names].map((name) => tally.get(name) ?? 0);
      return Math.max(...all) - Math.min(...all);
    };
    const isNew =
      groups.label === undefined || guesses[0]?.groups.label === undefined
        ? spread(added) < spread(counts)
        : share(template.rows, (row) => covered.has(keyOf(row))) === 0;
    if (guesses.length === 0 || (isNew && fit >= Math.min(2, candidates[0].fit))) {
      guesses.push(guess);
      for (const row of template.rows) covered.add(keyOf(row));
      for (const [name, count] of added) counts.set(name, count);
    } else if (fit >= 3) rivals.push(guess);
  }
  return { guesses, rivals };
}
