import type { Cast } from "./processes.js";
import { countOf, freeFields, type Groups, type Guess, isNumber, share, type Template, valuesOf } from "./template.js";
import { AMOUNT, CHANNEL, COUNT, FROM, ID, LABEL, NOT_YET, PROTOCOL, TO } from "./words.js";

export interface Known {
  readonly cast: Cast;
  readonly labels: ReadonlySet<string>;
  /** The messages' names, which are their amounts if `byAmount`. */
  readonly names: ReadonlySet<string>;
  readonly byAmount: boolean;
  /** Of the messages that a process receives after a checkpoint, as `receiver sender value`: their names, and their amounts. */
  readonly late?: { readonly names: ReadonlySet<string>; readonly amounts: ReadonlySet<string> };
}

export function mayBeChannel({ words, fields }: Template): boolean {
  const hasPeer = fields.some(({ lead, next }) => FROM.test(lead) || next === "->");
  const hasList = fields.some(({ kind, lead }) => kind === "list" && CHANNEL.test(lead));
  return (
    CHANNEL.test(words) ||
    hasList ||
    (hasPeer && /\b(record(s|ed|ing)|logged|captured)\b/.test(words) && !PROTOCOL.test(words))
  );
}

/** With none of the usual words, a line may still give a snapshot, another process, and something besides. */
export function tellsOfSnapshot(template: Template, known: Known): boolean {
  const { fields, words } = template;
  const label = freeFields(template).find(
    (i) => LABEL.test(fields[i].lead) && valuesOf(template, i).every((value) => known.labels.has(value)),
  );
  const ends = label === undefined || PROTOCOL.test(words) ? undefined : endsOf(template, known);
  const after = Math.min(ends?.process ?? fields.length, ends?.peer ?? ends?.from ?? 0, label ?? 0);
  return (
    (ends?.peer ?? ends?.from) !== undefined &&
    (fields.some(({ kind }, i) => kind === "list" && i > after) ||
      freeFields(template, { ...ends, label }).some((i) => i > after))
  );
}

