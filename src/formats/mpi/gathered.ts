import { NONE, RECEIVE, type Run } from "../../trace/model.js";
import { eachImplied, type Mpi, type Topic } from "../../trace/mpi.js";
import { quote } from "../../trace/problems.js";
import type { Intake } from "../intake.js";
import { type Rank, rankName } from "./rank.js";
import { afterCall, inOrder, type Restart, timeBefore } from "./restarts.js";

/** A send of a rank that reached a writer before its `file` was finished. */
interface Delivery {
  readonly send: number;
  readonly receive: number;
  readonly file: Restart;
}

/** A rank's last delivery, and the last that can have carried its state. */
interface Heard {
  last: Delivery;
  state?: Delivery;
}

/** A sum, a broadcast or a barrier does not. */
const canCarryState = (topic: Topic): boolean => "tag" in topic || /gather|alltoall/i.test(topic.operation);

/**
 * Gives checkpoints to the ranks that others write for. That is taken to be so if at most half the ranks write each
 * restart. Whatever does not look like a gathering of their states is put down as a doubt.
 */
export function withGathered(
  own: Restart[][],
  ranks: readonly Rank[],
  run: Run,
  mpi: Mpi,
  intake: Intake,
): Restart[][] {
  const byLabel = new Map<string, Restart[]>();
  for (const each of own.flat().sort((a, b) => a.time - b.time))
    if (!byLabel.get(each.label)?.push(each)) byLabel.set(each.label, [each]);
  const most = [...byLabel.values()].reduce((count, { length }) => Math.max(count, length), 0);
  // One writer may hand the job on. Among several, one that leaves a restart out has failed to write it.
  const servedBy = (files: readonly Restart[]): number[] =>
    [...ranks.keys()].filter((r) => (most === 1 ? r !== files[0].writer : own[r].length === 0));
  const [first] = byLabel.values();
  if (first === undefined || most > Math.ceil(ranks.length / 2) || servedBy(first).length === 0) return own;
  intake.assumptions.add(
    `${most === 1 ? "one rank writes" : `${most} ranks write`} for all: each other rank's state is in the last message or gather of its own that reached a writer before the file was finished`,
  );
  const gathering = new Gathering(run, mpi, intake);
  const killed = servedBy(first).find((r) => !ranks[r].ended);
  if (killed !== undefined && byLabel.size === 1)
    gathering.doubt(
      first[0],
      `${rankName(killed)} stops with no checkpoint, so either another rank writes for it or it was about to write its own`,
      "record the job past its second restart, or to its end",
    );
  const all: Restart[][] = ranks.map(() => []);
  for (const files of byLabel.values()) {
    const served = servedBy(files);
    const heard = gathering.heardBy(files, all);
    gathering.requireOneWay(served, heard);
    for (const r of served) all[r].push(gathering.savedFor(r, files[0], heard.get(r), all[r].at(-1)));
    for (const file of files) all[file.writer].push(file);
  }
  return all.map((restarts) => restarts.sort(inOrder));
}

class Gathering {
  private readonly doubted = new Set<string>();

  constructor(
    private readonly run: Run,
    private readonly mpi: Mpi,
    private readonly intake: Intake,
  ) {}

  /** Only the first doubt with each fix is kept. */
  doubt({ at }: Restart, message: string, fix: string): void {
    if (!this.doubted.has(fix)) this.intake.doubt({ kind: "misread", message, fix, at: [at] });
    this.doubted.add(fix);
  }

  heardBy(files: readonly Restart[], earlier: readonly Restart[][]): Map<number, Heard> {
    const { run, mpi } = this;
    const heard = new Map<number, Heard>();
    for (const file of files) {
      const since = earlier[file.writer].at(-1)?.position ?? run.firstEvent[file.writer];
      for (let receive = since; receive < file.position; receive++) {
        if (run.kind[receive] !== RECEIVE) continue;
        const hear = (peer: number, send: number): void => {
          const delivery = { send, receive, file };
          const known: Heard = heard.get(peer) ?? { last: delivery };
          heard.set(peer, known);
          if (send > known.last.send) known.last = delivery;
          if (canCarryState(this.topicOf(send)) && send > (known.state?.send ?? -1)) known.state = delivery;
        };
        hear(run.peer[receive], run.partner[receive]);
        eachImplied(mpi, receive, hear);
      }
    }
    return heard;
  }

  /** A writer gathers all states by one collective or one tag, or by a tag that counts with the rank. */
  requireOneWay(served: readonly number[], heard: ReadonlyMap<number, Heard>): void {
    const firstTo = new Map<Restart, [rank: number, topic: Topic]>();
    for (const r of served) {
      const state = heard.get(r)?.state;
      if (state === undefined) continue;
      const topic = this.topicOf(state.send);
      const [other, its] = firstTo.get(state.file) ?? [r, topic];
      firstTo.set(state.file, [other, its]);
      if (topic === its || ("tag" in topic && "tag" in its && topic.tag - r === its.tag - other)) continue;
      const way = (each: Topic): string => ("tag" in each ? `tag ${each.tag}` : each.operation);
      this.doubt(
        state.file,
        `before ${quote(state.file.name)} is finished, ${rankName(other)} last reaches its writer by ${way(its)} and ${rankName(r)} by ${way(topic)}, so one of those may not be the rank's state`,
        "check that every rank is gathered, and finish the file before other messages arrive",
      );
    }
  }

  /** The rank is saved after the collectives that follow the handing over of its state, such as a closing barrier. */
  savedFor(rank: number, anyFile: Restart, heard: Heard | undefined, previous: Restart | undefined): Restart {
    const { run } = this;
    const { file } = heard?.last ?? { file: anyFile };
    const position = Math.max(
      heard ? afterCall(run, heard.last.send + 1) : 0,
      previous?.position ?? run.firstEvent[rank],
    );
    const [own, writer, name] = [rankName(rank), rankName(file.writer), quote(file.name)];
    if (heard?.state === undefined)
      this.doubt(
        file,
        `${own} writes no file of this restart, and no message or gather takes its state straight to ${writer} for ${name}, so what is saved of it is unknown`,
        "make the pattern match the files of every rank, with one label for all files of a restart",
      );
    else if (someIn(afterCall(run, heard.state.send + 1), position, (e) => "tag" in this.topicOf(e)))
      this.doubt(
        file,
        `${own} sends or receives after handing over its state and before ${name} is finished, so which of its states is saved is unknown`,
        "finish the file before the ranks go on",
      );
    const isAnswer = (e: number): boolean => {
      let arrival = run.peer[e] === rank ? run.partner[e] : NONE;
      eachImplied(this.mpi, e, (peer, end) => {
        if (peer === rank) arrival = end;
      });
      return run.kind[e] !== RECEIVE && arrival >= position;
    };
    if (heard && someIn(heard.last.receive + 1, file.position, isAnswer))
      this.doubt(
        file,
        `${writer} sends to ${own} after taking its data and before finishing ${name}, which may be part of the writing or a message that a restart loses`,
        "finish the file before any answer is sent",
      );
    return { ...file, position, time: Math.max(timeBefore(run, rank, position), previous?.time ?? 0) };
  }

  private topicOf(event: number): Topic {
    return this.mpi.topics[this.mpi.topic[event]];
  }
}

function someIn(from: number, to: number, test: (event: number) => boolean): boolean {
  for (let e = from; e < to; e++) if (test(e)) return true;
  return false;
}
