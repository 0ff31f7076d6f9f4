import type { Subjects } from "../../analysis/findings/subjects.js";
import type { Witness } from "../../analysis/witness/types.js";
import type { Reader } from "../../rules/engine.js";
import { AGGREGATE, type FINDING_FACTS } from "../../rules/facts.js";
import { type Amount, minus, numberOf, sumOf } from "../../trace/amount.js";
import type { Trace } from "../../trace/model.js";
import { sourcesAt } from "../../trace/provenance.js";
import { absentFrom } from "../labels.js";
import { channelAmounts, recordedSize, type Snapshot, stateAmount } from "./snapshot.js";
import { type Sum, sumWitness } from "./sums.js";

const AGGREGATES: Readonly<Record<string, (amounts: readonly Amount[]) => number | undefined>> = {
  sum: (amounts) => numberOf(sumOf(amounts)),
  count: ({ length }) => length,
  least: (amounts) => amounts.map(numberOf).sort((a, b) => a - b)[0],
  greatest: (amounts) => amounts.map(numberOf).sort((a, b) => b - a)[0],
};

/** A sum or a count says nothing of a snapshot that lacks a process, so rules that read one pass over those. */
const NEEDS_ALL = /^(total|expected|imbalance|messages)$|(^|\.)(sum|count)\./;

/** The facts of snapshots, for finding rules. */
export function snapshotSubjects(
  whole: Trace,
  snapshots: readonly Snapshot[],
  sums: readonly (Sum | string | undefined)[],
): Subjects<keyof (typeof FINDING_FACTS)["snapshot"]> {
  const { processes } = whole.run;
  const sumAt = (i: number): Sum | undefined => (typeof sums[i] === "object" ? sums[i] : undefined);
  const absentAt = (i: number): string[] =>
    absentFrom(
      whole,
      snapshots[i].members.map(({ checkpoint }) => checkpoint),
    ).map((p) => processes[p]);
  const ofSum =
    (pick: (sum: Sum) => Amount | undefined): Reader =>
    (i) => {
      const amount = typeof sums[i] === "object" ? pick(sums[i]) : undefined;
      return amount && numberOf(amount);
    };
  const sizeOf = (channel: Snapshot["channels"][number]): number =>
    (whole.contents?.channels ? recordedSize(channel, () => true) : undefined) ??
    channel.size ??
    channel.records.length;
  return {
    facts: {
      name: (i) => snapshots[i].name,
      source: (i) => snapshots[i].source,
      processes: (i) => snapshots[i].size,
      absent: (i) => processes.length - snapshots[i].size,
      messages: (i) => snapshots[i].channels.reduce((sum, channel) => sum + sizeOf(channel), 0),
      total: ofSum(({ total }) => total),
      expected: ofSum(({ expected }) => expected),
      imbalance: ofSum(({ total, expected }) => expected && minus(total, expected)),
    },
    value(path) {
      const [, part, aggregate, name] = AGGREGATE.exec(path) ?? [];
      return (i) => {
        const { members, channels } = snapshots[i];
        const states = part === "channels" ? [] : members.map((member) => stateAmount(whole, member, name));
        const carried = part === "states" ? [] : channels.flatMap((channel) => channelAmounts(whole, channel, name));
        return AGGREGATES[aggregate]([...states, ...carried].filter((amount) => amount !== undefined));
      };
    },
    forEach(visit, paths) {
      const needsAll = paths.some((path) => NEEDS_ALL.test(path));
      for (const [i, { size }] of snapshots.entries()) if (!needsAll || size === processes.length) visit(i);
    },
    nameOf: (i) => snapshots[i].name,
    witness(i, paths, facts) {
      const [sum, { name, members, channels }] = [sumAt(i), snapshots[i]];
      const checkpoints = members.map(({ id }) => id);
      if (sum?.expected && paths.includes("imbalance")) return sumWitness(snapshots[i], sum);
      if (paths.includes("absent") && members.length < processes.length)
        return incompleteWitness(name, checkpoints, absentAt(i));
      const records = channels.flatMap((channel) => channel.records.map(({ origin }) => origin));
      return { kind: "facts", checkpoints, messages: [], text: facts, sources: sourcesAt(records) };
    },
  };
}

export function incompleteWitness(name: string, checkpoints: readonly string[], absent: readonly string[]): Witness {
  const who = `${absent.slice(0, 8).join(", ")}${absent.length > 8 ? ` and ${absent.length - 8} more` : ""}`;
  return {
    kind: "incomplete",
    checkpoints,
    messages: [],
    absent,
    text: `${who} never ${absent.length > 1 ? "save" : "saves"} ${name}`,
  };
}
