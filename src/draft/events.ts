import { type Known, mayBeChannel, tellsOfSnapshot } from "./channels.js";
import { balanceIn, checkpointsIn, savingFit } from "./checkpoints.js";
import { isOfProtocol, mayBeMessage } from "./directions.js";
import { type End, type Exchange, Pairing } from "./messages.js";
import { Cast, Spellings } from "./processes.js";
import { addChannels, addLabelling, type Draft, lacking, NO_CHECKPOINT, quoted, valuesIn } from "./reading.js";
import { freeFields, type Guess, share, type Template, valuesOf } from "./template.js";
import { haveOverlap, isEverParted, lateReceives, ledgerSupport, type Step, timelinesOf } from "./timeline.js";
import { AMOUNT, BALANCE, CHANNEL, CRASHING, LABEL, RECEIVING, RESTORING, SENDING, STARTING, STATE } from "./words.js";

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
  const unlabelled = draft.guesses.find(
    ({ role, groups, template }) =>
      role === "channel" && groups.label === undefined && template.fields.every(({ kind }) => kind !== "list"),
  );
  if (
    unlabelled &&
    haveOverlap(timelinesOf([...ends, ...checkpoints], cast), ({ guess, row }) => pairing.keyOf(guess as End, row))
  )
    draft.unsure.push(
      `lines like ${quoted(unlabelled.template)} name no snapshot and are taken for the latest, although snapshots overlap`,
    );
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
