import type { Checkpoint, Note, Protocol, Station, StationHandlers } from "../interface/protocol.js";
import { Answers, Board, NOTHING_SEEN, type Noticed, toAllStations } from "./shared/cells.js";
import { Search, type SearchBody } from "./shared/search.js";
import { SOURCES } from "./shared/sources.js";

interface Round {
  readonly round: number;
  readonly initiatorStation: number;
}

interface Notice {
  readonly type: "convert" | "commit" | "abort";
  readonly round: number;
  readonly phase: number;
  readonly minset: readonly number[];
}

/** A host that has done its step, and those that it added to the minimum set. */
type Response = readonly [host: number, added: readonly number[]];

type Body =
  | Notice
  | SearchBody
  | (Round & { readonly type: "c_req"; readonly hosts: readonly number[]; readonly tminset: readonly number[] })
  | { readonly type: "response"; readonly responses: readonly Response[] }
  | { readonly type: "induce" | "take" | "taken" | "done"; readonly round: number }
  | { readonly type: "start" | "failed" | "make-tentative" | "settle" | "drop" };

interface Visitor extends Noticed {
  /** The round of the last checkpoint that it has reported. The link is FIFO, so this is exact for each send. */
  tag: number;
  /** Per sender, the highest tag of a message passed down. */
  readonly tags: Map<number, number>;
  /** The last round that it has a checkpoint in or that is over, and `tags` as they were at that checkpoint. */
  round: number;
  atCheckpoint: Map<number, number> | undefined;
  asked: Round;
  added: number[];
  awaited: boolean;
}

const NO_ROUND: Round = { round: 0, initiatorStation: 0 };

function stationOf(self: Station<undefined, Body, Visitor>): StationHandlers<undefined, Body, Visitor> {
  /** Per process, the round of its latest permanent checkpoint. */
  const csn = new Array<number>(self.n).fill(0);
  /** The last round whose first phase is over. Every station hears of that, so the next has this number plus one. */
  let closed = 0;
  let known = { ...NO_ROUND, tminset: new Set<number>() };
  let initiatorStation = 0;
  /** As the initiator's station, until it decides. */
  let led: { round: number; phase: number; minset: Set<number>; done: Set<number> } | undefined;
  const responses = new Answers<Response>(self.cell, (all) =>
    self.send(initiatorStation, { type: "response", responses: all }),
  );
  const search = new Search(self, (station, hosts) =>
    self.send(station, { ...known, type: "c_req", hosts, tminset: [...known.tminset] }),
  );

  const cut = (visitor: Visitor, round: number): Map<number, number> => {
    visitor.round = round;
    visitor.atCheckpoint ??= new Map(visitor.tags);
    return visitor.atCheckpoint;
  };

  const ask = (hosts: readonly number[], tminset: readonly number[], asked: Round): void => {
    const { round } = asked;
    if (known.round < round) known = { ...asked, tminset: new Set() };
    for (const host of [...tminset, ...hosts]) known.tminset.add(host);
    const todo = [...hosts];
    for (const host of todo) {
      const visitor = self.cell.get(host);
      if (visitor === undefined || visitor.asked.round === round || visitor.seen.round === round) continue;
      const added = [...cut(visitor, round)].flatMap(([from, tag]) =>
        tag >= csn[from] && !known.tminset.has(from) ? from : [],
      );
      for (const other of added) known.tminset.add(other);
      todo.push(...added);
      Object.assign(visitor, { asked, added, awaited: true });
      self.sendDown(host, { type: "take", round });
    }
    // Two stations could otherwise pass a request back and forth, each sure that the other has the host.
    search.forget(hosts);
    const elsewhere = todo.filter((host) => !self.cell.has(host));
    search.find(elsewhere, round);
  };

  const board = new Board<Notice, Visitor>(self.cell, (host, visitor, { type, round, minset }) => {
    const member = minset.includes(host);
    visitor.awaited = member && type === "convert";
    if (visitor.awaited) self.sendDown(host, { type: "make-tentative" });
    if (type === "convert") return;
    if (visitor.atCheckpoint) self.sendDown(host, { type: member ? "settle" : "drop" });
    [visitor.round, visitor.atCheckpoint] = [round, undefined];
  });

  const announce = (type: Notice["type"]): void => {
    if (led === undefined) return;
    toAllStations(self, {
      type,
      round: led.round,
      phase: ++led.phase,
      minset: type === "abort" ? [] : [...led.minset],
    });
    led.done.clear();
    if (type !== "convert") led = undefined;
  };

  const collect = (all: readonly Response[]): void => {
    if (led === undefined) return;
    for (const [host, added] of all) {
      led.done.add(host);
      for (const other of [host, ...added]) led.minset.add(other);
    }
    if (led.done.size === led.minset.size) announce(led.phase > 0 || self.options["two-phase"] ? "commit" : "convert");
  };

  return {
    onDeparture: (_, { tag }) => ({ tag }),
    onArrival(message, visitor, stamp) {
      const { from, to } = message;
      const { tag } = stamp as Note;
      if (tag > visitor.round) {
        cut(visitor, tag);
        self.sendDown(to, { type: "induce", round: tag });
      }
      visitor.tags.set(from, Math.max(tag, visitor.tags.get(from) ?? 0));
      self.forward(message);
    },
    onHost(host, body, visitor) {
      const { type } = body;
      if (type === "start") {
        led = { round: closed + 1, phase: 0, minset: new Set([host]), done: new Set() };
        return ask([host], [], { round: led.round, initiatorStation: self.id });
      }
      if ("round" in body) visitor.tag = body.round;
      // After an abort, nobody waits for its answer.
      if (type === "taken" || !visitor.awaited) return;
      initiatorStation = visitor.asked.initiatorStation;
      if (type === "failed") return self.send(initiatorStation, { type });
      responses.add([host, visitor.added]);
      Object.assign(visitor, { added: [], awaited: false });
      responses.flush();
    },
    onControl(from, body) {
      if (body.type === "response") collect(body.responses);
      else if (body.type === "failed") announce("abort");
      else if ("phase" in body) {
        if (body.type === "commit") for (const host of body.minset) csn[host] = body.round;
        if (body.type === "abort") responses.clear();
        closed = body.round;
        search.close();
        board.pin(body);
      } else if ("hosts" in body && body.round > closed) {
        if (body.type !== "c_req") search.hear(from, body);
        else ask(body.hosts, body.tminset, { round: body.round, initiatorStation: body.initiatorStation });
      }
    },
    onJoin(host, visitor) {
      board.welcome(host, visitor);
      search.answer();
    },
    onLeave: () => responses.flush(),
  };
}

