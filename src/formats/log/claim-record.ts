import type { Claim } from "../../trace/claims.js";
import { closestTo, quote } from "../../trace/problems.js";
import { COLUMNS, type Fields, flagOf, listedMessage, listOf, optional, processName, Refusal } from "./values.js";

/** `at` is the failure's time, already read. */
export function claimOf(fields: Fields, at: number | undefined, where: Pick<Claim, "place" | "origin">): Claim {
  // In a cell, an id ends at its index, so process names may hold spaces.
  const line = listOf(fields.line, /(?<=:\s*(?:\d+|end))[\s,;]+/i).map((id) => optional(id, "line") ?? "");
  if (line.length === 0) throw new Refusal('a claim needs a "line" with checkpoints, such as ["p1:1", "p2:0"]');
  const fail =
    fields.fail === undefined || fields.fail === null
      ? undefined
      : listOf(fields.fail, /[\s,;]+/).map((name) => processName(name, "fail"));
  const recovery = flagOf(fields.recovery, "recovery");
  if (!recovery && (at !== undefined || fail))
    throw new Refusal('"at" and "fail" describe a recovery line; add "recovery": true');
  const recorded = fields.intransit ?? undefined;
  for (const key of Object.keys(fields).filter((each) => !COLUMNS.includes(each))) {
    const meant = /channel|transit/.test(key) ? "inTransit" : closestTo(key, ["criterion", "inTransit", "recovery"]);
    if (meant) throw new Refusal(`the claim's key ${quote(key)} would not be checked; did you mean ${meant}?`);
  }
  return {
    name: optional(fields.name ?? fields.label, "name") ?? `line ${where.place.line}`,
    line,
    criterion: optional(fields.criterion, "criterion") ?? "consistent",
    inTransit:
      recorded === undefined ? undefined : listOf(recorded === "none" ? [] : recorded, /[\s,;]+/).map(listedMessage),
    recovery: recovery ? { at, fail } : undefined,
    ...where,
  };
}
