import type { Witness, WitnessMessage } from "../../analysis/witness/types.js";
import { isShortFor } from "../../trace/aliases.js";
import { APPLICATION, CONTROL_SEND, countEvents, NONE, type Run, SEND } from "../../trace/model.js";
import { messageRef, nameAt } from "../../trace/names.js";
import { quote } from "../../trace/problems.js";
import { NAMELESS, type Origin, type Spot, sourcesAt } from "../../trace/provenance.js";
import { ownerOf } from "../../trace/sorted.js";
import { type Case, isOpenToCheckpoints, restsOn, type Threat } from "./threat.js";

/** Names that may not mean what they were taken for. */
export function nameThreats(known: Case): Threat[] {
  return [
    ...unheard(known),
    ...strangers(known),
    ...garbledLabels(known),
    ...garbledResends(known),
    ...secondRun(known),
    ...markers(known),
  ];
}

function unheard({ trace }: Case): Threat[] {
  const missing = new Set(trace.unheard);
  const falls = ({ holds, witness }: { holds: boolean | null; witness: Witness | null }): boolean =>
    holds === true ||
    (witness?.kind === "incomplete"
      ? witness.absent.every((process) => missing.has(process))
      : restsOn(witness, ({ to }) => missing.has(to)));
  return [...missing].slice(0, 1).map((process) => ({
    kind: "unheard",
    message: `${process} is sent messages but has no record`,
    fix: "if its log is not missing, give it a join record",
    claim: falls,
    recovery: falls,
  }));
}

function spotOf({ whole, provenance }: Case, checkpoint: number): Spot[] {
  const { first } = whole.checkpoints;
  const p = ownerOf(first, checkpoint);
  return [provenance.origins.checkpoint(p, checkpoint - first[p]) ?? []].flat();
}

/** One name is the other with something stuck to it, other than more digits of its number. */
function areAlike(a: string, b: string): boolean {
  const [short, long] = [a.toLowerCase(), b.toLowerCase()].sort((x, y) => x.length - y.length);
  const runsOn = (one: string | undefined, next: string | undefined): boolean => /^\d\d$/.test(`${one}${next}`);
  return (
    isShortFor(short, long) ||
    (long.startsWith(short) && !runsOn(short.at(-1), long[short.length])) ||
    (long.endsWith(short) && !runsOn(long.at(-short.length - 1), short[0]))
  );
}

/** A snapshot that lacks a process, but has one of nearly that name which takes no part in any message. */
function strangers(known: Case): Threat[] {
  const { run, checkpoints } = known.whole;
  const { processes, firstEvent } = run;
  if (known.incomplete.length === 0) return [];
  const isIdle = processes.map((_, p) => countEvents(run, APPLICATION, firstEvent[p], firstEvent[p + 1]) === 0);
  const busy = [...processes.keys()].filter((p) => !isIdle[p]);
  const namesakes: number[][] = [];
  const alike = (p: number): number[] => {
    namesakes[p] ??= busy.filter((q) => areAlike(processes[p], processes[q]));
    return namesakes[p];
  };
  const found = new Map<number, Threat>();
  for (const { members, lacks } of known.incomplete) {
    for (const c of members) {
      const p = ownerOf(checkpoints.first, c);
      const q = isIdle[p] && !found.has(p) ? alike(p).find(lacks) : undefined;
      if (q === undefined) continue;
      found.set(p, {
        kind: "name",
        message: `${processes[p]} takes checkpoints but has no message, and may be ${processes[q]}, which lacks them`,
        fix: "give the process one name in all its records",
        at: spotOf(known, c),
        hides: true,
        claim: (claim) => claim.members.has(p) && !claim.members.has(q) && isOpenToCheckpoints(claim),
      });
    }
  }
  return [...found.values()];
}

