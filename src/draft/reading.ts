import { InputError } from "../trace/problems.js";
import { channelsIn, type Known, mayBeAmounts, mayBeChannel, tellsOfSnapshot } from "./channels.js";
import { balanceIn, checkpointsIn, savingFit } from "./checkpoints.js";
import { type End, type Exchange, isOfProtocol, mayBeMessage, Pairing } from "./messages.js";
import { Cast, Spellings } from "./processes.js";
import { countOf, freeFields, type Guess, share, type Template, valuesOf } from "./template.js";
import { isEverParted, lateReceives, ledgerSupport, type Step, timelinesOf } from "./timeline.js";
import { AMOUNT, BALANCE, CHANNEL, CRASHING, LABEL, RECEIVING, RESTORING, SENDING, STARTING, STATE } from "./words.js";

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

/** A line that is only a snapshot's name, with its lines below it. */
export function headingsIn(templates: readonly Template[]): Guess[] {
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

/** The reading of a log with sends and receives. Undefined if none pair up. */
export function readEvents(templates: readonly Template[]): Draft | undefined {
  const spellings = new Spellings(templates);
  const pairing = new Pairing(spellings);
  const isOfState = (template: Template): boolean =>
    savingFit(template) >= 3 ||
    (mayBeChannel(template) && !RECEIVING.test(template.words)) ||
    template.fields.some(({ kind, lead }) => kind === "list" && CHANNEL.test(`${lead} ${template.words}`));
  const exchanges = pairing.exchangesIn(
    templates.filter((each) => mayBeMessage(each) && !isOfProtocol(each) && !isOfState(each)),
  );
  if (exchanges.length === 0) return undefined;
  const all = exchanges.flatMap(({ ends }) => ends);
  const names = all.flatMap(({ template, groups }) =>
    template.rows.flatMap((row) => [
      spellings.at(row, groups.process),
      ...(groups.peer === undefined ? [] : [spellings.at(row, groups.peer)]),
    ]),
  );
  const cast = new Cast(
    spellings,
    new Set(names),
    all[0].template.fields[all[0].groups.process ?? -1]?.lead,
    valuesIn(all, "process"),
  );
  const draft: Draft = { guesses: [], settings: [], unsure: [] };
  const taken = new Set(exchanges.flatMap(({ ends, echoes }) => [...ends, ...echoes].map(({ template }) => template)));
  const rest = (): Template[] =>
    templates.filter((each) => !taken.has(each) && !draft.guesses.some(({ template }) => template === each));

  const { guesses: checkpoints, rivals } = checkpointsIn(rest(), cast);
  if (checkpoints.length === 0) throw lacking(NO_CHECKPOINT, rest());
  const messages = exchanges.flatMap((exchange, i) =>
    i > 0 && isProtocols(exchange, checkpoints, cast) ? [] : exchange,
  );
  const ends = messages.flatMap((exchange) => exchange.ends);
  const asControl = ({ template }: End): Guess => ({
    template,
    role: "control",
    groups: {},
    note: "these seem to belong to the protocol",
  });
  draft.guesses.push(...ends, ...checkpoints, ...all.filter((end) => !ends.includes(end)).map(asControl));
  for (const {
    ends: [end],
  } of messages.slice(1))
    if (end.groups.amount === undefined && ends[0].groups.amount !== undefined)
      draft.unsure.push(
        `lines like ${quoted(end.template)} are taken for the application's messages; if they are the protocol's, use control:`,
      );

  const labels = valuesIn(checkpoints, "label");
  const known = {
    cast,
    labels,
    names: valuesIn(ends, "message"),
    byAmount: ends[0].groups.message === ends[0].groups.amount,
    late: lateReceives(timelinesOf([...ends, ...checkpoints], cast), cast, amountsOf(ends, pairing)),
  };
  const echoes = messages.flatMap((exchange) => exchange.echoes);
  const ofReceives = [...ends, ...echoes].flatMap(({ template }) =>
    CHANNEL.test(template.words) && /record|transit|flight/.test(template.words) ? template : [],
  );
  const ofSnapshots = [...rest(), ...echoes.map(({ template }) => template)].filter(
    (each) => !rivals.some(({ template }) => template === each) && tellsOfSnapshot(each, known),
  );
  addChannels(draft, [...new Set([...rest().filter(mayBeChannel), ...ofReceives, ...ofSnapshots])], checkpoints, known);
  addRivals(draft, rivals, echoes, pairing, cast);
  addLabelling(draft, checkpoints, cast);
  addIncidents(draft, rest(), known);
  addStarts(draft, rest(), cast, ends);
  const support = addConservation(draft, pairing, cast);
  const byAmount = draft.guesses.find(({ role, groups }) => role === "channel" && groups.amount !== undefined);
  if (byAmount && !draft.settings.some(({ line }) => /^(conserve|require)/.test(line)))
    draft.settings.push({
      line: "require: channels",
      why: `Lines like ${quoted(byAmount.template)} give amounts. Add a conserve line to check them, or delete this to audit without them.`,
    });
  const weak = checkpoints.find(({ template }) => savingFit(template) < 3);
  for (const template of rest().filter(isOfProtocol)) draft.guesses.push({ template, role: "control", groups: {} });
  if (weak && (support ?? 0) < 0.5 && !isAmidMarkers(draft, cast))
    draft.unsure.push(
      `lines like ${quoted(weak.template)} are taken to be written at the moment when a process saves its state`,
    );
  return draft;
}

/** Markers by another name are sent straight after a checkpoint, or speak of the snapshot. */
function isProtocols({ ends }: Exchange, checkpoints: readonly Guess[], cast: Cast): boolean {
  if (ends.some(({ template }) => STATE.test(template.words) || template.fields.some(({ lead }) => LABEL.test(lead))))
    return true;
  const sends = ends.filter(({ role }) => role === "send");
  const follows = timelinesOf([...sends, ...checkpoints], cast).flatMap((steps) =>
    steps.flatMap(({ guess, row }, i) =>
      guess.role === "send"
        ? [
            Math.min(...[steps[i - 1], steps[i + 1]].map((other) => Math.abs((other?.row.order ?? -9) - row.order))) <=
              2,
          ]
        : [],
    ),
  );
  return (
    share(follows, Boolean) > 0.9 &&
    follows.length <= cast.names.size * checkpoints.reduce((sum, { template }) => sum + template.rows.length, 0)
  );
}

/** A process saves its state beside the markers that it sends or gets, while a summary is printed later. */
function isAmidMarkers({ guesses }: Draft, cast: Cast): boolean {
  const markers = guesses.flatMap((guess) => {
    const groups =
      guess.role === "control" && SENDING.test(guess.template.words) ? cast.ownerOf(guess.template) : undefined;
    return groups ? { ...guess, groups } : [];
  });
  const timelines = timelinesOf(
    [...markers, ...guesses.filter(({ role }) => /^(send|receive|checkpoint)$/.test(role))],
    cast,
  );
  return (
    share(
      timelines.flatMap((steps) =>
        steps.flatMap(({ guess }, i) => (guess.role === "checkpoint" ? [steps[i + 1]?.guess.role === "control"] : [])),
      ),
      Boolean,
    ) > 0.3
  );
}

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
      why: `Lines like ${quoted(missed)} hold channel states in a form that no group can take. Log a line for each channel, or delete this to audit without them.`,
    });
  else draft.guesses.push(...guesses);
  for (const { template } of guesses.filter((guess) => mayBeAmounts(guess, known)))
    draft.unsure.push(
      `the numbers in lines like ${quoted(template)} are taken for names of messages; if they are amounts, call the group amount`,
    );
}

