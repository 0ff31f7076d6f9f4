import { NONE } from "../../trace/model.js";
import type { Problems } from "../../trace/problems.js";
import { placeAt, spotName } from "../../trace/provenance.js";
import type { Communicator } from "./calls.js";
import type { Links, Seat } from "./links.js";
import { type Attendance, type Rank, rankName } from "./rank.js";
import type { Topics } from "./topics.js";

/** Adds the dependencies of every collective. The nth that each rank starts on a communicator are one call. */
export function linkCollectives(ranks: readonly Rank[], topics: Topics, links: Links, problems: Problems): void {
  const byCommunicator = new Map<Communicator, Map<number, Attendance[]>>();
  for (const rank of ranks) {
    for (const each of rank.attended.filter(({ enter }) => enter < rank.length).sort((a, b) => a.enter - b.enter)) {
      const lists = byCommunicator.get(each.part.communicator) ?? new Map<number, Attendance[]>();
      byCommunicator.set(each.part.communicator, lists);
      if (!lists.get(rank.number)?.push(each)) lists.set(rank.number, [each]);
    }
  }
  for (const [communicator, lists] of byCommunicator) {
    const members = new Set(communicator.ranks);
    for (const [rank, [{ enter, part }]] of lists)
      if (!members.has(rank))
        problems.fatal(
          placeAt(ranks[rank].spot(enter)),
          `${rankName(rank)} calls ${part.operation} on ${communicator.name}, but is not in it`,
        );
    const columns = communicator.ranks.map((rank) => lists.get(rank) ?? []);
    for (let n = 0; columns.some(({ length }) => n < length); n++) {
      const call = new Call(
        ranks,
        links,
        communicator,
        n + 1,
        columns.map((column) => column.at(n)),
        topics,
      );
      call.requireAgreement(problems);
      call.link();
    }
  }
}

/** One collective call of all the ranks of a communicator. A rank is absent if its record ends before the call. */
class Call {
  private readonly present: Attendance[];
  private readonly topic: number;

  constructor(
    private readonly ranks: readonly Rank[],
    private readonly links: Links,
    private readonly communicator: Communicator,
    private readonly number: number,
    private readonly members: readonly (Attendance | undefined)[],
    topics: Topics,
  ) {
    this.present = members.filter((each) => each !== undefined);
    this.topic = topics.of(communicator, this.present[0].part.operation);
  }

  requireAgreement(problems: Problems): void {
    const [first] = this.present;
    const odd = this.present.find(
      ({ part }) => part.operation !== first.part.operation || part.root !== first.part.root,
    );
    if (odd === undefined) return;
    const [its, others] = [odd, first].map(
      ({ rank, part: { operation, root } }) =>
        `${operation}${root === undefined ? "" : ` with the root ${rankName(root)}`} on ${rankName(rank)}`,
    );
    problems.fatal(
      placeAt(this.ranks[odd.rank].spot(odd.leave)),
      `collective call ${this.number} on ${this.communicator.name} is ${its}, but ${others} (${spotName(this.ranks[first.rank].spot(first.leave))}); a call is missing from the record, or the program is wrong`,
    );
  }

  link(): void {
    const { present, members } = this;
    const { flow } = present[0].part;
    if (flow === "none" || members.length === 1) return;
    const isWhole = present.length === members.length && present.every((each) => this.hasLeft(each));
    if (isWhole && flow === "all-to-all" && this.star()) return;
    if (isWhole && flow === "prefix" && present.every(relaysPrefix)) this.chain();
    else this.direct();
  }

  private hasLeft({ rank, leave }: Attendance): boolean {
    return leave < this.ranks[rank].length;
  }

  private leftAt({ rank, leave }: Attendance): number {
    return this.ranks[rank].time[leave];
  }

  private add(from: Attendance, sentAt: number, to: Attendance): number {
    return this.links.add(from.rank, sentAt, to.rank, to.leave, this.topic, this.number);
  }

