import type { Control, Station } from "../../interface/protocol.js";

export function toAllStations<Body extends Control>(
  self: Pick<Station<unknown, Body>, "stations" | "send">,
  body: NoInfer<Body>,
): void {
  for (let station = 0; station < self.stations; station++) self.send(station, body);
}

/** One step of a round that every host must go through. Phases count from 1. */
export interface Notice {
  readonly round: number;
  readonly phase: number;
}

export interface Noticed {
  /** The last notice applied to this host. */
  seen: Notice;
}

export const NOTHING_SEEN: Notice = { round: 0, phase: 0 };

export function isBefore(a: Notice, b: Notice): boolean {
  return a.round < b.round || (a.round === b.round && a.phase < b.phase);
}

/**
 * A station's notices of the present round. A host may leave one cell before a notice comes and join another after,
 * so each is applied to newcomers too: every host gets every notice once, in order.
 */
export class Board<N extends Notice, Visitor extends Noticed> {
  private notices: N[] = [];

  constructor(
    private readonly cell: ReadonlyMap<number, Visitor>,
    private readonly apply: (host: number, visitor: Visitor, notice: N) => void,
  ) {}

  pin(notice: N): void {
    this.notices = [...this.notices.filter(({ round }) => round === notice.round), notice];
    for (const [host, visitor] of this.cell) this.welcome(host, visitor);
  }

  welcome(host: number, visitor: Visitor): void {
    for (const notice of this.notices) {
      if (!isBefore(visitor.seen, notice)) continue;
      visitor.seen = notice;
      this.apply(host, visitor, notice);
    }
  }
}

/** Gathers the answers of a cell's hosts into one message, which goes when no host there is still `awaited`. */
export class Answers<Answer> {
  private answers: Answer[] = [];

  constructor(
    private readonly cell: ReadonlyMap<number, { readonly awaited: boolean }>,
    private readonly send: (answers: Answer[]) => void,
  ) {}

  add(answer: Answer): void {
    this.answers.push(answer);
  }

  clear(): void {
    this.answers = [];
  }

  flush(): void {
    if (this.answers.length === 0 || [...this.cell.values()].some(({ awaited }) => awaited)) return;
    this.send(this.answers);
    this.clear();
  }
}

/** The initiator, and all that it depends on through any chain. */
export function closureOf(
  initiators: Iterable<number>,
  dependenciesOf: (host: number) => Iterable<number>,
): Set<number> {
  const members = new Set(initiators);
  for (const member of members) for (const other of dependenciesOf(member)) members.add(other);
  return members;
}
