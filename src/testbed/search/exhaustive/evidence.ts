import { processName } from "../../interface/protocol.js";
import type { Judged } from "../../judging/promises.js";
import { Journal } from "../../simulator/journal.js";
import { Lines } from "../../simulator/lines.js";
import type { Ledger } from "./ledgers.js";
import type { View } from "./replay.js";

/** The log and the claims that the simulator would have made of a run, for the same audit. */
export function evidenceOf(views: readonly View[], ledger: Ledger, channelStates: boolean): Judged {
  const journal = new Journal(views.map((_, p) => processName(p)));
  const lines = new Lines(journal, views.length, channelStates);
  journal.add({ type: "start", processes: journal.names, time: 0, protocol: "searched" });
  for (const [p, { leads }] of views.entries()) for (const line of leads) lines.initiators.set(line, p);
  for (const { saved } of views) for (const each of saved) if (each.lines) lines.reach(each.lines[1], each);
  for (const [k, { line, initiator }] of ledger.lines.entries())
    lines.claim(`round ${k + 1}`, () => line.map((place, p) => views[p].saved[place]), initiator);
  const permanent = views.map(({ saved }) => saved.filter(({ status }) => status === "permanent"));
  for (const [k, numbers] of views.flatMap(({ claims }) => claims).entries())
    lines.claim(`claim ${k + 1}`, () => permanent.map((own, p) => own[numbers[p]]));
  journal.close();
  const [start, ...claims] = journal.lines();
  const first = (key: "firstWait" | "unfinished"): string | undefined => views.map((view) => view[key]).find(Boolean);
  return {
    log: () => [start, ...views.flatMap(({ log }) => log), ...claims],
    lines: lines.committed,
    firstWait: first("firstWait"),
    unfinished: first("unfinished") ?? (ledger.fruitless ? "a round falls silent" : undefined),
    isCutOff: false,
    faults: new Map(),
    overlapped: new Set(),
  };
}
