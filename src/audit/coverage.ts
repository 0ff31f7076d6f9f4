import type { Check } from "../trace/claims.js";
import type { Trace } from "../trace/model.js";
import type { Verdicts } from "./doubts/weigh.js";
import { absentFrom, unstated } from "./labels.js";

/** What the audit tested, and why a required check could not be made. */
export function coverageOf(
  trace: Trace,
  { claims, recoveries }: Verdicts,
  required: ReadonlySet<Check>,
): { checked: Record<Check, boolean>; unmet: string[] } {
  const labels = unstated(trace);
  const snapshots = claims.filter(({ source }) => source === "snapshot");
  const isWhole =
    labels.every(({ members }) => absentFrom(trace, members).length === 0) && claims.every(({ partial }) => !partial);
  const checked = {
    cut: [...claims, ...recoveries].some(({ holds }) => holds !== null),
    complete: (isWhole && claims.length > 0) || (required.has("complete") && labels.length + snapshots.length > 0),
    channels: claims.some(({ channelState }) => typeof channelState === "boolean"),
    values: false,
  };
  const binding = {
    ...checked,
    channels: claims.length > 0 && claims.every(({ channelState }) => channelState !== undefined),
  };
  return {
    checked,
    unmet: [...required].flatMap((check) =>
      binding[check] ? [] : `the check ${check} is required, and the log cannot support it`,
    ),
  };
}
