// The stations' part of time-based discard.
import { InputError } from "../../../trace/problems.js";
import type { Party, Station, StationHandlers } from "../../interface/protocol.js";
import { closureOf, toAllStations } from "./cells.js";

/** The senders that a host has received from since its last checkpoint that was kept. */
type Vector = readonly [host: number, senders: readonly number[]];

interface Verdict {
  readonly type: "verdict";
  readonly number: number;
  readonly discards: ReadonlySet<number>;
  readonly leader?: number;
}

export type Body =
  | { readonly type: "checkpoint-request" }
  | { readonly type: "recv-request" | "forward-request" | "discard" | "reject"; readonly number: number }
  | { readonly type: "accept"; readonly number: number; readonly leads: boolean }
  | { readonly type: "recv"; readonly number: number; readonly vectors: readonly Vector[] }
  | Verdict;

export interface Visitor {
  /** Recv and LastRecv: the senders, by interval. */
  readonly recv: Map<number, Set<number>>;
  /** Up to this number its vector is given to nobody any more: one station has it, or the host has asked to keep. */
  closed: number;
  /** By number, the station that has its vector and whose verdict is yet to come. */
  readonly collectors: Map<number, number>;
  readonly asking: Set<number>;
  readonly rejectCP: Set<number>;
  /** The last number of which it was the one initiator. */
  led?: number;
}

type Mss = Station<number, Body, Visitor>;

export function newVisitor(): Visitor {
  return { recv: new Map(), closed: 0, collectors: new Map(), asking: new Set(), rejectCP: new Set() };
}

/** T_defer and T_decide. The paper gives no value for the second, which must leave time for the vectors and verdict. */
export function waitsOf({ options, limits: { period } }: Party): { defer: number; decide: number } {
  const share = options.defer as number;
  if (!(share >= 0 && share <= 0.5)) throw new InputError(`defer must be a number from 0 to 0.5, not ${share}`);
  return { defer: share * period, decide: (share + 0.4) * period };
}

function sendersBefore({ recv }: Visitor, number: number): number[] {
  return [...new Set([...recv].flatMap(([interval, senders]) => (interval < number ? [...senders] : [])))];
}

function forgetBefore({ recv }: Visitor, number: number): void {
  for (const interval of recv.keys()) if (interval < number) recv.delete(interval);
}

function record({ recv }: Visitor, interval: number, sender: number): void {
  recv.set(interval, (recv.get(interval) ?? new Set<number>()).add(sender));
}

/** Part II of the pseudocode: the initiator's station works out whose checkpoints the initiator depends on. */
function collectorOf(self: Mss): {
  open(number: number, initiators: readonly number[]): void;
  collect(number: number, vectors: readonly Vector[]): void;
} {
  const open = new Map<number, { initiators: readonly number[]; matrix: Map<number, Vector[1]> }>();
  const announce = (number: number, initiators: readonly number[], discards: readonly number[]): void => {
    const leader = initiators.length === 1 ? initiators[0] : undefined;
    toAllStations(self, { type: "verdict", number, discards: new Set(discards), leader });
  };
  return {
    open(number, initiators) {
      open.set(number, { initiators, matrix: new Map() });
      toAllStations(self, { type: "recv-request", number });
      self.after(waitsOf(self).decide, () => {
        if (!open.delete(number)) return;
        self.tally("aborts");
        if (!self.options.printed) announce(number, initiators, []);
      });
    },
    collect(number, vectors) {
      const round = open.get(number);
      if (round === undefined) return;
      const { initiators, matrix } = round;
      for (const [host, senders] of vectors) matrix.set(host, senders);
      if (matrix.size < self.n) return;
      open.delete(number);
      const needed = closureOf(initiators, (host) => matrix.get(host) ?? []);
      const discards = [...matrix.keys()].filter((host) => !needed.has(host));
      announce(number, initiators, discards);
    },
  };
}

/**
 * A verdict that discards needs every host's vector, and a vector is given out once. So a number has at most one such
 * verdict, and none if some host has been allowed to keep its checkpoint without waiting for it.
 */
export function stationOf(self: Mss): StationHandlers<number, Body, Visitor> {
  const { period } = self.limits;
  const { printed } = self.options;
  const current = (): number => Math.floor(self.clock() / period + 1e-9);
  const timeToCheckpoint = (): number => (current() + 1) * period - self.clock();
  const collector = collectorOf(self);
  const verdicts = new Map<string, Verdict>();
  let next: { number: number; initiators: Set<number> } | undefined;
  /** The last Recv_Request that it has answered, which it answers for newcomers too. */
  let due = { number: 0, station: 0 };

  const report = (): void => {
    const { number, station } = due;
    const vectors: Vector[] = [];
    for (const [host, visitor] of self.cell) {
      if (visitor.closed >= number) continue;
      visitor.closed = number;
      visitor.collectors.set(number, station);
      vectors.push([host, sendersBefore(visitor, number)]);
    }
    if (vectors.length > 0) self.send(station, { type: "recv", number, vectors });
  };

  const discard = (host: number, visitor: Visitor, number: number): void => {
    for (const sender of sendersBefore(visitor, number)) record(visitor, number, sender);
    forgetBefore(visitor, number);
    visitor.rejectCP.add(number);
    self.sendDown(host, { type: "discard", number });
  };

  const serve = (host: number, visitor: Visitor): void => {
    const { collectors, asking, rejectCP } = visitor;
    for (const [number, station] of collectors) {
      const verdict = verdicts.get(`${station} ${number}`);
      if (verdict) collectors.delete(number);
      if (verdict?.leader === host) visitor.led = number;
      if (verdict?.discards.has(host)) discard(host, visitor, number);
    }
    for (const number of asking) {
      if (collectors.has(number) && !printed) continue;
      asking.delete(number);
      collectors.delete(number);
      if (rejectCP.has(number)) self.sendDown(host, { type: "reject", number });
      else {
        forgetBefore(visitor, number);
        self.sendDown(host, { type: "accept", number, leads: visitor.led === number });
      }
    }
  };

  return {
    onAlarm() {
      if (next) collector.open(next.number, [...next.initiators]);
      next = undefined;
    },
    onArrival(message, visitor) {
      // There are no acknowledgements, so a receive counts in the first interval that it can be in and still be reported.
      record(visitor, Math.max(message.piggyback, printed ? visitor.closed : current()), message.from);
      self.forward(message, { number: current(), timeToCheckpoint: timeToCheckpoint() });
    },
    onHost(host, body, visitor) {
      if (body.type === "forward-request") {
        visitor.closed = Math.max(visitor.closed, body.number);
        visitor.asking.add(body.number);
        serve(host, visitor);
      } else if (next) next.initiators.add(host);
      else {
        next = { number: current() + 1, initiators: new Set([host]) };
        self.alarm(timeToCheckpoint());
      }
    },
    onControl(station, body) {
      if (body.type === "recv") collector.collect(body.number, body.vectors);
      else if (body.type === "verdict") {
        verdicts.set(`${station} ${body.number}`, body);
        for (const [host, visitor] of self.cell) serve(host, visitor);
      } else if (body.type === "recv-request")
        self.after(waitsOf(self).defer, () => {
          if (body.number > due.number) due = { number: body.number, station };
          report();
        });
    },
    onJoin(host, visitor) {
      report();
      serve(host, visitor);
    },
  };
}