/** A label that no other checkpoint has, but that is nearly one which its process lacks. */
function garbledLabels(known: Case): Threat[] {
  const { incomplete, whole } = known;
  if (incomplete.length === 0) return [];
  const stemOf = (label: string): string => /^\D*\d+|^\p{L}+/u.exec(label.toLowerCase())?.[0] ?? label;
  const all = new Set(whole.checkpoints.labels.values());
  const byKey = new Map<string, (typeof incomplete)[number][]>();
  for (const each of incomplete)
    for (const key of new Set([each.name, stemOf(each.name)])) if (!byKey.get(key)?.push(each)) byKey.set(key, [each]);
  return incomplete.flatMap(({ name, members }): Threat | [] => {
    if (members.length > 1) return [];
    const p = ownerOf(whole.checkpoints.first, members[0]);
    // s10 is not s1 with something stuck to it if there is an s9.
    const isNext = all.has(name.replace(/\d+$/, (number) => `${Number(number) - 1}`)) && /\d$/.test(name);
    const starts = isNext ? [] : Array.from(name.slice(1, 100), (_, i) => name.slice(0, i + 1));
    const meant = [stemOf(name), ...starts]
      .flatMap((key) => byKey.get(key)?.slice(0, 20) ?? [])
      .find((other) => other.name !== name && other.lacks(p));
    if (meant === undefined) return [];
    return {
      kind: "name",
      message: `only ${whole.run.processes[p]} has the label ${quote(name)}, which may be ${quote(meant.name)}`,
      fix: "give the checkpoints of a snapshot exactly the same label",
      at: spotOf(known, members[0]),
      hides: true,
      about: [name, meant.name],
      claim: (claim) => [name, meant.name].includes(claim.name) && isOpenToCheckpoints(claim),
    };
  });
}

/** A slip in a message's name is refused, unless a rollback left a second send for the receive to be paired with. */
function garbledResends(known: Case): Threat[] {
  const { run } = known.whole;
  const sends = known.trace.history?.restores.length && run.messages === "logged" ? unreceivedAtAll(run) : [];
  return sends.slice(0, 1000).map((send) => {
    const { message: name, from, to } = messageRef(run, send);
    const isMeant = (other: WitnessMessage): boolean =>
      other.from === from &&
      other.to === to &&
      name.includes(other.message) &&
      /^\D/.test(name.replace(other.message, ""));
    const falls = ({ witness }: { witness: Witness | null }): boolean => restsOn(witness, isMeant);
    return {
      kind: "name",
      message: `${quote(name)} is never received, and its name is nearly that of the message at fault`,
      fix: "give both ends of a message the same name",
      at: [known.provenance.origins.event(send) ?? []].flat(),
      claim: falls,
      recovery: falls,
    };
  });
}

const unreceivedAtAll = ({ kind, partner }: Run): number[] =>
  [...kind.keys()].filter((e) => kind[e] === SEND && partner[e] === NONE);

/** A logger that appends leaves two runs in one file, and then every process has its first label twice. */
function secondRun(known: Case): Threat[] {
  const { run, checkpoints } = known.whole;
  const { first, labels } = checkpoints;
  if (known.trace.history?.restores.length || known.provenance.origins.writers === undefined) return [];
  const restarts = run.processes.map((_, p) => {
    const label = labels.get(first[p] + 1);
    let again = first[p] + 2;
    while (again < first[p + 1] && labels.get(again) !== label) again++;
    // Saving twice in a row is the protocol's fault, unless the messages' names start again too.
    const hasNewNames =
      again === first[p] + 2 &&
      (run.repeats.length === 0 || nameAt(run.messageNames, run.kind.indexOf(SEND)) === NAMELESS);
    return label === undefined || again >= first[p + 1] || hasNewNames ? NONE : again;
  });
  if (restarts.includes(NONE)) return [];
  return [
    {
      kind: "name",
      message: "every process starts its labels again, as if a second run was appended to the log",
      fix: "keep one run in each log or, if the processes restarted, log their restores",
      at: spotOf(known, restarts[0]),
      claim: () => true,
    },
  ];
}

const MARKER = /(?<![a-z])markers?(?![a-z]|"\s*:\s*(false|null|0))/i;

/** A marker crosses the cut by design, so one that is not marked as a protocol message looks like a fault. */
function markers(known: Case): Threat[] {
  const { run } = known.whole;
  if (run.messages === "none" || run.kind.includes(CONTROL_SEND)) return [];
  const says = (origin: Origin | undefined): boolean =>
    sourcesAt([origin]).some(({ text }) => text.length < 1000 && MARKER.test(text));
  const isMarker = (message: WitnessMessage): boolean => {
    const send = known.sendOf(message);
    const { origins } = known.provenance;
    const ends = [send, run.partner[send]].flatMap((e) => (e < 0 ? [] : (origins.event(e) ?? [])));
    if (run.messages === "inferred" || message.message === NAMELESS) return ends.some(says);
    return MARKER.test(message.message) || (origins.writers !== undefined && ends.length > 0 && ends.every(says));
  };
  const falls = ({ witness }: { witness: Witness | null }): boolean => restsOn(witness, isMarker);
  return [
    {
      kind: "marker",
      message: "the message at fault seems to be a marker",
      fix: 'if it is one, mark it with --control marker, with control: in a mapping, or with "control": true',
      claim: falls,
      recovery: falls,
    },
  ];
}
