import type { Finding } from "../analysis/findings/findings.js";
import type { Witness } from "../analysis/witness/types.js";
import type { Trace } from "../trace/model.js";
import { checkpointId, ProcessNames } from "../trace/names.js";
import { type Origin, sourcesAt } from "../trace/provenance.js";
import type { ClaimResult, RecoveryResult } from "./result.js";

/** Finds records by the names and numbers that a witness gives them. Events count from 1. */
export interface Locator {
  event(process: string, number: number): Origin | undefined;
  checkpoint(process: string, index: number): Origin | undefined;
}

function locatorOf({ run, provenance }: Trace): Locator | undefined {
  const names = new ProcessNames(run.processes);
  return (
    provenance && {
      event: (process, number) => provenance.origins.event(run.firstEvent[names.find(process)] + number - 1),
      checkpoint: (process, index) => provenance.origins.checkpoint(names.find(process), index),
    }
  );
}

export function partsOfId(id: string): [process: string, index: number] {
  const colon = id.lastIndexOf(":");
  return [id.slice(0, colon), Number(id.slice(colon + 1))];
}

/** The witness with the lines that it rests on: its messages' ends, its checkpoints, those that it has, and `more`. */
export function withSources<W extends Witness>(
  witness: W,
  locator: Locator,
  more: readonly (Origin | undefined)[] = [],
): W {
  const involved = new Set(witness.messages.flatMap(({ from, to }) => [from, to]));
  const checkpoints = witness.checkpoints
    .map(partsOfId)
    .filter(([process, index]) => index > 0 && (witness.kind !== "channel-state" || involved.has(process)));
  const origins = [
    ...witness.messages.flatMap(({ from, to, sendEvent, receiveEvent }) => [
      locator.event(from, sendEvent),
      receiveEvent === null ? undefined : locator.event(to, receiveEvent),
    ]),
    ...checkpoints.map(([process, index]) => locator.checkpoint(process, index)),
    ...more,
  ];
  const all = new Map(
    [...sourcesAt(origins), ...(witness.sources ?? [])].map((each) => [`${each.file}:${each.line}`, each]),
  );
  const files = [...new Set([...all.values()].map(({ file }) => file))];
  const sources = [...all.values()].sort((a, b) => files.indexOf(a.file) - files.indexOf(b.file) || a.line - b.line);
  return { ...witness, sources };
}

interface Results {
  readonly claims: readonly ClaimResult[];
  readonly recoveries: readonly RecoveryResult[];
  readonly findings: readonly Finding[];
}

/** Points every witness into the input. The stated claims come last among `claims`. */
export function located(trace: Trace, results: Results): Results {
  const locator = locatorOf(trace);
  if (locator === undefined) return results;
  const { claims, recoveries, findings } = results;
  const restores = new Map<string, Origin | undefined>();
  for (const { recovery, checkpoint, event } of recoveries.some(({ witness }) => witness)
    ? (trace.history?.restores ?? [])
    : [])
    restores.set(
      `${recovery} ${checkpointId(trace.history?.whole ?? trace, checkpoint)}`,
      trace.provenance?.origins.event(event),
    );
  const unstated = claims.length - trace.claims.length;
  const sourced = <T extends { readonly witness: Witness | null }>(result: T, more?: Origin): T =>
    result.witness ? { ...result, witness: withSources(result.witness, locator, [more]) } : result;
  return {
    claims: claims.map((claim, i) => sourced(claim, i < unstated ? undefined : trace.claims[i - unstated].origin)),
    recoveries: recoveries.map((each, i) => sourced(each, restores.get(`${i} ${each.witness?.checkpoints[0]}`))),
    findings: findings.map((finding) => sourced(finding)),
  };
}
