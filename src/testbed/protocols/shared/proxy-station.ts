import type { Station, StationHandlers } from "../../interface/protocol.js";
import { Answers, Board, closureOf, NOTHING_SEEN, type Noticed, toAllStations } from "./cells.js";
import { firstOf, incarnationOf, type LogSignal, StationLog, type Tag, type Tagged } from "./station-log.js";

interface Round {
  readonly round: number;
  readonly proxy: number;
}

/** `count` is the initiator's. `counts` has the members that took a checkpoint, each with its count. */
type Notice = Round & { readonly phase: number } & (
    | { readonly type: "collect" }
    | { readonly type: "dependents"; readonly members: Set<number>; readonly initiator: number; readonly count: number }
    | { readonly type: "commit" | "abort"; readonly counts: ReadonlyMap<number, number> }
  );

/** A host's dependency vector, or its reply, which has no count if it refuses. */
interface Report {
  readonly round: number;
  readonly host: number;
  readonly senders?: readonly number[];
  readonly count?: number;
}

export type Body =
  | Notice
  | LogSignal
  /** `last` names the last message that its checkpoint records. */
  | { readonly type: "start" | "taken" | "refused" | "restarted"; readonly count: number; readonly last?: string }
  | { readonly type: "request" | "keep" | "drop"; readonly round: number }
  | { readonly type: "vectors" | "replies"; readonly reports: readonly Report[] };

export interface Visitor extends Noticed {
  incarnation: number;
  /** Its senders are DP and RP. */
  readonly log: StationLog;
  last: string | undefined;
  initiates: boolean;
  /** Set while the mark is 1. */
  buffer: Tagged[] | undefined;
  /** Per initiator, the count of its last round whose list of dependents has come. */
  readonly listed: Map<number, number>;
  awaited: boolean;
}

export const newVisitor = (): Visitor => ({
  seen: NOTHING_SEEN,
  incarnation: 0,
  log: new StationLog(),
  last: undefined,
  initiates: false,
  buffer: undefined,
  listed: new Map(),
  awaited: false,
});

type Self = Station<Tag, Body, Visitor>;

/** The proxy's part in one round: steps 2, 4 and 5, and the decision. It returns what takes in the reports. */
function coordinate(self: Self, round: number, initiator: number, count: number): (report: Report) => void {
  const matrix = Array.from({ length: self.n }, (): number[] => []);
  const counts = new Map<number, number>();
  const led = { round, proxy: self.id };
  let [vectors, replies, members] = [0, 0, new Set<number>()];
  toAllStations(self, { ...led, type: "collect", phase: 1 });
  return (report) => {
    if (report.round !== round) return;
    if (report.senders) {
      matrix[report.host].push(...report.senders);
      if (self.options.sends) for (const sender of report.senders) matrix[sender].push(report.host);
      if (++vectors < self.n) return;
      members = closureOf([initiator], (host) => matrix[host]);
      return toAllStations(self, { ...led, type: "dependents", phase: 2, members, initiator, count });
    }
    if (report.count !== undefined) counts.set(report.host, report.count);
    if (++replies === members.size)
      toAllStations(self, { ...led, type: counts.size === replies ? "commit" : "abort", phase: 3, counts });
  };
}

