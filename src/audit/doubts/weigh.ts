import type { Witness } from "../../analysis/witness/types.js";
import type { Trace } from "../../trace/model.js";
import { type Spot, sourcesAt } from "../../trace/provenance.js";
import type { ClaimResult, OpenDoubt, RecoveryResult } from "../result.js";
import { partsOfId } from "../sources.js";
import { Docket } from "./docket.js";
import { nameThreats } from "./names.js";
import { recordedThreats } from "./recorded.js";
import { skippedThreats } from "./skipped.js";
import { Case, type Judged, type Threat } from "./threat.js";

export interface Verdicts {
  readonly claims: readonly ClaimResult[];
  readonly recoveries: readonly RecoveryResult[];
}

const MOST_DOUBTS = 20;

/**
 * The one place that decides whether what was skipped or guessed could change a verdict. Such a verdict becomes
 * undecided, whichever it was. Gives the first doubts that matter, and their number.
 */
export function weighDoubts(trace: Trace, verdicts: Verdicts): Verdicts & { doubts: OpenDoubt[]; doubtCount: number } {
  const { provenance } = trace;
  if (provenance === undefined) return { ...verdicts, doubts: [], doubtCount: 0 };
  const known = new Case(trace, provenance);
  const threats = [...recordedThreats(known), ...nameThreats(known), ...skippedThreats(known)];
  if (threats.length === 0) return { ...verdicts, doubts: [], doubtCount: 0 };
  const open = new Map<Threat, { at: readonly Spot[]; witness?: Witness | null }>();
  for (const threat of threats) if (threat.hides) open.set(threat, { at: threat.at ?? [] });
  const docket = new Docket(threats);

  const shaken = <T extends ClaimResult | RecoveryResult>(
    result: T,
    test: (threat: Threat) => boolean | readonly Spot[] | undefined,
    judged?: Judged,
  ): T => {
    for (const threat of result.holds === null ? [] : docket.against(result, judged)) {
      const found = test(threat);
      if (!found) continue;
      if (!open.has(threat))
        open.set(threat, { at: found === true ? (threat.at ?? []) : found, witness: result.witness });
      const why = `${threat.message}${result.witness ? ` (as it was read, ${result.witness.text})` : ""}`;
      const wasChecked = "channelState" in result && { channelState: null };
      return {
        ...result,
        holds: null,
        witness: null,
        ...("nearest" in result && { nearest: null }),
        ...wasChecked,
        undecided: why,
      };
    }
    return result;
  };
  const claims = verdicts.claims.map((claim) => {
    let members: Map<number, number> | undefined;
    const judged: Judged = {
      ...claim,
      get members() {
        members ??= new Map(
          claim.checkpoints
            .map(partsOfId)
            .map(([process, index]) => [
              known.names.find(process),
              Number.isNaN(index) ? Number.POSITIVE_INFINITY : index,
            ]),
        );
        return members;
      },
    };
    return shaken(claim, (threat) => threat.claim?.(judged), judged);
  });
  const recoveries = verdicts.recoveries.map((recovery) => shaken(recovery, (threat) => threat.recovery?.(recovery)));
  const doubts = [...open].slice(0, MOST_DOUBTS).map(([{ kind, message, fix }, { at, witness }]) => ({
    kind,
    message,
    fix,
    sources: at.length > 0 || kind !== "marker" ? sourcesAt(at) : (witness?.sources ?? []),
  }));
  return { claims, recoveries, doubts, doubtCount: open.size };
}
