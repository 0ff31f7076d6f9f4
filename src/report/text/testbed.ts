import { accountOf } from "../../analysis/witness/steps.js";
import { SERVICES } from "../../testbed/interface/conditions.js";
import type { Undecided } from "../../testbed/judging/coverage.js";
import type { Breach } from "../../testbed/judging/promises.js";
import type { Simulation } from "../../testbed/judging/summary.js";
import type { Conversation } from "../../testbed/program/talk.js";
import type { ProtocolInfo, RecoveryInfo } from "../../testbed/protocols/registry.js";
import type { Exhaustive } from "../../testbed/search/exhaustive/hunt.js";
import type { Hunt } from "../../testbed/search/hunt.js";
import { plainDecimal } from "../../trace/decimal.js";
import { printable } from "../../trace/problems.js";
import { brief, grouped, plural } from "../phrases.js";
import { fields, type Style, screen, verbatim, wrap } from "./layout.js";
import { witnessLines } from "./witness.js";

const INDENT = 22;
const MOST_EXCHANGES = 40;

function entry(info: RecoveryInfo, lead: string, more: readonly string[], style: Style): string[] {
  const { summary, source, promises, assumes, withstands } = info;
  const terms = Object.entries({ promises: promises.length > 0 ? promises : ["nothing"], assumes, withstands })
    .flatMap(([verb, names]) => (names.length > 0 ? `${verb} ${names.join(", ")}` : []))
    .join("; ");
  return [
    wrap(summary, INDENT, style.width, style.bold(lead.padEnd(INDENT))),
    ...[terms, ...more].map((line) => wrap(line, INDENT, style.width)),
    style.dim(wrap(`from ${source}`, INDENT, style.width)),
  ];
}

export function protocolsText(
  { protocols, recoveries }: { protocols: readonly ProtocolInfo[]; recoveries: readonly RecoveryInfo[] },
  style: Style,
): string {
  const details = ({ options, recoveries: names }: ProtocolInfo): string[] => [
    `recovers by ${names.map((name) => `+${name}`).join(", ")}`,
    ...options.map(
      ({ name, default: usual, choices, help }) =>
        `:${name}${usual === false ? "" : `=${usual}`}  ${help}${choices ? `: ${choices.join(", ")}` : ""}`,
    ),
  ];
  return screen(
    ...protocols.map((protocol) => entry(protocol, protocol.name, details(protocol), style)),
    [style.bold("Recoveries")],
    ...recoveries.map((recovery) => entry(recovery, `+${recovery.name}`, [], style)),
    [
      style.bold("What the simulator may do for a protocol"),
      ...Object.entries(SERVICES).map(([name, text]) => wrap(text, INDENT, style.width, name.padEnd(INDENT))),
    ],
  );
}

function counts(byName: Readonly<Record<string, number>>): string {
  return Object.entries(byName)
    .filter(([, count]) => count > 0)
    .map(([name, count]) => `${grouped(count)} ${name}`)
    .join(", ");
}

/** A witness that has steps is told by them, in place of its sentence. */
function breachLine({ promise, text, witness }: Breach, style: Style): string {
  const opening = (words: string): string => wrap(`${promise}: ${words}`, 8, style.width, style.red("BROKEN: "));
  if (!witness || !accountOf(witness) || !text.endsWith(`: ${witness.text}`)) return opening(text);
  return [opening(text.slice(0, -witness.text.length - 2)), ...witnessLines(witness, 8, style, false)].join("\n");
}

/** The conditions of a verdict that is not BROKEN. */
function conditionLines(
  {
    undecided,
    assumed,
    untried = [],
  }: { undecided: readonly Undecided[]; assumed: readonly string[]; untried?: readonly string[] },
  style: Style,
): string[] {
  const reasons = [...new Set(undecided.map(({ why }) => why))].map(
    (why) => `${undecided.flatMap((each) => (each.why === why ? each.promise : [])).join(", ")} (${why})`,
  );
  return Object.entries({ undecided: reasons, assuming: assumed, "never tried": untried }).flatMap(([title, items]) =>
    items.length > 0 ? wrap(items.join(", "), 15, style.width, `  ${title}`.padEnd(15)) : [],
  );
}

