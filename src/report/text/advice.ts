import type { Addition, Advice, Cost, Neighbour } from "../../analysis/advice/result.js";
import { spoken } from "../../analysis/witness/wording.js";
import type { CheckpointSource } from "../../trace/model.js";
import { grouped, measured, plural, some, sourceLines, sourcePhrase } from "../phrases.js";
import { undecidedLines } from "./analysis.js";
import { type Style, screen, table, verbatim, wrap } from "./layout.js";
import { witnessTeller } from "./witness.js";

const MOST_PLACES = 30;
const MOST_WITNESSES = 3;

/** The answer, and whether it is known to be the least. */
export function adviceSentence({ add, lowerBound, optimal, incurable }: Advice): string {
  const left = `${plural(incurable.length, "useless checkpoint")} cannot be cured`;
  if (add.length === 0)
    return incurable.length > 0 ? `Add nothing: ${left}.` : "Add nothing: no checkpoint is useless.";
  const outcome = incurable.length > 0 ? `to cure all that can be; ${left}` : "and none is useless";
  const proof = optimal ? "No fewer will do" : `That may not be the fewest: the lower bound is ${grouped(lowerBound)}`;
  return `Add ${plural(add.length, "checkpoint")}${incurable.length > 0 ? "" : ","} ${outcome}. ${proof}.`;
}

export function placePhrase({ time, after, before }: Addition): string {
  return `after ${deed(after)} and before ${deed(before)}${time === null ? "" : `, at ${time}`}`;
}

function deed({ event, type, message }: Neighbour): string {
  if (message === null) return `its event ${event}`;
  // Which messages stand for a collective is a detail of the model.
  if (message.mpi && "operation" in message.mpi) return spoken(message);
  return type === "send"
    ? `it sends ${spoken(message)} to ${message.to}`
    : `it receives ${spoken(message)} from ${message.from}`;
}

const STOPS = {
  work: "The search ended with this gap. A larger --seconds may narrow it.",
  time: "The clock ended the search before its work was done, so another run may give another answer.",
};

export function adviceText(advice: Advice, name: string, source: CheckpointSource, style: Style): string {
  const { add, before, after, stoppedBy } = advice;
  const read = `${plural(before.checkpoints, "checkpoint")} from ${sourcePhrase(source)}, ${grouped(before.useless)} useless`;
  const row = (label: string, cell: (cost: Cost) => string): string[] => [label, cell(before), cell(after)];
  const costs = [
    ["", "before", "after"],
    row("checkpoints", (cost) => grouped(cost.checkpoints)),
    row("useless", (cost) => grouped(cost.useless)),
    row("mean time lost", (cost) => measured(cost.meanLostTime)),
    row("worst time lost", (cost) => measured(cost.worstLostTime)),
  ];
  return screen(
    [
      `${style.bold(name)}: ${read}`,
      style.bold(wrap(adviceSentence(advice), 0, style.width)),
      ...(stoppedBy ? [STOPS[stoppedBy]] : []),
    ],
    placeLines(add, style),
    incurableLines(advice, style),
    add.length > 0 ? table(costs, "lrr") : [],
    undecidedLines(advice.undecided, style),
  );
}

function placeLines(add: readonly Addition[], style: Style): string[] {
  if (add.length === 0) return [];
  const shown = add.slice(0, MOST_PLACES);
  const indent = Math.max(...shown.map(({ process }) => process.length)) + 4;
  return [
    style.bold("Where"),
    ...shown.flatMap((place) => [
      wrap(placePhrase(place), indent, style.width, `  ${place.process}`.padEnd(indent)),
      ...verbatim(sourceLines([...place.after.sources, ...place.before.sources]), indent + 2, style),
    ]),
    ...(add.length > shown.length ? [`  and ${grouped(add.length - shown.length)} more; --json lists all`] : []),
  ];
}

function incurableLines({ incurable, witnesses }: Advice, style: Style): string[] {
  if (incurable.length === 0) return [];
  const others = incurable.slice(MOST_WITNESSES);
  const tell = witnessTeller(4, style, false);
  return [
    `${style.bold("Cannot be cured")}, as no checkpoint can stand inside one call or log entry`,
    ...witnesses
      .slice(0, MOST_WITNESSES)
      .flatMap((witness) => [`  ${witness.checkpoints[0]} stays useless`, ...tell(witness)]),
    ...(others.length > 0 ? [wrap(`and so do ${some(others, 10)}`, 2, style.width)] : []),
  ];
}
