import type { Advice } from "../../analysis/advice/result.js";
import { type Analysis, summaryOf } from "../../analysis/analyze.js";
import { rollBack } from "../../analysis/failure.js";
import { zGraphOf } from "../../analysis/graph/z-graph.js";
import type { Audit } from "../../audit/result.js";
import type { Rules } from "../../rules/rule.js";
import { type Excerpt, excerptOf } from "../../trace/excerpt.js";
import { bare, initialLine, type Trace, takenCount } from "../../trace/model.js";
import { findCheckpoints } from "../../trace/names.js";
import { stampsOf } from "../../trace/points.js";
import { InputError } from "../../trace/problems.js";
import { firstAtLeast } from "../../trace/sorted.js";
import { boundsOf, checkpointsIn, positionsAfter, type Window } from "../../trace/window.js";
import { tooLarge } from "../diagram/figure.js";
import { claimOverlay, type Overlay, recoveryOverlay, witnessOverlay } from "../diagram/overlay.js";
import { claimSentence, doubtSentence, faultSentence, outcomePhrase, restoreSentence } from "../phrases.js";
import { withoutSteps } from "../steps.js";
import { adviceSentence, placePhrase } from "../text/advice.js";
import type { Exhibit, Payload } from "./payload.js";
import { quotesOf } from "./quotes.js";

/** Events and checkpoints together. */
const MOST_MARKS = 400_000;
/** In an excerpt, a longer witness is told but not drawn. */
const MOST_WITNESS_MESSAGES = 500;
/** Those that do not hold come first. */
const MOST_CLAIMS = 1000;

/**
 * Per process, the checkpoint from which a page holds the trace, or undefined for all of it. If it fits, that is
 * the furthest that a failure in the window reaches back. Throws if the window is too large.
 */
export function pageStart(trace: Trace, window: Window, most: number = MOST_MARKS): Int32Array | undefined {
  if (trace.run.kind.length + takenCount(trace) <= most) return undefined;
  const { low, high } = boundsOf(trace, window);
  const ends = positionsAfter(trace, window.to);
  const marksFrom = (start: Int32Array): number =>
    start.reduce((sum, c, p) => sum + ends[p] - trace.checkpoints.position[c], checkpointsIn({ low: start, high }));
  const before = initialLine(trace).map((initial, p) => Math.max(initial, low[p] - 1));
  if (marksFrom(before) > most) throw new InputError(tooLarge("a page", marksFrom(before), most, window));
  const reach = rollBack(trace, window.from).line.map((c, p) => Math.min(c, before[p]));
  return marksFrom(reach) <= most ? reach : before;
}

export interface Subjects {
  readonly name: string;
  readonly analysis: Analysis;
  readonly audit?: Audit;
  /** If the trace is one that follows advice. */
  readonly advised?: { readonly advice: Advice; readonly added: Uint8Array };
}

function exhibitsOf(trace: Trace, { analysis, audit, advised }: Subjects): Exhibit[] {
  const all = audit?.claims ?? [];
  const claims = [...all.filter(({ holds }) => !holds), ...all.filter(({ holds }) => holds)].slice(0, MOST_CLAIMS);
  const recoveries = (audit?.recoveries ?? []).toSorted((a, b) => Number(a.holds === true) - Number(b.holds === true));
  const status = (holds: boolean | null): Exhibit["status"] =>
    holds ? "passes" : holds === null ? "undecided" : "fails";
  return [
    ...(advised?.advice.add ?? []).slice(0, MOST_CLAIMS).map(
      (place): Exhibit => ({
        origin: "advice",
        status: "add",
        title: place.checkpoint,
        text: `${place.process} takes it ${placePhrase(place)}`,
        overlay: { chosen: findCheckpoints(trace, [place.checkpoint]) },
        sources: [...place.after.sources, ...place.before.sources],
      }),
    ),
    ...recoveries.slice(0, MOST_CLAIMS).map(
      (recovery): Exhibit => ({
        origin: "recovery",
        status: status(recovery.holds),
        title: recovery.name,
        text: faultSentence(recovery) ?? restoreSentence(recovery),
        overlay: recoveryOverlay(trace, recovery),
        sources: recovery.witness?.sources,
      }),
    ),
    ...claims.map(
      (claim): Exhibit => ({
        origin: claim.source,
        status: status(claim.holds),
        title: `${claim.source === "snapshot" ? "snapshot" : "claim"} ${claim.name}`,
        text: withoutSteps(claimSentence(claim), claim.witness),
        overlay: claimOverlay(trace, claim),
        sources: claim.witness?.sources,
        contents: claim.contents && {
          ...claim.contents,
          channels: claim.contents.channels.map((each) => ({ ...each, inTransit: null })),
        },
      }),
    ),
    ...(audit?.doubts ?? []).map(
      (doubt): Exhibit => ({
        origin: "doubt",
        status: "undecided",
        title: doubt.message,
        text: doubtSentence(doubt),
        overlay: {},
        sources: doubt.sources,
      }),
    ),
    ...(audit ?? analysis).findings.map(
      ({ rule, severity, message, witness }): Exhibit => ({
        origin: rule,
        status: severity,
        title: message,
        text: withoutSteps(witness.text, witness),
        overlay: witnessOverlay(trace, witness),
        sources: witness.sources,
      }),
    ),
  ];
}

