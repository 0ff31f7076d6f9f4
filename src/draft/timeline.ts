import type { Cast } from "./processes.js";
import type { Guess, Row } from "./template.js";

export interface Step {
  readonly guess: Guess;
  readonly row: Row;
}

/** Per process, its lines from the start of the log, in order. */
export function timelinesOf(guesses: readonly Guess[], cast: Cast): Step[][] {
  const steps = new Map<string, Step[]>();
  for (const guess of guesses)
    for (const row of guess.template.rows) {
      const key = `${cast.of(row, guess.groups)} ${row.log}`;
      if (!row.late && !steps.get(key)?.push({ guess, row })) steps.set(key, [{ guess, row }]);
    }
  return [...steps.values()].map((list) => list.sort((a, b) => a.row.order - b.row.order));
}

/** Whether a line that `parts` picks ever stands between two that `keyOf` gives one key, the k-th of each kind. */
export function isEverParted(
  timelines: readonly (readonly Step[])[],
  twin: Guess,
  keyOf: (step: Step) => string | undefined,
  parts: (step: Step) => boolean,
): boolean {
  return timelines.some((steps) => {
    const seen = new Map<string, [number[], number[]]>();
    let parted = 0;
    for (const step of steps) {
      const key = keyOf(step);
      if (key === undefined) parted += Number(parts(step));
      else {
        const both = seen.get(key) ?? [[], []];
        both[Number(step.guess === twin)].push(parted);
        seen.set(key, both);
      }
    }
    return [...seen.values()].some(([own, twins]) => twins.some((at, k) => own[k] !== undefined && own[k] !== at));
  });
}

/**
 * Of the saved values that follow a transfer, the share that differ from the value before by just what went in and
 * out. Undefined if there are none.
 */
export function ledgerSupport(
  timelines: readonly (readonly Step[])[],
  amountOf: (step: Step) => number,
): number | undefined {
  let [tried, right] = [0, 0];
  for (const steps of timelines) {
    // Going by the first value as well, one wrong value spoils one test and not two.
    let [first, last, moves] = [Number.NaN, Number.NaN, 0];
    for (const step of steps) {
      const { role, groups } = step.guess;
      if (role === "send" || role === "receive") {
        const change = (role === "send" ? -1 : 1) * amountOf(step);
        [first, last, moves] = [first + change, last + change, moves + 1];
      } else if ((role === "start" || role === "checkpoint") && groups.balance !== undefined) {
        const saved = Number(step.row.values[groups.balance]);
        if (moves > 0 && !Number.isNaN(last)) {
          tried++;
          right += Number([first, last].some((value) => Math.abs(value - saved) < 1e-6));
        }
        [first, last, moves] = [Number.isNaN(first) ? saved : first, saved, 0];
      }
    }
  }
  return tried === 0 ? undefined : right / tried;
}

/** The names and the amounts of what a channel's state could hold, each as `receiver sender value`. The sender may be left empty. */
export function lateReceives(
  timelines: readonly (readonly Step[])[],
  cast: Cast,
  amountOf: (step: Step) => number,
): { names: Set<string>; amounts: Set<string> } {
  const [names, amounts] = [new Set<string>(), new Set<string>()];
  for (const steps of timelines) {
    const first = steps.findIndex(({ guess }) => guess.role === "checkpoint");
    for (const step of first < 0 ? [] : steps.slice(first)) {
      const { role, groups } = step.guess;
      if (role !== "receive") continue;
      for (const from of ["", cast.spellings.at(step.row, groups.peer)]) {
        const channel = `${cast.of(step.row, groups)} ${from}`;
        names.add(`${channel} ${Number(step.row.values[groups.message ?? -1])}`);
        if (!Number.isNaN(amountOf(step))) amounts.add(`${channel} ${amountOf(step)}`);
      }
    }
  }
  return { names, amounts };
}

/** Whether a message is in transit in a snapshot that is not its receiver's latest. */
export function haveOverlap(timelines: readonly (readonly Step[])[], keyOf: (step: Step) => string): boolean {
  // For each end of a message, the snapshots that its process has saved by then.
  const ends = { send: new Map<string, string[][]>(), receive: new Map<string, string[][]>() };
  for (const steps of timelines) {
    let taken: string[] = [];
    for (const step of steps) {
      const { role, groups } = step.guess;
      if (role === "checkpoint") taken = [...taken, step.row.values[groups.label ?? -1] ?? `${taken.length}`];
      else if ((role === "send" || role === "receive") && !ends[role].get(keyOf(step))?.push(taken))
        ends[role].set(keyOf(step), [taken]);
    }
  }
  return [...ends.receive].some(([key, receives]) =>
    receives.some((taken, k) => {
      const sent = ends.send.get(key)?.[k];
      const before = new Set(sent);
      return sent !== undefined && taken.slice(0, -1).some((label) => !before.has(label));
    }),
  );
}
