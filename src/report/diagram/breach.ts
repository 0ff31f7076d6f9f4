import type { Audit } from "../../audit/result.js";
import type { Breach } from "../../testbed/judging/promises.js";
import type { Trace } from "../../trace/model.js";
import { withoutSteps } from "../steps.js";
import { figure } from "./figure.js";
import { claimOverlay, recoveryOverlay, witnessOverlay } from "./overlay.js";

export function breachFigure(trace: Trace, { claims, recoveries }: Audit, protocol: string, breach: Breach): string {
  const claim = claims.find(({ name }) => name === breach.claim);
  const recovery = recoveries.find(({ name }) => name === breach.recovery);
  const overlay =
    (claim && claimOverlay(trace, claim)) ??
    (recovery && recoveryOverlay(trace, recovery)) ??
    (breach.witness ? witnessOverlay(trace, breach.witness) : {});
  return figure(
    trace,
    overlay,
    `${protocol} breaks ${breach.promise}. ${withoutSteps(breach.text, breach.witness)}.`,
    {},
  );
}
