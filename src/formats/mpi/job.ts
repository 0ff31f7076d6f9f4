import { LIMITS } from "../../trace/limits.js";
import { requireNoCycle } from "../../trace/link.js";
import { NONE } from "../../trace/model.js";
import { quote } from "../../trace/problems.js";
import { type LogFile, type Origins, placeAt, type Spot } from "../../trace/provenance.js";
import { ownerOf } from "../../trace/sorted.js";
import { TOO_MANY_PROCESSES } from "../event-table.js";
import type { Intake } from "../intake.js";
import type { Reading } from "../reader.js";
import type { JobCalls } from "./calls.js";
import { linkCollectives } from "./collectives.js";
import { eventsOf } from "./events.js";
import { withGathered } from "./gathered.js";
import { type Lack, Links } from "./links.js";
import { matchPointToPoint } from "./match.js";
import { DEED, Rank, rankName } from "./rank.js";
import { restartsOf } from "./restarts.js";
import { Topics } from "./topics.js";
import { writingDoubts } from "./writing.js";

const counted = (count: number): string => count.toLocaleString("en");

/** Turns the calls of an MPI job's ranks into a run. Other tools' archives may lose receives; a recording does not. */
export class MpiJob implements JobCalls {
  private readonly topics = new Topics();
  private readonly ranks: Rank[] = [];

  constructor(
    private readonly intake: Intake,
    private readonly size: number,
    private readonly source: "archive" | "recording",
  ) {
    if (size > LIMITS.processes) intake.problems.fatal({}, TOO_MANY_PROCESSES);
  }

  rank(rank: number, file: LogFile): Rank {
    const { problems } = this.intake;
    if (!(rank >= 0 && rank < this.size))
      problems.fatal({ file: file.name }, `this is rank ${rank}, but the job has ${this.size} ranks`);
    if (this.ranks[rank]) problems.fatal({ file: file.name }, `${this.ranks[rank].file.name} is rank ${rank} too`);
    this.ranks[rank] = new Rank(rank, file, this.topics, (at, message) => problems.fatal(placeAt(at), message));
    return this.ranks[rank];
  }

  finish(): Reading {
    const { ranks, intake } = this;
    this.requireAllRanks();
    const { links, pointToPoint } = this.linked();
    this.weighGaps();
    const events = eventsOf(ranks, links, this.topics, pointToPoint);
    const { run, line } = events;
    const event = (e: number): Spot => ({ file: ranks[ownerOf(run.firstEvent, e)].file, line: line[e] });
    requireNoCycle(run, (e) => placeAt(event(e)), intake.problems);
    intake.problems.throwIfAny();
    const own = restartsOf(ranks, events);
    const restarts = withGathered(own, ranks, run, run.mpi, intake);
    const origins: Origins = { event, checkpoint: (rank, index) => restarts[rank][index - 1]?.at };
    const inline: Reading["inline"] = (rank, take) => {
      for (const { position, time, label } of restarts[rank]) take(position, time, label);
    };
    const byOrder = ranks.some(({ saves }) => saves.some(({ label }) => label === undefined));
    if (ranks.some(({ saves }) => saves.length > 0))
      intake.assumptions.add(
        `a rank's checkpoint is its state at the moment when it ${this.source === "archive" ? "leaves the region" : "closes the file"}, and every message and collective belongs to the computation; name any that only order the writing with --control`,
      );
    if (byOrder)
      intake.assumptions.add(
        "the pattern has no group (?<label>...), so each rank's nth checkpoint belongs to restart n",
      );
    return {
      run,
      origins,
      byOrder,
      inline: restarts.some(({ length }) => length > 0) ? inline : undefined,
      inlineDoubts: () => writingDoubts(restarts, events, restarts !== own),
    };
  }

  private requireAllRanks(): void {
    const { ranks, size, intake } = this;
    const missing = Array.from({ length: size }, (_, r) => r).filter((r) => ranks[r] === undefined);
    if (missing.length > 0)
      intake.problems.fatal(
        {},
        `the job has ${size} ranks, but there is no record of ${rankName(missing[0])}${missing.length > 1 ? ` and ${missing.length - 1} more` : ""}; name the whole folder, which every host must share`,
      );
    for (const rank of ranks) {
      const deed = rank.peer
        .subarray(0, rank.told)
        .findIndex((peer, i) => rank.topic[i] !== NONE && !(peer >= 0 && peer < size));
      if (deed >= 0) intake.problems.fatal(placeAt(rank.spot(deed)), `the job has no rank ${rank.peer[deed]}`);
    }
  }