export function proxyStation(self: Self): StationHandlers<Tag, Body, Visitor> {
  /** Per process, the count of its latest permanent checkpoint. */
  const line = new Array<number>(self.n).fill(0);
  let latest: Round = { round: 0, proxy: 0 };
  let asProxy: ((report: Report) => void) | undefined;
  const vectors = new Answers<Report>(new Map(), (reports) => self.send(latest.proxy, { type: "vectors", reports }));
  const replies = new Answers<Report>(self.cell, (reports) => self.send(latest.proxy, { type: "replies", reports }));
  const answer = (): void => {
    vectors.flush();
    replies.flush();
  };

  /** The repair: steps 6.2 and 7 miss a message that is not buffered, and comes after its receiver's checkpoint. */
  const isInTransit = ({ from, piggyback }: Tagged): boolean => !self.options.printed && piggyback.count < line[from];

  const pass = (message: Tagged, { log }: Visitor, flag?: number): void => {
    log.add(message);
    if (isInTransit(message)) log.flush(self, isInTransit);
    self.forward(message, flag ? { flag } : undefined);
  };

  const unmark = (visitor: Visitor, flagOf?: (message: Tagged) => number | undefined): void => {
    for (const message of visitor.buffer ?? []) pass(message, visitor, flagOf?.(message));
    visitor.buffer = undefined;
  };

  /** Whether a count or a round is of the host's incarnation. The first sign of a new one ends what was under way. */
  const isCurrent = (visitor: Visitor, number: number): boolean => {
    const incarnation = incarnationOf(number);
    if (incarnation > visitor.incarnation) {
      unmark(visitor);
      visitor.log.dropVolatile();
      Object.assign(visitor, { incarnation, initiates: false, awaited: false });
    }
    return incarnation === visitor.incarnation;
  };

  const board = new Board<Notice, Visitor>(self.cell, (host, visitor, notice) => {
    const [{ round }, { log }] = [notice, visitor];
    if (!isCurrent(visitor, round)) return;
    if (notice.type === "collect") {
      // Step 3: all but the initiator's messages are buffered from here on.
      if (!visitor.initiates) visitor.buffer ??= [];
      const received = visitor.initiates ? log.upTo(visitor.last) : log.messages;
      const senders = received.flatMap(({ from, piggyback }) => (isCurrent(visitor, piggyback.count) ? from : []));
      vectors.add({ round, host, senders: [...new Set(senders)] });
    } else if (notice.type === "dependents") {
      const { members } = notice;
      const [member, buffered] = [members.has(host), new Set(visitor.buffer)];
      // Steps 6.1 and 6.3.
      unmark(visitor, ({ from, piggyback }) =>
        member && (piggyback.status || !members.has(from)) ? round : undefined,
      );
      // Steps 6.2 and 7.
      log.flush(self, (message) => members.has(message.from) && (buffered.has(message) || !member));
      visitor.listed.set(notice.initiator, notice.count);
      visitor.awaited = member;
      if (member) self.sendDown(host, { type: "request", round });
    } else if (notice.counts.has(host)) {
      visitor.initiates = false;
      if (notice.type === "commit") log.dropUpTo(visitor.last);
      self.sendDown(host, { type: notice.type === "commit" ? "keep" : "drop", round });
    }
  });

  return {
    onArrival(message, visitor) {
      const { count, initiator } = message.piggyback;
      // The initiator's message may outrun its proxy's request, and then sets the mark itself.
      if (isCurrent(visitor, count) && initiator && count > (visitor.listed.get(message.from) ?? 0))
        visitor.buffer ??= [];
      if (visitor.buffer) visitor.buffer.push(message);
      else pass(message, visitor);
    },
    onHost(host, body, visitor) {
      if (!("count" in body) || "phase" in body || !isCurrent(visitor, body.count) || body.type === "restarted") return;
      visitor.last = body.last;
      if (body.type === "start") {
        visitor.initiates = true;
        asProxy = coordinate(self, Math.max(latest.round, firstOf(visitor.incarnation)) + 1, host, body.count);
        return;
      }
      const asked = visitor.seen as Notice;
      if (asked.round > latest.round) latest = asked;
      visitor.awaited = false;
      replies.add({ round: asked.round, host, count: body.type === "taken" ? body.count : undefined });
      answer();
    },
    onControl(_, body) {
      if ("reports" in body) for (const report of body.reports) asProxy?.(report);
      if (!("phase" in body) || body.round < latest.round) return;
      latest = body;
      board.pin(body);
      answer();
      if (body.type !== "commit") return;
      for (const [host, count] of body.counts) line[host] = count;
      for (const { log } of self.cell.values()) log.flush(self, isInTransit);
    },
    onJoin(host, visitor) {
      board.welcome(host, visitor);
      visitor.log.flush(self, isInTransit);
      answer();
    },
    onLeave: answer,
    onHostSignal: (host, _, { log }) => self.signalDown(host, { type: "log", messages: log.stable, line }),
  };
}
