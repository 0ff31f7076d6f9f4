import type { CheckResult } from "../../analysis/check.js";
import { cascadeOf, type Failure, messagesAffected } from "../../analysis/failure.js";
import type { Span } from "../../analysis/pairs/blocks.js";
import { accountOf, stepNumbers } from "../../analysis/witness/steps.js";
import type { Witness } from "../../analysis/witness/types.js";
import type { ClaimResult, RecoveryResult } from "../../audit/result.js";
import { NONE, type Trace } from "../../trace/model.js";
import { findCheckpoint, findCheckpoints, ProcessNames } from "../../trace/names.js";
import { sumPhrase } from "../phrases.js";
import { MOST_LISTED_STEPS } from "../steps.js";

/** A message that stands out. */
export interface Lit {
  readonly send: number;
  readonly role: "orphan" | "in-transit" | "undone" | "found";
  /** Its step in a witness, from 1. */
  readonly step?: number;
}

/** The steps of a witness in words. A very long one has only its first `texts`. */
export interface Steps {
  readonly count: number;
  readonly texts: readonly string[];
}

/** Per process, the checkpoints that meet the criterion as a pair with the selected one. */
export interface Partners {
  readonly criterion: string;
  /** Some global checkpoint that meets the criterion contains the pair. */
  readonly extending: readonly (readonly Span[])[];
  readonly pairOnly: readonly (readonly Span[])[];
}

/** What is drawn on top of the run. */
export interface Overlay {
  readonly lines?: readonly {
    readonly checkpoints: ArrayLike<number>;
    readonly label: string;
    readonly style: "holds" | "second" | "broken";
  }[];
  /** Ringed. */
  readonly chosen?: readonly number[];
  /** The checkpoint that the user is looking at. */
  readonly selected?: number;
  readonly messages?: readonly Lit[];
  /** The lit messages form a path between these checkpoints. A Z-path follows every arrow, whatever its role. */
  readonly path?: { readonly from: number; readonly to: number | null; readonly zigzag: boolean };
  readonly steps?: Steps;
  /** The step that the reader is at, from 1. */
  readonly step?: number;
  /** Short texts beside checkpoints, such as the values that they saved. */
  readonly tags?: readonly { readonly checkpoint: number; readonly text: string; readonly wrong: boolean }[];
  readonly failure?: Failure;
  readonly partners?: Partners;
  readonly pairs?: readonly { readonly label: string; readonly pairs: readonly (readonly [number, number])[] }[];
}

/** The checkpoints with these ids, but for those that a restore undid. */
function kept(trace: Trace, ids: readonly string[]): number[] {
  const { history } = trace;
  const names = new ProcessNames(trace.run.processes);
  return ids
    .filter((id) => history === undefined || history.droppedBy[findCheckpoint(history.whole, names, id)] === NONE)
    .map((id) => findCheckpoint(trace, names, id));
}

export function witnessOverlay(trace: Trace, witness: Witness): Overlay {
  const names = new ProcessNames(trace.run.processes);
  const find = (id: string): number => findCheckpoint(trace, names, id);
  const chosen = kept(trace, witness.checkpoints);
  const isPath = "from" in witness && chosen.length === witness.checkpoints.length;
  const told = accountOf(witness)?.steps;
  const numbers = told && stepNumbers(witness);
  return {
    chosen,
    steps: told && { count: told.length, texts: told.slice(0, MOST_LISTED_STEPS) },
    messages: witness.messages.map(({ from, sendEvent, role }, i) => ({
      send: trace.run.firstEvent[names.require(from)] + sendEvent - 1,
      role: role ?? "found",
      step: numbers?.[i],
    })),
    path: isPath
      ? {
          from: find(witness.from.checkpoint),
          to: witness.to && find(witness.to.checkpoint),
          zigzag: witness.kind.startsWith("z-"),
        }
      : undefined,
  };
}

