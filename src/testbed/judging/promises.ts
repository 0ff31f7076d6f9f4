import { Advance } from "../../analysis/graph/propagation.js";
import { untrackedPath } from "../../analysis/trackability.js";
import type { Witness } from "../../analysis/witness/types.js";
import { audit } from "../../audit/audit.js";
import type { Audit, RestoredProcess } from "../../audit/result.js";
import { parseTrace } from "../../formats/read.js";
import type { Rules } from "../../rules/rule.js";
import { initialLine, type Trace } from "../../trace/model.js";
import { checkpointId, findCheckpoints } from "../../trace/names.js";
import type { Duty, PromiseName } from "../interface/protocol.js";
import type { Outcome } from "../simulator/simulator.js";

export interface Breach {
  readonly promise: Duty;
  readonly text: string;
  /** The claim or the recovery at fault. */
  readonly claim?: string;
  readonly recovery?: string;
  readonly witness?: Witness;
}

/** What a verdict needs of a run. */
export type Judged = Pick<Outcome, "log" | "lines" | "firstWait" | "unfinished" | "isCutOff" | "faults" | "overlapped">;

export interface Judgement {
  readonly trace: Trace;
  readonly audit: Audit;
  /** The first breach of each promise. */
  readonly breaches: readonly Breach[];
  /** Over the lines with an initiator and before any crash: new checkpoints, and those of them that were not needed. */
  readonly minimality: { readonly taken: number; readonly needless: number };
  /** False if the run is past the budget for that check. */
  readonly rdtDecided: boolean;
}

type Fault = Omit<Breach, "promise">;

interface Evidence {
  readonly outcome: Judged;
  readonly needless: readonly Fault[];
  readonly audit: Audit;
  readonly untracked: Witness | undefined | null;
}

type Check = (evidence: Evidence) => Fault | undefined;

const CHECKS: Readonly<Record<Duty, Check>> = {
  "consistent-lines": ({ audit: { claims }, outcome }) => {
    // The channel states of a run that was cut off may be unfinished, which is not to be wrong.
    const claim = claims.find(
      ({ holds, witness }) => !holds && !(outcome.isCutOff && witness?.kind === "channel-state"),
    );
    const witness = claim?.witness ?? undefined;
    return claim && { claim: claim.name, witness, text: `${claim.name}: ${witness?.text ?? claim.undecided}` };
  },
  "no-useless": ({ audit: { findings } }) => {
    const finding = findings.find(({ rule }) => rule === "useless-checkpoint");
    return finding && { witness: finding.witness, text: `${finding.message}: ${finding.witness.text}` };
  },
  rdt: ({ untracked }) => (untracked ? { witness: untracked, text: untracked.text } : undefined),
  "minimum-process": ({ needless: [first] }) => first,
  recovers: ({ audit: { recoveries } }) => {
    const failed = recoveries.find(({ holds }) => !holds);
    const witness = failed?.witness ?? undefined;
    return failed && { recovery: failed.name, witness, text: `${failed.name}: ${witness?.text ?? failed.undecided}` };
  },
  "survivors-stay": ({ audit }) =>
    firstRestore(
      audit.recoveries,
      ({ crashed, process, checkpoint }) => !crashed && `${process} has not crashed, and goes back to ${checkpoint}`,
    ),
  // The least rollback is that of one moment, so it says nothing of a recovery that a second crash prolongs.
  "least-rollback": ({ audit, outcome }) =>
    firstRestore(
      audit.recoveries.filter(({ name }) => !outcome.overlapped.has(name)),
      ({ process, checkpoint, excessEvents, least }) =>
        excessEvents > 0 &&
        `${process} goes back to ${checkpoint}, where ${least ? `${least.checkpoint}${least.replayed ? ` with ${least.replayed} replayed` : ""}` : "its live state"} would do`,
    ),
  "non-blocking": ({ outcome: { firstWait } }) => (firstWait === undefined ? undefined : { text: firstWait }),
  // No log shows contamination, so all that breaks this is among the faults that the simulator saw.
  uncontaminated: () => undefined,
  terminates: ({ outcome: { unfinished } }) => (unfinished === undefined ? undefined : { text: unfinished }),
};

/** The log goes through the reader and the audit that anyone's log goes through. */
export async function judge(outcome: Judged, promises: readonly PromiseName[], rules: Rules): Promise<Judgement> {
  const read = parseTrace([...outcome.log()].join(""), { name: "the run", format: "jsonl", keepText: false });
  // The log is in no file yet, so a witness has no line to point at.
  const trace = { ...read, provenance: undefined };
  const { taken, needless } = needlessCheckpoints(outcome, trace.history?.whole ?? trace);
  const untracked = promises.includes("rdt") ? untrackedPath(trace) : undefined;
  const evidence = { outcome, needless, untracked, audit: await audit(trace, rules, { maxFindings: 1 }) };
  // A run that was stopped at a fault is unfinished for that reason alone.
  const isExcused = promises.some(
    (promise) => outcome.unfinished && outcome.faults.get(promise) === outcome.unfinished,
  );
  const breaches = [...promises, ...(isExcused ? [] : (["terminates"] as const))].flatMap((promise) => {
    const text = outcome.faults.get(promise);
    const breach = text === undefined ? CHECKS[promise](evidence) : { text };
    return breach ? [{ promise, ...breach }] : [];
  });
  return {
    trace,
    audit: evidence.audit,
    breaches,
    minimality: { taken, needless: needless.length },
    rdtDecided: untracked !== null,
  };
}

function firstRestore(
  recoveries: Audit["recoveries"],
  fault: (restored: RestoredProcess) => string | false,
): Fault | undefined {
  for (const { name, restored } of recoveries) {
    const text = restored.map(fault).find(Boolean);
    if (text) return { recovery: name, text: `${name}: ${text}` };
  }
  return undefined;
}

/** A round may move only the processes that the earliest consistent line with the initiator's checkpoint moves. */
function needlessCheckpoints({ lines }: Judged, trace: Trace): { taken: number; needless: Fault[] } {
  const needless: Fault[] = [];
  let taken = 0;
  let before = initialLine(trace);
  const led = lines.some(({ initiator }) => initiator !== undefined) ? lines.filter(({ calm }) => calm) : [];
  for (const { name, line: ids, initiator } of led) {
    const [line, old] = [Int32Array.from(findCheckpoints(trace, ids)), before];
    before = line;
    if (initiator === undefined) continue;
    const needed = new Advance(trace, "consistent", old);
    needed.seed(initiator, line[initiator]);
    if (needed.settle(line)) continue;
    for (const [p, checkpoint] of line.entries()) {
      if (checkpoint === old[p]) continue;
      taken++;
      if (needed.line[p] !== old[p]) continue;
      const text = `${ids[p]} is not needed: ${ids[initiator]} of the initiator depends on nothing that ${trace.run.processes[p]} sends after ${checkpointId(trace, old[p])}`;
      needless.push({ claim: name, text: `${name}: ${text}` });
    }
  }
  return { taken, needless };
}