export function payloadOf(full: Trace, rules: Rules, subjects: Subjects, most?: number): Payload {
  const { name, analysis, audit, advised } = subjects;
  const { window } = analysis;
  const trace: Trace = { ...bare(full), snapshots: undefined };
  const exhibits = exhibitsOf(trace, subjects);
  const whole = {
    name,
    rules,
    window,
    trace,
    exhibits,
    summary: { ...summaryOf(analysis), findingTotals: (audit ?? analysis).findingTotals },
    audit: audit && {
      outcome: audit.outcome,
      phrase: outcomePhrase(audit),
      assumptions: audit.assumptions,
      claims: audit.claims.length,
      listed: Math.min(MOST_CLAIMS, audit.claims.length),
    },
    advice: advised && {
      sentence: adviceSentence(advised.advice),
      before: advised.advice.before,
      added: advised.advice.add.length,
      listed: Math.min(MOST_CLAIMS, advised.advice.add.length),
    },
    added: advised?.added,
    useless: zGraphOf(trace).useless,
    stamps: stampsOf(trace.run),
  };
  const start = pageStart(trace, window, most);
  if (start === undefined) return { ...whole, quotes: quotesOf(full) };

  const drawable = exhibits.map(
    ({ overlay }): Overlay =>
      (overlay.messages?.length ?? 0) <= MOST_WITNESS_MESSAGES
        ? overlay
        : { chosen: overlay.chosen, steps: overlay.steps },
  );
  const excerpt = excerptOf(trace, {
    low: start,
    high: boundsOf(trace, window).high,
    to: window.to,
    alsoMessages: drawable.flatMap(({ messages = [] }) => messages.map(({ send }) => send)),
    alsoCheckpoints: drawable.flatMap(({ chosen = [], lines = [] }) => [
      ...chosen,
      ...lines.flatMap((line) => Array.from(line.checkpoints)),
    ]),
  });
  return {
    ...whole,
    trace: excerpt.trace,
    quotes: quotesOf(full, excerpt.events, excerpt.checkpoints),
    useless: Uint8Array.from(excerpt.checkpoints, (c) => whole.useless[c]),
    added: advised && Uint8Array.from(excerpt.checkpoints, (c) => advised.added[c]),
    stamps: excerpt.events.map((e) => whole.stamps[e]),
    wholeFrom: start.map((c) => firstAtLeast(excerpt.checkpoints, c)),
    exhibits: exhibits.map((exhibit, i) => ({ ...exhibit, overlay: withinExcerpt(drawable[i], excerpt) })),
  };
}

function withinExcerpt(
  { chosen, lines, messages, path, steps, tags }: Overlay,
  { events, checkpoints }: Excerpt,
): Overlay {
  const checkpoint = (c: number): number => firstAtLeast(checkpoints, c);
  return {
    chosen: chosen?.map(checkpoint),
    steps,
    tags: tags?.map((tag) => ({ ...tag, checkpoint: checkpoint(tag.checkpoint) })),
    lines: lines?.map((line) => ({ ...line, checkpoints: Array.from(line.checkpoints, checkpoint) })),
    messages: messages?.map((message) => ({ ...message, send: firstAtLeast(events, message.send) })),
    path: path && { ...path, from: checkpoint(path.from), to: path.to === null ? null : checkpoint(path.to) },
  };
}