export function simulationText(
  { protocol, seed, settings, lines, costs, workload, verdict }: Simulation,
  style: Style,
): string {
  const { messages, rounds, controlMessages, checkpoints, discarded, blockingTime } = costs;
  const { handoffs, disconnections, dozes, crashes } = costs;
  const duration = rounds.reduce((sum, round) => sum + round.duration, 0) / rounds.length;
  const rows: [string, string | false][] = [
    ["time unit", typeof workload?.unit === "number" && `${plainDecimal(workload.unit)} of the trace's`],
    [
      "workload",
      workload !== undefined &&
        `${workload.displaced > 0 ? `${plural(workload.displaced, "receive")} out of` : "all in"} the trace's order${workload.delayedBy > 0 ? `; it ends ${brief(workload.delayedBy)} later` : ""}`,
    ],
    ["committed", plural(lines, "global checkpoint")],
    ["checkpoints", `${counts(checkpoints) || "none"}${discarded > 0 ? `; ${grouped(discarded)} discarded` : ""}`],
    ["control", controlMessages > 0 && `${plural(controlMessages, "message")}: ${counts(costs.controlByType)}`],
    ["piggyback", costs.piggybackBits > 0 && `${brief(costs.piggybackBits / messages)} bits a message`],
    ["blocking", blockingTime > 0 && `${brief(blockingTime / settings.processes)} a process`],
    ["rounds", rounds.length > 0 && `${grouped(rounds.length)}, lasting ${brief(duration)} on average`],
    ["mobility", settings.stations > 0 && (counts({ handoffs, disconnections, dozes }) || "none")],
    [
      "wireless",
      settings.stations > 0 &&
        `${plural(costs.wirelessMessages, "control message")}, ${plural(costs.woken, "host")} woken`,
    ],
    [
      "stable storage",
      `${plural(costs.stableWrites, "checkpoint")}, ${plural(costs.loggedMessages, "message")}${costs.homeWrites > 0 ? `; ${grouped(costs.homeWrites)} went home` : ""}${costs.erased > 0 ? `; ${grouped(costs.erased)} erased` : ""}`,
    ],
    ["refusals", costs.refusals > 0 && grouped(costs.refusals)],
    ["crashes", crashes > 0 && `${grouped(crashes)}, with ${plural(costs.recoveryMessages, "recovery message")}`],
    [
      "software",
      counts({ faults: costs.softwareFaults, tests: costs.acceptanceTests, recoveries: costs.softwareRecoveries }) ||
        false,
    ],
    [
      "work undone",
      crashes + costs.softwareRecoveries > 0 &&
        verdict !== null &&
        `${brief(verdict.lostTime)}, of which ${brief(verdict.excessTime)} more than needed`,
    ],
    ["overhead", verdict !== null && `${brief(100 * verdict.overhead)}%`],
    ["its own counts", counts(costs.tallies) || false],
  ];
  const heading = `${style.bold(protocol)}: ${plural(settings.processes, "process", "processes")}, ${plural(messages, "message")}, seed ${seed}`;
  return screen(
    [
      heading,
      ...fields(
        rows.filter((row): row is [string, string] => row[1] !== false),
        style,
      ),
    ],
    verdict === null
      ? []
      : verdict.breaches.length > 0
        ? verdict.breaches.map((breach) => breachLine(breach, style))
        : [`${style.green("KEPT:")} ${verdict.promises.join(", ")}`, ...conditionLines(verdict, style)],
  );
}

function conversationBlocks(conversations: readonly Conversation[], style: Style): string[][] {
  if (conversations.flatMap(({ exchanges }) => exchanges).length > MOST_EXCHANGES)
    return [["The processes' conversations are too long to show; --out and --json have them."]];
  return conversations.map(({ process, exchanges }) => [
    `What ${process} was told (>) and answered (<):`,
    ...verbatim(
      exchanges.flatMap(({ event, answer }) => [`> ${event}`, `< ${answer}`].map(printable)),
      2,
      style,
    ),
  ]);
}

function searchHeading({ protocol, checked }: Hunt, { states }: Exhaustive, style: Style): string {
  return `${style.bold(protocol)}: ${plural(states, "state")} and ${plural(checked.runs, "different run")}`;
}

function searchText(hunt: Hunt, exhaustive: Exhaustive, style: Style): string {
  const { scope, stopped, provenSends } = exhaustive;
  const proof = (sends: number): string => {
    const counts = Object.entries({ message: sends, round: scope.rounds, "basic checkpoint": scope.basics });
    const parts = counts.flatMap(([noun, count], i) => (count > 0 || i === 0 ? plural(count, noun) : []));
    const most = [parts.slice(0, -1).join(", "), parts.at(-1)].filter(Boolean).join(" and ");
    return `no run of ${scope.processes} processes with up to ${most} breaks ${hunt.promises.join(", ")}`;
  };
  const reached = provenSends ? `; the search had shown that ${proof(provenSends)}` : "";
  const [lead, text] =
    hunt.verdict === "kept"
      ? [style.green("KEPT: "), proof(scope.sends)]
      : [
          style.yellow("UNDECIDED: "),
          `${stopped ?? "not all promises were put to the test"}, so this is no proof${reached}`,
        ];
  return screen([
    searchHeading(hunt, exhaustive, style),
    wrap(text, hunt.verdict === "kept" ? 6 : 11, style.width, lead),
    ...(stopped ? [] : conditionLines(hunt, style)),
  ]);
}

export function huntText(hunt: Hunt, style: Style): string {
  const { protocol, verdict, promises, checked, counterexample, exhaustive } = hunt;
  if (exhaustive && counterexample === null) return searchText(hunt, exhaustive, style);
  const { runs, checkpoints, lines, handoffs, disconnections, crashes } = checked;
  const heading = exhaustive
    ? searchHeading(hunt, exhaustive, style)
    : [
        `${style.bold(protocol)}: ${plural(runs, "run")} with ${plural(checked.messages, "message")}, ${plural(checkpoints, "checkpoint")} and ${plural(lines, "global checkpoint")}`,
        `  through ${plural(handoffs, "handoff")}, ${plural(disconnections, "disconnection")} and ${plural(crashes, "crash", "crashes")}`,
      ].join("\n");
  if (counterexample === null) {
    const [lead, text] =
      verdict === "kept"
        ? [style.green("KEPT: "), `no run broke ${promises.join(", ")}`]
        : [style.yellow("UNDECIDED: "), "no run broke a promise, but not all were put to the test"];
    return screen([heading, wrap(text, 6, style.width, lead), ...conditionLines(hunt, style)]);
  }
  const { seed, breach, messagesFound, messages, processes, script, conversations = [] } = counterexample;
  return screen(
    [heading, breachLine(breach, style)],
    [
      exhaustive
        ? `A smallest run that shows it has ${plural(messages, "message")} on ${processes} processes:`
        : `Seed ${seed}, shrunk from ${plural(messagesFound, "message")} to ${grouped(messages)} on ${processes} processes:`,
      ...script
        .trimEnd()
        .split("\n")
        .map((line) => `  ${line}`),
    ],
    ...conversationBlocks(conversations, style),
  );
}