export const kumarArora: Protocol<undefined, Body, Visitor> = {
  name: "kumar-arora",
  source: SOURCES.kumarArora,
  summary:
    "stations find the minimum set from exact dependencies; its checkpoints are mutable, then tentative, then permanent",
  assumes: ["fifo", "stations"],
  promises: ["consistent-lines", "no-useless", "minimum-process", "non-blocking"],
  withstands: ["refusals", "slow-writes", "garbage-collection"],
  recoveries: ["global-restart"],
  proxy: true,
  options: { "two-phase": { help: "a request makes a tentative checkpoint at once", default: false } },
  process(self) {
    let pending: Checkpoint | undefined;
    /** The round of its last checkpoint, and the last that it has told its station of. */
    let [round, reported] = [0, 0];
    const report = (type: "taken" | "done"): void => {
      reported = round;
      self.tell({ type, round });
    };
    const hold = (asked: number): void => {
      round = asked;
      pending ??= self.checkpoint("mutable");
    };
    const makeTentative = (checkpoint: Checkpoint): void => {
      // Not at the commit, as a crash before all have heard that would need the earlier checkpoint.
      for (const earlier of self.checkpoints) if (earlier !== self.latest) self.erase(earlier);
      self.promote(checkpoint);
      self.whenWritten(checkpoint, () => report("done"));
    };
    return {
      onInitiate: () => self.tell({ type: "start" }),
      onStation(body) {
        if (body.type === "induce") hold(body.round);
        else if (body.type === "settle" || body.type === "drop") {
          if (pending) self[body.type === "settle" ? "commit" : "discard"](pending);
          pending = undefined;
        } else if (!self.willing()) self.tell({ type: "failed" });
        else {
          if (body.type === "take") hold(body.round);
          if (body.type === "take" && !self.options["two-phase"]) report("done");
          else makeTentative(pending as Checkpoint);
        }
        // The station must hear of a checkpoint before the next send, even if no answer is due yet.
        if (reported !== round) report("taken");
      },
    };
  },
  visitor: () => ({
    seen: NOTHING_SEEN,
    tag: 0,
    tags: new Map(),
    round: 0,
    atCheckpoint: undefined,
    asked: NO_ROUND,
    added: [],
    awaited: false,
  }),
  station: stationOf,
};