  /** A rank is read up to its first deed that depends on what another's record lacks. That may cut others short in turn. */
  private linked(): { links: Links; pointToPoint: number } {
    const { ranks, intake } = this;
    for (const rank of ranks) for (const deed of rank.entered.values()) rank.length = Math.min(rank.length, deed);
    for (;;) {
      const links = new Links();
      const unsure = matchPointToPoint(ranks, links);
      const pointToPoint = links.size;
      if (this.source === "archive" && ranks.every(isWhole)) this.requireReceives(links);
      linkCollectives(ranks, this.topics, links, intake.problems);
      const lacks = links.lacks;
      const unexplained = lacks.find(({ peer }) => isWhole(ranks[peer]) && ranks[peer].unfollowed.size === 0);
      if (unexplained) this.refuse(unexplained);
      for (const { rank, deed } of lacks) ranks[rank].length = Math.min(ranks[rank].length, deed);
      if (lacks.length > 0) continue;
      if (unsure)
        intake.doubt({
          kind: "misread",
          message: "a receive that was posted before this one never ends, so which message this one got is unknown",
          fix: "complete or cancel every receive",
          at: [unsure[0].spot(unsure[1])],
        });
      return { links, pointToPoint };
    }
  }

  private requireReceives({ size, from, sentAt, to, receivedAt, topic }: Links): void {
    const lost = receivedAt.indexOf(NONE);
    if (lost < 0) return;
    const received = this.ranks.reduce((sum, { kind }) => sum + kind.filter((its) => its === DEED.receive).length, 0);
    const open = this.ranks.reduce((sum, { posted }) => sum + posted.size, 0);
    const cause =
      open > 0
        ? `${counted(open)} non-blocking receives are posted and never completed, so the tracer did not record where they end`
        : "the tracer did not record them all, or the program never receives them";
    this.intake.problems.fatal(
      placeAt(this.ranks[from[lost]].spot(sentAt[lost])),
      `the archive has lost receives: ${counted(size)} messages are sent, ${counted(received)} are received, and this ${this.describe(topic[lost])} to ${rankName(to[lost])} is one with no receive; ${cause}. Trace the run with Score-P or cutline record`,
    );
  }

  private refuse({ rank, deed, peer, topic }: Lack): never {
    const isMessage = "tag" in this.topics.all[topic];
    return this.intake.problems.fatal(
      placeAt(this.ranks[rank].spot(deed)),
      `${rankName(rank)} ${isMessage ? "receives a" : "completes"} ${this.describe(topic)} that ${rankName(peer)} never ${isMessage ? "sends" : "calls"}; the record of ${rankName(peer)} has lost calls, or is from another run`,
    );
  }

  private describe(topic: number): string {
    const its = this.topics.all[topic];
    return `${"tag" in its ? `message with tag ${its.tag}` : its.operation} on ${its.communicator}`;
  }

  /** Says what is not followed, and what is cut off. */
  private weighGaps(): void {
    const { ranks, intake } = this;
    const unfollowed = new Map<string, { times: number; at: Spot }>();
    for (const { file, unfollowed: own } of ranks)
      for (const [operation, { times, line }] of own) {
        const known = unfollowed.get(operation) ?? { times: 0, at: { file, line } };
        unfollowed.set(operation, { ...known, times: known.times + times });
      }
    for (const [operation, { times, at }] of unfollowed)
      intake.doubt({
        // An unseen send shifts the matching on its channel, so even an orphan is in doubt.
        kind: "misread",
        message: `${operation} is not modelled, so ranks may depend on each other in ways that are not seen (${times === 1 ? "once" : `${counted(times)} times`})`,
        fix: "only a run without it can be audited",
        at: [at],
      });
    const cut = ranks.filter((rank) => !isWhole(rank));
    if (cut.length === 0) return;
    const text = `the record of ${rankName(cut[0].number)}${cut.length > 1 ? ` and ${cut.length - 1} more` : ""} ${cut.some(({ ended }) => !ended) ? "stops early, as when a job is killed" : "has a call whose other end is not recorded"}; the run is read as far as the ranks' records agree`;
    intake.problems.warn({}, text);
    intake.assumptions.add(text);
    for (const { file, saves, length } of cut) {
      const lost = saves.find(({ position }) => position > length);
      if (lost)
        intake.doubt({
          kind: "unread",
          message: `${quote(lost.name)} is written after a call whose other end is not recorded, so it is left out`,
          fix: "record the job to its end",
          at: [{ file, line: lost.line }],
        });
    }
  }
}

const isWhole = ({ ended, length, told }: Rank): boolean => ended && length === told;
