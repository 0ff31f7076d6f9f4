import type { Analysis } from "../analysis/analyze.js";
import { STANDARD_CRITERIA, type StandardCriterion } from "../analysis/graph/edges.js";
import { extremeLines } from "../analysis/graph/propagation.js";
import { lineQuery, listLines } from "../analysis/lines/query.js";
import { pairsOf } from "../analysis/pairs/blocks.js";
import { PairVerdicts } from "../analysis/pairs/verdicts.js";
import type { Rules } from "../rules/rule.js";
import { ANY_SEND, APPLICATION, type Trace } from "../trace/model.js";
import { eachImplied } from "../trace/mpi.js";
import { findCheckpoint, nameAt, ProcessNames } from "../trace/names.js";
import { ownerOf } from "../trace/sorted.js";
import { boundsOf } from "../trace/window.js";
import { canVerify, type PlainProcess, type Reported, TOO_LARGE, type Verification, verify } from "./verify.js";

const LINES_LISTED = 100;

/** Hands the fast path's results to the brute force. */
export async function recheck(trace: Trace, rules: Rules, analysis: Analysis): Promise<Verification> {
  const processes = analysis.processes.length;
  const messages = (analysis.messages ?? 0) + (trace.run.mpi?.relays.call.length ?? 0) * processes;
  if (!canVerify(processes, messages, analysis.checkpoints.taken + processes)) return TOO_LARGE;
  return verify(plainRun(trace), await reportedOn(trace, rules, analysis));
}

/** The messages that a relayed collective implies are written out. */
export function plainRun({ run, checkpoints }: Trace): PlainProcess[] {
  return run.processes.map((name, p) => {
    const events: PlainProcess["events"][number][] = [];
    const placeOf: number[] = [];
    for (let e = run.firstEvent[p]; e < run.firstEvent[p + 1]; e++) {
      placeOf.push(events.length);
      const [sends, control] = [(run.kind[e] & ANY_SEND) !== 0, (run.kind[e] & APPLICATION) === 0];
      const add = (peer: number): void =>
        void events.push({ sends, control, peer: run.processes[peer], message: nameAt(run.messageNames, e) });
      add(run.peer[e]);
      eachImplied(run.mpi, e, add);
    }
    const [first, live] = [checkpoints.first[p], checkpoints.first[p + 1] - 1];
    const taken = Array.from(checkpoints.position.subarray(first, live), (position, i) => ({
      position: placeOf[position - run.firstEvent[p]] ?? events.length,
      time: checkpoints.time[first + i],
    }));
    return { name, events, checkpoints: taken };
  });
}

export async function reportedOn(
  trace: Trace,
  rules: Rules,
  { window, pairs, recoveryLine, useless }: Analysis,
): Promise<Reported> {
  const { first } = trace.checkpoints;
  const bounds = boundsOf(trace, window);
  const verdicts = await PairVerdicts.decide(trace, bounds, rules, STANDARD_CRITERIA);
  const indexes = (line: Int32Array): number[] => Array.from(line, (c, p) => c - first[p]);
  const lines: Record<StandardCriterion, number[][]> = { consistent: [], transitless: [], strong: [] };
  for (const criterion of STANDARD_CRITERIA) {
    for (const line of await listLines(await lineQuery(trace, rules, { ...window, criterion }))) {
      if (lines[criterion].push(indexes(line)) === LINES_LISTED) break;
    }
    const extremes = lines[criterion].length === LINES_LISTED ? extremeLines(trace, criterion, bounds) : undefined;
    if (extremes && "high" in extremes) lines[criterion].push(indexes(extremes.high));
  }
  const forEachPair: Reported["forEachPair"] = (criterion, i, j, visit) => {
    for (const [a, b] of pairsOf(verdicts.between(i, j, criterion))) visit(a - first[i], b - first[j]);
  };
  // The brute force counts the checkpoints that it sees, while ids skip those that a restore undid.
  const names = new ProcessNames(trace.run.processes);
  const counted = (id: string): string => {
    const c = findCheckpoint(trace, names, id);
    return id.replace(/\d+$/, `${c - first[ownerOf(first, c)]}`);
  };
  const [line, ids] = [recoveryLine, useless].map((list) => (trace.checkpoints.index ? list.map(counted) : list));
  return { window, pairCounts: pairs, forEachPair, lines, recoveryLine: line, useless: ids };
}