/** Of two lines for one event, either may be its true place. That matters only if they stand on two sides of a cut. */
function addRivals(
  draft: Draft,
  checkpoints: readonly Guess[],
  echoes: readonly End[],
  pairing: Pairing,
  cast: Cast,
): void {
  const events = draft.guesses.filter(({ role }) => /^(send|receive|checkpoint)$/.test(role));
  for (const twin of [...checkpoints, ...echoes]) {
    const keyOf = ({ guess, row }: Step): string | undefined =>
      guess.role !== twin.role
        ? undefined
        : guess.role === "checkpoint"
          ? `${twin.groups.label === undefined ? "" : row.values[guess.groups.label ?? -1]}`
          : pairing.keyOf(guess as End, row);
    const parts = ({ guess }: Step): boolean => (guess.role === "checkpoint") !== (twin.role === "checkpoint");
    if (isEverParted(timelinesOf([...events, twin], cast), twin, keyOf, parts))
      draft.unsure.push(
        `lines like ${quoted(twin.template)} are ignored, but may be where the ${twin.role} really happens`,
      );
    if (!draft.guesses.some(({ template }) => template === twin.template))
      draft.guesses.push({
        template: twin.template,
        role: "ignore",
        groups: {},
        note: `another line tells of the same ${twin.role}`,
      });
  }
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

function addIncidents(draft: Draft, templates: readonly Template[], { cast, labels }: Known): void {
  const restores = templates.flatMap((template): Guess | [] => {
    const owner = RESTORING.test(template.words) ? cast.ownerOf(template) : undefined;
    const named = freeFields(template, owner).filter((i) => valuesOf(template, i).every((value) => labels.has(value)));
    const label = named.find((i) => LABEL.test(template.fields[i].lead)) ?? named[0];
    return owner && label !== undefined ? { template, role: "restore", groups: { ...owner, label } } : [];
  });
  const crashes = templates.flatMap((template): Guess | [] => {
    const groups =
      CRASHING.test(template.words) && !RESTORING.test(template.words) ? cast.ownerOf(template) : undefined;
    return groups && restores.length > 0 ? { template, role: "crash", groups } : [];
  });
  draft.guesses.push(...crashes.slice(0, 1), ...restores.slice(0, 1));
}

/** A line with a number, before all else that its process logs. */
function addStarts(draft: Draft, templates: readonly Template[], cast: Cast, ends: readonly End[]): void {
  const starts = templates.flatMap((template): Guess | [] => {
    const owner = cast.ownerOf(template);
    const balance = owner && balanceIn(template, owner);
    if (balance === undefined || new Set(template.rows.map((row) => cast.of(row, owner ?? {}))).size < cast.names.size)
      return [];
    const { lead, next } = template.fields[balance];
    const guess = { template, role: "start", groups: { ...owner, balance } } as const;
    const isFirst = timelinesOf([guess, ...ends], cast).every(([first]) => first.guess === guess);
    const isValue = [lead, next].some((words) => BALANCE.test(words) || AMOUNT.test(words));
    return isFirst && (isValue || (STARTING.test(template.words) && lead === "with")) ? guess : [];
  });
  draft.guesses.push(...starts.slice(0, 1));
}

/** The amount of a step's message, which may be logged at its other end only. */
function amountsOf(ends: readonly End[], pairing: Pairing): (step: Step) => number {
  const amounts = new Map(
    ends.flatMap((end) =>
      end.groups.amount === undefined
        ? []
        : end.template.rows.map((row) => [pairing.keyOf(end, row), row.values[end.groups.amount ?? -1]]),
    ),
  );
  return ({ guess, row }) =>
    Number(row.values[guess.groups.amount ?? -1] ?? amounts.get(pairing.keyOf(guess as End, row)));
}

/** Gives the share of the saved values that bear it out. */
function addConservation(draft: Draft, pairing: Pairing, cast: Cast): number | undefined {
  const ends = draft.guesses.filter((guess): guess is End => guess.role === "send" || guess.role === "receive");
  const saved = draft.guesses.find(({ role, groups }) => role === "checkpoint" && groups.balance !== undefined);
  if (saved === undefined || ends.every(({ groups }) => groups.amount === undefined)) return undefined;
  const support = ledgerSupport(timelinesOf(draft.guesses, cast), amountsOf(ends, pairing));
  const { lead, next } = saved.template.fields[saved.groups.balance ?? 0];
  const isSaidSo = /\b(bal|funds|money|cash|tokens|coins)|[$€£]/.test(`${lead} ${next}`);
  if (support === undefined || (support < 0.5 && !isSaidSo)) return support;
  draft.settings.push({
    line: "conserve: balance,amount",
    why: `${Math.round(100 * support)}% of the saved values follow from the amounts sent and received before them.`,
  });
  if (support < 0.5)
    draft.unsure.push("messages are taken to move an amount between the saved values, although few of those add up");
  return support;
}