  /**
   * The centre is the first to leave, so that on one clock no message arrives before it is sent. In a non-blocking
   * call, that is what lets a failure at any time reach all who have left.
   */
  private star(): boolean {
    const { present } = this;
    const blocking = present.every((each) => each.blocking);
    const [givers, takers] = [present.filter(({ part }) => part.gives), present.filter(({ part }) => part.takes)];
    const takesFromAll = ({ rank, part: { from } }: Attendance): boolean => {
      const named = from && new Set(from);
      return !named || givers.every((giver) => giver.rank === rank || named.has(giver.rank));
    };
    const candidates = blocking ? takers.filter(({ part }) => part.gives) : takers;
    if (candidates.length === 0 || !takers.every(takesFromAll)) return false;
    const centre = candidates.reduce((first, each) => (this.leftAt(each) < this.leftAt(first) ? each : first));
    if (!blocking && !(centre.part.gives && givers.length > 1 && takers.length > 1)) return false;
    const others = present.filter((each) => each !== centre);
    const seats = others.map(({ rank }): Seat => ({ rank, place: NONE, send: NONE, receive: NONE }));
    for (const [i, each] of others.entries()) if (each.part.gives) seats[i].send = this.add(each, each.enter, centre);
    for (const [i, each] of others.entries())
      if (each.part.takes) seats[i].receive = this.add(centre, blocking ? centre.leave : centre.enter, each);
    this.links.relayed.push({ seats, blocking });
    if (blocking && takers.length > 1) this.links.relaying.push(centre);
    return true;
  }

  /** A rank passes the prefix on by the time that it or any later rank has left. */
  private chain(): void {
    const { present } = this;
    const seats = present.map(({ rank }, place): Seat => ({ rank, place, send: NONE, receive: NONE }));
    for (let i = present.length - 2; i > 0; i--)
      this.ranks[present[i].rank].time[present[i].leave] = Math.min(
        this.leftAt(present[i]),
        this.leftAt(present[i + 1]),
      );
    for (let i = 1; i < present.length; i++) {
      const before = present[i - 1];
      seats[i].receive = seats[i - 1].send = this.add(before, i === 1 ? before.enter : before.leave, present[i]);
      if (i > 1) this.links.relaying.push(before);
    }
    this.links.relayed.push({ seats, blocking: true });
  }

  /** A message for each dependency. An absent rank is taken to give and to take. */
  private direct(): void {
    const { members, links, topic, number } = this;
    const { ranks } = this.communicator;
    const { flow, root } = this.present[0].part;
    const places = [...ranks.keys()];
    const atRoot = places.filter((i) => ranks[i] === root);
    const givers = (flow === "one-to-all" ? atRoot : places).filter((i) => members[i]?.part.gives ?? true);
    const giverOf = new Map(givers.map((i) => [ranks[i], i]));
    for (const j of flow === "all-to-one" ? atRoot : places) {
      const taker = members[j];
      if (taker?.part.takes === false) continue;
      const leave = taker && this.hasLeft(taker) ? taker.leave : NONE;
      const from = taker?.part.from && [...new Set(taker.part.from)].flatMap((rank) => giverOf.get(rank) ?? []);
      for (const i of from ?? givers) {
        if (i === j || (flow === "prefix" && i > j)) continue;
        const giver = members[i];
        if (giver) links.add(giver.rank, giver.enter, ranks[j], leave, topic, number);
        else if (leave !== NONE) links.lacks.push({ rank: ranks[j], deed: leave, peer: ranks[i], topic });
      }
    }
  }
}

/** The first rank of a prefix need not take, nor the last one give. */
function relaysPrefix({ blocking, part }: Attendance, i: number, all: readonly Attendance[]): boolean {
  return blocking && part.from === undefined && (part.takes || i === 0) && (part.gives || i === all.length - 1);
}