export function checkOverlay(
  trace: Trace,
  { checkpoints, criterion, partial, witness, earliest = [], latest = [] }: CheckResult,
): Overlay {
  const chosen = findCheckpoints(trace, checkpoints);
  if (witness) {
    const lines = partial
      ? []
      : [{ checkpoints: chosen, label: `not a ${criterion} global checkpoint`, style: "broken" } as const];
    return { ...witnessOverlay(trace, witness), chosen, lines };
  }
  const [low, high] = [earliest, latest].map((ids) => findCheckpoints(trace, ids));
  if (`${low}` === `${high}`)
    return { chosen, lines: [{ checkpoints: low, label: `${criterion} global checkpoint`, style: "holds" }] };
  return {
    chosen,
    lines: [
      { checkpoints: low, label: `earliest ${criterion} global checkpoint`, style: "second" },
      { checkpoints: high, label: `latest ${criterion} global checkpoint`, style: "holds" },
    ],
  };
}

export function claimOverlay(
  trace: Trace,
  { name, checkpoints, partial, holds, witness, nearest, contents }: ClaimResult,
): Overlay {
  const find = (ids: readonly string[]): number[] => kept(trace, ids);
  const isLine = !partial && find(checkpoints).length === trace.run.processes.length;
  const lines: NonNullable<Overlay["lines"]>[number][] = [];
  if (nearest && find(nearest).length === nearest.length)
    lines.push({
      checkpoints: find(nearest),
      label: witness?.kind === "recovery" ? "the recovery line" : "nearest valid global checkpoint",
      style: "second",
    });
  if (isLine)
    lines.push({
      checkpoints: find(checkpoints),
      label: `claim ${name}${contents && sumPhrase(contents) ? `, which ${sumPhrase(contents)}` : ""}`,
      style: holds ? "holds" : "broken",
    });
  const overlay = { ...(witness && witnessOverlay(trace, witness)), chosen: find(checkpoints), lines };
  if (contents === undefined) return overlay;
  const names = new ProcessNames(trace.run.processes);
  const carried = contents.channels.flatMap(({ inTransit }) =>
    (inTransit ?? []).map(
      ({ from, sendEvent }): Lit => ({
        send: trace.run.firstEvent[names.require(from)] + sendEvent - 1,
        role: "in-transit",
      }),
    ),
  );
  const tags = contents.states.flatMap(({ checkpoint: id, values }) => {
    const incoming = contents.channels.filter(({ to }) => id.startsWith(`${to}:`) && to.length === id.lastIndexOf(":"));
    const held = incoming.map(
      ({ from, count, amount }) => `${amount ?? `${count ?? "?"} msg`}${from === null ? "" : ` from ${from}`}`,
    );
    const text = [
      ...Object.entries(values).map(([key, value]) => `${key} ${value}`),
      ...held.slice(0, 3),
      ...(held.length > 3 ? ["..."] : []),
    ].join(" + ");
    const wrong = /^(value|sum|counters)$/.test(witness?.kind ?? "")
      ? witness?.checkpoints.includes(id) === true
      : false;
    return text === "" ? [] : find([id]).map((checkpoint) => ({ checkpoint, text, wrong }));
  });
  // A path's steps are numbered, and nothing else may stand among them.
  return {
    ...overlay,
    tags,
    messages: overlay.path
      ? overlay.messages
      : [
          ...(overlay.messages ?? []),
          ...carried.filter(({ send }) => !overlay.messages?.some((each) => each.send === send)),
        ],
  };
}

export function recoveryOverlay(trace: Trace, { witness, restored }: RecoveryResult): Overlay {
  const chosen = kept(
    trace,
    restored.map(({ checkpoint }) => checkpoint),
  );
  return { ...(witness && witnessOverlay(trace, witness)), chosen };
}

export function failureOverlay(trace: Trace, failure: Failure): Overlay {
  const { undone, replay } = messagesAffected(trace, failure);
  const lit = (sends: readonly number[], role: Lit["role"]): Lit[] => sends.map((send) => ({ send, role }));
  const orphans = cascadeOf(failure).map((move) => move.via);
  return {
    failure,
    lines: [{ checkpoints: failure.line, label: "recovery line", style: "holds" }],
    // A later entry for the same message wins.
    messages: [...lit(undone, "undone"), ...lit(replay, "in-transit"), ...lit(orphans, "orphan")],
  };
}