const itemsOf = (list: string): string[] => list.split(/[\s,;[\]'"]+/).filter((item) => item !== "");

/** Whose channel a line tells of. With `from` and `to`, it need not be the process that prints it. */
function endsOf(template: Template, { cast }: Known): Groups | undefined {
  const { fields } = template;
  const named = cast.fieldsOf(template);
  const from = named.find((i) => FROM.test(fields[i].lead) || /^(->|→)$/.test(fields[i].next));
  const to = named.find((i) => i !== from && TO.test(fields[i].lead));
  const owner = cast.ownerOf(template);
  const isOwn = (i: number): boolean =>
    owner !== undefined && template.rows.every((row) => cast.spellings.at(row, i) === cast.of(row, owner));
  if (from !== undefined && to !== undefined) return isOwn(to) ? { ...owner, peer: from } : { from, to };
  // A channel that is written as a pair leads from the first process to the second.
  const [first, second] = named.slice(-2);
  if (second === first + 1 && fields[second].lead === "" && /\( , \)/.test(template.words))
    return isOwn(second) ? { ...owner, peer: first } : { from: first, to: second };
  const isOther = (i: number): boolean =>
    owner !== undefined && template.rows.every((row) => cast.spellings.at(row, i) !== cast.of(row, owner));
  return owner && { ...owner, peer: from !== undefined && from !== owner.process ? from : named.find(isOther) };
}

/** A field's numbers, each with its channel, as in `Known.late`. */
function keysOf({ rows }: Template, field: number, ends: Groups, { cast }: Known): string[] {
  const from = ends.peer ?? ends.from;
  return rows.flatMap((row) =>
    itemsOf(row.values[field]).map(
      (item) => `${cast.of(row, ends)} ${from === undefined ? "" : cast.spellings.at(row, from)} ${Number(item)}`,
    ),
  );
}

/** How many more of a field's numbers are the amounts of messages on their channel than are the names of such. */
function leanToAmounts(template: Template, field: number, ends: Groups, known: Known): number {
  const { late, byAmount } = known;
  if (late === undefined || byAmount) return 0;
  const keys = keysOf(template, field, ends, known);
  return keys.reduce((lean, key) => lean + Number(late.amounts.has(key)) - Number(late.names.has(key)), 0);
}

/** Numbers that nothing shows to be the messages' names rather than their amounts. */
export function mayBeAmounts({ template, groups }: Guess, known: Known): boolean {
  const field = groups.messages ?? groups.message;
  if (field === undefined || groups.amount !== undefined || known.byAmount || !known.late?.amounts.size) return false;
  const items = valuesOf(template, field).flatMap(itemsOf);
  const isSaidSo = /\b(ids?|txn?s?|seqs?)\b/.test(template.fields[field].lead);
  return items.length > 0 && items.every(isNumber) && !isSaidSo && leanToAmounts(template, field, groups, known) === 0;
}

/** What the line says the channel holds. Undefined if it has that in a form that no group can take. */
function contentOf(template: Template, taken: Groups, known: Known): Groups | undefined {
  const [{ fields }, { names, byAmount }] = [template, known];
  const areNames = (items: readonly string[]): boolean =>
    items.length === 0 || share(items, (item) => names.has(item)) >= 0.7;
  // What stands before the process is the logger's, unless it is named.
  const free = freeFields(template, taken).filter(
    (i) => i > (taken.process ?? -1) || template.keyed || template.words.includes(`${fields[i].lead} =`),
  );
  const numbers = free.filter((i) => valuesOf(template, i).every((value) => value === "" || isNumber(value)));
  const saysSo =
    (words: RegExp) =>
    (i: number): boolean =>
      words.test(fields[i].lead) || words.test(fields[i].next);
  const isCarried = (i: number): boolean =>
    share(keysOf(template, i, taken, known), (key) => known.late?.amounts.has(key)) > 0.7;
  const count = numbers.find(
    (i) =>
      (COUNT.test(fields[i].next) || /^(count|n|size|len|length|num|msgs)\b|count$/.test(fields[i].lead)) &&
      !(isCarried(i) && valuesOf(template, i).some((value) => Number(value) > 5)),
  );
  const lists = [...fields.keys()].filter((i) => fields[i].kind === "list");
  // Brackets that are always empty may be the logger's.
  const list =
    lists.findLast((i) => valuesOf(template, i).some((value) => itemsOf(value).length > 0)) ??
    (free.some((i) => i > lists[0] && i !== count) ? undefined : lists[0]) ??
    -1;
  if (list >= 0) {
    const items = valuesOf(template, list).flatMap(itemsOf);
    const isOfAmounts =
      items.length > 0 && items.every(isNumber) && (names.size === 0 || (AMOUNT.test(fields[list].lead) && !byAmount));
    const lean = items.every(isNumber) ? leanToAmounts(template, list, taken, known) : 0;
    if (lean < 0 || (lean === 0 && areNames(items) && !isOfAmounts)) return { messages: list };
    return items.every(isNumber) ? { amount: list } : count === undefined ? undefined : { count };
  }
  const amount = numbers.find((i) => i !== count && saysSo(AMOUNT)(i));
  const message = byAmount
    ? undefined
    : free.find(
        (i) =>
          i !== amount &&
          i !== count &&
          names.size > 0 &&
          !(numbers.includes(i) && leanToAmounts(template, i, taken, known) > 0) &&
          areNames(valuesOf(template, i)) &&
          (ID.test(fields[i].lead) || !numbers.includes(i) || valuesOf(template, i).every((value) => names.has(value))),
      );
  const last =
    template.keyed || message !== undefined || count !== undefined
      ? undefined
      : numbers.findLast((i) => i > (taken.peer ?? taken.from ?? -1) || saysSo(/record|transit|flight|add|append/)(i));
  const carried = numbers.find((i) => i !== count && i !== message && isCarried(i));
  const isBracketed = message !== undefined && template.pattern({ messages: message }).includes("\\[(?<messages>");
  return { [isBracketed ? "messages" : "message"]: message, count, amount: amount ?? last ?? carried };
}

/** The lines of channel states. `echoes` tell of the same again, and `unread` ones have it in a form that cannot be mapped. */
export function channelsIn(
  templates: readonly Template[],
  known: Known,
): { guesses: Guess[]; echoes: Template[]; unread: Template[] } {
  const unread: Template[] = [];
  const candidates = templates.flatMap((template): Guess | [] => {
    const ends = endsOf(template, known);
    const labels = freeFields(template, ends).filter(
      (i) => share(valuesOf(template, i), (value) => known.labels.has(value)) > 0.7,
    );
    const label =
      labels.find((i) => LABEL.test(template.fields[i].lead)) ??
      labels.find((i) => valuesOf(template, i).every((value) => !isNumber(value)) || template.fields[i].lead === "id");
    const unusedLabel = freeFields(template, ends).find((i) => LABEL.test(template.fields[i].lead));
    const content = ends && contentOf(template, { ...ends, label: label ?? unusedLabel }, known);
    const hasContent = Object.values(content ?? {}).some((field) => field !== undefined);
    const isEmpty = /\b(empty|none|nothing|no messages)\b/.test(template.words);
    const isOpening = NOT_YET.test(template.words) && !/\b(stop|clos|finish)/.test(template.words);
    const hasMore =
      template.fields.some(({ kind }) => kind === "list") ||
      (ends !== undefined && freeFields(template, { ...ends, label: label ?? unusedLabel }).length > 0 && !isEmpty);
    if (!hasContent && !isOpening && hasMore) unread.push(template);
    return content && (hasContent || isEmpty) && !isOpening
      ? { template, role: "channel", groups: { ...ends, label, ...content } }
      : [];
  });
  // A list or a count at the end tells of the whole channel, and so repeats the lines for its single messages.
  const isWhole = ({ template, groups }: Guess): boolean =>
    groups.messages !== undefined ||
    groups.count !== undefined ||
    template.fields[groups.amount ?? -1]?.kind === "list" ||
    (groups.message === undefined && /\b(clos|stop|final|total|complet|finish|done)/.test(template.words));
  const [guesses, echoes]: [Guess[], Template[]] = [[], []];
  const covered = new Set<string>();
  for (const guess of candidates.toSorted(
    (a, b) => Number(isWhole(b)) - Number(isWhole(a)) || countOf(b.template) - countOf(a.template),
  )) {
    const { template, groups } = guess;
    const keys = template.rows.map(
      (row) =>
        `${known.cast.of(row, groups)} ${row.values[groups.peer ?? groups.from ?? -1]} ${row.values[groups.label ?? -1]}`,
    );
    const hasContent = [groups.message, groups.amount].some((field) => field !== undefined);
    const repeats = isWhole(guess)
      ? groups.label !== undefined && share(keys, (key) => covered.has(key)) > 0.5
      : hasContent &&
        guesses.some(
          (other) =>
            isWhole(other) &&
            Object.keys(other.groups).some(
              (name) => /^(messages|count|amount)$/.test(name) && other.groups[name] !== undefined,
            ),
        );
    if (repeats) echoes.push(template);
    else guesses.push(guess);
    if (!repeats && isWhole(guess)) for (const key of keys) covered.add(key);
  }
  return { guesses, echoes, unread };
}
