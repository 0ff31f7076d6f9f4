import { APPLICATION, NONE } from "../../trace/model.js";
import { eachImplied } from "../../trace/mpi.js";
import type { Doubt, Spot } from "../../trace/provenance.js";
import { firstAtLeast } from "../../trace/sorted.js";
import type { JobEvents } from "./events.js";
import type { Restart } from "./restarts.js";

/** A rank's own checkpoint, with its number on that rank. */
interface Member extends Restart {
  readonly index: number;
}

/** The lines that show why a member may not be the rank's state at the closing, if there is a reason. */
type Test = (member: Member, restart: ReadonlyMap<number, Member>) => Spot[] | undefined;

/**
 * What is in doubt about the files that ranks write themselves. Control messages must be marked by now.
 * Where ranks write for others, messages within the writing are the gathering, which has doubts of its own.
 */
export function writingDoubts(restarts: readonly Restart[][], events: JobEvents, isGathered: boolean): Doubt[] {
  const byLabel = new Map<string, Map<number, Member>>();
  for (const [rank, own] of restarts.entries())
    for (const [i, each] of own.entries())
      if (each.writer === rank)
        byLabel.set(each.label, (byLabel.get(each.label) ?? new Map()).set(rank, { ...each, index: i + 1 }));
  const doubt = (test: Test, isMoved: boolean, message: string, fix: string): Doubt[] => {
    const found = new Map<number, Map<number, Spot[]>>();
    let first: Spot[] | undefined;
    for (const restart of byLabel.values())
      for (const [rank, member] of restart) {
        const at = test(member, restart);
        if (at) found.set(rank, (found.get(rank) ?? new Map()).set(member.index, at));
        first ??= at;
      }
    return first ? [{ kind: "checkpoint", message, fix, at: first, checkpoints: found, isMoved }] : [];
  };
  return [
    ...doubt(
      unlikeSome(({ isEmpty, at }) => (isEmpty ? [at] : undefined)),
      false,
      "a rank writes nothing to its file of a restart while others do, so its state may not be saved",
      "check that the rank has nothing to save, or make it write its part",
    ),
    ...doubt(
      unlikeSome(({ deleted, at }) => deleted && [deleted, at]),
      false,
      "a rank's file of a restart is deleted while those of others are kept, so the job may be unable to start from it",
      "keep or delete the files of a restart together",
    ),
    ...doubt(
      (member, restart) => (isGathered ? undefined : communication(events, member, restart)),
      true,
      "a rank communicates between starting and closing its file of a restart, so which of its states is saved is unknown",
      "close the file first, or name the messages that only serve the writing with --control",
    ),
  ];
}

/** What all ranks do is a design, such as deleting old restarts or marking a place with empty files. */
function unlikeSome(test: (member: Member) => Spot[] | undefined): Test {
  const isCommon = new WeakMap<object, boolean>();
  return (member, restart) => {
    const at = test(member);
    if (at && !isCommon.has(restart)) isCommon.set(restart, [...restart.values()].every(test));
    return isCommon.get(restart) ? undefined : at;
  };
}

/**
 * Any message counts. A collective is usual there, as ranks agree on sizes and errors. It counts only if it passes
 * data, and one rank has done its writing before the call while another does all of its own after it.
 */
function communication(
  { run, line }: JobEvents,
  { writer, from, to, position, at }: Member,
  restart: ReadonlyMap<number, Member>,
): Spot[] | undefined {
  const { kind, peer, partner, firstEvent, mpi } = run;
  for (let e = firstAtLeast(line, from, firstEvent[writer], position); e < position; e++) {
    if (!(kind[e] & APPLICATION)) continue;
    const topic = mpi.topics[mpi.topic[e]];
    let counts = "tag" in topic;
    if ("operation" in topic && line[e] > to && !/barrier/i.test(topic.operation)) {
      const weigh = (rank: number, end: number): void => {
        counts ||= end !== NONE && line[end] < (restart.get(rank)?.from ?? 0);
      };
      weigh(peer[e], partner[e]);
      eachImplied(mpi, e, weigh);
    }
    if (counts) return [line[e], from, at.line].map((each) => ({ file: at.file, line: each }));
  }
  return undefined;
}
