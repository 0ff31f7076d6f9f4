import { type NamePool, NONE, RECEIVE, type Run, SEND } from "../../trace/model.js";
import type { Mpi, Relays } from "../../trace/mpi.js";
import { accumulate } from "../../trace/sorted.js";
import type { Links } from "./links.js";
import { type Rank, rankName } from "./rank.js";
import type { Topics } from "./topics.js";

export interface JobEvents {
  readonly run: Run & { readonly mpi: Mpi };
  /** Per rank and deed, its first event; one more entry gives the rank's end. */
  readonly eventAt: readonly Int32Array[];
  /** Per event, its line in its rank's file. */
  readonly line: Uint32Array;
  /** A rank's time as the run has it. */
  timeOf(time: number): number;
}

/** Makes an event of each end of each link. Times start at 0, and are kept to the nanosecond. */
export function eventsOf(ranks: readonly Rank[], links: Links, topics: Topics, pointToPoint: number): JobEvents {
  const eventAt = ranks.map(({ length }) => new Int32Array(length + 1));
  tallyEnds(links, eventAt);
  const firstEvent = new Int32Array(ranks.length + 1);
  for (const [r, starts] of eventAt.entries()) {
    starts[0] = firstEvent[r];
    accumulate(starts);
    firstEvent[r + 1] = starts[starts.length - 1];
  }
  const size = firstEvent[ranks.length];
  const [kind, sameEntry] = [new Uint8Array(size), new Uint8Array(size)];
  const [peer, partner, topic, number] = Array.from({ length: 4 }, () => new Int32Array(size));
  const next = eventAt.map((starts) => starts.slice());
  const sendOf = placeEnds(links, next, { kind, peer, partner, topic, number });

  const start = ranks.reduce((least, rank) => Math.min(least, rank.start), Number.POSITIVE_INFINITY);
  const timeOf = (time: number): number => (time > start ? Math.round((time - start) * 1e9) / 1e9 : 0);
  const [time, line] = [new Float64Array(size), new Uint32Array(size)];
  for (const [r, rank] of ranks.entries()) stamp(rank, eventAt[r], timeOf, { time, line, sameEntry });
  const mpi: Mpi = {
    pointToPoint,
    collectiveCalls: ranks.reduce(
      (sum, rank) => sum + rank.attended.filter(({ leave }) => leave < rank.length).length,
      0,
    ),
    topics: topics.all,
    topic,
    number,
    relays: relaysOf(links, sendOf, partner),
    entered: new Map(
      links.relaying.map(({ rank, enter, leave }) => [eventAt[rank][leave], timeOf(ranks[rank].time[enter])]),
    ),
  };
  const run: JobEvents["run"] = {
    processes: ranks.map((rank) => rankName(rank.number)),
    firstEvent,
    kind,
    peer,
    partner,
    time,
    messageNames: namesOf(topics, topic, number),
    repeats: new Int32Array(0),
    sameEntry,
    start: 0,
    end: ranks.reduce((latest, { now }) => Math.max(latest, timeOf(now)), 0),
    timed: true,
    messages: "logged",
    mpi,
  };
  return { run, eventAt, line, timeOf };
}

function tallyEnds({ size, from, sentAt, to, receivedAt }: Links, counts: readonly Int32Array[]): void {
  for (let k = 0; k < size; k++) {
    counts[from[k]][sentAt[k] + 1]++;
    if (receivedAt[k] !== NONE) counts[to[k]][receivedAt[k] + 1]++;
  }
}

/** `next` has each deed's first free event. Gives each link's send. */
function placeEnds(
  links: Links,
  next: readonly Int32Array[],
  { kind, peer, partner, topic, number }: Pick<Run, "kind" | "peer" | "partner"> & Pick<Mpi, "topic" | "number">,
): Int32Array {
  const { size, from, sentAt, to, receivedAt } = links;
  const sendOf = new Int32Array(size);
  const put = (e: number, its: number, other: number, end: number, k: number): void => {
    kind[e] = its;
    peer[e] = other;
    partner[e] = end;
    topic[e] = links.topic[k];
    number[e] = links.number[k];
  };
  for (let k = 0; k < size; k++) {
    sendOf[k] = next[from[k]][sentAt[k]]++;
    const receive = receivedAt[k] === NONE ? NONE : next[to[k]][receivedAt[k]]++;
    put(sendOf[k], SEND, to[k], receive, k);
    if (receive !== NONE) put(receive, RECEIVE, from[k], sendOf[k], k);
  }
  return sendOf;
}

function stamp(
  rank: Rank,
  eventAt: Int32Array,
  timeOf: JobEvents["timeOf"],
  { time, line, sameEntry }: Pick<Run, "time" | "sameEntry"> & Pick<JobEvents, "line">,
): void {
  for (let deed = 0, call = NONE, now = 0; deed < rank.length; deed++) {
    now = Math.max(now, timeOf(rank.time[deed]));
    for (let e = eventAt[deed]; e < eventAt[deed + 1]; e++) {
      time[e] = now;
      line[e] = rank.line[deed];
      sameEntry[e] = call === rank.callOf[deed] ? 1 : 0;
      call = rank.callOf[deed];
    }
  }
}

function relaysOf({ relayed }: Links, sendOf: Int32Array, partner: Int32Array): Relays {
  const size = relayed.reduce((sum, { seats }) => sum + seats.length, 0);
  const [call, process, send, receive, place] = Array.from({ length: 5 }, () => new Int32Array(size));
  const seatOf = new Int32Array(partner.length).fill(NONE);
  const first = new Int32Array(relayed.length + 1);
  let s = 0;
  for (const [c, { seats }] of relayed.entries()) {
    for (const seat of seats.sort((a, b) => a.rank - b.rank)) {
      call[s] = c;
      process[s] = seat.rank;
      place[s] = seat.place;
      send[s] = seat.send === NONE ? NONE : sendOf[seat.send];
      receive[s] = seat.receive === NONE ? NONE : partner[sendOf[seat.receive]];
      if (send[s] !== NONE) seatOf[send[s]] = s;
      if (receive[s] !== NONE) seatOf[receive[s]] = s;
      s++;
    }
    first[c + 1] = s;
  }
  const nonBlocking = Int32Array.from(relayed.keys()).filter((c) => !relayed[c].blocking);
  return { seatOf, call, process, send, receive, place, first, nonBlocking };
}

/** No name repeats on a channel, since other formats pair repeated names in the order of completion, unlike MPI. */
function namesOf({ stems }: Topics, topic: Int32Array, number: Int32Array): NamePool {
  const encoded = stems.map((stem) => Buffer.from(stem));
  const offset = new Uint32Array(topic.length + 1);
  for (let e = 0; e < topic.length; e++) {
    offset[e + 1] = offset[e] + encoded[topic[e]].length;
    for (let rest = number[e]; rest > 0; rest = (rest / 10) | 0) offset[e + 1]++;
  }
  const bytes = new Uint8Array(offset[topic.length]);
  for (let e = 0; e < topic.length; e++) {
    const stem = encoded[topic[e]];
    for (let i = 0; i < stem.length; i++) bytes[offset[e] + i] = stem[i];
    for (let rest = number[e], i = offset[e + 1]; rest > 0; rest = (rest / 10) | 0) bytes[--i] = 48 + (rest % 10);
  }
  return { bytes, offset };
}
