import { mayBeChannel } from "./channels.js";
import { checkpointGroups, savingFit } from "./checkpoints.js";
import { Cast, Spellings } from "./processes.js";
import { addChannels, addLabelling, type Draft, valuesIn } from "./reading.js";
import { countOf, freeFields, type Guess, isNumber, type Template, valuesOf } from "./template.js";
import { CHANNEL, FINISHED, LABEL, PROTOCOL, SELF, STATE } from "./words.js";

/** A line that is only a snapshot's name, with its lines below it. */
function headingsIn(templates: readonly Template[]): Guess[] {
  return templates.flatMap((template) => {
    const [label, other] = freeFields(template).filter((i) => valuesOf(template, i).every((value) => /\d/.test(value)));
    const isBare =
      !template.keyed &&
      STATE.test(template.words) &&
      !CHANNEL.test(template.words) &&
      other === undefined &&
      !/\b(end|complet|done|finish)/.test(template.words);
    return isBare && (label === undefined || new Set(valuesOf(template, label)).size === template.rows.length)
      ? { template, role: "snapshot", groups: { label } }
      : [];
  });
}

/** The reading of a log that has only what its snapshots hold. Undefined if it does not have that either. */
export function readSnapshotsAlone(templates: readonly Template[]): Draft | undefined {
  const spellings = new Spellings(templates);
  const headings = headingsIn(templates).slice(0, 1);
  const isChannel = (template: Template): boolean =>
    mayBeChannel(template) || template.fields.some(({ next, lead }) => next === "->" || lead === "to");
  const states = templates
    .filter(
      (template) =>
        !isChannel(template) && !headings.some((each) => each.template === template) && !PROTOCOL.test(template.words),
    )
    .filter((template) => savingFit(template) > 0 || (headings.length > 0 && !FINISHED.test(template.words)))
    .sort((a, b) => savingFit(b) - savingFit(a) || countOf(b) - countOf(a));
  for (const template of states) {
    const { fields, rows } = template;
    const varying = freeFields(template).filter(
      (i) => !LABEL.test(fields[i].lead) && new Set(valuesOf(template, i)).size > 1,
    );
    const process =
      varying.find((i) => SELF.test(fields[i].lead)) ?? varying.find((i) => !valuesOf(template, i).every(isNumber));
    const names = new Set(rows.map((row) => spellings.at(row, process)));
    const cast = new Cast(spellings, names, fields[process ?? -1]?.lead);
    const groups = checkpointGroups(template, { process }, cast);
    if (names.size < 2 || (groups.balance ?? groups.sent) === undefined) continue;
    const isHeaded = groups.label === undefined || !LABEL.test(fields[groups.label].lead);
    const own =
      isHeaded && headings.length > 0
        ? { ...groups, label: undefined, balance: groups.balance ?? groups.label }
        : groups;
    const checkpoint: Guess = { template, role: "checkpoint", groups: own };
    const draft: Draft = { guesses: [...(isHeaded ? headings : []), checkpoint], settings: [], unsure: [] };
    const known = { cast, labels: valuesIn([checkpoint], "label"), names: new Set<string>(), byAmount: true };
    addChannels(
      draft,
      templates.filter((each) => each !== template && isChannel(each)),
      [checkpoint],
      known,
    );
    addLabelling(draft, [checkpoint], cast);
    if (
      own.balance !== undefined &&
      (own.sent === undefined || draft.guesses.some((each) => each.groups.amount !== undefined))
    )
      addConservation(draft);
    return draft;
  }
  return undefined;
}

function addConservation(draft: Draft): void {
  draft.settings.push({
    line: "conserve: balance,amount",
    why: "All snapshots must have the same sum. If you know it, add a line such as total: 1000.",
  });
  const rows = draft.guesses
    .flatMap((guess) => guess.template.rows.map((row) => ({ guess, row })))
    .filter(({ row }) => !row.late);
  const [sums, headings] = [new Map<string, number>(), new Map<string, string>()];
  for (const { guess, row } of rows.sort((a, b) => a.row.order - b.row.order)) {
    const { label, balance, amount } = guess.groups;
    if (guess.role === "snapshot") headings.set(row.log, row.values[label ?? -1] ?? `${row.order}`);
    const name = row.values[label ?? -1] ?? headings.get(row.log) ?? "";
    const numbers = row.values[balance ?? amount ?? -1]?.match(/-?[\d.]+/g) ?? [];
    sums.set(
      name,
      numbers.reduce((sum, number) => sum + Number(number), sums.get(name) ?? 0),
    );
  }
  const totals = [...sums.values()].map((sum) => sum.toFixed(6));
  if (totals.length > 1 && new Set(totals).size === totals.length)
    draft.unsure.push(
      "the saved values are taken to be a quantity that is conserved, although no two snapshots have the same sum",
    );
}
